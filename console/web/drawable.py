"""An advisory as static/map.js draws it: GeoJSON, with fields that a browser unpacks in a few lines."""

import base64
import dataclasses
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ...config.layers import LAYERS
from ...encoder.layers import layer_fields, up_to_the_coast
from ...intake.dates import stamp
from ...products.model.advisory import Advisory
from ...products.model.field import FRESH_DAYS, AnalysedField
from ...products.model.geojson import to_geojson
from ...products.model.quantities import NEWEST_PASS, SST, WAVE_FROM, WAVE_PERIOD, WIND_GUST, quantity_of

_MOST_CELLS_ACROSS = 700
_UNKNOWN = -32768
_ESTIMATED = 255
_NOT_MAPPED = (WIND_GUST, WAVE_FROM, WAVE_PERIOD)


def drawable(advisory: Advisory, *, with_forecast_fields: bool = True) -> dict[str, Any]:
    """The advisory's GeoJSON with its temperatures, and the first step of what the map shows of each layer."""
    forecasts = tuple(dataclasses.replace(day, fields=()) for day in advisory.forecasts)
    document = to_geojson(dataclasses.replace(advisory, fields=(), suitability=(), forecasts=forecasts))
    fields = [advisory.field(), *(day.field() for day in advisory.forecasts if with_forecast_fields)]
    for member, field in zip((document, *document.get("forecasts", ())), fields, strict=False):
        member["fields"] = [drawable_field(field)] if field else []
    for layer in LAYERS:
        shown = layer_fields(advisory, layer)[: 1 if layer == "thermocline" else None]
        document["fields"] += [_drawable_layer(field) for field in shown if field.quantity not in _NOT_MAPPED]
    return document


def drawable_field(field: AnalysedField) -> dict[str, Any]:
    """Hundredths of a degree and whole days, in base64. Values run on under the land, to meet any coastline."""
    every = math.ceil(max(field.grid.shape) / _MOST_CELLS_ACROSS)
    rows, columns = (
        ((np.arange(count // every or 1) + 0.5) * count / (count // every or 1)).astype(int)
        for count in field.grid.shape
    )
    cells = np.ix_(rows, columns)
    land, raw = field.land[cells], field.quantity == NEWEST_PASS
    nearest: Any = ...
    if not raw and not land.all():
        nearest = tuple(ndimage.distance_transform_edt(land, return_distances=False, return_indices=True))
    values = field.values[cells][nearest]
    ages = np.zeros_like(values) if field.age_days is None else field.age_days[cells][nearest]
    days = np.where(ages < FRESH_DAYS, 0, np.rint(ages).clip(1, _ESTIMATED - 1))
    errors = np.empty(0) if field.error is None else field.error[field.known & np.isfinite(field.error)]
    return {
        "quantity": SST,
        "raw": raw,
        "valid_at": stamp(field.valid_at),
        "bbox": field.grid.area.bbox,
        "rows": len(rows),
        "columns": len(columns),
        "per_unit": 100,
        "numbers": _text(np.nan_to_num(np.rint(100 * values), nan=_UNKNOWN).astype("<i2")),
        "days": _text(np.nan_to_num(days, nan=_ESTIMATED).astype(np.uint8)),
        "error": [float(np.sqrt(np.mean(errors**2)))] if errors.size else [],
    }


def _drawable_layer(field: AnalysedField) -> dict[str, Any]:
    """A layer's field in the steps of the advisory file, with its own time and source."""
    assert field.source is not None
    per_unit, values = 1 / quantity_of(field.quantity).step, up_to_the_coast(field, field.grid)
    return {
        "quantity": field.quantity,
        "valid_at": stamp(field.valid_at),
        "source": {"kind": field.source.kind},
        "bbox": field.grid.area.bbox,
        "rows": field.grid.shape[0],
        "columns": field.grid.shape[1],
        "per_unit": per_unit,
        "numbers": _text(
            np.nan_to_num(np.rint(per_unit * values).clip(-32767, 32767), nan=_UNKNOWN).astype("<i2")
        ),
    }


def _text(array: NDArray[np.integer]) -> str:
    return base64.b64encode(array.tobytes()).decode()

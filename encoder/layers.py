"""What each layer is made of, and its values in a place."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from ..config.layers import LAYERS, LayerName
from ..geo import Position, land_mask
from ..products.grids.regrid import resample
from ..products.model import quantities
from ..products.model.advisory import Advisory
from ..products.model.features import FEATURE_KINDS
from ..products.model.field import AnalysedField
from ..products.model.scene import Grid, GridValues

DEPTHS = (quantities.THERMOCLINE, quantities.DEPTH_OF_20_C, quantities.MIXED_LAYER)
"""With the one that a map shows first."""
MOST_SUITABILITIES = 3
"""A message maps no more species than this. Our choice."""
_SUITABILITY = "suitability:"
_WAVES = (quantities.WAVE_HEIGHT, quantities.WAVE_PERIOD, quantities.WAVE_FROM)


class Contents(NamedTuple):
    """The parts of an advisory that make one layer."""

    quantities: tuple[str, ...]
    kinds: tuple[str, ...] = ()


CONTENTS: dict[LayerName, Contents] = {
    "weather": Contents((*quantities.WIND, quantities.WIND_GUST, *_WAVES)),
    "chlorophyll": Contents((quantities.CHLOROPHYLL,), ("colour-front",)),
    "eddies": Contents((quantities.SEA_LEVEL,), ("eddy", "convergence")),
    "currents": Contents((*quantities.CURRENT, *quantities.GEOSTROPHIC)),
    "thermocline": Contents((*DEPTHS, quantities.TEMPERATURE_AT_DEPTH)),
    "suitability": Contents(()),
}


def layer_fields(advisory: Advisory, layer: LayerName) -> tuple[AnalysedField, ...]:
    """The first step of each of a layer's quantities that has a date of its own and is known somewhere.

    The currents are one pair, east and north, and never a mere anomaly.
    """
    if layer == "suitability":
        return _suitability_fields(advisory)
    if layer == "currents":
        return next((pair for pair in advisory.currents()[:1] if pair[0].known.any()), ())
    fields = map(advisory.field, CONTENTS[layer].quantities)
    found = [field for field in fields if field and field.source and field.known.any()]
    if layer == "thermocline" and found:  # in winter there may be one in only a corner, which makes no map
        most = max(field.known.mean() for field in found)
        found.sort(key=lambda field: bool(field.known.mean() < most / 2))
    return tuple(found)


def _suitability_fields(advisory: Advisory) -> tuple[AnalysedField, ...]:
    """A field for each species that finds any water, in the order of their first zones. A message has them as such."""
    first = {zone.species: place for place, zone in reversed(list(enumerate(advisory.zones)))}
    suited = [each for each in advisory.suitability if (each.values > 0).any()]
    if not suited:
        return tuple(field for field in advisory.fields if species_of(field))
    land = land_mask(suited[0].grid.latitude, suited[0].grid.longitude) & np.isnan(suited[0].values)
    return tuple(
        AnalysedField(
            each.grid,
            each.values,
            land,
            advisory.observed_at,
            quantity=_SUITABILITY + each.species,
            source=advisory.source,
        )
        for each in sorted(suited, key=lambda each: first.get(each.species, len(advisory.zones)))
    )


def species_of(field: AnalysedField) -> str:
    """Whose suitability a field is. It is empty for any other quantity."""
    return field.quantity.removeprefix(_SUITABILITY) if field.quantity.startswith(_SUITABILITY) else ""


def mapped_layers(advisory: Advisory) -> list[LayerName]:
    """The layers that have a map or an outlook to send. Sea level is only the ground that eddies are drawn on."""
    return [
        layer
        for layer in LAYERS
        if layer != "eddies" and (layer_fields(advisory, layer) or (layer == "weather" and advisory.outlook))
    ]


def layers_in(advisory: Advisory) -> list[LayerName]:
    """The layers of which an advisory has anything to tell."""
    mapped = mapped_layers(advisory)
    return [
        layer
        for layer, contents in CONTENTS.items()
        if layer in mapped
        or any(getattr(advisory, FEATURE_KINDS[kind].collection) for kind in contents.kinds)
    ]


def with_only(advisory: Advisory, layers: Collection[LayerName]) -> Advisory:
    """The advisory without the fields and features of other layers. One that has none of those is returned as it is."""
    others = [contents for layer, contents in CONTENTS.items() if layer not in layers]
    unwanted = {quantity for contents in others for quantity in contents.quantities}
    collections = (FEATURE_KINDS[kind].collection for contents in others for kind in contents.kinds)
    changes: dict[str, Any] = {name: () for name in collections if getattr(advisory, name)}
    if "suitability" not in layers:
        unwanted |= {field.quantity for field in advisory.fields if species_of(field)}
        changes |= {"suitability": ()} if advisory.suitability else {}
    fields = tuple(field for field in advisory.fields if not (field.source and field.quantity in unwanted))
    changes |= {"fields": fields} if len(fields) < len(advisory.fields) else {}
    return replace(advisory, **changes) if changes else advisory


def value_at(field: AnalysedField, position: Position) -> float | None:
    """The value of the pixel under a position, or None where it is unknown."""
    grid = field.grid
    if not grid.area.contains(position):
        return None
    row = np.abs(grid.latitude - position.latitude).argmin()
    value = float(field.values[row, np.abs(grid.longitude - grid.area.unwrap(position.longitude)).argmin()])
    return value if np.isfinite(value) else None


def up_to_the_coast(field: AnalysedField, grid: Grid) -> GridValues:
    """A field on another grid, carried a pixel on towards the land. Gaps in the open sea stay NaN."""
    if not field.known.any():
        return np.full(grid.shape, np.nan, np.float32)
    apart, nearest = ndimage.distance_transform_edt(~field.known, return_indices=True)
    coastal = ndimage.maximum_filter(field.land, 3) & (apart < 1.5)
    return resample(np.where(field.known | coastal, field.values[*nearest], np.nan), field.grid, grid)

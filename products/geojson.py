"""The advisory file: an RFC 7946 FeatureCollection, described in docs/advisory-file.md."""

import dataclasses
import functools
import json
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pydantic
import shapely
from shapely.geometry import mapping, shape

from ..config import InputError
from ..config.dates import stamp
from ..config.errors import suggest
from ..config.files import read_text
from ..geo import Area, Position
from .advisory import Advisory, ClosedArea, DepthContour, Front, Isotherm, Unseen, Upwelling, Vector, Zone

Json = dict[str, Any]

_KINDS: dict[str, tuple[str, type[Any]]] = {
    "zone": ("zones", Zone),
    "upwelling": ("upwellings", Upwelling),
    "front": ("fronts", Front),
    "vector": ("vectors", Vector),
    "isotherm": ("isotherms", Isotherm),
    "unseen": ("unseen", Unseen),
    "depth": ("depths", DepthContour),
    "closed": ("closed", ClosedArea),
}
"""Each `kind`, with the advisory's field that holds it and its class, whose first field is its geometry."""

_GEOMETRIES = {"position": "Point", "line": "LineString", "polygon": "Polygon"}
_NOT_IN_HEADER = {"area", *(field for field, _ in _KINDS.values())}
_WORLD = Area(-180, -90, 180, 90)
_DECIMALS = 6
# By the ending of a property's name. They are far wider than any sea, but catch kelvin and percentages.
_RANGES = {"_c": (-100, 100), "_m_s": (-100, 100), "_share": (0, 1), "_days": (0, 100_000)}


def to_geojson(advisory: Advisory) -> Json:
    """The advisory as JSON data. A shape across the antimeridian becomes a feature on each side."""
    features = [
        {"type": "Feature", "properties": {"kind": kind, **_properties(item)}, "geometry": geometry}
        for kind, (field, _) in _KINDS.items()
        for item in getattr(advisory, field)
        for geometry in _geometries(getattr(item, dataclasses.fields(item)[0].name))
    ]
    return {
        "type": "FeatureCollection",
        "bbox": list(advisory.area.bbox),
        "advisory": _properties(advisory),
        "features": features,
    }


def to_bytes(advisory: Advisory) -> bytes:
    return json.dumps(to_geojson(advisory), separators=(",", ":"), allow_nan=False).encode() + b"\n"


def _plain_fields(kind: type[Any]) -> list[dataclasses.Field[Any]]:
    return [f for f in dataclasses.fields(kind) if f.name not in _GEOMETRIES and f.name not in _NOT_IN_HEADER]


def _properties(item: Any) -> Json:
    values = {field.name: getattr(item, field.name) for field in _plain_fields(type(item))}
    return {name: _plain(value) for name, value in values.items() if value is not None}


def _plain(value: Any) -> Any:
    if isinstance(value, datetime):
        return stamp(value)
    if isinstance(value, float | np.floating):
        return round(float(value), 4)
    if isinstance(value, np.integer):
        return int(value)
    if dataclasses.is_dataclass(value):
        return _properties(value)
    return list(value) if isinstance(value, tuple) else value


def _geometries(geometry: Any) -> list[Json]:
    if isinstance(geometry, Position):
        point = [round(geometry.longitude, _DECIMALS), round(geometry.latitude, _DECIMALS)]
        return [{"type": "Point", "coordinates": point}]
    pieces = []
    for piece in _WORLD.clip(geometry):
        rounded = shapely.transform(piece, lambda xy: xy.round(_DECIMALS))
        pieces.append(dict(mapping(shapely.orient_polygons(rounded if rounded.is_valid else piece))))
    return pieces


def read_advisory(path: Path) -> Advisory:
    """The advisory in a file written by Frontcast or by another program."""
    try:
        document = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not an advisory: it is not whole JSON ({error}). Make one with `frontcast analyse`."
        ) from error
    try:
        return from_geojson(document)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def from_geojson(document: Any) -> Advisory:
    """The advisory in JSON data. Unknown properties are passed over, and shapes are cut to the `bbox`."""
    if not (isinstance(document, dict) and isinstance(document.get("advisory"), dict)):
        raise InputError(
            "There is no `advisory` member with `observed_at`. Make one with `frontcast analyse`."
        )
    bbox = document.get("bbox")
    if not (isinstance(bbox, list) and len(bbox) in (4, 6) and all(map(_is_coordinate, bbox))):
        raise InputError("`bbox` is missing or wrong. Give it as [west, south, east, north].")
    area = Area(*bbox[:2], *bbox[len(bbox) // 2 :][:2])
    header = _checked(Advisory, document["advisory"], "`advisory`")
    for name, value in header.items():
        if isinstance(value, datetime):
            if not 1900 <= value.year <= 2200:
                raise InputError(f"`advisory` has `{name}` in the year {value.year}. Correct it.")
            header[name] = value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)
    features = document.get("features") or []
    if not isinstance(features, list):
        raise InputError("`features` must be a list.")
    found: dict[str, list[Any]] = {field: [] for field, _ in _KINDS.values()}
    for number, feature in enumerate(features, 1):
        field, items = _read_feature(feature, area, f"Feature {number}")
        for item in items:
            _append(found[field], item)
    return Advisory(area, **header, **{field: tuple(items) for field, items in found.items()})  # type: ignore[arg-type]


def _is_coordinate(value: Any) -> bool:
    return isinstance(value, int | float) and abs(value) < 1e9


def _read_feature(feature: Any, area: Area, label: str) -> tuple[str, list[Any]]:
    properties = feature.get("properties") if isinstance(feature, dict) else None
    kind = str(properties.get("kind")) if isinstance(properties, dict) else "None"
    if properties is None or kind not in _KINDS:
        raise InputError(f"{label} has the unknown kind '{kind}'. {suggest(kind, _KINDS)}")
    field, item_type = _KINDS[kind]
    label, wanted = f"{label} ({kind})", _GEOMETRIES[dataclasses.fields(item_type)[0].name]
    values = _checked(item_type, properties, label)
    try:
        with np.errstate(invalid="ignore"):
            geometry = shapely.force_2d(shape(feature["geometry"]))
    except (
        AttributeError,
        LookupError,
        OverflowError,
        TypeError,
        ValueError,
        shapely.errors.ShapelyError,
    ) as error:
        raise InputError(f"{label} has no usable geometry. Give it a {wanted}.") from error
    if geometry.geom_type.removeprefix("Multi") != wanted:
        raise InputError(f"{label} is a {geometry.geom_type}. Give it a {wanted}.")
    if not (np.abs(shapely.get_coordinates(geometry)) <= (540, 90)).all():
        raise InputError(f"{label} lies off the Earth. Give coordinates as [longitude, latitude] in degrees.")
    parts = [part for part in shapely.get_parts(geometry) if not part.is_empty]
    return field, [item_type(piece, **values) for part in parts for piece in _within(area, part)]


def _within(area: Area, part: Any) -> list[Any]:
    if isinstance(part, shapely.Point):
        position = Position(part.y, part.x)
        return [position] if area.contains(position) else []
    if area.east - area.west < 360:
        part = shapely.transform(part, lambda xy: np.c_[area.unwrap(xy[:, 0]), xy[:, 1]])
    if isinstance(part, shapely.Polygon) and not part.is_valid:
        mended = shapely.get_parts(shapely.make_valid(part, method="structure", keep_collapsed=False))
        return [piece for polygon in mended for piece in area.clip(polygon)]
    return area.clip(part) if part.length else []


def _append(items: list[Any], item: Any) -> None:
    """Add an item, joining it to an earlier piece of itself that was cut off at the antimeridian."""
    name = dataclasses.fields(item)[0].name
    piece = getattr(item, name)
    if name != "position" and _meets_antimeridian(piece):
        for index, other in enumerate(items):
            rest = getattr(other, name)
            if _meets_antimeridian(rest) and dataclasses.replace(other, **{name: piece}) == item:
                whole = (
                    shapely.line_merge(shapely.MultiLineString([rest, piece]), directed=True)
                    if name == "line"
                    else rest.union(piece)
                )
                if whole.geom_type == piece.geom_type:
                    del items[index]
                    return _append(items, dataclasses.replace(item, **{name: whole}))
    return items.append(item)


def _meets_antimeridian(piece: shapely.LineString | shapely.Polygon) -> bool:
    return piece.bounds[0] <= 180 <= piece.bounds[2]


@functools.cache
def _model(kind: Any) -> type[pydantic.BaseModel]:
    """A validator for the properties of one of the advisory's classes."""
    fields: dict[str, Any] = {
        field.name: (field.type, ... if field.default is dataclasses.MISSING else field.default)
        for field in _plain_fields(kind)
    }
    config = pydantic.ConfigDict(allow_inf_nan=False)
    return pydantic.create_model(kind.__name__, __config__=config, **fields)


def _checked(kind: Any, properties: Json, label: str) -> Json:
    given = {name: value for name, value in properties.items() if value is not None}
    if kind is Advisory and isinstance(given.get("source"), str):
        given["source"] = {"name": given["source"]}
    try:
        values = dict(_model(kind).model_validate(given))
    except pydantic.ValidationError as error:
        fault = error.errors()[0]
        name = ".".join(map(str, fault["loc"]))
        if fault["type"] == "missing":
            raise InputError(f"{label} lacks `{name}`. Add it.") from error
        raise InputError(f"{label} has a wrong `{name}`, {fault['input']!r}. {fault['msg']}.") from error
    for name, value in values.items():
        for ending, (least, most) in _RANGES.items():
            if name.endswith(ending) and value is not None and not least <= value <= most:
                raise InputError(
                    f"{label} has a `{name}` of {value:g}, outside {least} to {most}. Check its unit."
                )
    return values

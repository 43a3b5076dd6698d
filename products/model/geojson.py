"""The advisory file: an RFC 7946 FeatureCollection, described in docs/advisory-file.md."""

import dataclasses
import difflib
import functools
import json
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pydantic
import shapely
from shapely.geometry import mapping
from shapely.geometry.base import BaseGeometry

from ...config import InputError
from ...config.errors import suggest
from ...config.phrases import Phrase
from ...geo import Area, Position
from ...intake.dates import stamp
from .advisory import Advisory, Forecast
from .conditions import Conditions
from .features import FEATURE_KINDS, ClosedArea, FeatureKind, PermittedArea, Zone
from .field import AnalysedField
from .fill_map import is_well_formed
from .packing import pack, pack_suitability, unpack_all, unpack_suitability
from .shapes import geometry_of, leaps_antimeridian, mended, read_json
from .suitability import Suitability

Json = dict[str, Any]

_GEOMETRIES = {"position": "Point", "line": "LineString", "polygon": "Polygon"}
_NOT_IN_HEADER = {"area", "fields", "forecasts", "outlook", "permitted", "suitability", "zones_numbered"}
_NOT_IN_HEADER |= {kind.collection for kind in FEATURE_KINDS.values()}
_WORLD = Area(-180, -90, 180, 90)
_DECIMALS = 6
_MISSPELT = 0.8  # how like a known kind a name must be to be refused as a slip
# By the ending of a property's name. They are far wider than any sea, but catch kelvin and percentages.
_RANGES = {
    "_c": (-100, 100),
    "_c_per_km": (-100, 100),
    "_m_s": (-100, 100),
    "_share": (0, 1),
    "_days": (0, 100_000),
    "days_persisted": (0, 100_000),
    "rank": (0, 100_000),
    **dict.fromkeys(("last_number", "steaming_h", "fuel_l", "speed_kt"), (0, 10_000_000)),
    "correlation": (-1, 1),
    "resolution_km": (0, 5000),
    "width_km": (0, 40_000),
    "advance_km": (-40_000, 40_000),
    "area_km2": (0, 500_000_000),
    "growth_km2": (-500_000_000, 500_000_000),
    "ekman_m2_s": (-1000, 1000),
    "depth_m": (-12_000, 12_000),
    "height_m": (0, 12_000),
    "amplitude_m": (0, 10),
    "radius_km": (0, 5000),
    "_mg_m3": (0, 10_000),
    "_per_day": (-100, 100),
    "margin_km": (0, 100),
}


def to_geojson(advisory: Advisory) -> Json:
    """The advisory as JSON data. A shape across the antimeridian becomes a feature on each side."""
    document = {
        "type": "FeatureCollection",
        "bbox": list(advisory.area.bbox),
        "advisory": _properties(advisory),
        **_contents(advisory),
    }
    if advisory.forecasts:  # apart from the features, so that no reader takes them for observed
        document["forecasts"] = [_properties(each) | _contents(each) for each in advisory.forecasts]
    if advisory.suitability:
        ahead = [forecast.suitability for forecast in advisory.forecasts]
        document["suitability"] = pack_suitability(advisory.suitability, ahead)
    if advisory.outlook:
        document["outlook"] = list(map(_properties, advisory.outlook))
    if advisory.permitted:  # apart too, since one may have no shape here
        document["permitted"] = list(map(_permit, advisory.permitted))
    return document


def _permit(permit: PermittedArea) -> Json:
    rings = [piece["coordinates"] for piece in _geometries(permit.polygon)]
    geometry = {"type": "MultiPolygon", "coordinates": rings} if rings else None
    return {"type": "Feature", "properties": _properties(permit), "geometry": geometry}


def _contents(holder: Advisory | Forecast) -> Json:
    features = [
        {"type": "Feature", "properties": {"kind": name, **_properties(item)}, "geometry": geometry}
        for name, kind in FEATURE_KINDS.items()
        for item in getattr(holder, kind.collection, ())
        for geometry in _geometries(getattr(item, kind.geometry))
    ]
    fields = {"fields": [pack(field) for field in holder.fields]} if holder.fields else {}
    return {"features": features, **fields}


def to_bytes(advisory: Advisory) -> bytes:
    return json.dumps(to_geojson(advisory), separators=(",", ":"), allow_nan=False).encode() + b"\n"


def _plain_fields(kind: type[Any]) -> list[dataclasses.Field[Any]]:
    return [f for f in dataclasses.fields(kind) if f.name not in _GEOMETRIES and f.name not in _NOT_IN_HEADER]


def _properties(item: Any) -> Json:
    values = {field.name: getattr(item, field.name) for field in _plain_fields(type(item))}
    if isinstance(item, ClosedArea | PermittedArea):  # most have no terms
        values = {name: value for name, value in values.items() if value or name == "name"}
    elif (
        isinstance(item, Zone) and "catches" in item.reasons
    ):  # release 1.0.0 refuses a reason that it does not know
        values |= {"reasons": tuple(each for each in item.reasons if each != "catches"), "past_catches": True}
    elif isinstance(item, Advisory):
        values["no_stock"] = item.no_stock or None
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
    document = read_json(path, Phrase("Make an advisory with `frontcast analyse`."))
    try:
        return from_geojson(document)
    except InputError as error:
        raise InputError("%(path)s: %(error)s", path=path, error=error) from error


def from_geojson(document: Any) -> Advisory:
    """The advisory in JSON data. Unknown properties are passed over, and shapes are cut to the `bbox`."""
    if not (isinstance(document, dict) and isinstance(document.get("advisory"), dict)):
        raise InputError(
            "There is no `advisory` member with `observed_at`. Make one with `frontcast analyse`."
        )
    bbox = document.get("bbox")
    if not (isinstance(bbox, list) and len(bbox) in (4, 6) and all(map(_is_coordinate, bbox))):
        raise InputError("`bbox` is missing or wrong. Give it as [west, south, east, north].")
    south_west, north_east = bbox[:2], bbox[len(bbox) // 2 :][:2]  # each corner may have a height too
    area, header = Area(*south_west, *north_east), _read_header(document["advisory"])
    ahead = _members(document, "forecasts")
    if not all(isinstance(each, dict) for each in ahead):
        raise InputError("`forecasts` must hold an object for each day. Mend it or leave it out.")
    fields, *fields_ahead = unpack_all([_members(each, "fields") for each in (document, *ahead)], area)
    features, all_known = _read_features(document, area)
    header["abridged"] |= not all_known
    features["suitability"], *suited = unpack_suitability(document.get("suitability"), len(ahead), area)
    forecasts = tuple(_read_forecast(*each, area) for each in zip(ahead, fields_ahead, suited, strict=True))
    outlook = tuple(map(_read_conditions, _members(document, "outlook")))
    features["permitted"] = tuple(_read_permits(_members(document, "permitted"), area))
    return Advisory(area, **header, **features, fields=fields, forecasts=forecasts, outlook=outlook)


def _read_permits(features: list[Any], area: Area) -> list[PermittedArea]:
    permits: list[PermittedArea] = []
    for feature in features:
        if not (isinstance(feature, dict) and isinstance(feature.get("properties"), dict)):
            raise InputError("`permitted` must hold a Feature for each area. Mend it or leave it out.")
        terms = _checked(PermittedArea, feature["properties"], "`permitted`")
        parts = shapely.get_parts(feature.get("geometry") and geometry_of(feature, "`permitted`", "Polygon"))
        pieces = [piece for part in parts if part.geom_type == "Polygon" for piece in _within(area, part)]
        for piece in pieces or [shapely.Polygon()]:
            _append(permits, PermittedArea(piece, **terms), "polygon")
    return permits


def _read_conditions(member: Any) -> Conditions:
    return Conditions(
        **_in_utc(_checked(Conditions, member if isinstance(member, dict) else {}, "`outlook`"))
    )


def _members(holder: Json, name: str) -> list[Any]:
    members = holder.get(name) or []
    if not isinstance(members, list):
        raise InputError("`%(name)s` must be a list.", name=name)
    return members


def _read_features(holder: Json, area: Area) -> tuple[Json, bool]:
    """The features by the advisory's attributes that hold them, and whether all were of kinds that we know."""
    found: dict[FeatureKind, list[Any]] = {kind: [] for kind in FEATURE_KINDS.values()}
    all_known = True
    for number, feature in enumerate(_members(holder, "features"), 1):
        if read := _read_feature(feature, area, f"Feature {number}"):
            kind, items = read
            for item in items:
                _append(found[kind], item, kind.geometry)
        else:
            all_known = False
    return {kind.collection: tuple(items) for kind, items in found.items()}, all_known


def _read_forecast(
    member: Json, fields: tuple[AnalysedField, ...], suitability: tuple[Suitability, ...], area: Area
) -> Forecast:
    features, _ = _read_features(member, area)
    held = {name: items for name, items in features.items() if name in Forecast.__dataclass_fields__}
    return Forecast(
        **_in_utc(_checked(Forecast, member, "`forecasts`")), **held, fields=fields, suitability=suitability
    )


def _read_header(member: Json) -> Json:
    if isinstance(member.get("source"), str):
        member = member | {"source": {"name": member["source"]}}
    header = _checked(Advisory, member, "`advisory`")
    _check_ranges(dataclasses.asdict(header["source"]), "`source`")
    if header["fill_map"] and not is_well_formed(header["fill_map"]):
        raise InputError(
            "`fill_map` must be rows of one length, of digits and points. Mend it or leave it out."
        )
    return _in_utc(header)


def _in_utc(header: Json) -> Json:
    for name, value in header.items():
        if isinstance(value, datetime):
            if not 1900 <= value.year <= 2200:
                raise InputError(
                    "`advisory` has `%(name)s` in the year %(year)s. Correct it.", name=name, year=value.year
                )
            header[name] = value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)
    return header


def _is_coordinate(value: Any) -> bool:
    return isinstance(value, int | float) and abs(value) < 1e9


def _read_feature(feature: Any, area: Area, label: str) -> tuple[FeatureKind, list[Any]] | None:
    """A feature's kind and pieces, or none for a kind that a later release may have added."""
    properties = feature.get("properties") if isinstance(feature, dict) else None
    if not isinstance(properties, dict) or properties.get("kind") is None:
        raise InputError(
            "%(label)s has no `kind` among its properties. Give it one of %(feature_kinds)s.",
            label=label,
            feature_kinds=", ".join(FEATURE_KINDS),
        )
    name = str(properties["kind"])
    if name not in FEATURE_KINDS:
        if not difflib.get_close_matches(name.lower(), FEATURE_KINDS, cutoff=_MISSPELT):
            return None
        raise InputError(
            "%(label)s has the unknown kind '%(name)s'. %(hint)s",
            label=label,
            name=name,
            hint=suggest(name, FEATURE_KINDS),
        )
    kind = FEATURE_KINDS[name]
    label, wanted = f"{label} ({name})", _GEOMETRIES[kind.geometry]
    values = _in_utc(_checked(kind.type, properties, label))
    if kind.type is Zone and properties.get("past_catches") is True:
        values["reasons"] = tuple(dict.fromkeys(("catches", *values.get("reasons", ()))))
    geometry = geometry_of(feature, label, wanted)
    if geometry.geom_type.removeprefix("Multi") != wanted:
        raise InputError(
            "%(label)s is a %(geom_type)s. Give it a %(wanted)s.",
            label=label,
            geom_type=geometry.geom_type,
            wanted=wanted,
        )
    parts = [part for part in shapely.get_parts(geometry) if not part.is_empty]
    return kind, [kind.type(piece, **values) for part in parts for piece in _within(area, part)]


def _within(area: Area, part: Any) -> list[Any]:
    if isinstance(part, shapely.Point):
        position = Position(part.y, part.x)
        return [position] if area.contains(position) else []
    if area.east - area.west < 360 and leaps_antimeridian(part):
        part = shapely.transform(part, lambda xy: np.column_stack([area.unwrap(xy[:, 0]), xy[:, 1]]))
    if isinstance(part, shapely.Polygon):
        return [piece for polygon in mended(part) for piece in area.clip(polygon)]
    return area.clip(part) if part.length else []


def _append(items: list[Any], item: Any, geometry: str) -> None:
    """Add an item, joining it to an earlier piece of itself that was cut off at the antimeridian."""
    piece = getattr(item, geometry)
    if geometry != "position" and _meets_antimeridian(piece):
        for index, other in enumerate(items):
            rest = getattr(other, geometry)
            if _meets_antimeridian(rest) and dataclasses.replace(other, **{geometry: piece}) == item:
                whole = _joined(rest, piece)
                if whole.geom_type == piece.geom_type:
                    del items[index]
                    _append(items, dataclasses.replace(item, **{geometry: whole}), geometry)
                    return
    items.append(item)


def _joined(first: BaseGeometry, second: BaseGeometry) -> BaseGeometry:
    if isinstance(first, shapely.LineString):
        return shapely.line_merge(shapely.GeometryCollection([first, second]), directed=True)
    return first.union(second)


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
    try:
        values = dict(_model(kind).model_validate(given))
    except pydantic.ValidationError as error:
        fault = error.errors()[0]
        name = ".".join(map(str, fault["loc"]))
        if fault["type"] == "missing":
            raise InputError("%(label)s lacks `%(name)s`. Add it.", label=label, name=name) from error
        raise InputError(
            "%(label)s has a wrong `%(name)s`, %(fault)s. %(cause)s.",
            label=label,
            name=name,
            fault=f"{fault['input']!r}",
            cause=fault["msg"],
        ) from error
    _check_ranges(values, label)
    return values


def _check_ranges(values: Json, label: str) -> None:
    for name, value in values.items():
        for ending, (least, most) in _RANGES.items():
            if name.endswith(ending) and value is not None and not least <= value <= most:
                raise InputError(
                    "%(label)s has a `%(name)s` of %(value)s, outside %(least)s to %(most)s. Check it and its "
                    "unit.",
                    label=label,
                    name=name,
                    value=value,
                    least=least,
                    most=most,
                )

"""Areas closed to fishing, from a GeoJSON file."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry import shape

from ..config import InputError
from ..config.files import read_text
from .advisory import ClosedArea

_NAME_KEYS = ("name", "nombre", "nome", "nom", "title", "site_name", "sitename", "label")


def read_closed_areas(path: Path) -> tuple[ClosedArea, ...]:
    """Every polygon in a FeatureCollection, a Feature or a bare geometry.

    A shape that encloses nothing is refused, not passed over: a zone might be placed in what it meant.
    """
    try:
        features = list(_features(json.loads(read_text(path))))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not GeoJSON ({error}). Export the closed areas as GeoJSON.") from error
    areas = []
    for number, feature in enumerate(features, 1):
        label = f"{path}, feature {number}"
        areas += [ClosedArea(polygon, _name(feature)) for polygon in _polygons(feature, label)]
    return tuple(areas)


def _features(item: Any) -> Iterator[dict[str, Any]]:
    members = item.get("features") if isinstance(item, dict) else item
    if isinstance(members, list):
        for member in members:
            yield from _features(member)
    else:
        yield item if isinstance(item, dict) and "geometry" in item else {"geometry": item}


def _name(feature: dict[str, Any]) -> str:
    properties = feature.get("properties")
    given = {key.lower(): value for key, value in properties.items()} if isinstance(properties, dict) else {}
    name = next((str(given[key]) for key in _NAME_KEYS if given.get(key)), "")
    return " ".join("".join(letter if letter.isprintable() else " " for letter in name).split())


def _polygons(feature: dict[str, Any], label: str) -> Iterator[shapely.Polygon]:
    try:
        with np.errstate(invalid="ignore"):
            geometry = shapely.force_2d(shape(feature["geometry"]))
    except (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{label} has no usable geometry. Give each closed area a Polygon.") from error
    if not (np.abs(shapely.get_coordinates(geometry)) <= (360, 90)).all():
        raise InputError(f"{label} is not in degrees. Export it as longitude and latitude (EPSG:4326).")
    for part in shapely.get_parts(shapely.get_parts(geometry)):
        if isinstance(part, shapely.LineString) and part.is_closed and len(part.coords) > 3:
            part = shapely.Polygon(part)
        if not isinstance(part, shapely.Polygon):
            raise InputError(f"{label} is a {part.geom_type}, which encloses nothing. Make it a Polygon.")
        mended = shapely.make_valid(_unwrapped(part), method="structure", keep_collapsed=False)
        if mended.is_empty:
            raise InputError(f"{label} encloses nothing. Check its corners.")
        yield from shapely.get_parts(mended)


def _unwrapped(polygon: shapely.Polygon) -> shapely.Polygon:
    """One drawn from 179 to -179 crosses the antimeridian. It does not go round the world."""
    leaps = np.abs(np.diff(shapely.get_coordinates(polygon.exterior)[:, 0]))
    if not ((leaps > 180) & (leaps < 360)).any():
        return polygon
    return shapely.transform(polygon, lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))

"""Shapes from the GeoJSON of other programs, which may be wrong in many ways."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from ...config import InputError
from ...intake.files import read_text


def read_json(path: Path, remedy: str) -> Any:
    return parse_json(read_text(path), path, remedy)


def parse_json(text: str, path: Path, remedy: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            "%(path)s is not whole JSON (%(error)s). %(remedy)s", path=path, error=error, remedy=remedy
        ) from error


def geometry_of(feature: Any, label: str, wanted: str) -> BaseGeometry:
    """A feature's geometry, flat and in degrees. `label` and the `wanted` type are for the refusal."""
    return in_degrees(flat_geometry(feature, label, wanted), label)


def flat_geometry(feature: Any, label: str, wanted: str) -> BaseGeometry:
    try:
        with np.errstate(invalid="ignore"):
            return shapely.force_2d(shape(feature["geometry"]))
    except (
        AttributeError,
        LookupError,
        OverflowError,
        TypeError,
        ValueError,
        shapely.errors.ShapelyError,
    ) as error:
        raise InputError(
            "%(label)s has no usable geometry. Give it a %(wanted)s.", label=label, wanted=wanted
        ) from error


def in_degrees(geometry: BaseGeometry, label: str) -> BaseGeometry:
    """A geometry, if its coordinates can be longitudes and latitudes."""
    if not (np.abs(shapely.get_coordinates(geometry)) <= (540, 90)).all():
        raise InputError(
            "%(label)s lies off the Earth, or is not in degrees. Give [longitude, latitude] (EPSG:4326).",
            label=label,
        )
    return geometry


def leaps_antimeridian(part: shapely.LineString | shapely.Polygon) -> bool:
    """Whether a shape crosses the antimeridian, as one drawn from 179 to -179 does.

    One from -180 to 180 goes round the world.
    """
    line = part.exterior if isinstance(part, shapely.Polygon) else part
    leaps = np.abs(np.diff(shapely.get_coordinates(line)[:, 0]))
    return bool(((leaps > 180) & (leaps < 360)).any())


def mended(polygon: shapely.Polygon) -> list[shapely.Polygon]:
    """Valid polygons that cover what it encloses, if it encloses anything."""
    if not polygon.is_valid:
        valid = shapely.make_valid(polygon, method="structure", keep_collapsed=False)
        return [part for part in shapely.get_parts(valid) if not part.is_empty]
    return [] if polygon.is_empty else [polygon]

"""Finding where a variable's pixels lie: on two axes, at a position each, or in a map projection."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyproj
from numpy.typing import NDArray

from ...config import InputError
from .dataset import Dataset, Key, Variable

LONGEST_AXIS = 1_000_000

_LATITUDE = r"(nav_|x)?lat(itude)?s?(_rho)?|degrees?[ _]?n(orth)?"
_LONGITUDE = r"(nav_|x)?lon(g|gitude)?s?(_rho)?|degrees?[ _]?e(ast)?"
_HOLES = (-1, 0)


def check_axis_length(length: int) -> None:
    if length > LONGEST_AXIS:
        raise InputError(
            "An axis has %(length)s steps, and the limit is %(longest_axis)s. Check the file.",
            length=f"{length:,}",
            longest_axis=f"{LONGEST_AXIS:,}",
        )


def find_positions(dataset: Dataset, variable: Variable) -> tuple[Variable, Variable]:
    """Latitude and longitude on the variable's dimensions: one dimension each, or the same two."""
    check_axis_length(max(variable.shape))
    for latitude in _candidates(dataset, variable, _LATITUDE):
        for longitude in _candidates(dataset, variable, _LONGITUDE):
            rows, columns = latitude.wide_dimensions, longitude.wide_dimensions
            if len(rows) == len(columns) and (rows == columns) == (len(rows) == 2):
                return _without_holes(latitude, longitude) if len(rows) == 2 else (latitude, longitude)
    if projected := _projected(dataset, variable):
        return projected
    raise InputError(
        "'%(name)s' has no grid of latitudes and longitudes in degrees. Use a mapped (L3 or L4) or "
        "L2P product, or name its coordinates lat and lon.",
        name=variable.name,
    )


def _candidates(dataset: Dataset, variable: Variable, pattern: str) -> list[Variable]:
    """The variables that may be a coordinate: first those that the variable names, then those on its dimensions."""
    sizes = set(zip(variable.dimensions, variable.shape, strict=True))
    listed, found = dataset.listed_by(variable, "coordinates"), []
    for other in dataset.variables:
        labels = (other.name, other.standard_name, other.units, other.attributes.text("long_name"))
        if len(other.wide_dimensions) not in (1, 2) or other.units.lower().startswith("rad"):
            continue
        if other.standard_name.startswith("grid_"):  # about a rotated pole
            continue
        if any(re.fullmatch(pattern, label.lower()) for label in labels):
            if sizes >= set(zip(other.dimensions, other.shape, strict=True)):
                found.append(((other not in listed, False, len(other.shape)), other))
            elif len(other.shape) == 2 and other.shape == variable.shape[-2:]:
                # NASA's level 2 gives its navigation dimensions of their own.
                found.append(
                    ((other not in listed, True, 2), replace(other, dimensions=variable.dimensions[-2:]))
                )
    return [other for _, other in sorted(found, key=lambda pair: pair[0])]


def _without_holes(latitude: Variable, longitude: Variable) -> tuple[Variable, Variable]:
    """Positions that are missing where a model has put one number in both, over land that it left out."""

    def coordinate(which: int, variable: Variable) -> Variable:
        def read(key: Key) -> NDArray[Any]:
            both = [each.coordinates(each.read(key)) for each in (latitude, longitude)]
            return np.where((both[0] == both[1]) & np.isin(both[0], _HOLES), np.nan, both[which])

        return Variable(variable.name, variable.dimensions, variable.shape, read)

    if latitude.dimensions != longitude.dimensions:
        return latitude, longitude
    return coordinate(0, latitude), coordinate(1, longitude)


def _projected(dataset: Dataset, variable: Variable) -> tuple[Variable, Variable] | None:
    """Positions worked out from a CF grid mapping, a window at a time."""
    mapping = dataset.named(variable.attributes.text("grid_mapping"))
    axes = [axis for name in variable.wide_dimensions[-2:] if (axis := _map_axis(dataset, name))]
    if mapping is None or len(axes) < 2:
        return None
    try:
        crs = pyproj.CRS.from_cf(mapping.attributes.as_dict())
        transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except (pyproj.exceptions.ProjError, KeyError, ValueError) as error:
        raise InputError(
            "The map projection '%(name)s' is not understood. Use another product.", name=mapping.name
        ) from error
    swapped = axes[0].name.lower() == "x" or axes[0].standard_name == "projection_x_coordinate"
    y_axis, x_axis = reversed(axes) if swapped else axes
    y, x = (axis.coordinates() * _map_factor(axis, mapping) for axis in (y_axis, x_axis))

    def coordinate(name: str, which: int) -> Variable:
        def read(key: Key) -> NDArray[Any]:
            return np.asarray(transformer.transform(*np.meshgrid(x[key[1]], y[key[0]]))[which])

        return Variable(name, (*y_axis.dimensions, *x_axis.dimensions), (len(y), len(x)), read)

    return coordinate("latitude", 1), coordinate("longitude", 0)


def _map_axis(dataset: Dataset, dimension: str) -> Variable | None:
    for variable in dataset.variables:
        labelled = variable.name == dimension or variable.standard_name.startswith("projection_")
        if labelled and variable.dimensions == (dimension,):
            return variable
    return None


def _map_factor(axis: Variable, mapping: Variable) -> float:
    """What brings an axis to the units that PROJ wants. A scan angle is multiplied by the imager's height."""
    height_m = mapping.attributes.number("perspective_point_height") or 1.0
    factors = {
        r"|m|met(er|re)s?|deg.*": 1.0,
        r"km|kilomet(er|re)s?": 1000.0,
        r"rad(ians?)?": height_m,
        r"microrad(ians?)?": height_m / 1e6,
    }
    for pattern, factor in factors.items():
        if re.fullmatch(pattern, axis.units.lower()):
            return factor
    raise InputError(
        "The axis '%(name)s' is in %(units)s. Save it in metres.",
        name=axis.name,
        units=f"{axis.units[:40]!r}",
    )

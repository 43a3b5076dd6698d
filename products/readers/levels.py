"""A variable's depths, and the sea's surface among them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...config import InputError
from ...config.fields import METRES
from ..model.scene import Axis
from .dataset import Dataset, Variable
from .units import conversion_factor

_DEEPEST_SURFACE_M = 20.0  # our choice
_DEPTH_UNITS = {**METRES, r"dbars?|decibars?": 1.0}  # a decibar is within 1% of a metre of sea
_TERRAIN_FOLLOWING = r"\b(s rho|sigma|s coordinate|layer)\b"


@dataclass(frozen=True, eq=False)
class Levels:
    """Some of a variable's depths, from the shallowest down."""

    dimension: str | None
    depths_m: Axis
    places: Sequence[dict[str, int]]
    """Each one's index in that dimension."""


def find_levels(dataset: Dataset, variable: Variable, deepest_m: float) -> Levels:
    """The levels that reach down to a depth, whichever way the file counts them. With no axis, the surface."""
    for name in variable.dimensions:
        axis = _vertical_axis(dataset, name)
        if axis is None:
            continue
        if re.search(_TERRAIN_FOLLOWING, axis.description):
            raise InputError(
                "The levels of '%(name)s' are not depths. Download the product that has fixed depths.",
                name=variable.name,
            )
        depths, order = np.unique(np.abs(axis.coordinates()), return_index=True)
        depths = depths[np.isfinite(depths)] * conversion_factor(axis, _DEPTH_UNITS)
        depths = depths[: np.searchsorted(depths, deepest_m) + 1]
        if depths.size:
            return Levels(name, depths, [{name: int(index)} for index in order[: len(depths)]])
    return Levels(None, np.zeros(1), [{}])


def surface_levels(dataset: Dataset, variable: Variable, dimensions: Sequence[str]) -> dict[str, int]:
    """The index nearest the surface in each of these dimensions. A map cut from deeper water is refused."""
    at = {}
    for name in dimensions:
        if axis := _vertical_axis(dataset, name):
            at[name] = _surface(axis)
        elif name == "s_rho":  # ROMS counts its levels from the sea bed up
            at[name] = variable.shape[variable.dimensions.index(name)] - 1
        elif name in variable.wide_dimensions and not name.lower().startswith("depth"):
            raise InputError(
                "The dimension '%(name)s' is neither time nor depth. Use a file cut to one of it.", name=name
            )
    for scalar in dataset.listed_by(variable, "coordinates"):
        if not scalar.shape and _is_vertical(scalar):
            _surface(scalar)
    return at


def _vertical_axis(dataset: Dataset, dimension: str) -> Variable | None:
    along = (variable for variable in dataset.variables if variable.dimensions == (dimension,))
    axis = dataset.named(dimension) or next(filter(_is_vertical, along), None)
    return axis if axis and _is_vertical(axis) else None


def _is_vertical(axis: Variable) -> bool:
    named = re.search(r"\b(depth\w?\d*|altitude|height|z?lev(el)?|z)\b", axis.description)
    return bool(named) or "positive" in axis.attributes or axis.attributes.text("axis") == "Z"


def _surface(axis: Variable) -> int:
    distance = np.nan_to_num(np.abs(axis.coordinates()), nan=np.inf)
    if distance.min() > _DEEPEST_SURFACE_M:
        raise InputError("No level of '%(name)s' is at the surface. Download the top level.", name=axis.name)
    return int(distance.argmin())

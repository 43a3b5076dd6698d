"""The layouts in which models write their own output, put into the terms that every other reader expects."""

import functools
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from ...config import InputError
from ..model.scene import GridValues
from .dataset import Attributes, Dataset, Key, Variable
from .georeference import find_positions

_MOST_VALUES = 50_000_000  # that are worked on at once
_VERSIONS = "expver"
_ALONG_THE_GRID = r"\b(u momentum|x (wind|velocity))\b"
_SAME_DEG = 1e-5
_DEPTHS_M = np.array([0, 5, 10, 20, 30, 40, 50, 60, 75, 100, 125, 150, 200, 250, 300, 400, 500, 600], float)


def with_versions_merged(dataset: Dataset) -> Dataset:
    """ERA5 without its axis of versions. Each time is held by one of them, the final or the provisional."""
    return replace(dataset, variables=tuple(map(_merged, dataset.variables)))


def _merged(variable: Variable) -> Variable:
    if _VERSIONS not in variable.dimensions or len(variable.dimensions) < 3:
        return variable
    axis = variable.dimensions.index(_VERSIONS)

    def read(key: Key) -> NDArray[Any]:
        first, *others = (variable.read((*key[:axis], n, *key[axis:])) for n in range(variable.shape[axis]))
        for other in others:
            first = np.where(np.isnan(variable.coordinates(first)), other, first)
        return first

    dimensions, shape = (each[:axis] + each[axis + 1 :] for each in (variable.dimensions, variable.shape))
    return replace(variable, dimensions=dimensions, shape=shape, read=read)  # type: ignore[arg-type]


def on_fixed_depths(dataset: Dataset, variable: Variable) -> tuple[Dataset, Variable]:
    """A ROMS variable, whose levels follow the sea bed, on fixed depths below the surface. Any other stays.

    The levels' depths are CF's ocean_s_coordinate_g1 and g2, with the surface at rest.
    """
    if variable.dimensions[-3:-2] != ("s_rho",):
        return dataset, variable
    s, stretch, critical, bed = (dataset.named(name) for name in ("s_rho", "Cs_r", "hc", "h"))
    if not (s and stretch and critical and bed):
        raise InputError(
            "The depths of '%(name)s' cannot be worked out without s_rho, Cs_r, hc and h. Download those too.",
            name=variable.name,
        )
    transform = dataset.named("Vtransform")
    is_g2 = transform.coordinates().item() == 2 if transform else s.standard_name.endswith("g2")
    level, curve = (each.coordinates()[::-1, None, None] for each in (s, stretch))  # from the surface down
    hc = critical.coordinates().item()

    @functools.lru_cache(maxsize=1)
    def block(before: tuple[int, ...], rows: range, columns: range) -> GridValues:
        _check_size(variable, len(level) * len(rows) * len(columns))
        window = slice(rows.start, rows.stop), slice(columns.start, columns.stop)
        values, h = (
            variable.unpack(variable.read((*before, slice(None), *window)))[::-1],
            bed.unpack(bed.read(window)),
        )
        down = -(h * (hc * level + h * curve) / (hc + h) if is_g2 else hc * level + (h - hc) * curve)
        return np.stack([np.where(depth <= h, _between(down, values, depth), np.nan) for depth in _DEPTHS_M])

    def read(key: Key) -> NDArray[Any]:
        window = (range(size)[part] for size, part in zip(variable.shape[-2:], key[-2:], strict=True))
        return np.asarray(block(cast(tuple[int, ...], key[:-3]), *window)[key[-3]])

    axis = Variable.holding("fixed_depth", ("fixed_depth",), _DEPTHS_M, units="m", positive="down")
    fixed = Variable(
        variable.name,
        (*variable.dimensions[:-3], axis.name, *variable.dimensions[-2:]),
        (*variable.shape[:-3], len(_DEPTHS_M), *variable.shape[-2:]),
        read,
        _unpacked(variable),
    )
    return replace(dataset, variables=(*dataset.variables, axis)), fixed


def _check_size(variable: Variable, values: int) -> None:
    if values > _MOST_VALUES:
        raise InputError(
            "'%(name)s' needs over %(limit)s million values at once, the limit. Download a smaller area.",
            name=variable.name,
            limit=_MOST_VALUES // 10**6,
        )


def _between(depths: NDArray[Any], values: GridValues, wanted: float) -> GridValues:
    """Each column's value at a depth, by straight lines between its levels, and level beyond them."""
    upper = np.clip((depths <= wanted).sum(axis=0, keepdims=True) - 1, 0, len(depths) - 2)
    (top, bottom), (above, below) = (
        [np.take_along_axis(each, upper + n, 0)[0] for n in (0, 1)] for each in (depths, values)
    )
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.asarray(
            above + (below - above) * np.clip((wanted - top) / (bottom - top), 0, 1), np.float32
        )


def towards_east_and_north(dataset: Dataset, x: Variable, y: Variable) -> tuple[Variable, Variable]:
    """A vector's true components, where a model gives them along its own grid, perhaps at the cells' edges."""
    if not re.search(_ALONG_THE_GRID, x.description) or len(x.shape) != len(y.shape):
        return x, y
    *before, rows, columns = x.shape
    staggered = y.shape == (*before, rows - 1, columns + 1)  # ROMS's C grid
    like = x
    if staggered:
        cells = (each for each in dataset.fields() if each.shape[-2:] == (rows, columns + 1))
        like = max(cells, key=lambda each: len(each.shape), default=x)
    latitude, longitude = find_positions(dataset, like)
    if len(latitude.shape) != 2 or not ((staggered and like is not x) or x.shape == y.shape):
        return x, y
    _check_size(x, 2 * rows * columns)

    @functools.cache
    def turn() -> NDArray[np.complex64]:
        """The direction of the grid's rows at each cell, as east + i north."""
        north, east = latitude.coordinates(), longitude.coordinates()
        if any(np.nanmax(np.abs(np.diff(north, axis=axis))) < _SAME_DEG for axis in (0, 1)):
            return np.ones(north.shape, np.complex64)  # a plain grid, in whichever order it is stored
        along = (np.diff(east) + 180) % 360 - 180
        step = np.pad(
            along * np.cos(np.radians(north[:, 1:])) + 1j * np.diff(north), ((0, 0), (1, 0)), "edge"
        )
        return np.asarray(np.exp(1j * np.angle(step)), np.complex64)

    @functools.lru_cache(maxsize=1)
    def whole(at: tuple[int, ...]) -> NDArray[np.complex64]:
        u, v = (each.unpack(each.read((*at, slice(None), slice(None)))) for each in (x, y))
        return np.asarray(((_centred(u.T).T + 1j * _centred(v)) if staggered else u + 1j * v) * turn())

    def component(part: Callable[[NDArray[Any]], NDArray[Any]], of: Variable) -> Variable:
        return Variable(
            of.name,
            (*x.dimensions[:-2], *latitude.dimensions),
            (*before, *latitude.shape),
            lambda key: part(whole(cast(tuple[int, ...], key[:-2]))[key[-2:]]),
            _unpacked(of, coordinates=f"{latitude.name} {longitude.name}"),
        )

    return component(np.real, x), component(np.imag, y)


def _centred(edges: GridValues) -> GridValues:
    """From the edges between rows to the rows themselves."""
    padded = np.pad(edges, ((1, 1), (0, 0)), "edge")
    return (padded[:-1] + padded[1:]) / np.float32(2)


def _unpacked(variable: Variable, **changes: str) -> Attributes:
    """A variable's attributes, for values that have been worked out from it."""
    kept = ("units", "standard_name", "long_name", "coordinates", "grid_mapping")
    return Attributes({name: variable.attributes.text(name) for name in kept} | changes)

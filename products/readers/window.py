"""Reading only the pixels that an area needs, and putting them on an even grid."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...config import InputError
from ...config.phrases import Phrase
from ...geo import Area
from ..grids.regrid import (
    CHECK_AREA,
    MOST_PIXELS,
    OutsideError,
    check_size,
    extent,
    regrid_swath,
    resample_axes,
)
from ..model.scene import Axis, Grid, GridValues
from .dataset import Dataset, Variable
from .georeference import find_positions

LARGEST_SWATH_PIXELS = 200_000_000
"""A swath's positions must all be scanned to find the area in it."""

Indices = NDArray[np.intp]

_PIXELS_AT_ONCE = 1_000_000
_OUTLINE_STRIDE = 37  # a prime, so that the pixels that tell where a swath lies fall in every column
_EDGE_DEG = 1e-4  # a pixel centre on the area's edge is inside, however its coordinate was rounded
_SWATH_MARGIN_DEG = 0.3  # takes in the coarsest pixels whose centres lie just outside


@dataclass(frozen=True, eq=False)
class Window:
    """Some rows and columns of a file, with the positions of their pixels."""

    dimensions: tuple[str, str]
    rows: Indices
    columns: Indices
    latitude: NDArray[np.floating[Any]]
    longitude: NDArray[np.floating[Any]]
    """With `latitude`: ascending axes for a grid, or a position for each pixel of a swath."""
    area: Area | None = None
    stride: int = 1
    """Above 1, only every so many rows and columns are kept of what is read."""

    @property
    def is_swath(self) -> bool:
        return self.latitude.ndim == 2

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows[:: self.stride]), len(self.columns[:: self.stride])

    def thinned(self, stride: int) -> "Window":
        kept = (slice(None, None, stride),) * self.latitude.ndim
        return replace(self, latitude=self.latitude[kept], longitude=self.longitude[kept], stride=stride)

    def covers(self, variable: Variable) -> bool:
        return set(self.dimensions) <= set(variable.dimensions)

    def stored(self, variable: Variable, at: Mapping[str, int]) -> NDArray[Any]:
        """The window's numbers as the file holds them. `at` has the index in other dimensions."""
        return _cut(variable, self.dimensions, self.rows, self.columns, at)[:: self.stride, :: self.stride]

    def values(self, variable: Variable, at: Mapping[str, int]) -> GridValues:
        return variable.unpack(self.stored(variable, at))

    def on_grid(self, fields: Sequence[GridValues]) -> tuple[Grid, list[GridValues]]:
        if self.is_swath:
            return regrid_swath(self.latitude, self.longitude, fields, self.area)
        axes = self.latitude.astype(np.float64), self.longitude.astype(np.float64)
        even = _even(axes[0]), _even(axes[1])
        check_size(*map(len, even))
        if not all(map(_is_even, axes)):
            fields = [resample_axes(field, axes, even) for field in fields]
        return Grid(*even), list(fields)


def find_window(dataset: Dataset, variable: Variable, area: Area | None, *, margin: int = 0) -> Window:
    """The pixels whose centres lie in the area, and on a grid `margin` more on each side."""
    latitude, longitude = find_positions(dataset, variable)
    if len(latitude.wide_dimensions) == 1:
        dimensions = latitude.wide_dimensions[0], longitude.wide_dimensions[0]
        return grid_window(
            dimensions, latitude.coordinates().ravel(), longitude.coordinates().ravel(), area, margin
        )
    first, second = latitude.wide_dimensions
    for dimensions in ((first, second), (second, first)):
        if axes := _as_axes(latitude, longitude, dimensions):
            return grid_window(dimensions, *axes, area, margin)
    return _swath_window(latitude, longitude, area)


def _as_axes(
    latitude: Variable, longitude: Variable, dimensions: tuple[str, str]
) -> tuple[Axis, Axis] | None:
    """The two axes of a plain grid that spells out every pixel's position, as models do."""

    def axis(variable: Variable, along: str, across: str) -> Axis | None:
        sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
        for lines in (np.array([0, sizes[across] // 2, sizes[across] - 1]), np.arange(sizes[across])):
            values = variable.coordinates(_cut(variable, (across, along), lines, np.arange(sizes[along]), {}))
            most, least = np.fmax.reduce(values), np.fmin.reduce(values)
            if (most - least >= _EDGE_DEG).any():
                return None
            if np.isfinite(values).all() or sizes[across] * sizes[along] > MOST_PIXELS:
                break  # else some positions are missing, and only all the lines can tell
        return np.asarray(most) if np.count_nonzero(np.isfinite(values)) > 2 * sizes[along] else None

    north = axis(latitude, *dimensions)
    east = None if north is None else axis(longitude, *reversed(dimensions))
    return None if north is None or east is None else (north, east)


def grid_window(
    dimensions: tuple[str, str], latitude: Axis, longitude: Axis, area: Area | None, margin: int
) -> Window:
    """As `find_window`, from a grid's axes in the file's order."""
    rows, columns, north, east = grid_indices(latitude, longitude, area, margin)
    check_size(len(rows), len(columns))
    return Window(dimensions, rows, columns, north, east)


def grid_indices(
    latitude: Axis, longitude: Axis, area: Area | None, margin: int
) -> tuple[Indices, Indices, Axis, Axis]:
    """A window's rows and columns, and their ascending latitudes and longitudes, however many they are."""
    rows, north = _ascending(np.where(np.abs(latitude) <= 90 + _EDGE_DEG, latitude, np.nan))
    columns, east = _ascending(_without_seam(longitude))
    if min(len(rows), len(columns)) < 2:
        raise InputError("The latitudes or longitudes are missing or not in degrees. Check the file.")
    if area is not None:
        whole = Grid(north, east).area
        shared = whole.intersection(area)
        if shared is None:
            raise OutsideError(
                "The area %(area)s lies outside the file, which covers %(whole)s. %(check_area)s",
                area=area,
                whole=whole,
                check_area=CHECK_AREA,
            )
        row_reach, column_reach = (margin * np.diff(axis).max() + _EDGE_DEG for axis in (north, east))
        inside = (north >= shared.south - row_reach) & (north <= shared.north + row_reach)
        rows, north = rows[inside], north[inside]
        west = shared.west - column_reach
        order, east = _ascending((east - west) % 360 + west)
        inside = east <= shared.east + column_reach
        columns, east = columns[order][inside], east[inside]
        if min(len(rows), len(columns)) < 2:
            raise OutsideError(
                "The area %(area)s holds less than two pixels each way of the file, which covers %(whole)s. "
                "Choose a larger area with --bbox.",
                area=area,
                whole=whole,
            )
    return rows, columns, north, east


def _ascending(axis: Axis) -> tuple[Indices, Axis]:
    """The order that sorts an axis, and its sorted values, without missing or repeated ones."""
    order = np.argsort(axis, kind="stable")[: np.count_nonzero(np.isfinite(axis))]
    order = order[np.diff(axis[order], prepend=-np.inf) > _EDGE_DEG / 2]
    return order, axis[order]


def _without_seam(longitude: Axis) -> Axis:
    """Longitudes that start after their widest gap, or at the antimeridian if they circle the Earth."""
    longitude = np.where(np.abs(longitude) <= 720, longitude, np.nan)
    _, circle = _ascending(longitude % 360)
    if len(circle) < 2:
        return longitude
    gaps = np.diff(circle, append=circle[0] + 360)
    step = float(np.median(gaps))
    start = -180 + step / 2 if gaps.max() < 1.5 * step else circle[gaps.argmax()] + gaps.max() - 360
    return np.asarray((longitude - start + _EDGE_DEG) % 360 + start - _EDGE_DEG)


def _is_even(axis: Axis) -> bool:
    straight = np.linspace(axis[0], axis[-1], len(axis))
    return bool(np.abs(axis - straight).max() <= 0.15 * (straight[1] - straight[0]))


def _even(axis: Axis) -> Axis:
    count = len(axis) if _is_even(axis) else round((axis[-1] - axis[0]) / np.median(np.diff(axis))) + 1
    check_size(count, 1)
    return np.linspace(round(axis[0], 5), round(axis[-1], 5), count)


def _swath_window(latitude: Variable, longitude: Variable, area: Area | None) -> Window:
    first, second = latitude.wide_dimensions
    height, width = (size for size in latitude.shape if size > 1)

    def positions(rows: Indices, columns: Indices) -> tuple[GridValues, GridValues]:
        north, east = (
            variable.coordinates(_cut(variable, (first, second), rows, columns, {})).astype(np.float32)
            for variable in (latitude, longitude)
        )
        return north, east

    rows, columns = np.arange(height), np.arange(width)
    if height * width > LARGEST_SWATH_PIXELS:
        limit = LARGEST_SWATH_PIXELS // 10**6
        raise InputError(
            "The swath has over %(limit)s million pixels, the limit. Download a subset.", limit=limit
        )
    if area is not None:
        in_rows, in_columns, outline = np.zeros(height, bool), np.zeros(width, bool), []
        for block in np.array_split(rows, min(height, 1 + height * width // _PIXELS_AT_ONCE)):
            north, east = positions(block, columns)
            inside = _near(area, north, east)
            in_rows[block], in_columns = inside.any(axis=1), in_columns | inside.any(axis=0)
            located = (np.abs(north) <= 90) & (np.abs(east) <= 360)
            outline.append(np.stack([north[located], east[located]])[:, ::_OUTLINE_STRIDE].copy())
        if not in_rows.any():
            sample = np.hstack(outline)
            within = Phrase(", which lies within %(extent)s", extent=extent(*sample)) if sample.size else ""
            raise OutsideError(
                "The area %(area)s lies outside the swath%(within)s. %(check_area)s",
                area=area,
                within=within,
                check_area=CHECK_AREA,
            )
        rows, columns = _enclosing(in_rows), _enclosing(in_columns)
    check_size(len(rows), len(columns))
    return Window((first, second), rows, columns, *positions(rows, columns), area)


def _near(area: Area, latitude: GridValues, longitude: GridValues) -> NDArray[np.bool_]:
    across = _SWATH_MARGIN_DEG / max(np.cos(np.radians(area.centre.latitude)), 0.1)
    inside = (latitude >= area.south - _SWATH_MARGIN_DEG) & (latitude <= area.north + _SWATH_MARGIN_DEG)
    return np.asarray(inside & ((longitude - area.west + across) % 360 <= area.east - area.west + 2 * across))


def _enclosing(wanted: NDArray[np.bool_]) -> Indices:
    found = np.flatnonzero(wanted)
    return np.arange(max(found[0] - 1, 0), min(found[-1] + 2, len(wanted)))


def _cut(
    variable: Variable, dimensions: tuple[str, str], rows: Indices, columns: Indices, at: Mapping[str, int]
) -> NDArray[Any]:
    """Rows and columns in the order given, read as few contiguous blocks: two across a file's seam."""
    transposed = variable.dimensions.index(dimensions[0]) > variable.dimensions.index(dimensions[1])

    def block(row_run: Indices, column_run: Indices) -> NDArray[Any]:
        runs = dict(zip(dimensions, (row_run, column_run), strict=True))
        key = tuple(
            slice(int(runs[name].min()), int(runs[name].max()) + 1) if name in runs else at.get(name, 0)
            for name in variable.dimensions
        )
        stored = variable.read(key)
        if stored.dtype.kind not in "iuf":
            raise InputError(
                "'%(name)s' does not hold numbers. Choose another with --variable.", name=variable.name
            )
        stored = stored.T if transposed else stored
        return np.flip(stored, tuple(axis for axis, run in enumerate(runs.values()) if run[0] > run[-1]))

    return np.block([[block(r, c) for c in contiguous_runs(columns)] for r in contiguous_runs(rows)])


def contiguous_runs(indices: Indices) -> list[Indices]:
    """The indices, split wherever they do not step by one."""
    ends = [0, *(np.flatnonzero(np.abs(np.diff(indices)) != 1) + 1), len(indices)]
    return [indices[start:end] for start, end in itertools.pairwise(ends)]

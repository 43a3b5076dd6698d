"""Reading a grid at scattered points, and distances between points anywhere on the Earth.

Points are rows of (longitude, latitude) in the grid's longitudes. Pixels are rows of fractional
(column, row).
"""

import math

import numpy as np
from numpy.typing import NDArray

from ...geo import KM_PER_DEGREE
from ..model.scene import Grid, GridValues, Layer, Mask
from .kernels import kernel

Points = NDArray[np.float64]
Values = NDArray[np.float64]
Indices = NDArray[np.intp]

EARTH_RADIUS_KM = math.degrees(KM_PER_DEGREE)


def points_of(grid: Grid) -> Points:
    """The centre of every pixel, row after row."""
    return np.column_stack([axis.ravel() for axis in np.meshgrid(grid.longitude, grid.latitude)])


def nearest_pixels(cells: Grid, pixels: Grid) -> tuple[Indices, Indices]:
    """The nearest row of pixels to each row of cells, and the same for columns."""
    north = cells.latitude - pixels.latitude[0]
    turns = round((cells.longitude.mean() - pixels.longitude.mean()) / 360)
    east = cells.longitude - 360 * turns - pixels.longitude[0]
    rows, columns = (
        np.rint(degrees / step).clip(0, size - 1).astype(np.intp)
        for degrees, step, size in zip((north, east), pixels.step_deg, pixels.shape, strict=True)
    )
    return rows, columns


def to_points(grid: Grid, pixels: Points) -> Points:
    return np.asarray(pixels * grid.step_deg[::-1] + (grid.longitude[0], grid.latitude[0]))


def to_pixels(grid: Grid, points: Points) -> Points:
    return np.asarray((points - (grid.longitude[0], grid.latitude[0])) / grid.step_deg[::-1])


def centres(grid: Grid, rows: Indices, columns: Indices) -> Points:
    return np.column_stack([grid.longitude[columns], grid.latitude[rows]])


def km_per_degree(points: Points) -> Points:
    """The kilometres in a degree east and north, at each point."""
    east = KM_PER_DEGREE * np.maximum(np.cos(np.radians(points[..., 1])), 1e-3)
    return np.stack([east, np.full_like(east, KM_PER_DEGREE)], axis=-1)


def km_per_pixel(grid: Grid, pixels: Points) -> Points:
    """The kilometres between columns and between rows, at each position."""
    sizes = np.column_stack([grid.column_km, np.full(grid.shape[0], grid.row_km)])
    rows = np.fmax(pixels[..., 1] + 0.5, 0).astype(np.intp)  # fmax turns NaN into row 0
    return np.asarray(sizes.take(rows, axis=0, mode="clip"))


def dot(first: Points, second: Points) -> Values:
    """The dot product of two-element vectors along the last axis. Written out, it is much quicker than a sum."""
    return np.asarray(first[..., 0] * second[..., 0] + first[..., 1] * second[..., 1])


def lengths(vectors: Points) -> Values:
    return np.sqrt(dot(vectors, vectors))


def in_space(points: Points) -> Points:
    """Kilometres from the Earth's centre, for a k-d tree that knows no seam and no pole."""
    longitude, latitude = np.radians(points).T
    ring = np.cos(latitude)
    unit = np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])
    return np.asarray(EARTH_RADIUS_KM * unit)


def sample(field: GridValues, pixels: Points) -> Values:
    """Bilinear values. NaN off the grid and within a NaN pixel; NaN neighbours are passed over."""
    return sample_stack(field[:, :, None], pixels)[..., 0]


def sample_stack(fields: GridValues, pixels: Points) -> Values:
    """Like `sample`, for several fields along a last axis, which have their NaN where the first does."""
    flat = np.ascontiguousarray(pixels, np.float64).reshape(-1, 2)
    values = np.empty((len(flat), fields.shape[2]))
    _bilinear(np.ascontiguousarray(fields, np.float32), flat, values)
    return values.reshape(*pixels.shape[:-1], fields.shape[2])


def sample_mask(mask: Mask, pixels: Points) -> Mask:
    """The mask at the pixel that holds each position. False off the grid."""
    columns, rows = (np.floor(pixels[..., axis] + 0.5).astype(np.intp) for axis in (0, 1))
    inside = (rows >= 0) & (rows < mask.shape[0]) & (columns >= 0) & (columns < mask.shape[1])
    return np.asarray(inside & mask.ravel().take(rows * mask.shape[1] + columns, mode="clip"))


def sample_layer(layer: Layer, points: Points) -> Values:
    """A layer's values at points, in whichever turn of longitude they are given."""
    unwrapped = np.stack([layer.grid.area.unwrap(points[..., 0]), points[..., 1]], axis=-1)
    return sample(layer.values, to_pixels(layer.grid, unwrapped))


_BATCH = 256


@kernel()
def _warm_cache(fields: GridValues, pixels: Points, scratch: Values) -> None:
    """Touch the pixels that are about to be sampled.

    Sampling a large grid mostly waits for memory. This loop is so short that its waits overlap.
    """
    rows, columns, _ = fields.shape
    for index in range(len(pixels)):
        x, y = pixels[index, 0], pixels[index, 1]
        if 0 <= x < columns - 1 and 0 <= y < rows - 1:
            scratch[index, 0] = fields[int(y), int(x), 0] + fields[int(y) + 1, int(x) + 1, 0]


@kernel(error_model="numpy")
def _bilinear(fields: GridValues, pixels: Points, values: Values) -> None:
    rows, columns, count = fields.shape
    for index in range(len(pixels)):
        if index % _BATCH == 0:
            _warm_cache(fields, pixels[index : index + _BATCH], values[index:])
        x, y = pixels[index, 0], pixels[index, 1]
        inside = -0.5 <= x < columns - 0.5 and -0.5 <= y < rows - 0.5
        if not inside or math.isnan(fields[int(y + 0.5), int(x + 0.5), 0]):
            for field in range(count):
                values[index, field] = np.nan
            continue
        left, low = max(int(x), 0), max(int(y), 0)
        right, high = min(left + 1, columns - 1), min(low + 1, rows - 1)
        east, north = max(x - left, 0.0), max(y - low, 0.0)
        a = 0.0 if math.isnan(fields[low, left, 0]) else (1 - east) * (1 - north)
        b = 0.0 if math.isnan(fields[low, right, 0]) else east * (1 - north)
        c = 0.0 if math.isnan(fields[high, left, 0]) else (1 - east) * north
        d = 0.0 if math.isnan(fields[high, right, 0]) else east * north
        if a and b and c and d:  # the usual case, which is quicker without a test for each value
            for field in range(count):
                values[index, field] = (
                    a * fields[low, left, field]
                    + b * fields[low, right, field]
                    + c * fields[high, left, field]
                    + d * fields[high, right, field]
                )
            continue
        scale = 1 / (a + b + c + d)
        for field in range(count):
            values[index, field] = scale * (
                (a * fields[low, left, field] if a else 0.0)
                + (b * fields[low, right, field] if b else 0.0)
                + (c * fields[high, left, field] if c else 0.0)
                + (d * fields[high, right, field] if d else 0.0)
            )

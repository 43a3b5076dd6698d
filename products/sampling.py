"""Reading a grid at scattered points, and distances between points anywhere on the Earth.

Points are rows of (longitude, latitude) in the grid's longitudes. Pixels are rows of fractional
(column, row).
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..geo import KM_PER_DEGREE
from .kernels import kernel
from .scene import Field, Grid, Layer, Mask

Points = NDArray[np.float64]
Values = NDArray[np.float64]
Indices = NDArray[np.intp]

EARTH_RADIUS_KM = math.degrees(KM_PER_DEGREE)


def to_points(grid: Grid, pixels: Points) -> Points:
    return np.asarray(pixels * grid.step_deg[::-1] + (grid.longitude[0], grid.latitude[0]))


def to_pixels(grid: Grid, points: Points) -> Points:
    return np.asarray((points - (grid.longitude[0], grid.latitude[0])) / grid.step_deg[::-1])


def centres(grid: Grid, rows: Indices, columns: Indices) -> Points:
    return np.column_stack([grid.longitude[columns], grid.latitude[rows]])


def km_per_degree(points: Points) -> Points:
    """East and north, at each point."""
    east = KM_PER_DEGREE * np.maximum(np.cos(np.radians(points[..., 1])), 1e-3)
    return np.stack([east, np.full_like(east, KM_PER_DEGREE)], axis=-1)


def km_per_pixel(grid: Grid, pixels: Points) -> Points:
    """Between columns and between rows, at each position."""
    column_km = np.interp(pixels[..., 1], np.arange(grid.shape[0]), grid.column_km)
    return np.stack([column_km, np.full_like(column_km, grid.row_km)], axis=-1)


def in_space(points: Points) -> Points:
    """Kilometres from the Earth's centre, for a k-d tree that knows no seam and no pole."""
    longitude, latitude = np.radians(points).T
    ring = np.cos(latitude)
    return EARTH_RADIUS_KM * np.column_stack(
        [ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)]
    )


def sample(field: Field, pixels: Points) -> Values:
    """Bilinear values. NaN off the grid and within a NaN pixel; NaN neighbours are passed over."""
    values = np.empty(pixels.shape[:-1])
    flat = np.ascontiguousarray(pixels, np.float64).reshape(-1, 2)
    _bilinear(np.ascontiguousarray(field, np.float32), flat, values.reshape(-1))
    return values


def sample_mask(mask: Mask, pixels: Points) -> Mask:
    """The mask at the pixel that holds each position. False off the grid."""
    columns, rows = (np.floor(pixels[..., axis] + 0.5).astype(np.intp) for axis in (0, 1))
    inside = (rows >= 0) & (rows < mask.shape[0]) & (columns >= 0) & (columns < mask.shape[1])
    return np.asarray(inside & mask.ravel().take(rows * mask.shape[1] + columns, mode="clip"))


def sample_layer(layer: Layer, points: Points) -> Values:
    """A layer's values at points, in whichever turn of longitude they are given."""
    unwrapped = np.stack([layer.grid.area.unwrap(points[..., 0]), points[..., 1]], axis=-1)
    return sample(layer.values, to_pixels(layer.grid, unwrapped))


@kernel(error_model="numpy")
def _bilinear(field: Field, pixels: Points, values: Values) -> None:
    rows, columns = field.shape
    for index in range(len(pixels)):
        x, y = pixels[index, 0], pixels[index, 1]
        values[index] = np.nan
        if not (-0.5 <= x < columns - 0.5 and -0.5 <= y < rows - 0.5):
            continue
        if math.isnan(field[int(y + 0.5), int(x + 0.5)]):
            continue
        left, low = math.floor(x), math.floor(y)
        total = weights = 0.0
        for row in range(max(low, 0), min(low + 2, rows)):
            for column in range(max(left, 0), min(left + 2, columns)):
                if not math.isnan(field[row, column]):
                    weight = (1 - abs(x - column)) * (1 - abs(y - row))
                    total += weight * field[row, column]
                    weights += weight
        values[index] = total / weights

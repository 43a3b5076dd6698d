"""The compiled inner loops of `motion_match`."""

import math

import numpy as np
from numpy.typing import NDArray

from .kernels import kernel
from .scene import Field

NO_SCORE = -2.0
"""Below every correlation. It marks a shift at which a window is flat or too hidden."""

_FLAT = 1e-4  # a variance below this share of the mean square is lost in float32's rounding


@kernel(error_model="numpy")
def bin_pixels(values: Field, weights: Field, size: int) -> tuple[Field, Field]:
    """The weighted mean and the mean weight of each square of pixels."""
    rows, columns = values.shape[0] // size, values.shape[1] // size
    means, shares = np.empty((rows, columns), np.float32), np.empty((rows, columns), np.float32)
    for row in range(rows):
        for column in range(columns):
            total, weight = 0.0, 0.0
            for y in range(row * size, (row + 1) * size):
                for x in range(column * size, (column + 1) * size):
                    if math.isfinite(values[y, x]):
                        total += weights[y, x] * values[y, x]
                        weight += weights[y, x]
            means[row, column] = total / weight
            shares[row, column] = weight / size**2
    return means, shares


@kernel(error_model="numpy")
def score_shifts(
    first: Field,
    first_weight: Field,
    second: Field,
    second_weight: Field,
    corners: NDArray[np.int64],
    starts: NDArray[np.int64],
    height: int,
    width: int,
    min_overlap: float,
    scores: Field,
) -> None:
    """Set `scores[n, y, x]` to the correlation of the window at `corners[n]` with that at `starts[n] + (y, x)`.

    For each x, a strip of the second image as wide as the window is laid out row after row. Every y is
    then one unbroken run of it, so that the sums are a single long loop that the processor vectorises.
    """
    count, rows, columns = scores.shape
    size, least = height * width, min_overlap * height * width
    f, f_weight = np.empty(size, np.float32), np.empty(size, np.float32)
    tall, wide = height + rows - 1, width + columns - 1
    patch, patch_weight = np.empty(tall * wide, np.float32), np.empty(tall * wide, np.float32)
    g, g_weight = np.empty(tall * width, np.float32), np.empty(tall * width, np.float32)
    for n in range(count):
        if _cut(first, first_weight, corners[n, 0], corners[n, 1], width, f, f_weight) < least:
            continue
        if _cut(second, second_weight, starts[n, 0], starts[n, 1], wide, patch, patch_weight) < least:
            continue
        for x in range(columns):
            for row in range(tall):
                source, target = np.uint64(row * wide + x), np.uint64(row * width)
                for i in range(np.uint64(width)):  # unsigned, which spares a test for negative indices
                    g[target + i] = patch[source + i]
                    g_weight[target + i] = patch_weight[source + i]
            for y in range(rows):
                scores[n, y, x] = _pearson(f, f_weight, g, g_weight, y * width, least)


@kernel(error_model="numpy")
def _cut(
    image: Field, weight: Field, top: int, left: int, width: int, out: Field, out_weight: Field
) -> float:
    """Copy a patch row after row, less its mean, and give its total weight. What is unseen becomes 0."""
    for i in range(len(out)):
        out[i] = out_weight[i] = 0
    total, weighted = 0.0, 0.0
    for y in range(max(top, 0), min(top + len(out) // width, image.shape[0])):
        for x in range(max(left, 0), min(left + width, image.shape[1])):
            if math.isfinite(image[y, x]):
                i = (y - top) * width + x - left
                out[i], out_weight[i] = image[y, x], weight[y, x]
                total += weight[y, x]
                weighted += np.float64(weight[y, x]) * image[y, x]
    mean = np.float32(weighted / total)  # float32 sums of raw kelvin would drown the pattern
    for i in range(len(out)):
        out[i] -= mean
    return total


@kernel(error_model="numpy", fastmath={"reassoc", "contract"})  # no NaN gets this far
def _pearson(f: Field, f_weight: Field, g: Field, g_weight: Field, start: int, least: float) -> float:
    total = sum_f = sum_g = sum_ff = sum_gg = sum_fg = np.float32(0)
    for i in range(np.uint64(len(f))):
        j = np.uint64(start) + i
        weight = f_weight[i] * g_weight[j]
        weighted_f, weighted_g = weight * f[i], weight * g[j]
        total += weight
        sum_f += weighted_f
        sum_g += weighted_g
        sum_ff += weighted_f * f[i]
        sum_gg += weighted_g * g[j]
        sum_fg += weighted_f * g[j]
    if total < least or total == 0:
        return NO_SCORE
    mean_f, mean_g = np.float64(sum_f) / total, np.float64(sum_g) / total
    spread_f, spread_g = sum_ff - mean_f * sum_f, sum_gg - mean_g * sum_g
    if spread_f <= _FLAT * sum_ff or spread_g <= _FLAT * sum_gg:
        return NO_SCORE
    return min((sum_fg - mean_f * sum_g) / math.sqrt(spread_f * spread_g), 1.0)

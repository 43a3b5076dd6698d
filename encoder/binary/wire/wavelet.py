"""A grid of whole numbers as wavelet coefficients, each coded by how large its neighbours were.

The wavelet is the interpolating (4, 2) of Calderbank, Daubechies, Sweldens and Yeo (1998), scaled so that
one step of quantisation suits every band.
"""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .envelope import damaged
from .rangecoder import Counter, Reader, Sink

Integers = NDArray[np.int64]

LONGEST_BITS = 18
"""Of a coefficient's size."""
MOST_FELT = 31
"""A larger coefficient raises its neighbours' activity no more than this one does."""

_LARGEST_PRODUCT = 1 << 32  # of a coefficient and its step, which keeps every sum below 2**53
_THRESHOLDS = (1, 3, 5, 7, 10, 14, 20, 28, 40, 60, 90, 150, 300)
_FIRST_ACTIVITY = (300, 300, 300, 300, 20, 20, 20)  # of the coarsest bands, which have no parents to go by

CONTEXT_OF = np.searchsorted(_THRESHOLDS, np.arange(2048), "right")
"""By activity. In context 0 a coefficient is zero, and nothing is coded."""

# Counted on seven scenes of temperature, from satellites and models.
_LEADING_WEIGHTS = (
    (3980, 17, 2),
    (3972, 27),
    (3808, 182, 9),
    (1739, 245, 15),
    (1629, 318, 49, 4),
    (1279, 612, 100, 8),
    (560, 317, 112, 9, 2),
    (468, 325, 170, 29, 7),
    (342, 276, 285, 77, 18, 2),
    (277, 209, 315, 142, 48, 8),
    (217, 127, 291, 229, 105, 25, 5),
    (161, 65, 182, 269, 204, 88, 27, 3),
    (39, 25, 112, 153, 208, 216, 142, 67, 28, 10),
)
WEIGHTS = [(*leading, *(1,) * (LONGEST_BITS + 1 - len(leading))) for leading in _LEADING_WEIGHTS]
"""Of each bit length, in each context after 0."""

UNCODABLE_BITS = 1e9
_LENGTHS = np.arange(LONGEST_BITS + 1)
COSTS = np.array(
    [
        np.where(_LENGTHS > 0, UNCODABLE_BITS, 0),
        *(np.log2(sum(row) / np.array(row)) + _LENGTHS for row in WEIGHTS),
    ]
)[CONTEXT_OF]
"""A coefficient's bits, by activity and bit length."""

_ACROSS = ((0, 1, 2), (1, 0, 4)), ((0, 1, 4), (1, 0, 2)), ((0, 1, 3), (1, 0, 3))
_AROUND = ((1, -1, 2), (1, 1, 2), (0, 2, 1), (2, 0, 1))
_COUSINS = ((0, 0, 3), (0, -1, 1), (0, 1, 1), (-1, 0, 1), (1, 0, 1))
_CHILDREN = (
    (0, 0, 3), (0, 1, 3), (1, 0, 3), (1, 1, 3),
    (-1, 0, 1), (-1, 1, 1), (2, 0, 1), (2, 1, 1), (0, -1, 1), (1, -1, 1), (0, 2, 1), (1, 2, 1),
)  # fmt: skip


@dataclass(frozen=True, slots=True)
class Band:
    """The coefficients of one scale and direction, which lie together in the list of all."""

    start: int
    rows: int
    columns: int

    def of(self, coefficients: NDArray[Any]) -> NDArray[Any]:
        return coefficients[self.start : self.start + self.rows * self.columns].reshape(self.rows, -1)


@dataclass(frozen=True, eq=False)
class Pyramid:
    """The bands of a grid: the coarsest mean, then at each scale the detail along rows, columns and both."""

    bands: Sequence[Band]
    influences: Sequence[Integers]
    """For each band, where a coefficient raises the activity of later ones.

    Each row has the other band's start, rows and columns, how many times finer it is, the rows and the
    columns by which the place is moved, and the weight.
    """

    @staticmethod
    @functools.lru_cache(maxsize=32)
    def of(rows: int, columns: int) -> "Pyramid":
        shapes: list[tuple[int, int]] = []
        while min(rows, columns) > 2:
            (rows, odd_rows), (columns, odd_columns) = ((n - n // 2, n // 2) for n in (rows, columns))
            shapes = [(rows, odd_columns), (odd_rows, columns), (odd_rows, odd_columns), *shapes]
        shapes = [(rows, columns), *shapes]
        starts = np.cumsum([0] + [rows * columns for rows, columns in shapes]).tolist()
        bands = [Band(start, *shape) for start, shape in zip(starts, shapes, strict=False)]
        return Pyramid(bands, [_influences(bands, index) for index in range(len(bands))])

    def resting_activity(self) -> Integers:
        """The activity of each coefficient, while all are zero."""
        levels = [*_FIRST_ACTIVITY, *[0] * len(self.bands)][: len(self.bands)]
        return np.repeat(levels, [band.rows * band.columns for band in self.bands]).astype(np.int64)


def _influences(bands: Sequence[Band], index: int) -> Integers:
    direction = (index - 1) % 3
    reach: list[tuple[int, int, Sequence[tuple[int, int, int]]]] = [
        (index, 1, (*_ACROSS[direction], *_AROUND)),
        *((index + later, 1, _COUSINS) for later in range(1, 3 - direction)),
        *([(index + 3, 2, _CHILDREN)] if 0 < index < len(bands) - 3 else []),
    ]
    return np.array(
        [
            (bands[other].start, bands[other].rows, bands[other].columns, finer, *move)
            for other, finer, moves in reach
            for move in moves
        ],
        np.int64,
    )


def write_coefficients(sink: Sink, pyramid: Pyramid, coefficients: Integers) -> None:
    """Write a grid's coefficients. Any that lies in context 0 must be zero."""
    if isinstance(sink, Counter):
        sink.bits += _bits(pyramid, coefficients)
        return
    values = coefficients.tolist()

    def write(index: int, weights: Sequence[int]) -> int:
        size = abs(values[index])
        sink.weighted(size.bit_length(), weights)
        if size:
            lowest = 1 << size.bit_length() - 1
            sink.uniform(2 * (size - lowest) + (values[index] < 0), 2 * lowest)
        return int(size)

    _scan(pyramid, write)


def _bits(pyramid: Pyramid, coefficients: Integers) -> float:
    """What writing them costs. Influence only runs ahead of the scan, so a whole band's can be added at once."""
    activity = pyramid.resting_activity()
    for band, table in zip(pyramid.bands, pyramid.influences, strict=True):
        y, x = np.nonzero(values := band.of(coefficients))
        felt = np.minimum(np.abs(values[y, x]), MOST_FELT)
        for start, rows, columns, finer, up, right, weight in table.tolist() if len(felt) else ():
            row, column = finer * y + up, finer * x + right
            inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
            activity[(start + row * columns + column)[inside]] += weight * felt[inside]
    return float(COSTS[activity, np.frexp(coefficients)[1]].sum())


def read_coefficients(reader: Reader, pyramid: Pyramid) -> Integers:
    coefficients = np.zeros_like(pyramid.resting_activity())

    def read(index: int, weights: Sequence[int]) -> int:
        if not (bits := reader.weighted(weights)):
            return 0
        rest, negative = divmod(reader.uniform(1 << bits), 2)
        size = (1 << bits - 1) + rest
        coefficients[index] = -size if negative else size
        return size

    _scan(pyramid, read)
    return coefficients


def _scan(pyramid: Pyramid, code: Callable[[int, Sequence[int]], int]) -> None:
    """Call `code` with the index and the weights of each coefficient that is coded. It returns its size."""
    activity, contexts = pyramid.resting_activity().tolist(), CONTEXT_OF.tolist()
    for band, table in zip(pyramid.bands, pyramid.influences, strict=True):
        influences = table.tolist()
        for index in range(band.start, band.start + band.rows * band.columns):
            if activity[index] and (size := code(index, WEIGHTS[contexts[activity[index]] - 1])):
                (y, x), felt = divmod(index - band.start, band.columns), min(size, MOST_FELT)
                for start, rows, columns, finer, up, right, weight in influences:
                    row, column = finer * y + up, finer * x + right
                    if 0 <= row < rows and 0 <= column < columns:
                        activity[start + row * columns + column] += weight * felt


def synthesis(pyramid: Pyramid, coefficients: Integers, step: int) -> Integers:
    """The grid that some coefficients stand for."""
    if int(np.abs(coefficients).max()) * step >= _LARGEST_PRODUCT:
        raise damaged()
    grid, *details = (band.of(coefficients) * step for band in pyramid.bands)
    for along_rows, along_columns, along_both in zip(*[iter(details)] * 3, strict=True):
        grid = doubled(doubled(grid.T, along_rows.T).T, doubled(along_columns.T, along_both.T).T)
    return np.asarray(grid)


def doubled(coarse: Integers, detail: Integers) -> Integers:
    """One step of synthesis along the first axis. The coarse values become the even rows."""
    count = len(coarse) + len(detail)
    rows = np.empty((count, *coarse.shape[1:]), np.int64)
    rows[0::2], rows[1::2] = 25 * coarse // 32, 19 * detail // 16

    def pairs(first: int, apart: int) -> Integers:
        """For every second row, the sum of the two that lie so far from it. The ends are mirrors."""
        around = np.abs(np.add.outer((-apart, apart), np.arange(first, count, 2))) % (2 * count - 2)
        return np.asarray(rows[np.minimum(around, 2 * count - 2 - around)].sum(axis=0))

    rows[0::2] -= pairs(0, 1) // 4
    rows[1::2] += (9 * pairs(1, 1) - pairs(1, 3)) // 16
    return rows

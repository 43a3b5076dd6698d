"""Keeping track of the map's free space, so that no label lands on another."""

import functools
import math
from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from .pen import Box, Point, Points
from .shapes import densified

_CELL = 2.0
_CLEARANCE = 2.0

Size = tuple[float, float]


class Space:
    """A grid over the map. A cell has a cost for covering it, which is infinite where it is taken."""

    def __init__(self, box: Box) -> None:
        self._origin = np.array([box.left, box.bottom])
        # The rim is taken, and everything outside the map is looked up there.
        self._cost = np.full((math.ceil(box.width / _CELL), math.ceil(box.height / _CELL)), np.inf)
        self._cost[1:-2, 1:-2] = 0

    def discourage(self, lines: Sequence[Points], cost: float) -> None:
        """Make it cost something to cover lines."""
        if lines:
            points, _ = densified([shapely.LineString(line) for line in lines], _CELL)
            self._cost[self._cells(points)] += cost

    def costs(self, centres: Points, size: Size, angles: Points | None = None) -> Points:
        """What a label would cover, at each of some places."""
        return np.asarray(self._cost[self._cells(_cover(centres, size, angles, _CELL))].sum(axis=1))

    def free(self, points: Points) -> NDArray[np.bool_]:
        return np.asarray(np.isfinite(self._cost[self._cells(points)]))

    def take(self, centre: Point | Points, size: Size, angle: float = 0) -> None:
        padded = (size[0] + 2 * _CLEARANCE, size[1] + 2 * _CLEARANCE)
        self._cost[self._cells(_cover(np.array([centre]), padded, np.array([angle]), _CELL / 2))] = np.inf

    def claim(
        self, centres: Points, size: Size, handicaps: Points | float = 0, dearest: float = np.inf
    ) -> Point | None:
        """Take the cheapest of some places for a level label. None if all are taken or too dear."""
        costs = self.costs(centres, size) + handicaps
        if not (costs < dearest).any():
            return None
        x, y = centres[costs.argmin()]
        self.take((x, y), size)
        return float(x), float(y)

    def _cells(self, points: Points) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        cells = ((points - self._origin) / _CELL).astype(np.intp)
        columns, rows = self._cost.shape
        return cells[..., 0].clip(0, columns - 1), cells[..., 1].clip(0, rows - 1)


def around(point: Point, size: Size, gap: float) -> Points:
    """Eight centres for a label that stands `gap` clear of a point, in the order that map makers prefer."""
    directions = np.array([(1, 0), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1), (0, 1), (0, -1)])
    return np.asarray(point + directions * (np.array(size) / 2 + gap / np.hypot(*directions.T)[:, None]))


def _cover(centres: Points, size: Size, angles: Points | None, step: float) -> Points:
    """Points that fill a rectangle about each centre."""
    offsets = _lattice(math.ceil(size[0]), math.ceil(size[1]), step)
    turned = offsets if angles is None else offsets * np.exp(1j * angles)[:, None]
    return np.asarray(centres[:, None] + np.stack([turned.real, turned.imag], axis=-1))


@functools.lru_cache(maxsize=512)
def _lattice(width: int, height: int, step: float) -> NDArray[np.complex128]:
    x, y = (np.linspace(-side / 2, side / 2, math.ceil(side / step) + 1) for side in (width, height))
    return np.asarray(x[:, None] + 1j * y).ravel()

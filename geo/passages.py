"""How far it is by sea, round capes and islands. It knows land alone, and is no route to steer by.

The land mask is cut into blocks, and each body of water within a block is one node of a graph. So a strait or
an isthmus counts however narrow it is, down to the mask's pixel, while the graph stays small.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse
from scipy.sparse import csgraph

from .area import Area
from .coast import land_mask
from .position import KM_PER_DEGREE, KM_PER_NM, Position

Floats = NDArray[np.float64]

_BLOCK, _BLOCKS = 8, 96  # pixels along a block, and blocks along a chart
_PIXELS = _BLOCK * _BLOCKS
_ZIGZAG = 1.03  # a path of sixteen directions is up to this much longer than the straight line
_SOUNDINGS = 7  # along a leg
_LEAST_SEA = 12  # nodes; smaller waters are harbours and lagoons whose mouths the mask has closed


def straight_nm(start: Floats, end: Floats) -> Floats:
    """Great-circle distances on the mean Earth between rows of (longitude, latitude), by the haversine."""
    (west, south), (east, north) = np.radians(start).T, np.radians(end).T
    sine = np.sin((north - south) / 2) ** 2 + np.cos(south) * np.cos(north) * np.sin((east - west) / 2) ** 2
    return np.asarray(np.degrees(2 * np.arcsin(np.sqrt(sine.clip(0, 1)))) * KM_PER_DEGREE / KM_PER_NM)


def by_sea_nm(origin: Position, points: Floats, most_nm: float) -> Floats:
    """The distance by sea to each (longitude, latitude). It is infinite beyond `most_nm`, and on land.

    From a position on land, as one in port often is, the way starts at the nearest open water.
    """
    here = np.array([origin.longitude, origin.latitude])
    miles = straight_nm(here, points)
    near = miles <= most_nm
    if near.any():
        miles[near] += _chart_around(origin, most_nm).detours_nm(here, points[near], most_nm)
    return np.where(miles <= most_nm, miles, np.inf)


@dataclass(frozen=True, eq=False)
class _Chart:
    """The waters of one box, as a graph."""

    corner: Floats
    pixel_deg: Floats
    nodes: NDArray[np.int32]
    """The node of each pixel. 0 is land and closed water."""
    centres: Floats
    legs_nm: sparse.csr_array

    def detours_nm(self, here: Floats, points: Floats, most_nm: float) -> Floats:
        """How much longer than the straight line the way to each point is."""
        if not (start := self._nearest_node(here)):
            return np.full(len(points), np.inf)
        slack_nm = 4 * _BLOCK * self.pixel_deg.max() * 60
        ways = csgraph.dijkstra(self.legs_nm, indices=start, limit=_ZIGZAG * most_nm + slack_nm)
        reached = np.flatnonzero(np.isfinite(ways))
        ways[reached] -= _ZIGZAG * straight_nm(self.centres[start], self.centres[reached])
        columns, rows = self._pixels(points).T
        return np.asarray(ways[self.nodes[rows, columns]].clip(0))

    def _pixels(self, points: Floats) -> NDArray[np.intp]:
        return ((points - self.corner) % 360 / self.pixel_deg).astype(np.intp).clip(0, _PIXELS - 1)

    def _nearest_node(self, here: Floats) -> int:
        column, row = self._pixels(here)
        for reach in (0, _BLOCK, _PIXELS):
            south, west = max(row - reach, 0), max(column - reach, 0)
            window = self.nodes[south : row + reach + 1, west : column + reach + 1]
            rows, columns = np.nonzero(window)
            if len(rows):
                waters = self.corner + (np.c_[columns + west, rows + south] + 0.5) * self.pixel_deg
                return int(window[rows, columns][straight_nm(here, waters).argmin()])
        return 0


def _chart_around(origin: Position, most_nm: float) -> _Chart:
    """A chart that holds every way of that length. Its box is rounded, so that neighbouring vessels share it."""
    box = Area.around(origin, most_nm)
    halves = (box.east - box.west) / 2, most_nm / 60
    wide, tall = (min(2.0 ** math.ceil(math.log2(max(half, 2))), 120.0) for half in halves)
    return _chart((origin.longitude // wide - 1) * wide, (origin.latitude // tall - 1) * tall, wide, tall)


@functools.lru_cache(maxsize=16)
def _chart(west: float, south: float, wide: float, tall: float) -> _Chart:
    """The chart of three tiles each way from a corner."""
    corner, pixel_deg = np.array([west, south]), np.array([wide, tall]) * 3 / _PIXELS
    longitude, latitude = (corner + (np.arange(_PIXELS)[:, None] + 0.5) * pixel_deg).T
    nodes, count = _waters_of_blocks(~land_mask(latitude, longitude) & (abs(latitude) < 90)[:, None])
    sizes = np.bincount(nodes.ravel(), minlength=count).clip(1)
    centres = np.column_stack(
        [np.bincount(nodes.ravel(), axis.ravel(), count) / sizes for axis in np.meshgrid(longitude, latitude)]
    )
    beside = _neighbours(nodes, count)
    _, seas = csgraph.connected_components(beside)
    nodes[(np.bincount(seas)[seas] < _LEAST_SEA)[nodes]] = 0
    # Legs of up to three blocks give sixteen directions. All but the shortest must keep off the land.
    one, other = sparse.triu(beside @ beside @ beside, 1, format="coo").coords
    start, end = ((centres[each] - corner) / pixel_deg for each in (one, other))
    soundings = (start + np.linspace(0, 1, _SOUNDINGS + 2)[1:-1, None, None] * (end - start)).astype(np.intp)
    clear = nodes[soundings[..., 1], soundings[..., 0]].all(axis=0) | (beside[one, other] > 0)
    one, other = one[clear], other[clear]
    legs = sparse.csr_array((straight_nm(centres[one], centres[other]), (one, other)), beside.shape)
    return _Chart(corner, pixel_deg, nodes, centres, sparse.csr_array(legs + legs.T))


def _waters_of_blocks(sea: NDArray[np.bool_]) -> tuple[NDArray[np.int32], int]:
    """A number for each body of water within each block, and how many numbers there are with land's 0."""
    within_a_block = np.zeros((3, 3, 3), bool)
    within_a_block[1] = ndimage.generate_binary_structure(2, 1)
    blocks = sea.reshape(_BLOCKS, _BLOCK, _BLOCKS, _BLOCK).swapaxes(1, 2).reshape(-1, _BLOCK, _BLOCK)
    labels, count = ndimage.label(blocks, within_a_block)
    return labels.reshape(_BLOCKS, _BLOCKS, _BLOCK, _BLOCK).swapaxes(1, 2).reshape(sea.shape), count + 1


def _neighbours(nodes: NDArray[np.int32], count: int) -> sparse.csr_array:
    """Which nodes meet across the side of a block. Each is its own neighbour too."""
    sides = [(each[_BLOCK - 1 : -1 : _BLOCK], each[_BLOCK::_BLOCK]) for each in (nodes, nodes.T)]
    one, other = (np.concatenate(pixels, axis=None) for pixels in zip(*sides, strict=True))
    wet = (one > 0) & (other > 0)
    meets = sparse.csr_array((np.ones(wet.sum()), (one[wet], other[wet])), (count, count))
    return sparse.csr_array(meets + meets.T + sparse.identity(count))

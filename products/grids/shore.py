"""The coast as a scene's land mask has it, and the waters that it encloses."""

import functools
import math
from collections.abc import Iterable

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from ...geo import KM_PER_DEGREE, land_mask
from ..model.scene import Grid, Mask, Scene
from .sampling import Indices, Points, Values, centres, in_space

# Our choices. They shut out Pamlico Sound, Chesapeake Bay and the Galician rias, and leave open
# Monterey Bay and the Santa Barbara Channel.
_MOUTH_KM = 24.0
_SMALLEST_SEA_KM2 = 5000.0  # of water that is over half a mouth from land
_INLET_KM = 8.0  # how far the open sea reaches into a cove or a strait
_MARGIN_KM = 120.0  # of coast beyond the grid, which may be what encloses its water
_COARSE_DEG, _MOST_COARSE_CELLS = 0.2, 500  # of the coast beyond a scene, and across it
_CELL_KM, _MOST_CELLS = 2.0, 700


def fringe(mask: Mask) -> Mask:
    """The pixels outside a mask that share a side with it."""
    beside = np.zeros_like(mask)
    beside[1:] |= mask[:-1]
    beside[:-1] |= mask[1:]
    beside[:, 1:] |= mask[:, :-1]
    beside[:, :-1] |= mask[:, 1:]
    return beside & ~mask


def distance_to_land_km(scene: Scene, points: Points, limit_km: float) -> Values:
    """The distance from points at sea to the nearest land pixel. Infinite beyond the limit."""
    return _distance_km([(scene.grid, scene.land)], points, limit_km)


def distance_to_any_land_km(scene: Scene, points: Points, limit_km: float) -> Values:
    """Like `distance_to_land_km`, but the land beyond the scene counts too, roughly."""
    area, reach_deg = scene.grid.area, limit_km / KM_PER_DEGREE
    step = max(_COARSE_DEG, (area.east - area.west) / _MOST_COARSE_CELLS)
    wider = reach_deg / max(math.cos(math.radians(max(-area.south, area.north))), 0.3)
    south, north = max(area.south - reach_deg, -90), min(area.north + reach_deg, 90)
    around = Grid(
        *(
            step * np.arange(math.ceil(start / step), end / step)
            for start, end in ((south, north), (area.west - wider, area.east + wider))
        )
    )
    lands = (scene.grid, scene.land), (around, land_mask(around.latitude, around.longitude))
    return _distance_km(lands, points, limit_km)


def _distance_km(lands: Iterable[tuple[Grid, Mask]], points: Points, limit_km: float) -> Values:
    shore = np.concatenate([centres(grid, *np.nonzero(fringe(~land))) for grid, land in lands])
    tree = KDTree(
        in_space(shore), compact_nodes=False, balanced_tree=False
    )  # much the quicker for far points
    return np.asarray(tree.query(in_space(points), distance_upper_bound=limit_km)[0])


def sheltered_water(grid: Grid, land: Mask) -> Mask:
    """The pixels of sounds, lagoons, estuaries and fjords: water behind a mouth under 24 km wide.

    The open sea is what a disc of that width can sweep (a morphological opening), starting from any
    large body of water. Barrier islands that the grid misses are taken from the 1 km coastline.
    """
    return _sheltered(grid, np.packbits(land).tobytes()).copy()


@functools.lru_cache(maxsize=1)  # fronts, upwelling and zones all ask, for today and each day ahead
def _sheltered(grid: Grid, packed_land: bytes) -> Mask:
    bits = np.unpackbits(np.frombuffer(packed_land, np.uint8), count=math.prod(grid.shape))
    land = bits.reshape(grid.shape).astype(bool)
    cell_km = max(_CELL_KM, grid.pixel_km * math.sqrt(land.size) / _MOST_CELLS)
    if cell_km > _MOUTH_KM / 2:
        return np.zeros(grid.shape, bool)
    pixel_km = grid.row_km, float(np.median(grid.column_km))
    rows, columns = (
        np.arange(-_MARGIN_KM, size * km + _MARGIN_KM, cell_km) / km
        for size, km in zip(grid.shape, pixel_km, strict=True)
    )
    latitude = (grid.latitude[0] + rows * grid.step_deg[0]).clip(-90, 90)
    ashore = land_mask(latitude, grid.longitude[0] + columns * grid.step_deg[1])
    if grid.pixel_km <= _MOUTH_KM / 4:  # coarser pixels of land would close mouths that are open
        ashore |= np.pad(land, 1)[np.ix_(_pixels(rows, grid.shape[0]), _pixels(columns, grid.shape[1]))]
    if not ashore.any():
        return np.zeros(grid.shape, bool)
    cells = (
        np.rint((np.arange(size) * km + _MARGIN_KM) / cell_km).astype(np.intp)
        for size, km in zip(grid.shape, pixel_km, strict=True)
    )
    return np.asarray(_enclosed(ashore, cell_km)[np.ix_(*cells)] & ~land)


def _pixels(positions: Values, size: int) -> Indices:
    """Indices along an axis that was padded by one pixel each way."""
    return np.asarray(np.rint(positions).clip(-1, size) + 1, np.intp)


def _enclosed(ashore: Mask, cell_km: float) -> Mask:
    radius = _MOUTH_KM / 2 / cell_km
    bodies, _ = ndimage.label(ndimage.distance_transform_edt(~ashore) > radius)
    large = np.bincount(bodies.ravel()) * cell_km**2 >= _SMALLEST_SEA_KM2
    large[0] = False
    if not large.any():
        return np.ones_like(ashore)
    swept = ndimage.distance_transform_edt(~large[bodies]) <= radius
    open_sea = ndimage.binary_dilation(swept, iterations=math.ceil(_INLET_KM / cell_km), mask=~ashore)
    # A pixel of sea may have its centre in a cell of the shore.
    return np.asarray(~(open_sea | ashore & ndimage.maximum_filter(open_sea, 3)))

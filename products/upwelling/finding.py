"""The verdict on a scene, and the measures of each patch of upwelled water."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from ...config.analysis import UpwellingSettings
from ..advisory import Upwelling, UpwellingVerdict
from ..sampling import Values, centres, in_space, sample_mask
from ..scene import Layer, Mask, Scene
from .boundary import Water, outlines, patch_areas_km2
from .ekman import ekman_transport
from .survey import Survey
from .transects import Transects, lay_transects


class Finding(NamedTuple):
    verdict: UpwellingVerdict | None
    """None where the scene has a coast, but reaches too little way off it to tell."""
    upwellings: tuple[Upwelling, ...] = ()
    """The largest first."""
    ekman_m2_s: float | None = None
    """The mean over the whole coast, positive offshore."""


def find_upwelling(
    scene: Scene,
    settings: UpwellingSettings,
    *,
    earlier: Scene | None = None,
    wind: tuple[Layer, Layer] | None = None,
) -> Finding:
    """Growth is measured only over water observed in both scenes, so that moving cloud is not growth."""
    grid = scene.grid
    transects = lay_transects(grid, scene.land, settings.reach_km)
    if len(transects.starts) == 0:
        return Finding("too-cloudy" if scene.unseen_share > 0.5 else None if transects.has_coast else "none")
    water = Water.of(scene, transects, settings)
    ekman = ekman_transport(transects, grid, wind) if wind else np.full(len(transects.starts), np.nan)
    if not water.patches.any():
        return Finding("too-cloudy" if water.survey.judged.mean() < 0.5 else "none", (), _mean(ekman))
    areas_km2 = patch_areas_km2(water.patches, grid)
    advance_km, growth_km2 = _change(scene, water, earlier, transects, settings)
    upwellings = []
    for patch, polygon in outlines(water, grid):
        own = water.patch_of_transect == patch
        if not own.any():
            own = _nearest_transect(polygon, transects, water.survey)
        advance = _mean(advance_km[own])
        upwellings.append(
            Upwelling(
                polygon,
                boundary_c=float(np.median(water.survey.boundary_c[own])),
                index_c=float(np.median(water.survey.index_c[own])),
                area_km2=float(areas_km2[patch]),
                width_km=_mean(water.survey.edge_km[own]),
                advance_km=advance,
                growth_km2=None if advance is None else float(growth_km2[patch]),
                ekman_m2_s=_mean(ekman[own]),
            )
        )
    upwellings.sort(key=lambda upwelling: upwelling.area_km2 or 0, reverse=True)
    return Finding("found", tuple(upwellings), _mean(ekman))


def _nearest_transect(polygon: shapely.Polygon, transects: Transects, found: Survey) -> Mask:
    distances = np.where(found.upwelling, shapely.distance(polygon, shapely.points(transects.starts)), np.inf)
    return np.asarray(distances == distances.min())


def _change(
    scene: Scene, water: Water, earlier: Scene | None, transects: Transects, settings: UpwellingSettings
) -> tuple[Values, Values]:
    """How far the edge moved offshore on each transect, and how much each patch grew."""
    grid = scene.grid
    if earlier is None:
        return np.full(len(transects.starts), np.nan), np.empty(0)
    before = Water.of(earlier, transects, settings)
    both = scene.seen & ~scene.filled & earlier.seen & ~earlier.filled
    advance_km = water.survey.edge_km - before.survey.edge_km
    for edge_km in (water.survey.edge_km, before.survey.edge_km):
        at_edge = np.searchsorted(transects.distances_km, edge_km).clip(max=len(transects.distances_km) - 1)
        in_view = sample_mask(both, transects.pixels[np.arange(len(at_edge)), at_edge])
        advance_km[~in_view & (edge_km > 0)] = np.nan
    rows, columns = np.nonzero(both & ((water.patches > 0) != (before.patches > 0)))
    _, nearest = KDTree(in_space(transects.starts)).query(in_space(centres(grid, rows, columns)))
    gained = water.patches[rows, columns]
    km2 = grid.row_km * grid.column_km[rows] * (water.survey.judged & before.survey.judged)[nearest]
    # Water that was lost counts against the patch that is now on its stretch of coast.
    patches = np.where(gained > 0, gained, water.patch_of_transect[nearest])
    growth_km2 = np.bincount(patches, np.where(gained > 0, km2, -km2), water.patches.max() + 1)
    return advance_km, growth_km2.astype(np.float64)


def _mean(values: Values) -> float | None:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else None

"""The points at which the sea is judged for each species, and what is known at each."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import shapely
from scipy.spatial import KDTree

from ...config.analysis import FrontSettings
from ...geo import KM_PER_DEGREE, land_polygons
from ..fronts.points import Marks
from ..fronts.scales import FrontScales
from ..grids.sampling import Points, Values, centres, dot, in_space, km_per_degree, sample_layer
from ..grids.shore import distance_to_land_km
from ..model.features import Front, Upwelling
from ..model.scene import Grid, Layer, Mask, Scene
from ..model.surroundings import Surroundings

# All are our choices.
_MOST_CELLS, _FINEST_KM = 16_000, 4.0  # which keep the advisory file small
_OFF_LAND_KM, _FAR_KM = 4.0, 120.0


@dataclass(frozen=True, eq=False)
class Lattice:
    """Every so many of a scene's pixels, and what does not change from day to day at those in open, seen water."""

    grid: Grid
    pixels: tuple[slice, slice]
    seen: Mask
    open: Mask
    """The cells in which a zone may lie. Each of the arrays below has a value for each."""
    points: Points
    offshore_km: Values
    depth_m: Values
    chlorophyll_mg_m3: Values
    side_km: float
    """How far a front reaches."""

    @classmethod
    def of(cls, scene: Scene, surroundings: Surroundings, settings: FrontSettings) -> "Lattice":
        stride = max(
            math.ceil(math.sqrt(scene.sst_c.size / _MOST_CELLS)), round(_FINEST_KM / scene.grid.pixel_km)
        )
        rows, columns = (_every(stride, size) for size in scene.grid.shape)
        grid = Grid(scene.grid.latitude[rows], scene.grid.longitude[columns])
        seen = np.isfinite(scene.sst_c[rows, columns])
        points = centres(grid, *np.nonzero(seen))
        points[:, 0] = scene.grid.area.unwrap(points[:, 0])
        offshore_km = distance_to_land_km(scene, points, _FAR_KM).clip(max=_FAR_KM)
        usable = (offshore_km >= _OFF_LAND_KM) & ~_within(land_polygons(scene.grid.area), points)
        is_open, points = seen.copy(), points[usable]
        is_open[seen] = usable
        return cls(
            grid,
            (rows, columns),
            seen,
            is_open,
            points,
            offshore_km[usable],
            _layer_at(surroundings.depth, points),
            _layer_at(surroundings.chlorophyll, points),
            max(FrontScales.of(scene, settings).side_km, grid.pixel_km),
        )


@dataclass(frozen=True, eq=False)
class Sites:
    """The water at a lattice's points on one day. NaN is unknown."""

    lattice: Lattice
    at: datetime
    sst_c: Values
    side: Values
    """The worth of the front beside it, up to 1: positive on the warm side, negative on the cold."""
    upwelled: Mask

    @classmethod
    def of(
        cls,
        lattice: Lattice,
        scene: Scene,
        at: datetime,
        fronts: Sequence[Front],
        upwellings: Sequence[Upwelling],
        settings: FrontSettings,
    ) -> "Sites":
        return cls(
            lattice,
            at,
            scene.sst_c[lattice.pixels][lattice.open].astype(np.float64),
            _sides(lattice.points, fronts, lattice.side_km, settings),
            _within((patch.polygon for patch in upwellings if patch.upwelled), lattice.points),
        )


def _every(stride: int, size: int) -> slice:
    """At least two of an axis' pixels, evenly about its middle."""
    stride = min(stride, size - 1)
    return slice((size - 1) % stride // 2, None, stride)


def _sides(points: Points, fronts: Sequence[Front], side_km: float, settings: FrontSettings) -> Values:
    """The worth of the nearest front, which grows with its step, length and persistence, and fades with distance."""
    side = np.zeros(len(points))
    marks = Marks.along(fronts, side_km / 2 / KM_PER_DEGREE)
    if len(marks.points) == 0:
        return side
    step = np.array([(f.warm_c or 0) - (f.cold_c or 0) for f in fronts]) / settings.strong_c
    days = np.array([front.days_persisted or 1 for front in fronts])
    lengths = np.array([front.line.length for front in fronts]) * KM_PER_DEGREE / side_km
    worth = np.tanh(step) * np.tanh(lengths / 3) * (1 - 0.2 / days)
    away_km, mark = KDTree(in_space(marks.points)).query(in_space(points), distance_upper_bound=2.5 * side_km)
    near = np.isfinite(away_km)
    mark = mark[near]
    warmward_km = dot((points[near] - marks.points[mark]) * km_per_degree(points[near]), marks.warmward[mark])
    fading = np.interp(away_km[near] / side_km, [1, 2.5], [1, 0])
    side[near] = worth[marks.front[mark]] * fading * np.tanh(4 * warmward_km / side_km)
    return side


def _within(polygons: Iterable[shapely.Polygon], points: Points) -> Mask:
    inside = np.zeros(len(points), bool)
    order = np.argsort(points[:, 0])
    longitudes = points[order, 0]
    for polygon in polygons:
        west, _, east, _ = polygon.bounds
        near = order[np.searchsorted(longitudes, west) : np.searchsorted(longitudes, east, "right")]
        inside[near] |= shapely.intersects_xy(polygon, points[near])
    return inside


def _layer_at(layer: Layer | None, points: Points) -> Values:
    return np.full(len(points), np.nan) if layer is None else sample_layer(layer, points)

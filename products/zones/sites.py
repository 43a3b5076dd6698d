"""The points at which the sea is judged for each species, and what is known at each."""

import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import shapely
from scipy.spatial import KDTree

from ...config.analysis import FrontSettings
from ...config.stocks import Stock
from ...geo import KM_PER_DEGREE, land_polygons
from ..fronts.points import Marks
from ..fronts.scales import FrontScales
from ..grids.blurring import blurred
from ..grids.sampling import Points, Values, centres, dot, in_space, km_per_degree, sample_layer
from ..grids.shore import distance_to_any_land_km, sheltered_water
from ..model.features import Front, Upwelling
from ..model.scene import Grid, Layer, Mask, Scene
from ..model.surroundings import Surroundings
from ..profiles import thermocline_depth
from .ranges import presence

# All are our choices.
_MOST_CELLS, _FINEST_KM = 16_000, 4.0  # which keep the advisory file small
_OFF_LAND_KM, _FAR_KM = 4.0, 1500.0
_CONTRAST_KM = 200.0


class Lattice:
    """Every so many of a scene's pixels, and what does not change from day to day at those in open, seen water.

    A mask of cells has the grid's shape. Every other array has a value for each of the `points`, NaN if unknown.
    """

    def __init__(self, scene: Scene, surroundings: Surroundings, settings: FrontSettings) -> None:
        stride = max(
            math.ceil(math.sqrt(scene.sst_c.size / _MOST_CELLS)), round(_FINEST_KM / scene.grid.pixel_km)
        )
        self.pixels = rows, columns = _every(stride, scene.grid.shape[0]), _every(stride, scene.grid.shape[1])
        self.grid = Grid(scene.grid.latitude[rows], scene.grid.longitude[columns])
        self.side_km = max(FrontScales.of(scene, settings).side_km, self.grid.pixel_km)
        """How far a front reaches."""
        self.has_seasons = scene.source.kind != "simulated"
        """A simulated sea is the same summer on any date."""
        self._surroundings, self._at = surroundings, scene.observed_at

        sea = ~scene.land[self.pixels]
        self._sea_points = centres(self.grid, *np.nonzero(sea))
        self._sea_points[:, 0] = scene.grid.area.unwrap(self._sea_points[:, 0])
        off_land_km = distance_to_any_land_km(scene, self._sea_points, _FAR_KM).clip(max=_FAR_KM)
        self.seen = np.isfinite(scene.sst_c[self.pixels])
        self._usable = self.seen[sea] & (off_land_km >= _OFF_LAND_KM)
        self._usable &= ~_within(land_polygons(scene.grid.area), self._sea_points)
        self.open = np.zeros_like(sea)
        """The cells in which a zone may lie."""
        self.open[sea] = self._usable

        self.points = self._sea_points[self._usable]
        self.off_land_km = off_land_km[self._usable]
        self.sheltered = sheltered_water(scene.grid, scene.land)[self.pixels][self.open]
        self.depth_m = self._sampled(surroundings.depth)
        self.chlorophyll_mg_m3 = self._sampled(surroundings.chlorophyll)
        self._ranges: dict[Stock, Values] = {}

    def holds(self, stock: Stock) -> bool:
        """Whether a stock lives anywhere in the region, seen or not."""
        return bool(self._range(stock).any())

    def presence(self, stock: Stock) -> Values:
        return self._range(stock)[self._usable]

    @functools.cached_property
    def sea_level_anomaly_m(self) -> Values:
        """The producer's own, or else the sea level less the region's usual one."""
        anomaly = self._surroundings.scalar("sea_level_anomaly")
        series = anomaly or self._surroundings.scalar("sea_level")
        level_m = self._sampled(series.layer(self._at) if series else None)
        return level_m if anomaly or np.isnan(level_m).all() else level_m - np.nanmedian(level_m)

    @functools.cached_property
    def thermocline_m(self) -> Values:
        model = self._surroundings.scalar("temperature")
        if model is None or model.depths_m is None:
            return self._sampled(None)
        return self._sampled(
            Layer(model.grid, thermocline_depth(model.values[model.nearest(self._at)], model.depths_m))
        )

    def _range(self, stock: Stock) -> Values:
        if stock not in self._ranges:
            self._ranges[stock] = presence(stock, self._sea_points)
        return self._ranges[stock]

    def _sampled(self, layer: Layer | None) -> Values:
        return np.full(len(self.points), np.nan) if layer is None else sample_layer(layer, self.points)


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

    def earlier(
        self, scene: Scene, fronts: Sequence[Front], upwellings: Sequence[Upwelling], settings: FrontSettings
    ) -> "Sites":
        """The sites as an earlier scene on the lattice's own grid saw them. Its gaps keep this day's temperatures."""
        lattice, seen_c = self.lattice, scene.sst_c[self.lattice.open]
        return replace(
            self,
            sst_c=np.where(np.isnan(seen_c), self.sst_c, seen_c),
            side=_sides(lattice.points, fronts, lattice.side_km, settings),
            upwelled=_within((patch.polygon for patch in upwellings if patch.upwelled), lattice.points),
        )

    @functools.cached_property
    def contrast_c(self) -> Values:
        """The standard deviation of the temperature around each point, weighted by a Gaussian of 200 km."""
        lattice = self.lattice
        departure = np.zeros(lattice.grid.shape, np.float32)
        departure[lattice.open] = self.sst_c - self.sst_c[:1]
        weight, mean, square = (
            blurred(lattice.open * departure**power, lattice.grid, _CONTRAST_KM)[lattice.open]
            for power in range(3)
        )
        return np.asarray(np.sqrt(np.maximum(square / weight - (mean / weight) ** 2, 0)), np.float64)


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

"""Ranked positions where the water suits each species. They are no promise of fish."""

import functools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from ...config.analysis import AnalysisSettings
from ...config.species import Species
from ...geo import KM_PER_DEGREE, Position, land_polygons
from ..fronts.points import Marks
from ..fronts.scales import FrontScales
from ..grids.sampling import (
    Points,
    Values,
    centres,
    in_space,
    km_per_degree,
    sample,
    sample_layer,
    sample_mask,
    to_pixels,
)
from ..grids.shore import distance_to_land_km
from ..model.features import Front, Upwelling, Zone, ZoneReason
from ..model.scene import Layer, Mask, Scene
from ..model.surroundings import Surroundings
from ..model.waters import closures, off_limits

# All are our choices, and none has been fitted to catches.
_MOST_LATTICE_POINTS = 40_000
_OFF_LAND_KM, _FAR_KM = 4.0, 120.0
_SHELF_M = 200.0
_LEAST_OF_BEST = 0.7  # a place that scores less is not worth the fuel
_SPACINGS_ACROSS = 25  # in a large region, zones lie at least this share of it apart
_USUAL_SEA_KM2, _MOST_MULTIPLES = 100_000, 8
_CLEAR_MG_M3, _RICH_MG_M3 = 0.3, 1.5
_LOSS_A_DAY = 0.15  # of the score, in old water

# The temperature band has better support in catch records than the front, so it weighs most.
_TEMPERATURE, _FRONT, _UPWELLED, _WATER, _DEPTH = 1.0, 0.7, 0.9, 0.4, 0.1


@dataclass(frozen=True, eq=False)
class _Sites:
    """The open, seen water in which zones may lie, and what is known at each point."""

    points: Points
    sst_c: Values
    age_days: Values
    """0 where the water was seen today."""
    certainty: Values
    """1 in clear water seen today. Less among clouds, and in old water."""
    offshore_km: Values
    side: Values
    """The worth of the front beside it, up to 1: positive on the warm side, negative on the cold."""
    upwelled: Mask
    richness: Values
    """From 0 in clear water to 1 in water rich in chlorophyll. NaN where unknown."""
    depth_m: Values


def find_zones(
    scene: Scene,
    fronts: Sequence[Front],
    upwellings: Sequence[Upwelling],
    surroundings: Surroundings,
    settings: AnalysisSettings,
) -> tuple[Zone, ...]:
    """For each species, the best positions that lie well apart. With no water in its range it has none."""
    sites = _sites(scene, fronts, upwellings, surroundings, settings)
    area = scene.grid.area
    spacing_km = max(
        settings.zones.min_spacing_km, math.sqrt(area.width_km * area.height_km) / _SPACINGS_ACROSS
    )
    # Each vessel is sent only the zones near it, so a large region needs more of them.
    sea_km2 = np.count_nonzero(scene.seen) * scene.grid.pixel_km**2
    count = round(settings.zones.max_per_100000_km2 * min(max(sea_km2 / _USUAL_SEA_KM2, 1), _MOST_MULTIPLES))
    closed = closures(surroundings.closed, surroundings.permitted, area, scene.observed_at.date())
    barred = functools.partial(
        off_limits, closed, points=sites.points, margin_km=settings.zones.closed_margin_km
    )
    return tuple(
        zone
        for species in surroundings.species.values()
        for zone in _ranked(species, sites, ~barred(species.name), count, spacing_km)
    )


def _ranked(species: Species, sites: _Sites, legal: Mask, count: int, spacing_km: float) -> Iterator[Zone]:
    merits = _merits(species, sites)
    allowed = legal & (sites.sst_c >= species.range_c[0]) & (sites.sst_c <= species.range_c[1])
    if species.depth_m:
        allowed &= ~((sites.depth_m < species.depth_m[0]) | (sites.depth_m > species.depth_m[1]))
    score = np.where(allowed, sum(merits.values()) * sites.certainty * _habitat(species, sites), 0)
    score[score < _LEAST_OF_BEST * score.max(initial=0)] = 0
    places = in_space(sites.points)
    for rank in range(1, count + 1):
        if not score.any():
            return
        best = score.argmax()
        weightiest = sorted(merits, key=lambda reason: -merits[reason][best])
        longitude, latitude = sites.points[best]
        reasons = tuple(reason for reason in weightiest if merits[reason][best] > 0)
        yield Zone(
            Position(latitude, longitude),
            species.name,
            rank,
            temperature_c=float(sites.sst_c[best]),
            reasons=reasons,
            age_days=float(sites.age_days[best]) or None,
        )
        score[np.square(places - places[best]).sum(axis=1) < spacing_km**2] = 0


def _merits(species: Species, sites: _Sites) -> dict[ZoneReason, Values]:
    """What each reason adds to the score of each site."""
    low, high = species.range_c
    best_low, best_high = species.best_c or species.range_c
    # The slight peak in the middle only breaks ties.
    band = [low - 1e-6, best_low, (best_low + best_high) / 2, best_high, high + 1e-6]
    merits: dict[ZoneReason, Values] = {
        "temperature": _TEMPERATURE * np.interp(sites.sst_c, band, [0.2, 0.95, 1, 0.95, 0.2])
    }
    if species.front_side == "warm":
        merits["warm-side"] = _FRONT * sites.side.clip(0)
    elif species.front_side == "cold":
        merits["cold-side"] = _FRONT * (-sites.side).clip(0)
    if species.upwelled:
        merits["upwelled"] = np.where(sites.upwelled, _UPWELLED, 0)
    if species.water == "clear":
        merits["clear-water"] = _WATER * np.fmax(1 - 2 * sites.richness, 0)
    elif species.water == "rich":
        merits["rich-water"] = _WATER * np.fmax(2 * sites.richness - 1, 0)
    if species.depth_m:
        merits["depth"] = _DEPTH * np.isfinite(sites.depth_m)
    return merits


def _habitat(species: Species, sites: _Sites) -> Values:
    """A factor of up to 1 for what the files do not show.

    Upwelled water is taken to be turbid. Where depth is unknown, the distance from land stands in for it.
    """
    factor = np.ones(len(sites.points))
    if species.water == "clear" and not species.upwelled:
        factor[sites.upwelled] = 0.3
    shallowest_m, deepest_m = species.depth_m or (0, math.inf)
    guessed = np.isnan(sites.depth_m)
    if shallowest_m >= _SHELF_M / 2:
        factor[guessed] *= np.interp(sites.offshore_km[guessed], [5, 20], [0.6, 1])
    if deepest_m <= 2 * _SHELF_M:
        factor[guessed] *= np.interp(sites.offshore_km[guessed], [40, _FAR_KM], [1, 0.5])
    return factor


def _sites(
    scene: Scene,
    fronts: Sequence[Front],
    upwellings: Sequence[Upwelling],
    surroundings: Surroundings,
    settings: AnalysisSettings,
) -> _Sites:
    """A lattice over the sea, and points along both sides of every front."""
    grid = scene.grid
    stride = math.ceil(math.sqrt(scene.sst_c.size / _MOST_LATTICE_POINTS))
    rows, columns = np.nonzero(scene.seen[stride // 2 :: stride, stride // 2 :: stride])
    lattice = centres(grid, rows * stride + stride // 2, columns * stride + stride // 2)
    side_km = FrontScales.of(scene, settings.fronts).side_km
    beside, worth = _beside_fronts(fronts, side_km, settings)
    points, side = np.concatenate([lattice, beside]), np.concatenate([np.zeros(len(lattice)), worth])
    sst_c = sample(scene.sst_c, to_pixels(grid, points))
    offshore_km = distance_to_land_km(scene, points, _FAR_KM).clip(max=_FAR_KM)
    usable = np.isfinite(sst_c) & (offshore_km >= _OFF_LAND_KM)
    usable &= ~_within(land_polygons(grid.area), points)
    points = points[usable]
    age_days = _age_days(scene, points)
    chlorophyll = np.log(_layer_at(surroundings.chlorophyll, points).clip(1e-3) / _CLEAR_MG_M3)
    return _Sites(
        points,
        sst_c[usable],
        age_days=age_days,
        certainty=(1 - _cloud_around(scene, points, side_km) / 2) * (1 - _LOSS_A_DAY) ** age_days,
        offshore_km=offshore_km[usable],
        side=side[usable],
        upwelled=_within((patch.polygon for patch in upwellings if patch.upwelled), points),
        richness=(chlorophyll / math.log(_RICH_MG_M3 / _CLEAR_MG_M3)).clip(0, 1),
        depth_m=_layer_at(surroundings.depth, points),
    )


def _beside_fronts(
    fronts: Sequence[Front], side_km: float, settings: AnalysisSettings
) -> tuple[Points, Values]:
    """Points to each side of the fronts, with a worth that grows with step, length and persistence."""
    marks = Marks.along(fronts, side_km / KM_PER_DEGREE)
    if len(marks.points) == 0:
        return np.empty((0, 2)), np.empty(0)
    step = np.array([(f.warm_c or 0) - (f.cold_c or 0) for f in fronts]) / settings.fronts.strong_c
    days = np.array([front.days_persisted or 1 for front in fronts])
    lengths = np.array([front.line.length for front in fronts]) * KM_PER_DEGREE / side_km
    worth = (np.tanh(step / 1.5) * np.tanh(lengths / 3) * (1 - 0.3 / days))[marks.front]
    out = 0.6 * side_km * marks.warmward / km_per_degree(marks.points)
    points = np.concatenate([marks.points + out, marks.points - out])
    # Where fronts crowd, a point beside one may be nearer to another, and on its other side.
    nearest_km, _ = KDTree(in_space(marks.points)).query(in_space(points))
    clear = nearest_km >= 0.5 * side_km
    return points[clear], np.concatenate([worth, -worth])[clear]


def _within(polygons: Iterable[shapely.Polygon], points: Points) -> Mask:
    inside = np.zeros(len(points), bool)
    order = np.argsort(points[:, 0])
    longitudes = points[order, 0]
    for polygon in polygons:
        west, _, east, _ = polygon.bounds
        near = order[np.searchsorted(longitudes, west) : np.searchsorted(longitudes, east, "right")]
        inside[near] |= shapely.intersects_xy(polygon, points[near])
    return inside


def _cloud_around(scene: Scene, points: Points, radius_km: float) -> Values:
    """The share of a ring round each point that is unseen sea."""
    angles = np.linspace(0, 2 * np.pi, 8, endpoint=False)
    ring = radius_km * np.column_stack([np.cos(angles), np.sin(angles)])[:, None] / km_per_degree(points)
    return np.asarray(
        sample_mask(~scene.seen & ~scene.land, to_pixels(scene.grid, points + ring)).mean(axis=0)
    )


def _age_days(scene: Scene, points: Points) -> Values:
    """The age of the pixel that holds each point, which must be seen."""
    columns, rows = np.floor(to_pixels(scene.grid, points) + 0.5).astype(np.intp).T
    return np.asarray(scene.days_older[rows, columns], np.float64)


def _layer_at(layer: Layer | None, points: Points) -> Values:
    return np.full(len(points), np.nan) if layer is None else sample_layer(layer, points)

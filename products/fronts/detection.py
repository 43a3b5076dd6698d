"""From a scene to graded front lines."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...config.analysis import FrontSettings
from ..advisory import Front, Strength
from ..contours import Lines, at_sea, trace
from ..sampling import Indices, Points, Values, km_per_degree, sample, sample_mask, to_points
from ..scene import Field, Grid, Mask, Scene
from ..smoothing import Surface, fit_surface, noise_c
from .locators import cluster_shade, second_derivative

_WIDTH_PIXELS = 3
_SHORTEST_PIXELS = 5
_SMOOTHING_PIXELS = 0.8
_SIGNAL_TO_NOISE = 6  # of the weakest front's gradient
_LEAST_ALIGNMENT = 0.6  # the cosine between the gradient and the line's right-hand normal
_HIGHEST_FLANK = 0.7  # of the crest's gradient
_MOST_BESIDE_CLOUD = 0.7
_FADING = 0.8  # a front is followed until its step falls to this share of the threshold


@dataclass(frozen=True)
class Scales:
    """The settings' distances, widened to suit a scene's pixels and noise."""

    sigma_km: float
    width_km: float
    shortest_km: float

    @classmethod
    def of(cls, scene: Scene, settings: FrontSettings) -> Self:
        pixel_km = scene.grid.pixel_km
        width_km = max(settings.width_km, _WIDTH_PIXELS * pixel_km)
        # White noise leaves a gradient of noise * pixel / (sqrt(8 pi) * sigma^2) after smoothing.
        tolerable = settings.weak_c / width_km / _SIGNAL_TO_NOISE
        for_noise = math.sqrt(noise_c(scene.sst_c) * pixel_km / math.sqrt(8 * math.pi) / tolerable)
        sigma_km = max(settings.smoothing_km, _SMOOTHING_PIXELS * pixel_km, min(for_noise, width_km))
        return cls(sigma_km, width_km, max(settings.shortest_km, _SHORTEST_PIXELS * pixel_km))

    @property
    def side_km(self) -> float:
        """How far to each side the temperature is read: half the width, and what smoothing has spread."""
        return math.hypot(self.width_km / 2, 1.25 * self.sigma_km)


@dataclass(frozen=True, eq=False)
class _Crests:
    """Candidate lines, with what was measured across them at each vertex."""

    lines: Lines
    gradient: Values
    cold_c: Values
    warm_c: Values
    flank: Values
    """The gradient on the steeper flank as a share of the crest's. Near 1 on an even slope."""
    beside_cloud: Mask

    def keep(self, wanted: Mask) -> Self:
        return self.moved_to(*self.lines.keep(wanted))

    def moved_to(self, lines: Lines, index: Indices) -> Self:
        measures = self.gradient, self.cold_c, self.warm_c, self.flank
        gradient, cold_c, warm_c, flank = (measure[index] for measure in measures)
        return type(self)(lines, gradient, cold_c, warm_c, flank, self.beside_cloud[index])


def find_fronts(scene: Scene, settings: FrontSettings) -> tuple[Front, ...]:
    """Fronts with warm water on their right, the strong first and then by step times length.

    Each day's pixels are searched alone, so the seam between two days cannot become a front.
    """
    scales = Scales.of(scene, settings)
    fronts: list[Front] = []
    for age_days, sst_c in _days(scene):
        seen = np.isfinite(sst_c)
        surface = fit_surface(sst_c, scene.grid, scales.sigma_km)
        lines = _locate(surface, scene.grid, scales, settings)
        crests = _measure(lines, surface, ~seen & ~scene.land, scene.grid, scales)
        crests = _credible(crests, seen, scene.grid, scales, settings)
        for strength, graded in _graded(crests, scene.grid, scales, settings):
            visible = graded.keep(sample_mask(seen, graded.lines.pixels))
            fronts += _as_fronts(visible, strength, age_days, scene.grid)
    return tuple(sorted(fronts, key=_importance, reverse=True))


def _importance(front: Front) -> tuple[bool, float]:
    return front.strength == "strong", ((front.warm_c or 0) - (front.cold_c or 0)) * front.line.length


def _days(scene: Scene) -> Iterator[tuple[float | None, Field]]:
    """The pixels of each age. Those estimated from a geostationary image are too rough for fronts."""
    usable = scene.seen if scene.estimated is None else scene.seen & ~scene.estimated
    if scene.age_days is None:
        if usable.any():
            yield None, np.where(usable, scene.sst_c, np.float32(np.nan))
        return
    for age in np.unique(scene.age_days[usable]):
        yield float(age) or None, np.where(usable & (scene.age_days == age), scene.sst_c, np.float32(np.nan))


def _locate(surface: Surface, grid: Grid, scales: Scales, settings: FrontSettings) -> Lines:
    """The locator's zero contours where the gradient is at a crest, not in a trough.

    The locator is positive on a contour's left, so it is a crest where the warm water is on the right.
    """
    least = _FADING * settings.weak_c / (2 * scales.side_km)
    if settings.method == "cluster-shade":
        locator = cluster_shade(surface, grid, 2 * scales.side_km, settings.weak_c)
    else:
        locator = second_derivative(surface, grid, 0.6 * least)
    [lines] = trace(locator, [0.0])
    east, north = sample(surface.east, lines.pixels), sample(surface.north, lines.pixels)
    heading, gradient = lines.headings_km(grid), np.hypot(east, north)
    rightward = east * heading[:, 1] - north * heading[:, 0]
    crest = (gradient >= least) & (rightward >= _LEAST_ALIGNMENT * gradient * np.hypot(*heading.T))
    lines, _ = lines.keep(crest)
    return lines.keep((lines.lengths_km(grid) >= scales.shortest_km / 2)[lines.owner])[0]


def _measure(lines: Lines, surface: Surface, cloud: Mask, grid: Grid, scales: Scales) -> _Crests:
    pixels = lines.pixels
    slope = np.column_stack([sample(surface.east, pixels), sample(surface.north, pixels)])
    gradient = np.hypot(*slope.T)
    warmward = slope / gradient[:, None]
    side = scales.side_km * warmward / (km_per_degree(to_points(grid, pixels)) * grid.step_deg[::-1])

    def across(*sides: float) -> Points:
        return np.asarray(pixels + np.multiply.outer(sides, side))

    def gentlest(at: Points) -> Values:
        slopes = sample(surface.east, at) * warmward[:, 0] + sample(surface.north, at) * warmward[:, 1]
        return np.asarray(np.fmin.reduce(slopes))

    flank = np.fmax(gentlest(across(-1, -2)), gentlest(across(1, 2))) / gradient
    return _Crests(
        lines,
        gradient,
        cold_c=np.fmin.reduce(sample(surface.values, across(0, -0.5, -0.75, -1))),
        warm_c=np.fmax.reduce(sample(surface.values, across(0, 0.5, 0.75, 1))),
        flank=np.clip(np.nan_to_num(flank, nan=1), 0, 1),
        beside_cloud=sample_mask(cloud, across(-0.35, -0.7, -1)).any(axis=0),
    )


def _credible(crests: _Crests, seen: Mask, grid: Grid, scales: Scales, settings: FrontSettings) -> _Crests:
    """Drop what is too faint, too short, a ripple on an even slope, or the cold fringe of a cloud."""
    reach = round(scales.width_km / grid.pixel_km)
    step = crests.lines.running_mean(crests.warm_c - crests.cold_c, reach)
    crests = crests.keep(step >= _FADING * settings.weak_c)
    lines = crests.lines
    credible = (
        (lines.lengths_km(grid) >= scales.shortest_km)
        & (lines.mean(crests.warm_c - crests.cold_c) >= settings.weak_c)
        & (lines.mean(crests.flank) <= _HIGHEST_FLANK)
        & (lines.mean(crests.beside_cloud) <= _MOST_BESIDE_CLOUD)
    )
    return crests.keep(credible[lines.owner])


def _graded(
    crests: _Crests, grid: Grid, scales: Scales, settings: FrontSettings
) -> Iterator[tuple[Strength, _Crests]]:
    """Cut lines into strong and weak stretches that meet end to end, none of them very short."""
    lines = crests.lines
    step = crests.warm_c - crests.cold_c
    strong = lines.running_mean(step, round(scales.width_km / grid.pixel_km)) >= settings.strong_c
    for grade in (False, True):
        runs, index = lines.keep(strong == grade)
        whole_km = lines.lengths_km(grid)[lines.owner[index[runs.first]]]
        short = runs.lengths_km(grid) < np.minimum(scales.shortest_km, whole_km / 2)
        strong[index[short[runs.owner]]] = not grade
    yield "strong", crests.keep(strong)
    yield "weak", crests.keep(lines.running_mean(strong, 1) < 1)


def _as_fronts(crests: _Crests, strength: Strength, age_days: float | None, grid: Grid) -> list[Front]:
    lines = crests.lines
    gradient, cold_c, warm_c = (
        lines.mean(v).tolist() for v in (crests.gradient, crests.cold_c, crests.warm_c)
    )
    return [
        Front(line, strength, gradient[index], cold_c[index], warm_c[index], age_days=age_days)
        for index, line in at_sea(lines.shapes(grid), grid)
    ]

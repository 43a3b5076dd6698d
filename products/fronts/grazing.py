"""Placing a front where it grazes cloud or land.

There half of its profile is hidden, and the crest of the gradient shifts or vanishes. Its
temperature changes little along its length, though, so we follow the isotherm that it held in the clear.
"""

import numpy as np
from scipy.spatial import KDTree

from ..contours import Lines
from ..sampling import Indices, Points, Values, km_per_pixel, sample
from ..scene import Grid
from ..smoothing import Surface
from .scales import Scales

_CLEAR = 0.98  # support
_LEAST_GRADIENT = 0.4  # of that at the line's end
_LEAST_STRAIGHTNESS = 0.6  # cosine: a cloud's cold fringe would lead the isotherm round the cloud
_FURTHEST_WIDTHS = 3


def slopes(surface: Surface, pixels: Points) -> Points:
    """The gradient, east and north."""
    return np.stack([sample(surface.east, pixels), sample(surface.north, pixels)], axis=-1)


def trust(surface: Surface, pixels: Points) -> Values:
    """A weight that falls quickly from 1 as a position nears a gap."""
    return sample(surface.support, pixels) ** 6 + 1e-5


def settled(lines: Lines, surface: Surface, grid: Grid, scales: Scales) -> Lines:
    """Each vertex moved to its line's local temperature. In clear water this only irons out noise."""
    here_c = sample(surface.values, lines.pixels)
    weights = trust(surface, lines.pixels)
    front_c = lines.running_mean(here_c, 3 * scales.width_pixels, weights)
    # Where the line is in the clear, its own crest is not overruled by more than noise could explain.
    limit_km = scales.sigma_km * (0.7 - 0.45 * weights)
    pixels = lines.pixels
    for _ in range(2):
        moved = _toward(front_c, pixels, surface, grid, limit_km)
        pixels = np.where(np.isfinite(sample(surface.values, moved))[:, None], moved, pixels)
    rings = (lines.pixels[lines.first] == lines.pixels[lines.last]).all(axis=1)
    pixels[lines.last[rings]] = pixels[lines.first[rings]]
    return Lines(pixels, lines.owner)


def extended(lines: Lines, surface: Surface, grid: Grid, scales: Scales) -> tuple[Lines, Indices]:
    """Lines carried on from each end that is near a gap, and the old vertex that each vertex stems from."""
    pixels, source, order = [lines.pixels], [np.arange(len(lines.owner))], [np.zeros(len(lines.owner))]
    for ends, way in ((lines.last, 1), (lines.first, -1)):
        drawn = KDTree(np.concatenate(pixels), balanced_tree=False)
        here = lines.pixels[ends]
        front_c, first_slope = sample(surface.values, here), slopes(surface, here)
        for count in range(1, _FURTHEST_WIDTHS * scales.width_pixels + 1):
            forward = way * slopes(surface, here)[:, ::-1] * (-1, 1) / km_per_pixel(grid, here)
            here = here + forward / np.fmax(np.hypot(*forward.T), 1e-12)[:, None]
            here = _toward(front_c, here, surface, grid, grid.pixel_km / 2)
            slope = slopes(surface, here)
            steepness, first_steepness = np.hypot(*slope.T), np.hypot(*first_slope.T)
            going = (
                (sample(surface.support, here) < _CLEAR)
                & (steepness >= _LEAST_GRADIENT * first_steepness)
                & ((slope * first_slope).sum(axis=1) >= _LEAST_STRAIGHTNESS * steepness * first_steepness)
            )
            going[going] = np.isinf(drawn.query(here[going], distance_upper_bound=0.9)[0])
            here, ends, front_c, first_slope = here[going], ends[going], front_c[going], first_slope[going]
            pixels.append(here)
            source.append(ends)
            order.append(np.full(len(ends), way * count))
    stems = np.concatenate(source)
    along = np.lexsort((np.concatenate(order), stems))
    return Lines(np.concatenate(pixels)[along], lines.owner[stems[along]]), stems[along]


def _toward(
    level_c: Values, pixels: Points, surface: Surface, grid: Grid, limit_km: Values | float
) -> Points:
    """One step of Newton's method along the gradient toward a temperature."""
    slope = slopes(surface, pixels)
    steepness = np.fmax(np.hypot(*slope.T), 1e-9)
    distance_km = np.clip((level_c - sample(surface.values, pixels)) / steepness, -limit_km, limit_km)
    return np.asarray(pixels + (distance_km / steepness)[:, None] * slope / km_per_pixel(grid, pixels))

"""Pairs of scenes between which the sea moved in a known way."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np
from scipy import ndimage

from frontcast.config.analysis import DriftSettings
from frontcast.geo import KM_PER_DEGREE
from frontcast.products.model.scene import Grid, Scene
from frontcast.products.model.source import Source
from frontcast.products.motion import find_drift
from frontcast.products.motion.kernels import displaced

NOON = datetime(2026, 7, 15, 12, tzinfo=UTC)
DAY = timedelta(days=1)


def track(earlier, later, settings=None):
    return find_drift([earlier, later], settings or DriftSettings()).vectors


def carried(drift, values, days):
    """Values on a drift's grid, moved `days` ahead (or back) at its speed times its confidence.

    Gaps move with them. Water that would come from land or from beyond the grid stays as it is.
    """
    grid, steps = drift.grid, math.ceil(abs(days))
    pixels = np.stack([drift.north_m_s / grid.row_km, drift.east_m_s / grid.column_km[:, None]])
    flow = np.float32(86.4 * pixels * drift.confidence)

    def flow_at(way):
        return np.stack([np.nan_to_num(displaced(part, way, 1.0)) for part in flow])

    way = np.zeros_like(flow)
    for _ in range(steps):  # back to where the water was, by the midpoint rule
        way -= days / steps * flow_at(way - days / steps / 2 * flow_at(way))
    from_sea = np.isfinite(displaced(np.float32(np.where(drift.land, np.nan, 0)), way, 1.0))
    return np.where(from_sea, displaced(np.array(values, np.float32), way, 1.0), values)


def noise(random, shape, scale_px):
    field = ndimage.gaussian_filter(random.standard_normal(shape), scale_px)
    return (field - field.mean()) / field.std()


def texture(shape=(110, 130), seed=0):
    """Temperatures with more variance at large scales than at small ones, as the sea has."""
    random = np.random.default_rng(seed)
    return 17 + noise(random, shape, 14) + 0.4 * noise(random, shape, 5) + 0.15 * noise(random, shape, 1.5)


def scene(sst_c, observed_at=NOON, *, pixel_km=2.0, latitude=40.0, longitude=-30.0):
    """With square pixels along its middle parallel, and no land."""
    rows, columns = (np.arange(n) - n / 2 for n in sst_c.shape)
    step = pixel_km / KM_PER_DEGREE
    grid = Grid(latitude + rows * step, longitude + columns * step / np.cos(np.radians(latitude)))
    return Scene(grid, sst_c.astype(np.float32), np.zeros(sst_c.shape, bool), observed_at, Source())


def shifted(shift_px, gap=DAY, **where):
    """Two clear scenes, in which everything moved by (rows, columns)."""
    sea = texture((170, 190))
    later = ndimage.shift(sea, shift_px, mode="nearest")
    return scene(sea[30:-30, 30:-30], NOON - gap, **where), scene(later[30:-30, 30:-30], **where)


def changed(shift_px, gap, *, kept_share, seed=0, **where):
    """Like `shifted`, but only a share of the variance is carried over. The rest is a new sea."""
    old, new = (texture((170, 190), seed=2 * seed + n) - 17 for n in (0, 1))
    later = kept_share**0.5 * ndimage.shift(old, shift_px, mode="nearest") + (1 - kept_share) ** 0.5 * new
    return scene(17 + old[30:-30, 30:-30], NOON - gap, **where), scene(17 + later[30:-30, 30:-30], **where)


@dataclass
class Stirred:
    earlier: Scene
    later: Scene
    shift_px: np.ndarray
    """Rows and columns moved from each pixel of the earlier scene."""

    def errors_px(self, vectors):
        grid = self.earlier.grid
        rows = np.array([(v.position.latitude - grid.latitude[0]) / grid.step_deg[0] for v in vectors])
        columns = [(v.position.longitude - grid.longitude[0]) / grid.step_deg[1] for v in vectors]
        north_km, east_km = np.array([(v.north_m_s, v.east_m_s) for v in vectors]).T * 86.4
        measured = north_km / grid.row_km, east_km / grid.column_km[rows.round().astype(int)]
        true = [ndimage.map_coordinates(part, [rows, columns], order=1) for part in self.shift_px]
        return np.hypot(*np.subtract(measured, true))

    def clear_windows(self, window_px):
        """How many windows a third of their side apart are at least half seen in both scenes."""
        destinations = np.indices(self.earlier.grid.shape) + self.shift_px
        both = self.earlier.seen & ndimage.map_coordinates(self.later.seen, destinations, order=0)
        clear = ndimage.uniform_filter(both.astype(float), window_px, mode="constant") >= 0.5
        return clear.sum() / (window_px // 3) ** 2


def stirred(sst_c, pixel_km, *, seed=0):
    """A texture carried up to 8 px by eddies 100 px wide, and spoilt as real scenes are.

    Each scene gets 15% cloud, 0.03 C of noise and 1% wild pixels, and the later is warmer by -0.2 to 0.8 C.
    """
    random = np.random.default_rng(seed)
    y, x = np.indices(sst_c.shape)
    across, down = (2 * np.pi * (axis / 200 + random.random()) for axis in (x, y))
    shift_px = 8 * np.stack([-np.cos(across) * np.sin(down), np.sin(across) * np.cos(down)])

    gaps = np.isnan(sst_c)
    whole = sst_c[*ndimage.distance_transform_edt(gaps, return_distances=False, return_indices=True)]
    earlier = ndimage.map_coordinates(whole, np.add((y, x), shift_px), mode="nearest")
    earlier[ndimage.map_coordinates(gaps, np.add((y, x), shift_px), order=0, cval=True)] = np.nan
    later = sst_c + 0.3 + 0.5 * np.sin(x / 45) * np.cos(y / 35)

    def spoilt(clean):
        wild = np.where(random.random(clean.shape) < 0.01, random.uniform(-15, 15, clean.shape), 0)
        cloud = noise(random, clean.shape, 10)
        return np.where(
            cloud > np.quantile(cloud, 0.85), np.nan, clean + wild + random.normal(0, 0.03, y.shape)
        )

    return Stirred(
        scene(spoilt(earlier), NOON - DAY, pixel_km=pixel_km),
        scene(spoilt(later), pixel_km=pixel_km),
        shift_px,
    )


def pixels_of(vectors, grid):
    """The rows and the columns at which vectors start."""
    places = np.array([(v.position.latitude, v.position.longitude) for v in vectors]).reshape(-1, 2)
    return ((places - (grid.latitude[0], grid.longitude[0])) / grid.step_deg).round().astype(int).T


def covered_share(vectors, grid, sea, within_km=50 / 3):
    """The share of some sea that lies within one vector's spacing of a vector."""
    empty = np.ones(grid.shape, bool)
    empty[*pixels_of(vectors, grid)] = False
    away_km = ndimage.distance_transform_edt(empty, (grid.row_km, grid.column_km.mean()))
    return np.mean(away_km[sea] <= within_km) if vectors else 0.0

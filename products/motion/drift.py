"""From a region's passes to its drift: a flow at every pixel, and vectors where it is sure."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ...config.analysis import DriftSettings
from ...geo import Position
from ..model.features import Vector
from ..model.scene import Grid, GridValues, Mask, Scene
from .confirmation import Confirmed, confirm
from .fit import FlowScales, fit_flow
from .kernels import bin_pixels
from .mesh import CELL_PX, enlarged, enlarged_flow
from .pairs import ScenePair, choose_pairs, observed
from .support import Support
from .tracer import ImagePair, Tracer

_DEFAULTS = DriftSettings()
_KM_A_DAY = 86.4  # in 1 m/s
# These two are our choices.
_SMALLEST_WINDOW_PX = 12
_WORKING_WINDOW_PX = 24  # finer images are binned towards this, which costs no accuracy
_PAPERS_WINDOW_PX, _PAPERS_REACH_PX, _PAPERS_CLEAR_SHARE = 32, 16, 0.95  # Cotos, Carollo and others


@dataclass(frozen=True, eq=False)
class Drift:
    """How the patterns have been moving, up to the last scene. Arrays have the grid's shape."""

    grid: Grid
    land: Mask
    east_m_s: GridValues
    north_m_s: GridValues
    confidence: GridValues
    """From 0 to 1. At 0 the drift is not known, and the speeds there mean nothing."""
    vectors: tuple[Vector, ...] = ()
    """Only where today's passes show the drift."""


def find_drift(scenes: Sequence[Scene], settings: DriftSettings = _DEFAULTS) -> Drift:
    """The drift from one or more screened scenes that share a grid, oldest first.

    Only observed pixels are used, never our estimates. Nothing is learnt from multi-day means,
    from an image and a copy of it, or from scenes under 3 or over 72 hours apart.
    """
    grid, land = scenes[-1].grid, scenes[-1].land
    unknown = Drift(grid, land, *np.zeros((3, *grid.shape), np.float32))
    pairs = choose_pairs(scenes)
    if not pairs:
        return unknown
    size, scales = _scales(grid, pairs[0].days, settings)
    images = _images(pairs, size)
    fit = fit_flow(images, scales)
    if fit is None:
        return unknown

    dense = enlarged_flow(fit.flow, CELL_PX, images[0].first.values.shape)
    met = [pair.met(dense) for pair in images]
    support = Support(fit, met, scales)
    north, east = enlarged_flow(fit.flow * size, CELL_PX * size, grid.shape) * _m_s_a_pixel_a_day(grid)
    confidence = enlarged(support.confidence(), CELL_PX * size, grid.shape) * ~land
    drift = Drift(grid, land, east, north, confidence)

    fresh = [pair.fresh for pair in pairs]
    if not any(fresh):
        return drift
    sea = bin_pixels((~land).astype(np.float32), np.ones(grid.shape, np.float32), size)[0]
    clear_share = _PAPERS_CLEAR_SHARE if settings.preset == "papers" else settings.min_clear_share
    today = list(itertools.compress(met, fresh))
    windows = confirm(today, support.sure(fresh), sea, scales.window, clear_share, settings.min_correlation)
    return replace(drift, vectors=_vectors(drift, windows, size, scales, settings))


def _scales(grid: Grid, days: float, settings: DriftSettings) -> tuple[int, FlowScales]:
    """How many pixels to bin each way, and the sizes in binned pixels."""
    pixel_km = grid.row_km, float(grid.column_km[grid.shape[0] // 2])
    if settings.preset == "papers":
        return 1, FlowScales(pixel_km, (_PAPERS_WINDOW_PX,) * 2, (_PAPERS_REACH_PX / days,) * 2)
    height, width = (max(_SMALLEST_WINDOW_PX, round(settings.window_km / km)) for km in pixel_km)
    size = max(1, min(min(height, width) // _WORKING_WINDOW_PX, min(grid.shape) // 2))
    row_km, column_km = (km * size for km in pixel_km)
    # Columns narrow towards a pole. The search is sized for the narrowest, within reason.
    narrowest_km = max(float(grid.column_km.min()) * size, column_km / 3)
    km_a_day = settings.max_speed_m_s * _KM_A_DAY
    window = height // size, width // size
    return size, FlowScales((row_km, column_km), window, (km_a_day / row_km, km_a_day / narrowest_km))


def _images(pairs: Sequence[ScenePair], size: int) -> list[ImagePair]:
    """The pairs' images.

    They are of one infrared channel where both scenes have it, since the split window multiplies noise fivefold.
    """

    @cache
    def tracer(scene: Scene, channel: bool) -> Tracer:
        values = scene.tracer_k if channel and scene.tracer_k is not None else scene.sst_c
        return Tracer.of(np.where(observed(scene), values, np.nan)).binned(size)

    def has_channel(scene: Scene) -> bool:
        return scene.tracer_k is not None and bool(np.isfinite(scene.tracer_k[observed(scene)]).any())

    channels = [has_channel(pair.earlier) and has_channel(pair.later) for pair in pairs]
    return [
        ImagePair(tracer(pair.earlier, channel), tracer(pair.later, channel), pair.days, pair.weight)
        for pair, channel in zip(pairs, channels, strict=True)
    ]


def _vectors(
    drift: Drift, windows: Confirmed, size: int, scales: FlowScales, settings: DriftSettings
) -> tuple[Vector, ...]:
    """The vectors of the confirmed windows.

    Each starts where its window's pattern was in the earlier scene. Those too fast are left out.
    """
    grid, middles = drift.grid, windows.middles * size + size // 2
    north, east = drift.north_m_s[*middles.T], drift.east_m_s[*middles.T]
    pixels_a_day = (np.stack([north, east]) / _m_s_a_pixel_a_day(grid)[:, middles[:, 0], 0]).T
    if settings.preset == "papers":
        kept = (np.abs(pixels_a_day) <= scales.reach).all(axis=1)
    else:
        kept = np.hypot(east, north) <= settings.max_speed_m_s
    starts = np.clip(middles - pixels_a_day * windows.days[:, None] / 2, 0, np.subtract(grid.shape, 1))
    kept &= ~drift.land[*starts.round().astype(int).T]
    latitude, longitude = (starts * grid.step_deg + (grid.latitude[0], grid.longitude[0])).T
    table = np.column_stack([latitude, longitude, east, north, windows.correlation])[kept]
    return tuple(Vector(Position(y, x), u, v, correlation=r) for y, x, u, v, r in table.tolist())


def _m_s_a_pixel_a_day(grid: Grid) -> GridValues:
    """The speed in m/s of a pixel a day, northward and eastward, shaped (2, rows, 1)."""
    km = np.stack([np.full(grid.shape[0], grid.row_km), grid.column_km])
    return np.asarray(km[..., None] / _KM_A_DAY, np.float32)

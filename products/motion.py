"""Pattern drift: how far the sea's temperature patterns moved between two scenes."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from ..config.motion import MotionSettings
from ..geo import Position
from .advisory import Vector
from .motion_match import match_windows, tile
from .scene import Scene


def choose_earlier(scenes: Sequence[Scene]) -> Scene | None:
    later = scenes[-1]
    fit = [s for s in scenes[:-1] if _comparable(s, later)]
    return fit[-1] if fit else None


def _comparable(earlier: Scene, later: Scene) -> bool:
    gap = later.observed_at - earlier.observed_at
    means = max(earlier.source.span_days, later.source.span_days) > 1
    return timedelta(hours=3) <= gap <= timedelta(hours=72) and not means


def track(earlier: Scene, later: Scene, settings: MotionSettings = MotionSettings()) -> tuple[Vector, ...]:
    if not _comparable(earlier, later):
        return ()
    grid, seconds = later.grid, (later.observed_at - earlier.observed_at).total_seconds()
    size = max(8, round(settings.window_km / grid.pixel_km))
    reach = int(np.ceil(settings.max_speed_m_s * seconds / 1000 / grid.pixel_km))
    corners = tile(grid.shape, (size, size), (size // 2, size // 2)).reshape(-1, 2)
    first, second = (np.where(s.filled, np.float32("nan"), s.sst_c) for s in (earlier, later))
    found = match_windows(first, second, corners, (size, size), (reach, reach))
    back = match_windows(
        second, first, corners + np.nan_to_num(found.shift).round().astype(int), (size, size), (reach, reach)
    )
    good = (found.correlation > settings.min_correlation) & (np.hypot(*(found.shift + back.shift).T) < 1.5)
    return tuple(
        Vector(
            Position(grid.latitude[row], grid.longitude[column]),
            float(dx * grid.column_km[row] * 1000 / seconds),
            float(dy * grid.row_km * 1000 / seconds),
            float(r),
        )
        for (row, column), (dy, dx), r in zip(
            corners[good] + size // 2, found.shift[good], found.correlation[good], strict=True
        )
    )

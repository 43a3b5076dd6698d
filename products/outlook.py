"""The wind and waves that an advisory's fields foretell for an area or a position.

It is a model's word, some hours old, and does not replace the official forecast.
"""

import math
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..geo import Area, Position
from .grids.sampling import Values, nearest_pixels
from .model.advisory import Advisory
from .model.conditions import Conditions
from .model.field import AnalysedField
from .model.quantities import WAVE_FROM, WAVE_HEIGHT, WAVE_PERIOD, WIND, WIND_GUST
from .model.scene import Grid

_HOUR = timedelta(hours=1)
_PERIOD = timedelta(hours=12)  # as in shipping forecasts
_STEP_HOLDS = timedelta(hours=3)  # to each side of its time: half of the step between an advisory's fields


def outlook(
    advisory: Advisory,
    where: Area | Position,
    since: datetime,
    *,
    periods: int = 4,
    period: timedelta = _PERIOD,
) -> tuple[Conditions, ...]:
    """The conditions in each of some periods from a time on. Those of which nothing is known are left out.

    A position takes the worst of the four pixels round it, so one near the shore is not lost to the land mask.
    """
    found = []
    for start in (since + number * period for number in range(periods)):
        end = start + period
        known: dict[str, Any] = _wind(advisory, where, start, end) | _waves(advisory, where, start, end)
        if known:
            found.append(Conditions(start=start, end=end, **known))
    return tuple(found)


def share_of_limits(
    advisory: Advisory,
    grid: Grid,
    since: datetime,
    hours: tuple[Values, Values],
    wind_m_s: float,
    wave_m: float,
) -> Values:
    """The worst wind or waves at each cell of a grid, as a share of a limit. It is 0 where neither is known.

    Each cell has its own period, between two numbers of `hours` after a time. Where a period begins after the
    forecast has ended, the last step stands in, and a cell that the model takes for land has its nearest sea's.
    """
    east, north, waves = (advisory.steps(quantity) for quantity in (*WIND, WAVE_HEIGHT))
    winds = [np.hypot(u.values, v.values) for u, v in zip(east, north, strict=False)]
    worst, hold = np.zeros(grid.shape), _STEP_HOLDS / _HOUR
    for steps, shares in (
        (east, np.divide(winds, wind_m_s)),
        (waves, np.divide([w.values for w in waves], wave_m)),
    ):
        at = np.array([(step.valid_at - since) / _HOUR for step in steps[: len(shares)]])[:, None, None]
        if not at.size or at.max() < -hold or np.isnan(shares).all():
            continue
        sea = ndimage.distance_transform_edt(
            np.isnan(shares).all(0), return_distances=False, return_indices=True
        )
        rows, columns = sea[:, *np.ix_(*nearest_pixels(grid, steps[0].grid))]
        during = (at > np.minimum(hours[0], at.max()) - hold) & (at < hours[1] + hold)
        worst = np.fmax(worst, np.fmax.reduce(shares[:, rows, columns] * during))
    return worst


def _wind(advisory: Advisory, where: Area | Position, start: datetime, end: datetime) -> dict[str, float]:
    east, north, gusts = (_during(advisory, name, where, start, end) for name in (*WIND, WIND_GUST))
    if east.shape != north.shape or np.isnan(speeds := np.hypot(east, north)).all():
        return {}
    worst = np.nanargmax(speeds)
    known = {"wind_m_s": speeds[worst], "gust_m_s": np.fmax.reduce(gusts, initial=np.nan)}
    if speeds[worst]:
        known["wind_from_deg"] = math.degrees(math.atan2(-east[worst], -north[worst])) % 360
    return _finite(known)


def _waves(advisory: Advisory, where: Area | Position, start: datetime, end: datetime) -> dict[str, float]:
    heights = _during(advisory, WAVE_HEIGHT, where, start, end)
    if np.isnan(heights).all():
        return {}
    worst = np.nanargmax(heights)
    known = {"wave_height_m": heights[worst]}
    for name, quantity in (("wave_period_s", WAVE_PERIOD), ("wave_from_deg", WAVE_FROM)):
        if (values := _during(advisory, quantity, where, start, end)).shape == heights.shape:
            known[name] = values[worst]
    return _finite(known)


def _finite(values: dict[str, float]) -> dict[str, float]:
    return {name: float(value) for name, value in values.items() if math.isfinite(value)}


def _during(
    advisory: Advisory, quantity: str, where: Area | Position, start: datetime, end: datetime
) -> NDArray[np.float32]:
    """A quantity's values in a place, at each step that bears on a period. Empty if they end well before it does."""
    steps = [
        step for step in advisory.steps(quantity) if start - _STEP_HOLDS < step.valid_at < end + _STEP_HOLDS
    ]
    if steps and advisory.steps(quantity)[-1].valid_at < end - 2 * _STEP_HOLDS:
        steps = []
    return np.concatenate([np.empty(0, np.float32), *(_values_in(step, where) for step in steps)])


def _values_in(field: AnalysedField, where: Area | Position) -> NDArray[np.float32]:
    """The values of the pixels that an area touches, or whose centres are within a pixel of a position."""
    grid = field.grid
    half_row, half_column = (step / 2 for step in grid.step_deg)
    if isinstance(where, Area):
        centre, height, width = where.centre, (where.north - where.south) / 2, (where.east - where.west) / 2
    else:
        centre, height, width = where, half_row, half_column
    rows = np.abs(grid.latitude - centre.latitude) < height + half_row
    columns = np.abs((grid.longitude - centre.longitude + 180) % 360 - 180) < width + half_column
    return field.values[rows][:, columns].ravel()

"""The water in which hauls were made, and the water that was on offer at the time."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime

import numpy as np

from ..grids.sampling import sample_layer
from ..model.scene import Grid, Layer, Scene
from ..readers.logbook import Haul
from .hauls import month_number, positions

PastSeas = dict[int, list[Layer]]
"""By `month_number`, the sea's temperature on a few days of that month."""

# All are our choices.
_SLACK_DAYS = 2.5  # beyond a scene's own span, for hauls made under cloud
_PIXELS_ACROSS = 200
_PART_OF_MONTH_DAYS = 11


def is_of_use(days: set[int], at: datetime, span_days: float) -> bool:
    """Whether a scene is near enough to any of some days, given as ordinals, to give its temperature."""
    reach = int(_reach_days(span_days))
    return not days.isdisjoint(range(at.toordinal() - reach, at.toordinal() + reach + 1))


def with_temperatures(hauls: Sequence[Haul], scenes: Iterable[Scene]) -> tuple[list[Haul], PastSeas]:
    """The hauls, each with its own temperature or else the one seen nearest in time, and the seas of their months.

    Every haul has a position. The scenes pass through one at a time. The clearest of each third of a month is
    kept, in small.
    """
    points, days = positions(hauls), np.array([haul.at.toordinal() for haul in hauls])
    sst_c = np.array([haul.temperature_c for haul in hauls], np.float64)
    days_off = np.where(np.isnan(sst_c), np.inf, 0)
    clearest: dict[tuple[int, int], tuple[float, Layer]] = {}
    for scene in scenes:
        layer, day = Layer(scene.grid, scene.sst_c), scene.observed_at.date()
        apart = np.abs(days - day.toordinal())
        near = np.flatnonzero((apart <= _reach_days(scene.source.span_days)) & (apart < days_off))
        readings = sample_layer(layer, points[near])
        seen = near[np.isfinite(readings)]
        sst_c[seen], days_off[seen] = readings[np.isfinite(readings)], apart[seen]
        part = month_number(day), day.day // _PART_OF_MONTH_DAYS
        if scene.unseen_share < clearest.get(part, (1,))[0]:
            clearest[part] = scene.unseen_share, in_small(layer)
    seas: PastSeas = defaultdict(list)
    for (month, _), (_, layer) in clearest.items():
        seas[month].append(layer)
    known = (None if math.isnan(celsius) else celsius for celsius in sst_c.tolist())
    return [haul._replace(temperature_c=c) for haul, c in zip(hauls, known, strict=True)], dict(seas)


def in_small(layer: Layer) -> Layer:
    """Every so many of a layer's pixels, so that years of them fit in memory."""
    rows, columns = (slice(None, None, math.ceil(count / _PIXELS_ACROSS)) for count in layer.grid.shape)
    grid = Grid(layer.grid.latitude[rows], layer.grid.longitude[columns])
    return Layer(grid, layer.values[rows, columns].copy())


def _reach_days(span_days: float) -> float:
    return span_days / 2 + _SLACK_DAYS

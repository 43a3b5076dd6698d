"""Each species' suitability over the last days, which moves less than one day's. The figures are our choices."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from ..model.scene import Scene
from ..model.suitability import STEP, Suitability
from .sites import Lattice

_DAY = timedelta(days=1)
_MOST_DAYS = 6
_WEIGHT_A_DAY = 0.8  # against the day after


class EarlierDay(NamedTuple):
    """What one earlier scene shows of the suitability. It says nothing where it saw nothing."""

    scene: Scene
    suitability: tuple[Suitability, ...]


def earlier_days(observed: Sequence[Scene], lattice: Lattice) -> Iterator[Scene]:
    """The clearest scene of each of the days before the last scene's, of its own kind, and on a lattice's grid."""
    last = observed[-1]
    alike = [
        s
        for s in observed
        if s.source.kind == last.source.kind and s.source.span_days <= last.source.span_days
    ]
    for back in range(1, _MOST_DAYS + 1):
        of_day = (scene for scene in alike if round((last.observed_at - scene.observed_at) / _DAY) == back)
        scene = min(of_day, key=lambda scene: scene.unseen_share, default=None)
        if scene and scene.seen[lattice.pixels][lattice.open].any():
            sst_c, land = scene.sst_c[lattice.pixels], scene.land[lattice.pixels]
            yield Scene(lattice.grid, sst_c, land, scene.observed_at, scene.source)


def with_lately(
    today: Sequence[Suitability], now: Scene, earlier: Sequence[EarlierDay]
) -> tuple[Suitability, ...]:
    """Today's fields, each with its weighted mean over the days on which a cell was seen."""
    if not (today and earlier):
        return tuple(today)
    totals, weights = np.array([field.values for field in today], np.float64), np.ones(today[0].grid.shape)
    for scene, fields in earlier:
        weight = scene.seen * _WEIGHT_A_DAY ** ((now.observed_at - scene.observed_at) / _DAY)
        totals, weights = totals + weight * np.array([field.values for field in fields]), weights + weight
    means = (np.rint(totals / weights / STEP) * STEP).astype(np.float32)
    return tuple(replace(field, lately=mean) for field, mean in zip(today, means, strict=True))

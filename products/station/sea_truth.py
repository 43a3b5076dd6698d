"""Checking scenes against temperatures taken at sea, as Stevenson does in his Table III."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ...config import InputError
from ..grids.sampling import to_pixels
from ..model.observation import Observation
from ..model.scene import Scene

_FEWEST_FOR_BIAS = 3  # our choice


@dataclass(frozen=True, slots=True)
class Match:
    """An observation, with the satellite's temperature at its place."""

    observation: Observation
    satellite_c: float
    """The mean of the box of pixels around it."""


@dataclass(frozen=True, slots=True)
class Agreement:
    """How well scenes agree with the sea, as satellite minus sea, in Celsius.

    A figure that takes more matches, or some variety, is None.
    """

    count: int
    bias_c: float
    rms_c: float
    spread_c: float | None
    """The sample standard deviation."""
    correlation: float | None

    def __str__(self) -> str:
        spread = "unknown" if self.spread_c is None else f"{self.spread_c:.2f} C"
        correlation = "unknown" if self.correlation is None else f"{self.correlation:.2f}"
        return (
            f"count {self.count}, bias {self.bias_c:+.2f} C, spread {spread}, RMS {self.rms_c:.2f} C, "
            f"correlation {correlation}"
        )

    @classmethod
    def between(cls, satellite_c: ArrayLike, sea_c: ArrayLike) -> Self:
        satellite, sea = np.asarray(satellite_c, float), np.asarray(sea_c, float)
        difference = satellite - sea
        varied = len(sea) >= 3 and min(np.ptp(satellite), np.ptp(sea)) > 1e-6
        return cls(
            len(sea),
            float(difference.mean()),
            math.sqrt((difference**2).mean()),
            float(difference.std(ddof=1)) if len(sea) > 1 else None,
            float(np.corrcoef(satellite, sea)[0, 1]) if varied else None,
        )


def match_scene(
    scene: Scene,
    observations: Iterable[Observation],
    *,
    box: tuple[int, int] = (3, 3),
    max_hours: float = 12.0,
) -> list[Match]:
    """Pair observations with the mean of a box of pixels (rows, columns), at least half of its sea seen.

    A platform counts once for each pixel, with its reading nearest in time: a buoy that reports every
    half hour is one witness. Our own fills are not compared. A mean of several days takes its whole period.
    """
    limit = timedelta(hours=max_hours)
    if scene.source.span_days > 1:
        limit = max(limit, timedelta(days=scene.source.span_days / 2))
    timely = [each for each in observations if abs(each.observed_at - scene.observed_at) <= limit]
    own_c, area = np.where(scene.filled, np.nan, scene.sst_c), scene.grid.area
    matches: dict[tuple[str, int, int], Match] = {}
    for each in sorted(timely, key=lambda each: abs(each.observed_at - scene.observed_at)):
        if not area.contains(each.position):
            continue
        point = np.array([area.unwrap(each.position.longitude), each.position.latitude])
        column, row = (round(at) for at in to_pixels(scene.grid, point).tolist())
        window = tuple(
            slice(max(0, at - size // 2), at - size // 2 + size)
            for at, size in zip((row, column), box, strict=True)
        )
        seen = own_c[window][np.isfinite(own_c[window])]
        if 2 * len(seen) >= max(1, int((~scene.land[window]).sum())):
            matches.setdefault((each.name, row, column), Match(each, float(seen.mean(dtype=float))))
    return sorted(matches.values(), key=lambda match: match.observation.observed_at)


def agreement(matches: Sequence[Match]) -> Agreement | None:
    """How well some matches agree, or none where nothing matched."""
    pairs = [(match.satellite_c, match.observation.temperature_c) for match in matches]
    return Agreement.between(*zip(*pairs, strict=True)) if pairs else None


def remove_bias(scene: Scene, found: Agreement) -> Scene:
    if found.count < _FEWEST_FOR_BIAS:
        raise InputError(
            "The bias rests on %(count)s of the %(fewest_for_bias)s matches needed to remove it. Add "
            "observations or days.",
            count=found.count,
            fewest_for_bias=_FEWEST_FOR_BIAS,
        )
    return replace(scene, sst_c=scene.sst_c - np.float32(found.bias_c))

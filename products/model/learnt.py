"""What has been learnt from catches: each species' grounds by month, the water that paid, and the score."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from .scene import Axis, Grid, GridValues

Measure = Literal["catch", "catch-per-effort"]
Verdict = Literal["used", "no-better", "too-few", "not-pooled"]
"""Only what is `used` shapes zones. The rest did not clearly beat the bands, could not be tested on later
months, or lies nowhere that enough vessels fished."""


@dataclass(frozen=True, eq=False)
class Grounds:
    """Where and in what water a species has paid. It holds no haul, and no vessel."""

    grid: Grid
    maps: GridValues
    """By month from January, row and column: 1 at the month's best ground, and 0 where nothing is known."""
    trust: Axis
    """By month, from 0 with no records of that season to 1 with many."""
    bands_weight: float
    """The share of a ground's worth that it loses where the species' bands rule it out."""
    water_c: Axis
    water_factors: Axis
    """What the maps are multiplied by at each of `water_c`, up to 1. Both are empty if the water told nothing."""
    caught_c: tuple[float, float] | None
    """The temperatures between which it has been caught, if any were known."""


@dataclass(frozen=True, slots=True)
class Score:
    """How many times the average the best-ranked places paid, in months later than all that was learnt from."""

    learnt: float
    bands: float
    months: int
    with_temperatures: bool
    """False where the bands had no temperatures to go by."""


@dataclass(frozen=True, eq=False)
class Lesson:
    """What one species' records taught."""

    records: int
    first: date
    last: date
    measure: Measure
    verdict: Verdict
    score: Score | None = None
    scales: Mapping[str, float] = field(default_factory=dict)
    """What validation chose, for people to read."""
    grounds: Grounds | None = None
    """Present exactly when the verdict is `used`."""


Learnt = Mapping[str, Lesson]
"""By species."""


def grounds_of(learnt: Learnt) -> dict[str, Grounds]:
    return {species: lesson.grounds for species, lesson in learnt.items() if lesson.grounds}

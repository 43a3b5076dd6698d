"""How well the water suits a species, cell by cell."""

import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from ...geo import Area
from .features import ZoneReason
from .field import window_of
from .scene import Grid, GridValues, Mask

STEP = 1 / 64
"""Every suitability is a whole number of these, so that a file holds it exactly."""


@dataclass(frozen=True, eq=False)
class Suitability:
    """One species' field. It ranks places, and is no chance of a catch. Closed areas are not taken out of it.

    All those of an advisory and its forecasts share one grid, whose points are centres of the temperature's pixels.
    """

    species: str
    grid: Grid
    values: GridValues
    """From 0, where it is not fished, to 1. NaN on land and where the sea is unseen."""
    reasons: Mapping[ZoneReason, Mask] = dataclasses.field(default_factory=dict)
    """Where each reason holds, the weightiest first. A forecast has none."""
    lately: GridValues | None = None
    """The mean of today's values and the last days', where earlier images were at hand. A forecast has none."""

    def reasons_at(self, row: int, column: int) -> tuple[ZoneReason, ...]:
        return tuple(reason for reason, holds in self.reasons.items() if holds[row, column])

    @property
    def _lately(self) -> GridValues:
        return self.values if self.lately is None else self.lately

    def __eq__(self, other: object) -> bool:
        """Compare by content, as the advisory that holds it is compared."""
        return (
            isinstance(other, Suitability)
            and (self.species, list(self.reasons)) == (other.species, list(other.reasons))
            and np.allclose(self.grid.area.bbox, other.grid.area.bbox)
            and np.array_equal(self.values, other.values, equal_nan=True)
            and np.array_equal(self._lately, other._lately, equal_nan=True)
            and all(map(np.array_equal, self.reasons.values(), other.reasons.values()))
        )

    def __hash__(self) -> int:
        return hash((self.species, self.grid.shape))


def cut_suitability(fields: Iterable[Suitability], area: Area) -> tuple[Suitability, ...]:
    """The cells that an area touches, and at least two each way. So some of their centres may lie outside it."""
    fields = tuple(fields)
    shared = fields[0].grid.area.intersection(area) if fields else None
    if shared is None:
        return ()
    grid, window = window_of(fields[0].grid, shared)
    return tuple(
        Suitability(
            each.species,
            grid,
            each.values[window],
            {reason: holds[window] for reason, holds in each.reasons.items()},
            None if each.lately is None else each.lately[window],
        )
        for each in fields
    )

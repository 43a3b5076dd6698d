"""The analysed field: the best estimate of a quantity at each pixel, with its error and its age."""

import functools
import math
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...geo import Area
from .quantities import SST as SST
from .scene import Grid, GridValues, Mask
from .source import Source

FRESH_DAYS = 0.75
"""Water counts as seen today if it was seen this recently. Our choice: it takes in the day's and the
night's passes of one satellite, and leaves out yesterday's pass, whose hour wanders."""

_WORTH_A_DATE = 0.05  # of the sea; our choice, so that a few stray pixels do not date a chart


class Look(NamedTuple):
    """What was last seen of a sea."""

    at: datetime
    share: float
    """Of the sea, seen in the `FRESH_DAYS` up to then."""


@dataclass(frozen=True, eq=False)
class AnalysedField:
    """One quantity over a grid at one time. Arrays have the grid's shape, and are never changed in place."""

    grid: Grid
    values: GridValues
    """NaN on land, and where the sea is unseen."""
    land: Mask
    valid_at: datetime
    _: KW_ONLY
    quantity: str = SST
    error: GridValues | None = None
    """One standard deviation, in the values' unit."""
    age_days: GridValues | None = None
    """From the last look at each pixel to `valid_at`. NaN where a value is only estimated from others."""
    source: Source | None = None
    """Set where the field has a source and a date of its own, as all but the surface temperature have."""
    depth_m: float | None = None
    """Set for a quantity at a depth below the surface."""
    anomaly: bool = False
    """The long-term mean is left out, so a current lacks the steady streams and is not the whole current."""

    @property
    def modelled(self) -> bool:
        return self.source is not None and self.source.kind == "modelled"

    @property
    def known(self) -> Mask:
        return np.isfinite(self.values)

    @property
    def fresh(self) -> Mask:
        """The pixels that were seen today."""
        return self.seen_since(self.valid_at - timedelta(days=FRESH_DAYS))

    def seen_since(self, time: datetime) -> Mask:
        """The pixels that were seen after a time. A field without ages was all seen at `valid_at`."""
        age_days = 0.0 if self.age_days is None else self.age_days
        return self.known & (age_days < (self.valid_at - time) / timedelta(days=1))

    def share(self, pixels: Mask) -> float:
        """The share of the sea that some pixels make up, or 0 where there is no sea."""
        return int(np.count_nonzero(pixels & ~self.land)) / max(self._sea_pixels, 1)

    def last_look(self) -> Look | None:
        """The latest time since which a twentieth of the sea has been seen, or else all that ever was."""
        ages = np.zeros(self.grid.shape, np.float32) if self.age_days is None else self.age_days
        ages = ages[self.known & np.isfinite(ages)]
        if not ages.size:
            return None
        sea = max(self._sea_pixels, ages.size)
        place = min(math.ceil(_WORTH_A_DATE * sea), ages.size) - 1
        age_days = float(np.partition(ages, place)[place])
        at = self.valid_at - timedelta(minutes=round(age_days * 24 * 60))
        return Look(at, int(np.count_nonzero(ages < age_days + FRESH_DAYS)) / sea)

    def cut(self, area: Area) -> "AnalysedField":
        """The pixels that an area touches, and at least two each way. The area lies within the grid's."""
        grid, window = window_of(self.grid, area)
        return replace(
            self,
            grid=grid,
            values=self.values[window].copy(),
            land=self.land[window].copy(),
            error=None if self.error is None else self.error[window].copy(),
            age_days=None if self.age_days is None else self.age_days[window].copy(),
        )

    def __eq__(self, other: object) -> bool:
        """Compare by content, as the advisory that holds it is compared."""
        if not isinstance(other, AnalysedField) or self._key != other._key:
            return False
        pairs = (
            (getattr(self, name), getattr(other, name)) for name in ("values", "land", "error", "age_days")
        )
        return np.allclose(self.grid.area.bbox, other.grid.area.bbox) and all(
            ours is theirs or (ours is not None and theirs is not None and np.array_equal(ours, theirs, True))
            for ours, theirs in pairs
        )

    def __hash__(self) -> int:
        return hash(self._key)

    @property
    def _sea_pixels(self) -> int:
        return int(np.count_nonzero(~self.land))

    @property
    def _key(self) -> tuple[object, ...]:
        return self.quantity, self.valid_at, self.grid.shape, self.source, self.depth_m, self.anomaly


def cut_fields(fields: Iterable[AnalysedField], area: Area) -> tuple[AnalysedField, ...]:
    """The parts of fields within an area. One that lies wholly outside it is left out."""
    within = functools.cache(lambda grid: grid.area.intersection(area))
    shared = ((field, within(field.grid)) for field in fields)
    return tuple(field.cut(part) for field, part in shared if part)


@functools.lru_cache(maxsize=16)  # a model's many steps share one grid
def window_of(grid: Grid, area: Area) -> tuple[Grid, tuple[slice, slice | NDArray[np.intp]]]:
    """The part of a grid that an area touches, and the index that takes it from an array."""
    row_deg, column_deg = grid.step_deg
    south, west = grid.latitude[0] - row_deg / 2, grid.longitude[0] - column_deg / 2
    from_west = (area.west - west + column_deg / 2) % 360 - column_deg / 2
    rows = _touched(area.south - south, area.north - area.south, row_deg, grid.shape[0])
    round_the_world = grid.shape[1] * column_deg > 360 - column_deg / 2
    columns = _touched(from_west, area.east - area.west, column_deg, grid.shape[1] * (1 + round_the_world))
    columns = columns[: grid.shape[1]]
    wraps = columns[-1] >= grid.shape[1]
    window = (
        slice(rows[0], rows[-1] + 1),
        columns % grid.shape[1] if wraps else slice(columns[0], columns[-1] + 1),
    )
    return Grid(grid.latitude[rows], grid.longitude[0] + column_deg * columns), window


def _touched(start: float, length: float, step: float, count: int) -> NDArray[np.intp]:
    """The indexes of the steps that a stretch overlaps."""
    first = min(max(math.floor(start / step + 1e-6), 0), count - 2)
    return np.arange(first, min(max(math.ceil((start + length) / step - 1e-6), first + 2), count))

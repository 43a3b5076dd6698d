"""The estimator: catches smoothed over place and season, times a curve of catch against temperature.

Its form is our choice, made on the eastern Pacific's catches up to 2012. Its scales are left to validation.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter, gaussian_filter1d

from ..grids.sampling import Indices, Values
from ..model.learnt import Grounds, Measure
from ..model.scene import Grid
from .hauls import Records
from .pooling import places, pooled

_HALF_TRUSTED_RECORDS = 10
_WATER_C = np.arange(-3, 38, 0.25)
_WATER_BLUR_C, _RARE_WATER, _POOREST_WATER = 0.5, 0.05, 0.02
_MONTHS_APART = (np.arange(12)[:, None] - np.arange(12) + 6) % 12 - 6


@dataclass(frozen=True, slots=True)
class Scales:
    """The estimator's settings. The defaults are habit alone, and stand until validation finds clearly better."""

    spread_cells: float = 0.5
    """The standard deviation of the smoothing over place."""
    season_months: float = 0.8
    """And over the time of year."""
    all_year: float = 0.1
    """What a catch in any other season counts for."""
    half_life_years: float = 3
    luck_power: float = 0.5
    """The power to which a cell's catch in one month is raised. Under 1, steady grounds beat one lucky month."""
    doubt: float = 0.1
    """The fruitless effort that every place is charged with, as a share of a well-fished place's."""
    water_power: float = 0
    """The power to which the curve of catch against temperature is raised."""
    bands_weight: float = 0.1


CHOICES: Mapping[str, tuple[float, ...]] = {
    "spread_cells": (0.35, 0.5, 0.8, 1.3, 2, 3.2),
    "water_power": (0, 0.5, 1, 2),
    "all_year": (0, 0.03, 0.1, 0.3),
    "season_months": (0.5, 0.8, 1.3, 2),
    "half_life_years": (1, 3, 8, 100),
    "luck_power": (0.5, 1),
    "doubt": (0.03, 0.1, 0.3, 1),
    "bands_weight": (0.1, 0.3, 0.6, 0.9),
}


class Estimator:
    """Some records, pooled and summed up once, from which grounds are made at any scales.

    `seas` gives, by month, temperatures of all the cells of the lattice, on one day in each row.
    """

    def __init__(
        self, records: Records, grid: Grid, seas: Mapping[int, Values], measure: Measure, *, pool: bool
    ) -> None:
        records = pooled(records, places(records)) if pool else records
        self._grid, self._per_effort, self._cells = grid, measure == "catch-per-effort", np.prod(grid.shape)
        visits, visit_of = np.unique(records.month * self._cells + records.cell, return_inverse=True)
        self._month, self._cell = np.divmod(visits, self._cells)
        self._catch, self._effort = (
            np.bincount(visit_of, each).astype(np.float64) for each in (records.catch, records.effort)
        )
        in_season = _season(1.0, 0) @ np.bincount(records.month % 12, records.count, 12)
        self._trust = in_season / (in_season + _HALF_TRUSTED_RECORDS)
        measured = records.where(np.isfinite(records.sst_c))
        if pool:
            measured = pooled(measured, np.floor(measured.sst_c).astype(np.intp))
        degrees = np.floor(measured.sst_c[measured.catch > 0])
        self._caught_c = (float(degrees.min()), float(degrees.max()) + 1) if degrees.size else None
        self._water = _water(measured, None if self._per_effort else seas)

    @property
    def is_empty(self) -> bool:
        return not self._catch.any()

    def grounds(self, scales: Scales) -> Grounds:
        """The maps are cube roots, so that a lesser ground still stands above water that the bands merely like."""
        effort = self._effort if self._per_effort else 1.0
        paid = self._smoothed(effort * (self._catch / effort) ** scales.luck_power, scales)
        if self._per_effort:
            tried = self._smoothed(self._effort, scales)
            well_fished = _ratio(_by_month(tried**2), _by_month(tried))
            paid = _ratio(paid, tried + scales.doubt * well_fished)
        maps = np.cbrt(_ratio(paid, paid.max(axis=(1, 2), keepdims=True)))
        known = slice(None if self._water.any() and scales.water_power else 0)
        return Grounds(
            self._grid,
            maps.astype(np.float32),
            self._trust,
            scales.bands_weight,
            _WATER_C[known],
            self._water[known].clip(_POOREST_WATER) ** (scales.water_power / 3),
            self._caught_c,
        )

    def _smoothed(self, amounts: Values, scales: Scales) -> Values:
        age_years = (self._month.max(initial=0) - self._month) / 12
        recent = amounts * 0.5 ** (age_years / scales.half_life_years)
        sums = np.bincount(self._month % 12 * self._cells + self._cell, recent, 12 * self._cells)
        seasonal = _season(scales.season_months, scales.all_year) @ sums.reshape(12, -1)
        narrowing = self._grid.pixel_km**2 / self._grid.row_km**2
        spread = (0, scales.spread_cells, scales.spread_cells / narrowing)
        return np.asarray(gaussian_filter(seasonal.reshape(12, *self._grid.shape), spread, mode="constant"))


def _season(months: float, all_year: float) -> Values:
    """What each month of the year counts for in each."""
    return np.asarray(np.exp(-0.5 * (_MONTHS_APART / months) ** 2) + all_year)


def _water(records: Records, seas: Mapping[int, Values] | None) -> Values:
    """Catch in water of each temperature over the catch expected there, up to 1. All 0 where nothing can be told.

    Each month's catch is expected to fall as the effort did, or without effort, as the sea's temperatures did.
    This is the selection ratio of habitat studies, with a prior against water that was seldom on offer.
    """
    caught, expected = np.zeros((2, len(_WATER_C)))
    for month in np.unique(records.month):
        own = records.where(records.month == month)
        if seas is None:
            offered = np.bincount(_bins(own.sst_c), own.effort, len(_WATER_C))
        elif month in seas:
            offered = np.bincount(_bins(seas[month][np.isfinite(seas[month])]), None, len(_WATER_C))
        else:
            continue
        if own.catch.any() and offered.any():
            caught += (
                np.bincount(_bins(own.sst_c), own.catch, len(_WATER_C)) * own.count.sum() / own.catch.sum()
            )
            expected += offered * own.count.sum() / offered.sum()
    caught, expected = gaussian_filter1d([caught, expected], _WATER_BLUR_C / (_WATER_C[1] - _WATER_C[0]))
    selection = _ratio(caught, expected + _RARE_WATER * expected.max())
    return _ratio(selection, selection.max())


def _bins(sst_c: Values) -> Indices:
    return np.rint(np.interp(sst_c, _WATER_C, np.arange(len(_WATER_C)))).astype(np.intp)


def _by_month(maps: Values) -> Values:
    return np.asarray(maps.sum(axis=(1, 2), keepdims=True))


def _ratio(above: Values, below: Values) -> Values:
    """0 where there is nothing to divide by."""
    return np.divide(above, below, out=np.zeros(above.shape), where=below > 0)

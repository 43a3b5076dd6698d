"""Scoring grounds on months later than any that they were learnt from, and choosing their scales by that score.

This is evaluation on a rolling origin: the records are cut at several dates, and what came before each cut is
scored on what came before the next.
"""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from ..grids.sampling import Indices, Values
from ..model.learnt import Measure, Score
from ..model.scene import Grid
from ..zones.grounds import either_way
from .bands import Bands
from .estimate import CHOICES, Estimator, Scales
from .hauls import Records
from .pooling import places, pooled

# All are our choices.
FEWEST_MONTHS = 3
_FIRST_SHARE = 0.3  # of the months, which are only ever learnt from
_MOST_CUTS, _SCORED_MONTHS = 6, 6
_BEST_SHARES: Mapping[Measure, tuple[float, ...]] = {
    "catch": (0.01, 0.02, 0.04),  # of the sea
    "catch-per-effort": (0.1, 0.2, 0.4),  # of the effort
}
_SURE_TO_CHANGE, _SURE_TO_USE = 0.9, 0.95


@dataclass(frozen=True, eq=False)
class _Places:
    """Places to be ranked, each with an amount of catch, of effort or of sea."""

    cell: Indices
    sst_c: Values
    bands: Values
    amount: Values


@dataclass(frozen=True, eq=False)
class _Month:
    """A month that was held back: where fish were caught, and where they might have been."""

    number: int
    cut: int
    caught: _Places
    offered: _Places
    with_temperatures: bool


class Validation:
    """One species' records, with their later months held back.

    With `pool`, those are pooled too, so that no lone vessel decides the verdict.
    """

    def __init__(
        self,
        records: Records,
        grid: Grid,
        seas: Mapping[int, Values],
        bands: Bands,
        measure: Measure,
        *,
        pool: bool,
    ) -> None:
        self._shares = np.array(_BEST_SHARES[measure])
        shared = pooled(records, places(records)) if pool else records
        months = _held_back(shared, seas if measure == "catch" else None, bands)
        with_temperatures = [month for month in months if month.with_temperatures]
        self._months = with_temperatures if len(with_temperatures) >= FEWEST_MONTHS else months
        self._estimators = {
            cut: Estimator(records.where(records.month < cut), grid, seas, measure, pool=pool)
            for cut in {month.cut for month in self._months}
        }
        self._lifts = functools.cache(self._lifts_after)

    def verdict(self) -> tuple[Score, bool] | None:
        """The score of the later months, at scales chosen on the earlier, and whether it clearly beats the bands'."""
        if len(self._months) < FEWEST_MONTHS:
            return None
        split = max(min(len(self._months) // 2, len(self._months) - _SCORED_MONTHS), 0)
        earlier, later = self._months[:split], self._months[split:]
        learnt = self._scores(self._best_scales(earlier), later)
        bands = np.array([self._lift(month, lambda some: some.bands) for month in later])
        score = Score(float(learnt.mean()), float(bands.mean()), len(later), later[-1].with_temperatures)
        return score, score.learnt > 1 and _beats(learnt, bands, _SURE_TO_USE)

    def scales(self) -> Scales:
        """Those that did best over all the months held back."""
        return self._best_scales(self._months)

    def _best_scales(self, months: Sequence[_Month]) -> Scales:
        best = Scales()
        for name, choices in CHOICES.items() if len(months) >= FEWEST_MONTHS else ():
            tried = [replace(best, **{name: choice}) for choice in choices]
            rival = max(tried, key=lambda scales: self._scores(scales, months).mean())
            if _beats(self._scores(rival, months), self._scores(best, months), _SURE_TO_CHANGE):
                best = rival
        return best

    def _scores(self, scales: Scales, months: Sequence[_Month]) -> Values:
        return np.array([self._lifts(scales, month.cut)[month.number] for month in months])

    def _lifts_after(self, scales: Scales, cut: int) -> dict[int, float]:
        grounds = self._estimators[cut].grounds(scales)

        def suitability(month: int, some: _Places) -> Values:
            habit = grounds.maps[month].ravel()[some.cell]
            return np.maximum(*either_way(grounds, some.bands, habit, some.sst_c, grounds.trust[month]))

        return {
            month.number: self._lift(month, functools.partial(suitability, month.number % 12))
            for month in self._months
            if month.cut == cut
        }

    def _lift(self, month: _Month, suitability: Callable[[_Places], Values]) -> float:
        """The share of the catch in the best-ranked places over their share of all. Equals share a rank."""
        offered, caught = suitability(month.offered), suitability(month.caught)
        order = offered.argsort()
        ranked, below = offered[order], np.append(0, month.offered.amount[order].cumsum())
        worse, no_better = (
            below[ranked.searchsorted(caught, side)] / below[-1] for side in ("left", "right")
        )
        among_best = (self._shares[:, None] - (1 - no_better)) / np.maximum(no_better - worse, 1e-12)
        shares = among_best.clip(0, 1) @ month.caught.amount / month.caught.amount.sum()
        return float(np.mean(shares / self._shares))


def _beats(scores: Values, rivals: Values, confidence: float) -> bool:
    """A one-sided paired t test, month by month."""
    gain = scores - rivals
    margin = stdtrit(len(gain) - 1, confidence) * gain.std(ddof=1) / math.sqrt(len(gain))
    return bool(gain.mean() > margin + 1e-9)


def _cuts(months: Indices) -> range:
    """The first month of each stretch that is held back. A stretch is a year, or less in a short record."""
    first, end = int(months.min()), int(months.max()) + 1
    step = min(max((end - first) // 4, 1), 12)
    count = min(int((end - first) * (1 - _FIRST_SHARE) / step), _MOST_CUTS)
    return range(end - count * step, end, step)


def _held_back(records: Records, seas: Mapping[int, Values] | None, bands: Bands) -> list[_Month]:
    """The months that can be scored: against all the sea, or without `seas`, against the month's own effort."""
    cells = np.union1d(np.flatnonzero(bands.is_sea), records.cell)

    def month(number: int, cut: int) -> _Month | None:
        own = records.where(records.month == number)
        measured = own.where(np.isfinite(own.sst_c))
        days = np.full((1, len(cells)), np.nan)
        with_temperatures = bool(measured.catch.any())
        if seas is not None:
            with_temperatures &= number in seas and bool(np.isfinite(seas[number][:, cells]).any())
            days = seas[number][:, cells] if with_temperatures else days
        own = measured if with_temperatures else replace(own, sst_c=np.full(len(own.cell), np.nan))
        if not own.catch.any():
            return None
        caught = _Places(own.cell, own.sst_c, bands(own.cell, own.sst_c, number), own.catch)
        if seas is None:
            return _Month(number, cut, caught, replace(caught, amount=own.effort), with_temperatures)
        row, at = np.nonzero(np.isfinite(days) | (not with_temperatures))
        offered = _Places(cells[at], days[row, at], bands(cells[at], days[row, at], number), np.ones(len(at)))
        return _Month(number, cut, caught, offered, with_temperatures)

    cuts = _cuts(records.month)
    return [found for cut in cuts for number in range(cut, cut + cuts.step) if (found := month(number, cut))]

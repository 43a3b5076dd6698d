"""Whether hauls made near the zones caught more than those made elsewhere.

The ratio is Mantel and Haenszel's for rates, so like is compared with like. Its variance is clustered in two
ways at once (Cameron, Gelbach and Miller 2011), since one vessel's hauls are alike and so are one day's.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from ..grids.sampling import Indices, Values
from ..readers.logbook import Haul
from .hauls import codes, month_number

# Our choices.
FEWEST_HAULS, FEWEST_VESSELS, FEWEST_DAYS = 20, 3, 10
CONFIDENCE = 0.95


@dataclass(frozen=True, slots=True)
class Benefit:
    """The comparison. It counts only hauls that have their like on the other side."""

    near: int
    elsewhere: int
    vessels: int
    days: int
    ratio: float | None = None
    """Catch per effort near the zones over that elsewhere. None where there are too few to tell."""
    interval: tuple[float, float] | None = None


def benefit(hauls: Sequence[Haul], is_near: Sequence[bool]) -> Benefit:
    """Compare hauls of the same vessel, species, gear and month. One with no effort counts as one haul."""
    kind = codes((haul.species, haul.gear, haul.effort_unit, not haul.effort) for haul in hauls)
    alike = codes(zip(kind.tolist(), ((haul.vessel, month_number(haul.at)) for haul in hauls), strict=True))
    near = np.array(is_near, bool)
    kg, effort = np.array([(haul.kg, haul.effort or 1) for haul in hauls], np.float64).reshape(-1, 2).T
    paired = (_total(near, alike) > 0) & (_total(~near, alike) > 0) & (_total(kg, kind) > 0)
    vessel, day = (
        np.unique(codes(labels)[paired], return_inverse=True)[1]
        for labels in ((haul.vessel for haul in hauls), (haul.at.date() for haul in hauls))
    )
    kind, alike, near, kg, effort = kind[paired], alike[paired], near[paired], kg[paired], effort[paired]
    counts = Benefit(int(near.sum()), int((~near).sum()), len(set(vessel)), len(set(day)))
    if (
        min(counts.near, counts.elsewhere) < FEWEST_HAULS
        or counts.vessels < FEWEST_VESSELS
        or counts.days < FEWEST_DAYS
        or not (kg[near].any() and kg[~near].any())
    ):
        return counts

    # In usual hauls of their kind, so that tonnes of one fish do not drown kilograms of another.
    catch, effort = (each * _total(kind >= 0, kind) / _total(each, kind).clip(1e-12) for each in (kg, effort))
    near_share = _total(effort * near, alike) / _total(effort, alike)
    weight = np.where(near, 1 - near_share, near_share)
    found_near = float((weight * catch)[near].sum())
    ratio = found_near / float((weight * catch)[~near].sum())

    exposure = effort * np.where(near, ratio, 1)
    expected = exposure * _total(catch, alike) / _total(exposure, alike)
    weight *= np.where(near, 1, -ratio) / found_near
    influence, leverage = weight * (catch - expected), np.abs(weight) * expected / 2
    by_vessel, by_day, by_both = (
        _variance(influence, leverage, clusters) for clusters in (vessel, day, vessel * counts.days + day)
    )
    error = math.sqrt(max(by_vessel + by_day - by_both, by_vessel, by_day))
    quantile = stdtrit(min(counts.vessels, counts.days) - 1, (1 + CONFIDENCE) / 2)
    margin = math.exp(min(quantile * error, 20))
    return replace(counts, ratio=ratio, interval=(ratio / margin, ratio * margin))


def _total(amounts: np.ndarray, groups: Indices) -> Values:
    """For each haul, the sum over its group."""
    return np.bincount(groups, amounts.astype(np.float64))[groups].astype(np.float64)


def _variance(influence: Values, leverage: Values, clusters: Indices) -> float:
    """A cluster pulls the estimate towards itself by its leverage, so its residual is enlarged to match."""
    kept = (1 - np.bincount(clusters, leverage)).clip(0.05)
    return float((np.bincount(clusters, influence) ** 2 / kept**2).sum())

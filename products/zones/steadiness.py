"""Keeping a zone from one day to the next for as long as its water stays good. All the figures are our choices."""

from collections.abc import Sequence

import numpy as np

from ...geo import KM_PER_NM, Position
from ...geo.passages import straight_nm
from ..grids.sampling import Values, points_of
from ..model.scene import Grid, Mask
from ..model.suitability import Suitability

SAME_ZONE_NM = 10.0
"""A zone that moves less is still the same one: about an hour's steaming, and a day or two of a front's drift."""

# How much better another place must be to take the place of the first zone, and of a later one.
_FIRST_LEAD, _LATER_LEAD = 0.3, 0.1
_FOR_THE_SPOT = 0.05  # and this much more to move a zone at all, since the waypoint is in a plotter
_FOR_TODAY = 0.1  # the share of its lead over weak water that a place keeps, however poor it was before
_SPHEROID = 1.01  # what a distance on it may have over one on the sphere


def loyalty(grid: Grid, earlier: Sequence[Position], good: Mask) -> Values:
    """A `preference` for one species' earlier zones, given best first, where the water is still `good`.

    Where none is good, all count as good: nothing is gained by trading one weak place for another.
    """
    lead = np.zeros(grid.shape)
    cells, within_nm = points_of(grid), _same_within_nm(grid)
    spots = np.zeros(grid.shape)
    for place, position in enumerate(earlier):
        away_nm = straight_nm(np.array([position.longitude, position.latitude]), cells).reshape(grid.shape)
        lead = np.maximum(lead, (_LATER_LEAD if place else _FIRST_LEAD) * (away_nm <= within_nm))
        spots.flat[away_nm.argmin()] = _FOR_THE_SPOT * (away_nm.min() <= within_nm)
    return 1 + lead * (good | ~good.any()) + spots


def lasting(field: Suitability, least: float) -> Values:
    """A `preference` by which water that is good today is judged by how it has been lately.

    Such water, whose suitability is `least` or more, still comes before all other.
    """
    if field.lately is None:
        return np.ones(field.grid.shape)
    today = np.fmax(field.values, least)
    worth = np.fmax(field.lately, least + _FOR_TODAY * (today - least))
    return np.where(field.values >= least, worth / today, 1.0)


def forerunners(now: Sequence[Position], earlier: Sequence[Position], grid: Grid | None) -> list[int | None]:
    """For each of one species' zones, the index of the earlier one that it continues. The nearest pair up first."""
    within_nm, found = _same_within_nm(grid), dict[int, int]()
    pairs = sorted(
        (one.distance_nm(other), i, j) for i, one in enumerate(now) for j, other in enumerate(earlier)
    )
    for away_nm, index, before in pairs:
        if away_nm <= within_nm * _SPHEROID and index not in found and before not in found.values():
            found[index] = before
    return [found.get(index) for index in range(len(now))]


def _same_within_nm(grid: Grid | None) -> float:
    """On a coarse grid, the least move is to the next cell."""
    return SAME_ZONE_NM if grid is None else max(SAME_ZONE_NM, 1.2 * grid.pixel_km / KM_PER_NM)

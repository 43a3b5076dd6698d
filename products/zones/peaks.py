"""The best places of a suitability field, well apart, and whether they stand out."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...geo import Position
from ..grids.sampling import Values, centres, in_space, nearest_pixels
from ..model.features import Zone
from ..model.field import FRESH_DAYS, AnalysedField
from ..model.scene import Grid, GridValues, Mask
from ..model.suitability import Suitability

# All are our choices.
_HOPELESS = 0.05  # no zone lies in worse water
_POOR = 0.2
_STANDS_OUT = 1.1  # times the usual
_SURROUNDINGS, _SURROUNDING_CELLS = 0.2, 5  # the share of a place's score that is its neighbours'
_CROWDING, _CROWDED_SPACINGS = 0.08, 4  # what a place loses beside a better zone, and how far that reaches
_LOSS_A_DAY, _LOSS_IN_CLOUD = 0.04, 0.3  # with more for age, the best zone follows the gaps in the cloud


class Peak(NamedTuple):
    row: int
    column: int
    weak: bool


def weak_below(sea: GridValues | Values) -> float:
    """The suitability under which a place is weak, among the values of some sea.

    A place is weak if it is poor, or hardly better than the middling water that the species could be fished in.
    """
    habitat = sea[sea >= _HOPELESS]
    return max(_POOR, _STANDS_OUT * float(np.median(habitat))) if habitat.size else _POOR


def peaks(
    grid: Grid,
    values: GridValues,
    *,
    count: int,
    spacing_km: float,
    within: Mask | None = None,
    preference: GridValues | Values | None = None,
    proven: Mask | None = None,
) -> list[Peak]:
    """Up to `count` of the best cells `within` some sea, best first and at least `spacing_km` apart.

    `preference` multiplies the values when choosing, as for distance or doubt, but has no say in which are weak.
    Among equally good cells, those amid good water and far from the zones already chosen come first. That does
    not apply to cells that catches have `proven`, whose small differences are evidence.
    """
    usable = values >= _HOPELESS
    rows, columns = np.nonzero(usable if within is None else usable & within)
    found = values[rows, columns]
    around = ndimage.uniform_filter(np.nan_to_num(values), _SURROUNDING_CELLS, mode="constant")
    guessed = 1 if proven is None else ~proven[rows, columns]
    score = found + _SURROUNDINGS * guessed * (around[rows, columns] - found)
    if preference is not None:
        score = score * np.nan_to_num(preference[rows, columns])
    places, least = in_space(centres(grid, rows, columns)), weak_below(found)
    chosen: list[Peak] = []
    left = score.copy()
    while len(chosen) < count and left.max(initial=0) > 0:
        best = left.argmax()
        chosen.append(Peak(int(rows[best]), int(columns[best]), bool(found[best] < least)))
        offsets = places - places[best]
        spacings = np.sqrt(np.einsum("ij,ij->i", offsets, offsets)) / spacing_km
        room = 1 - _CROWDING * guessed * np.maximum(1 - spacings / _CROWDED_SPACINGS, 0)
        left = np.where(spacings < 1, 0, np.minimum(left, score * room))
    return chosen


def certainty(grid: Grid, temperature: AnalysedField) -> GridValues:
    """A `preference` for water that was seen today and in the clear: 1 there, and less in old water or among clouds."""
    cells = np.ix_(*nearest_pixels(grid, temperature.grid))
    cloud = (np.isnan(temperature.values[cells]) & ~temperature.land[cells]).astype(np.float32)
    sure = 1 - _LOSS_IN_CLOUD * ndimage.uniform_filter(cloud, 3)
    if temperature.age_days is not None:
        sure *= (1 - _LOSS_A_DAY) ** _whole_days(temperature.age_days[cells])
    return np.asarray(sure, np.float32)


def zone_at(peak: Peak, rank: int, suitability: Suitability, temperature: AnalysedField) -> Zone:
    """The zone at a cell, with its reasons and the temperature and age of its water."""
    grid = suitability.grid
    rows, columns = nearest_pixels(grid, temperature.grid)
    pixel = rows[peak.row], columns[peak.column]
    celsius = float(temperature.values[pixel])
    age_days = 0.0 if temperature.age_days is None else float(_whole_days(temperature.age_days[pixel]))
    return Zone(
        Position(float(grid.latitude[peak.row]), float(grid.longitude[peak.column])),
        suitability.species,
        rank,
        temperature_c=None if np.isnan(celsius) else celsius,
        reasons=suitability.reasons_at(peak.row, peak.column),
        age_days=age_days or None,
        weak=peak.weak,
    )


def _whole_days(age_days: GridValues) -> GridValues:
    """As a feature states an age. An estimate is never fresh, so it has 1."""
    return np.where(age_days < FRESH_DAYS, np.float32(0), np.fmax(np.rint(age_days), 1))

"""Pooling vessels' records so that no one vessel's can be told from the result.

It is the threshold rule and a dominance rule of statistical disclosure control. The figures are our choices.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np
from scipy.spatial import KDTree

from ..grids.sampling import Indices, Values, in_space
from ..model.observation import Observation
from .hauls import Records

FEWEST_VESSELS = 3
_COMPANY_KM, _COMPANY_WITHIN = 20.0, timedelta(days=2)


def pooled(records: Records, groups: Indices) -> Records:
    """The records of those groups to which enough vessels belong, with the two largest cut down to the third.

    What is left of a group is thus no more than three vessels each tried and each found there.
    """
    tried = share_kept(records.effort, groups, records.vessel)
    found = tried * share_kept(records.catch * tried, groups, records.vessel)
    scaled = replace(
        records, catch=records.catch * found, effort=records.effort * tried, count=records.count * tried
    )
    return scaled.where(tried > 0)


def in_company(reports: Sequence[Observation]) -> list[Observation]:
    """The temperatures that name no vessel, or that enough vessels measured close together.

    A report leaves a mark on the analysed field and its error, which would show where a lone vessel had fished.
    """
    if not any(each.name for each in reports):
        return list(reports)
    spots = in_space(np.array([(each.position.longitude, each.position.latitude) for each in reports]))

    def company(report: Observation, near: list[int]) -> set[str]:
        others = (reports[index] for index in near)
        return {
            each.name for each in others if abs(each.observed_at - report.observed_at) <= _COMPANY_WITHIN
        } - {""}

    around = zip(reports, KDTree(spots).query_ball_point(spots, _COMPANY_KM), strict=True)
    return [each for each, near in around if not each.name or len(company(each, near)) >= FEWEST_VESSELS]


def places(records: Records) -> Indices:
    """The groups in which a spot is secret: a cell in one month of the year."""
    return records.cell * 12 + records.month % 12


def share_kept(amounts: Values, groups: Indices, vessels: Indices) -> Values:
    """For each record, the factor that brings its vessel's total in its group down to the third largest there."""
    fleet = int(vessels.max(initial=0)) + 1
    pairs, pair_of = np.unique(groups * fleet + vessels, return_inverse=True)
    totals, group = np.bincount(pair_of, amounts, len(pairs)), pairs // fleet
    largest_first = totals[np.lexsort((-totals, group))]
    third = np.searchsorted(group, group) + FEWEST_VESSELS - 1
    enough = third < np.searchsorted(group, group, "right")
    ceiling = np.where(enough, largest_first.take(third, mode="clip"), 0)
    return np.divide(ceiling, totals, out=np.ones(len(pairs)), where=totals > ceiling)[pair_of]

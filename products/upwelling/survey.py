"""Reading the temperature along each transect, and judging whether it shows upwelling."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ...config.analysis import UpwellingSettings
from ..sampling import Indices, Values, in_space, sample
from ..scene import Field, Mask
from .transects import Transects

_COASTAL_KM = 20.0
_ENOUGH_SEEN_KM = 120.0
_LEAST_SEEN = 0.4
_OFFSHORE_FROM = 0.6  # of the transect's length
_LEAST_BEND = 0.4  # of the least index
_BOUNDARY_BETWEEN = 0.35, 0.75  # of the way from the coastal to the offshore temperature
_NEIGHBOURS = 9


@dataclass(frozen=True, eq=False)
class Survey:
    """For each transect. The figures are medians over it and its neighbours, and NaN without upwelling."""

    judged: Mask
    """Enough of it was seen."""
    upwelling: Mask
    boundary_c: Values
    index_c: Values
    edge_km: Values
    """From the coast to the boundary on this transect alone: 0 without upwelling, NaN if not judged."""


def survey(transects: Transects, sst_c: Field, pixel_km: float, settings: UpwellingSettings) -> Survey:
    """A transect shows upwelling when its coast is cold and it warms faster inshore than offshore.

    The second test tells upwelling from an even gradient that happens to run out from the coast.
    """
    km = transects.distances_km
    measured = np.where(transects.at_sea, sample(sst_c, transects.pixels), np.nan)
    coastal = km <= max(_COASTAL_KM, 1.5 * pixel_km)
    judged = _seen_enough(measured, transects, coastal)
    profiles = _bridged(measured[judged])
    coast_c = np.fmin.reduce(profiles[:, coastal], axis=1)
    length_km = np.where(np.isfinite(profiles), km, 0).max(axis=1)
    offshore_c = _median(np.where(km >= _OFFSHORE_FROM * length_km[:, None], profiles, np.nan))
    index_c = offshore_c - coast_c
    cold = (index_c >= settings.least_index_c) & (coast_c >= settings.coldest_c)
    cold &= _bend_c(profiles, km, coastal) >= _LEAST_BEND * settings.least_index_c

    near = _neighbours(transects, judged)
    voters, votes = (near >= 0).sum(axis=1), ((near >= 0) & cold[near]).sum(axis=1)
    agreed = (2 * votes > voters) & (votes >= 2)
    voted = np.where((near >= 0) & cold[near] & agreed[:, None], 1, np.nan)
    boundary_c = _median(voted * _steepest_c(profiles, coast_c, offshore_c)[near])
    edge_km = np.where(agreed, _edge_km(profiles, km, coastal, boundary_c), 0)

    def on_all(values: Values) -> Values:
        spread = np.full(len(judged), np.nan)
        spread[judged] = values
        return spread

    boundary_c = on_all(boundary_c)
    return Survey(
        judged, np.isfinite(boundary_c), boundary_c, on_all(_median(voted * index_c[near])), on_all(edge_km)
    )


def _seen_enough(measured: Values, transects: Transects, coastal: Mask) -> Mask:
    km, seen = transects.distances_km, np.isfinite(measured)
    length_km = np.where(transects.at_sea, km, 0).max(axis=1)
    furthest_km = np.where(seen, km, 0).max(axis=1)
    return np.asarray(
        seen[:, coastal].any(axis=1)
        & (furthest_km >= np.minimum(0.8 * length_km, _ENOUGH_SEEN_KM))
        & (seen.sum(axis=1) * km[1] >= _LEAST_SEEN * furthest_km)
    )


def _bridged(profiles: Values) -> Values:
    """Each row with its inner gaps filled by straight lines."""
    count = profiles.shape[1]
    index, seen = np.arange(count), np.isfinite(profiles)
    before = np.maximum.accumulate(np.where(seen, index, 0), axis=1)
    after = np.minimum.accumulate(np.where(seen, index, count - 1)[:, ::-1], axis=1)[:, ::-1]
    start, end = np.take_along_axis(profiles, before, 1), np.take_along_axis(profiles, after, 1)
    return np.asarray(start + (end - start) * (index - before) / np.maximum(after - before, 1))


def _median(rows: Values) -> Values:
    """Of each row's numbers. Unlike numpy's, it takes a row of NaN without a warning."""
    ordered, count = np.sort(rows, axis=1), np.isfinite(rows).sum(axis=1, keepdims=True)
    middle = np.take_along_axis(ordered, np.hstack([(count - 1) // 2, count // 2]), 1)
    return np.asarray(middle.mean(axis=1))


def _bend_c(profiles: Values, km: Values, coastal: Mask) -> Values:
    """How far each profile rises from the coast once its best straight line is taken away."""
    seen = np.isfinite(profiles)
    x = np.where(seen, km, np.nan)
    x -= np.nansum(x, axis=1, keepdims=True) / seen.sum(axis=1, keepdims=True)
    slope = np.nansum(x * profiles, axis=1, keepdims=True) / np.nansum(x * x, axis=1, keepdims=True)
    residual = profiles - slope * x
    # Only the first climb counts: a dip further out is an eddy, which is not joined to the coast.
    coast_c = np.fmin.reduce(profiles[:, coastal], axis=1, keepdims=True)
    climbing = np.logical_and.accumulate(
        ~(profiles < np.fmax.accumulate(profiles, axis=1) - 0.3) | coastal, 1
    )
    rise = residual - np.fmin.accumulate(residual, axis=1)
    return np.asarray(np.where(climbing & (profiles > coast_c), rise, 0).max(axis=1))


def _steepest_c(profiles: Values, coast_c: Values, offshore_c: Values) -> Values:
    """The temperature where each profile climbs most steeply on its way to the offshore temperature.

    It is a mean weighted by the fourth power of the gradient, which unlike the one steepest sample
    does not leap between two similar steps from day to day.
    """
    inshore = ~np.logical_or.accumulate(profiles >= offshore_c[:, None], axis=1)[:, :-1]
    weights = np.where(inshore, np.fmax(np.diff(profiles, axis=1), 0), 0) ** 4
    middles = (profiles[:, :-1] + profiles[:, 1:]) / 2
    steepest = np.nansum(weights * middles, axis=1) / np.maximum(weights.sum(axis=1), 1e-30)
    lowest, highest = (coast_c + share * (offshore_c - coast_c) for share in _BOUNDARY_BETWEEN)
    return np.asarray(np.clip(steepest, lowest, highest))


def _edge_km(profiles: Values, km: Values, coastal: Mask, boundary_c: Values) -> Values:
    """Where each profile first leaves the cold water at its coast, between samples. 0 with none there."""
    excess = profiles - boundary_c[:, None]
    entered = np.logical_or.accumulate((excess < 0) & coastal, axis=1)
    left = entered & ~(excess < 0)
    left[:, -1] = entered[:, -1]
    after = left.argmax(axis=1)
    rows = np.arange(len(after))
    inside, outside = excess[rows, after - 1], np.fmax(excess[rows, after], 0)
    return np.where(entered[:, -1], km[after - 1] + km[1] * inside / np.fmin(inside - outside, -1e-9), 0)


def _neighbours(transects: Transects, judged: Mask) -> Indices:
    """For each judged transect, the nearest that are judged too and face its way, itself first, or -1."""
    starts, offshore = in_space(transects.starts[judged]), transects.offshore[judged]
    reach_km = max(30.0, 2.3 * transects.spacing_km)
    distances, near = KDTree(starts).query(starts, _NEIGHBOURS, distance_upper_bound=reach_km)
    near = np.where(np.isfinite(distances), near, -1)
    return np.where(np.einsum("nkd,nd->nk", offshore[near], offshore) > -0.2, near, -1)

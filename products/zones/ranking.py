"""The region's ranked zones. They are no promise of fish."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from ...config.analysis import ZoneSettings
from ...geo import Area
from ..grids.sampling import centres
from ..model.advisory import Advisory
from ..model.features import Zone
from ..model.scene import Grid
from ..model.waters import closures, off_limits
from .lately import EarlierDay
from .peaks import certainty, peaks, weak_below, zone_at
from .steadiness import forerunners, lasting, loyalty

# All are our choices.
_SPACINGS_ACROSS = 25  # in a large region, zones lie at least this share of it apart
_USUAL_SEA_KM2, _MOST_MULTIPLES = 100_000, 8
_FOLLOWED_FOR = timedelta(days=8)
_LEAST_REPLAYED_DAYS, _START_HOLDS_DAYS = 2, 5


def ranked_zones(
    advisory: Advisory, settings: ZoneSettings, previous: Advisory | None = None
) -> Iterator[Zone]:
    """For each species, the best legal positions that lie well apart. With no water that suits it, it has none.

    The zones of the `previous` advisory are kept while they stay good.
    """
    temperature = advisory.field()
    if temperature is None or not advisory.suitability:
        return
    grid = advisory.suitability[0].grid
    sea_km2 = np.count_nonzero(temperature.known) * temperature.grid.pixel_km**2
    count = round(settings.max_per_100000_km2 * min(max(sea_km2 / _USUAL_SEA_KM2, 1), _MOST_MULTIPLES))
    closed = closures(advisory.closed, advisory.permitted, advisory.area, advisory.observed_at.date())
    sure = certainty(grid, temperature)
    for field in advisory.suitability:
        legal = field.values > 0
        legal[legal] = ~off_limits(
            closed, field.species, centres(grid, *np.nonzero(legal)), settings.closed_margin_km
        )
        apart_km = spacing_km(advisory.area, settings)
        earlier = [zone for zone in (previous.zones if previous else ()) if zone.species == field.species]
        earlier.sort(key=lambda zone: zone.rank)
        least, proven = weak_below(field.values[legal]), field.reasons.get("catches")
        # Where catches have proven a place, doubt counts by its cube root, as the grounds' maps do.
        preference = lasting(field, least) * (
            sure if proven is None else np.where(proven, np.cbrt(sure), sure)
        )
        preference *= loyalty(grid, [zone.position for zone in earlier], legal & (field.values >= least))
        best = peaks(
            grid,
            field.values,
            count=count,
            spacing_km=apart_km,
            within=legal,
            preference=preference,
            proven=proven,
        )
        zones = [zone_at(peak, rank, field, temperature) for rank, peak in enumerate(best, 1)]
        if previous:
            days = (advisory.observed_at.date() - previous.observed_at.date()).days
            zones = _followed(zones, earlier, days, grid)
        yield from zones


def day_before(
    advisory: Advisory, previous: Advisory | None, days: Sequence[EarlierDay], settings: ZoneSettings
) -> Advisory | None:
    """The advisory whose zones are to be kept: a recent `previous`, or else the earlier days ranked in turn.

    Which of two equally good places leads depends on the day that this starts from. So it starts from a fixed day
    of the calendar, which changes only every few days, and one day's run retraces that of the day before.
    """
    if (
        previous
        and previous.zones
        and timedelta() <= advisory.observed_at - previous.observed_at <= _FOLLOWED_FOR
    ):
        return previous
    if (temperature := advisory.field()) is None:
        return None
    previous, fields = None, tuple(replace(each, values=0 * each.values) for each in advisory.suitability)
    start = (advisory.observed_at.toordinal() - _LEAST_REPLAYED_DAYS) // _START_HOLDS_DAYS * _START_HOLDS_DAYS
    ageless = (replace(temperature, age_days=None),)
    for day in reversed([day for day in days if day.scene.observed_at.toordinal() >= start]):
        fields = tuple(
            replace(then, values=np.where(day.scene.seen, then.values, before.values))
            for then, before in zip(day.suitability, fields, strict=True)
        )
        then = replace(advisory, observed_at=day.scene.observed_at, suitability=fields, fields=ageless)
        previous = replace(then, zones=tuple(ranked_zones(then, settings, previous)))
    return previous


def _followed(zones: list[Zone], earlier: list[Zone], days: int, grid: Grid) -> list[Zone]:
    """One species' zones with the days that each has lasted, given those of so many days before."""
    before = forerunners([zone.position for zone in zones], [zone.position for zone in earlier], grid)
    return [
        replace(zone, days_persisted=1 if index is None else (earlier[index].days_persisted or 1) + days)
        for zone, index in zip(zones, before, strict=True)
    ]


def spacing_km(area: Area, settings: ZoneSettings) -> float:
    """The least distance between two zones of one species in a sea."""
    return max(settings.min_spacing_km, math.sqrt(area.width_km * area.height_km) / _SPACINGS_ACROSS)

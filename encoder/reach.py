"""A vessel's own zones: the best water that it can reach, with the time and the fuel to each.

All the figures are our choices. docs/zones.md gives the reasons.
"""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from ..config.layers import USUAL_WAVE_LIMIT_M, USUAL_WIND_LIMIT_KT
from ..config.steaming import USUAL_SPEED_KT
from ..geo import KM_PER_DEGREE, KM_PER_NM, Area
from ..geo.passages import by_sea_nm, straight_nm
from ..products.grids.sampling import Points, Values, points_of, sample_layer
from ..products.model.advisory import Advisory
from ..products.model.features import Zone
from ..products.model.field import AnalysedField
from ..products.model.learnt import Grounds
from ..products.model.quantities import SEA_BED
from ..products.model.scene import GridValues, Layer, Mask
from ..products.model.suitability import Suitability
from ..products.model.waters import ROUNDING_KM, off_limits
from ..products.outlook import share_of_limits
from ..products.zones.grounds import with_grounds
from ..products.zones.peaks import Peak, certainty, peaks, weak_below, zone_at
from ..products.zones.steadiness import forerunners, lasting, loyalty
from .layers import value_at
from .order import Order
from .wording.spots import MOST_FOLLOWED, in_turn, spots
from .wording.weather import KNOTS_PER_M_S

_HOUR = timedelta(hours=1)
_LOSS_AN_HOUR = 0.015  # of a place's worth, for each hour of steaming
_FISHING_HOURS = 12  # after the arrival, in which the weather there counts
_ROUGHNESS, _WORTH_THEN = (0.7, 1, 1.3), (1, 0.6, 0.3)  # wind or waves as a share of the vessel's limit
_SHARED_SPOT = 1.04  # one waypoint for two species saves bytes and steaming
_ZONES_IN_ALL = 10  # as many as a chart lists
_LEAST_ZONES, _MOST_ZONES = 2, 6  # of one species
_WITH_WEAK_ZONES = 3  # a species gets weak zones only to make up so many
_LEAST_SPACING_KM, _SPACINGS_ACROSS = 20.0, 8
_ON_THE_SPHERE = 0.995  # the least that a distance is there, as a share of that on the spheroid
_LONGEST_DETOUR = 2  # times the straight way to the furthest sea, where no range limits it


def with_own_zones(advisory: Advisory, order: Order, region: Advisory) -> Advisory:
    """Part of a region's advisory with the zones for one order, marked against those that it was last sent.

    They are chosen from the suitability wherever the vessel's sea is not simply the region's. A species of which
    the region lists no zone has none, and one without a suitability keeps those that are listed.
    """
    if advisory.zones_numbered:  # those of a message were chosen already
        return advisory
    advisory = _with_own_grounds(advisory, dict(order.grounds))
    temperature, listed = advisory.field(), {zone.species for zone in region.zones}
    fields = [each for each in advisory.suitability if each.species in listed]
    zones, speed_kt = advisory.zones, order.speed_kt
    if (
        fields
        and temperature
        and (order.position or order.known_as or order.grounds or advisory.area != region.area)
    ):
        others = [zone for zone in zones if all(zone.species != each.species for each in fields)]
        others = list(itertools.compress(others, np.isfinite(_miles_to(others, advisory, order))))
        speed_kt = speed_kt or USUAL_SPEED_KT
        chosen = (*_Sea(advisory, order, temperature, speed_kt).zones(fields), *others)
        advisory = replace(advisory, zones=chosen, zones_numbered=True)
    elif any(zone.weak for zone in zones):
        advisory = replace(advisory, zones=_without_noise(zones))
    if order.position and speed_kt:
        ways = zip(advisory.zones, _miles_to(advisory.zones, advisory, order), strict=True)
        timed = tuple(_timed(zone, miles, speed_kt, order.fuel_l_h) for zone, miles in ways)
        advisory = replace(advisory, zones=timed, speed_kt=speed_kt)
    return _followed(advisory, order)


def _with_own_grounds(advisory: Advisory, own: Mapping[str, Grounds]) -> Advisory:
    """The advisory with each day's suitability corrected by a vessel's own catches, within the water that suits."""
    if not own or (temperature := advisory.field()) is None:
        return advisory

    def corrected(field: Suitability) -> Suitability:
        if field.species not in own:
            return field
        suits = field.values > 0
        sst_c = sample_layer(
            Layer(temperature.grid, temperature.values), points_of(field.grid)[suits.ravel()]
        )
        return with_grounds(field, own[field.species], advisory.observed_at.date(), sst_c, suits)

    forecasts = (
        replace(day, suitability=tuple(map(corrected, day.suitability))) for day in advisory.forecasts
    )
    return replace(
        advisory, suitability=tuple(map(corrected, advisory.suitability)), forecasts=tuple(forecasts)
    )


def range_nm(order: Order) -> float | None:
    """The vessel's range, where the order's area is the box that reaches equally far all round it."""
    area, here = order.area, order.position
    if area is None or here is None:
        return None
    miles = max(area.north - here.latitude, here.latitude - area.south) * KM_PER_DEGREE / KM_PER_NM
    return miles if np.allclose(Area.around(here, miles).bbox, area.bbox, rtol=0, atol=1e-4) else None


@dataclass(frozen=True, eq=False)
class _Sea:
    """The cells of the suitability as one vessel sees them."""

    advisory: Advisory
    order: Order
    temperature: AnalysedField
    speed_kt: float

    def zones(self, fields: Sequence[Suitability]) -> list[Zone]:
        """In the order of the message: each species' best before the second of any, and the weak ones last."""
        fields = [each for each in fields if (each.values[self._reached] > 0).any()]
        named = {species: place for place, species in enumerate(self.order.species)}
        last = {zone.species: zone.number for zone in reversed(self.order.last_zones)}
        fields.sort(
            key=lambda each: (
                named.get(each.species, 0),
                last.get(each.species, math.inf),
                -np.nanmean(each.values[self._reached]),
            )
        )
        count = min(max(_ZONES_IN_ALL // max(len(fields), 1), _LEAST_ZONES), _MOST_ZONES)
        preference, bed, zones = self._preference(), self.advisory.field(SEA_BED), []
        taken = np.ones_like(preference)
        for field in fields:
            for rank, peak in enumerate(self._peaks(field, count, preference * taken), 1):
                zone = zone_at(peak, rank, field, self.temperature)
                zones.append(replace(zone, depth_m=value_at(bed, zone.position) if bed else None))
                taken[peak.row, peak.column] = _SHARED_SPOT
        return sorted(in_turn(zones, lambda zone: zone.species), key=lambda zone: bool(zone.weak))

    def _peaks(self, field: Suitability, count: int, preference: Values) -> list[Peak]:
        """The best places that stand out. One that is worth less than a weak one does not pay for its steaming."""
        advisory, values = self.advisory, self._on_arrival(field)
        within = self._reached & (values > 0)
        points = self._points[within.ravel()]
        within[within] = ~off_limits(advisory.closed, field.species, points, advisory.closed_margin_km)
        least = weak_below(values[within])
        preference = preference * lasting(field, least)
        earlier = [zone.position for zone in self.order.last_zones if zone.species == field.species]
        preference *= loyalty(field.grid, earlier, within & (values >= least))
        across_km = math.sqrt(advisory.area.width_km * advisory.area.height_km)
        spacing_km = max(_LEAST_SPACING_KM, across_km / _SPACINGS_ACROSS)
        best = peaks(
            field.grid, values, count=count, spacing_km=spacing_km, within=within, preference=preference
        )
        strong = list(itertools.takewhile(lambda peak: not peak.weak, best))
        return strong + [peak for peak in best if peak.weak][: max(_WITH_WEAK_ZONES - len(strong), 0)]

    def _preference(self) -> Values:
        """What a place keeps of its worth, for the age of its water, the steaming and the weather on arrival."""
        grid, (wind_kt, wave_m) = self.advisory.suitability[0].grid, self.order.weather_limits
        limits = (wind_kt or USUAL_WIND_LIMIT_KT) / KNOTS_PER_M_S, wave_m or USUAL_WAVE_LIMIT_M
        there = self._hours, self._hours + _FISHING_HOURS
        roughness = share_of_limits(self.advisory, grid, self._start, there, *limits)
        worth = certainty(grid, self.temperature) * np.interp(roughness, _ROUGHNESS, _WORTH_THEN)
        return np.asarray(worth * (1 - _LOSS_AN_HOUR) ** self._hours)

    def _on_arrival(self, today: Suitability) -> GridValues:
        """Each cell as it is forecast for when the vessel gets there, between one day's field and the next's."""
        days = [(0.0, today)] + [
            ((forecast.valid_at - self.advisory.observed_at) / _HOUR, each)
            for forecast in (self.advisory.forecasts if self.order.forecast else ())
            for each in forecast.suitability
            if each.species == today.species
        ]
        arrival, values = self._hours + (self._start - self.advisory.observed_at) / _HOUR, today.values
        for (start, before), (end, after) in itertools.pairwise(days):
            change = np.nan_to_num(after.values - before.values)
            values = values + change * np.interp(arrival, (start, end), (0, 1)).astype(np.float32)
        return values

    @property
    def _start(self) -> datetime:
        return self.order.issued_at or self.advisory.observed_at

    @functools.cached_property
    def _points(self) -> Points:
        return points_of(self.advisory.suitability[0].grid)

    @functools.cached_property
    def _miles(self) -> Values:
        """By sea to each cell. They are infinite out of reach, and 0 where the vessel's position is not known."""
        area, grid, points = self.advisory.area, self.advisory.suitability[0].grid, self._points
        longitude, latitude = area.unwrap(points[:, 0]), points[:, 1]
        inside = (longitude >= area.west) & (longitude <= area.east)
        inside &= (latitude >= area.south) & (latitude <= area.north)
        return np.where(inside, _by_sea_nm(points, area, self.order), np.inf).reshape(grid.shape)

    @functools.cached_property
    def _reached(self) -> Mask:
        return np.isfinite(self._miles)

    @functools.cached_property
    def _hours(self) -> Values:
        return np.where(self._reached, self._miles, 0) / self.speed_kt


def _by_sea_nm(points: Points, area: Area, order: Order) -> Values:
    """A zone stays within the range also once its position is rounded, and measured on the spheroid."""
    if (here := order.position) is None:
        return np.zeros(len(points))
    if miles := range_nm(order):
        return by_sea_nm(here, points, _ON_THE_SPHERE * miles - ROUNDING_KM / KM_PER_NM)
    corners = np.array(area.polygon.exterior.coords)
    furthest = straight_nm(np.array([here.longitude, here.latitude]), corners).max()
    return by_sea_nm(here, points, _LONGEST_DETOUR * max(float(furthest), area.width_km / KM_PER_NM / 2))


def _miles_to(zones: Sequence[Zone], advisory: Advisory, order: Order) -> list[float]:
    points = np.array([(zone.position.longitude, zone.position.latitude) for zone in zones]).reshape(-1, 2)
    return list(_by_sea_nm(points, advisory.area, order).tolist())


def _timed(zone: Zone, miles: float, speed_kt: float, fuel_l_h: float | None) -> Zone:
    """The zone with its passage. Both figures are rounded up, and the fuel to two figures."""
    if math.isinf(miles):
        return zone
    hours = miles / speed_kt
    zone = replace(zone, steaming_h=math.ceil(10 * hours) / 10)
    if fuel_l_h is None:
        return zone
    step_l = 10 ** max(len(str(int(hours * fuel_l_h))) - 2, 0)
    return replace(zone, fuel_l=step_l * math.ceil(hours * fuel_l_h / step_l))


def _without_noise(zones: Iterable[Zone]) -> tuple[Zone, ...]:
    """The zones that stand out, and weak ones only where a species has too few of those."""
    ranked = sorted(zones, key=lambda zone: (bool(zone.weak), zone.rank))
    counts: Counter[str] = Counter()
    kept = []
    for zone in ranked:
        counts[zone.species] += 1
        kept += [zone] * (not zone.weak or counts[zone.species] <= _WITH_WEAK_ZONES)
    return tuple(kept)


def _followed(advisory: Advisory, order: Order) -> Advisory:
    """The advisory with its first zones marked as new, or with the numbers that they had in the last message."""
    if not order.last_zones:
        return advisory
    grid = advisory.suitability[0].grid if advisory.suitability else None
    first = [zone for spot in spots(advisory, order)[:MOST_FOLLOWED] for zone in spot.zones]
    marked = {}
    for species in {zone.species for zone in first}:
        now = [zone for zone in first if zone.species == species]
        last = [zone for zone in order.last_zones if zone.species == species]
        before = forerunners([z.position for z in now], [z.position for z in last], grid)
        for zone, index in zip(now, before, strict=True):
            number = None if index is None else last[index].number
            marked[zone] = replace(zone, new=number is None, last_number=number)
    return replace(advisory, zones=tuple(marked.get(zone, zone) for zone in advisory.zones))

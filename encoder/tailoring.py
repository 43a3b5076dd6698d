"""A region's advisory made true of one vessel's sea, before any format has it."""

import functools
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
import shapely

from ..geo import KM_PER_DEGREE, Area, Position
from ..geo.coast import near_land
from ..products.model.advisory import Advisory, hidden_share, summed_up
from ..products.model.conditions import Conditions
from ..products.model.features import FEATURE_KINDS, Isotherm, Unseen, Upwelling, Zone, ZoneReason
from ..products.model.field import FRESH_DAYS
from ..products.model.scene import Grid, Mask
from ..products.outlook import outlook
from .layers import layer_fields, with_only
from .order import Order
from .reach import with_own_zones
from .waters import in_own_waters
from .wording import VALIDITY, data_age, sees_through_cloud
from .wording.spots import spots
from .wording.weather import over_limits

_DAY = timedelta(days=1)
_MASK_PIXELS = 2  # how far a coastal mask reaches from the shore; our choice, from IBI, ROMS and MUR
_LEAST_PIXEL_KM = 2.0
_MOST_PIXELS_ACROSS = 100
_ZONES_WITH_OUTLOOK = 3
_OUTLOOK_HOURS = 6  # an outlook starts at a multiple of these, as a model's steps do
_SAMPLES = 12  # each way across an unseen polygon


def tailored(advisory: Advisory, order: Order) -> Advisory:
    """The advisory with the order's area, species, zones, layers and forecast.

    It is dated and named by what is known of that sea.
    """
    region = advisory
    advisory = in_own_waters(region if order.area is None else region.cut(order.area), region.area, order)
    advisory = with_own_zones(_of_own_species(advisory, order), order, region)
    if advisory.unseen and advisory.unseen_share is None:  # a short message has room only for the share
        advisory = replace(advisory, unseen_share=hidden_share(advisory.area, advisory.unseen))
    # A step that changes nothing returns the same object, and so keeps what has been cached on it.
    for step in (_without_coastal_mask, _dated_by_its_last_look, _with_ages_of_cold_water, _named_by_cause):
        advisory = step(advisory)
    return with_only(_with_outlook(_with_forecast_wanted(advisory, order), order), order.layers)


def _of_own_species(advisory: Advisory, order: Order) -> Advisory:
    """The advisory with nothing of other species. That one has no stock here is told only to whoever asks for it."""
    if not order.species:
        return replace(advisory, no_stock=()) if advisory.no_stock else advisory
    return replace(
        advisory,
        zones=tuple(zone for zone in advisory.zones if zone.species in order.species),
        suitability=tuple(each for each in advisory.suitability if each.species in order.species),
        no_stock=tuple(species for species in order.species if species in advisory.no_stock),
    )


def weather_ahead(advisory: Advisory, area: Area, order: Order) -> tuple[Conditions, ...]:
    """The next two days in an area. An advisory that is no longer valid, and has none, gives its own two."""
    ahead = outlook(advisory, area, _outlook_start(order.issued_at or datetime.now(UTC)))
    if ahead or data_age(advisory, order) <= VALIDITY:
        return ahead
    return outlook(advisory, area, _outlook_start(advisory.observed_at))


def _outlook_start(time: datetime) -> datetime:
    time = time.astimezone(UTC)
    return time.replace(hour=time.hour - time.hour % _OUTLOOK_HOURS, minute=0, second=0, microsecond=0)


def _with_outlook(advisory: Advisory, order: Order) -> Advisory:
    """The advisory with the outlook for wind and waves.

    Whoever has limits but not the layer gets only the periods that pass them.
    """
    if not layer_fields(
        advisory, "weather"
    ):  # a decoded one keeps its own, but its zones may get new numbers
        periods = tuple(period for period in advisory.outlook if period.zone is None)
    else:
        periods = weather_ahead(advisory, advisory.area, order) if any(order.weather_limits) else ()
    if "weather" not in order.layers:
        periods = tuple(over_limits(periods, order))
    elif periods:
        periods += tuple(
            replace(day, zone=spot.number)
            for spot in spots(advisory, order)[:_ZONES_WITH_OUTLOOK]
            for day in outlook(advisory, spot.position, periods[0].start, periods=1, period=_DAY)
        )
    return advisory if periods == advisory.outlook else replace(advisory, outlook=periods)


def _with_forecast_wanted(advisory: Advisory, order: Order) -> Advisory:
    """The advisory with the forecasts that the order asks for.

    Days that are already over are passed over, unless all are.
    """
    wanted = advisory.forecasts if order.forecast else ()
    if order.issued_at is not None:
        today = order.issued_at - _DAY / 2
        wanted = tuple(forecast for forecast in wanted if forecast.valid_at > today) or wanted
    return advisory if len(wanted) == len(advisory.forecasts) else replace(advisory, forecasts=wanted)


def _without_coastal_mask(advisory: Advisory) -> Advisory:
    """The advisory without the unseen sea that is only its source's coastal mask.

    A model or a gap-filled product has no cloud. The strip that it leaves out along the shore is no news.
    """
    if not sees_through_cloud(advisory.source):
        return advisory
    reach = _MASK_PIXELS * max(advisory.resolution_km or 0, _LEAST_PIXEL_KM) / KM_PER_DEGREE
    offshore = tuple(gap for gap in advisory.unseen if not _hugs_the_shore(gap, reach))
    if len(offshore) == len(advisory.unseen):
        return advisory
    share = hidden_share(advisory.area, offshore)
    return advisory if share is None else replace(advisory, unseen=offshore, unseen_share=share)


def _hugs_the_shore(gap: Unseen, reach_deg: float) -> bool:
    west, south, east, north = gap.polygon.bounds
    longitude, latitude = np.meshgrid(np.linspace(west, east, _SAMPLES), np.linspace(south, north, _SAMPLES))
    inside = shapely.contains_xy(gap.polygon, longitude, latitude)
    points = np.vstack([np.c_[longitude[inside], latitude[inside]], shapely.get_coordinates(gap.polygon)])
    return bool(near_land(points, reach_deg).all())


def _dated_by_its_last_look(advisory: Advisory) -> Advisory:
    """The advisory dated by its own sea.

    Where the region's newest images missed this sea, its date is that of the last that showed it.

    Ages and shares then count from that date, so every reader heads the message truly, however old it is.
    """
    seen_at, field = advisory.seen_at, advisory.field()
    if seen_at is None or field is None or (days := (advisory.observed_at - seen_at) / _DAY) < FRESH_DAYS:
        return advisory
    ages = None if field.age_days is None else np.maximum(field.age_days - np.float32(days), 0)
    then = replace(field, valid_at=seen_at, age_days=ages)
    younger = functools.partial(_younger, days=days, grid=then.grid, seen=then.fresh)
    features: dict[str, Any] = {
        kind.collection: tuple(
            younger(each, getattr(each, kind.geometry)) for each in getattr(advisory, kind.collection)
        )
        for kind in FEATURE_KINDS.values()
        if "age_days" in kind.type.__dataclass_fields__
    }
    earlier_at = advisory.earlier_at
    redated = replace(
        advisory,
        observed_at=seen_at,
        analysed_at=advisory.observed_at,
        earlier_at=earlier_at if earlier_at and earlier_at < seen_at else None,
        fields=tuple(then if each is field else each for each in advisory.fields),
        **features,
    )
    return summed_up(redated, mapped=False)


def _younger(feature: Any, shape: Any, *, days: float, grid: Grid, seen: Mask) -> Any:
    """A feature with its age counted from some days earlier. One in water that was not `seen` then stays marked."""
    if not feature.age_days:
        return feature
    age_days = round(feature.age_days - days)
    if age_days < 1:
        point = _middle(shape, grid.area)
        age_days = int(
            not seen[np.abs(grid.latitude - point.y).argmin(), np.abs(grid.longitude - point.x).argmin()]
        )
    # An isotherm's age, even of 0, shows that it is a piece of a longer one.
    return replace(feature, age_days=float(age_days) if age_days or isinstance(feature, Isotherm) else None)


def _with_ages_of_cold_water(advisory: Advisory) -> Advisory:
    """The advisory with an age for each patch of cold water.

    Each patch takes the median age of its pixels in this sea. An estimated pixel counts as a day old.
    """
    field = advisory.field()
    if field is None or field.age_days is None or not advisory.upwellings or not advisory.filled_share:
        return advisory
    every = slice(None, None, 1 + max(field.grid.shape) // _MOST_PIXELS_ACROSS)
    longitude, latitude = np.meshgrid(field.grid.longitude[every], field.grid.latitude[every])
    ages, known = np.nan_to_num(field.age_days[every, every], nan=1), field.known[every, every]

    def aged(patch: Upwelling) -> Upwelling:
        inside = ages[known][shapely.contains_xy(patch.polygon, longitude[known], latitude[known])]
        age_days = float(np.median(inside)) if inside.size else 0
        return replace(patch, age_days=float(round(age_days))) if age_days >= FRESH_DAYS else patch

    return replace(advisory, upwellings=tuple(map(aged, advisory.upwellings)))


def _middle(shape: Position | shapely.LineString | shapely.Polygon, area: Area) -> shapely.Point:
    if isinstance(shape, Position):
        return shapely.Point(area.unwrap(shape.longitude), shape.latitude)
    return shape.point_on_surface()


def _named_by_cause(advisory: Advisory) -> Advisory:
    """The advisory with its cold water named by its cause.

    Nothing is said to be upwelling on the strength of cold water that has another cause.
    """
    patches = advisory.upwellings
    if all(patch.upwelled for patch in patches):
        return advisory

    def merely_cold(shape: Position | shapely.LineString) -> bool:
        point = _middle(shape, advisory.area)
        return not min(patches, key=lambda patch: patch.polygon.distance(point)).upwelled

    def reworded(zone: Zone) -> Zone:
        reasons: list[ZoneReason] = ["cold-water" if each == "upwelled" else each for each in zone.reasons]
        return replace(zone, reasons=tuple(dict.fromkeys(reasons)))

    verdict = advisory.upwelling_verdict
    return replace(
        advisory,
        zones=tuple(
            reworded(z) if "upwelled" in z.reasons and merely_cold(z.position) else z for z in advisory.zones
        ),
        fronts=tuple(
            replace(front, setting="coastal")
            if front.setting == "upwelling" and merely_cold(front.line)
            else front
            for front in advisory.fronts
        ),
        upwelling_verdict="none" if verdict == "found" and not any(p.upwelled for p in patches) else verdict,
    )

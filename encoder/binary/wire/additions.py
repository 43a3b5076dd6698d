"""What follows the layers: tagged additions, of which a decoder reads as many as it knows.

A new addition takes the next free tag and a row in `_ADDITIONS`, and is passed to `write_additions`.
"""

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from enum import IntEnum
from typing import Any

from ....products.model.advisory import Advisory, Forecast
from .envelope import damaged
from .layers import (
    AGE_DAYS,
    COLD_WATER,
    FORECAST_CODINGS,
    UPWELLING,
    ZONE,
    CodedLayer,
    read_items,
    write_layer,
    write_layers,
)
from .ocean import read_dated_features, read_layer_pictures, read_outlook, read_seamounts
from .pictures import MOST_HOURS, Picture, merged_fields, read_pictures, write_pictures
from .rangecoder import Reader, Sink
from .zones import (
    PASSAGE,
    STANDING,
    read_no_stock,
    read_passages,
    read_standings,
    write_no_stock,
    write_passages,
    write_standings,
)

COLD_REASON, CATCH_REASON = "cold-water", "catches"
"""A zone's reasons for which the zones' own layer has no word."""

_TAGS = 32
_FIRST_ENDING_WEIGHTS = (126, 1, 1)
_LATER_ENDING_WEIGHTS = (2, 1, 1)
_PLACE_PRIOR = (24, 12, 12, 3, 3, 3, 3, 3)
_HOUR = timedelta(hours=1)


class Ending(IntEnum):
    """What is still to come in a message. A decoder that cannot read it still has all that came before."""

    NOTHING = 0
    MINOR_ADDITIONS = 1
    MAJOR_ADDITIONS = 2
    """Whoever cannot read them must be told so."""


@dataclass(frozen=True, slots=True)
class Addition:
    """One kind of thing that may follow the layers."""

    tag: int
    """Given in the order of invention, which is the order in a message too. 13 is never given."""
    weight: Ending
    read: Callable[[Reader, Advisory], Advisory]
    """From the part as read so far, to the part with this addition."""


Additions = Mapping[Addition, Callable[[Sink], None]]
"""Those of one part, each with the function that writes what follows its tag."""


def write_additions(sink: Sink, additions: Additions) -> None:
    """The ending of the layers, then each addition with an ending of its own."""
    in_order, weights = sorted(additions, key=lambda addition: addition.tag), _FIRST_ENDING_WEIGHTS
    for index, addition in enumerate(in_order):
        sink.weighted(max(each.weight for each in in_order[index:]), weights)
        sink.uniform(addition.tag, _TAGS)
        additions[addition](sink)
        weights = _LATER_ENDING_WEIGHTS
    sink.weighted(Ending.NOTHING, weights)


def read_additions(reader: Reader, part: Advisory) -> tuple[Advisory, Ending]:
    """The part with the additions that we know, and the weight of those that are left unread."""
    ending, last_tag = Ending(reader.weighted(_FIRST_ENDING_WEIGHTS)), -1
    while ending is not Ending.NOTHING and (tag := reader.uniform(_TAGS)) in _ADDITIONS:
        if tag <= last_tag:
            raise damaged()
        part, last_tag = _ADDITIONS[tag].read(reader, part), tag
        ending = Ending(reader.weighted(_LATER_ENDING_WEIGHTS))
    return part, ending


def additions_for(
    header: Advisory, layers: Sequence[CodedLayer], pictures: Sequence[Picture] = ()
) -> Additions:
    """What a part's header, layers and pictures hold beyond the first release's format."""
    present = {layer.kind: layer for layer in layers if layer.items}
    additions: dict[Addition, Callable[[Sink], None]] = {}
    if COLD_WATER in present:
        additions[_COLD_WATER] = functools.partial(write_layer, layer=present[COLD_WATER])
    zones = [item.values for item in present[ZONE].items] if ZONE in present else []
    reasons = [zone.get("reasons", ()) for zone in zones]
    if any(COLD_REASON in each for each in reasons):
        others = [[reason for reason in each if reason != CATCH_REASON] for each in reasons]
        additions[_COLD_REASONS] = functools.partial(_write_cold_reasons, reasons=others)
    if any(learnt := [CATCH_REASON in each for each in reasons]):
        additions[_CATCH_REASONS] = functools.partial(_write_catch_reasons, learnt=learnt)
    if header.analysed_at is not None:
        hours = min(max(round((header.analysed_at - header.observed_at) / _HOUR), 0), MOST_HOURS)
        additions[_NOTHING_NEW] = lambda sink: sink.number("hours unseen", hours, 5)
    if any(kind in present for kind in FORECAST_CODINGS):
        additions[_FORECAST] = functools.partial(write_layers, layers=layers, kinds=FORECAST_CODINGS)
    if pictures:
        additions[_PICTURES] = functools.partial(write_pictures, header=header, pictures=pictures)
    patches = [item for kind in (UPWELLING, COLD_WATER) if kind in present for item in present[kind].items]
    if any(ages := [patch.values.get("age_days") for patch in patches]):
        additions[_COLD_AGES] = functools.partial(_write_cold_ages, ages=ages)
    if any(zone.get(name) for zone in zones for name in STANDING):
        additions[_STANDINGS] = functools.partial(write_standings, zones=zones)
    if header.speed_kt and any(zone.get(name) is not None for zone in zones for name in PASSAGE):
        additions[_PASSAGES] = functools.partial(write_passages, speed_kt=header.speed_kt, zones=zones)
    if header.no_stock:
        additions[_NO_STOCK] = functools.partial(write_no_stock, species=header.no_stock)
    return additions


def merged_forecasts(forecasts: Iterable[Forecast]) -> tuple[Forecast, ...]:
    """One for each time, the nearest first, with the features in the order given."""
    by_time: dict[Any, list[Forecast]] = {}
    for forecast in sorted(forecasts, key=lambda forecast: forecast.valid_at):
        by_time.setdefault(forecast.valid_at, []).append(forecast)
    return tuple(
        replace(
            alike[0],
            fields=merged_fields(field for each in alike for field in each.fields),
            upwellings=tuple(patch for each in alike for patch in each.upwellings),
            fronts=tuple(front for each in alike for front in each.fronts),
        )
        for alike in by_time.values()
    )


def _read_cold_water(reader: Reader, part: Advisory) -> Advisory:
    patches = (
        COLD_WATER.feature(shape, **values) for shape, values in read_items(reader, COLD_WATER, part.area)
    )
    return replace(part, upwellings=(*part.upwellings, *patches))


def _write_cold_reasons(sink: Sink, reasons: Sequence[Sequence[str]]) -> None:
    for each in reasons:
        place = min(each.index(COLD_REASON) + 1, len(_PLACE_PRIOR) - 1) if COLD_REASON in each else 0
        sink.symbol("cold reason", place, _PLACE_PRIOR)


def _read_cold_reasons(reader: Reader, part: Advisory) -> Advisory:
    zones = []
    for zone in part.zones:
        reasons: list[Any] = list(zone.reasons)
        if place := reader.symbol("cold reason", _PLACE_PRIOR):
            reasons.insert(place - 1, COLD_REASON)
        zones.append(replace(zone, reasons=tuple(reasons)))
    return replace(part, zones=tuple(zones))


def _write_catch_reasons(sink: Sink, learnt: Sequence[bool]) -> None:
    for each in learnt:
        sink.flag("catch reason", each)


def _read_catch_reasons(reader: Reader, part: Advisory) -> Advisory:
    zones = (
        replace(zone, reasons=("catches", *zone.reasons)) if reader.flag("catch reason") else zone
        for zone in part.zones
    )
    return replace(part, zones=tuple(zones))


def _read_nothing_new(reader: Reader, part: Advisory) -> Advisory:
    hours = reader.number("hours unseen", 5)
    if hours > MOST_HOURS:
        raise damaged()
    return replace(part, analysed_at=part.observed_at + hours * _HOUR)


def _read_forecast(reader: Reader, part: Advisory) -> Advisory:
    forecasts = []
    for kind in FORECAST_CODINGS:
        for shape, values in read_items(reader, kind, part.area) if reader.flag("layer") else ():
            hours = values.pop("hours")
            if not 1 <= hours <= MOST_HOURS:
                raise damaged()
            features: dict[str, Any] = {kind.collection: (kind.feature(shape, **values),)}
            forecasts.append(Forecast(part.observed_at + hours * _HOUR, (hours + 12) // 24, **features))
    return replace(part, forecasts=merged_forecasts(forecasts))


def _write_cold_ages(sink: Sink, ages: Sequence[float | None]) -> None:
    for age_days in ages:
        AGE_DAYS.write(sink, "upwelling age_days", age_days)


def _read_cold_ages(reader: Reader, part: Advisory) -> Advisory:
    aged = (replace(patch, age_days=AGE_DAYS.read(reader, "upwelling age_days")) for patch in part.upwellings)
    return replace(part, upwellings=tuple(aged))


_COLD_WATER = Addition(0, Ending.MAJOR_ADDITIONS, _read_cold_water)
_COLD_REASONS = Addition(1, Ending.MINOR_ADDITIONS, _read_cold_reasons)
_NOTHING_NEW = Addition(2, Ending.MINOR_ADDITIONS, _read_nothing_new)
_FORECAST = Addition(3, Ending.MAJOR_ADDITIONS, _read_forecast)
_PICTURES = Addition(4, Ending.MAJOR_ADDITIONS, read_pictures)
_COLD_AGES = Addition(5, Ending.MINOR_ADDITIONS, _read_cold_ages)
OUTLOOK = Addition(6, Ending.MAJOR_ADDITIONS, read_outlook)
DATED_FEATURES = Addition(7, Ending.MAJOR_ADDITIONS, read_dated_features)
LAYER_PICTURES = Addition(8, Ending.MAJOR_ADDITIONS, read_layer_pictures)
SEAMOUNTS = Addition(9, Ending.MINOR_ADDITIONS, read_seamounts)
_STANDINGS = Addition(10, Ending.MINOR_ADDITIONS, read_standings)
_PASSAGES = Addition(11, Ending.MINOR_ADDITIONS, read_passages)
_CATCH_REASONS = Addition(12, Ending.MINOR_ADDITIONS, _read_catch_reasons)
_NO_STOCK = Addition(14, Ending.MINOR_ADDITIONS, read_no_stock)

_ADDITIONS = {
    addition.tag: addition
    for addition in (
        *(_COLD_WATER, _COLD_REASONS, _NOTHING_NEW, _FORECAST, _PICTURES, _COLD_AGES),
        *(
            OUTLOOK,
            DATED_FEATURES,
            LAYER_PICTURES,
            SEAMOUNTS,
            _STANDINGS,
            _PASSAGES,
            _CATCH_REASONS,
            _NO_STOCK,
        ),
    )
}

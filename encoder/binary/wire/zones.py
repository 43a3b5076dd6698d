"""What a message adds to its zones: which are weak or new, the time and fuel to each, and the species with none."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ....products.model.advisory import Advisory
from .envelope import damaged
from .layers import ZONE
from .properties import Amount, Choice, Maybe, Properties, Values, read_properties, write_properties
from .rangecoder import Reader, Sink

_MARK = Maybe(Choice((True,)))
_SPEED: Properties = {"speed_kt": Amount(10, 4, start=90)}
_MOST = 10_000_000
_MOST_ABSENT = 16
_ABSENT: Properties = {"species": ZONE.fields["species"]}

STANDING: Properties = {"weak": _MARK, "new": _MARK, "last_number": Maybe(Amount(1, 0))}
PASSAGE: Properties = {"steaming_h": Maybe(Amount(10, 5, round_up=True)), "fuel_l": Maybe(Amount(1, 7))}


def write_standings(sink: Sink, zones: Sequence[Values]) -> None:
    for zone in zones:
        write_properties(sink, "zone", STANDING, {name: zone.get(name) or None for name in STANDING})


def read_standings(reader: Reader, part: Advisory) -> Advisory:
    zones = (replace(zone, **_read_sound(reader, "zone", STANDING)) for zone in part.zones)
    return replace(part, zones=tuple(zones))


def write_passages(sink: Sink, speed_kt: float, zones: Sequence[Values]) -> None:
    write_properties(sink, "passages", _SPEED, {"speed_kt": speed_kt})
    for zone in zones:
        write_properties(sink, "zone", PASSAGE, zone)


def read_passages(reader: Reader, part: Advisory) -> Advisory:
    speed = _read_sound(reader, "passages", _SPEED)
    zones = (replace(zone, **_read_sound(reader, "zone", PASSAGE)) for zone in part.zones)
    return replace(part, zones=tuple(zones), **speed)


def write_no_stock(sink: Sink, species: Sequence[str]) -> None:
    sink.uniform(len(species[:_MOST_ABSENT]) - 1, _MOST_ABSENT)
    for name in species[:_MOST_ABSENT]:
        write_properties(sink, "no stock", _ABSENT, {"species": name})


def read_no_stock(reader: Reader, part: Advisory) -> Advisory:
    names = (
        read_properties(reader, "no stock", _ABSENT)["species"]
        for _ in range(reader.uniform(_MOST_ABSENT) + 1)
    )
    return replace(part, no_stock=tuple(names))


def _read_sound(reader: Reader, owner: str, fields: Properties) -> dict[str, Any]:
    values = read_properties(reader, owner, fields)
    if not all(0 <= value <= _MOST for value in values.values()):
        raise damaged()
    return values

"""Positions as people type them, and as we print them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from ..config import InputError
from ..config.phrases import Phrase, cause
from ..templates import any_of, spellings
from .position import Position, wrap_longitude

Notation = Literal["spaced", "compact", "symbols"]
"""`42 30N 010 15W`, `4230N 01015W` or `42°30'N 010°15'W`."""


@dataclass(frozen=True, slots=True)
class _Axis:
    name: Phrase
    letters: str
    """The positive hemisphere, then the negative."""
    limit: int
    digits: int
    examples: Phrase


_LATITUDE = _Axis(Phrase("a latitude"), "NS", 90, 2, Phrase("42.5 or 42 30N"))
_LONGITUDE = _Axis(Phrase("a longitude"), "EW", 180, 3, Phrase("-10.25 or 010 15W"))

_HEMISPHERES = {word.upper(): side for side, words in spellings("hemispheres").items() for word in words}
_MARKS = str.maketrans(dict.fromkeys("°º˚'′’‘´`\"″”“:=()[]", " ") | dict.fromkeys("−–—‐‑", "-"))
_FILLER = re.compile(rf"(?i)(?<![A-Z]){any_of('small-words', 'angle')}(?![A-Z])\.?")
_BRACKETED = re.compile(r"\( *[0-9]+(?:[.,][0-9]+)?[ °º]*\)")  # in a spreadsheet, a negative number
_NUMBER = r"[0-9]{1,7}(?:[.,][0-9]+)?"
_DECIMAL = re.compile(r"-?[0-9]{1,3}(?:\.[0-9]+)?")
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])? ?(?P<sign>[-+])? ?"
    rf"(?P<numbers>(?:[0-9]{{1,3}}[ -]){{0,2}}{_NUMBER}|[.,][0-9]+) ?(?P<after>[NSEW])?"
)
_LONGEST = 120  # characters, which bounds the search for the gap between latitude and longitude


def parse_latitude(text: str) -> float:
    """Degrees north, from `42.5`, `42,5`, `42 30N`, `S 0°30'15"` or `4230.5N`."""
    return _parse(text, _LATITUDE)


def parse_longitude(text: str) -> float:
    """Degrees east. West is a minus sign, or its name or letter in any language."""
    return _parse(text, _LONGITUDE)


def parse_position(text: str) -> Position:
    """A latitude and a longitude, in that order unless hemisphere letters say otherwise.

    A text that could mean two places, such as `42 30 10`, is refused.
    """
    tidy = _tidy(text)
    readings = {reading for halves in _splits(tidy) if (reading := _reading(*halves))}
    if len(readings) != 1:
        fault = Phrase("could mean more than one position") if readings else Phrase("is not a position")
        raise InputError(
            "'%(text)s' %(fault)s. Write it as 42 30N 010 15W, or as 42.5, -10.25.",
            text=text,
            fault=fault,
        )
    return readings.pop()


def position_in(cells: Mapping[str, str]) -> Position | None:
    """The position in a table's row, from `latitude` and `longitude` or else from `position`, if it has one."""
    latitude, longitude = cells.get("latitude", ""), cells.get("longitude", "")
    if latitude or longitude:
        return Position(parse_latitude(latitude), parse_longitude(longitude))
    return parse_position(cells["position"]) if cells.get("position") else None


def _parse(text: str, axis: _Axis) -> float:
    if _DECIMAL.fullmatch(text) and abs(degrees := float(text)) <= axis.limit:  # as most of a long table is
        return degrees + 0.0
    try:
        return _degrees(_tidy(text), axis)
    except ValueError as fault:
        raise InputError(
            "'%(text)s' is not %(angle)s%(fault)s. Write it as %(examples)s.",
            text=text,
            angle=axis.name,
            fault=cause(fault),
            examples=axis.examples,
        ) from None


def _tidy(text: str) -> str:
    """The text in upper case, with single spaces for degree and minute marks, and hemispheres as N, S, E and W."""
    if _BRACKETED.search(text):
        raise InputError(
            "'%(text)s' has a number in brackets. Write it with a minus sign, or with S or W.", text=text
        )
    text = _FILLER.sub(" ", text.upper().translate(_MARKS))
    text = re.sub(r"[A-Z]+", lambda word: _HEMISPHERES.get(word[0], "?"), text)
    text = re.sub(r"(?<=[0-9]) ([.,][0-9]+) ?(?=[NSEW])", r"\1", text)  # 30'.5N, as on a paper chart
    text = " ".join(text.split()).rstrip(" .,;")
    return text if len(text) <= _LONGEST else "?"


def _splits(tidy: str) -> list[tuple[str, str]]:
    """The ways to cut a text in two, at the plainest kind of gap that it has."""
    for gap in (r" ?[;/] ?| ?, | ,", r" |(?<=[NSEW]),?|,?(?=[NSEW])|,(?=[-+])", r"," if "." in tidy else "$"):
        halves = [(tidy[: found.start()], tidy[found.end() :]) for found in re.finditer(gap, tidy)]
        if halves := [pair for pair in halves if all(pair)]:
            return halves
    return []


def _reading(first: str, second: str) -> Position | None:
    if re.search("[EW]", first) and re.search("[NS]", second):
        first, second = second, first
    if _form(first) != _form(second):
        return None
    try:
        return Position(_degrees(first, _LATITUDE), _degrees(second, _LONGITUDE))
    except ValueError:
        return None


def _form(half: str) -> int | None:
    """How many numbers a half has, which only matters where no letter marks its end."""
    return None if re.search("[NSEW]", half) else len(re.findall(r"[0-9.,]+", half))


def _degrees(tidy: str, axis: _Axis) -> float:
    """An angle's degrees, or a ValueError, with a clause on the fault where there is more to say."""
    match = _ANGLE.fullmatch(tidy.strip())
    if match is None or (match["before"] and match["after"]):
        raise ValueError("")
    letter = match["before"] or match["after"]
    if letter and letter not in axis.letters:
        raise ValueError(
            Phrase(": it must lie %(one)s or %(other)s", one=axis.letters[0], other=axis.letters[1])
        )
    negative = letter == axis.letters[1] if letter else match["sign"] == "-"
    if match["sign"] == ("+" if negative else "-"):
        raise ValueError(Phrase(": its sign and its letter disagree"))
    numbers = re.split("[ -]", match["numbers"].replace(",", "."))
    if letter and len(numbers) == 1:
        numbers = _unpacked(numbers[0], axis)
    degrees, *sixtieths = map(float, numbers)
    # In "42 30 050N" the last figures are thousandths of a minute that have lost their point.
    if any(number >= 60 for number in sixtieths) or any(re.match(r"\d{3}", each) for each in numbers[1:]):
        raise ValueError(Phrase(": minutes and seconds must be under 60"))
    degrees += sum(number / 60**power for power, number in enumerate(sixtieths, 1))
    if degrees > axis.limit:
        raise ValueError(Phrase(": it is beyond %(limit)s degrees", limit=axis.limit))
    return -degrees if negative and degrees else degrees


def _unpacked(number: str, axis: _Axis) -> list[str]:
    """Degrees, minutes and seconds from digits run together, as in 4230N or 0101530W."""
    whole = len(number.partition(".")[0])
    if whole == axis.digits + 4:
        return [number[: whole - 4], number[whole - 4 : whole - 2], number[whole - 2 :]]
    if 4 <= whole <= axis.digits + 2:
        return [number[: whole - 2], number[whole - 2 :]]
    return [number]


def format_latitude(latitude: float, *, decimals: int = 0, style: Notation = "spaced") -> str:
    return _format(latitude, _LATITUDE, decimals, style)


def format_longitude(longitude: float, *, decimals: int = 0, style: Notation = "spaced") -> str:
    """A longitude of any turn: 190 prints as 170 00W."""
    return _format(wrap_longitude(longitude), _LONGITUDE, decimals, style)


def format_position(position: Position, *, decimals: int = 0, style: Notation = "spaced") -> str:
    """Degrees and minutes, with `decimals` places of a minute."""
    latitude = format_latitude(position.latitude, decimals=decimals, style=style)
    return f"{latitude} {format_longitude(position.longitude, decimals=decimals, style=style)}"


def _format(value: float, axis: _Axis, decimals: int, style: Notation) -> str:
    # Rounding the whole angle once carries 59.96 minutes into the degrees.
    steps = round(abs(value) * 60 * 10**decimals)
    degrees, rest = divmod(steps, 60 * 10**decimals)
    minutes = f"{rest / 10**decimals:0{3 + decimals if decimals else 2}.{decimals}f}"
    between, after = {"spaced": (" ", ""), "compact": ("", ""), "symbols": ("°", "'")}[style]
    return f"{degrees:0{axis.digits}d}{between}{minutes}{after}{axis.letters[bool(value < 0 and steps)]}"

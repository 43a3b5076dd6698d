"""Reading a bulletin back. It is taken as one run of words, so quoting and rewrapping do not matter."""

import re
from datetime import datetime
from typing import Any, get_args

from ...config import InputError, MessageError
from ...config.phrases import Phrase
from ...geo import Area
from ...intake.dates import parse_moment
from ...products.model.advisory import Advisory, UpwellingVerdict, WholeRegion
from ...products.model.source import Source, SourceKind
from ...templates import LANGUAGES
from ..plaintext import JOINED_POSITION, POSITION
from .accents import unaccented
from .entries import Entries
from .phrases import fields, find, next_date, number, pattern, positions

_START = re.compile(r"\b(?:FRONTCAST|FC) .{0,160}?(\d{4}-\d\d-\d\d \d{4})Z", re.IGNORECASE | re.ASCII)
_VERDICTS: dict[UpwellingVerdict, str] = {"none": "no-upwelling", "too-cloudy": "too-cloudy"}
_RUNS_ON = re.compile(rf"\.\.\.{POSITION}|{POSITION}\.\.\.", re.IGNORECASE)
_LONGEST = 1_000_000  # characters
_MARGIN = 0.25  # degrees around the positions of a bulletin that names no area
_ANYWHERE = Area(-180, -90, 180, 90)
_NO_POSITION = Phrase("The bulletin holds no position, so there is nothing to draw. Read it as it is.")
_AGAIN = Phrase("Do not plot it: ask for it again.")


def is_bulletin(text: str) -> bool:
    """Whether a text holds the start of a bulletin, whole or not."""
    return _START.search(_flattened(text)) is not None


def decode_bulletin(text: str) -> Advisory:
    """The first bulletin in a text. Raises MessageError if there is none, or if it was cut or garbled.

    One that holds no position does not say where its sea is. It gives the whole world, abridged, and a warning.
    """
    flat = _flattened(text)
    start = _START.search(flat)
    if start is None:
        raise MessageError("This is not a Frontcast bulletin. One starts with FRONTCAST or FC, and a date.")
    # The note may say anything, so it is set aside before anything else is looked for.
    rest, note = _without_note(flat[start.end() :])
    rest = unaccented(rest)
    end = re.search(_end_line(), rest, re.IGNORECASE)
    if end is None:
        raise MessageError("The bulletin has no end line, so it was cut short. %(again)s", again=_AGAIN)
    language, body = next(code for code in LANGUAGES if end[code]), rest[: end.start()]
    stated = number("positions", end[0])
    count = len(re.findall(POSITION, f"{body} {note}", re.IGNORECASE))
    if stated is not None and end["joined"]:
        stated += int(end["joined"])
        count += len(re.findall(JOINED_POSITION, f"{body} {note}", re.IGNORECASE))
    if stated is not None and stated != count:
        raise MessageError(
            "The bulletin should hold %(stated)s positions, but has %(count)s. %(again)s",
            stated=stated,
            count=count,
            again=_AGAIN,
        )
    try:
        entries = Entries(body, language)
        area = _area(entries)
        observed_at = parse_moment(f"{start[1][:-2]}:{start[1][-2:]}")
        features = entries.features(area or _ANYWHERE, observed_at)
        cautions = _cautions(entries.heading, observed_at)
    except (InputError, ValueError) as error:
        raise MessageError(
            "The bulletin is garbled: a date, a position or an entry makes no sense. %(again)s", again=_AGAIN
        ) from error
    left_out = int(end["count"]) if stated is None else find("left-out", body)
    said = (verdict for verdict, phrase in _VERDICTS.items() if find(phrase, body))
    upwelled = any(patch.upwelled for patch in features.get("upwellings", ()))
    return Advisory(
        area or _ANYWHERE,
        observed_at,
        note=note,
        warnings=() if area else (_NO_POSITION,),
        abridged=bool(area is None or left_out or entries.passed_over or _RUNS_ON.search(body)),
        upwelling_verdict="found" if upwelled else next(said, None),
        **cautions,
        **features,
    )


def _flattened(text: str) -> str:
    lines = (line.lstrip(">| \t\u00a0") for line in text[:_LONGEST].splitlines())
    return " ".join(" ".join(lines).split())


def _end_line() -> str:
    """A count and the word for "end", which differs in each language and so names it."""
    words = "|".join(f"(?P<{language}>{pattern('end', language)})" for language in LANGUAGES)
    return rf"(?<!\d)(?:(?P<joined>[0-9]{{1,6}})\+)?(?P<count>[0-9]{{1,6}})(?: [A-Z ]{{1,20}}\.)? (?:{words})"


def _without_note(text: str) -> tuple[str, str]:
    first = re.search(f"{_end_line()}|(?P<note>{pattern('note')})", unaccented(text), re.IGNORECASE)
    if first is None or not first["note"]:
        return text, ""
    note, _, after = text[first.end() :].partition(" // ")
    return text[: first.start()] + after, note.strip()


def _area(entries: Entries) -> Area | None:
    """The area that a bulletin names, or in the short forms one around its positions, if it has any."""
    named = re.search(rf"{pattern('area')} {POSITION} \S+ {POSITION}", entries.heading, re.IGNORECASE)
    own = find("own-position", entries.heading)
    if len(positions(entries.heading)) != 2 * bool(named) + bool(own):
        raise ValueError("the first entry's tag was lost, so its positions fell to the heading")
    if named:
        low, high = positions(named[0])
        east = high.longitude + (360 if high.longitude == low.longitude else 0)
        return Area(low.longitude, low.latitude, east, high.latitude)
    if not entries.positions:
        return None
    first = entries.positions[0].longitude
    longitudes = [first + (position.longitude - first + 180) % 360 - 180 for position in entries.positions]
    latitudes = [position.latitude for position in entries.positions]
    west, south = min(longitudes) - _MARGIN, max(min(latitudes) - _MARGIN, -90)
    return Area(west, south, min(max(longitudes) + _MARGIN, west + 360), min(max(latitudes) + _MARGIN, 90))


def _cautions(heading: str, observed_at: datetime) -> dict[str, Any]:
    """The advisory's attributes that the cautions and the cloud share give."""
    # A port's name follows this word, and might read as a caution.
    heading = re.split(pattern("zones"), heading, flags=re.IGNORECASE)[0]
    kinds = (kind for kind in get_args(SourceKind) if kind != "observed" and find(kind, heading))
    filled, days = map(float, fields("filled", heading) or ["0", "0"])
    cloud = number("no-data", heading) or number("cloud-share", heading)
    hidden_on = fields("nothing-new", heading)
    return {
        "source": Source(kind=next(kinds, "observed"), span_days=number("mean", heading) or 1),
        "unseen_share": None if cloud is None else min(cloud / 100, 1.0),
        "filled_share": min(filled / 100, 1.0),
        "oldest_fill_days": days,
        "analysed_at": next_date(hidden_on[0], observed_at) if hidden_on else None,
        "whole_region": next((kind for kind in get_args(WholeRegion) if find(kind, heading)), None),
    }

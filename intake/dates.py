"""Days as people type them, and times as we store them."""

import contextlib
import functools
import re
import zoneinfo
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo

from ..config.errors import InputError
from ..templates import spellings
from .spelling import folded

# Not BST, CST or IST, each of which names several zones.
_HOURS_EAST = {
    "Z": 0,
    "UT": 0,
    "UTC": 0,
    "GMT": 0,
    "TU": 0,
    "WET": 0,
    "WEST": 1,
    "CET": 1,
    "CEST": 2,
    "EET": 2,
    "EEST": 3,
}
_OFFSET = r"([-+−]) ?(\d\d?)(?::?(\d\d))?"
ZONE = (
    r"(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific)(?:/[A-Z][A-Za-z_-]+){1,2}"
    rf"|(?i:(?:UTC?|GMT|TU) ?{_OFFSET}|{'|'.join(sorted(_HOURS_EAST, key=len, reverse=True))})|[-+]\d\d:\d\d"
)
"""A pattern for a time zone among other words."""

_ORDINAL = re.compile(r"(?i)(?<=\d)(?:st|nd|rd|th|er|º)\b")
_CLOCK = re.compile(
    r"[T\s]\s?(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))?\s?(?:([AP])\.?\s?M\b\.?)?\s?([-+−(A-Z].{0,40})?$",
    re.IGNORECASE,
)


@functools.lru_cache(maxsize=64)
def parse_zone(text: str) -> tzinfo | None:
    """The zone that "UTC", "+02:00", "GMT-3", "CEST" or "Europe/Madrid" names, or None."""
    if text.upper() in _HOURS_EAST:
        return timezone(timedelta(hours=_HOURS_EAST[text.upper()]))
    if offset := re.fullmatch(rf"(?i)(?:UTC?|GMT|TU)? ?{_OFFSET}", text):
        hours, minutes = int(offset[2]), int(offset[3] or 0)
        span = timedelta(hours=hours, minutes=minutes)
        return timezone(span if offset[1] == "+" else -span) if hours <= 14 and minutes < 60 else None
    with contextlib.suppress(KeyError, ValueError, OSError):
        return zoneinfo.ZoneInfo(text) if re.fullmatch(ZONE, text) else None
    return None


def _without_month_name(text: str) -> str:
    """Year-month-day from "15 May 2026" or "May 15, 2026", in any language. Other text stays."""
    numbers = sorted(re.findall(r"\d+", text), key=len)
    links = spellings("small-words")["of"]
    words = [
        word for word in map(folded, re.findall(r"[^\W\d_]+", _ORDINAL.sub("", text))) if word not in links
    ]
    if len(words) == 1 and len(words[0]) >= 3 and len(numbers) == 2 and len(numbers[1]) == 4:
        months = enumerate(spellings("months").values(), 1)
        fitting = [
            month for month, names in months if any(folded(name).startswith(words[0]) for name in names)
        ]
        if len(fitting) == 1:
            return f"{numbers[1]}-{fitting[0]}-{numbers[0]}"
    return text


@functools.lru_cache(maxsize=4096)
def parse_day(text: str) -> date:
    """A day written year first, or in another order where that order cannot be mistaken."""
    match = re.match(
        r"\s*(\d{4})[-/.]?(\d\d)[-/.]?(\d\d)(?:\s*$|[T\s]\d\d:)|\s*(\d{1,4})[-/. ](\d\d?)[-/. ](\d{1,4})\s*$",
        _without_month_name(text),
    )
    numbers = [int(group) for group in match.groups() if group] if match else [0, 0, 0]
    if numbers[2] >= 1900:
        first, second, year = numbers
        if first != second and max(first, second) <= 12:
            raise InputError(
                "'%(text)s' could be day first or month first. Write it as year-month-day.", text=text
            )
        numbers = [year, min(first, second), max(first, second)]
    try:
        if 1900 <= numbers[0] <= 2200:
            return date(*numbers)
    except (ValueError, OverflowError):
        pass
    raise InputError("'%(text)s' is not a day. Write it as year-month-day, such as 2017-05-15.", text=text)


def parse_moment(text: str) -> datetime:
    """A day and an hour, in UTC unless they say otherwise. A day alone is taken at noon."""
    clock = _CLOCK.search(text.rstrip())
    if clock is None:
        if not re.search(r"\d[T\s]+\d+:|\dT", text):
            return datetime.combine(parse_day(text), time(12), UTC)
    else:
        hours, minutes, seconds, half, named = clock.groups("")
        hour = int(hours) % 12 + 12 * (half in "Pp") if half else int(hours)
        day = parse_day(text[: clock.start()].rstrip(", "))
        zone = parse_zone(named.strip("()") or "Z")
        if zone is None:
            raise InputError(
                "The time zone of '%(text)s' is not known. Write it as UTC+2 or Europe/Madrid.", text=text
            )
        span = timedelta(hours=hour, minutes=int(minutes), seconds=float(seconds or 0))
        if span <= timedelta(days=1) and int(minutes) < 60 and float(seconds or 0) < 60:
            moment = datetime.combine(day, time(), zone) + span
            if moment.utcoffset() != moment.replace(fold=1).utcoffset():
                raise InputError("The clocks changed at '%(text)s'. Write that time in UTC.", text=text)
            return moment.astimezone(UTC)
    raise InputError("'%(text)s' is not a time. Write the day and the hour, as 2021-01-05 09:00.", text=text)


def stamp(time: datetime) -> str:
    """ISO 8601 in UTC, to the second. Stamps sort as their times do."""
    return time.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")

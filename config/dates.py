"""Days as people type them, and times as we store them."""

import contextlib
import re
from datetime import UTC, date, datetime, time

from .errors import InputError

_CLOCK = re.compile(
    r"[T\s]\s?(\d{1,2}):(\d\d(?::\d\d(?:\.\d+)?)?)\s?([AP]M)?\s?(Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?\s*$",
    re.IGNORECASE,
)


def parse_day(text: str) -> date:
    """A day written year first, or in another order where that order cannot be mistaken."""
    match = re.match(
        r"\s*(\d{4})[-/.]?(\d\d)[-/.]?(\d\d)(?:\s*$|[T\s]\d\d:)|\s*(\d+)[-/. ](\d+)[-/. ](\d+)\s*$", text
    )
    numbers = [int(group) for group in match.groups() if group] if match else [0, 0, 0]
    if numbers[2] > 31:
        first, second, year = numbers
        if first != second and max(first, second) <= 12:
            raise InputError(f"'{text}' could be day first or month first. Write it as year-month-day.")
        numbers = [year, min(first, second), max(first, second)]
    try:
        if 1900 <= numbers[0] <= 2200:
            return date(*numbers)
    except (ValueError, OverflowError):
        pass
    raise InputError(f"'{text}' is not a day. Write it as year-month-day, such as 2017-05-15.")


def parse_moment(text: str) -> datetime:
    """A day and an hour, in UTC unless they say otherwise. A day alone is taken at noon."""
    clock = _CLOCK.search(text)
    if clock is None:
        if not re.search(r"\d[T\s]+\d+:|\dT", text):
            return datetime.combine(parse_day(text), time(12), UTC)
    else:
        hours, rest, half, zone = (part.upper() for part in clock.groups(""))
        hour = int(hours) % 12 + 12 * (half == "PM") if half else int(hours)
        offset = "Z" if zone in ("", "UTC", "GMT") else zone
        with contextlib.suppress(ValueError, OverflowError):
            day = parse_day(text[: clock.start()])
            return datetime.fromisoformat(f"{day}T{hour:02d}:{rest}{offset}").astimezone(UTC)
    raise InputError(f"'{text}' is not a time. Write the day and the hour, as 2021-01-05 09:00.")


def stamp(time: datetime) -> str:
    """ISO 8601 in UTC, to the second. Stamps sort as their times do."""
    return time.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")

"""Days as people type them, and times as we store them."""

import re
from datetime import UTC, date, datetime

from .errors import InputError


def parse_day(text: str) -> date:
    """A day written year first, or in another order where that order cannot be mistaken."""
    match = re.match(
        r"\s*(\d{4})[-/.]?(\d\d)[-/.]?(\d\d)(?:$|[T\s])|\s*(\d+)[-/. ](\d+)[-/. ](\d+)\s*$", text
    )
    numbers = [int(group) for group in match.groups() if group] if match else [0, 0, 0]
    if numbers[2] > 31:
        first, second, year = numbers
        if first != second and max(first, second) <= 12:
            raise InputError(f"'{text}' could be day first or month first. Write it as year-month-day.")
        numbers = [year, min(first, second), max(first, second)]
    try:
        if numbers[0] >= 1900:
            return date(*numbers)
    except (ValueError, OverflowError):
        pass
    raise InputError(f"'{text}' is not a day. Write it as year-month-day, such as 2017-05-15.")


def stamp(time: datetime) -> str:
    """ISO 8601 in UTC, to the second. Stamps sort as their times do."""
    return time.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")

"""When a variable's maps were observed, and over how long, from wherever the file says so."""

import contextlib
import itertools
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta

import numpy as np

from ...config import InputError
from ..model.scene import Axis
from .dataset import Attributes, Dataset, Variable
from .georeference import find_positions
from .levels import surface_levels

DAY = timedelta(days=1)
HISTORY_DAYS = 7
"""How many days before a scene are read with it, unless the caller says otherwise."""

_MONTH_DAYS = 30.0
_PERIOD_DAYS = {
    "daily": 1,
    "day": 1,
    "week": 7,
    "month": _MONTH_DAYS,
    "season": 91,
    "annual": 365,
    "year": 365,
}


@dataclass(frozen=True, slots=True)
class TimeStep:
    """One map among a variable's times and depths."""

    time: datetime | None
    """None where the file does not say. For a mean, the middle of its period."""
    span_days: float = 1.0
    at: Mapping[str, int] = field(default_factory=dict)
    """Its index in each dimension other than the horizontal ones."""

    def covers(self, day: date) -> bool:
        if self.time is None or self.span_days <= 1:
            return self.time is not None and self.time.date() == day
        slack = 1.0 if self.span_days == _MONTH_DAYS else 0.0  # months differ in length
        return abs(noon(day) - self.time) / DAY <= self.span_days / 2 + slack


def history_reach_days(last: TimeStep, history_days: float) -> float:
    """How far back earlier scenes are wanted. A mean reaches at least to the mean before it."""
    return max(history_days, last.span_days + 2) if history_days and last.span_days > 1 else history_days


def noon(day: date) -> datetime:
    return datetime(day.year, day.month, day.day, 12, tzinfo=UTC)


def find_steps(dataset: Dataset, variable: Variable, vertical: str | None = None) -> list[TimeStep]:
    """The variable's surface maps, in the file's order. The caller may keep a `vertical` dimension to itself."""
    if 0 in variable.shape:
        raise InputError("'%(name)s' holds no data. Download the file again.", name=variable.name)
    horizontal = {name for axis in find_positions(dataset, variable) for name in axis.wide_dimensions}
    others = [name for name in variable.dimensions if name not in horizontal]
    clock = _time_variable(dataset, others, dataset.listed_by(variable, "coordinates"))
    timed = clock.wide_dimensions if clock else ()
    at = surface_levels(dataset, variable, [name for name in others if name not in (*timed, vertical)])

    stated = _stated_span_days(variable.attributes.text("long_name"), dataset.attributes)
    period = _period(dataset.attributes)
    if clock is None and period:
        return [TimeStep(_middle(*period), stated or _span_days(*period), at)]
    times = _decode(clock, clock) if clock else []
    if clock is None or not any(times):  # the attributes may be stale, so they never overrule a clock
        if timed:
            raise InputError(
                "The times in '%(timed)s' cannot be read as dates. Use a file with one day.", timed=timed[0]
            )
        return [TimeStep(None, stated or 1.0, at)]

    # Monthly means keep the title of the daily product that they were made from.
    usual = max(stated or 1.0, _spacing_span_days([time for time in times if time]))
    steps = []
    for index, (time, bounds) in enumerate(itertools.zip_longest(times, _bounds(dataset, clock))):
        if time is None:
            continue
        # Global attributes outlive the cutting and joining of files, so they must agree with the time.
        if bounds is None and period and len(times) == 1 and _describes(period, time, stated):
            bounds = period
        if bounds is None and usual == _MONTH_DAYS:
            bounds = _month_marked_by(time)
        span = _span_days(*bounds) if bounds else usual
        middle = _middle(*bounds) if bounds and span > 1 else time
        steps.append(TimeStep(middle, span, at | dict.fromkeys(timed, index)))
    return steps


def parse_time(text: str) -> datetime | None:
    """ISO 8601 with or without its punctuation, or NASA's year, day of year and clock. UTC unless it says."""
    text = re.sub(r"\s*(UTC|GMT)$", "", text.strip())
    with contextlib.suppress(ValueError, OverflowError):
        if re.fullmatch(r"\d{16}", text):
            return datetime.strptime(text[:13] + "Z", "%Y%j%H%M%S%z")
        time = datetime.fromisoformat(text)
        return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    return None


def _time_variable(dataset: Dataset, dimensions: list[str], listed: list[Variable]) -> Variable | None:
    def is_clock(variable: Variable) -> bool:
        named = variable.name.lower() == "time" or variable.standard_name == "time"
        belongs = variable in listed or len(set(variable.dimensions) & set(dimensions)) == 1
        along = belongs and " since " in variable.units.lower()
        wide = variable.wide_dimensions
        return (named or along) and len(wide) <= 1 and set(wide) <= set(dimensions)

    def doubt(variable: Variable) -> tuple[bool, ...]:
        reference = "reference" in variable.standard_name  # when a forecast was made, not what it is for
        return (
            reference,
            not variable.wide_dimensions,
            len(variable.shape) > 1,
            variable not in listed,
            variable.name not in dimensions,
        )

    return min(filter(is_clock, dataset.variables), key=doubt, default=None)


def _decode(variable: Variable, clock: Variable) -> list[datetime | None]:
    """A variable's values as times in the clock's units, None for each that is no date of our era."""
    stored = variable.whole().ravel()
    if stored.dtype.kind in "OU":
        return [parse_time(str(text)) for text in stored]
    numbers = variable.coordinates().ravel()
    if clock.units.startswith("day as %Y%m%d"):
        return [_absolute_time(number) for number in numbers]
    return decode_times(numbers, clock)


def decode_times(numbers: Axis, clock: Variable) -> list[datetime | None]:
    """Numbers in a clock's CF units and calendar as times, to the second."""
    import cftime

    units, calendar = clock.units, clock.attributes.text("calendar").lower() or "standard"
    if units.startswith("nanoseconds"):  # which xarray writes and cftime does not read
        units, numbers = units.removeprefix("nano"), numbers / 1e9
    known = np.flatnonzero(np.isfinite(numbers))
    times: list[datetime | None] = [None] * len(numbers)
    with (
        contextlib.suppress(ValueError, OverflowError, TypeError),
        warnings.catch_warnings(action="ignore", category=cftime.CFWarning),
    ):
        for index, time in zip(known, cftime.num2date(numbers[known], units, calendar), strict=True):
            if 1900 <= time.year < 2200 and (whole := parse_time(time.strftime("%Y-%m-%dT%H:%M:%S"))):
                times[index] = whole + timedelta(seconds=round(time.microsecond / 1e6))
    return times


def _absolute_time(number: float) -> datetime | None:
    """A time from CDO's absolute axis, on which 20220410.5 is noon."""
    day = parse_time(f"{number // 1:.0f}") if np.isfinite(number) else None
    return day and day + timedelta(seconds=round(number % 1 * DAY.total_seconds()))


def _bounds(dataset: Dataset, clock: Variable) -> list[tuple[datetime, datetime] | None]:
    variable = dataset.named(clock.attributes.text("bounds"))
    if variable is None or variable.shape != (*clock.shape, 2):
        return []
    ends = _decode(variable, variable if " since " in variable.units else clock)
    return [
        (start, end) if start and time and end and start - DAY <= time <= end + DAY else None
        for start, time, end in zip(ends[::2], _decode(clock, clock), ends[1::2], strict=True)
    ]


def _period(attributes: Attributes) -> tuple[datetime, datetime] | None:
    """The start and end that the global attributes give."""
    numbers = [
        attributes.number(f"period_{end}_{part}") for end in ("start", "end") for part in ("year", "day")
    ]
    with contextlib.suppress(ValueError, OverflowError):
        if len(whole := [int(number) for number in numbers if number]) == 4:
            first, last = (datetime(whole[i], 1, 1, tzinfo=UTC) + (whole[i + 1] - 1) * DAY for i in (0, 2))
            return first, last + DAY
    for opening, closing in (
        ("time_coverage_start", ("time_coverage_end", "time_coverage_stop")),
        ("start_time", ("stop_time", "end_time")),
        ("start_date", ("stop_date", "end_date")),
        ("time", ()),
        ("date", ()),
    ):
        if start := parse_time(attributes.text(opening)):
            return start, max(start, parse_time(attributes.text(*closing)) or start)
    return None


def _describes(period: tuple[datetime, datetime], time: datetime, stated: float | None) -> bool:
    span = _span_days(*period)
    if stated is not None:
        return stated > 1 and abs(span - stated) <= 1 and period[0] <= time <= period[1]
    return span <= 31 and min(abs(time - _middle(*period)), abs(time - period[0])) <= DAY


def _month_marked_by(time: datetime) -> tuple[datetime, datetime] | None:
    """The month whose first or last day this is. Many producers stamp a monthly mean so."""
    if 1 not in (time.day, (time + DAY).day):
        return None
    start = datetime(time.year, time.month, 1, tzinfo=UTC)
    return start, (start + 32 * DAY).replace(day=1)


def _middle(start: datetime, end: datetime) -> datetime:
    return (start + (end - start) / 2).replace(microsecond=0)


def _span_days(start: datetime, end: datetime) -> float:
    """How many days a map covers. A day's orbits take well over 24 hours to cover the Earth, and still make one day."""
    days = (end - start) / DAY
    return 1.0 if days < 1.75 else float(round(days))


def _stated_span_days(long_name: str, attributes: Attributes) -> float | None:
    """The averaging period in words, as in "8-day", "P1M" or "(Monthly Composite)"."""
    if re.search(r"(?i)\bmonthly\b", long_name):
        return _MONTH_DAYS
    for name in ("temporal_range", "product_type", "title", "time_coverage_resolution"):
        text = attributes.text(name).lower().replace("_", " ")
        if match := re.search(r"\b(\d{1,3})[ -]?days?\b(?! forecast)|^p(\d{1,3})d$", text):
            return max(1.0, float(match[1] or match[2]))
        if text == "p1m":
            return _MONTH_DAYS
        words = r"\b(daily|(?:week|month)(?=ly))" if name == "title" else f"^({'|'.join(_PERIOD_DAYS)})"
        if match := re.search(words, text):
            return float(_PERIOD_DAYS[match[1]])
    return None


def _spacing_span_days(times: list[datetime]) -> float:
    """The averaging period that the maps' spacing implies.

    Maps that follow one another by a month are monthly means, even where nothing says so.
    """
    gaps = [(later - earlier) / DAY for earlier, later in itertools.pairwise(sorted(times))]
    regular = len(gaps) >= 2 or all(14 <= time.day <= 17 for time in times)
    return _MONTH_DAYS if gaps and regular and all(27.5 <= gap <= 31.5 for gap in gaps) else 1.0

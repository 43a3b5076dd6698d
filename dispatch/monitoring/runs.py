"""When a region should have run, and when it did."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from itertools import takewhile

from ...intake.dates import stamp
from ..home import CLOCK_SKEW, Home
from ..store.records import read_mark, write_mark


@dataclass(frozen=True, slots=True)
class Run:
    """A row of `runs`."""

    at: datetime
    actor: str
    outcome: str
    detail: str
    advisory_id: int | None


def last_slot(home: Home, region: str, before: datetime) -> datetime | None:
    """The latest of a region's scheduled times that is not after a moment, nor from before it was scheduled."""
    days, slots = (before.date(), before.date() - timedelta(days=1)), []
    for at in home.settings.region(region).at:
        marks = (read_mark(home.db, name) or "" for name in ("created", _scheduled(region, at)))
        since = max((mark for mark in marks if mark <= stamp(home.now())), default="")  # not by a clock ahead
        slots += [slot for day in days if stamp(slot := datetime.combine(day, at, UTC)) >= since]
    return max((slot for slot in slots if slot <= before), default=None)


def next_slot(home: Home, region: str) -> datetime | None:
    """The first of a region's scheduled times that is still to come."""
    days = (home.now().date(), home.now().date() + timedelta(days=1))
    slots = (datetime.combine(day, at, UTC) for day in days for at in home.settings.region(region).at)
    return min((slot for slot in slots if slot > home.now()), default=None)


def start_times_now(home: Home, region: str, times: Iterable[time]) -> None:
    """Count some of a region's times of day from now on, so that one which has passed today is not caught up."""
    for at in times:
        write_mark(home.db, _scheduled(region, at), stamp(home.now()))


def _scheduled(region: str, at: time) -> str:
    return f"scheduled {region} {at:%H:%M}"


def runs_since(home: Home, region: str, moment: datetime) -> list[Run]:
    """A region's runs from a moment on, newest first. Rehearsals and real runs do not see each other."""
    return list(takewhile(lambda run: run.at >= moment, _newest_first(home, region, home.rehearsal)))


def last_run(home: Home, region: str) -> Run | None:
    """A region's last run, whether rehearsed or real."""
    return next(_newest_first(home, region, None), None)


def _newest_first(home: Home, region: str, rehearsal: bool | None) -> Iterator[Run]:
    """A region's runs, without those of a clock that was ahead.

    Those are dated after now, or after a run that was made later.

    The second test still knows them when their date has come.
    """
    latest = home.now()
    sql = """SELECT at, actor, outcome, detail, advisory_id FROM runs
             WHERE +region = ? AND rehearsal = ifnull(?, rehearsal) ORDER BY id DESC"""
    for at, *columns in home.db.execute(sql, [region, rehearsal]):
        run = Run(datetime.fromisoformat(at), *columns)
        if run.at <= latest + CLOCK_SKEW:
            latest = min(latest, run.at)
            yield run

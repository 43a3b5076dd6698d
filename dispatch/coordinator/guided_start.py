"""The guided start of a home that the console has made: whether it is open, and how far it has got."""

from pathlib import Path

from ..home import Clock, Home
from ..outgoing import deliveries
from ..store.records import read_mark, write_mark

_MARK = "guided start"


def begin(folder: Path, clock: Clock) -> None:
    """Make a home that has nothing in it, with the guide open."""
    with Home.open(Home.create(folder, clock=clock), clock=clock) as home:
        write_mark(home.db, _MARK, "open")


def end(home: Home) -> None:
    write_mark(home.db, _MARK, "")


def is_open(home: Home) -> bool:
    return home.rehearsal and read_mark(home.db, _MARK) == "open"


def has_rehearsed(home: Home) -> bool:
    """Whether a vessel has been sent anything in rehearsal."""
    sent = f"{deliveries.one_of(deliveries.BILLED)} AND rehearsal = 1 AND +vessel_id IS NOT NULL"
    return bool(deliveries.select(home, sent, limit=1))


def progress(home: Home) -> dict[str, bool]:
    """Whether each step is done, in order."""
    return {
        "language": True,
        "sea": any(region.bbox for region in home.settings.regions.values()),
        "fleet": bool(home.registry.vessels()),
        "rehearsal": has_rehearsed(home),
        "live": not home.rehearsal,
    }

"""Catches, from skippers' reports and from logbooks, with the temperature where each was made."""

import functools
import logging
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime, timedelta
from typing import Any, Literal, NamedTuple

import numpy as np

from ...config.phrases import Phrase
from ...fleet.vessel import Vessel
from ...geo import Position
from ...intake.dates import stamp
from ...intake.tables import parse_table
from ...products.model.advisory import Advisory
from ...products.readers.logbook import LOGBOOK, Haul, haul, with_catches
from .. import advisories
from ..home import Home
from ..store.records import ArchiveError, append, read_mark, write_mark
from .search import ALL_TIME, Period

log = logging.getLogger(__name__)

_READ_IN_PART = "last catch read in part"
_WIDEST_ZONE = timedelta(hours=14)

Basis = Literal["vessel", "seen", "estimated", "isotherms"]
"""What a catch's temperature rests on: the vessel's thermometer, a pixel seen that day, the analysis's estimate
of one that was not, or the lines of an advisory that has no field."""


class Catch(NamedTuple):
    """The columns of `catches` by which a logbook's row is known again."""

    vessel_id: int | None
    at: str
    species: str
    kg: float
    latitude: float | None
    longitude: float | None
    temperature_c: float | None


class Listed(NamedTuple):
    """A catch as the console lists it."""

    vessel_id: int | None
    vessel: str | None
    mail_id: int | None
    haul: Haul


HAUL_COLUMNS = """catches.at, catches.species, kg, catches.latitude, catches.longitude,
    ifnull(temperature_c, satellite_c), catches.vessel_id, effort, effort_unit, gear"""


def haul_of(row: Sequence[Any]) -> Haul:
    """The haul in a row's `HAUL_COLUMNS`. Its vessel is the id, since two may share a name."""
    at, species, kg, latitude, longitude, celsius, vessel_id, effort, unit, gear = row
    position = None if latitude is None else Position(latitude, longitude)
    how = effort, unit or "", gear or ""
    return Haul(datetime.fromisoformat(at), species, kg, position, celsius, str(vessel_id or ""), *how)


def find_catches(
    home: Home, period: Period = ALL_TIME, *, vessel_id: int | None = None, limit: int, offset: int = 0
) -> list[Listed]:
    """The catches of a period, newest first, whatever they lack."""
    whose = "1" if vessel_id is None else f"vessel_id = {vessel_id:d}"
    sql = f"""SELECT vessel_id, (SELECT name FROM vessels WHERE id = vessel_id), mail_id, {HAUL_COLUMNS} FROM catches
              WHERE {whose} AND {period.holds("at")} ORDER BY at DESC, id DESC LIMIT ? OFFSET ?"""
    return [
        Listed(id, name, mail_id, haul_of(row))
        for id, name, mail_id, *row in home.db.execute(sql, [limit, offset])
    ]


def placed_hauls(home: Home) -> dict[int, list[Haul]]:
    """Each vessel's past hauls that have a position. A species unknown at the time gets its present name."""
    hauls, species_key = defaultdict(list), functools.cache(home.species_key)
    sql = f"""SELECT vessel_id, {HAUL_COLUMNS} FROM catches
              WHERE vessel_id NOT NULL AND latitude NOT NULL AND at <= ? ORDER BY id"""
    for vessel_id, *row in home.db.execute(sql, [stamp(home.now())]).fetchall():
        found = haul_of(row)
        hauls[vessel_id].append(found._replace(species=species_key(found.species)))
    return dict(hauls)


def import_logbook(
    home: Home,
    data: bytes,
    origin: str,
    *,
    by: str,
    tell: Callable[[str], object] = log.warning,
    species_key: Callable[[str], str] | None = None,
) -> tuple[int, int]:
    """Add a table of catches, all or nothing. Returns how many were new, and how many already there.

    `tell` is given each note on what was not read. `species_key` reads the species in place of the home's own.
    """
    table = with_catches(parse_table(data, LOGBOOK, origin))
    # Each search reads the whole fleet, or every species.
    find_vessel, species_key = (
        functools.cache(home.registry.find),
        functools.cache(species_key or home.species_key),
    )
    rows = table.records(lambda cells: (read := haul(cells), _catch(read, find_vessel, species_key)))
    for note in table.notes:
        tell(note)
    with home.transaction():
        # Two equal rows are two hauls, so it is the count of each that a repeated import must not raise.
        known, in_part = _stored(home)
        differing = []
        for read, catch in rows:
            known[catch] -= 1
            if known[catch] < 0:
                differing.append((read, catch))
        earlier = _EarlierReadings((in_part & known).elements())
        new = [(read, catch) for read, catch in differing if not earlier.take(catch)]
        for read, catch in new:
            how = {"effort": read.effort, "effort_unit": read.effort_unit or None, "gear": read.gear or None}
            append(home.db, "catches", catch._asdict() | how)
        home.audit(by, "import logbook", f"{origin}: {len(new)} catches")
    if len(new) < len(differing):
        tell(
            Phrase(
                "Catches that an earlier release stored with less detail, and that stay as they were: %(count)s.",
                count=len(differing) - len(new),
            )
        )
    return len(new), len(rows) - len(new)


def _stored(home: Home) -> tuple[Counter[Catch], Counter[Catch]]:
    """The archive's rows from logbooks, and those of them that are older than the first import by this reader."""
    last = read_mark(home.db, _READ_IN_PART)
    if last is None:
        last = str(home.db.execute("SELECT ifnull(max(id), 0) FROM catches").fetchone()[0])
        write_mark(home.db, _READ_IN_PART, last)
    sql = f"SELECT id <= ?, {', '.join(Catch._fields)} FROM catches WHERE mail_id IS NULL"
    species_key = functools.cache(home.species_key)  # a species may have been added since
    stored = [
        (is_older, Catch(vessel_id, at, species_key(species), *rest))
        for is_older, vessel_id, at, species, *rest in home.db.execute(sql, [int(last)]).fetchall()
    ]
    return Counter(each for _, each in stored), Counter(each for is_older, each in stored if is_older)


class _EarlierReadings:
    """Catches as release 1.0.0 stored them: perhaps without the vessel, hour, zone, position or hemisphere."""

    def __init__(self, catches: Iterable[Catch]) -> None:
        self._by_day: defaultdict[tuple[str, float, date], list[Catch]] = defaultdict(list)
        for each in catches:
            self._by_day[each.species, each.kg, date.fromisoformat(each.at[:10])].append(each)

    def take(self, catch: Catch) -> bool:
        """Whether one of them is this catch. Each answers for one only."""
        day = date.fromisoformat(catch.at[:10])
        for days in (0, 1, -1):
            alike = self._by_day.get((catch.species, catch.kg, day + timedelta(days)), [])
            if found := next((each for each in alike if self._is_part_of(each, catch)), None):
                alike.remove(found)
                return True
        return False

    @staticmethod
    def _is_part_of(old: Catch, new: Catch) -> bool:
        apart = abs(datetime.fromisoformat(old.at) - datetime.fromisoformat(new.at))
        angles = (old.latitude, new.latitude), (old.longitude, new.longitude)
        return (
            old.vessel_id in (None, new.vessel_id)
            and apart <= _WIDEST_ZONE
            and (old.at.endswith("T12:00:00Z") or not apart % timedelta(minutes=30))
            # Whole degrees are what it kept where the minutes had a column of their own.
            and all(a is None or (b is not None and abs(a) in (abs(b), int(abs(b)))) for a, b in angles)
        )


def _catch(haul: Haul, find_vessel: Callable[[str], Vessel], species_key: Callable[[str], str]) -> Catch:
    position = haul.position
    return Catch(
        find_vessel(haul.vessel).id if haul.vessel else None,
        stamp(haul.at),
        species_key(haul.species),
        haul.kg,
        position.latitude if position else None,
        position.longitude if position else None,
        haul.temperature_c,
    )


def with_temperatures(home: Home, period: Period) -> list[tuple[Catch, Basis]]:
    """The catches that have a temperature, the vessel's own reading or else the satellite's, and which it is."""
    look_up_satellite(home)
    sql = f"""SELECT vessel_id, at, species, kg, latitude, longitude, ifnull(temperature_c, satellite_c) AS celsius,
              ifnull(satellite_basis, 'vessel') FROM catches WHERE {period.holds("at")} AND celsius IS NOT NULL
              AND species != ''"""
    return [(Catch._make(row), basis) for *row, basis in home.db.execute(sql)]


def look_up_satellite(home: Home) -> None:
    """Read the temperature off the advisory nearest in time, within a day and a half. Each is kept once found."""
    pending: defaultdict[int, dict[int, Position]] = defaultdict(dict)
    sql = """SELECT id, at, latitude, longitude FROM catches
             WHERE advisory_id IS NULL AND temperature_c IS NULL AND latitude IS NOT NULL"""
    for catch_id, at, latitude, longitude in home.db.execute(sql).fetchall():
        position = Position(latitude, longitude)
        if advisory_id := advisories.nearest(home, position, datetime.fromisoformat(at)):
            pending[advisory_id][catch_id] = position
    sql = "UPDATE catches SET advisory_id = ?, satellite_c = ?, satellite_basis = ? WHERE id = ?"
    for advisory_id, positions in pending.items():
        try:
            readings = _readings(advisories.load(home, advisory_id).advisory, list(positions.values()))
        except ArchiveError as error:
            log.warning("Some catches have no temperature. %s", error)
            continue
        with home.transaction():
            for catch_id, reading in zip(positions, readings, strict=True):
                home.db.execute(sql, [advisory_id, *(reading or (None, None)), catch_id])


def look_up_again(home: Home, period: Period) -> None:
    """Let a period's catches take their temperatures from the advisories that it has now."""
    home.db.execute(f"UPDATE catches SET advisory_id = NULL WHERE {period.holds('at')}")


def _readings(advisory: Advisory, positions: Sequence[Position]) -> list[tuple[float, Basis] | None]:
    """The temperature at each position, from the analysed field, or failing that one rebuilt from the isotherms."""
    from ...encoder.from_isotherms import temperature_field

    analysed = advisory.field()
    field = analysed or temperature_field(advisory)
    if field is None:
        return [None] * len(positions)
    grid, seen = field.grid, analysed.fresh if analysed else None
    readings: list[tuple[float, Basis] | None] = []
    for position in positions:
        row = np.abs(grid.latitude - position.latitude).argmin()
        column = np.abs(grid.longitude - grid.area.unwrap(position.longitude)).argmin()
        basis: Basis = "isotherms" if seen is None else "estimated"
        if seen is not None and seen[row, column] and advisory.source.shows_the_day:
            basis = "seen"
        celsius = float(field.values[row, column])
        readings.append(None if np.isnan(celsius) else (round(celsius, 2), basis))
    return readings

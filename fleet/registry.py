"""The fleet's vessels, where they have been, and who changed what."""

import dataclasses
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime

from sqlite_utils import Database

from ..config import InputError
from ..config.links import Links
from ..config.settings import Region
from ..config.species import Species
from ..geo import Position
from ..intake.dates import stamp
from ..templates import Language
from .cells import POSITION_COLUMNS, differences, from_cells, to_cells
from .checks import clashes, name_key
from .choices import Choices
from .database import transaction
from .finding import namesake_marks
from .records import read_vessels, write_vessel
from .vessel import Contact, Status, Vessel
from .words import MAX_CONTACTS

_SERVING = "status != 'retired'"
_BARE_MARKING = "upper(replace(replace(replace(replace(hull_marking, '-', ''), ' ', ''), '/', ''), '.', ''))"
_HAS_ADDRESS = "id IN (SELECT vessel_id FROM contacts WHERE address IN ({}))"


@dataclass(frozen=True, slots=True)
class Fix:
    """A point of a vessel's track."""

    at: datetime
    position: Position
    source: str


@dataclass(frozen=True, slots=True)
class Change:
    """A line of the change log."""

    at: datetime
    vessel_id: int
    vessel: str
    """Its present name."""
    by: str
    field: str
    """A column of the fleet list, `flag`, or `vessel` for its being added."""
    old: str
    new: str


class Registry:
    """A home's vessels, as `Home.registry` gives them.

    The public methods are `vessels`, `get`, `find`, `add`, `update`, `save`, `set_status` and
    `report_position`. The constructor and the other members are internal, and may change.

    Every write is checked, and is all or nothing. `by` names who made it, for the log. What is refused
    raises InputError. Vessels are retired, never deleted, since the archive refers to them.
    """

    def __init__(
        self,
        db: Database,
        links: Links,
        *,
        regions: Mapping[str, Region],
        species: Mapping[str, Species],
        clock: Callable[[], datetime],
        language: Language = "en",
        currency: str = "",
    ) -> None:
        self.db = db
        self.choices = Choices(links, regions, species, language=language, currency=currency)
        self.clock = clock

    def vessels(self, *, retired: bool = False) -> list[Vessel]:
        """The vessels in service, in order of name. With `retired`, those too."""
        return read_vessels(self.db, "1" if retired else _SERVING)

    def get(self, id: int, /) -> Vessel:
        """The vessel of this id, even if it is retired."""
        for vessel in read_vessels(self.db, "id = ?", [id]):
            return vessel
        raise InputError("There is no vessel #%(id)s. See `frontcast fleet list`.", id=id)

    def find(self, name_or_identifier: str, /) -> Vessel:
        """The one vessel with a name, identifier, hull marking, address or id (as #12).

        A retired vessel is found only when no other fits.
        """
        text = name_or_identifier.strip()
        if re.fullmatch(r"#[0-9]{1,15}", text):
            return self.get(int(text[1:]))
        key = name_key(text)
        found = read_vessels(
            self.db,
            f"name_key = ? OR (? IN (mmsi, imo, call_sign, cfr, {_BARE_MARKING})) OR {_HAS_ADDRESS.format('?')}",
            [key, key.upper().removeprefix("IMO") or None, text],
        )
        found = [vessel for vessel in found if vessel.status != "retired"] or found
        if not found:
            raise InputError("There is no vessel '%(text)s'. See `frontcast fleet list`.", text=text)
        if len(found) > 1:
            marks = namesake_marks(self.db)
            listed = ", ".join(
                f"#{v.id} {v.name} ({marks.get(v.id or 0, '#')})".partition(" (#")[0] for v in found[:10]
            )
            raise InputError(
                "'%(text)s' fits more than one vessel: %(listed)s. Give its MMSI or its #number.",
                text=text,
                listed=listed,
            )
        return found[0]

    def with_address(self, address: str) -> list[Vessel]:
        """The serving vessels that have this contact or reply address, in any case.

        An Inmarsat number is also found by the mail address that its link makes of it.
        """
        address = address.strip().lower()
        number = address.partition("@")[0]
        links = self.choices.links.values()
        made = number.isdigit() and any(
            link.to.lower().replace("{address}", number) == address for link in links
        )
        return read_vessels(
            self.db,
            f"{_SERVING} AND (reply_address = ? COLLATE NOCASE OR {_HAS_ADDRESS.format('?, ?')})",
            [address, address, number if made else None],
        )

    def add(self, vessel: Vessel, *, by: str) -> Vessel:
        """Add a vessel, and return it as stored, with its id. An undated position is dated now."""
        return self.save([dataclasses.replace(vessel, id=None)], by=by)[0]

    def update(self, vessel: Vessel, *, by: str) -> Vessel:
        """Replace the vessel of this id. Its position is never erased, nor replaced by an older one."""
        if vessel.id is None:
            raise InputError("%(name)s is not in the registry yet. Add it first.", name=vessel.name)
        return self.save([vessel], by=by)[0]

    def set_status(self, id: int, /, status: Status, *, by: str) -> Vessel:
        """Change the status alone, and return the vessel as stored."""
        with transaction(self.db):
            return self.update(dataclasses.replace(self.get(id), status=status), by=by)

    def save(self, vessels: Iterable[Vessel], *, by: str) -> list[Vessel]:
        """Add the vessels that have no id and update the rest, together, so that two may swap terminals."""
        with transaction(self.db):
            saved = [self.get(self._write(vessel, by)) for vessel in vessels]
            for vessel in saved:
                self._refuse_clash(vessel)
            return saved

    def _write(self, vessel: Vessel, by: str) -> int:
        if len(vessel.contacts) > MAX_CONTACTS:
            raise InputError(
                "%(name)s has more than %(max_contacts)s links. Remove the last.",
                name=vessel.name,
                max_contacts=MAX_CONTACTS,
            )
        # Passing through cells gives a Vessel made in code the same checks as a row of a list. Only
        # changed cells pass, so that a region since removed does not block an unrelated edit.
        old = Vessel("", ()) if vessel.id is None else self.get(vessel.id)
        before = to_cells(old)
        cells = {
            column: cell
            for column, cell in to_cells(vessel).items()
            if cell != before[column] and column not in POSITION_COLUMNS
        }
        new = from_cells(cells, self.choices, old)
        id = write_vessel(self.db, new)
        changes = {"vessel": ("", new.name)} if old.id is None else differences(old, new)
        for field, change in changes.items():
            self._log(id, by, field, *change)
        if vessel.position and (vessel.position, vessel.position_at) != (old.position, old.position_at):
            new_time = vessel.position_at if vessel.position_at != old.position_at else None
            self.report_position(id, vessel.position, new_time or self.clock(), source=by)
        return id

    def _refuse_clash(self, vessel: Vessel) -> None:
        terminals = [contact.address for contact in vessel.contacts if contact.address.isdigit()]
        has_terminal = _HAS_ADDRESS.format(", ".join("?" * len(terminals)))
        identifiers = [value or None for value in (vessel.mmsi, vessel.imo, vessel.call_sign, vessel.cfr)]
        for other in read_vessels(
            self.db,
            f"id != ? AND (name_key = ? OR mmsi = ? OR imo = ? OR call_sign = ? OR cfr = ? OR {has_terminal})",
            [vessel.id, name_key(vessel.name), *identifiers, *terminals],
        ):
            for _, _, shared in clashes([other, vessel]):
                raise InputError(
                    "%(name)s already has %(shared)s. Correct one of them, or retire it.",
                    name=other.name,
                    shared=shared,
                )

    def report_position(self, id: int, /, position: Position, at: datetime, *, source: str) -> bool:
        """Add a point to the track. Returns whether the vessel moved there: a late report leaves it be.

        A time in the future counts as now, since it would shut out every report until then.
        """
        at = min(at.astimezone(UTC), self.clock())
        fix = {"id": id, "at": stamp(at), "north": position.latitude, "east": position.longitude}
        with transaction(self.db):
            self.get(id)
            added = self.db.execute(
                """INSERT INTO positions (vessel_id, at, latitude, longitude, source)
                   VALUES (:id, :at, :north, :east, :source) ON CONFLICT DO NOTHING""",
                fix | {"source": source},
            )
            return bool(added.rowcount) and bool(
                self.db.execute(
                    """UPDATE vessels SET latitude = :north, longitude = :east, position_at = :at
                       WHERE id = :id AND (position_at IS NULL OR position_at <= :at)""",
                    fix,
                ).rowcount
            )

    def track(self, id: int) -> list[Fix]:
        """A vessel's reported positions, oldest first."""
        rows = self.db.execute(
            "SELECT at, latitude, longitude, source FROM positions WHERE vessel_id = ? ORDER BY at, rowid",
            [id],
        )
        return [Fix(datetime.fromisoformat(at), Position(*angles), source) for at, *angles, source in rows]

    def changes(self, id: int | None = None) -> list[Change]:
        """The log of one vessel or of all, oldest first. Positions are in the track instead."""
        rows = self.db.execute(
            f"""SELECT at, vessel_id, name, actor, field, old, new
                FROM vessel_changes JOIN vessels ON vessels.id = vessel_id
                {"" if id is None else "WHERE vessel_id = :id"} ORDER BY vessel_changes.id""",
            {"id": id},
        )
        return [Change(datetime.fromisoformat(at), *rest) for at, *rest in rows]

    def flag(self, id: int, contact: Contact, reason: str, *, by: str = "frontcast") -> None:
        """Mark an address as dead, until it is unflagged or edited. One already removed is passed over."""
        self._set_flag(id, contact, reason or "failed", by)

    def unflag(self, id: int, contact: Contact, *, by: str = "frontcast") -> None:
        self._set_flag(id, contact, None, by)

    def flags(self) -> Mapping[tuple[int, Contact], str]:
        """The reason for each flag, by vessel id and contact."""
        rows = self.db.execute("SELECT vessel_id, link, address, flag FROM contacts WHERE flag IS NOT NULL")
        return {(id, Contact(link, address)): reason for id, link, address, reason in rows}

    def _set_flag(self, id: int, contact: Contact, reason: str | None, by: str) -> None:
        with transaction(self.db):
            if self.db.execute(
                """UPDATE contacts SET flag = :reason
                   WHERE vessel_id = :id AND link = :link AND address = :address AND flag IS NOT :reason""",
                {"id": id, "reason": reason} | dataclasses.asdict(contact),
            ).rowcount:
                change = ("", f"{contact.address}: {reason}") if reason else (contact.address, "")
                self._log(id, by, "flag", *change)

    def _log(self, id: int, by: str, field: str, old: str, new: str) -> None:
        self.db.execute(
            "INSERT INTO vessel_changes (vessel_id, at, actor, field, old, new) VALUES (?, ?, ?, ?, ?, ?)",
            [id, stamp(self.clock()), by, field, old, new],
        )

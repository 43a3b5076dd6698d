"""Importing and exporting the fleet list."""

import dataclasses
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from operator import attrgetter

from ..config import InputError
from ..config.phrases import Phrase, joined
from ..geo import Position
from ..intake.angles import POSITION_COLUMNS
from ..intake.columns import NAME
from ..intake.moments import MOMENT
from ..intake.quantities import DISTANCE, HEIGHT, MONEY, SIZE, SPEED
from ..intake.tables import Layout, Row, Table, csv_bytes, parse_table
from .cells import CONTACT_COLUMNS, CellError, differences, from_cells, same_place, to_cells
from .checks import clashes, doubts, identity, name_key, told_apart
from .database import transaction
from .registry import Registry
from .vessel import Status, Vessel
from .words import HEADERS, STATUSES

_LIST = Layout(
    HEADERS,
    {
        **POSITION_COLUMNS,
        "name": NAME,
        "position_at": MOMENT,
        "range_nm": DISTANCE,
        "message_bytes": SIZE,
        "wind_limit_kt": SPEED,
        "wave_limit_m": HEIGHT,
        "monthly_budget": MONEY,
    },
    required=("name", "link", "address"),
)
# The signs by which a row is matched to a vessel, surest first.
_NAME_AND_IDENTIFIER, _IDENTIFIER, _NAME_AND_ADDRESS, _NAME = range(4)


@dataclass(frozen=True, slots=True)
class Remark:
    """A fault or a warning about one row."""

    line: int
    vessel: str
    text: str
    cells: Mapping[str, str] = field(default_factory=dict, compare=False)
    """Where the text is about wrong cells, the fault of each by its column."""

    def __str__(self) -> str:
        return f"Row {self.line}{f' ({self.vessel})' if self.vessel else ''}: {self.text}"


@dataclass(frozen=True, slots=True)
class Listing:
    """What a list says of the two things that also change from sea."""

    status: Status | None = None
    position: Position | None = None


@dataclass(frozen=True, slots=True)
class Entry:
    """What an import does with one row."""

    line: int
    old: Vessel | None
    new: Vessel
    listing: Listing

    @property
    def differences(self) -> dict[str, tuple[str, str]]:
        return differences(self.old, self.new) if self.old else {}


@dataclass(frozen=True, slots=True)
class ImportPlan:
    """What importing a list would do. Vessels that the list leaves out are not touched."""

    origin: str
    sheet: Table
    entries: list[Entry] = field(default_factory=list)
    faults: list[Remark] = field(default_factory=list)
    """With any, nothing is imported."""
    warnings: list[Remark] = field(default_factory=list)

    @property
    def added(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.old is None]

    @property
    def changed(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.old not in (None, entry.new)]

    @property
    def unchanged(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.old == entry.new]

    def refuse_faults(self) -> None:
        if self.faults:
            advice = Phrase(
                "Nothing was imported from %(origin)s. Mend these rows, and import it again.",
                origin=self.origin,
            )
            raise InputError(joined("\n  ", [advice, *map(str, self.faults)]))


def plan_import(registry: Registry, data: bytes, origin: str) -> ImportPlan:
    """Read a CSV or spreadsheet file's bytes, and change nothing. `origin` is its name, for messages."""
    sheet = parse_table(data, _LIST, origin)
    if not (sheet.rows or sheet.faults):
        raise InputError("%(origin)s has headers but no vessels. Add a row for each vessel.", origin=origin)
    return _plan(registry, sheet, origin)


def apply_import(registry: Registry, plan: ImportPlan, *, by: str) -> ImportPlan:
    """Import all rows or none, and return what was done.

    The plan is made afresh under the write lock, since a vessel may have reported after the preview.
    """
    with transaction(registry.db):
        plan = _plan(registry, plan.sheet, plan.origin)
        plan.refuse_faults()
        altered, unchanged = plan.added + plan.changed, plan.unchanged
        vessels = registry.save([entry.new for entry in altered], by=by) + [entry.new for entry in unchanged]
        registry.db.conn.executemany(
            """INSERT INTO listings (vessel_id, status, latitude, longitude) VALUES (?, ?, ?, ?)
               ON CONFLICT (vessel_id) DO UPDATE SET
                   status = coalesce(excluded.status, status),
                   latitude = coalesce(excluded.latitude, latitude),
                   longitude = coalesce(excluded.longitude, longitude)""",
            [
                (vessel.id, entry.listing.status, *_angles(entry.listing.position))
                for vessel, entry in zip(vessels, altered + unchanged, strict=True)
            ],
        )
    return plan


def export_list(vessels: Sequence[Vessel]) -> bytes:
    """The list as CSV, which imports back unchanged. It holds positions and PINs."""
    links = max([2, *(len(vessel.contacts) for vessel in vessels)])
    unused = {column for columns in CONTACT_COLUMNS[links:] for column in columns}
    header = [column for column in to_cells(Vessel("", ())) if column not in unused]
    return csv_bytes(header, ([cells[column] for column in header] for cells in map(to_cells, vessels)))


def _angles(position: Position | None) -> tuple[float | None, float | None]:
    return (position.latitude, position.longitude) if position else (None, None)


def _plan(registry: Registry, sheet: Table, origin: str) -> ImportPlan:
    plan = ImportPlan(origin, sheet, faults=[Remark(line, "", reason) for line, reason in sheet.faults])
    rows, listed = [], []
    for row in sheet.rows:
        try:
            vessel = from_cells(row.cells, registry.choices)
        except CellError as error:
            name = "" if "name" in error.faults else " ".join(row.cells["name"].split())
            plan.faults.append(Remark(row.line, name, str(error), error.faults))
            continue
        if vessel.position_at and vessel.position_at > registry.clock():
            text = Phrase("Its position_at lies in the future, and is not used. Give it in UTC.")
            plan.warnings.append(Remark(row.line, vessel.name, text))
            row = Row(row.line, {**row.cells, "position_at": ""})
            vessel = dataclasses.replace(vessel, position_at=None)
        rows.append(row)
        listed.append(vessel)
    known, last_listings = registry.vessels(retired=True), _last_listings(registry)
    for row, vessel, old in zip(rows, listed, _matches(listed, known), strict=True):
        listing = Listing(STATUSES.get(row.cells.get("status", "")), vessel.position)
        new, notes = _merged(registry, row, old, listing, last_listings) if old else (vessel, [])
        plan.entries.append(Entry(row.line, old, new, listing))
        plan.warnings.extend(
            Remark(row.line, new.name, text) for text in (*notes, *doubts(new, registry.choices))
        )
    plan.faults.extend(_clashing_rows(plan.entries, known))
    for remarks in (plan.faults, plan.warnings):
        remarks.sort(key=attrgetter("line"))
    return plan


def _last_listings(registry: Registry) -> dict[int | None, Listing]:
    rows = registry.db.execute("SELECT vessel_id, status, latitude, longitude FROM listings")
    return {
        id: Listing(status, None if latitude is None else Position(latitude, longitude))
        for id, status, latitude, longitude in rows
    }


def _matches(listed: Sequence[Vessel], known: Sequence[Vessel]) -> list[Vessel | None]:
    """The registry's vessel for each listed one. Surer signs go first, and no vessel is matched twice."""
    by_sign: dict[tuple[object, ...], list[Vessel]] = defaultdict(list)
    for vessel in sorted(known, key=lambda vessel: vessel.status == "retired"):
        for sign in _signs(vessel):
            by_sign[sign].append(vessel)
    matches: list[Vessel | None] = [None] * len(listed)
    taken = set()
    for _, index, sign in sorted(
        (sign[0], index, sign) for index, vessel in enumerate(listed) for sign in _signs(vessel)
    ):
        for candidate in by_sign.get(sign, ()):
            if matches[index] is None and candidate.id not in taken and _fits(listed[index], candidate, sign):
                matches[index] = candidate
                taken.add(candidate.id)
    return matches


def _signs(vessel: Vessel) -> list[tuple[int, *tuple[str, ...]]]:
    name, identifiers = name_key(vessel.name), identity(vessel).items()
    return [
        *((_NAME_AND_IDENTIFIER, name, *identifier) for identifier in identifiers),
        *((_IDENTIFIER, *identifier) for identifier in identifiers),
        *((_NAME_AND_ADDRESS, name, contact.address.lower()) for contact in vessel.contacts),
        (_NAME, name),
    ]


def _fits(listed: Vessel, candidate: Vessel, sign: tuple[object, ...]) -> bool:
    if sign[0] == _IDENTIFIER:  # a new name: but a retired vessel's MMSI may have gone to another boat
        return candidate.status != "retired"
    return sign[0] != _NAME or not told_apart(listed, candidate)


def _merged(
    registry: Registry, row: Row, old: Vessel, listing: Listing, last_listings: Mapping[int | None, Listing]
) -> tuple[Vessel, list[str]]:
    """The vessel after its row, with warnings. What the list merely repeats does not undo news from sea."""
    new = from_cells(row.cells, registry.choices, old)
    notes: list[str] = []
    last = last_listings.get(old.id, Listing())
    if listing.status == last.status and new.status != old.status:
        new = dataclasses.replace(new, status=old.status)
        status = Phrase(old.status)
        notes.append(
            Phrase(
                "It stays %(status)s, as set since the last import. Edit the vessel to change that.",
                status=status,
            )
        )
    elif new.status == "retired" and listing.status is None:
        notes.append(Phrase("It is retired, and gets nothing. Give it a status to bring it back."))
    if new.position_at is None:
        stale = same_place(listing.position, last.position)
    else:
        stale = old.position_at is not None and new.position_at < old.position_at
        if stale and not same_place(listing.position, last.position):
            notes.append(
                Phrase("It keeps its newer position. To use the list's, empty the cell position_at.")
            )
    if stale:
        new = dataclasses.replace(new, position=old.position, position_at=old.position_at)
    return new, notes


def _clashing_rows(entries: Sequence[Entry], known: Sequence[Vessel]) -> list[Remark]:
    """Clashes in the fleet as it would be after the import, one for each row."""
    matched = {entry.new.id for entry in entries}
    others = [vessel for vessel in known if vessel.id not in matched]
    fleet = [*others, *(entry.new for entry in entries)]
    remarks: dict[int, Remark] = {}
    for index, holder, shared in clashes(fleet):
        if index >= len(others):
            line = entries[index - len(others)].line
            where = (
                Phrase("in row %(line)s", line=entries[holder - len(others)].line)
                if holder >= len(others)
                else Phrase("in the registry")
            )
            text = Phrase(
                "%(name)s %(where)s already has %(shared)s. Correct or remove one of them.",
                name=fleet[holder].name,
                where=where,
                shared=shared,
            )
            remarks.setdefault(line, Remark(line, fleet[index].name, text))
    return list(remarks.values())

"""Importing and exporting the fleet list."""

import contextlib
import dataclasses
import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from operator import attrgetter

from ..config import InputError
from ..config.phrases import Phrase, joined
from ..geo import Position
from ..intake.angles import POSITION_COLUMNS
from ..intake.columns import NAME, mentions
from ..intake.headers import columns_by_header
from ..intake.moments import MOMENT
from ..intake.quantities import DISTANCE, FUEL, HEIGHT, MONEY, SIZE, SPEED
from ..intake.spelling import folded
from ..intake.tables import Layout, Row, Table, csv_bytes, parse_table
from ..templates import Language, any_of
from . import labels
from .cells import CONTACT_COLUMNS, CellError, differences, from_cells, same_place, to_cells
from .checks import clashes, doubts
from .database import transaction
from .matching import cautions, matches
from .registry import Registry
from .vessel import Status, Vessel
from .weekdays import has_spanish_letters, read_days
from .words import HEADERS, STATUSES

_KINDS = {
    **POSITION_COLUMNS,
    "name": NAME,
    "position_at": MOMENT,
    "range_nm": DISTANCE,
    "speed_kt": SPEED,
    "fuel_l_h": FUEL,
    "message_bytes": SIZE,
    "wind_limit_kt": SPEED,
    "wave_limit_m": HEIGHT,
    "monthly_budget": MONEY,
}
_CURRENCY_SIGNS = {"eur": "EUR", "euro": "EUR", "euros": "EUR", "r $": "BRL"}


@dataclass(frozen=True, slots=True)
class Remark:
    """A fault or a warning about one row."""

    line: int
    vessel: str
    text: str
    cells: Mapping[str, str] = field(default_factory=dict, compare=False)
    """Where the text is about wrong cells, the fault of each by its column."""

    def __str__(self) -> str:
        return self.worded

    @property
    def worded(self) -> Phrase:
        row = f"{self.line} ({self.vessel})" if self.vessel else self.line
        return Phrase("Row %(row)s: %(text)s", row=row, text=self.text)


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
            raise InputError(joined("\n  ", [advice, *(fault.worded for fault in self.faults)]))


@functools.cache
def layout() -> Layout:
    """The columns of a fleet list. The console's labels name them too, where no other header does."""
    labelled = {
        column: tuple(f"{label}?" for label in labels.in_every_language(*labels.COLUMNS.get(column, ())))
        for column in HEADERS
    }
    spelt = columns_by_header(HEADERS)
    headers = {
        column: (*own, *(label for label in labelled[column] if folded(label) not in spelt))
        for column, own in HEADERS.items()
    }
    return Layout(headers, _KINDS, required=("name", "link", "address"))


def plan_import(registry: Registry, data: bytes, origin: str) -> ImportPlan:
    """Read a CSV or spreadsheet file's bytes, and change nothing. `origin` is its name, for messages."""
    sheet = parse_table(data, layout(), origin)
    if not (sheet.rows or sheet.faults):
        raise InputError("%(origin)s has headers but no vessels. Add a row for each vessel.", origin=origin)
    return plan_sheet(registry, sheet, origin)


def apply_import(registry: Registry, plan: ImportPlan, *, by: str) -> ImportPlan:
    """Import all rows or none, and return what was done.

    The plan is made afresh under the write lock, since a vessel may have reported after the preview.
    """
    with transaction(registry.db):
        plan = plan_sheet(registry, plan.sheet, plan.origin)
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


def plan_sheet(registry: Registry, sheet: Table, origin: str) -> ImportPlan:
    """What importing a table that has been read would do."""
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
            text = Phrase("The time of its position lies in the future, and is not used. Give it in UTC.")
            plan.warnings.append(Remark(row.line, vessel.name, text))
            row = Row(row.line, {**row.cells, "position_at": ""})
            vessel = dataclasses.replace(vessel, position_at=None)
        rows.append(row)
        listed.append(vessel)
    known, last_listings = registry.vessels(retired=True), _last_listings(registry)
    matched, guessed = matches(listed, known)
    guess = Phrase(
        "More than one vessel has that name, and nothing shows which this is. Give the one in the registry its "
        "hull marking or register number first, and put that in the list too."
    )
    plan.faults.extend(Remark(rows[index].line, listed[index].name, guess) for index in guessed)
    plan.warnings.extend(_doubtful_letters(rows, registry.choices.blank.language))
    plan.warnings.extend(_other_currency(sheet, registry.choices.currency))
    for row, vessel, old in zip(rows, listed, matched, strict=True):
        status = row.cells.get("status", "")
        listing = Listing(STATUSES.find(status) if status else None, vessel.position)
        new, notes = _merged(registry, row, old, listing, last_listings) if old else (vessel, [])
        plan.entries.append(Entry(row.line, old, new, listing))
        plan.warnings.extend(
            Remark(row.line, new.name, text) for text in (*notes, *doubts(new, registry.choices))
        )
    plan.faults.extend(_clashing_rows(plan.entries, known))
    for remarks in (plan.faults, plan.warnings):
        remarks.sort(key=attrgetter("line"))
    return plan


def _doubtful_letters(rows: Sequence[Row], language: Language) -> Iterator[Remark]:
    """Where a list names some days by Spanish letters, the rows whose letters were read otherwise."""
    if not any(has_spanish_letters(row.cells.get("send_days", ""), language) for row in rows):
        return
    for row in rows:
        with contextlib.suppress(InputError):
            if read_days(text := row.cells["send_days"], language) != read_days(text, "es"):
                doubt = Phrase(
                    "Other rows use Spanish letters for the days, but '%(text)s' was read in the cooperative's "
                    "language. Write the days' names.",
                    text=text,
                )
                yield Remark(row.line, row.cells["name"], doubt)


def _other_currency(sheet: Table, currency: str) -> Iterator[Remark]:
    """The first budget that is said to be in a currency other than the home's. Nothing is converted."""
    for row in sheet.rows if currency and "monthly_budget" in sheet.headers else ():
        cell = row.cells["monthly_budget"]
        named = mentions(f"{cell} {sheet.headers['monthly_budget']}", any_of("units", "currency"))
        fits = (
            currency not in ("EUR", "GBP")
            if named == "$"
            else _CURRENCY_SIGNS.get(named, named.upper()) == currency
        )
        if cell and named and not fits:
            doubt = Phrase(
                "The budgets seem to be in another currency, but count as %(currency)s.", currency=currency
            )
            yield Remark(row.line, row.cells["name"], doubt)
            return


def _last_listings(registry: Registry) -> dict[int | None, Listing]:
    rows = registry.db.execute("SELECT vessel_id, status, latitude, longitude FROM listings")
    return {
        id: Listing(status, None if latitude is None else Position(latitude, longitude))
        for id, status, latitude, longitude in rows
    }


def _merged(
    registry: Registry, row: Row, old: Vessel, listing: Listing, last_listings: Mapping[int | None, Listing]
) -> tuple[Vessel, list[str]]:
    """The vessel after its row, with warnings. What the list merely repeats does not undo news from sea."""
    new = from_cells(row.cells, registry.choices, old)
    notes = list(cautions(old, new))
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

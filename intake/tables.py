"""The one reader of tables that people bring: fleet lists, logbooks, buoys' files, places and landmarks.

Its rule is that what changes a value's meaning is understood or refused, never dropped. A `Layout` declares the
columns. The reader finds them, and hands on cells that each say all that they mean: "2.5" under "Weight (MT)"
becomes "2.5 t".
"""

import contextlib
import itertools
import logging
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from ..config.errors import InputError
from ..config.phrases import Phrase, cause, counted, joined
from ..templates import any_of
from . import flags
from .columns import NAME, TEXT, Column, is_nothing, plain
from .files import MEGABYTE, UNREADABLE, read_bytes
from .headers import LONGEST_HEADER, Layout, attach, choose, known_headers
from .sheets import UNSPLIT, Line, csv_bytes, sheets
from .workbooks import is_workbook

__all__ = ["Layout", "Row", "Table", "csv_bytes", "known_headers", "parse_table", "read_table", "unread_note"]

log = logging.getLogger(__name__)

MAX_TABLE_BYTES = 20 * MEGABYTE
MAX_ROWS = 100_000
MAX_COLUMNS = 300

_TITLE_ROWS = 200  # how far down the header may be
_TITLE_WORDS = 3000
_MOST_SHOWN = 50
_UNKNOWN_ENCODING = Phrase(
    "in an encoding (code page) that cannot be told for sure. "
    'Open the file in your spreadsheet, check its letters, and save it as "CSV UTF-8" or xlsx.'
)

_Record = TypeVar("_Record")


@dataclass(frozen=True, slots=True)
class Row:
    """One row's cells by column, and its line in the file."""

    line: int
    """As an editor or a spreadsheet numbers it."""
    cells: Mapping[str, str]
    """Trimmed text under our column names. Columns that the file lacks are absent."""


@dataclass(frozen=True, slots=True)
class Table:
    """A table that has been read, with what was left out or wrong in it."""

    origin: str
    rows: list[Row]
    headers: dict[str, str]
    """Each column's header as the file has it."""
    unread: list[str]
    """The headers of the other columns."""
    left_out: list[str]
    """Sentences on what else is not among `rows`: totals, rows flagged as bad, and words that were passed over."""
    faults: list[tuple[int, str]]
    """The lines that could not be split into cells, each with its reason."""

    @property
    def notes(self) -> list[str]:
        """What whoever brought the table is to be told."""
        return [unread_note(self.unread), *self.left_out] if self.unread else self.left_out

    def records(self, make: Callable[[Mapping[str, str]], _Record]) -> list[_Record]:
        """A record from each row's cells, or one refusal that lists the rows to mend."""
        records, faults = [], list(self.faults)
        for row in self.rows:
            try:
                records.append(make(row.cells))
            except InputError as error:
                faults.append((row.line, cause(error)))
        if len(faults) == 1:
            line, reason = faults[0]
            raise InputError("%(path)s, row %(line)s: %(reason)s", path=self.origin, line=line, reason=reason)
        if faults:
            listed = (Phrase("row %(line)s: %(fault)s", line=line, fault=why) for line, why in sorted(faults))
            raise InputError(
                "Nothing was imported from %(origin)s. Rows to mend: %(count)s.%(listed)s",
                origin=self.origin,
                count=len(faults),
                listed=joined("\n  ", ["", *itertools.islice(listed, _MOST_SHOWN)]),
            )
        return records


def unread_note(headers: Sequence[str]) -> Phrase:
    return Phrase("These columns were not read: %(headers)s.", headers=_quoted(headers))


def read_table(path: Path, layout: Layout, tell: Callable[[str], object] | None = None) -> Table:
    """The table in a file. Each of its notes is given to `tell`, or else logged."""
    table = parse_table(read_bytes(path, limit_bytes=MAX_TABLE_BYTES), layout, str(path))
    for note in table.notes:
        if tell:
            tell(note)
        else:
            log.warning("%s: %s", path, note)
    return table


def parse_table(data: bytes, layout: Layout, origin: str) -> Table:
    """The table under the first row that names every required column, in any sheet, with any separator."""
    if len(data) > MAX_TABLE_BYTES:
        raise InputError(
            "%(origin)s is larger than %(limit)s MB, the limit for a table. Check that it is the right file.",
            origin=origin,
            limit=MAX_TABLE_BYTES // MEGABYTE,
        )
    nearest: list[str] = []  # the row that names most of the required columns
    missing = layout.lacking([])
    misfit = None
    for lines, spaced in sheets(data, origin):
        title: list[str] = []
        words = 0
        for _, header in itertools.islice(lines, _TITLE_ROWS):
            if words > _TITLE_WORDS:
                break
            worded = [cell for cell in header[:MAX_COLUMNS] if cell and not cell[0].isdigit()]
            words += sum(cell[:LONGEST_HEADER].count(" ") + 1 for cell in worded)
            names = [match.name for match in map(layout.match, worded) if match]
            lacking = layout.lacking(names)
            if names and not lacking:
                try:
                    table = _table(origin, layout, header, " ".join(title), lines, spaced=spaced)
                except InputError as error:
                    raise InputError("%(origin)s: %(error)s", origin=origin, error=error) from error
                if spaced and len(table.faults) > len(table.rows):  # another way to split may fit
                    misfit = misfit or table
                    break
                _refuse_unreadable(table, data)
                return table
            if len(lacking) < len(missing) and not (spaced and len(nearest) > 1):
                nearest, missing = header, lacking
            title += header[:20]
    if misfit:
        return misfit
    raise _no_columns(origin, missing, nearest)


def _table(
    origin: str, layout: Layout, header: list[str], title: str, lines: Iterator[Line], *, spaced: bool
) -> Table:
    if any(header[MAX_COLUMNS:]):
        raise InputError("it has more than %(limit)s columns, the limit. Delete some.", limit=MAX_COLUMNS)
    header = header[:MAX_COLUMNS]
    body, faults = _body(header, lines, spaced=spaced)
    header = [re.sub(r"^[#%/ ]+(?=\w)", "", header[0]), *header[1:]]  # a header may be written as a comment
    if body and _is_units_row(layout, header, body[0][1]):
        units = body.pop(0)[1]
        header = [
            f"{name} ({unit.strip('#()[]')})".strip() if unit else name
            for name, unit in zip(header, units, strict=True)
        ]
        body = [row for row in body if row[1] != units]
    totals = _totals(layout, header, body)
    body = [row for row in body if row[0] not in totals]
    cells = zip(*(row for _, row in body), strict=True) if body else [()] * len(header)
    columns = [Column(name, list(each), title=title) for name, each in zip(header, cells, strict=True)]
    chosen = choose(layout, columns)
    flagging = attach(layout, columns, chosen)
    headers = {name: column.header for name, column in chosen.items()}
    for name in [name for name in chosen if layout.kind(name).part_of]:
        part = chosen.pop(name)
        if (whole := chosen.setdefault(layout.kind(name).part_of or "", part)) is not part:
            whole.beside["part"] = part
    values = {name: layout.kind(name).spelt_out(column) for name, column in chosen.items()}
    rejected, flag_columns = flags.rejected(flagging, next(iter(layout.flagged), ""))
    rows = [
        Row(line, dict(zip(values, each, strict=True)))
        for index, ((line, _), *each) in enumerate(zip(body, *values.values(), strict=True))
        if not all(map(is_nothing, each)) and index not in rejected
    ]
    read = {each for column in (*chosen.values(), *flag_columns) for each in _with_its_own(column)}
    unread = [
        column.header or f"#{place}"
        for place, column in enumerate(columns, start=1)
        if column not in read and (column.header or any(column.cells))
    ]
    left_out: list[str] = [
        Phrase("Row %(line)s is a total, and was left out.", line=line)
        for line in sorted(totals)[:_MOST_SHOWN]
    ]
    left_out += [note for column in columns for note in column.notes]
    if rejected:
        left_out.append(Phrase("Rows left out for their quality flags: %(count)s.", count=len(rejected)))
    return Table(origin, rows, headers, unread, left_out, faults)


def _with_its_own(column: Column) -> list[Column]:
    return [column, *(each for other in column.beside.values() for each in _with_its_own(other))]


def _body(
    header: list[str], lines: Iterator[Line], *, spaced: bool
) -> tuple[list[Line], list[tuple[int, str]]]:
    """The rows, each as wide as the header, and the faults of those that cannot be made so."""
    body: list[Line] = []
    faults: list[tuple[int, str]] = []
    width = len(header)
    for count, (line, cells) in enumerate(lines):
        if count == MAX_ROWS:
            raise InputError(
                "it has more than %(limit)s rows, the limit. Split it into parts.", limit=f"{MAX_ROWS:,}"
            )
        if cells == header:  # printed lists repeat it on each page
            continue
        if cells == UNSPLIT:
            faults.append((line, Phrase('a quotation mark is out of place. Close it, or double it as "".')))
        elif len(cells) == width:
            body.append((line, cells))
        elif re.match(r"#\D|\*END_DATA\*|[-=_` ]{3,}$", cells[0]) and not any(cells[1:]):
            continue
        elif spaced:
            values = counted("%(n)s value", "%(n)s values", n=len(cells))
            reason = Phrase(
                "it has %(values)s for %(width)s columns. Where spaces part the columns, none may be empty or "
                "hold a space. Save the table as CSV.",
                values=values,
                width=width,
            )
            faults.append((line, reason))
        elif any(cells[width:]):
            reason = Phrase(
                "it has more cells than there are headers. Put quotes around any cell with a comma."
            )
            faults.append((line, reason))
        else:
            body.append((line, (cells + [""] * width)[:width]))
    return body, faults


def _is_units_row(layout: Layout, header: list[str], cells: list[str]) -> bool:
    """Whether the first row gives units, as ERDDAP's and NDBC's do."""
    understood = False
    for name, cell in zip(header, cells, strict=True):
        match = layout.match(name)
        if match is None or is_nothing(cell):
            continue
        kind = layout.kind(match.name)
        if kind in (TEXT, NAME):
            if match.name in layout.required and not cell.startswith(("(", "[")):
                return False
        elif re.match(r"[-+]?[\d.,]", cell):
            return False
        else:
            understood = understood or kind.understands(cell)
    return understood


def _totals(layout: Layout, header: list[str], body: list[Line]) -> set[int]:
    """The lines that sum up others. A vessel called Total is told from them by having all that a row needs."""
    word = any_of("small-words", "total")
    hint, total = re.compile(f"(?i){word}"), re.compile(rf"^{word}(?!\S)| {word}$")
    names = [match.name if match else "" for match in map(layout.match, header)]
    needed = [bool(name) and layout.lacking([name]) != layout.lacking([]) for name in names]
    found = set()
    for line, cells in body:
        if not hint.search(" ".join(cells)):
            continue
        labelled = [place for place, cell in enumerate(cells) if total.search(plain(cell))]
        if layout.lacking(name for name, cell in zip(names, cells, strict=True) if cell):
            is_total = any(needed[place] or not any(cells[:place]) for place in labelled)
        else:
            is_total = any(needed[place] and layout.kind(names[place]) is not NAME for place in labelled)
        if is_total or (labelled and line == body[-1][0] and _sums_up(body)):
            found.add(line)
    return found


def _sums_up(body: list[Line]) -> bool:
    """Whether the last row holds the sum of several numbers above it."""
    for *above, last in zip(*(cells for _, cells in body), strict=True):
        with contextlib.suppress(ValueError):
            numbers = [float(cell.replace(",", ".")) for cell in above if cell]
            if sum(map(bool, numbers)) > 1 and math.isclose(sum(numbers), float(last.replace(",", "."))):
                return True
    return False


def _quoted(texts: Sequence[str]) -> str:
    return ", ".join(f"'{text[:LONGEST_HEADER]}'" for text in texts[:_MOST_SHOWN]) + ", …" * (
        len(texts) > _MOST_SHOWN
    )


def _no_columns(origin: str, missing: list[str], header: list[str]) -> InputError:
    if UNREADABLE in "".join(header):
        return InputError("%(origin)s: the headers are %(fault)s", origin=origin, fault=_UNKNOWN_ENCODING)
    columns = joined(", ", (joined("", ["'", Phrase(name), "'"]) for name in missing))
    fault = Phrase("%(origin)s has no column %(columns)s.", origin=origin, columns=columns)
    if not header:
        return InputError("%(fault)s It must be a CSV or xlsx file with a row of such headers.", fault=fault)
    shown = ", ".join(repr(cell[:LONGEST_HEADER]) for cell in header[:30] if cell)
    return InputError(
        "%(fault)s Its headers are %(shown)s. Rename one, or add the column.", fault=fault, shown=shown
    )


def _refuse_unreadable(table: Table, data: bytes) -> None:
    """Refuse a table whose letters could not be decoded, or were lost before it was saved.

    Only the cells that we read count: a title or a remark may be in any script.
    """
    lost = re.compile(f"{UNREADABLE}|{UNREADABLE.encode().decode('cp1252')}")
    spoilt = [
        (row.line, cell)
        for row in table.rows
        for cell in row.cells.values()
        if not cell.isascii() and lost.search(cell)
    ]
    if not spoilt:
        return
    marks = (UNREADABLE.encode(encoding) for encoding in ("utf-8", "utf-16-le", "utf-16-be"))
    if is_workbook(data) or UNREADABLE not in spoilt[0][1] or any(mark in data for mark in marks):
        listed = (
            Phrase("row %(line)s: %(fault)s", line=line, fault=cell[:LONGEST_HEADER]) for line, cell in spoilt
        )
        raise InputError(
            "%(origin)s had lost some letters before it was saved. Type them again, in place of each "
            "%(mark)s.%(listed)s",
            origin=table.origin,
            mark=UNREADABLE,
            listed=joined("\n  ", ["", *itertools.islice(listed, _MOST_SHOWN)]),
        )
    raise InputError(
        "%(origin)s, row %(line)s: %(cell)s is %(fault)s",
        origin=table.origin,
        line=spoilt[0][0],
        cell=repr(spoilt[0][1][:LONGEST_HEADER]),
        fault=_UNKNOWN_ENCODING,
    )

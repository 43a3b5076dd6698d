"""A vessel as a row of text cells, and back. Lists, the command line and forms all pass through here."""

import dataclasses
import functools
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from ..config import InputError
from ..config.errors import suggest
from ..config.layers import WIND_LIMITS_KT
from ..config.links import no_such_link
from ..config.phrases import Phrase, cause, joined
from ..config.steaming import SPEEDS_KT
from ..geo import Position
from ..geo.notation import parse_latitude, parse_longitude, parse_position
from ..intake.columns import is_nothing
from ..intake.dates import parse_moment, stamp
from ..intake.spelling import folded
from . import amounts, identifiers, labels, words
from .choices import Choices, read_items, read_region, species_named
from .vessel import Contact, Vessel
from .weekdays import read_days, write_days

MAX_CELL_LENGTH = 300
MAX_NAME_LENGTH = 80

CONTACT_COLUMNS = [
    ("link", "address"),
    *((f"link{rank}", f"address{rank}") for rank in range(2, words.MAX_CONTACTS + 1)),
]
POSITION_COLUMNS = ("latitude", "longitude", "position", "position_at")

_IDENTIFYING = ("cfr", "hull_marking", "mmsi", "imo", "call_sign")
_SAME_PLACE_KM = 0.02  # a spreadsheet may round a position to four decimals
_IMEI_LINK = "iridium-sbd"


class CellError(InputError):
    """A row's wrong cells, all of them, so that a form can show each beside its field."""

    def __init__(self, faults: Mapping[str, str]) -> None:
        super().__init__(faults)
        self.faults = faults

    def __str__(self) -> str:
        return joined(" ", (joined(": ", fault) for fault in self.faults.items()))


def to_cells(vessel: Vessel) -> dict[str, str]:
    """The row that `from_cells` reads back as this vessel, but for its id."""
    cells = {"name": vessel.name}
    for rank, (link, address) in enumerate(CONTACT_COLUMNS):
        contact = vessel.contacts[rank] if rank < len(vessel.contacts) else Contact("", "")
        cells |= {link: contact.link, address: contact.address}
    position = vessel.position
    cells["latitude"] = amounts.write_fixed(position.latitude) if position else ""
    cells["longitude"] = amounts.write_fixed(position.longitude) if position else ""
    cells["position_at"] = stamp(vessel.position_at) if vessel.position_at else ""
    for column, field in _FIELDS.items():
        value = getattr(vessel, column)
        cells[column] = "" if value is None else field.write(value)
    return cells


def from_cells(cells: Mapping[str, str], choices: Choices, base: Vessel | None = None) -> Vessel:
    """`base` with the cells' values, or a CellError.

    A column that is absent leaves its value alone, and an empty cell restores the default. The
    exceptions are status and position, which an empty cell leaves alone too. A new position is
    undated unless `position_at` gives it a new time.
    """
    row, base = _Row(cells), base or choices.blank
    values: dict[str, Any] = {}
    for column, field in _FIELDS.items():
        if column == "send_days" and row.text.get(column):
            values[column] = row.read(column, lambda text: read_days(text, choices.blank.language))
        elif row.text.get(column):
            values[column] = row.read(column, field.read)
        elif column in row.text and column != "status":
            values[column] = getattr(choices.blank, column)
    if "name" in row.text or not base.name:
        values["name"] = row.read("name", _name)
    if values.get("species"):
        values["species"] = species_named(values["species"], choices)
    if values.get("region"):
        values["region"] = row.read("region", lambda text: read_region(text, choices.regions))
    values["contacts"] = _contacts(row, base, choices)
    values |= _position(row, base)
    if row.faults:
        raise CellError(row.faults)
    return dataclasses.replace(base, **values)


def same_place(one: Position | None, other: Position | None) -> bool:
    return one is not None and other is not None and one.distance_km(other) < _SAME_PLACE_KM


def differences(old: Vessel, new: Vessel) -> dict[str, tuple[str, str]]:
    """The cells that differ, before and after, fit to be shown: a PIN is hidden."""
    before, after = to_cells(old), to_cells(new)
    changed = {column: (before[column], cell) for column, cell in after.items() if cell != before[column]}
    if "pin" in changed:
        changed["pin"] = ("****" if old.pin else "", "****" if new.pin else "")
    return changed


class _Row:
    """Cells being read, which gathers the faults instead of stopping at the first."""

    def __init__(self, cells: Mapping[str, str]) -> None:
        self.text: dict[str, str] = {}
        self.faults: dict[str, str] = {}
        for column, cell in cells.items():
            text = " ".join(cell.split())
            self.text[column] = "" if _is_empty(column, text) else text
            if column not in words.HEADERS:
                self.faults[column] = Phrase(
                    "There is no such column. %(hint)s", hint=suggest(column, words.HEADERS)
                )
            elif len(text) > MAX_CELL_LENGTH:
                self.faults[column] = _too_long(MAX_CELL_LENGTH)
            elif not text.isprintable():
                self.faults[column] = Phrase(
                    "%(text)s holds a control character. Type it again.", text=repr(text)
                )

    def read(self, column: str, parse: Callable[[str], Any]) -> Any:
        """The cell's value, or None after noting its fault."""
        if column not in self.faults and not self.text.get(column):
            self.faults[column] = Phrase("It is empty. Fill it in.")
        try:
            return None if column in self.faults else parse(self.text[column])
        except InputError as error:
            self.faults[column] = cause(error)
            return None


def _is_empty(column: str, text: str) -> bool:
    if column in _IDENTIFYING:
        return is_nothing(text) or identifiers.is_placeholder(text)
    if column in labels.DEFAULTS and text.count(" ") > 1 and "," not in text:
        return folded(text) in map(folded, labels.in_every_language(labels.DEFAULTS[column]))
    return is_nothing(text)


def _contacts(row: _Row, base: Vessel, choices: Choices) -> tuple[Contact, ...]:
    contacts: list[Contact] = []
    for rank, columns in enumerate(CONTACT_COLUMNS):
        kept = base.contacts[rank : rank + 1]
        if row.text.keys().isdisjoint(columns) and (kept or rank):
            contacts += kept
            continue
        inherited = columns[1] not in row.text
        if kept:
            row.text = dict(zip(columns, (kept[0].link, kept[0].address), strict=True)) | row.text
        if rank == 0 or any(map(row.text.get, columns)):
            contacts += _contact(row, *columns, choices, inherited=inherited)
    return tuple(dict.fromkeys(contacts))


def _contact(
    row: _Row, link_column: str, address_column: str, choices: Choices, *, inherited: bool
) -> list[Contact]:
    """The contact in two cells. An `inherited` address is the vessel's old one, and was not typed."""
    spelling = "" if link_column in row.faults else row.text.get(link_column)
    link = row.read(link_column, choices.link)
    if spelling and not link and identifiers.looks_like_imei(row.text.get(address_column, "")):
        row.faults[link_column] = no_such_link(spelling, suggest(_IMEI_LINK, choices.links))
    if link and link.address == "none":
        if row.text.get(address_column) and not inherited:
            row.faults[address_column] = Phrase("This link takes no address. Leave it empty.")
        return [Contact(link.name, "")]
    address = link and row.read(address_column, lambda text: identifiers.checked_address(text, link))
    return [Contact(link.name, address)] if address else []


def _position(row: _Row, base: Vessel) -> dict[str, Any]:
    if row.text.get("position"):
        position = row.read("position", parse_position)
    elif row.text.get("latitude") or row.text.get("longitude"):
        for column in ("latitude", "longitude"):
            if re.fullmatch(r"\([\d.,]+\)", row.text.get(column, "")):
                row.faults[column] = Phrase(
                    "Brackets may stand for a minus sign. Write the sign, or N, S, E or W."
                )
        angles = row.read("latitude", parse_latitude), row.read("longitude", parse_longitude)
        position = None if None in angles else Position(*angles)
    else:
        return {}
    at = row.read("position_at", _time) if row.text.get("position_at") else None
    if at not in (None, base.position_at):
        return {"position": position, "position_at": at}
    return {} if same_place(position, base.position) else {"position": position, "position_at": None}


def _name(text: str) -> str:
    if len(text) > MAX_NAME_LENGTH:
        raise InputError(_too_long(MAX_NAME_LENGTH))
    return text


def _too_long(limit: int) -> Phrase:
    return Phrase("It is longer than %(limit)s characters. Shorten it.", limit=limit)


def _time(text: str) -> datetime:
    """A position's time. A day alone is taken at its start, since its noon may be still to come."""
    return parse_moment(text if ":" in text else f"{text} 00:00").replace(microsecond=0)


@dataclass(frozen=True, slots=True)
class _Field:
    read: Callable[[str], object]
    write: Callable[[Any], str] = str


# The columns that are one field of a Vessel, under the same name.
_FIELDS = {
    "status": _Field(words.STATUSES.read),
    "mmsi": _Field(identifiers.checked_mmsi),
    "imo": _Field(identifiers.checked_imo),
    "call_sign": _Field(identifiers.checked_call_sign),
    "cfr": _Field(identifiers.checked_cfr),
    "hull_marking": _Field(str),
    "home_port": _Field(_name),
    "groups": _Field(read_items, ", ".join),
    "language": _Field(words.LANGUAGES.read),
    "fahrenheit": _Field(words.FAHRENHEIT.read, words.FAHRENHEIT.write),
    "species": _Field(read_items, ", ".join),
    "range_nm": _Field(amounts.read_range, amounts.write_number),
    "area": _Field(
        amounts.read_area, lambda area: ",".join(amounts.write_fixed(edge, 9) for edge in area.bbox)
    ),
    "region": _Field(str),
    "formats": _Field(words.read_formats, ", ".join),
    "attachments": _Field(words.read_formats, ", ".join),
    "message_bytes": _Field(amounts.read_size),
    "message_parts": _Field(amounts.read_parts),
    "chart_style": _Field(words.STYLES.read),
    "send_days": _Field(read_days, write_days),
    "monthly_budget": _Field(amounts.read_budget, amounts.write_number),
    "reply_address": _Field(identifiers.checked_mail_address),
    "pin": _Field(identifiers.checked_pin),
    "shares_catches": _Field(words.ANSWERS.read, words.ANSWERS.write),
    "layers": _Field(words.read_layers, words.write_layers),
    "wind_limit_kt": _Field(
        functools.partial(amounts.read_knots, limits=WIND_LIMITS_KT), amounts.write_number
    ),
    "wave_limit_m": _Field(amounts.read_wave_limit, amounts.write_number),
    "speed_kt": _Field(functools.partial(amounts.read_knots, limits=SPEEDS_KT), amounts.write_number),
    "fuel_l_h": _Field(amounts.read_fuel, amounts.write_number),
}

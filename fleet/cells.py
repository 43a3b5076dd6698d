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
from ..config.layers import WAVE_LIMITS_M, WIND_LIMITS_KT
from ..config.links import MAX_PARTS, Link, Links, find_link, no_such_link
from ..config.phrases import Phrase, cause, joined
from ..config.settings import Region
from ..config.species import Species, find_species
from ..config.steaming import FUELS_L_H, SPEEDS_KT
from ..geo import Area, Position
from ..geo.notation import parse_latitude, parse_longitude, parse_position
from ..intake.columns import is_nothing
from ..intake.dates import parse_moment, stamp
from ..intake.quantities import DISTANCE, FUEL, HEIGHT, SPEED, Quantity
from ..intake.spelling import folded, parse_number, parse_size
from ..templates import Language, any_of
from . import identifiers, labels, words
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


class Choices:
    """What this home's vessels can choose from."""

    def __init__(
        self,
        links: Links,
        regions: Mapping[str, Region],
        species: Mapping[str, Species],
        *,
        language: Language = "en",
        currency: str = "",
    ) -> None:
        self.links = links
        self.regions = regions
        self.species = species
        self.currency = currency
        self.blank = Vessel("", (), language=language)
        """A vessel of which nothing has been said."""
        # A long list repeats a few spellings, and looking each up anew is most of the work of an import.
        self.link = functools.lru_cache(self._link)
        self.species_name = functools.lru_cache(self._species_name)

    def _link(self, spelling: str) -> Link:
        try:
            return find_link(self.links, spelling)
        except InputError:
            for link in self.links.values():
                if link.title and folded(spelling) in map(folded, labels.in_every_language(link.title)):
                    return link
            raise

    def species_keys(self, stored: tuple[str, ...]) -> tuple[str, ...]:
        """A vessel's species, with the key of any that was kept as written and has been added since."""
        return tuple(
            dict.fromkeys(
                name if name in self.species else self.species_name(name) or name for name in stored
            )
        )

    def _species_name(self, spelling: str) -> str | None:
        try:
            return find_species(self.species, spelling).name
        except InputError:
            return None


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
    cells["latitude"] = _fixed(position.latitude) if position else ""
    cells["longitude"] = _fixed(position.longitude) if position else ""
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
        values["species"] = _species(values["species"], choices)
    if values.get("region"):
        values["region"] = row.read("region", lambda text: _region(text, choices.regions))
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


def _region(text: str, regions: Mapping[str, Region]) -> str:
    if text in regions:
        return text
    named = [name for name in regions if folded(name) == folded(text)]
    named = named or [
        name for name, region in regions.items() if region.title and folded(region.title) == folded(text)
    ]
    if len(named) == 1:
        return named[0]
    if "main" in regions and folded(text) in map(folded, labels.in_every_language(labels.MAIN_REGION)):
        return "main"
    raise InputError(
        "There is no region '%(text)s'. %(hint)s Or leave the cell empty.",
        text=text,
        hint=suggest(text, regions),
    )


def read_species(cell: str, choices: Choices) -> tuple[str, ...]:
    """The species in one cell, as `from_cells` reads them."""
    return _species(_items(" ".join(cell.split())), choices)


def _species(spellings: tuple[str, ...], choices: Choices) -> tuple[str, ...]:
    """The species in a cell, by the catalogue's names.

    An unknown one is kept as written, since it may be added later.
    """
    return tuple(dict.fromkeys(name for spelling in spellings for name in _species_in(spelling, choices)))


def _species_in(text: str, choices: Choices) -> list[str]:
    """The species that a text names.

    Spaces alone part two species only if both are known, since many names have several words.
    """
    if name := choices.species_name(text):
        return [name]
    if len(parts := re.split(rf"(?i)(?:^| ){any_of('small-words', 'and')} | ?[/+&] ?", text)) > 1:
        return [name for part in parts if part for name in _species_in(part, choices)]
    names = [choices.species_name(word) for word in text.split()]
    return list(filter(None, names)) if all(names) else [text]


def _items(text: str, separators: str = ",;|") -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, map(str.strip, re.split(f"[{separators}]", text)))))


def _measured(quantity: Quantity, text: str) -> float:
    """A value as it was typed, or to a tenth if it comes from another unit."""
    value = quantity.read(text)
    return value if value == quantity.split(text)[0] else round(value, 1)


def _range(text: str) -> float:
    miles = _measured(DISTANCE, text)
    if not 1 <= miles <= 5000:
        raise InputError(
            "'%(text)s' is not a range. Give 1 to 5000 nautical miles, or leave it empty.", text=text
        )
    return miles


def _knots(text: str, limits: tuple[float, float]) -> float:
    knots, (least, most) = _measured(SPEED, text), limits
    if not least <= knots <= most:
        raise InputError(
            "'%(text)s' is out of range. Give %(least)s to %(most)s knots.", text=text, least=least, most=most
        )
    return knots


def _fuel(text: str) -> float:
    least, most = FUELS_L_H
    litres = _measured(FUEL, text)
    if not least <= litres <= most:
        raise InputError(
            "'%(text)s' is out of range. Give %(least)s to %(most)s litres an hour.",
            text=text,
            least=least,
            most=most,
        )
    return litres


def _wave_limit(text: str) -> float:
    metres, (least, most) = _measured(HEIGHT, text), WAVE_LIMITS_M
    if not least <= metres <= most:
        raise InputError(
            "'%(text)s' is out of range. Give %(least)s to %(most)s metres.",
            text=text,
            least=least,
            most=most,
        )
    return metres


def _budget(text: str) -> float:
    currency = rf"(?:\b[A-Z]{{1,2}})?[€$£](?:[A-Z]{{2}}\b)?|(?i:\b{any_of('units', 'currency')}\b)"
    amount = parse_number(re.sub(currency, "", text).strip())
    if amount < 0:
        raise InputError(
            "'%(text)s' is below zero. Give an amount, or leave it empty for no limit.", text=text
        )
    return amount


def _parts(text: str) -> int:
    parts = int(parse_number(text, whole=True))
    if not 1 <= parts <= MAX_PARTS:
        raise InputError("'%(text)s' is out of range. Give 1 to %(limit)s parts.", text=text, limit=MAX_PARTS)
    return parts


def _size(text: str) -> int:
    if (size := parse_size(text)) > 100_000_000:
        raise InputError(
            "'%(text)s' is more than any link carries. Give the bytes of one message.", text=text
        )
    return size


def _area(text: str) -> Area:
    # Between semicolons, a comma is a decimal one.
    return Area.parse(text.replace(",", ".") if ";" in text else text)


def _fixed(number: float, decimals: int = 6) -> str:
    return f"{round(number, decimals) + 0.0:.{decimals}f}".rstrip("0").rstrip(".")


def _decimal(number: float) -> str:
    """A number as a cell. Three decimals get a fourth, so as not to be taken for thousands."""
    return re.sub(r"(\.\d{3})$", r"\g<1>0", _fixed(number))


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
    "groups": _Field(_items, ", ".join),
    "language": _Field(words.LANGUAGES.read),
    "fahrenheit": _Field(words.FAHRENHEIT.read, words.FAHRENHEIT.write),
    "species": _Field(_items, ", ".join),
    "range_nm": _Field(_range, _decimal),
    "area": _Field(_area, lambda area: ",".join(_fixed(edge, 9) for edge in area.bbox)),
    "region": _Field(str),
    "formats": _Field(words.read_formats, ", ".join),
    "attachments": _Field(words.read_formats, ", ".join),
    "message_bytes": _Field(_size),
    "message_parts": _Field(_parts),
    "chart_style": _Field(words.STYLES.read),
    "send_days": _Field(read_days, write_days),
    "monthly_budget": _Field(_budget, _decimal),
    "reply_address": _Field(identifiers.checked_mail_address),
    "pin": _Field(identifiers.checked_pin),
    "shares_catches": _Field(words.ANSWERS.read, words.ANSWERS.write),
    "layers": _Field(words.read_layers, words.write_layers),
    "wind_limit_kt": _Field(functools.partial(_knots, limits=WIND_LIMITS_KT), _decimal),
    "wave_limit_m": _Field(_wave_limit, _decimal),
    "speed_kt": _Field(functools.partial(_knots, limits=SPEEDS_KT), _decimal),
    "fuel_l_h": _Field(_fuel, _decimal),
}

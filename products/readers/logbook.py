"""A logbook: a table of hauls, each with its day, species and weight. It needs no home."""

import contextlib
import functools
import re
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from ...config import InputError
from ...geo import Position
from ...geo.notation import position_in
from ...intake.angles import POSITION_COLUMNS
from ...intake.columns import NAME, Column, Kind, is_no_value, is_nothing, plain
from ...intake.dates import parse_moment
from ...intake.moments import MOMENT_COLUMNS
from ...intake.quantities import SEA_TEMPERATURE, WEIGHT
from ...intake.spelling import parse_number, with_plain_marks
from ...intake.tables import Layout, Table, known_headers, read_table
from ...templates import any_of, spellings

_COLDEST_SEA_C, _WARMEST_SEA_C = -2, 36
_EFFORT_COLUMNS = ("effort", "hours", "hooks", "sets")
_HEADERS = known_headers("logbook-columns")


class _Effort(Kind):
    """An amount in any unit, since efforts are compared only with others of their unit."""

    roles = ("unit",)

    def __init__(self, name: str) -> None:
        self._name = name

    def understands(self, qualifier: str) -> bool:
        return not plain(qualifier) or _meaning("efforts", plain(qualifier)) is not None

    def preference(self, header: str, qualifier: str) -> float:
        return -_EFFORT_COLUMNS.index(_meaning("efforts", plain(qualifier)) or "effort")

    def spelt_out(self, column: Column) -> list[str]:
        """A catch is worth keeping without its effort, so one that is not understood is passed over."""
        cells = [
            f"{cell} {unit or plain(column.qualifier)}".strip() if re.fullmatch(r"[\d., ]+", cell) else cell
            for cell, unit in zip(with_plain_marks(column.cells), column.cells_beside("unit"), strict=True)
        ]
        unknown = {cell: None for cell in dict.fromkeys(cells) if _amount(cell, self._name) is None}
        if unknown:
            column.pass_over(list(unknown))
        return ["" if cell in unknown else cell for cell in cells]


LOGBOOK = Layout(
    _HEADERS | {"temperature": _HEADERS["temperature"] + spellings("thermometer-columns")["sst"]},
    {
        **MOMENT_COLUMNS,
        **POSITION_COLUMNS,
        "vessel": NAME,
        "kg": WEIGHT,
        "temperature": SEA_TEMPERATURE,
        **{name: _Effort(name) for name in _EFFORT_COLUMNS},
    },
    required=("date", "species", "kg"),
)


class Haul(NamedTuple):
    """A row of a logbook. The species and the vessel are as it writes them.

    A blank haul has 0 kg, and need name no species.
    """

    at: datetime
    species: str
    kg: float
    position: Position | None
    temperature_c: float | None
    vessel: str
    effort: float | None = None
    effort_unit: str = ""
    """One of `efforts` in words.toml, or the logbook's own, which may be empty."""
    gear: str = ""
    """One of `gears` there, or else as written, in lower case."""


def read_logbook(path: Path) -> list[Haul]:
    """Every haul in a file, or a refusal that lists the rows to mend."""
    return with_catches(read_table(path, LOGBOOK)).records(haul)


def with_catches(table: Table) -> Table:
    """The table, unless it is empty."""
    if not table.rows and not table.faults:
        raise InputError(
            "%(origin)s has headers but no catches. Check that it is the right file.", origin=table.origin
        )
    return table


def haul(cells: Mapping[str, str]) -> Haul:
    species = "" if is_nothing(cells["species"]) else cells["species"]
    kg = round(WEIGHT.read(cells["kg"]), 3) if cells["kg"] else None
    if kg is None or (kg and not species):
        raise InputError("The species or the weight is missing. Fill it in.")
    if kg < 0:
        raise InputError("A catch of %(kg)s kg is less than nothing. Correct it.", kg=f"{kg:g}")
    temperature = SEA_TEMPERATURE.read(text) if (text := cells.get("temperature")) else None
    if temperature is not None and not _COLDEST_SEA_C <= temperature <= _WARMEST_SEA_C:
        raise InputError("%(text)s is not a sea temperature. Correct it, or state its unit.", text=text)
    vessel = "" if is_nothing(name := cells.get("vessel", "")) else name
    how = *_effort(cells), _gear(cells.get("gear", ""))
    return Haul(parse_moment(cells["date"]), species, kg, position_in(cells), temperature, vessel, *how)


def _effort(cells: Mapping[str, str]) -> tuple[float | None, str]:
    """The first effort that a row gives, and its unit. An effort of 0 is taken for one that was not filled in."""
    for column in _EFFORT_COLUMNS:
        if (text := cells.get(column)) and (found := _amount(text, column)) and found[0]:
            return found
    return None, ""


@functools.lru_cache(maxsize=4096)
def _amount(text: str, column: str) -> tuple[float, str] | None:
    if is_no_value(text) or not re.search(r"\d", text):  # a word, such as "high", measures nothing
        return 0, ""
    if clock := re.fullmatch(r"(\d+) ?[:h]([0-5]\d)(?::\d\d)?", text):
        return round(int(clock[1]) + int(clock[2]) / 60, 3), "hours"
    if parts := re.fullmatch(r"(\d[\d., ]*)(\D*)", text.lower()):
        unit = _meaning("efforts", parts[2]) or parts[2] or ("" if column == "effort" else column)
        with contextlib.suppress(InputError):
            amount = parse_number(parts[1], whole=unit == "hooks")
            if re.fullmatch(any_of("column-roles", "minutes"), unit):
                return round(amount / 60, 3), "hours"
            return amount, unit
    return None


@functools.lru_cache(maxsize=256)
def _gear(text: str) -> str:
    return "" if is_nothing(text) else _meaning("gears", text.lower()) or text.lower()


def _meaning(table: str, text: str) -> str | None:
    return next((key for key in spellings(table) if re.fullmatch(any_of(table, key), text)), None)

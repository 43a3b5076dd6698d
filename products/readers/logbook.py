"""A logbook: a table of hauls, each with its day, species and weight. It needs no home."""

from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from ...config import InputError
from ...geo import Position
from ...geo.notation import position_in
from ...intake.angles import POSITION_COLUMNS
from ...intake.columns import NAME, is_nothing
from ...intake.dates import parse_moment
from ...intake.moments import MOMENT_COLUMNS
from ...intake.quantities import SEA_TEMPERATURE, WEIGHT
from ...intake.tables import Layout, Table, known_headers, read_table
from ...templates import spellings

_COLDEST_SEA_C, _WARMEST_SEA_C = -2, 36
_HEADERS = known_headers("logbook-columns")

LOGBOOK = Layout(
    _HEADERS | {"temperature": _HEADERS["temperature"] + spellings("thermometer-columns")["sst"]},
    {**MOMENT_COLUMNS, **POSITION_COLUMNS, "vessel": NAME, "kg": WEIGHT, "temperature": SEA_TEMPERATURE},
    required=("date", "species", "kg"),
)


class Haul(NamedTuple):
    """A row of a logbook. The species and the vessel are as it writes them."""

    at: datetime
    species: str
    kg: float
    position: Position | None
    temperature_c: float | None
    vessel: str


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
    if is_nothing(cells["species"]) or not cells["kg"]:
        raise InputError("The species or the weight is missing. Fill it in.")
    kg = round(WEIGHT.read(cells["kg"]), 3)
    if kg < 0:
        raise InputError("A catch of %(kg)s kg is less than nothing. Correct it.", kg=f"{kg:g}")
    temperature = SEA_TEMPERATURE.read(text) if (text := cells.get("temperature")) else None
    if temperature is not None and not _COLDEST_SEA_C <= temperature <= _WARMEST_SEA_C:
        raise InputError("%(text)s is not a sea temperature. Correct it, or state its unit.", text=text)
    vessel = "" if is_nothing(name := cells.get("vessel", "")) else name
    return Haul(parse_moment(cells["date"]), cells["species"], kg, position_in(cells), temperature, vessel)

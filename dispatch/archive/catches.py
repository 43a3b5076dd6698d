"""Catches, from skippers' reports and from logbooks, with the temperature where each was made."""

import functools
import itertools
import math
import string
from collections import Counter
from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any

import numpy as np

from ...config import InputError
from ...config.dates import parse_moment, stamp
from ...config.spelling import parse_number
from ...config.tables import parse_table
from ...fleet.vessel import Vessel
from ...geo import Position
from ...geo.notation import parse_latitude, parse_longitude
from ...products.station.sea_truth import Observation
from .. import advisories
from ..home import Home
from ..store.records import append
from .search import Period

_HEADERS = {
    "date": ("day", "fecha", "data", "dia", "datetime", "date time"),
    "time": ("hour", "hora"),
    "vessel": ("name", "ship", "boat", "barco", "buque", "navio", "embarcacion", "embarcacao"),
    "species": ("especie", "especies", "fish"),
    "kg": ("weight", "catch", "kilos", "quilos", "peso", "captura", "weight kg", "catch kg", "peso kg"),
    "latitude": ("lat", "latitud"),
    "longitude": ("lon", "long", "lng", "longitud", "lonxitude"),
    "temperature": ("temp", "sst", "temperature c", "temperatura"),
}
_COLUMNS = ("vessel_id", "at", "species", "kg", "latitude", "longitude", "temperature_c")
_KG_IN = {
    **dict.fromkeys(("kg", "kgs", "kilos", "quilos"), 1.0),
    **dict.fromkeys(("t", "tm", "tn", "tonnes", "toneladas"), 1000.0),
    **dict.fromkeys(("lb", "lbs"), 0.45359237),
}
_MOST_FAULTS_SHOWN = 50


def import_logbook(home: Home, data: bytes, origin: str, *, by: str) -> tuple[int, int]:
    """Add a table of catches, all or nothing. Returns how many were new, and how many already there."""
    sheet = parse_table(
        data,
        _HEADERS,
        required=("date", "species", "kg"),
        origin=origin,
        dates=["date"],
        units={"kg": "|".join(_KG_IN)},
    )
    rows, faults = [], list(sheet.faults)
    find_vessel = functools.cache(home.registry.find)  # each search reads the whole fleet
    for row in sheet.rows:
        try:
            rows.append(_catch(home, row.cells, find_vessel))
        except InputError as error:
            faults.append((row.line, str(error)))
    if faults:
        listed = "".join(f"\n  row {line}: {fault}" for line, fault in sorted(faults)[:_MOST_FAULTS_SHOWN])
        raise InputError(f"Nothing was imported from {origin}. Mend these {len(faults)} rows:{listed}")
    with home.transaction():
        # Two equal rows are two hauls, so it is the count of each that a repeated import must not raise.
        known = Counter(home.db.execute(f"SELECT {', '.join(_COLUMNS)} FROM catches WHERE mail_id IS NULL"))
        new = list((Counter(rows) - known).elements())
        for catch in new:
            append(home.db, "catches", dict(zip(_COLUMNS, catch, strict=True)))
        home.audit(by, "import logbook", f"{origin}: {len(new)} catches")
    return len(new), len(rows) - len(new)


def _catch(home: Home, cells: Mapping[str, str], find_vessel: Callable[[str], Vessel]) -> tuple[Any, ...]:
    if not cells["species"] or not cells["kg"]:
        raise InputError("The species or the weight is missing. Fill it in.")
    kg = _kilograms(cells["kg"])
    temperature = parse_number(text.rstrip("°ºC ")) if (text := cells.get("temperature")) else None
    if kg < 0:
        raise InputError(f"A catch of {kg:g} kg is less than nothing. Correct it.")
    if temperature is not None and not -2 <= temperature <= 36:
        raise InputError(f"{temperature:g} is not a sea temperature. Give it in Celsius.")
    north, east = cells.get("latitude", ""), cells.get("longitude", "")
    place = (parse_latitude(north), parse_longitude(east)) if north or east else (None, None)
    vessel_id = find_vessel(name).id if (name := cells.get("vessel")) else None
    day, hour = cells["date"], cells.get("time")
    at = parse_moment(f"{day.removesuffix('T00:00:00').removesuffix(' 00:00:00')} {hour}" if hour else day)
    return vessel_id, stamp(at), home.species_key(cells["species"]), kg, *place, temperature


def _kilograms(text: str) -> float:
    number = text.lower().rstrip(string.ascii_lowercase)
    unit = text.lower().removeprefix(number) or "kg"
    if unit not in _KG_IN:
        raise InputError(f"'{text}' is not a weight. Write it in figures, as kg, t or lb.")
    return round(parse_number(number.strip()) * _KG_IN[unit], 3)


def with_temperatures(home: Home, period: Period) -> list[tuple[str, float, float]]:
    """Each catch's species, weight and temperature: the vessel's own reading, or else the satellite's."""
    _look_up_satellite(home)
    sql = f"""SELECT species, kg, ifnull(temperature_c, satellite_c) AS celsius FROM catches
              WHERE {period.holds("at")} AND celsius IS NOT NULL"""
    return list(home.db.execute(sql))


def _look_up_satellite(home: Home) -> None:
    """Read the temperature off the advisory nearest in time, within a day and a half. Each is kept once found."""
    from ...encoder.field import temperature_field

    pending = []
    sql = (
        "SELECT id, at, latitude, longitude FROM catches WHERE advisory_id IS NULL AND temperature_c IS NULL"
    )
    for catch_id, at, latitude, longitude in home.db.execute(f"{sql} AND latitude IS NOT NULL").fetchall():
        if advisory_id := advisories.nearest(home, Position(latitude, longitude), datetime.fromisoformat(at)):
            pending.append((advisory_id, catch_id, latitude, longitude))
    for advisory_id, catches in itertools.groupby(sorted(pending), key=lambda catch: catch[0]):
        advisory = advisories.load(home, advisory_id).advisory
        field = temperature_field(advisory)
        with home.transaction():
            for _, catch_id, latitude, longitude in catches:
                celsius = math.nan
                if field is not None:
                    row = np.abs(field.grid.latitude - latitude).argmin()
                    column = np.abs(field.grid.longitude - field.grid.area.unwrap(longitude)).argmin()
                    celsius = round(float(field.values[row, column]), 2)
                sql = "UPDATE catches SET advisory_id = ?, satellite_c = ? WHERE id = ?"
                home.db.execute(sql, [advisory_id, None if math.isnan(celsius) else celsius, catch_id])


def observations(home: Home, period: Period | None = None) -> list[Observation]:
    """The temperatures that vessels measured themselves, for checking the satellite against."""
    sql = f"""SELECT latitude, longitude, at, temperature_c, ifnull((SELECT name FROM vessels WHERE id = vessel_id), '')
              FROM catches WHERE {(period or Period()).holds("at")} AND latitude NOT NULL AND temperature_c NOT NULL"""
    return [
        Observation(Position(latitude, longitude), datetime.fromisoformat(at), celsius, name)
        for latitude, longitude, at, celsius, name in home.db.execute(sql)
    ]

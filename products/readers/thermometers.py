"""Tables of temperatures taken at sea, by buoys, ships and floats."""

import logging
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ...config import InputError
from ...config.phrases import Phrase
from ...geo import Position
from ...geo.notation import position_in
from ...intake.angles import POSITION_COLUMNS
from ...intake.columns import NAME, mentions, qualifier_words
from ...intake.dates import parse_moment
from ...intake.moments import MOMENT_COLUMNS
from ...intake.quantities import DEPTH, SEA_TEMPERATURE, SURFACE_M, names_water
from ...intake.tables import Layout, Table, known_headers, read_table
from ..model.observation import Observation

log = logging.getLogger(__name__)

_SEA_C = (-3.0, 40.0)  # our choice
_SAME_WATER_C = 1.5  # by which two thermometers side by side may differ; our choice
_TOP_M = 0.5  # by which a float at the surface may seem to be above it; our choice
_DEEP_M, _WARMEST_DEEP_C = 500, 15  # only the Red and Sargasso Seas are warmer so far down
_HEADERS = known_headers("thermometer-columns")
_HEADERS["temperature"] += ("sst", *_HEADERS.pop("sst"))
_READINGS = Layout(
    _HEADERS,
    {**MOMENT_COLUMNS, **POSITION_COLUMNS, "temperature": SEA_TEMPERATURE, "depth": DEPTH, "name": NAME},
    required=("date", "temperature"),
    flagged=("temperature", "depth", "date", "time", *POSITION_COLUMNS),
)


def read_observations(path: Path, position: Position | None = None) -> list[Observation]:
    """The surface temperatures in a table of time, position and temperature.

    Rows with no reading or no position are left out, as are those flagged as bad, and all but the shallowest of a
    platform's readings at one time. `position` is that of a buoy whose file gives none.
    """
    table = read_table(path, _READINGS)
    placed = "position" in table.headers or {"latitude", "longitude"} <= table.headers.keys()
    if not placed and position is None:
        raise InputError(
            "%(path)s does not say where. Add the columns 'latitude' and 'longitude', or give a buoy's place to "
            "`frontcast sea-truth` with --position.",
            path=path,
        )
    if placed and position is not None:
        raise InputError("%(path)s has positions of its own. Leave out --position.", path=path)
    _refuse_hidden_water(table)
    rows = _of_temperature(table).records(lambda cells: _reading(cells, position))
    readings = [each for each in rows if each]
    if len(readings) < len(rows):
        note = Phrase("Rows with no temperature or no position: %(count)s.", count=len(rows) - len(readings))
        log.warning("%s: %s", path, note)
    if "depth" not in table.headers:
        _refuse_hidden_depths(table, [each for each, _ in readings])
    found = _at_surface(readings)
    if not found and _are_of_seabed(table, readings):
        found = [each for each, _ in readings]
        note = Phrase("'%(header)s' was taken for the depth of the seabed.", header=table.headers["depth"])
        log.warning("%s: %s", path, note)
    if len(found) < len(readings):
        note = Phrase("Rows left out as not of the surface: %(count)s.", count=len(readings) - len(found))
        log.warning("%s: %s", path, note)
    if not found:
        raise InputError(
            "%(path)s holds no sea temperature that is good and from less than %(depth)s m deep. A column of the "
            "seabed's depth must be named 'bottom depth'.",
            path=path,
            depth=f"{SURFACE_M:g}",
        )
    return found


def _of_temperature(table: Table) -> Table:
    """The rows of temperature, where one column holds the values of several variables."""
    named = _READINGS.match(table.headers["temperature"])
    if not (named and named.vague):
        return table
    variables = {row.cells.get("variable", "") for row in table.rows}
    ours = {each for each in variables if (match := _READINGS.match(each)) and match.name == "temperature"}
    if len(ours) > 1:
        raise InputError(
            "%(path)s holds several temperatures: %(names)s. Keep the rows of the water's alone.",
            path=table.origin,
            names=", ".join(sorted(ours)),
        )
    return replace(table, rows=[row for row in table.rows if row.cells.get("variable") in ours])


def _refuse_hidden_water(table: Table) -> None:
    """Refuse a plain temperature, which may be the air's, beside one of the water that was not read."""
    read = table.headers["temperature"]
    for other in () if names_water(read) else filter(SEA_TEMPERATURE.rivals, table.unread):
        raise InputError(
            "%(path)s holds several temperatures: %(names)s. Name the water's 'sst'.",
            path=table.origin,
            names=f"{read}, {other}",
        )


def _are_of_seabed(table: Table, readings: list[tuple[Observation, float | None]]) -> bool:
    """Whether the depths cannot be the thermometer's: it is said to be at the surface, or reads too warm."""
    casts = {(replace(each, temperature_c=0), depth) for each, depth in readings}
    if not casts or len(casts) > len({cast for cast, _ in casts}):
        return False
    return bool(mentions(table.headers["temperature"], qualifier_words("surface"))) or any(
        abs(depth or 0) >= _DEEP_M and each.temperature_c > _WARMEST_DEEP_C for each, depth in readings
    )


def _refuse_hidden_depths(table: Table, readings: list[Observation]) -> None:
    """Refuse a table whose readings seem to come from several depths, by a column that was not read."""
    first: dict[Observation, float] = {}
    for each in readings if table.unread else ():
        other = first.setdefault(replace(each, temperature_c=0), each.temperature_c)
        if abs(other - each.temperature_c) > _SAME_WATER_C:
            raise InputError(
                "%(path)s gives %(one)s C and %(other)s C for one place and time. If a column tells their depths, "
                "name it 'depth (m)'. If it tells platforms apart, name it 'station'.",
                path=table.origin,
                one=f"{other:g}",
                other=f"{each.temperature_c:g}",
            )


def _reading(cells: Mapping[str, str], position: Position | None) -> tuple[Observation, float | None] | None:
    """An observation, with its depth if that is given."""
    if not cells["temperature"] or not (position := position or _position(cells)):
        return None
    celsius = SEA_TEMPERATURE.read(cells["temperature"])
    if not _SEA_C[0] <= celsius <= _SEA_C[1]:
        raise InputError(
            "%(text)s is not a sea temperature. Correct it, or state its unit.", text=cells["temperature"]
        )
    depth = DEPTH.read(cells["depth"]) if cells.get("depth") else None
    return Observation(position, parse_moment(cells["date"]), celsius, cells.get("name", "")), depth


def _position(cells: Mapping[str, str]) -> Position | None:
    east = cells.get("longitude", "")
    if not (cells.get("latitude") and east):
        return position_in({"position": cells.get("position", "")})
    if re.fullmatch(r"(1[89]\d|2\d\d|3[0-5]\d)([.,]\d+)?", east):  # as data centres write it
        cells = {**cells, "longitude": f"{float(east.replace(',', '.')) - 360:.8f}"}
    return position_in(cells)


def _at_surface(readings: list[tuple[Observation, float | None]]) -> list[Observation]:
    """Of each platform's readings at one time, the shallowest, if it is of the surface.

    Depths below zero count downward, unless others are above it: then they are in the air. A reading of no stated
    depth is taken for the surface's only where no other is deeper than that.
    """
    depths = [depth for _, depth in readings if depth is not None]
    down = 1 if max(depths, default=0) > 0 else -1
    unstated = 0 if all(abs(depth) < SURFACE_M for depth in depths) else SURFACE_M
    found = [(each, unstated if depth is None else down * depth) for each, depth in readings]
    found = [(each, depth) for each, depth in found if -_TOP_M <= depth < SURFACE_M]
    least: dict[Observation, float] = {}
    for each, depth in found:
        cast = replace(each, temperature_c=0)
        least[cast] = min(depth, least.get(cast, depth))
    return [each for each, depth in found if depth == least[replace(each, temperature_c=0)]]

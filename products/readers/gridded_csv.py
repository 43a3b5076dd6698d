"""ERDDAP's CSV of a grid, one row a pixel, also after a spreadsheet has saved it again.

Its millions of rows are streamed into arrays, so it shares with `intake.tables` only what headers and cells mean.
"""

import csv
import functools
import io
import itertools
import logging
import math
import re
from array import array
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...config import InputError
from ...config.phrases import counted
from ...intake.angles import LATITUDE, LONGITUDE
from ...intake.columns import Column, is_no_value
from ...intake.dates import parse_moment
from ...intake.files import MEGABYTE, decode_text, read_text
from ...intake.moments import MOMENT
from ...intake.sheets import SEPARATORS
from ...intake.tables import Layout, unread_note
from ...templates import any_of, spellings
from ..grids.regrid import MOST_PIXELS
from .dataset import Dataset, Variable
from .times import parse_time

log = logging.getLogger(__name__)

LARGEST_CSV_BYTES = 200 * MEGABYTE

_AXES = ("time", "depth", "latitude", "longitude")
_KINDS = {"latitude": LATITUDE, "longitude": LONGITUDE}
_HEADERS = Layout({name: spellings("position-columns")[name] for name in _AXES[2:]}, _KINDS, required=())
_HEAD_BYTES = 16_384


def read_gridded_csv(path: Path) -> Dataset:
    """A CSV file as a dataset. Units may be in a second row (`.csv`) or in brackets after each name (`.csvp`)."""
    with path.open("rb") as file:
        skipped, delimiter = _find_header(decode_text(file.read(_HEAD_BYTES)))
    text = read_text(path, limit_bytes=LARGEST_CSV_BYTES)
    rows = _rows(text, skipped, delimiter)
    _, header = next(rows)
    names, units = zip(*map(_name_and_unit, header), strict=True)
    if twin := next((name for name in _AXES if names.count(name) > 1), None):
        raise InputError("Two columns give the %(twin)s. Join them, or remove one.", twin=twin)
    first = list(itertools.islice(rows, 1))
    if first and not any(re.match(r"\s*[-+]?[\d.]", cell) for cell in first[0][1]):
        units = tuple(unit.strip() for unit in first.pop()[1])
    stated = dict(zip(names, units, strict=False))
    columns = _columns(itertools.chain(first, rows), names, stated.get("time", ""))
    if unread := [name for name in names if name and name not in columns]:
        log.warning("%s: %s", path, unread_note(unread))
    for name, kind, usual in (
        ("latitude", LATITUDE, "degrees_north"),
        ("longitude", LONGITUDE, "degrees_east"),
    ):
        if name in columns and (unit := stated.get(name)):
            least = [f"{np.nanmin(columns[name], initial=0):g}"]
            if kind.sign(Column(f"{name} ({unit})", least, f"({unit})")) < 0:
                columns[name] = -np.abs(columns[name])
            stated[name] = usual
    return _as_grid(columns, stated)


def _find_header(head: str) -> tuple[int, str]:
    """How many lines come before the column names, and what separates those."""
    for number, line in enumerate(head.split("\n")):
        for delimiter in SEPARATORS:
            names = {_name_and_unit(cell)[0] for cell in line.split(delimiter)}
            if {"latitude", "longitude"} <= names:
                return number, delimiter
    raise InputError(
        "This is not netCDF, GeoTIFF, or CSV with latitude and longitude columns. Check that it is the "
        "right file."
    )


def _name_and_unit(cell: str) -> tuple[str, str]:
    cell = cell.strip().strip("\"'")
    name, _, unit = (part.strip(" )]") for part in cell.replace("[", "(").partition("("))
    if axis := _HEADERS.match(cell):
        return axis.name, axis.qualifier.strip(" ()[]")
    if re.fullmatch(any_of("keys", "time"), name.lower()):
        return "time", unit
    return "depth" if name.lower() in ("depth", "altitude", "zlev") else name, unit


def _rows(text: str, skipped: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8")  # a StringIO would take 4 bytes a letter
    reader = csv.reader(itertools.islice(lines, skipped, None), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            if "".join(row).strip() and not row[0].startswith(("#", "*END_DATA*")):
                yield skipped + reader.line_num, row
    except csv.Error as error:
        raise InputError(
            "Line %(skipped)s is damaged. Download the file again.", skipped=skipped + reader.line_num
        ) from error


def _columns(
    rows: Iterator[tuple[int, list[str]]], names: tuple[str, ...], zone: str
) -> dict[str, NDArray[np.float64]]:
    wanted = [(place, name, array("d")) for place, name in enumerate(names) if name]
    width = wanted[-1][0] + 1
    for line, row in rows:
        if len(row) < width or "".join(row[len(names) :]).strip():
            raise InputError(
                "Line %(line)s has %(values)s for %(width)s columns, so the file is truncated or "
                "damaged. Download it again.",
                line=line,
                values=counted("%(n)s value", "%(n)s values", n=len(row)),
                width=width,
            )
        for place, name, values in wanted:
            try:
                values.append(_seconds(row[place], zone) if name == "time" else _number(row[place]))
            except ValueError:
                if name in _AXES or np.isfinite(values).any():
                    raise InputError(
                        "Line %(line)s: '%(row)s' is not a %(name)s value. Correct it.",
                        line=line,
                        row=row[place],
                        name=name,
                    ) from None
                del values[:]  # a column of remarks
            except InputError as error:
                raise InputError("Line %(line)s: %(error)s", line=line, error=error) from error
    count = max(len(values) for _, _, values in wanted)
    return {name: np.array(values) for _, name, values in wanted if len(values) == count}


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        cell = cell.strip()
        return math.nan if is_no_value(cell) else float(cell.replace(",", ".").replace("−", "-"))


@functools.lru_cache(maxsize=64)
def _seconds(cell: str, zone: str) -> float:
    if zone not in ("", "UTC"):
        (cell,) = MOMENT.spelt_out(Column(f"time ({zone})", [cell.strip()], zone))
        return parse_moment(cell).timestamp()
    return (parse_time(cell) or parse_moment(cell.strip())).timestamp()


def _as_grid(columns: dict[str, NDArray[np.float64]], units: dict[str, str]) -> Dataset:
    dimensions = tuple(name for name in _AXES if name in columns)
    if not all(np.isfinite(columns[name]).all() for name in dimensions):
        raise InputError("Some rows have no position. Remove them, or download the file again.")
    axes, places = zip(*(np.unique(columns[name], return_inverse=True) for name in dimensions), strict=True)
    shape = tuple(map(len, axes))
    # Rows with no value are often left out, so a grid may be sparse. A ship's track is far sparser.
    if min(shape[-2:]) < 2 or len(places[0]) < max(math.prod(shape) / 50, 1.5 * max(shape[-2:])):
        raise InputError(
            "The rows are single positions, as from a buoy or a ship, and do not form a grid. "
            "Use a satellite product, such as a download from ERDDAP's griddap."
        )
    if math.prod(shape) > MOST_PIXELS:
        raise InputError(
            "The grid has over %(most_pixels)s million values, the limit. Use netCDF.",
            most_pixels=MOST_PIXELS // 10**6,
        )
    _check_one_value_each(np.ravel_multi_index(places, shape), columns)

    units = units | {"time": "seconds since 1970-01-01"}
    variables = [
        Variable.holding(name, (name,), axis, units=units.get(name, ""))
        for name, axis in zip(dimensions, axes, strict=True)
    ]
    for name in (name for name in columns if name not in dimensions):
        values = np.full(shape, np.nan, np.float32)
        with np.errstate(over="ignore"):
            values[places] = columns[name]
        variables.append(Variable.holding(name, dimensions, values, units=units.get(name, "")))
    return Dataset(tuple(variables))


def _check_one_value_each(pixels: NDArray[np.intp], columns: dict[str, NDArray[np.float64]]) -> None:
    """Refuse two values for one pixel, though a row may be repeated.

    Rows that differ at one place and time belong to maps that we cannot tell apart.
    """
    order = np.argsort(pixels)
    repeated = np.flatnonzero(np.diff(pixels[order]) == 0)
    for values in columns.values():
        if not np.array_equal(values[order[repeated]], values[order[repeated + 1]], equal_nan=True):
            raise InputError(
                "Several rows give different values for one position. If they are of different days or "
                "depths, name that column 'time' or 'depth'."
            )

"""Analysed fields as members of the advisory file, packed as docs/advisory-file.md describes."""

import base64
import functools
import zlib
from collections.abc import Callable, Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from typing import Annotated, Any, cast, get_args

import numpy as np
import pydantic
from numpy.typing import NDArray

from ...config import InputError
from ...geo import Area, Position
from ...intake.dates import stamp
from .features import ZoneReason
from .field import AnalysedField, cut_fields
from .quantities import SST, quantity_of
from .scene import Grid, GridValues, Mask
from .source import Source
from .suitability import STEP, Suitability, cut_suitability

_AGE_STEP_DAYS = 1 / 32
_LEAST_CHANGE = 4 * STEP  # in a forecast suitability. Our choice: less is noise, and would double the member
_MOST_PIXELS = 200_000_000  # in all the fields of one file, so that a small file cannot fill the memory

_Count = Annotated[int, pydantic.Field(ge=2)]
_Latitude = Annotated[float, pydantic.Field(ge=-90.5, le=90.5)]
_Longitude = Annotated[float, pydantic.Field(ge=-360, le=720)]


class _Array(pydantic.BaseModel, defer_build=True):
    known: str
    step: Annotated[float, pydantic.Field(gt=0, le=1e6)]
    levels: str


class _Packed(pydantic.BaseModel, defer_build=True):
    quantity: str
    valid_at: datetime
    latitude: tuple[_Latitude, _Latitude, _Count]
    longitude: tuple[_Longitude, _Longitude, _Count]
    land: str
    values: _Array
    error: _Array | None = None
    age_days: _Array | None = None
    source: Source | None = None
    depth_m: Annotated[float, pydantic.Field(ge=0, le=12_000)] | None = None
    anomaly: bool = False


class _Suited(pydantic.BaseModel, defer_build=True):
    name: str
    levels: str
    reasons: dict[str, str] = {}
    changes: list[str | None] = []
    lately: str | None = None


class _PackedSuitability(pydantic.BaseModel, defer_build=True):
    latitude: tuple[_Latitude, _Latitude, _Count]
    longitude: tuple[_Longitude, _Longitude, _Count]
    known: str
    step: Annotated[float, pydantic.Field(gt=0, le=1)]
    species: list[_Suited]


def pack(field: AnalysedField) -> dict[str, Any]:
    """A field as JSON data. Errors and ages are rounded up, so that packing flatters neither."""
    step = quantity_of(field.quantity).step
    companions = {"error": (field.error, step), "age_days": (field.age_days, _AGE_STEP_DAYS)}
    source = field.source and {key: value for key, value in asdict(field.source).items() if value is not None}
    about = {"source": source, "depth_m": field.depth_m, "anomaly": field.anomaly or None}
    return {
        "quantity": field.quantity,
        "valid_at": stamp(field.valid_at),
        **{name: value for name, value in about.items() if value is not None},
        **_axes(field.grid),
        "land": _text(np.packbits(field.land)),
        "values": _array(field.values, step, field.known, np.rint),
        **{
            name: _array(*each, field.known, np.ceil)
            for name, each in companions.items()
            if each[0] is not None
        },
    }


def pack_suitability(today: Sequence[Suitability], ahead: Sequence[Sequence[Suitability]]) -> dict[str, Any]:
    """Every species' field as JSON data. A forecast day is held as its change from today, which is small."""
    known = np.logical_and.reduce([np.isfinite(each.values) for each in today])

    def levels(values: GridValues) -> str:
        return _levels(np.rint(np.nan_to_num(values[known]) / STEP))

    def member(field: Suitability) -> dict[str, Any]:
        days = (next((each for each in day if each.species == field.species), None) for day in ahead)
        return {
            "name": field.species,
            "levels": levels(field.values),
            "reasons": {reason: _text(np.packbits(holds)) for reason, holds in field.reasons.items()},
            "changes": [day and levels(_change(field.values, day.values)) for day in days],
            **({} if field.lately is None else {"lately": levels(field.lately - field.values)}),
        }

    species = list(map(member, today))
    return {**_axes(today[0].grid), "known": _text(np.packbits(known)), "step": STEP, "species": species}


def _change(today: GridValues, ahead: GridValues) -> GridValues:
    """The change from today, rounded towards none, but exact where a place is ruled out."""
    return np.where(ahead == 0, -today, np.trunc((ahead - today) / _LEAST_CHANGE) * _LEAST_CHANGE)


def _axes(grid: Grid) -> dict[str, list[float]]:
    return {
        name: [round(float(axis[0]), 9), round(float(axis[-1]), 9), len(axis)]
        for name, axis in (("latitude", grid.latitude), ("longitude", grid.longitude))
    }


def _array(
    values: Any, step: float, within: Mask, rounded: Callable[[GridValues], GridValues]
) -> dict[str, Any]:
    known = within & np.isfinite(values)
    return {
        "known": _text(np.packbits(known)),
        "step": step,
        "levels": _levels(rounded(values[known] / step)),
    }


def _levels(steps: GridValues) -> str:
    changes = np.ediff1d(np.append(0, steps)).astype(np.int32)
    folded = ((changes << 1) ^ (changes >> 31)).astype("<u4")
    return _text(folded.view(np.uint8).reshape(-1, 4).T)


def _text(data: NDArray[np.uint8]) -> str:
    packer = zlib.compressobj(strategy=zlib.Z_RLE)  # noise has no repeats to search for
    return base64.b64encode(packer.compress(data.tobytes()) + packer.flush()).decode()


def unpack_all(groups: Sequence[Sequence[Any]], area: Area) -> list[tuple[AnalysedField, ...]]:
    """The fields of one file, in the groups in which it holds them, each cut to the file's area."""
    try:
        checked = [[_Packed.model_validate(member) for member in group] for group in groups]
        if sum(each.latitude[2] * each.longitude[2] for group in checked for each in group) > _MOST_PIXELS:
            raise InputError(
                "`fields` holds more than %(most)s pixels. Analyse a smaller area.", most=f"{_MOST_PIXELS:,}"
            )
        return [sum((_within(_unpacked(each), area) for each in group), ()) for group in checked]
    except (ValueError, OverflowError, zlib.error) as error:
        raise InputError(
            "`fields` is damaged. Analyse the scenes again, or take `fields` and `forecasts` out of the file."
        ) from error


def unpack_suitability(member: Any, days_ahead: int, area: Area) -> list[tuple[Suitability, ...]]:
    """The fields of today and of each day ahead, cut to the file's area. Unknown reasons are passed over."""
    days: list[list[Suitability]] = [[] for _ in range(1 + days_ahead)]
    if member is None:
        return [()] * len(days)
    try:
        packed = _PackedSuitability.model_validate(member)
        if packed.latitude[2] * packed.longitude[2] * max(len(packed.species), 1) * len(days) > _MOST_PIXELS:
            raise ValueError("it would fill the memory")
        grid = _grid(packed.latitude, packed.longitude)
        for each in packed.species:
            today, past, *changes = (
                None
                if text is None
                else _values(_Array(known=packed.known, step=packed.step, levels=text), grid)
                for text in (each.levels, each.lately, *each.changes[:days_ahead])
            )
            assert today is not None
            reasons = {
                cast(ZoneReason, reason): _mask(text, grid)
                for reason, text in each.reasons.items()
                if reason in get_args(ZoneReason)
            }
            days[0].append(
                Suitability(
                    each.name, grid, today, reasons, None if past is None else (today + past).clip(0, 1)
                )
            )
            for day, change in zip(days[1:], changes, strict=False):
                day += [] if change is None else [Suitability(each.name, grid, today + change)]
        if any(((field.values < 0) | (field.values > 1)).any() for day in days for field in day):
            raise ValueError("a suitability is out of range")
    except (ValueError, OverflowError, zlib.error) as error:
        raise InputError(
            "`suitability` is damaged. Analyse the scenes again, or take `suitability` out of the file."
        ) from error
    inside = area.contains(Position(grid.latitude[0], grid.longitude[0])) and area.contains(
        Position(grid.latitude[-1], grid.longitude[-1])
    )
    return [tuple(day) if inside else cut_suitability(day, area) for day in days]


def _within(field: AnalysedField, area: Area) -> tuple[AnalysedField, ...]:
    """The part of a field that lies in the file's area.

    Someone may have narrowed the `bbox` by hand, or widened it. Only the temperature must cover it.
    """
    shared, slack = field.grid.area.intersection(area), min(field.grid.step_deg) / 2
    if field.quantity == SST and (shared is None or shared.polygon.area < area.polygon.buffer(-slack).area):
        raise InputError(
            "`fields` does not cover the `bbox`. Correct the `bbox`, or take `fields` out of the file."
        )
    fits = shared is not None and field.grid.area.polygon.buffer(-slack).area < shared.polygon.area
    return (field,) if fits else cut_fields([field], area)


def _unpacked(packed: _Packed) -> AnalysedField:
    grid = _grid(packed.latitude, packed.longitude)
    land, values = _mask(packed.land, grid), _values(packed.values, grid)
    error, age_days = (
        None if each is None else _values(each, grid) for each in (packed.error, packed.age_days)
    )
    if (abs(values) > quantity_of(packed.quantity).most).any():
        raise ValueError("no sea has that value")
    if any(each is not None and ((each < 0) | (each > 100_000)).any() for each in (error, age_days)):
        raise ValueError("an error or an age is out of range")
    time = packed.valid_at
    if not 1900 <= time.year <= 2200:
        raise ValueError("the year is out of range")
    time = time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    values[land] = np.nan
    about = {name: getattr(packed, name) for name in ("quantity", "source", "depth_m", "anomaly")}
    return AnalysedField(grid, values, land, time, error=error, age_days=age_days, **about)


@functools.lru_cache(maxsize=8)  # so that a model's steps share one grid again, and are cut quickly
def _grid(latitude: tuple[float, float, int], longitude: tuple[float, float, int]) -> Grid:
    return Grid(np.linspace(*latitude), np.linspace(*longitude))


def _values(array: _Array, grid: Grid) -> GridValues:
    known = _mask(array.known, grid)
    planes = _bytes(array.levels, 4 * int(known.sum())).reshape(4, -1)
    folded = np.ascontiguousarray(planes.T).view("<u4").ravel()
    changes = (folded >> 1).astype(np.int32) ^ -(folded & 1).astype(np.int32)
    values = np.full(grid.shape, np.nan, np.float32)
    values[known] = np.cumsum(changes, dtype=np.int32) * array.step
    return values


def _mask(text: str, grid: Grid) -> Mask:
    rows, columns = grid.shape
    bits = np.unpackbits(_bytes(text, -(-rows * columns // 8)), count=rows * columns)
    return bits.reshape(rows, columns).astype(bool)


def _bytes(text: str, count: int) -> NDArray[np.uint8]:
    unpacker = zlib.decompressobj()
    data = unpacker.decompress(base64.b64decode(text, validate=True), count + 1)
    if len(data) != count or not unpacker.eof:
        raise ValueError("the data has another length than its grid")
    return np.frombuffer(data, np.uint8)

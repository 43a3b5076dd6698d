"""One species' hauls, as arrays on a lattice of cells."""

import dataclasses
import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np

from ...geo import Area
from ..grids.sampling import Indices, Points, Values, to_pixels
from ..model.learnt import Measure
from ..model.scene import Grid, Mask
from ..readers.logbook import Haul

# All are our choices.
_STRAY_SHARE = 0.005  # at each edge, so that a mistyped position does not stretch the lattice
_LEAST_MARGIN_DEG, _MARGIN_SHARE = 0.5, 0.15
_CELLS_ACROSS = 80
_WIDEST_REPORTED_CELL_DEG = 1.0
_BLANK_SHARE = 0.02  # with fewer blank hauls, the logbook is taken to leave them out
_HUGE_QUANTILE = 0.98
_PRIOR_HAULS, _FITTING_ROUNDS = 5, 8


def by_species(hauls: Iterable[Haul]) -> dict[str, list[Haul]]:
    """Each species' hauls. A blank one counts for all that its vessel has reported, with that gear if named."""
    named: defaultdict[str, list[Haul]] = defaultdict(list)
    sought: defaultdict[tuple[str, str], set[str]] = defaultdict(set)
    blanks = []
    for haul in hauls:
        if haul.species:
            named[haul.species].append(haul)
            for gear in ("", haul.gear):
                sought[haul.vessel, gear].add(haul.species)
        else:
            blanks.append(haul)
    for haul in blanks:
        for species in sought.get((haul.vessel, haul.gear)) or sought[haul.vessel, ""]:
            named[species].append(haul)
    return dict(sorted(named.items()))


def measure_of(hauls: Sequence[Haul]) -> Measure:
    """Catch per effort if most hauls give their effort or the blank ones are recorded too, and else the catch."""
    with_effort, blank = sum(bool(haul.effort) for haul in hauls), sum(haul.kg == 0 for haul in hauls)
    known = with_effort >= len(hauls) / 2 or blank >= _BLANK_SHARE * len(hauls)
    return "catch-per-effort" if known else "catch"


def positions(hauls: Sequence[Haul]) -> Points:
    """Those of the hauls that have one."""
    placed = [(haul.position.longitude, haul.position.latitude) for haul in hauls if haul.position]
    return np.array(placed, np.float64).reshape(-1, 2)


def fished_area(points: Points) -> Area:
    """The box that holds all but stray positions, with a margin of the sea round about."""
    middle = math.degrees(np.angle(np.exp(1j * np.radians(points[:, 0])).sum()))
    unwrapped = np.column_stack([(points[:, 0] - middle + 180) % 360 - 180 + middle, points[:, 1]])
    low, high = np.quantile(unwrapped, [_STRAY_SHARE, 1 - _STRAY_SHARE], axis=0, method="nearest")
    margin = max(_LEAST_MARGIN_DEG, _MARGIN_SHARE * float((high - low).max()))
    (west, south), (east, north) = low - margin, high + margin
    return Area(west, max(south, -89), min(east, west + 358), min(north, 89))


def finest_cell_deg(points: Points, area: Area) -> float:
    """A power of two that suits the size of the area, or the size of the squares by which catches were reported."""
    span_deg = math.sqrt((area.east - area.west) * (area.north - area.south))
    cell_deg, reported = 2.0 ** round(math.log2(span_deg / _CELLS_ACROSS)), _WIDEST_REPORTED_CELL_DEG
    while reported > cell_deg and np.mean(np.abs(points / reported % 1 - 0.5) < 1e-3) < 0.9:
        reported /= 2
    return max(cell_deg, reported)


def lattice(area: Area, cell_deg: float) -> Grid:
    """Cells that cover an area. Their edges are multiples of their size, so no haul decides where one lies."""
    latitude, longitude = (
        (np.arange(math.floor(low / cell_deg) - 1, math.ceil(high / cell_deg) + 1) + 0.5) * cell_deg
        for low, high in ((area.south, area.north), (area.west, area.east))
    )
    return Grid(latitude[np.abs(latitude) < 90], longitude[: int(360 / cell_deg)])


@dataclass(frozen=True, eq=False)
class Records:
    """One species' hauls as columns. Catch and effort are in usual hauls of the gear, so that gears compare."""

    cell: Indices
    """Its place in the flattened lattice."""
    month: Indices
    """Counted from January of the year 0."""
    vessel: Indices
    catch: Values
    effort: Values
    sst_c: Values
    count: Values
    """How much of a record each is: 1, or less once pooling has scaled it down."""

    @classmethod
    def of(cls, hauls: Sequence[Haul], grid: Grid) -> Self:
        """The hauls that lie on a lattice."""
        points = positions(hauls)
        points[:, 0] = grid.area.unwrap(points[:, 0])
        columns, rows = np.floor(to_pixels(grid, points) + 0.5).astype(np.intp).T
        inside = (rows >= 0) & (rows < grid.shape[0]) & (columns >= 0) & (columns < grid.shape[1])
        hauls = [haul for haul, kept in zip(hauls, inside, strict=True) if kept]
        cell = (rows * grid.shape[1] + columns)[inside]
        catch, effort = _standardised(
            np.array([haul.kg for haul in hauls], np.float64),
            np.array([haul.effort or np.nan for haul in hauls], np.float64),
            codes((haul.gear, haul.effort_unit) for haul in hauls),
            cell,
        )
        return cls(
            cell,
            month=np.array([month_number(haul.at) for haul in hauls], np.intp),
            vessel=codes(haul.vessel for haul in hauls),
            catch=catch,
            effort=effort,
            sst_c=np.array([haul.temperature_c for haul in hauls], np.float64),
            count=np.ones(len(hauls)),
        )

    def where(self, chosen: Mask) -> Self:
        return type(self)(*(getattr(self, column.name)[chosen] for column in dataclasses.fields(self)))


def month_number(day: date) -> int:
    return 12 * day.year + day.month - 1


def codes(labels: Iterable[Hashable]) -> Indices:
    """A number for each label, from 0 in the order of their first coming."""
    known: dict[Hashable, int] = {}
    return np.array([known.setdefault(label, len(known)) for label in labels], np.intp)


def _standardised(kg: Values, effort: Values, gear: Indices, cell: Indices) -> tuple[Values, Values]:
    """Catch and effort as multiples of each gear's usual haul, which stands for any effort that is not given.

    A gear's power is fitted together with the places' worth, as catch = effort x gear x place, so that a gear
    used on good grounds does not seem the stronger for it.
    """
    hauls, modest_kg = np.ones(len(kg)), kg.copy()
    for own in (gear == code for code in np.unique(gear)):
        if (given := own & np.isfinite(effort)).any():
            hauls[given] = effort[given] / np.median(effort[given])
        if (caught := own & (kg > 0)).any():
            modest_kg[own] = kg[own].clip(max=np.quantile(kg[caught], _HUGE_QUANTILE, method="lower"))
    worth, power = np.ones(len(kg)), np.ones(len(kg))
    for _ in range(_FITTING_ROUNDS):
        power = (np.bincount(gear, modest_kg) / np.bincount(gear, hauls * worth))[gear]
        power[power == 0] = 1
        paid, tried = np.bincount(cell, modest_kg / power), np.bincount(cell, hauls)
        worth = ((paid + _PRIOR_HAULS) / (tried + _PRIOR_HAULS))[cell]
    return kg / power, hauls

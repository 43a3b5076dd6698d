"""What a message gives up first, and how its precision falls, as bytes become scarce.

One number, the pressure, stands for that scarcity: it is the size in km of the cells on which
isotherms are drawn. Each kind's cells follow from it. Each feature endures up to the pressure at
which its bits would remove more error if they were spent on the rest, and is then dropped.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from datetime import timedelta
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import NDArray

from ....geo import Area, Plane, Position
from ....products.model.advisory import Advisory
from ....products.model.features import Front, Isotherm, Upwelling
from ..wire.layers import (
    CLOSED,
    COLD_WATER,
    DEPTH,
    FORECAST_CODINGS,
    FORECAST_FRONT,
    FORECAST_WATER,
    FRONT,
    ISOTHERM,
    MOST_FEATURES,
    UNSEEN,
    UPWELLING,
    VECTOR,
    ZONE,
    LayerCoding,
)
from ..wire.pictures import MOST_HOURS
from ..wire.properties import Values
from ..wire.zones import PASSAGE

Floats = NDArray[np.float64]

KINDS = (UNSEEN, CLOSED, ZONE, UPWELLING, COLD_WATER, FRONT, VECTOR, ISOTHERM, DEPTH, *FORECAST_CODINGS)
"""Every layer, the weightiest first."""

PRICE = 0.2
"""The error, as an area in square cells, that one bit is worth."""

HIGHEST_PRESSURE = 1e5
"""Only the unseen areas endure this, in their coarsest form."""

_CELL_SHARES = {
    CLOSED: 0.2, ZONE: 0.25, UPWELLING: 0.8, FRONT: 0.7, VECTOR: 0.7, ISOTHERM: 1.0, DEPTH: 1.5,
    COLD_WATER: 0.8, FORECAST_WATER: 1.5, FORECAST_FRONT: 1.5,
}  # fmt: skip
"""Each kind's cell, as a share of the isotherms'."""

_UNSEEN_CELL_SHARE = 0.6  # their outlines err outward, and coarser ones would grey out sea that was seen
_REPEATED_CELL_SHARE = 4.0
_EXACT_CELL_KM = 2.0  # a position to steer for and a legal limit need this, however coarse the source

_DETAILS = frozenset({
    "setting", "days_persisted", "drift_east_m_s", "drift_north_m_s", "correlation", "reasons",
    "width_km", "growth_km2", "ekman_m2_s", "last_number",
})  # fmt: skip
"""Properties that are sent only while there is room to spare."""

_START_BITS = 25  # for a feature's place and properties
_BITS_PER_CELL = 1.25  # along a line
_ERROR_IN_CELLS = 0.22
_ZONES_AT_COARSE = 15  # of all species together
_VECTOR_SPACING = 6  # in cells
_NARROWEST_GAP = 0.55  # in cells, between isotherms
_PROBES = (0.1, 0.3, 0.5, 0.7, 0.9)  # where along an isotherm its gap is measured
_FORECAST_WORTH = 0.15  # of the same feature seen today, for one day ahead
_NEAR_KM = 80  # a few hours' steaming


@dataclass(frozen=True, slots=True, eq=False)
class Candidate:
    """A feature that may be sent."""

    kind: LayerCoding
    values: Values
    shape: Any
    """In the longitudes of the advisory's area."""
    length_km: float
    endurance: float
    """The highest pressure at which it is sent."""
    tangled: bool
    """An isotherm that crosses itself or another in the advisory, and so is let cross in the message."""


@dataclass(frozen=True, slots=True)
class DrawingScales:
    """How fine each kind of feature is drawn at any pressure."""

    finest_km: float
    """The lowest pressure. Nothing is dropped at it, and finer cells would only trace the source's pixels."""
    coarse_km: float
    """Above this pressure fewer features serve better than vaguer ones, so cells grow only slowly."""
    unseen_repeated: bool = False
    """The unseen areas are drawn roughly, since they serve only if the first part, which has them too, is lost."""

    @classmethod
    def of(cls, area: Area, resolution_km: float) -> Self:
        across_km = max(area.width_km, area.height_km)
        finest_km = min(max(0.8 * resolution_km, across_km / 25_000, 0.05), HIGHEST_PRESSURE / 100)
        return cls(finest_km, max(10.0, across_km / 50, 2 * finest_km))

    def cell_km(self, kind: LayerCoding, pressure: float) -> float:
        if kind is UNSEEN:
            share = _REPEATED_CELL_SHARE if self.unseen_repeated else _UNSEEN_CELL_SHARE
            return max(share * pressure, self.finest_km)
        if pressure > (bend := max(self.coarse_km, self.finest_km)):
            pressure = bend * (pressure / bend) ** 0.4
        return min(_CELL_SHARES[kind] * pressure, _EXACT_CELL_KM if kind in (ZONE, CLOSED) else math.inf)

    def values(self, candidate: Candidate, pressure: float) -> Values:
        if pressure <= max(self.finest_km, self.coarse_km / 3):
            return candidate.values
        spared = _DETAILS if pressure <= self.coarse_km else _DETAILS.union(PASSAGE)
        return {name: value for name, value in candidate.values.items() if name not in spared}

    def rough_bits(self, candidates: Sequence[Candidate], pressure: float) -> float:
        per_km = {kind: _BITS_PER_CELL / self.cell_km(kind, pressure) for kind in KINDS}
        return sum(_START_BITS + per_km[c.kind] * c.length_km for c in candidates if c.endurance >= pressure)


def rank(advisory: Advisory, scales: DrawingScales, vessel: Position | None) -> list[Candidate]:
    """The advisory's features, by kind in the order of `KINDS`."""
    ranked = [candidate for kind in KINDS for candidate in _ranked(kind, advisory, scales, vessel)]
    today = [c for c in ranked if c.kind not in FORECAST_CODINGS]
    # A vague chart is better than an empty one, so the last feature left holds on for as long as it can.
    last = max((c for c in today if c.kind is not UNSEEN), key=lambda c: c.endurance, default=None)
    # No part of the forecast outlasts anything that a skipper steers by today.
    spare = min((c.endurance for c in today if _is_essential(c)), default=scales.coarse_km)
    return [
        *(replace(c, endurance=HIGHEST_PRESSURE / 2) if c is last else c for c in today),
        *(replace(c, endurance=min(c.endurance, spare)) for c in ranked if c.kind in FORECAST_CODINGS),
    ]


def _is_essential(candidate: Candidate) -> bool:
    if candidate.kind is FRONT:
        return bool(candidate.values["strength"] == "strong")
    return candidate.kind in (CLOSED, ZONE, UPWELLING, COLD_WATER)


def _features(kind: LayerCoding, advisory: Advisory) -> list[tuple[Any, Values]]:
    """The features that belong in a layer, each with its values."""
    names = [field.name for field in fields(kind.feature)[1:]]

    def values(feature: Any) -> dict[str, Any]:
        return {name: getattr(feature, name) for name in names}

    if kind not in FORECAST_CODINGS:
        held = getattr(advisory, kind.collection)
        if kind.feature is Upwelling:
            held = [patch for patch in held if patch.upwelled == (kind is UPWELLING)]
        return [(feature, values(feature)) for feature in held]
    found: list[tuple[Any, Values]] = []
    for forecast in advisory.forecasts:
        hours = round((forecast.valid_at - advisory.observed_at) / timedelta(hours=1))
        for feature in getattr(forecast, kind.collection) if 1 <= hours <= MOST_HOURS else ():
            cause = getattr(feature, "cause", None) or "upwelling"
            found.append((feature, values(feature) | {"hours": hours, "cause": cause}))
    return found


def _ranked(
    kind: LayerCoding, advisory: Advisory, scales: DrawingScales, vessel: Position | None
) -> list[Candidate]:
    if not (found := _features(kind, advisory)):
        return []
    (features, values), area = zip(*found, strict=True), advisory.area
    shapes = np.array([_shape(getattr(feature, kind.geometry), area) for feature in features])
    flat = shapely.transform(shapes, Plane.of(area).to_km)
    worth = np.array([_worth(kind, feature, advisory) for feature in features])
    if kind in FORECAST_CODINGS:
        hours = np.array([each["hours"] for each in values])
        worth *= _FORECAST_WORTH / (1 + (hours - hours.min()) / 24) ** 2
    if vessel is not None:
        away_km = shapely.distance(flat, Plane.of(area).project(_shape(vessel, area)))
        worth *= nearness(away_km)
    endurances = _endurances(kind, flat, worth, area, scales.coarse_km)
    if kind is ISOTHERM and advisory.fronts:  # they mark the steep places better than a blur of lines does
        endurances = np.minimum(endurances, _gaps(flat, features) / _NARROWEST_GAP)
        # One stays about as long as the strong fronts, to give the open sea a temperature.
        endurances[endurances.argmax()] = max(endurances.max(), 1.3 * scales.coarse_km)
    endurances = np.hypot(endurances, scales.finest_km)
    lengths, tangled = shapely.length(flat), _tangled(shapes) if kind is ISOTHERM else set()
    # Half the format's limit leaves room for the shapes that are sent in pieces.
    kept = np.argsort(-endurances, kind="stable")[: None if kind is UNSEEN else MOST_FEATURES // 2]
    return [
        Candidate(
            kind,
            values[i],
            shapes[i],
            float(lengths[i]),
            float(endurances[i]),
            i in tangled,
        )
        for i in sorted(kept)
    ]


def nearness(away_km: Floats) -> Floats:
    """How much more something is worth for lying near the vessel."""
    return 0.6 + 0.9 / (1 + (away_km / _NEAR_KM) ** 2)


def _shape(geometry: Any, area: Area) -> Any:
    if isinstance(geometry, Position):
        return shapely.Point(area.unwrap(geometry.longitude), geometry.latitude)
    return geometry


def _worth(kind: LayerCoding, feature: Any, advisory: Advisory) -> float:
    if kind is ISOTHERM:
        return (1.1, 1.4, 1.7)[_roundness(feature)] * (0.45 if advisory.fronts or advisory.zones else 1)
    if kind.feature is Upwelling:
        return 6.0
    if kind.feature is Front:
        return 6.0 if feature.strength == "strong" else 1.3
    return {CLOSED: 8.0, DEPTH: 0.15}.get(kind, 1.0)


def _roundness(isotherm: Isotherm) -> int:
    """How round an isotherm's temperature is. Isotherms are thinned to whole degrees, and then to even ones."""
    return int(isotherm.temperature_c % 1 == 0) + int(isotherm.temperature_c % 2 == 0)


def _gaps(flat: Any, isotherms: Sequence[Isotherm]) -> Floats:
    """How far each isotherm usually lies from one of a rounder temperature."""
    roundness, gaps = np.array([_roundness(isotherm) for isotherm in isotherms]), np.full(len(flat), np.inf)
    for tier in np.unique(roundness)[:-1]:
        rounder = shapely.multilinestrings(flat[roundness > tier])
        shapely.prepare(rounder)
        probes = shapely.line_interpolate_point(flat[roundness == tier, None], _PROBES, normalized=True)
        gaps[roundness == tier] = np.median(shapely.length(shapely.shortest_line(rounder, probes)), axis=1)
    return gaps


def _endurances(kind: LayerCoding, flat: Any, worth: Floats, area: Area, coarse_km: float) -> Any:
    if kind is ZONE:  # the last go first, so that the numbers of the rest stay
        return _ZONES_AT_COARSE * coarse_km / np.arange(1, len(flat) + 1)
    if kind is VECTOR:
        spacings = _spacings(shapely.get_coordinates(flat), worth)
        # The tanh leaves close spacings as they are, and lets even a lone vector go before the fronts do.
        return worth * 2 * coarse_km * np.tanh(spacings / _VECTOR_SPACING / (2 * coarse_km))
    if kind is UNSEEN:
        return _speck_sizes(shapely.area(flat), area)
    # A missing line counts as off by `coarse_km` all along. Solve for the cell at which sending it
    # costs as much: its own error, and the error that its bits are worth.
    lengths = shapely.length(flat)
    fixed, running = PRICE * _START_BITS, (_ERROR_IN_CELLS + PRICE * _BITS_PER_CELL) * lengths
    balance = (np.sqrt(running**2 + 4 * fixed * lengths * coarse_km * worth) - running) / (2 * fixed)
    # For the other kinds, knowing that they are there at all is worth something, however short they are.
    return balance if kind in (ISOTHERM, DEPTH) else np.hypot(balance, coarse_km * worth / 5)


def _speck_sizes(areas: Floats, area: Area) -> Floats:
    """The size of each unseen area that is a mere speck, and infinity for the rest.

    Unseen areas endure any pressure, but for specks that hide next to nothing, once cells are larger.
    """
    order = np.argsort(areas)[:-1]
    negligible = max(0.02 * areas.sum(), 0.001 * area.width_km * area.height_km)
    specks = order[areas[order].cumsum() < negligible]
    sizes = np.full(len(areas), np.inf)
    sizes[specks] = np.sqrt(areas[specks])
    return sizes


def _spacings(points: Floats, worth: Floats) -> Floats:
    """Each point's distance from those before it, in an order that always takes the furthest next."""
    spacings, gaps = np.empty(len(points)), np.full(len(points), 1e9)
    for _ in points:
        index = (gaps * worth).argmax()
        spacings[index] = gaps[index]
        gaps = np.minimum(gaps, np.hypot(*(points - points[index]).T))
        gaps[index] = -1
    return spacings


def _tangled(lines: Any) -> set[int]:
    if shapely.is_simple(shapely.multilinestrings(lines)):
        return set()
    first, second = shapely.STRtree(lines).query(lines, predicate="crosses")
    return {*first.tolist(), *second.tolist(), *np.flatnonzero(~shapely.is_simple(lines)).tolist()}

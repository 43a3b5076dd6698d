"""What a message gives up first, and how its precision falls, as bytes become scarce.

One number, the pressure, stands for that scarcity: it is the size in km of the cells on which
isotherms are drawn. Each kind's cells follow from it, and each feature has a pressure at which its
bits would remove more error if they were spent on the rest. That is where it is dropped.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
import shapely

from ...geo import Plane, Position
from ...products.advisory import Advisory
from .fields import Values
from .layers import (
    CLOSED,
    DEPTH,
    FRONT,
    ISOTHERM,
    KINDS,
    MOST_FEATURES,
    UNSEEN,
    UPWELLING,
    VECTOR,
    ZONE,
    Kind,
)

_CELL_SHARES = {
    UNSEEN: 1.2, CLOSED: 0.25, ZONE: 0.25, UPWELLING: 0.6, FRONT: 0.7, VECTOR: 0.7, ISOTHERM: 1.0, DEPTH: 1.5,
}  # fmt: skip
"""Each kind's cell, as a share of the isotherms'."""

_DETAILS = frozenset({
    "setting", "days_persisted", "drift_east_m_s", "drift_north_m_s", "correlation", "reasons",
    "width_km", "growth_km2", "ekman_m2_s",
})  # fmt: skip
"""Properties that are sent only while there is room to spare."""

_LINE_BITS = 25  # for a line's start and properties
_BITS_PER_CELL = 1.3  # along a line
_SPECKS = 0.02  # the share of the unseen area that may be left out, in pieces smaller than a cell


@dataclass(frozen=True, slots=True, eq=False)
class Candidate:
    """A feature that may be sent."""

    kind: Kind
    feature: Any
    length_km: float
    endurance: float
    """The highest pressure at which it is sent."""

    @property
    def shape(self) -> Any:
        return getattr(self.feature, self.kind.geometry)


@dataclass(frozen=True, slots=True)
class Scales:
    finest_km: float
    """The lowest pressure. Nothing is dropped at it, and finer cells would only trace the source's pixels."""
    coarse_km: float
    """Above this pressure fewer features serve better than vaguer ones, so cells grow only slowly."""

    @classmethod
    def of(cls, advisory: Advisory, assumed_resolution_km: float) -> Self:
        resolution_km = advisory.resolution_km or assumed_resolution_km
        across_km = max(advisory.area.width_km, advisory.area.height_km)
        finest_km = max(resolution_km / 2, across_km / 25_000)
        return cls(finest_km, max(10.0, across_km / 80, 2 * finest_km))

    def cell_km(self, kind: Kind, pressure: float) -> float:
        if pressure > self.coarse_km and kind is not UNSEEN:
            pressure = self.coarse_km * (pressure / self.coarse_km) ** 0.4
        cell_km = _CELL_SHARES[kind] * pressure
        if kind in (ZONE, CLOSED):  # a position to steer for and a legal limit are no matter of pixels
            return min(cell_km, 2.0 if kind is ZONE else math.inf, 0.1 * pressure**2 / self.finest_km)
        return cell_km

    def spare(self, pressure: float) -> bool:
        return pressure <= max(self.finest_km, self.coarse_km / 3)

    def values(self, candidate: Candidate, pressure: float) -> Values:
        spare = self.spare(pressure)
        names = [field.name for field in fields(candidate.feature)[1:] if spare or field.name not in _DETAILS]
        return {name: value for name in names if (value := getattr(candidate.feature, name)) not in ("", ())}

    def rough_bits(self, candidate: Candidate, pressure: float) -> float:
        if candidate.endurance < pressure:
            return 0
        return _LINE_BITS + _BITS_PER_CELL * candidate.length_km / self.cell_km(candidate.kind, pressure)


def rank(advisory: Advisory, scales: Scales, vessel: Position | None) -> list[Candidate]:
    """The advisory's features, by kind in the order of a message."""
    plane, ranked = Plane.of(advisory.area), []
    for kind in KINDS:
        if features := getattr(advisory, kind.collection):
            shapes = np.array([_geometry(getattr(feature, kind.geometry), advisory) for feature in features])
            shapes = shapely.transform(shapes, plane.to_km)
            lengths = shapely.length(shapes)
            worth = _nearness(shapes, advisory, vessel) * [_worth(kind, f, advisory) for f in features]
            endurances = _endurances(kind, shapes, lengths, worth, scales.coarse_km)
            kept = np.sort(np.argsort(-endurances, kind="stable")[: MOST_FEATURES // 2])
            ranked += [
                Candidate(kind, features[i], lengths[i], math.hypot(endurances[i], scales.finest_km))
                for i in kept
            ]
    return ranked


def _geometry(shape: Any, advisory: Advisory) -> shapely.Geometry:
    if isinstance(shape, Position):
        return shapely.Point(advisory.area.unwrap(shape.longitude), shape.latitude)
    return shape  # type: ignore[no-any-return]


def _nearness(shapes: Any, advisory: Advisory, vessel: Position | None) -> Any:
    """From 1.5 at the vessel, to half of that a night's steaming away and beyond."""
    if vessel is None:
        return np.ones(len(shapes))
    here = Plane.of(advisory.area).project(_geometry(vessel, advisory))
    return 0.6 + 0.9 / (1 + (shapely.distance(shapes, here) / 80) ** 2)


def _worth(kind: Kind, feature: Any, advisory: Advisory) -> float:
    if kind is ISOTHERM:  # thinned to whole degrees, and then to even ones
        roundness = 1.5 if feature.temperature_c % 2 == 0 else 1.2 if feature.temperature_c % 1 == 0 else 0.9
        return roundness * (0.6 if advisory.fronts else 1)
    if kind is FRONT:
        return 4.0 if feature.strength == "strong" else 1.3
    if kind is ZONE:
        return 10.0 / max(feature.rank, 1)
    return {UPWELLING: 6.0, CLOSED: 8.0, DEPTH: 0.15}.get(kind, 1.0)


def _endurances(kind: Kind, shapes: Any, lengths: Any, worth: Any, coarse_km: float) -> Any:
    if kind is ZONE:
        return coarse_km * (0.6 + worth)
    if kind is VECTOR:
        return np.minimum(0.15 * _spacings(shapely.get_coordinates(shapes), worth), 1.6 * coarse_km) * worth
    if kind is UNSEEN:
        areas = shapely.area(shapes)
        order = np.argsort(areas)
        specks = order[areas[order].cumsum() < _SPECKS * areas.sum()]
        return np.where(np.isin(np.arange(len(areas)), specks), np.sqrt(areas), np.inf)
    # With cells of p km a line is off by about 0.3 p, a bit is worth 0.3 p**2 square km of error,
    # and a line that is missing counts as off by `coarse_km`. This is the p at which the two cost alike.
    fixed, running = 0.3 * _LINE_BITS, (0.3 + 0.3 * _BITS_PER_CELL) * lengths
    return (np.sqrt(running**2 + 4 * fixed * lengths * coarse_km * worth) - running) / (2 * fixed)


def _spacings(points: Any, worth: Any) -> Any:
    """Each point's distance from those before it, when each in turn is the furthest from those before it."""
    spacings, gaps = np.empty(len(points)), np.full(len(points), 1e9)
    for _ in points:
        index = np.argmax(gaps * worth)
        spacings[index] = gaps[index]
        gaps = np.minimum(gaps, np.hypot(*(points - points[index]).T))
        gaps[index] = -1
    return spacings

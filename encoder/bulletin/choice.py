"""What a bulletin could say, in the order in which it is worth its characters."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Literal, TypeVar

import numpy as np
import shapely
from shapely import LineString

from ...geo import KM_PER_NM, Plane, Position
from ...products.advisory import Advisory, Front, Isotherm, Unseen, Upwelling, Vector, Zone
from ..order import Order
from ..wording import own_position
from .cloud import CloudCover
from .edge import seaward_edges
from .sketch import Sketch, sketches

Kind = Literal["zone", "upwelling", "front", "isotherm", "unseen", "vector"]
Feature = Zone | Upwelling | Front | Isotherm | Unseen | Vector
_Item = TypeVar("_Item")

# The nth item of a kind is worth its weight over n. These weights open a bulletin with a zone, the
# upwelling edge, a front and a second zone, and bring in the first isotherm after the fourth zone.
_WEIGHTS: dict[Kind, float] = {
    "zone": 10,
    "upwelling": 7,
    "front": 6,
    "isotherm": 2.4,
    "unseen": 2.2,
    "vector": 1,
}
_WEAK_FRONT = 0.35
_NEAR_KM = 100.0
"""A line this far from the vessel counts for half."""
_BAD_STRAY_KM = 10 * KM_PER_NM
_LEAST_CLOUD = 0.03
_MOST_VECTORS = 12


@dataclass(frozen=True, slots=True, eq=False)
class Item:
    """One entry of a bulletin. `line` is what is plotted of a feature that is not a point."""

    kind: Kind
    feature: Feature
    worth: float
    line: LineString | None = None


@dataclass(frozen=True, slots=True, eq=False)
class Step:
    """Adding an item, or, after its first step, drawing it more closely."""

    item: Item
    worth: float
    sketch: Sketch | None = None
    first: bool = True


def steps(advisory: Advisory, order: Order, cloud: CloudCover, most_items: int) -> list[Step]:
    """The worthiest first."""
    plane = Plane.of(advisory.area)
    items = sorted(_Ranking(advisory, order).items(cloud), key=lambda item: -item.worth)
    found = []
    for item in items[:most_items]:
        if item.line is None:
            found.append(Step(item, item.worth))
            continue
        worth = item.worth
        for index, sketch in enumerate(sketches(item.line, plane)):
            found.append(Step(item, worth, sketch, first=index == 0))
            # Detail is worth more the further the line strays, and less the longer the list is already.
            need = min(1.0, sketch.stray_km / _BAD_STRAY_KM) * 3 / len(sketch.waypoints.coords)
            worth = min(worth, item.worth * min(need, 0.7))
    return sorted(found, key=lambda step: -step.worth)


class _Ranking:
    def __init__(self, advisory: Advisory, order: Order) -> None:
        self._advisory, self._plane = advisory, Plane.of(advisory.area)
        self._vessel = own_position(order)

    def items(self, cloud: CloudCover) -> Iterable[Item]:
        advisory = self._advisory
        zones = sorted(advisory.zones, key=lambda zone: (zone.rank, self._distance_km(zone.position)))
        yield from _ranked("zone", [(zone, None) for zone in _in_turn(zones, lambda zone: zone.species)])

        edges = [(u, edge) for u in advisory.upwellings for edge in seaward_edges(u.polygon, advisory)]
        yield from _ranked("upwelling", sorted(edges, key=lambda pair: -self._reach(pair[1])), falling=1.6)

        fronts = sorted(advisory.fronts, key=lambda front: (front.strength != "strong", -self._pull(front)))
        for number, front in enumerate(fronts, 1):
            weight = _WEIGHTS["front"] * (1 if front.strength == "strong" or number == 1 else _WEAK_FRONT)
            yield Item("front", front, weight / number, front.line)

        isotherms = sorted(advisory.isotherms, key=lambda isotherm: -self._key(isotherm))
        yield from _ranked("isotherm", [(i, i.line) for i in _in_turn(isotherms, lambda i: i.temperature_c)])

        gaps = sorted(zip(cloud.shares, advisory.unseen, strict=True), key=lambda pair: -pair[0])
        patches = [gap for share, gap in gaps if share >= _LEAST_CLOUD and _is_solid(gap.polygon)]
        yield from _ranked("unseen", [(gap, LineString(gap.polygon.exterior)) for gap in patches])
        yield from _ranked("vector", [(vector, None) for vector in self._spread(advisory.vectors)])

    def _distance_km(self, position: Position) -> float:
        return 0.0 if self._vessel is None else self._vessel.distance_km(position)

    def _reach(self, line: LineString) -> float:
        """Long lines near the vessel score most. The root keeps a long far line from beating a near one."""
        flat = self._plane.project(line)
        if self._vessel is None:
            return math.sqrt(flat.length)
        vessel = shapely.Point(self._advisory.area.unwrap(self._vessel.longitude), self._vessel.latitude)
        return math.sqrt(flat.length) / (1 + flat.distance(self._plane.project(vessel)) / _NEAR_KM)

    def _pull(self, front: Front) -> float:
        step_c = 1.0 if front.cold_c is None or front.warm_c is None else abs(front.warm_c - front.cold_c)
        return self._reach(front.line) * step_c

    def _key(self, isotherm: Isotherm) -> float:
        return self._reach(isotherm.line) * (1.5 if isotherm.temperature_c % 1 == 0 else 1)

    def _spread(self, vectors: tuple[Vector, ...]) -> list[Vector]:
        """The vector nearest the vessel, then each time the one furthest from those already taken."""
        if not vectors:
            return []
        middle = self._vessel or self._advisory.area.centre
        taken = [min(vectors, key=lambda vector: middle.distance_km(vector.position))]
        unwrap = self._advisory.area.unwrap
        points = self._plane.to_km(
            np.array([(unwrap(v.position.longitude), v.position.latitude) for v in vectors])
        )
        gaps, index = np.full(len(vectors), np.inf), vectors.index(taken[0])
        while len(taken) < min(len(vectors), _MOST_VECTORS):
            gaps = np.minimum(gaps, np.hypot(*(points - points[index]).T))
            gaps[index] = -1
            index = int(gaps.argmax())
            taken.append(vectors[index])
        return taken


def _ranked(
    kind: Kind, best_first: Iterable[tuple[Feature, LineString | None]], falling: float = 1
) -> list[Item]:
    return [
        Item(kind, feature, _WEIGHTS[kind] / number**falling, line)
        for number, (feature, line) in enumerate(best_first, 1)
    ]


def _in_turn(best_first: list[_Item], group: Callable[[_Item], Hashable]) -> list[_Item]:
    """The best of every group, then the second of every group, and so on."""
    seen: Counter[Hashable] = Counter()
    turns = []
    for item in best_first:
        turns.append((seen[group(item)], item))
        seen[group(item)] += 1
    return [item for _, item in sorted(turns, key=lambda turn: turn[0])]


def _is_solid(polygon: shapely.Polygon) -> bool:
    """An outline says nothing of holes, so a cloud full of them cannot be sent as one."""
    return polygon.area > 0.9 * shapely.Polygon(polygon.exterior).area

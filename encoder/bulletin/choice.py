"""What a bulletin could say, in the order in which it is worth its characters."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal, TypeVar

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from shapely import LineString

from ...geo import KM_PER_NM, Plane, Position
from ...products.model.advisory import Advisory
from ...products.model.features import Front, Isotherm, Unseen, Upwelling, Vector, Zone
from ...products.model.main_front import precedence
from ..order import Order
from ..wording import sees_through_cloud
from ..wording.spots import Spot, in_turn, own_position, spots
from .closed import OpenWater
from .cloud import CloudCover
from .edge import seaward_edges
from .layers import LayerEntry, layer_entries
from .sketch import Sketch, sketches

Topic = Literal["zone", "upwelling", "front", "isotherm", "unseen", "vector", "forecast", "layer"]
Feature = Zone | Upwelling | Front | Isotherm | Unseen | Vector | LayerEntry
_Item = TypeVar("_Item")

# The nth item of a kind is worth its weight over n. These weights open a bulletin with a zone, the
# upwelling edge, a front and a second zone, and bring in the first isotherm after the third zone.
# The forecast waits for the fourth zone and the second front.
_WEIGHTS: dict[Topic, float] = {
    "zone": 10,
    "upwelling": 7,
    "front": 6,
    "isotherm": 3.1,
    "unseen": 2.2,
    "vector": 1,
    "forecast": 2.45,
    "layer": 5.5,
}
_LATER_LAYER = 0.9  # of the one before it. So each layer's first entry comes before the first isotherm.
_LAYERS_FIRST = 12  # times their weight, which puts several of their entries before any other
_MORE_OF_A_LAYER = 0.5  # an entry's nth version is worth this share of it over the root of n
_LAYERS_FALLING = 1.3
_WEAK_FRONT = 0.35  # of a strong one's weight
_SHARED_ZONE = 0.55  # naming a second species at a spot, against the spot's own worth
_MORE_OF_A_LINE = 1.6  # its next version, against its own worth for each waypoint that it has
_EDGES_FALLING = 1.6  # the nth upwelling edge is worth its weight over n to this power
_NEAR_KM = 100.0  # a line this far from the vessel counts for half
_BAD_ERROR_KM = 10 * KM_PER_NM
_LEAST_CLOUD = 0.03  # of the sea
_MOST_VECTORS = 12
_MOST_FORECAST_FRONTS = 3  # for each day


@dataclass(frozen=True, slots=True, eq=False)
class Item:
    """One entry of a bulletin."""

    kind: Topic
    features: tuple[Feature, ...]
    """One, except where the zones of several species share a position."""
    worth: float
    line: LineString | None = None
    """What is plotted of a feature that is not a point."""
    spot: Spot | None = None
    valid_at: datetime | None = None
    """Of a forecast."""

    @property
    def counted_as(self) -> str:
        """Its kind in a message's `dropped`."""
        return feature.kind if isinstance(feature := self.features[0], LayerEntry) else self.kind

    @property
    def added(self) -> bool:
        """Whether it is of a kind that release 1.0.0 did not have: a forecast, a layer, or other cold water."""
        feature = self.features[0]
        return self.kind in ("forecast", "layer") or (isinstance(feature, Upwelling) and not feature.upwelled)


@dataclass(frozen=True, slots=True, eq=False)
class Step:
    """Adding an item, or, after its first step, saying more of it."""

    item: Item
    worth: float
    features: tuple[Feature, ...]
    sketch: Sketch | None = None
    first: bool = True
    text: str = ""
    """Of a layer's entry."""


def steps(advisory: Advisory, order: Order, cloud: CloudCover, most_items: int) -> list[Step]:
    """The steps by which a bulletin can be filled, the worthiest first."""
    ranking = _Ranking(advisory, order)
    items = sorted(ranking.items(cloud), key=lambda item: -item.worth)[:most_items]
    found = [step for item in items for step in ranking.steps(item)]
    return sorted(found, key=lambda step: -step.worth)


class _Ranking:
    def __init__(self, advisory: Advisory, order: Order) -> None:
        self._advisory, self._plane = advisory, Plane.of(advisory.area)
        self._order, self._open = order, OpenWater(advisory)
        self._vessel = own_position(order)
        self._spots = spots(advisory, order)
        best = self._spots[0].position if self._spots else advisory.area.centre
        self._focus = self._flat(self._vessel or best)

    def steps(self, item: Item) -> Iterable[Step]:
        if isinstance(entry := item.features[0], LayerEntry):
            for index, text in enumerate(filter(self._open.holds_text, entry.versions)):
                worth = item.worth * (_MORE_OF_A_LAYER / index**0.5 if index else 1)
                yield Step(item, worth, item.features, first=index == 0, text=text)
            return
        if item.line is None:
            for count in range(1, len(item.features) + 1):
                worth = item.worth * (1 if count == 1 else _SHARED_ZONE / (count - 1))
                yield Step(item, worth, item.features[:count], first=count == 1)
            return
        worth, focus = item.worth, None if item.kind == "unseen" else self._focus
        line = self._open_stretch(item.line)
        for index, sketch in enumerate(sketches(line, self._plane, focus) if line else ()):
            yield Step(item, worth, item.features, sketch, first=index == 0)
            # More is wanted of a line that strays or stops short, and less of a list that is long already.
            part = sketch.more_before or sketch.more_after
            need = 1.0 if part else min(1.0, sketch.max_error_km / _BAD_ERROR_KM)
            worth = min(worth, item.worth * need * _MORE_OF_A_LINE / len(sketch.corners))

    def _open_stretch(self, line: LineString) -> LineString:
        """The stretch of a line that is worth most, of those outside closed areas. It is empty if there is none."""
        stretches = self._open.stretches(line)
        if len(stretches) < 2:
            return next(iter(stretches), LineString())
        return stretches[self._reaches(stretches).argmax()]

    def items(self, cloud: CloudCover) -> Iterable[Item]:
        advisory = self._advisory
        for spot in self._spots:
            yield Item("zone", spot.zones, _WEIGHTS["zone"] / spot.number, spot=spot)

        yield from _ranked("upwelling", self._edges(advisory.upwellings), falling=_EDGES_FALLING)

        for number, front in enumerate(self._main_first(advisory.fronts), 1):
            weight = _WEIGHTS["front"] * (1 if front.strength == "strong" or number == 1 else _WEAK_FRONT)
            yield Item("front", (front,), weight / number, front.line)

        whole_degrees = [1.5 if isotherm.temperature_c % 1 == 0 else 1 for isotherm in advisory.isotherms]
        isotherms = self._by_reach([(i, i.line) for i in advisory.isotherms], whole_degrees)
        yield from _ranked("isotherm", in_turn(isotherms, lambda pair: pair[0].temperature_c))

        gaps = sorted(zip(cloud.shares, advisory.unseen, strict=True), key=lambda pair: -pair[0])
        patches = [gap for share, gap in gaps if share >= _LEAST_CLOUD and _is_solid(gap.polygon)]
        patches = [
            gap for gap in patches if self._open.stretches(ring := LineString(gap.polygon.exterior)) == [ring]
        ]
        if not sees_through_cloud(advisory.source):
            yield from _ranked("unseen", [(gap, LineString(gap.polygon.exterior)) for gap in patches])
        vectors = tuple(vector for vector in advisory.vectors if self._open.holds([vector.position]))
        yield from _ranked("vector", [(vector, None) for vector in self._spread(vectors)])

        for day, forecast in enumerate(advisory.forecasts, 1):
            fronts = [
                (front, front.line) for front in self._main_first(forecast.fronts)[:_MOST_FORECAST_FRONTS]
            ]
            for item in _ranked(
                "forecast", [*fronts[:1], *self._edges(forecast.upwellings)[:1], *fronts[1:]], 0.5
            ):
                yield replace(item, worth=item.worth / day**2, valid_at=forecast.valid_at)

        boost = _LAYERS_FIRST if self._order.layers_first else 1
        for place, entries in enumerate(layer_entries(advisory, self._order).values()):
            for item in _ranked("layer", [(entry, None) for entry in entries], _LAYERS_FALLING):
                yield replace(item, worth=item.worth * boost * _LATER_LAYER**place)

    def _edges(self, patches: tuple[Upwelling, ...]) -> list[tuple[Upwelling, LineString]]:
        return self._by_reach(
            [(u, edge) for u in patches for edge in seaward_edges(u.polygon, self._advisory)]
        )

    def _main_first(self, fronts: tuple[Front, ...]) -> list[Front]:
        away_km = self._away_km(self._flat_lines([front.line for front in fronts]))
        return [
            front
            for front, _ in sorted(zip(fronts, away_km, strict=True), key=lambda pair: precedence(*pair))
        ]

    def _flat(self, position: Position) -> shapely.Point:
        point = shapely.Point(self._advisory.area.unwrap(position.longitude), position.latitude)
        return self._plane.project(point)

    def _reaches(self, lines: list[LineString]) -> NDArray[np.float64]:
        """What each line is worth.

        Long lines near the vessel score most. The root keeps a long far line from beating a near one.
        """
        flat = self._flat_lines(lines)
        return np.asarray(np.sqrt(shapely.length(flat)) / (1 + self._away_km(flat) / _NEAR_KM))

    def _flat_lines(self, lines: list[LineString]) -> NDArray[np.object_]:
        return shapely.transform(np.array(lines, object), self._plane.to_km)

    def _away_km(self, flat: NDArray[np.object_]) -> NDArray[np.float64]:
        return np.asarray(shapely.distance(flat, self._focus)) if self._vessel else np.zeros(len(flat))

    def _by_reach(
        self, pairs: list[tuple[_Item, LineString]], weights: ArrayLike = 1
    ) -> list[tuple[_Item, LineString]]:
        scores = self._reaches([line for _, line in pairs]) * np.asarray(weights)
        return [pairs[index] for index in np.argsort(-scores, kind="stable")]

    def _spread(self, vectors: tuple[Vector, ...]) -> list[Vector]:
        """The vector nearest the focus, then each time the one furthest from those already taken."""
        unwrap, taken = self._advisory.area.unwrap, []
        lon_lat = np.array([(unwrap(v.position.longitude), v.position.latitude) for v in vectors])
        points = self._plane.to_km(lon_lat.reshape(-1, 2))
        gaps = np.full(len(vectors), np.inf)
        for turn in range(min(len(vectors), _MOST_VECTORS)):
            index = gaps.argmax() if turn else np.hypot(*(points - (self._focus.x, self._focus.y)).T).argmin()
            taken.append(vectors[index])
            gaps = np.minimum(gaps, np.hypot(*(points - points[index]).T))
            gaps[index] = -1
        return taken


def _ranked(
    kind: Topic, best_first: Iterable[tuple[Feature, LineString | None]], falling: float = 1
) -> list[Item]:
    return [
        Item(kind, (feature,), _WEIGHTS[kind] / number**falling, line)
        for number, (feature, line) in enumerate(best_first, 1)
    ]


def _is_solid(polygon: shapely.Polygon) -> bool:
    """Whether a polygon is nearly free of holes.

    An outline says nothing of holes, so a cloud full of them cannot be sent as one.
    """
    return polygon.area > 0.9 * shapely.Polygon(polygon.exterior).area

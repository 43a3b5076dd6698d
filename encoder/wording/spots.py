"""Zones gathered into numbered spots, which all of a vessel's formats number alike.

A format that has no room for all the zones leaves out the last, so its numbers run without a gap.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from ...geo import Place, Position
from ...geo.places import known_places
from ...products.model.advisory import Advisory
from ...products.model.features import Zone, ZoneReason
from ..order import Order, SentZone

_Item = TypeVar("_Item")

MOST_FOLLOWED = 12
"""Zones are followed from one message to the next up to this number. Our choice: nobody steams to a later one."""

_NM_A_RANK = 20  # a zone is worth two hours' more steaming than the next best
_NEIGHBOUR_NM = 5.0
_MOST_COMPARED = 30  # of the better spots, to find a neighbour among
_FURTHEST_LANDMARK_NM = 200


@dataclass(frozen=True, slots=True)
class Spot:
    """One position, and the zones of all the species that share it."""

    number: int
    position: Position
    zones: tuple[Zone, ...]
    """The best first."""

    @property
    def weak(self) -> bool:
        """Whether it stands out for none of its species."""
        return bool(self.zones[0].weak)

    @property
    def reasons(self) -> list[ZoneReason]:
        """The best zone's reasons. Every zone has the right temperature, so that reason comes last."""
        return sorted(self.zones[0].reasons, key=lambda reason: reason == "temperature")


@dataclass(frozen=True, slots=True)
class Course:
    """The way to a position, from the vessel or from a landmark."""

    bearing: str
    """True, in three figures."""
    distance_nm: int
    landmark: Place | None
    """Where it is from, unless that is the vessel or its port."""


def spots(advisory: Advisory, order: Order) -> list[Spot]:
    """The positions of `zones_in_order`, numbered as each first appears."""
    return _numbered(zones_in_order(advisory, order))


def _numbered(in_order: Iterable[Zone]) -> list[Spot]:
    shared: dict[Position, list[Zone]] = {}
    for zone in in_order:
        shared.setdefault(zone.position, []).append(zone)
    return [
        Spot(number, position, tuple(sorted(zones, key=_standing)))
        for number, (position, zones) in enumerate(shared.items(), start=1)
    ]


def zones_in_order(advisory: Advisory, order: Order) -> list[Zone]:
    """The zones in a vessel's order: the good and near first, with one for every species before a second for any.

    One that lies beside a better one adds little, and goes to the back. Behind it come the weak ones, whose
    ranks are noise, the nearest first. A message keeps its own order, and so do zones chosen for the vessel.
    """
    origin = own_position(order)
    if advisory.zones_numbered and (origin is None or advisory.speed_kt is not None):
        return list(advisory.zones)
    by_rank = sorted(advisory.zones, key=_standing)
    demerits = {
        zone: turn * (not zone.weak) + (origin.distance_nm(zone.position) / _NM_A_RANK if origin else 0)
        for zone, turn in zip(by_rank, _turns(zone.species for zone in by_rank), strict=True)
    }
    worthiest = sorted(by_rank, key=lambda zone: (bool(zone.weak), demerits[zone]))
    zones = in_turn(worthiest, lambda zone: zone.species)
    beside = _beside_better(dict.fromkeys(zone.position for zone in zones))
    return sorted(zones, key=lambda zone: (bool(zone.weak), zone.position in beside))


def as_sent(numbered: Iterable[Spot]) -> tuple[SentZone, ...]:
    """A message's `zones`, from the spots that it holds."""
    return tuple(
        SentZone(spot.number, zone.species, spot.position, bool(zone.weak), zone.last_number)
        for spot in numbered
        for zone in spot.zones
        if spot.number <= MOST_FOLLOWED
    )


def first_spots(advisory: Advisory, order: Order, left_out: int) -> list[Spot]:
    """The spots of a message that has left out its last so many zones."""
    return _numbered(zones_in_order(advisory, order)[: max(len(advisory.zones) - left_out, 0)])


def ranks_differ(numbered: Iterable[Spot]) -> bool:
    """Whether ranks need printing, since the spots' numbers do not tell them."""
    return any(zone.rank != spot.number for spot in numbered for zone in spot.zones if not zone.weak)


def own_position(order: Order) -> Position | None:
    """The vessel's position, or else its port's."""
    return order.position or (order.port.position if order.port else None)


def course(to: Position, advisory: Advisory, order: Order) -> Course | None:
    """The bearing and distance from the vessel, else its port, else the nearest named place.

    None where all are lacking.
    """
    origin, landmark = own_position(order), None
    if origin is None:
        places = (*order.places, *known_places(advisory.area))
        landmark = min(places, key=lambda place: place.position.distance_km(to), default=None)
        if landmark is None or landmark.position.distance_nm(to) > _FURTHEST_LANDMARK_NM:
            return None
        origin = landmark.position
    return Course(f"{round(origin.bearing_deg(to)) % 360:03d}", round(origin.distance_nm(to)), landmark)


def in_turn(best_first: Sequence[_Item], group: Callable[[_Item], Hashable]) -> list[_Item]:
    """The best of every group, then the second of every group, and so on."""
    turns = _turns(map(group, best_first))
    return [best_first[index] for index in sorted(range(len(turns)), key=turns.__getitem__)]


def _standing(zone: Zone) -> tuple[bool, int]:
    return bool(zone.weak), zone.rank


def _beside_better(best_first: Iterable[Position]) -> set[Position]:
    apart: list[Position] = []
    beside = set()
    for position in best_first:
        if any(position.distance_nm(better) <= _NEIGHBOUR_NM for better in apart[:_MOST_COMPARED]):
            beside.add(position)
        else:
            apart.append(position)
    return beside


def _turns(groups: Iterable[Hashable]) -> list[int]:
    """For each, how many of its group came before it."""
    seen: Counter[Hashable] = Counter()
    turns = []
    for group in groups:
        turns.append(seen[group])
        seen[group] += 1
    return turns

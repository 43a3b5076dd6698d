"""The numbered spots of a chart. Species often share a position, and their zones then share a number."""

from dataclasses import dataclass

from ...geo import Position
from ...products.advisory import Advisory, Zone


@dataclass(frozen=True, slots=True)
class Spot:
    number: int
    position: Position
    zones: tuple[Zone, ...]
    """The best first."""


def spots(advisory: Advisory) -> list[Spot]:
    """Every species' best before any second best. For one species a number is the rank, as in a bulletin."""
    shared: dict[Position, list[Zone]] = {}
    for zone in sorted(advisory.zones, key=lambda zone: zone.rank):
        shared.setdefault(zone.position, []).append(zone)
    by_rank = len({zone.species for zone in advisory.zones}) == 1 and len(shared) == len(
        {zone.rank for zone in advisory.zones}
    )
    return [
        Spot(zones[0].rank if by_rank else number, position, tuple(zones))
        for number, (position, zones) in enumerate(shared.items(), start=1)
    ]

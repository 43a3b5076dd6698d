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


def spots(advisory: Advisory, most: int) -> list[Spot]:
    """Every species' best before any second best. For one species a number is the rank, as in a bulletin."""
    shared: dict[Position, list[Zone]] = {}
    last_rank = None
    for zone in sorted(advisory.zones, key=lambda zone: zone.rank):
        if zone.position not in shared and len(shared) == most:
            last_rank = last_rank or zone.rank
        elif last_rank in (None, zone.rank):
            shared.setdefault(zone.position, []).append(zone)
    species, ranks = {zone.species for zone in advisory.zones}, {zones[0].rank for zones in shared.values()}
    by_rank = len(species) == 1 and len(ranks) == len(shared)
    return [
        Spot(zones[0].rank if by_rank else number, position, tuple(zones))
        for number, (position, zones) in enumerate(shared.items(), start=1)
    ]

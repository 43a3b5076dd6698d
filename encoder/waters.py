"""An advisory's legal waters, as they hold for one vessel on the day of its message."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, date, timedelta

import numpy as np

from ..geo import Area
from ..products.model.advisory import Advisory
from ..products.model.features import ClosedArea, Zone
from ..products.model.waters import SERVES_DAYS, closures, off_limits
from .order import Order
from .wording import Words


def in_own_waters(advisory: Advisory, region: Area, order: Order) -> Advisory:
    """Part of a region's advisory with only what is closed to the order's vessel, and no zone in that.

    The sea outside its permitted waters becomes one more closed area, so no format needs to know of permits.
    """
    # A decoded message was made for its vessel, and its outlines have lost their terms and been drawn too large.
    if not (advisory.closed or advisory.permitted) or advisory.zones_numbered:
        return advisory
    binding = closures(advisory.closed, advisory.permitted, region, _day(advisory, order), order.known_as)
    closed = tuple(piece for each in binding for piece in _as_sent(each, advisory.area, order))
    zones = _legal_zones(advisory, closed)
    if (closed, zones) == (advisory.closed, advisory.zones) and not advisory.permitted:
        return advisory
    return replace(advisory, closed=closed, permitted=(), zones=zones)


def _day(advisory: Advisory, order: Order) -> date:
    seen, issued = advisory.observed_at, order.issued_at or advisory.observed_at
    return (issued if seen < issued < seen + timedelta(SERVES_DAYS) else seen).astimezone(UTC).date()


def _as_sent(closure: ClosedArea, area: Area, order: Order) -> Iterator[ClosedArea]:
    """A closure's pieces in an area, if it concerns the vessel. Its name says what its shape cannot."""
    words, wanted = Words.of(order), set(order.species)
    species = tuple(each for each in closure.species if each in wanted or not wanted)
    if closure.species and not species:
        return
    name = words.translate("Outside permitted waters") if closure.beyond_permit else closure.name
    if wanted and wanted <= set(species):  # to this vessel it is closed altogether
        species = ()
    elif species and not name.endswith(only := f"({', '.join(map(words.species, species))})"):
        name = f"{name} {only}".strip()
    for piece in area.clip(closure.polygon):
        yield replace(closure, polygon=piece, name=name, species=species)


def _legal_zones(advisory: Advisory, closed: tuple[ClosedArea, ...]) -> tuple[Zone, ...]:
    zones = advisory.zones
    points = np.array([(zone.position.longitude, zone.position.latitude) for zone in zones])
    barred = {
        species: off_limits(closed, species, points, advisory.closed_margin_km)
        for species in {zone.species for zone in zones}
    }
    return tuple(zone for index, zone in enumerate(zones) if not barred[zone.species][index])

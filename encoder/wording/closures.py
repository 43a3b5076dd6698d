"""The closed area that a vessel is in or near."""

from dataclasses import dataclass

import numpy as np
import shapely

from ...geo import Area, Plane, Position
from ...products.model.advisory import Advisory
from ...products.model.features import ClosedArea

NEAR_NM = 12
"""About an hour's steaming, and the drift of a night's fishing. Our choice."""


@dataclass(frozen=True, slots=True)
class Approach:
    """How a closed area lies from a vessel. Within it, the distance is 0."""

    closure: ClosedArea
    distance_nm: float
    bearing_deg: float


def approaches(advisory: Advisory, vessel: Position) -> list[Approach]:
    """The closed areas within `NEAR_NM` of a vessel, the nearest first, and each name once."""
    around, found = Area.around(vessel, NEAR_NM), []
    plane = Plane.of(around)
    here = plane.project(shapely.Point(around.unwrap(vessel.longitude), vessel.latitude))
    for closure in advisory.closed:
        for piece in around.clip(closure.polygon):
            way = shapely.shortest_line(here, plane.project(piece))
            longitude, latitude = plane.to_degrees(np.array(way.coords))[1]
            edge = Position(latitude, longitude)
            distance_nm = vessel.distance_nm(edge) if way.length else 0
            if distance_nm <= NEAR_NM:
                found.append(Approach(closure, distance_nm, vessel.bearing_deg(edge)))
    nearest: dict[str, Approach] = {}
    for each in sorted(found, key=lambda each: each.distance_nm):
        nearest.setdefault(each.closure.name, each)
    return list(nearest.values())

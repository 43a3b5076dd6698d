"""Taking zones out of an advisory, so that no vessel is sent to them."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from ...geo import KM_PER_NM
from ...geo.passages import straight_nm
from ..grids.sampling import points_of
from ..model.advisory import Advisory
from ..model.features import Zone
from ..model.suitability import Suitability

_STRUCK_NM = 15.0  # our choice: just under the usual spacing of zones, so that the next one stays


def without_zones(advisory: Advisory, indexes: Collection[int]) -> Advisory:
    """The advisory with the other zones ranked anew, and with no suitability in the water round those struck out."""
    kept = [zone for index, zone in enumerate(advisory.zones) if index not in indexes]
    struck = [zone for index, zone in enumerate(advisory.zones) if index in indexes]
    return replace(
        advisory,
        zones=tuple(
            replace(zone, rank=1 + sum(z.species == zone.species and z.rank < zone.rank for z in kept))
            for zone in kept
        ),
        suitability=_cleared(advisory.suitability, struck),
        forecasts=tuple(
            replace(day, suitability=_cleared(day.suitability, struck)) for day in advisory.forecasts
        ),
    )


def _cleared(fields: Iterable[Suitability], struck: Sequence[Zone]) -> tuple[Suitability, ...]:
    cleared = []
    for field in fields:
        values, reach_nm = field.values, max(_STRUCK_NM, 1.5 * field.grid.pixel_km / KM_PER_NM)
        for at in (zone.position for zone in struck if zone.species == field.species):
            away_nm = straight_nm(np.array([at.longitude, at.latitude]), points_of(field.grid))
            values = values * (away_nm > reach_nm).reshape(values.shape)
        cleared.append(replace(field, values=values))
    return tuple(cleared)

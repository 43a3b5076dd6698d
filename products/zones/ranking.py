"""The region's ranked zones. They are no promise of fish."""

import math
from collections.abc import Iterator

import numpy as np

from ...config.analysis import ZoneSettings
from ...geo import Area
from ..grids.sampling import centres
from ..model.advisory import Advisory
from ..model.features import Zone
from ..model.waters import closures, off_limits
from .peaks import certainty, peaks, zone_at

# All are our choices.
_SPACINGS_ACROSS = 25  # in a large region, zones lie at least this share of it apart
_USUAL_SEA_KM2, _MOST_MULTIPLES = 100_000, 8


def ranked_zones(advisory: Advisory, settings: ZoneSettings) -> Iterator[Zone]:
    """For each species, the best legal positions that lie well apart. With no water that suits it, it has none."""
    temperature = advisory.field()
    if temperature is None or not advisory.suitability:
        return
    grid = advisory.suitability[0].grid
    sea_km2 = np.count_nonzero(temperature.known) * temperature.grid.pixel_km**2
    count = round(settings.max_per_100000_km2 * min(max(sea_km2 / _USUAL_SEA_KM2, 1), _MOST_MULTIPLES))
    closed = closures(advisory.closed, advisory.permitted, advisory.area, advisory.observed_at.date())
    sure = certainty(grid, temperature)
    for field in advisory.suitability:
        legal = field.values > 0
        legal[legal] = ~off_limits(
            closed, field.species, centres(grid, *np.nonzero(legal)), settings.closed_margin_km
        )
        apart_km = spacing_km(advisory.area, settings)
        best = peaks(grid, field.values, count=count, spacing_km=apart_km, within=legal, preference=sure)
        for rank, peak in enumerate(best, 1):
            yield zone_at(peak, rank, field, temperature)


def spacing_km(area: Area, settings: ZoneSettings) -> float:
    """The least distance between two zones of one species in a sea."""
    return max(settings.min_spacing_km, math.sqrt(area.width_km * area.height_km) / _SPACINGS_ACROSS)

"""The quantities that an advisory's fields may hold, with their units."""

import math
from typing import NamedTuple

SST = "sea_surface_temperature"
NEWEST_PASS = "newest_pass"
"""The temperatures of the newest image, neither screened nor filled."""
CHLOROPHYLL = "log10_chlorophyll"
"""Of milligrams in a cubic metre, so 0 is 1 mg and -1 is 0.1 mg."""
SEA_LEVEL = "sea_level"
GEOSTROPHIC = "geostrophic_east", "geostrophic_north"
"""The current that balances the slope of the sea level. It leaves out wind drift and tides."""
CURRENT = "current_east", "current_north"
"""An ocean model's current at the surface."""
MIXED_LAYER = "mixed_layer_depth"
THERMOCLINE = "thermocline_depth"
DEPTH_OF_20_C = "depth_of_20_c"
TEMPERATURE_AT_DEPTH = "temperature_at_depth"
SEA_BED = "sea_bed_depth"
"""On the cells of the suitability, for the zones that are chosen from it. It is not for navigation."""
WIND = "wind_east", "wind_north"
"""The way it blows, 10 m above the sea."""
WIND_GUST = "wind_gust"
WAVE_HEIGHT = "wave_height"
"""The significant height: the mean of the highest third."""
WAVE_PERIOD = "wave_period"
WAVE_FROM = "wave_from"
"""Clockwise from north. It is an angle, so it is never averaged or interpolated as a number."""


class Quantity(NamedTuple):
    unit: str
    """As CF writes it."""
    step: float
    """In which the advisory file holds it: well below its error, and a power of two so that it is exact."""
    most: float
    """No sea has a value further from zero."""


QUANTITIES = {
    SST: Quantity("degree_Celsius", 1 / 32, 100),
    NEWEST_PASS: Quantity("degree_Celsius", 1 / 8, 100),
    CHLOROPHYLL: Quantity("1", 1 / 64, 10),
    SEA_LEVEL: Quantity("m", 1 / 512, 100),
    **dict.fromkeys((*GEOSTROPHIC, *CURRENT), Quantity("m s-1", 1 / 128, 100)),
    **dict.fromkeys((MIXED_LAYER, THERMOCLINE, DEPTH_OF_20_C, SEA_BED), Quantity("m", 1, 12_000)),
    TEMPERATURE_AT_DEPTH: Quantity("degree_Celsius", 1 / 16, 100),
    **dict.fromkeys((*WIND, WIND_GUST), Quantity("m s-1", 1 / 4, 200)),
    WAVE_HEIGHT: Quantity("m", 1 / 16, 100),
    WAVE_PERIOD: Quantity("s", 1 / 4, 100),
    WAVE_FROM: Quantity("degree", 4, 720),
}


def quantity_of(name: str) -> Quantity:
    """The row of a quantity, or a lenient one for any that is not in the table."""
    return QUANTITIES.get(name, Quantity("", 1 / 32, math.inf))

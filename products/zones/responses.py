"""How a stock answers to what is measured of its water. Every function takes plain arrays, with NaN for unknown."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.interpolate import PchipInterpolator

from ...config.species import Species
from ...config.stocks import Stock
from ..grids.sampling import Values
from .factors import Factor

# All are our choices.
_AT_THE_LIMITS, _AT_THE_SHOULDERS = 0.15, 0.9
_SHOULDER = 0.2  # of a range that names no best part
_CLEAR_MG_M3, _RICH_MG_M3 = 0.3, 1.5
_DEPTH_EDGE = 2.0  # within this ratio of a limit of depth, a place counts for less
_SEA_LEVEL, _THERMOCLINE = 0.3, 0.15  # weights


def dome(values: Values, band: Sequence[float]) -> Values:
    """A smooth response to a band's four figures: little at its limits, most between the middle two, 0 outside."""
    least, low, high, most = band
    nudge = 1e-6 * (most - least)  # since the best part may reach a limit
    figures = [least - 1, least - nudge, low, (low + high) / 2, high, most + nudge, most + 1]
    rise = [_AT_THE_LIMITS, _AT_THE_LIMITS, _AT_THE_SHOULDERS]  # twice, so that it is level at the limits
    curve = PchipInterpolator(figures, [*rise, 1, *reversed(rise)])
    return np.where((values < least) | (values > most), 0, curve(values))


def to_temperature(species: Species, stock: Stock, sst_c: Values) -> Iterator[Factor]:
    own = stock if stock.range_c else species
    least, most = stock.range_c or species.range_c
    shoulder = _SHOULDER * (most - least)
    best = own.best_c or (least + shoulder, most - shoulder)
    yield Factor("temperature", np.nan_to_num(dome(sst_c, (least, *best, most))))


def to_chlorophyll(species: Species, stock: Stock, mg_m3: Values) -> Iterator[Factor]:
    if np.isnan(mg_m3).all():
        return
    logarithm, weight = np.log(mg_m3.clip(1e-3)), species.weights.chlorophyll
    richness = ((logarithm - math.log(_CLEAR_MG_M3)) / math.log(_RICH_MG_M3 / _CLEAR_MG_M3)).clip(0, 1)
    liking = richness if species.water == "rich" else 1 - richness
    if stock.chlorophyll_mg_m3:
        fit = dome(logarithm, np.log(stock.chlorophyll_mg_m3).tolist())
        yield Factor(None, fit, weight)
        liking, weight = np.minimum(liking, fit), 0  # only to name the water
    if species.water != "any":
        yield Factor("rich-water" if species.water == "rich" else "clear-water", liking, weight)


def to_depth(species: Species, stock: Stock, depth_m: Values) -> Iterator[Factor]:
    """Nothing outside its depths, and half at their limits."""
    if limits := stock.depth_m or species.depth_m:
        with np.errstate(divide="ignore", invalid="ignore"):
            inside = np.minimum(depth_m / max(limits[0], 1e-3), limits[1] / depth_m)
        known = np.isfinite(depth_m)
        yield Factor(None, np.where(known, np.interp(inside, [1, _DEPTH_EDGE], [0.5, 1], left=0), 1))
        yield Factor("depth", known.astype(float), 0)


def to_sea_level(stock: Stock, anomaly_m: Values) -> Iterator[Factor]:
    if stock.sea_level_m and not np.isnan(anomaly_m).all():
        yield Factor(None, dome(anomaly_m, stock.sea_level_m), _SEA_LEVEL)


def to_thermocline(stock: Stock, depth_m: Values) -> Iterator[Factor]:
    if stock.thermocline_m and not np.isnan(depth_m).all():
        yield Factor(None, dome(depth_m, stock.thermocline_m), _THERMOCLINE)

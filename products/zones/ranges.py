"""Where and when a stock is there at all."""

import functools
from datetime import date

import numpy as np
import shapely

from ...config.stocks import SeaName, Stock
from ...config.toml_tables import shipped_toml
from ..grids.sampling import Points, Values
from ..model.scene import Mask

# All are our choices.
_EDGE_DEG = 2.0  # over which a stock thins out inside its limits
_BEYOND_THE_BEST, _THINNING_DEG = 0.65, 15.0  # what is left so far outside its best latitudes
_OUT_OF_SEASON, _TURNING_DAYS = 0.18, 30  # low enough that every zone is weak
_YEAR_DAYS = 365.25


def in_sea(name: SeaName, points: Points) -> Mask:
    """Which of some (longitude, latitude) lie in a sea, in whichever turn of longitude they are given."""
    outline = _outline(name)
    west = outline.bounds[0]
    return np.asarray(shapely.intersects_xy(outline, (points[:, 0] - west) % 360 + west, points[:, 1]))


def presence(stock: Stock, points: Points) -> Values:
    """From 0 outside a stock's seas and limits to 1 in the heart of its range."""
    longitude, latitude = points.T
    inside_deg = np.full(len(points), np.inf)
    if stock.latitudes:
        inside_deg = np.minimum(latitude - stock.latitudes[0], stock.latitudes[1] - latitude)
    if stock.longitudes and (width := (stock.longitudes[1] - stock.longitudes[0]) % 360):
        east = (longitude - stock.longitudes[0]) % 360
        inside_deg = np.minimum(inside_deg, np.minimum(east, width - east))
    present: Values = np.interp(inside_deg, [0, _EDGE_DEG], [0.3, 1], left=0)
    if stock.seas and (within := present > 0).any():
        present[within] *= np.any([in_sea(name, points[within]) for name in stock.seas], axis=0)
    if stock.best_latitudes:
        beyond_deg = np.maximum(stock.best_latitudes[0] - latitude, latitude - stock.best_latitudes[1])
        present *= np.interp(beyond_deg, [0, _THINNING_DEG], [1, _BEYOND_THE_BEST])
    return present


def season(stock: Stock, day: date) -> float:
    """1 in a stock's months, falling to little within a month of them."""
    if not stock.months or day.month in stock.months:
        return 1.0
    middles = (np.array(stock.months) - 0.5) * _YEAR_DAYS / 12
    apart_days = abs((day.timetuple().tm_yday - middles + _YEAR_DAYS / 2) % _YEAR_DAYS - _YEAR_DAYS / 2)
    return float(np.interp(apart_days.min() - _YEAR_DAYS / 24, [0, _TURNING_DAYS], [1, _OUT_OF_SEASON]))


@functools.cache
def _outline(name: SeaName) -> shapely.Polygon:
    outline = shapely.Polygon(shipped_toml("seas.toml")[name])
    shapely.prepare(outline)
    return outline

"""How well the water suits each species."""

from collections.abc import Iterator

import numpy as np

from ...config.species import Species
from ...config.stocks import Stock
from ..grids.sampling import Values
from ..model.features import SHELF_EDGE_M
from ..model.scene import Mask
from ..model.suitability import STEP, Suitability
from . import responses
from .factors import Factor, combined
from .ranges import season
from .sites import Lattice, Sites

_ANYWHERE = Stock(sheltered=True)

# Our choices. Each pairs kilometres from land with what a place there is worth.
_OCEANIC = (15, 25, 65), (0, 0.1, 1)
_OF_THE_SHELF = (30, 90, 300), (1, 0.4, 0.15)
_MARGINS = (300, 1500), (1, 0)
_STRONG_CONTRAST_C = 1.0
_TURBID = 0.7  # the weight against upwelled water, for a species of clear water


def has_stock(species: Species, lattice: Lattice) -> bool:
    """Whether a species lives anywhere in a region, seen or not."""
    return species.anywhere or not species.stocks or any(map(lattice.holds, species.stocks.values()))


def suitability(species: Species, sites: Sites) -> Suitability:
    """A species' field on the sites' lattice."""
    values, reasons = combined(factors(species, sites))
    lattice = sites.lattice
    field = np.where(lattice.seen, np.float32(0), np.float32(np.nan))
    field[lattice.open] = np.rint(values / STEP) * STEP

    def on_the_grid(holds: Mask) -> Mask:
        cells = np.zeros_like(lattice.open)
        cells[lattice.open] = holds
        return cells

    held = {reason: on_the_grid(holds) for reason, holds in reasons.items() if holds.any()}
    return Suitability(species.name, lattice.grid, field, held)


def factors(species: Species, sites: Sites) -> list[Factor]:
    """What a species' table says of each site. Where stocks overlap, the one that the water suits best speaks."""
    lattice = sites.lattice
    present = [(stock, lattice.presence(stock)) for stock in species.stocks.values() if lattice.holds(stock)]
    if species.anywhere or not present:
        elsewhere = sum((share for _, share in present), np.zeros(len(lattice.points))) == 0
        present.append((_ANYWHERE, elsewhere * float(has_stock(species, lattice))))
    each = [[Factor(None, share), *_of_stock(species, stock, sites)] for stock, share in present]
    if len(each) == 1:
        return each[0]
    best = np.argmax([combined(own)[0] for own in each], axis=0)
    return [factor._replace(where=best == place) for place, own in enumerate(each) for factor in own]


def _of_stock(species: Species, stock: Stock, sites: Sites) -> Iterator[Factor]:
    lattice, weights = sites.lattice, species.weights
    yield from responses.to_temperature(species, stock, sites.sst_c)
    yield from responses.to_chlorophyll(species, stock, lattice.chlorophyll_mg_m3)
    yield from responses.to_depth(species, stock, lattice.depth_m)
    if stock.sea_level_m:
        yield from responses.to_sea_level(stock, lattice.sea_level_anomaly_m)
    if stock.thermocline_m:
        yield from responses.to_thermocline(stock, lattice.thermocline_m)
    yield Factor(None, _by_the_coast(species, stock, lattice))
    if lattice.has_seasons:
        yield Factor(None, np.asarray(season(stock, sites.at.date())))
    if species.front_side == "warm":
        yield Factor("warm-side", sites.side.clip(0), weights.front)
    elif species.front_side == "cold":
        yield Factor("cold-side", (-sites.side).clip(0), weights.front)
    if species.upwelled if stock.upwelled is None else stock.upwelled:
        yield Factor("upwelled", sites.upwelled.astype(float), weights.upwelled)
    elif species.water == "clear":
        yield Factor(None, (~sites.upwelled).astype(float), _TURBID)
    if weights.contrast:
        yield Factor(None, np.tanh(sites.contrast_c / _STRONG_CONTRAST_C), weights.contrast)
    if weights.land:
        yield Factor(None, np.interp(lattice.off_land_km, *_MARGINS), weights.land)


def _by_the_coast(species: Species, stock: Stock, lattice: Lattice) -> Values:
    """What the distance from land allows. Where the depth is unknown, that distance stands in for it."""
    off_land_km = lattice.off_land_km
    worth = np.ones(len(off_land_km))
    shallowest_m, deepest_m = stock.depth_m or species.depth_m or (0, np.inf)
    if shallowest_m >= SHELF_EDGE_M / 2:
        worth = np.interp(off_land_km, *_OCEANIC)
    elif deepest_m <= 2 * SHELF_EDGE_M:
        worth = np.interp(off_land_km, *_OF_THE_SHELF)
    worth[np.isfinite(lattice.depth_m)] = 1
    if stock.off_land_km:
        least, most = stock.off_land_km
        worth *= np.interp(off_land_km, [least, 2 * least], [0.3, 1], left=0)
        worth *= np.interp(off_land_km, [most / 2, most], [1, 0])
    return worth if stock.sheltered else worth * ~lattice.sheltered

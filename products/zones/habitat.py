"""How well the water suits each species."""

import math

import numpy as np

from ...config.species import Species
from ..grids.sampling import Values
from ..model.scene import Mask
from ..model.suitability import STEP, Suitability
from .factors import Factor, combined
from .sites import Sites

_SHELF_M = 200.0
_CLEAR_MG_M3, _RICH_MG_M3 = 0.3, 1.5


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
    """What a species' table says of each site."""
    low, high = species.range_c
    best_low, best_high = species.best_c or species.range_c
    band = np.interp(sites.sst_c, [low - 1e-6, best_low, best_high, high + 1e-6], [0.2, 1, 1, 0.2], 0, 0)
    found = [Factor("temperature", np.nan_to_num(band)), Factor(None, _ground(species, sites))]
    if species.front_side == "warm":
        found.append(Factor("warm-side", sites.side.clip(0), 0.25))
    elif species.front_side == "cold":
        found.append(Factor("cold-side", (-sites.side).clip(0), 0.25))
    if species.upwelled:
        found.append(Factor("upwelled", sites.upwelled.astype(float), 0.4))
    if species.water != "any":
        ratio = sites.lattice.chlorophyll_mg_m3.clip(1e-3) / _CLEAR_MG_M3
        richness = (np.log(ratio) / math.log(_RICH_MG_M3 / _CLEAR_MG_M3)).clip(0, 1)
        rich = species.water == "rich"
        found.append(
            Factor("rich-water", richness, 0.2) if rich else Factor("clear-water", 1 - richness, 0.2)
        )
    if species.depth_m:
        found.append(Factor("depth", np.isfinite(sites.lattice.depth_m).astype(float), 0))
    return found


def _ground(species: Species, sites: Sites) -> Values:
    depth_m, offshore_km = sites.lattice.depth_m, sites.lattice.offshore_km
    shallowest_m, deepest_m = species.depth_m or (-math.inf, math.inf)
    factor = np.where((depth_m < shallowest_m) | (depth_m > deepest_m), 0.0, 1.0)
    if species.water == "clear" and not species.upwelled:
        factor[sites.upwelled] *= 0.3
    guessed = np.isnan(depth_m)
    if shallowest_m >= _SHELF_M / 2:
        factor[guessed] *= np.interp(offshore_km[guessed], [5, 20], [0.6, 1])
    if deepest_m <= 2 * _SHELF_M:
        factor[guessed] *= np.interp(offshore_km[guessed], [40, 120], [1, 0.5])
    return factor

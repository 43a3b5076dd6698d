"""Advisories whose suitability is a few planted hills."""

from dataclasses import replace

import numpy as np

from frontcast.config.analysis import ZoneSettings
from frontcast.geo import Area, Position, land_mask
from frontcast.geo.area import cell_centres
from frontcast.geo.passages import straight_nm
from frontcast.products.grids.sampling import points_of
from frontcast.products.model.advisory import Advisory
from frontcast.products.model.field import AnalysedField
from frontcast.products.model.scene import Grid
from frontcast.products.model.suitability import STEP, Suitability
from frontcast.products.zones.ranking import ranked_zones

from .codec import NOON

ATLANTIC, HERE = Area(-32, 44, -24, 50), Position(47, -28)


def at(bearing_deg, miles):
    return HERE.moved(bearing_deg, miles * 1.852)


def hills(tops, area=ATLANTIC, species="sardine"):
    """A plain of 0.3, with a hill some 25 miles wide of each height at its position."""
    grid = Grid(*cell_centres(area, 90, 90))
    values = np.full(grid.shape, 0.3)
    for top, height in tops.items():
        away_nm = straight_nm(np.array([top.longitude, top.latitude]), points_of(grid)).reshape(grid.shape)
        values = np.maximum(values, height * np.exp(-((away_nm / 14) ** 2)))
    values = np.where(land_mask(grid.latitude, grid.longitude), np.nan, np.rint(values / STEP) * STEP)
    return Suitability(species, grid, values.astype(np.float32), {"temperature": values > 0})


def suited(*fields, observed_at=NOON, previous=None, **changes):
    """The advisory of some such fields, in water of 15 C, with the region's zones."""
    grid, land = fields[0].grid, np.isnan(fields[0].values)
    sea = AnalysedField(grid, np.where(land, np.nan, 15).astype(np.float32), land, observed_at)
    advisory = Advisory(grid.area, observed_at, fields=(sea,), suitability=fields, **changes)
    return replace(advisory, zones=tuple(ranked_zones(advisory, ZoneSettings(), previous)))

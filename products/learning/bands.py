"""The peer that learning must beat: a species' suitability as its table gives it."""

import functools
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
from scipy.spatial import KDTree

from ...config.analysis import FrontSettings
from ...config.species import Species
from ...geo import land_mask
from ..grids.sampling import Indices, Values, centres, in_space
from ..model.scene import Grid, GridValues, Scene
from ..model.source import Source
from ..model.surroundings import Surroundings
from ..zones.habitat import suitability
from ..zones.sites import Lattice, Sites

_STEP_C = 0.25
_ANY_YEAR = 2001


class Bands:
    """A species' suitability in the cells of a grid, by its seas, seasons and temperatures.

    A logbook does not tell of fronts, colour or depth, so they are left out, as on a day without them.
    """

    def __init__(self, species: Species, grid: Grid) -> None:
        land, at = land_mask(grid.latitude, grid.longitude), datetime(_ANY_YEAR, 1, 15, tzinfo=UTC)
        sea = Scene(grid, np.where(land, np.float32(np.nan), np.float32(0)), land, at, Source())
        self.is_sea = ~land.ravel()
        self._species, self._lattice = species, Lattice.of(sea, Surroundings(), FrontSettings())
        self._sites = Sites.of(self._lattice, sea, at, (), (), FrontSettings())
        cells = centres(grid, *np.indices(grid.shape).reshape(2, -1))
        self._nearest = KDTree(in_space(self._lattice.points)).query(in_space(cells))[1]
        self._everywhere = functools.cache(self._in_water_of)

    def __call__(self, cells: Indices, sst_c: Values, month: int) -> Values:
        """In a month from 0 to 11. Where the temperature is unknown, it is taken to be the best."""
        best_c = sum(self._species.best_c or self._species.range_c) / 2
        steps, found = np.rint(np.nan_to_num(sst_c, nan=best_c) / _STEP_C), np.zeros(len(cells))
        for step in np.unique(steps) if len(self._lattice.points) else ():
            found[steps == step] = self._everywhere(month, step * _STEP_C)[
                self._nearest[cells[steps == step]]
            ]
        return found

    def _in_water_of(self, month: int, celsius: float) -> GridValues:
        sites = replace(
            self._sites,
            at=self._sites.at.replace(month=month + 1),
            sst_c=np.full(len(self._lattice.points), celsius),
        )
        return suitability(self._species, sites).values[self._lattice.open]

"""The peer that learning must beat: a species' suitability as its table gives it."""

import functools
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
from scipy.spatial import KDTree

from ...config.analysis import FrontSettings
from ...config.species import Species
from ...geo import land_mask
from ..grids.sampling import Indices, Values, in_space, points_of
from ..model.scene import Grid, GridValues, Scene
from ..model.source import Source
from ..model.surroundings import Surroundings
from ..zones.habitat import suitability
from ..zones.sites import Lattice, Sites

_STEP_C, _ANY_WATER_C = 0.25, range(6, 31, 2)
_ANY_YEAR = 2001


class Bands:
    """A species' suitability in the cells of a grid. `seas` gives, by month, the cells' temperatures on some days.

    A logbook does not tell of fronts, colour or depth, so they are left out, as on a day without them. Hauls in one
    cell meet many temperatures, so each is looked up in an evenly warm sea, and scaled for the month's real pattern.
    """

    def __init__(self, species: Species, grid: Grid, seas: Mapping[int, Values]) -> None:
        land, at = land_mask(grid.latitude, grid.longitude), datetime(_ANY_YEAR, 1, 15, tzinfo=UTC)
        sea = Scene(grid, np.where(land, np.float32(np.nan), np.float32(0)), land, at, Source())
        lattice = Lattice(sea, Surroundings(), FrontSettings())
        self.is_sea = ~land.ravel()
        self._species, self._seas = species, seas
        self._sites = Sites.of(lattice, sea, at, (), (), FrontSettings())
        self._cell_of_site = np.arange(land.size).reshape(land.shape)[lattice.pixels][lattice.open]
        self._site_of_cell = KDTree(in_space(lattice.points)).query(in_space(points_of(grid)))[1]
        self._even, self._pattern = functools.cache(self._in_even_sea), functools.cache(self._pattern_in)

    def __call__(self, cells: Indices, sst_c: Values, month: int) -> Values:
        """In a month as `month_number` counts them. Where the temperature is unknown, it is taken to be the best."""
        if not len(self._cell_of_site):
            return np.zeros(len(cells))
        sites = self._site_of_cell[cells]
        return np.asarray(np.minimum(self._looked_up(sites, sst_c, month) * self._pattern(month)[sites], 1))

    def _looked_up(self, sites: Indices, sst_c: Values, month: int) -> Values:
        steps, found = np.rint(sst_c / _STEP_C), np.zeros(len(sites))
        for step in np.unique(steps[np.isfinite(steps)]):
            found[steps == step] = self._even(month % 12, step * _STEP_C)[sites[steps == step]]
        if (unknown := np.isnan(steps)).any():
            tried = [self._even(month % 12, celsius) for celsius in _ANY_WATER_C]
            found[unknown] = np.max(tried, axis=0)[sites[unknown]]
        return found

    def _pattern_in(self, month: int) -> Values:
        """Each site's suitability in a month's real seas over that in even ones. 1 where they are unknown."""
        real, even = np.zeros((2, len(self._cell_of_site)))
        for day in self._seas.get(month, ()):
            if (seen := np.isfinite(sst_c := day[self._cell_of_site])).any():
                points = in_space(self._sites.lattice.points)
                sst_c[~seen] = sst_c[seen][KDTree(points[seen]).query(points[~seen])[1]]
                sst_c = np.rint(sst_c / _STEP_C) * _STEP_C
                real += self._in_sea(month, sst_c)
                even += self._looked_up(np.arange(len(sst_c)), sst_c, month)
        return np.divide(real, even, out=np.ones(len(real)), where=even > 0)

    def _in_even_sea(self, month: int, celsius: float) -> GridValues:
        return self._in_sea(month, np.full(len(self._cell_of_site), celsius, np.float64))

    def _in_sea(self, month: int, sst_c: Values) -> GridValues:
        sites = replace(self._sites, at=self._sites.at.replace(month=month % 12 + 1), sst_c=sst_c)
        return suitability(self._species, sites).values[sites.lattice.open]

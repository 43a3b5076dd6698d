"""From hauls and past seas to what each species' records teach."""

import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ...config.species import Species, SpeciesCatalogue
from ..grids.sampling import points_of, sample_layer
from ..model.learnt import Grounds, Learnt, Lesson
from ..model.scene import Grid
from ..readers.logbook import Haul
from .bands import Bands
from .estimate import Estimator
from .hauls import Records, by_species, finest_cell_deg, fished_area, lattice, measure_of, positions
from .past_seas import PastSeas
from .pooling import places, share_kept
from .validation import Validation

# All are our choices.
FEWEST_RECORDS = 30
_POOLED_SHARE, _MOST_DOUBLINGS = 0.6, 3
_FAINTEST = 0.05


def learn(hauls: Iterable[Haul], seas: PastSeas, catalogue: SpeciesCatalogue, *, pool: bool) -> Learnt:
    """What the hauls that have positions teach of each species, which they name as the catalogue does.

    With `pool`, only what enough vessels did at the same place is learnt from.
    """
    return {
        name: _lesson(own, seas, catalogue[name], pool=pool)
        for name, own in by_species(haul for haul in hauls if haul.position).items()
        if name in catalogue
    }


def _lesson(hauls: Sequence[Haul], seas: PastSeas, species: Species, *, pool: bool) -> Lesson:
    days, measure = [haul.at.date() for haul in hauls], measure_of(hauls)
    lesson = Lesson(len(hauls), min(days), max(days), measure, "too-few")
    if len(hauls) < FEWEST_RECORDS:
        return lesson
    grid, records = _on_cells(hauls, pool=pool)
    points = points_of(grid)
    temperatures = {
        month: np.array([sample_layer(layer, points) for layer in seas[month]])
        for month in seas.keys() & set(records.month.tolist())
    }
    estimator = Estimator(records, grid, temperatures, measure, pool=pool)
    if estimator.is_empty:
        return replace(lesson, verdict="not-pooled" if records.catch.any() else "too-few")
    validation = Validation(
        records, grid, temperatures, Bands(species, grid, temperatures), measure, pool=pool
    )
    if (verdict := validation.verdict()) is None:
        return lesson
    score, beats_bands = verdict
    if not beats_bands:
        return replace(lesson, verdict="no-better", score=score)
    scales = validation.scales()
    shown = {"cell_km": round(grid.row_km, 1)} | dataclasses.asdict(scales)
    return replace(
        lesson, verdict="used", score=score, scales=shown, grounds=_cropped(estimator.grounds(scales))
    )


def _on_cells(hauls: Sequence[Haul], *, pool: bool) -> tuple[Grid, Records]:
    """The finest lattice on which most of the usual vessel's hauls have enough company."""
    points = positions(hauls)
    area = fished_area(points)
    finest_deg = finest_cell_deg(points, area)
    for doublings in range(_MOST_DOUBLINGS + 1):
        grid = lattice(area, finest_deg * 2**doublings)
        records = Records.of(hauls, grid)
        if not pool or _usual_share_pooled(records) >= _POOLED_SHARE:
            break
    return grid, records


def _usual_share_pooled(records: Records) -> float:
    in_company = share_kept(records.count, places(records), records.vessel) > 0
    return float(np.median(np.bincount(records.vessel, in_company) / np.bincount(records.vessel)))


def _cropped(grounds: Grounds) -> Grounds:
    """Without the empty margins, whose width would tell how far the hauls that were not pooled lay."""
    maps = np.pad(np.where(grounds.maps < _FAINTEST, 0, grounds.maps), ((0, 0), (1, 1), (1, 1)))
    rows, columns = (np.arange(each.min() - 1, each.max() + 2) for each in np.nonzero(maps.any(axis=0)))
    grid, (step_deg, _) = grounds.grid, grounds.grid.step_deg
    cropped = Grid(grid.latitude[0] + (rows - 1) * step_deg, grid.longitude[0] + (columns - 1) * step_deg)
    return replace(grounds, grid=cropped, maps=maps[:, rows][:, :, columns])

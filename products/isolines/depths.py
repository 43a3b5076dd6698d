"""Depth contours and seamounts, by which skippers know their grounds."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from ...geo import Area, Position
from ..grids.blurring import coarsened
from ..grids.contours import trace
from ..grids.regrid import resample
from ..grids.sampling import points_of, sample_layer
from ..grids.summits import find_summits
from ..model.features import DepthContour, Seamount, Zone
from ..model.field import AnalysedField
from ..model.quantities import SEA_BED
from ..model.scene import Grid, Layer

_SHORTEST_PIXELS = 8
_NUDGE_M = 0.01  # off the whole metres in which depths are stored
_SEAMOUNT_M = 1000.0  # the least height, as the IHO defines one
_SHOALEST_M = 20.0  # our choice: a shallower summit may be an islet or a reef that the grid has averaged away
_FINEST_KM = 1.5


def depth_contours(depth: Layer, depths_m: Sequence[float], area: Area) -> tuple[DepthContour, ...]:
    contours = []
    for depth_m, lines in zip(depths_m, trace(depth.values, (m + _NUDGE_M for m in depths_m)), strict=True):
        long = lines.lengths_km(depth.grid) >= _SHORTEST_PIXELS * depth.grid.pixel_km
        for line in lines.keep(long[lines.owner])[0].shapes(depth.grid):
            contours += [DepthContour(piece, depth_m) for piece in area.clip(line)]
    return tuple(contours)


def find_seamounts(depth: Layer, area: Area) -> tuple[Seamount, ...]:
    """The summits in an area that rise 1000 m above the sea bed all round them, the shallowest first.

    One that the grid's edge cuts counts only the height that the grid shows.
    """
    grid = coarsened(depth.grid, _FINEST_KM)
    depth_m = depth.values if grid is depth.grid else resample(depth.values, depth.grid, grid)
    seamounts = (
        Seamount(
            Position(grid.latitude[row], grid.longitude[column]), float(-top_m), height_m=float(top_m - col_m)
        )
        for row, column, top_m, col_m, _ in zip(*find_summits(-depth_m, _SEAMOUNT_M), strict=True)
    )
    return tuple(each for each in seamounts if each.depth_m >= _SHOALEST_M and area.contains(each.position))


def with_depths(zones: Sequence[Zone], depth: Layer) -> tuple[Zone, ...]:
    """The zones, each with the depth of the sea bed where the grid has it."""
    points = np.array([(zone.position.longitude, zone.position.latitude) for zone in zones]).reshape(-1, 2)
    return tuple(
        replace(zone, depth_m=float(round(depth_m))) if depth_m > 0 else zone
        for zone, depth_m in zip(zones, sample_layer(depth, points), strict=True)
    )


def sea_bed(depth: Layer, grid: Grid, at: datetime) -> AnalysedField:
    """The depth at each cell of a grid in whole metres, for zones that are chosen later."""
    depth_m = sample_layer(depth, points_of(grid)).reshape(grid.shape).round().astype(np.float32)
    return AnalysedField(grid, np.where(depth_m > 0, depth_m, np.nan), depth_m <= 0, at, quantity=SEA_BED)

"""Polygons reduced to a few lattice points, and still valid."""

from collections.abc import Sequence

import numpy as np
import shapely

from .lattice import Lattice
from .layers import Outline

# Distances are in cells.
_TOLERANCE = 0.8
_MARGIN = 1.0
_SPECKS = 0.02  # the share of the unseen area that may be left out as specks smaller than a cell


def fitted(polygon: shapely.Polygon, lattice: Lattice) -> list[Outline]:
    """A polygon's outline as near as the lattice allows. A filament thinner than a cell is widened."""
    shape = shapely.transform(polygon, lattice.from_degrees)
    simple = _valid(shape.simplify(_TOLERANCE))
    snapped = _snapped(simple, lattice)
    lost = shapely.difference(simple, snapped.buffer(1.5, quad_segs=2))
    if not lost.is_empty:
        thin = shapely.get_parts(simple.difference(snapped.buffer(0.75, quad_segs=2)))
        widened = shapely.buffer(
            thin[shapely.intersects(thin, lost)],
            0.75,
            cap_style="square",
            join_style="mitre",
            mitre_limit=1.5,
        )
        snapped = _snapped(_valid(shapely.union_all([simple, *widened]).simplify(_TOLERANCE / 2)), lattice)
    return _outlines(snapped)


def covering(polygons: Sequence[shapely.Polygon], lattice: Lattice) -> list[Outline]:
    """Outlines that err outward, so that they hold the polygons, and that merge where those lie close."""
    shapes = shapely.transform(np.array(polygons), lattice.from_degrees)
    shapes = shapely.simplify(shapes, 0.2)
    frame = shapely.box(-2, -2, lattice.columns + 2, lattice.rows + 2)
    grown = shapely.union_all(shapely.buffer(shapes, _MARGIN, join_style="mitre", mitre_limit=1.5))
    return _outlines(_snapped(_valid(grown.intersection(frame).simplify(_TOLERANCE)), lattice))


def _valid(shape: shapely.Geometry) -> shapely.Geometry:
    return shape if shape.is_valid else shapely.make_valid(shape, method="structure", keep_collapsed=False)


def _snapped(shape: shapely.Geometry, lattice: Lattice) -> shapely.Geometry:
    frame = shapely.box(0, 0, lattice.columns, lattice.rows)
    on_lattice = shapely.intersection(shape, frame, grid_size=1)
    return shapely.MultiPolygon(
        [p for p in shapely.get_parts(on_lattice) if isinstance(p, shapely.Polygon) and not p.is_empty]
    )


def _outlines(shape: shapely.Geometry) -> list[Outline]:
    outlines: list[Outline] = []
    for polygon in shapely.get_parts(shapely.orient_polygons(shape.simplify(0))):
        rings = (
            shapely.get_coordinates(ring)[:-1].round().astype(int) for ring in shapely.get_rings(polygon)
        )
        outlines.append([[(x, y) for x, y in ring.tolist()] for ring in rings])
    return outlines

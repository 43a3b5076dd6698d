"""Polygons reduced to what a lattice can show, and still valid. Distances here are in cells."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from .curves import Curve
from .lattice import Lattice, Point
from .pens import Outline, Smooth, Straight, polygon_of
from .priorities import PRICE
from .tracing import Tracer, plan_routes

_TOLERANCE = 0.6
_MARGIN = 0.45  # a curve seldom strays further than this from its line
_FEW_CORNERS = 8  # so few take less room than curves do
_BEAM = 2


class Outliner:
    """Outlines the polygons of one layer, in the order in which they will be sent."""

    def __init__(self, lattice: Lattice) -> None:
        self._lattice = lattice
        self._at: Point | None = None

    def fitted(self, polygon: shapely.Polygon) -> list[Outline]:
        """As near to a polygon as the lattice allows."""
        return self._outlines(shapely.transform(polygon, self._lattice.from_degrees), margin=0)

    def covering(self, polygons: Sequence[shapely.Polygon]) -> list[Outline]:
        """Outlines that err outward, and that merge where the polygons lie close together."""
        shapes = shapely.simplify(shapely.transform(np.array(polygons), self._lattice.from_degrees), 0.15)
        merged = _grown(shapely.union_all(_grown(shapes, 1 + _MARGIN / 2)), _MARGIN / 2 - 1)
        # Left a little beyond the frame, an outline is drawn along it and not just inside.
        within = merged.intersection(_grown(self._frame, _MARGIN))
        return [outline for piece in _polygons(within) for outline in self._outlines(piece, _MARGIN)]

    def enclosing(self, polygon: shapely.Polygon) -> list[Outline]:
        """Straight outlines that hold all of a polygon: the margin outweighs simplifying and snapping."""
        shape = _grown(shapely.transform(polygon, self._lattice.from_degrees), 1.0)
        return _corners(self._snapped(shape.simplify(0.25)))

    @property
    def _frame(self) -> shapely.Polygon:
        return shapely.box(0, 0, self._lattice.columns, self._lattice.rows)

    def _outlines(self, shape: shapely.Polygon, margin: float) -> list[Outline]:
        intricate = shapely.count_coordinates(shape.simplify(0.1)) > _FEW_CORNERS + 1
        if intricate and self._lattice.scale and (smooth := self._smooth(shape)):
            return [smooth]
        return self._straight(_grown(shape, margin) if margin else shape)

    def _smooth(self, shape: shapely.Polygon) -> Smooth | None:
        """Curves for the shell and for each hole that can show, unless they fail to make a polygon."""
        tracer = Tracer(self._lattice, PRICE, _BEAM, self._at)
        rings = [shape.exterior, *(hole for hole in shape.interiors if shapely.Polygon(hole).area > 2)]
        curves: list[Curve] = []
        for ring in rings:
            (route,) = plan_routes([shapely.get_coordinates(ring)], tracer.at)
            if curve := tracer.ring(route):
                curves.append(curve)
            elif not curves:
                return None
        if not polygon_of(outline := Smooth(curves), self._lattice).is_valid:
            return None
        self._at = curves[-1].controls[-1]
        return outline

    def _straight(self, shape: shapely.Geometry) -> list[Outline]:
        """Snapping would erase what is thinner than a cell, so that is widened first."""
        simple = _mended(shape.simplify(_TOLERANCE))
        snapped = self._snapped(simple)
        lost = simple.intersection(self._frame).difference(_grown(snapped, 1.0))
        if not lost.is_empty:
            snapped = self._snapped(simple.union(_grown(simple.difference(_grown(snapped, 0.5)), 0.75)))
        return _corners(snapped)

    def _snapped(self, shape: shapely.Geometry) -> shapely.MultiPolygon:
        return shapely.MultiPolygon(_polygons(shapely.intersection(_mended(shape), self._frame, grid_size=1)))


def _grown(shapes: Any, distance: float) -> Any:
    return shapely.buffer(shapes, distance, cap_style="square", join_style="mitre", mitre_limit=1.5)


def _mended(shape: shapely.Geometry) -> shapely.Geometry:
    return shape if shape.is_valid else shapely.make_valid(shape, method="structure", keep_collapsed=False)


def _polygons(shape: shapely.Geometry) -> list[shapely.Polygon]:
    return [
        part for part in shapely.get_parts(shape) if isinstance(part, shapely.Polygon) and not part.is_empty
    ]


def _corners(snapped: shapely.MultiPolygon) -> list[Outline]:
    def points(ring: shapely.LinearRing) -> list[Point]:
        return [(round(x), round(y)) for x, y in ring.coords[:-1]]

    polygons = _polygons(shapely.orient_polygons(snapped.simplify(0)))
    return [Straight([points(ring) for ring in shapely.get_rings(polygon)]) for polygon in polygons]

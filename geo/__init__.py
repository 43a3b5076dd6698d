"""Positions, areas, bearings, projections and the coast."""

from .area import Area
from .coast import land_mask, land_polygons
from .plane import Plane
from .position import KM_PER_DEGREE, KM_PER_NM, Place, Position

__all__ = ["KM_PER_DEGREE", "KM_PER_NM", "Area", "Place", "Plane", "Position", "land_mask", "land_polygons"]

"""Positions, areas, bearings, projections and the coast."""

from .area import Area
from .coast import land_mask as land_mask
from .coast import land_polygons as land_polygons
from .plane import Plane as Plane
from .position import KM_PER_DEGREE as KM_PER_DEGREE
from .position import KM_PER_NM as KM_PER_NM
from .position import Place, Position

# The rest is shared within Frontcast, but is not public.
__all__ = ["Area", "Place", "Position"]

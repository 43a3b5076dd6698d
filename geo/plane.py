"""A flat map in kilometres, for measuring and simplifying shapes within one area."""

import math
from dataclasses import dataclass
from typing import Self, TypeVar

import numpy as np
import shapely
from numpy.typing import NDArray

from .area import Area
from .position import KM_PER_DEGREE

_Geometry = TypeVar("_Geometry", bound=shapely.Geometry)


@dataclass(frozen=True, slots=True)
class Plane:
    """Kilometres east and north of an area's south-west corner, true along its middle parallel.

    East-west lengths are off by about 1.5% for each degree from that parallel at 40 degrees of
    latitude. Use `Position` for distances that a skipper will steer by.
    """

    origin: tuple[float, float]
    km_per_degree: tuple[float, float]

    @classmethod
    def of(cls, area: Area) -> Self:
        across = KM_PER_DEGREE * math.cos(math.radians(area.centre.latitude))
        return cls((area.west, area.south), (across, KM_PER_DEGREE))

    def to_km(self, lon_lat: NDArray[np.float64]) -> NDArray[np.float64]:
        """Rows of (longitude, latitude), in the area's longitudes, as rows of (east, north)."""
        return np.asarray((lon_lat - self.origin) * self.km_per_degree)

    def to_degrees(self, east_north: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray(east_north / self.km_per_degree + self.origin)

    def project(self, shape: _Geometry) -> _Geometry:
        return shapely.transform(shape, self.to_km)

    def unproject(self, shape: _Geometry) -> _Geometry:
        return shapely.transform(shape, self.to_degrees)

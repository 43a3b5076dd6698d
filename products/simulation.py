"""Two made-up days of upwelling off Galicia, on the real coast, with the truth that made them.

The wind keeps a band along the coast cold. A southward jet and a field of eddies stir that band
into filaments for some weeks, and the last two days are observed through cloud and noise. The
temperature is carried by the flow and does not act on it: this is a picture, not an ocean model.
"""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..config.phrases import Phrase
from ..geo import KM_PER_DEGREE, Area, land_mask
from ..geo.area import cell_centres
from .model.scene import Grid, GridValues, Mask, Scene
from .model.source import Source
from .model.surroundings import Surroundings
from .simulated_fields import Planted

AREA = Area(-12.0, 41.0, -7.5, 44.5)
SOURCE = Source(Phrase("Simulated upwelling off Galicia"), "simulated")

_Array = NDArray[np.float64]

# All are our choices.
_SHAPE = (220, 210)  # pixels of about 1.75 km each way
_M_S_PER_KM_DAY = 1000 / 86_400
_SPELLS, _DAYS_A_SPELL = 6, 3  # the small eddies change from one spell to the next
_DAYS_AHEAD = 3
_UPWELLED_C = 13.0
_NOISE_C = 0.05
_CLOUD_SHARES = (0.10, 0.13)

# Latitude, longitude, radius in km, and top speed in km a day (positive turns clockwise).
# Each pair draws a filament out between its two eddies, as off Finisterre and the Miño in summer.
_EDDIES = (
    (43.42, -9.95, 30, 15),
    (42.72, -10.10, 30, -17),
    (42.15, -9.75, 22, 12),
    (41.60, -9.70, 27, -15),
    (44.05, -8.75, 24, -10),
    (42.35, -11.05, 38, 12),
    (43.75, -11.05, 36, -11),
    (41.30, -10.90, 32, 9),
)
# Latitude, longitude and reach in km of the stretches where the upwelling is strongest.
_CENTRES = ((43.05, -9.30, 50), (42.05, -8.90, 55), (43.70, -8.10, 25))


@dataclass(frozen=True, eq=False, kw_only=True)
class Simulation:
    """What a satellite would have seen, and what was there."""

    scenes: tuple[Scene, Scene]
    """A day apart, oldest first."""
    true_c: tuple[GridValues, GridValues]
    """The temperatures of those days without cloud or noise. NaN on land."""
    east_m_s: GridValues
    """The mean velocity, over the day between the scenes, of the water that starts at each pixel."""
    north_m_s: GridValues
    surroundings: Surroundings = field(default_factory=Surroundings)
    """The same sea's chlorophyll, sea level, ocean model, wind, waves and depths."""


def simulate(observed_at: datetime, *, seed: int = 0) -> Simulation:
    """The day of `observed_at` and the day before. The seed changes the small eddies, cloud and noise."""
    sea = _Sea(np.random.default_rng(seed))
    later = sea.resting_c + 0.2 * sea.noise(35)
    streams = []
    for _ in range(_SPELLS):
        streams.append(sea.new_stream())
        flow = sea.flow_of(streams[-1])
        origins = sea.carried(flow, days=-1)
        later = later + 0.09 * sea.noise(14) + 0.04 * sea.noise(5)  # patchy heating and mixing
        for _ in range(_DAYS_A_SPELL):
            earlier, later = later, sea.next_day(later, origins)

    true_c = sea.masked(earlier), sea.masked(later)
    scenes = [
        Scene(sea.grid, sea.observed(day_c, cloud), sea.land, observed_at - timedelta(days=age), SOURCE)
        for day_c, cloud, age in zip(true_c, _CLOUD_SHARES, (1, 0), strict=True)
    ]
    north, east = (sea.carried(flow, days=1) - np.indices(_SHAPE)) * sea.pixel_km * _M_S_PER_KM_DAY

    days_c, planted = [later], Planted(sea.grid, sea.land, sea.offshore_km, observed_at)
    for _ in range(_DAYS_AHEAD):
        days_c.append(sea.next_day(days_c[-1], origins))
    series = {
        **planted.depth(),
        **planted.chlorophyll(sea.open_sea_c - earlier, sea.noise(10)),
        **planted.sea_level(streams, timedelta(days=_DAYS_A_SPELL)),
        **planted.model(streams[-1], flow * sea.pixel_km * _M_S_PER_KM_DAY, days_c),
        **planted.weather(),
    }
    return Simulation(
        scenes=(scenes[0], scenes[1]),
        true_c=true_c,
        east_m_s=sea.masked(east),
        north_m_s=sea.masked(north),
        surroundings=Surroundings().with_series(series, observed_at),
    )


class _Sea:
    """The coast and what follows from it. Pairs of fields are (northward, eastward), as the axes are."""

    def __init__(self, random: np.random.Generator) -> None:
        self.random = random
        self.grid = Grid(*cell_centres(AREA, *_SHAPE))
        self.land: Mask = land_mask(self.grid.latitude, self.grid.longitude)
        self.pixel_km = np.stack(np.broadcast_arrays(self.grid.row_km, self.grid.column_km[:, None]))

        # The flow follows the coast's broad outline, and does not enter the rías.
        outline = ndimage.gaussian_filter(self.land.astype(float), 3) > 0.35
        distance = ndimage.distance_transform_edt(~outline) * self.grid.pixel_km
        self.offshore_km: _Array = ndimage.gaussian_filter(distance, 2)

        centres = sum(self._bell(*centre) for centre in _CENTRES)
        band = np.exp(-((self.offshore_km / (8 + 16 * centres)) ** 2))
        self.upwelling: _Array = band * np.minimum(0.15 + 0.85 * centres, 1)
        # What the sun would warm the water to. Earlier upwelling has left the shelf a little cooler.
        northward = self.grid.latitude[:, None] - AREA.south
        self.open_sea_c: _Array = 19.6 - 0.42 * northward
        self.resting_c: _Array = self.open_sea_c - 1.5 * np.exp(-self.offshore_km / 60)

    def noise(self, scale_km: float) -> _Array:
        """A random field of unit variance, with nothing much finer than the scale."""
        spectrum = np.fft.rfft2(self.random.standard_normal(_SHAPE))
        spectrum = ndimage.fourier_gaussian(spectrum, scale_km / self.grid.pixel_km, n=_SHAPE[1])
        field = np.fft.irfft2(spectrum, _SHAPE)
        return np.asarray((field - field.mean()) / field.std())

    def new_stream(self) -> _Array:
        """A stream function in km2 a day. It is constant along the coast, so no flow crosses that."""
        stream = 70 * self.noise(16) + 20 * self.noise(6)
        for latitude, longitude, radius_km, speed in _EDDIES:
            stream += speed * radius_km * np.exp(0.5) * self._bell(latitude, longitude, radius_km)
        jet = 260 * np.tanh(self.offshore_km / 35)
        return np.asarray(stream * np.tanh(self.offshore_km / 22) + jet)

    def flow_of(self, stream: _Array) -> _Array:
        """The flow of a stream function, in pixels a day."""
        by_row, by_column = np.gradient(stream)
        return np.asarray(np.stack([by_column, -by_row]) / self.pixel_km.prod(axis=0))

    def carried(self, flow: _Array, days: float, steps: int = 3) -> _Array:
        """The row and column that each pixel's water reaches, by the midpoint rule."""

        def step(at: _Array) -> _Array:
            speeds = [ndimage.map_coordinates(part, at, order=1, mode="nearest") for part in flow]
            return np.asarray(np.stack(speeds) * days / steps)

        places = np.indices(_SHAPE, float)
        for _ in range(steps):
            places += step(places + step(places) / 2)
        return places

    def next_day(self, sst_c: _Array, origins: _Array) -> _Array:
        """The sea a day later. The water moves, mixes a little, is cooled at the coast and is warmed by the sun."""
        moved = ndimage.gaussian_filter(ndimage.map_coordinates(sst_c, origins, mode="nearest"), 0.5)
        cooling = 0.4 * self.upwelling * (moved - _UPWELLED_C - 0.5 * self.noise(6))
        return np.asarray(moved - cooling + 0.035 * (self.resting_c - moved))

    def masked(self, field: _Array) -> GridValues:
        return np.where(self.land, np.nan, field).astype(np.float32)

    def observed(self, true_c: GridValues, cloud_share: float) -> GridValues:
        """The sea as a satellite sees it.

        Cloud keeps mostly offshore, as it does under the north wind that drives the upwelling.
        """
        cloud = self.noise(28) + 0.4 * self.noise(8) + 0.2 * self.noise(2.5)
        cloud += 3 * np.tanh(self.offshore_km / 130)
        clear = cloud < np.quantile(cloud[~self.land], 1 - cloud_share)
        return self.masked(np.where(clear, true_c + self.random.normal(0, _NOISE_C, _SHAPE), np.nan))

    def _bell(self, latitude: float, longitude: float, radius_km: float) -> _Array:
        north = (self.grid.latitude[:, None] - latitude) * KM_PER_DEGREE
        east = (self.grid.longitude - longitude) * KM_PER_DEGREE * np.cos(np.radians(latitude))
        return np.asarray(np.exp(-(north**2 + east**2) / (2 * radius_km**2)))

"""What is known of a region besides its temperature."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

import numpy as np

from ...config.species import SpeciesCatalogue, load_species
from ...config.upwelling import Coast, load_coasts
from .features import ClosedArea, PermittedArea
from .learnt import Grounds
from .scene import Layer
from .series import Series

_WIND_MEMORY = timedelta(days=3)  # our choice


@dataclass(frozen=True, eq=False, kw_only=True)
class Surroundings:
    """What `analyse` may use besides temperature. `read_surroundings` reads it from files."""

    chlorophyll: Layer | None = None
    """In milligrams for each cubic metre."""
    depth: Layer | None = None
    """In metres, positive down."""
    wind: tuple[Layer, Layer] | None = None
    """East and north, in metres a second."""
    recent_wind: tuple[Layer, Layer] | None = None
    """The steady wind that would have pushed the sea as the last days' winds did. Unset, `wind` stands for it."""
    closed: tuple[ClosedArea, ...] = ()
    permitted: tuple[PermittedArea, ...] = ()
    remarks: tuple[str, ...] = ()
    """What the coordinator should check in the files that these came from."""
    species: SpeciesCatalogue = field(default_factory=load_species)
    coasts: tuple[Coast, ...] = field(default_factory=load_coasts)
    """Where and when coasts upwell."""
    grounds: Mapping[str, Grounds] = field(default_factory=dict)
    """What has been learnt from catches, by species."""
    series: Mapping[str, Series] = field(default_factory=dict)
    """Every field through time, by the names of the quantities in `config.fields`. See docs/fields.md."""

    def scalar(self, name: str) -> Series | None:
        """A quantity's series, if it is known. A chlorophyll or depth given as a layer is a series of one."""
        layer = {"chlorophyll": self.chlorophyll, "depth": self.depth}.get(name)
        return self.series.get(name) or (Series.of(layer) if layer else None)

    def vector(self, name: str) -> tuple[Series, Series] | None:
        """A vector's components towards the east and the north, which share their grid and times."""
        if f"{name}_east" in self.series:
            return self.series[f"{name}_east"], self.series[f"{name}_north"]
        return (Series.of(self.wind[0]), Series.of(self.wind[1])) if name == "wind" and self.wind else None

    def with_series(self, series: Mapping[str, Series], near: datetime) -> "Surroundings":
        """These surroundings with more series, and with the layers that they give for a scene's time."""
        more = replace(self, series={**self.series, **series})
        if "chlorophyll" in series:
            more = replace(more, chlorophyll=series["chlorophyll"].layer(near))
        if "depth" in series:
            more = replace(more, depth=series["depth"].layer(near))
        if "wind_east" in series:
            east, north = series["wind_east"], series["wind_north"]
            wind = east.layer(near), north.layer(near)
            more = replace(
                more, wind=wind, recent_wind=_recent_wind(east, north, near) if east.times else wind
            )
        return more


def _recent_wind(east: Series, north: Series, near: datetime) -> tuple[Layer, Layer]:
    """The steady wind that gives the mean stress of the days up to `near`, in which later days count more.

    Upwelling follows the wind of some days, and outlasts a lull (Austin and Barth 2002).
    """
    last = east.nearest(near)
    push, weights = np.zeros((2, *east.grid.shape), np.float32), np.zeros(east.grid.shape, np.float32)
    for index, time in enumerate(east.times[: last + 1]):
        wind = np.stack([east.values[index], north.values[index]])
        speed, weight = np.hypot(*wind), np.float32(np.exp((time - east.times[last]) / _WIND_MEMORY))
        push += weight * np.nan_to_num(speed * wind)
        weights += weight * np.isfinite(speed)
    push /= np.where(weights > 0, weights, np.nan)
    steady = push / np.sqrt(np.maximum(np.hypot(*push), 1e-12))
    return Layer(east.grid, steady[0], east.times[last]), Layer(east.grid, steady[1], east.times[last])

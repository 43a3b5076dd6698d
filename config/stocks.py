"""A stock: where and when some of a species are fished, and how their water differs from the rest's."""

import itertools
from typing import Annotated, Literal, Self

import pydantic

from .phrases import Phrase
from .toml_tables import Table

SeaName = Literal["atlantic", "mediterranean", "black-sea", "indian", "pacific"]
"""The outlines in seas.toml."""


def _ascending(figures: tuple[float, ...]) -> tuple[float, ...]:
    if any(lower >= higher for lower, higher in itertools.pairwise(figures)):
        raise ValueError(Phrase("give the lower figure first, then a higher one"))
    return figures


_Ascending = pydantic.AfterValidator(_ascending)
_Celsius = Annotated[float, pydantic.Field(ge=-2, le=40)]
_Latitude = Annotated[float, pydantic.Field(ge=-90, le=90)]
_Longitude = Annotated[float, pydantic.Field(ge=-180, le=180)]
_Positive = pydantic.PositiveFloat
_Share = Annotated[float, pydantic.Field(ge=0, le=1)]
Temperatures = Annotated[tuple[_Celsius, _Celsius], _Ascending]
Span = Annotated[tuple[pydantic.NonNegativeFloat, pydantic.NonNegativeFloat], _Ascending]
Latitudes = Annotated[tuple[_Latitude, _Latitude], _Ascending]


class Weights(Table):
    """The share of its suitability that a place loses where each thing is at its worst."""

    front: _Share = 0.15
    upwelled: _Share = 0.25
    chlorophyll: _Share = 0.25
    contrast: _Share = 0.0
    """For warm and cold water that meet within some 200 km."""
    land: _Share = 0.0
    """For the ocean's margins and islands, against its far interior."""


class Stock(Table):
    """One of a species' `stocks`. A figure that it leaves out is the species' own."""

    seas: tuple[SeaName, ...] = ()
    """Where it lives. Without any, every sea."""
    latitudes: Latitudes | None = None
    """Its southern and northern limits."""
    longitudes: tuple[_Longitude, _Longitude] | None = None
    """Its western and eastern limits, which may lie across 180."""
    best_latitudes: Latitudes | None = None
    """Where most of it lives."""
    months: tuple[Annotated[int, pydantic.Field(ge=1, le=12)], ...] = ()
    """When it is fished there. Out of season, its zones are weak. Without any, all year."""
    off_land_km: Span | None = None
    """The least and the greatest distance from land at which it is fished."""
    sheltered: bool = False
    """Whether it is fished in sounds, lagoons and estuaries too."""
    range_c: Temperatures | None = None
    best_c: Temperatures | None = None
    depth_m: Span | None = None
    upwelled: bool | None = None
    chlorophyll_mg_m3: Annotated[tuple[_Positive, _Positive, _Positive, _Positive], _Ascending] | None = None
    """The least, the two ends of the best, and the most. It takes the place of the species' `water`."""
    sea_level_m: Annotated[tuple[float, float, float, float], _Ascending] | None = None
    """Likewise for the sea level's anomaly."""
    thermocline_m: Annotated[tuple[_Positive, _Positive, _Positive, _Positive], _Ascending] | None = None
    """Likewise for the depth of an ocean model's thermocline."""
    source: str = ""
    """Where the figures come from."""

    @pydantic.model_validator(mode="after")
    def _best_within_range(self) -> Self:
        require_within(self.best_c, self.range_c)
        return self


def require_within(best_c: tuple[float, float] | None, range_c: tuple[float, float] | None) -> None:
    if best_c and not (range_c and range_c[0] <= best_c[0] and best_c[1] <= range_c[1]):
        raise ValueError(Phrase("best_c must lie within range_c. Give both"))

"""What we know of one region's sea on one day, as plain frozen data."""

import dataclasses
import functools
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from datetime import datetime
from typing import Any, Literal

import numpy as np
import shapely

from ...config import InputError
from ...geo import Area, land_mask
from ...geo.area import cell_centres
from .conditions import Conditions
from .feature_index import FeatureIndex
from .features import (
    FEATURE_KINDS,
    ClosedArea,
    ColourFront,
    Convergence,
    DepthContour,
    Eddy,
    Front,
    Isotherm,
    PermittedArea,
    Seamount,
    Unseen,
    Upwelling,
    Vector,
    Zone,
)
from .field import SST, AnalysedField, cut_fields
from .fill_map import FillMap, fill_within, map_fill
from .quantities import CURRENT, GEOSTROPHIC
from .rejoining import rejoined
from .source import Source
from .suitability import Suitability, cut_suitability

UpwellingVerdict = Literal["found", "none", "too-cloudy"]
WholeRegion = Literal["no-position", "old-position", "outside-region"]
"""Why a vessel gets the whole region and not the sea around it."""

_SAMPLES = 48  # points each way at which an unseen share is measured
_TRACE_OF_FILL = 0.01
_UNNAMED_SOURCE = Source()


@dataclass(frozen=True)
class Forecast:
    """The sea as it is expected to be. Nothing in it was observed."""

    valid_at: datetime
    lead_days: int
    """Whole days after the advisory's `observed_at`."""
    _: KW_ONLY
    fields: tuple[AnalysedField, ...] = ()
    upwellings: tuple[Upwelling, ...] = ()
    fronts: tuple[Front, ...] = ()
    suitability: tuple[Suitability, ...] = ()

    def field(self, quantity: str = SST) -> AnalysedField | None:
        return next((field for field in self.fields if field.quantity == quantity), None)

    def cut(self, area: Area) -> "Forecast":
        """The part that lies within an area, which lies within the advisory's."""
        features: dict[str, Any] = {name: index.within(area) for name, index in self._indexes.items()}
        suitability = cut_suitability(self.suitability, area)
        return replace(self, fields=cut_fields(self.fields, area), suitability=suitability, **features)

    @functools.cached_property
    def _indexes(self) -> dict[str, FeatureIndex]:
        return _indexed(self)


@dataclass(frozen=True)
class Advisory:
    """One region's sea at one time, as `analyse` makes it. It is all that the encoder knows of the ocean."""

    area: Area
    observed_at: datetime
    _: KW_ONLY
    source: Source = _UNNAMED_SOURCE
    resolution_km: float | None = None
    unseen_share: float | None = None
    """Of the sea in the area, from 0 to 1, after any filling."""
    filled_share: float = 0.0
    """The share of the sea in the area that is old or estimated."""
    oldest_fill_days: float = 0.0
    """How much older than `observed_at` the oldest of that fill is."""
    fill_map: FillMap | None = None
    """Where the fill lies, from which a cut takes its own share and age."""
    seen_at: datetime | None = None
    """When the sea in the area was last seen, which for part of a region may be before `observed_at`."""
    seen_share: float | None = None
    """The share of that sea which was seen then. At 0, none of it was ever seen and there is no `seen_at`."""
    analysed_at: datetime | None = None
    """In a message for a sea that the newest images did not show, their time. `observed_at` is then the sea's own."""
    isotherm_step_c: float | None = None
    scale_low_c: float | None = None
    scale_high_c: float | None = None
    """With the last two, the step and the ends of the colour scale, which a region holds from day to day."""
    earlier_at: datetime | None = None
    """The time of the scene against which drift and growth were measured."""
    upwelling_verdict: UpwellingVerdict | None = None
    warnings: tuple[str, ...] = ()
    """Sentences for the coordinator, in English."""
    note: str = ""
    """The coordinator's words, in an advisory decoded from a message."""
    whole_region: WholeRegion | None = None
    """Set in an advisory decoded from a message that says so."""
    speed_kt: float | None = None
    """In a message, the speed at which its zones' steaming times hold."""
    abridged: bool = False
    """Features were left out to fit a message, so an empty stretch of sea may not be empty."""
    zones_numbered: bool = dataclasses.field(default=False, compare=False)
    """The zones are one vessel's, in the order in which its message numbers them. No file holds it."""
    zones: tuple[Zone, ...] = ()
    upwellings: tuple[Upwelling, ...] = ()
    fronts: tuple[Front, ...] = ()
    vectors: tuple[Vector, ...] = ()
    isotherms: tuple[Isotherm, ...] = ()
    unseen: tuple[Unseen, ...] = ()
    depths: tuple[DepthContour, ...] = ()
    closed: tuple[ClosedArea, ...] = ()
    permitted: tuple[PermittedArea, ...] = ()
    """A cut leaves these whole. In a message, the sea outside them is among the closed areas."""
    closed_margin_km: float | None = None
    """How far zones keep from closed areas, and from the edge of permitted waters."""
    eddies: tuple[Eddy, ...] = ()
    colour_fronts: tuple[ColourFront, ...] = ()
    convergences: tuple[Convergence, ...] = ()
    seamounts: tuple[Seamount, ...] = ()
    fields: tuple[AnalysedField, ...] = ()
    """Each on its own grid, and only the surface temperature need cover the area. An advisory may have none.

    A model's quantity has a field for each of its steps, the earliest first.
    """
    suitability: tuple[Suitability, ...] = ()
    """How well the water suits each species that has a stock in the region."""
    no_stock: tuple[str, ...] = ()
    """The species that are not fished in the region, and so have neither suitability nor zones."""
    forecasts: tuple[Forecast, ...] = ()
    """The nearest day first."""
    outlook: tuple[Conditions, ...] = ()
    """In a message, the wind and waves ahead: for the area, the earliest first, and then for its best zones."""

    def field(self, quantity: str = SST) -> AnalysedField | None:
        """The analysed field of a quantity, which is sea surface temperature unless another is named."""
        return next((field for field in self.fields if field.quantity == quantity), None)

    def steps(self, quantity: str) -> tuple[AnalysedField, ...]:
        """The fields of a quantity: the one that `field` gives, and then any that a model forecasts."""
        return tuple(field for field in self.fields if field.quantity == quantity)

    def currents(self) -> tuple[tuple[AnalysedField, AnalysedField], ...]:
        """The current east and north at each step: a model's, or else the geostrophic, unless that is an anomaly."""
        for east, north in (CURRENT, GEOSTROPHIC):
            pairs = tuple(zip(self.steps(east), self.steps(north), strict=False))
            if pairs and not pairs[0][0].anomaly:
                return pairs
        return ()

    def cut(self, area: Area) -> "Advisory":
        """The part that lies within an area, with that part's own shares and verdict.

        The first cut indexes the features, so that each further one costs only as much as its area holds.
        """
        shared = self.area.intersection(area)
        if shared is None:
            raise InputError(
                "The area %(area)s lies outside the advisory, which covers %(covered)s.",
                area=area,
                covered=self.area,
            )
        if shared == self.area:
            return self
        features: dict[str, Any] = {name: index.within(shared) for name, index in self._indexes.items()}
        part = replace(
            self,
            area=shared,
            fields=cut_fields(self.fields, shared),
            suitability=cut_suitability(self.suitability, shared),
            forecasts=tuple(forecast.cut(shared) for forecast in self.forecasts),
            **features,
        )
        part = summed_up(part, mapped=False) if part.field() else part._with_own_shares(self)
        if part.upwelling_verdict in ("found", "none") and not any(each.upwelled for each in part.upwellings):
            return replace(part, upwelling_verdict="too-cloudy" if (part.unseen_share or 0) > 0.5 else "none")
        return part

    def _with_own_shares(self, whole: "Advisory") -> "Advisory":
        """A part of an advisory that has no field, with its own shares, from its polygons and its fill map."""
        unseen_share = hidden_share(self.area, self.unseen) if whole.unseen else None
        part = replace(self, unseen_share=whole.unseen_share if unseen_share is None else unseen_share)
        return part._with_own_fill(whole.area)

    def _with_own_fill(self, whole: Area) -> "Advisory":
        """A part that still has the fill map of the whole, with its own share of fill.

        An old line counts even where the map misses it.
        """
        fill = self.fill_map and fill_within(self.fill_map, whole, self.area)
        if not fill:
            return replace(self, fill_map=None)
        share, days = fill
        aged: tuple[Zone | Front | Isotherm, ...] = (*self.zones, *self.fronts, *self.isotherms)
        oldest = max([min(days, self.oldest_fill_days), *(feature.age_days or 0 for feature in aged)])
        share = max(share, _TRACE_OF_FILL if oldest else 0)
        return replace(self, filled_share=share, oldest_fill_days=oldest, fill_map=None)

    def with_whole_isotherms(self) -> "Advisory":
        """The advisory with the pieces of each isotherm joined again, and without their ages."""
        return self._whole or self

    @functools.cached_property
    def _whole(self) -> "Advisory | None":
        if all(isotherm.age_days is None for isotherm in self.isotherms):
            return None
        return replace(self, isotherms=rejoined(self.isotherms))

    @functools.cached_property
    def _indexes(self) -> dict[str, FeatureIndex]:
        return _indexed(self)


def _indexed(holder: Advisory | Forecast) -> dict[str, FeatureIndex]:
    kinds = (kind for kind in FEATURE_KINDS.values() if hasattr(holder, kind.collection))
    return {kind.collection: FeatureIndex(getattr(holder, kind.collection), kind.geometry) for kind in kinds}


def summed_up(advisory: Advisory, *, mapped: bool = True) -> Advisory:
    """The advisory with what its field says of how much was seen, when, and how much is old or estimated."""
    field = advisory.field()
    if field is None:
        return advisory
    if field.land.all():
        return replace(advisory, fill_map=None)
    filled, look = field.known & ~field.fresh, field.last_look()
    oldest = 0.0 if field.age_days is None else float(np.fmax.reduce(field.age_days[filled], initial=0))
    return replace(
        advisory,
        unseen_share=field.share(~field.known),
        filled_share=field.share(filled),
        oldest_fill_days=oldest,
        fill_map=map_fill(filled, field.age_days, field.land) if mapped else None,
        seen_at=look.at if look else None,
        seen_share=look.share if look else 0.0,
    )


def hidden_share(area: Area, unseen: Sequence[Unseen]) -> float | None:
    """The share of an area's sea that the polygons cover, or None where it has no sea."""
    latitude, longitude = cell_centres(area, _SAMPLES, _SAMPLES)
    rows, columns = np.nonzero(~land_mask(latitude, longitude))
    hidden = np.zeros(len(rows), bool)
    for gap in unseen:
        hidden |= shapely.contains_xy(gap.polygon, longitude[columns], latitude[rows])
    return float(hidden.mean()) if len(rows) else None

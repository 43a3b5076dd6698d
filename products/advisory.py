"""What we know of one region's sea on one day, as plain frozen data.

Shapes are (longitude, latitude) in the longitudes of the advisory's area, which pass 180 without
a jump. None always means "not known", never zero.
"""

import functools
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from datetime import datetime
from typing import Any, Literal, NamedTuple

import numpy as np
import shapely
from shapely import LineString, Polygon

from ..config import InputError
from ..geo import Area, Position, land_mask
from ..geo.area import cell_centres
from .feature_index import FeatureIndex
from .fill_map import FillMap, fill_within
from .rejoining import rejoined

SourceKind = Literal["observed", "gap-filled", "modelled", "simulated"]
Strength = Literal["strong", "weak"]
Setting = Literal["upwelling", "coastal", "open-sea"]
UpwellingVerdict = Literal["found", "none", "too-cloudy"]
WholeRegion = Literal["no-position", "old-position", "outside-region"]
"""Why a vessel gets the whole region and not the sea around it."""
Reason = Literal["temperature", "warm-side", "cold-side", "upwelled", "clear-water", "rich-water", "depth"]
"""Why a zone was chosen. The sides are those of a front; `temperature` is the species' band."""

_SAMPLES = 48  # points each way at which an unseen share is measured
_TRACE_OF_FILL = 0.01


@dataclass(frozen=True, slots=True)
class Source:
    """Where the temperatures came from."""

    name: str = ""
    kind: SourceKind = "observed"
    """`gap-filled` is a producer's analysis, which shows interpolation under cloud."""
    _: KW_ONLY
    span_days: float = 1.0
    """Above 1 for a mean over several days."""
    sha256: str | None = None
    """Of the file that was read."""


@dataclass(frozen=True, slots=True)
class Isotherm:
    """Ours have the warmer water on their right. One read from another program's file may not."""

    line: LineString
    temperature_c: float
    _: KW_ONLY
    age_days: float | None = None
    """Set where it lies in water filled from an earlier day. A line is cut where its age changes."""


@dataclass(frozen=True, slots=True)
class Front:
    """A line of steepest temperature change, with the warm water on its right."""

    line: LineString
    strength: Strength
    _: KW_ONLY
    gradient_c_per_km: float | None = None
    cold_c: float | None = None
    warm_c: float | None = None
    setting: Setting | None = None
    days_persisted: int | None = None
    """Days over which it has been followed: 1 when it is new today."""
    drift_east_m_s: float | None = None
    drift_north_m_s: float | None = None
    age_days: float | None = None
    """Set where it lies in water filled from an earlier day."""


@dataclass(frozen=True, slots=True)
class Vector:
    """How a temperature pattern drifted from `position`, where it was in the earlier scene. Not a current."""

    position: Position
    east_m_s: float
    north_m_s: float
    _: KW_ONLY
    correlation: float | None = None


@dataclass(frozen=True, slots=True)
class Upwelling:
    """Cold water joined to the coast. Its measures describe the whole, also after a cut."""

    polygon: Polygon
    _: KW_ONLY
    boundary_c: float | None = None
    index_c: float | None = None
    """Offshore temperature minus coastal temperature."""
    area_km2: float | None = None
    width_km: float | None = None
    advance_km: float | None = None
    """How far its edge moved offshore since the earlier scene. Negative for a retreat.

    Like `growth_km2`, it is None where the two scenes share too little clear coast.
    """
    growth_km2: float | None = None
    ekman_m2_s: float | None = None
    """The wind's Ekman transport for each metre of coast, positive offshore."""


@dataclass(frozen=True, slots=True)
class Zone:
    """A position where conditions suit a species. Rank 1 suits it best."""

    position: Position
    species: str
    rank: int
    _: KW_ONLY
    temperature_c: float | None = None
    reasons: tuple[Reason, ...] = ()
    """The weightiest first."""
    age_days: float | None = None
    """Set where it lies in water filled from an earlier day."""


@dataclass(frozen=True, slots=True)
class Unseen:
    """Sea of which nothing is known. The polygon may run on over land."""

    polygon: Polygon


@dataclass(frozen=True, slots=True)
class DepthContour:
    """A line along which the sea bed lies at one depth, positive down."""

    line: LineString
    depth_m: float


@dataclass(frozen=True, slots=True)
class ClosedArea:
    """Water closed to fishing, as the coordinator supplied it."""

    polygon: Polygon
    name: str = ""


@dataclass(frozen=True)
class Advisory:
    """One region's sea at one time, as `analyse` makes it. It is all that the encoder knows of the ocean."""

    area: Area
    observed_at: datetime
    _: KW_ONLY
    source: Source = Source()
    resolution_km: float | None = None
    unseen_share: float | None = None
    """Of the sea in the area, from 0 to 1, after any filling."""
    filled_share: float = 0.0
    """The share of the sea in the area taken from earlier days or a geostationary image."""
    oldest_fill_days: float = 0.0
    """How much older than `observed_at` the oldest of that fill is."""
    fill_map: FillMap | None = None
    """Where the fill lies, from which a cut takes its own share and age."""
    earlier_at: datetime | None = None
    """The time of the scene against which drift and growth were measured."""
    upwelling_verdict: UpwellingVerdict | None = None
    warnings: tuple[str, ...] = ()
    """Sentences for the coordinator, in English."""
    note: str = ""
    """The coordinator's words, in an advisory decoded from a message."""
    whole_region: WholeRegion | None = None
    """Set in an advisory decoded from a message that says so."""
    abridged: bool = False
    """Features were left out to fit a message, so an empty stretch of sea may not be empty."""
    zones: tuple[Zone, ...] = ()
    upwellings: tuple[Upwelling, ...] = ()
    fronts: tuple[Front, ...] = ()
    vectors: tuple[Vector, ...] = ()
    isotherms: tuple[Isotherm, ...] = ()
    unseen: tuple[Unseen, ...] = ()
    depths: tuple[DepthContour, ...] = ()
    closed: tuple[ClosedArea, ...] = ()

    def cut(self, area: Area) -> "Advisory":
        """The part that lies within an area, with that part's own shares and verdict.

        The first cut indexes the features, so that each further one costs only as much as its area holds.
        """
        shared = self.area.intersection(area)
        if shared is None:
            raise InputError(f"The area {area} lies outside the advisory, which covers {self.area}.")
        if shared == self.area:
            return self
        features: dict[str, Any] = {name: index.within(shared) for name, index in self._indexes.items()}
        unseen_share = hidden_share(shared, features["unseen"]) if self.unseen else None
        if unseen_share is None:
            unseen_share = self.unseen_share
        verdict = self.upwelling_verdict
        if verdict in ("found", "none") and not features["upwellings"]:
            verdict = "too-cloudy" if (unseen_share or 0) > 0.5 else "none"
        part = replace(self, area=shared, unseen_share=unseen_share, upwelling_verdict=verdict, **features)
        return part._with_own_fill(self.area)

    def _with_own_fill(self, whole: Area) -> "Advisory":
        """For a part that still has the fill map of the whole. An old line counts even where the map misses it."""
        fill = self.fill_map and fill_within(self.fill_map, whole, self.area)
        if not fill:
            return replace(self, fill_map=None)
        share, days = fill
        aged: tuple[Zone | Front | Isotherm, ...] = (*self.zones, *self.fronts, *self.isotherms)
        oldest = max([min(days, self.oldest_fill_days), *(feature.age_days or 0 for feature in aged)])
        share = max(share, _TRACE_OF_FILL if oldest else 0)
        return replace(self, filled_share=share, oldest_fill_days=oldest, fill_map=None)

    def with_whole_isotherms(self) -> "Advisory":
        """With the pieces of each isotherm joined again, and without their ages."""
        return self._whole or self

    @functools.cached_property
    def _whole(self) -> "Advisory | None":
        if all(isotherm.age_days is None for isotherm in self.isotherms):
            return None
        return replace(self, isotherms=rejoined(self.isotherms))

    @functools.cached_property
    def _indexes(self) -> dict[str, FeatureIndex]:
        return {kind.field: FeatureIndex(getattr(self, kind.field), kind.geometry) for kind in KINDS.values()}


def hidden_share(area: Area, unseen: Sequence[Unseen]) -> float | None:
    """The share of an area's sea that the polygons cover, or None where it has no sea."""
    latitude, longitude = cell_centres(area, _SAMPLES, _SAMPLES)
    rows, columns = np.nonzero(~land_mask(latitude, longitude))
    hidden = np.zeros(len(rows), bool)
    for gap in unseen:
        hidden |= shapely.contains_xy(gap.polygon, longitude[columns], latitude[rows])
    return float(hidden.mean()) if len(rows) else None


class Kind(NamedTuple):
    """One kind of feature."""

    type: type[Any]
    field: str
    """Of the advisory, which holds them."""
    geometry: Literal["position", "line", "polygon"]
    """The feature's own field that says where it is."""


KINDS = {
    "zone": Kind(Zone, "zones", "position"),
    "upwelling": Kind(Upwelling, "upwellings", "polygon"),
    "front": Kind(Front, "fronts", "line"),
    "vector": Kind(Vector, "vectors", "position"),
    "isotherm": Kind(Isotherm, "isotherms", "line"),
    "unseen": Kind(Unseen, "unseen", "polygon"),
    "depth": Kind(DepthContour, "depths", "line"),
    "closed": Kind(ClosedArea, "closed", "polygon"),
}
"""By their names in an advisory file."""

"""The features of an advisory, and the table of their kinds.

Shapes are (longitude, latitude) in the longitudes of the advisory's area, which pass 180 without
a jump. None always means "not known", never zero.
"""

from dataclasses import KW_ONLY, dataclass
from datetime import datetime
from typing import Any, Literal, NamedTuple

from shapely import LineString, Polygon

from ...config.waters import Season
from ...geo import Position

Strength = Literal["strong", "weak"]
Setting = Literal["upwelling", "coastal", "open-sea"]
ColdWaterCause = Literal["upwelling", "cooling", "unknown"]
"""Why coastal water is cold."""
Rotation = Literal["cyclonic", "anticyclonic"]
"""A cyclone is a hollow in the sea level. It turns anticlockwise in the north, and clockwise in the south."""
ZoneReason = Literal[
    "temperature",
    "warm-side",
    "cold-side",
    "upwelled",
    "cold-water",
    "clear-water",
    "rich-water",
    "depth",
    "catches",
]
"""Why a zone was chosen. The sides are those of a front; `temperature` is the species' band.
`cold-water` is cold coastal water that is not known to be upwelling. `catches` is a ground that has paid before."""

SHELF_EDGE_M = 200.0
"""The depth contour that charts and fishery statistics take for the edge of the shelf."""


@dataclass(frozen=True, slots=True)
class Isotherm:
    """A line of equal temperature.

    Ours have the warmer water on their right. One read from another program's file may not.
    """

    line: LineString
    temperature_c: float
    _: KW_ONLY
    age_days: float | None = None
    """Set where it lies in water last seen on an earlier day. A line is cut where its age changes."""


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
    """Set where it lies in water last seen on an earlier day."""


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
    cause: ColdWaterCause | None = None
    """None in what release 1.0.0 wrote, which called every cold patch upwelling."""
    age_days: float | None = None
    """In a message, set where most of it lies in water last seen on an earlier day."""

    @property
    def upwelled(self) -> bool:
        """Whether it may be called upwelling, and not just cold coastal water."""
        return self.cause in ("upwelling", None)


@dataclass(frozen=True, slots=True)
class Zone:
    """A position where conditions suit a species. Rank 1 suits it best."""

    position: Position
    species: str
    rank: int
    _: KW_ONLY
    temperature_c: float | None = None
    reasons: tuple[ZoneReason, ...] = ()
    """The weightiest first."""
    age_days: float | None = None
    """Set where it lies in water last seen on an earlier day."""
    depth_m: float | None = None
    """Of the sea bed, from a depth grid. It is not for navigation."""
    weak: bool | None = None
    """Whether the place hardly stands out from the sea that it was chosen from."""
    days_persisted: int | None = None
    """In the region's list, the days over which it has been followed: 1 when it is new today."""
    new: bool | None = None
    """In a message, whether the vessel's last one lacked it."""
    last_number: int | None = None
    """In a message, its number in the vessel's last one."""
    steaming_h: float | None = None
    fuel_l: float | None = None
    """In a message, with the last, what it takes the vessel to get there by sea."""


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
    _: KW_ONLY
    seasons: tuple[Season, ...] = ()
    species: tuple[str, ...] = ()
    vessels: tuple[str, ...] = ()
    """With the last two, when it is closed, for what, and to which vessels or groups. Empty means all."""
    beyond_permit: bool = False
    """In a message, it is the sea outside the vessel's permitted waters."""


@dataclass(frozen=True, slots=True)
class PermittedArea:
    """Water in which vessels may fish, who may then fish nowhere else. Its terms are as a closed area's."""

    polygon: Polygon
    """Empty where none of it lies in the region, since it confines its vessels all the same."""
    name: str = ""
    _: KW_ONLY
    seasons: tuple[Season, ...] = ()
    species: tuple[str, ...] = ()
    vessels: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Eddy:
    """The outermost closed contour of sea level round one hill or hollow. Its measures outlast a cut."""

    polygon: Polygon
    rotation: Rotation
    _: KW_ONLY
    amplitude_m: float | None = None
    """From its edge to its centre, always positive."""
    radius_km: float | None = None
    """Of a circle with its area."""
    centre: Position | None = None
    speed_m_s: float | None = None
    """The mean current along its fastest contour. Unknown near the equator."""
    days_persisted: int | None = None
    """Days over which it has been followed: 1 when it is new today."""
    drift_east_m_s: float | None = None
    drift_north_m_s: float | None = None
    valid_at: datetime | None = None
    """The time of the sea level, which is not the advisory's."""
    modelled: bool = False


@dataclass(frozen=True, slots=True)
class ColourFront:
    """A line of steepest change in chlorophyll, with the clear water on its right."""

    line: LineString
    _: KW_ONLY
    rich_mg_m3: float | None = None
    clear_mg_m3: float | None = None
    strength: Strength | None = None
    along_front: bool = False
    """Whether a temperature front lies along it. False also where the temperature was not seen."""
    valid_at: datetime | None = None
    """The time of the chlorophyll, which is not the advisory's."""
    modelled: bool = False


@dataclass(frozen=True, slots=True)
class Convergence:
    """A line along which the currents of the last days have drawn water together, and what floats in it."""

    line: LineString
    _: KW_ONLY
    exponent_per_day: float | None = None
    """The mean Lyapunov exponent along it. At 0.1, water closes in on the line by a tenth each day."""
    valid_at: datetime | None = None
    """The time of the currents, which is not the advisory's."""
    modelled: bool = False
    anomaly: bool = False
    """The currents lacked their long-term mean, so near a steady stream the line is misplaced."""


@dataclass(frozen=True, slots=True)
class Seamount:
    """The summit of a mountain under the sea. Its depth is a grid cell's mean, and not for navigation."""

    position: Position
    depth_m: float
    _: KW_ONLY
    height_m: float | None = None
    """Above the deepest contour that closes round it and no higher summit."""


class FeatureKind(NamedTuple):
    """One kind of feature."""

    type: type[Any]
    collection: str
    """The advisory's attribute that holds them."""
    geometry: Literal["position", "line", "polygon"]
    """The feature's own attribute that says where it is."""


FEATURE_KINDS = {
    "zone": FeatureKind(Zone, "zones", "position"),
    "upwelling": FeatureKind(Upwelling, "upwellings", "polygon"),
    "front": FeatureKind(Front, "fronts", "line"),
    "vector": FeatureKind(Vector, "vectors", "position"),
    "isotherm": FeatureKind(Isotherm, "isotherms", "line"),
    "unseen": FeatureKind(Unseen, "unseen", "polygon"),
    "depth": FeatureKind(DepthContour, "depths", "line"),
    "closed": FeatureKind(ClosedArea, "closed", "polygon"),
    "eddy": FeatureKind(Eddy, "eddies", "polygon"),
    "colour-front": FeatureKind(ColourFront, "colour_fronts", "line"),
    "convergence": FeatureKind(Convergence, "convergences", "line"),
    "seamount": FeatureKind(Seamount, "seamounts", "position"),
}
"""By their names in an advisory file."""

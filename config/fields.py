"""The table of fields: all that is read and fetched besides surface temperature.

A new field is one row here and its sources in sources.toml. Reading, fetching, settings, flags and `doctor` follow.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from .phrases import Phrase

Units = Mapping[str, float]
"""Each unit as a pattern for its letters and digits, with the factor that converts it to ours."""

MG_M3: Units = {
    r"(mg|milligrams?)(chla?)?(per)?(m3|cubicmet(er|re))|(u|micro)g(rams?)?l1?": 1.0,
    r"kgm3": 1e6,
}
METRES: Units = {
    r"m|met(er|re)s?": 1.0,
    r"cm|centimet(er|re)s?": 0.01,
    r"mm|millimet(er|re)s?": 0.001,
    r"km": 1000.0,
    r"ft|feet": 0.3048,
    r"fathoms?": 1.8288,
}
M_S: Units = {
    r"(m|met(er|re)s?)(per)?s(ec(ond)?)?1?": 1.0,
    r"(cm|centimet(er|re)s?)(per)?s(ec(ond)?)?1?": 0.01,
    r"kts?|kn|knots?": 0.514444,
    r"kmhr?1?|kph": 1 / 3.6,
    r"mph": 0.44704,
}
SECONDS: Units = {r"s(ec(ond)?s?)?": 1.0}
DEGREES: Units = {r"deg(rees?)?(true|t)?": 1.0, r"rad(ians?)?": 180 / math.pi}
CELSIUS: Units = {}
"""Temperatures have offsets too, so the reader converts them itself."""


@dataclass(frozen=True, slots=True, kw_only=True)
class QuantityProfile:
    """One thing that a field holds, and how to know it in a file."""

    names: tuple[str, ...]
    """Patterns for whole words of a variable's name, CF standard name or long name, the surest first.

    In a vector's, `{u}` stands for u or v, and `{east}` for any word for that direction.
    """
    unless: str = ""
    """Words that make a variable something else."""
    units: Units
    possible: tuple[float, float]
    vector: bool = False
    """Whether it has two components, which are held as NAME_east and NAME_north."""
    polar: tuple[str, str] | None = None
    """Patterns for a vector's speed and direction, which serve where a file has no components."""
    deepest_m: float = 0.0
    """How far down it is kept. 0 is the surface alone."""
    extra: bool = False
    """Whether it only adds to the field's other quantities, and is of no use alone."""


@dataclass(frozen=True, slots=True, kw_only=True)
class FieldProfile:
    """A kind of product, which has its own sources. Its spans of time and distance are our choices."""

    title: str
    """Its name inside a sentence."""
    purpose: str
    """What it is used for, as the help of its flag and its setting."""
    quantities: Mapping[str, QuantityProfile]
    kind: Literal["observed", "gap-filled", "modelled"] = "observed"
    """What it is at the least, unless a file says that it holds a satellite's own observations."""
    max_age_days: float | None
    """How far from the scene its nearest map may be. None for what never changes."""
    days_before: float = 0.0
    """How long before that map earlier ones are kept."""
    days_ahead: float = 0.0
    """How long after the scene, which may itself be three days old, later ones are kept."""
    step_hours: float = 24.0
    """Maps closer together than this are thinned."""
    margin_deg: float = 0.0
    """How far beyond the region it is kept."""
    refresh_hours: float = 6.0
    """How long a download serves before the source is asked again."""


_ANOMALY = r"anom\w*|assuming sea level for geoid|[uv]gosa"
_WAVE_PART = r"swell(?<!and swell)|wind (waves?|sea)(?! and)|partition|secondary|maximum wave|ww|sw\d"

FIELDS = {
    "chlorophyll": FieldProfile(
        title=Phrase("chlorophyll"),
        purpose="Chlorophyll, for the colour layer, colour fronts and zones.",
        quantities={
            "chlorophyll": QuantityProfile(
                names=("chl|chla|chlor a|chlorophyll",),
                unless=r"anom\w*|gradient",
                units=MG_M3,
                possible=(1e-4, 1000),
            )
        },
        max_age_days=16,
    ),
    "sea_level": FieldProfile(
        title=Phrase("sea level"),
        purpose="Sea level from altimeters, for eddies and geostrophic currents.",
        quantities={
            "sea_level": QuantityProfile(
                names=("adt|dynamic topography", "sea surface (height|elevation)|zos|ssh|surf el|zeta"),
                unless=rf"{_ANOMALY}|sla|above (mean )?sea level|mean dynamic|mdt|due to|tid(es?|al)",
                units=METRES,
                possible=(-5, 5),
            ),
            "sea_level_anomaly": QuantityProfile(
                names=(
                    "sla|ssha|sea (level|surface height) anomaly|sea surface height above (mean )?sea level",
                ),
                unless="velocity",
                units=METRES,
                possible=(-3, 3),
            ),
            "geostrophic": QuantityProfile(
                names=("{u}gos|geostrophic {east}|{east} geostrophic", "^{u} current"),
                unless=_ANOMALY,
                units=M_S,
                possible=(-5, 5),
                vector=True,
                extra=True,
            ),
            "geostrophic_anomaly": QuantityProfile(
                names=("{u}gosa|geostrophic {east} sea water velocity assuming sea level for geoid",),
                units=M_S,
                possible=(-5, 5),
                vector=True,
                extra=True,
            ),
        },
        kind="gap-filled",
        max_age_days=10,
        days_before=14,
        days_ahead=3,
        margin_deg=3,  # an eddy on the region's edge is whole, and water can be traced back beyond it
    ),
    "model": FieldProfile(
        title=Phrase("ocean model"),
        purpose="An ocean model, for currents, the thermocline and temperature at depth.",
        quantities={
            "current": QuantityProfile(
                names=(
                    "{east} (sea )?water velocity|sea water {east} velocity|{east} current",
                    "{u}o|water {u}|s{u}|{u} ?curr?(ent)?|{u}ogrd|{u} (velocity|component of current)|{u}vel",
                    "{u} momentum",
                    r"^{u}(?=\s*$)|{east} velocity",
                ),
                unless=r"geostrophic|wind|ice|stokes|due to|tid(es?|al)|barotropic|bottom|sea floor|integrated|stress",
                units=M_S,
                possible=(-6, 6),
                vector=True,
                polar=("(sea water|current) speed", "(sea water velocity to|current) direction"),
            ),
            "temperature": QuantityProfile(
                names=(r"thetao|water temp|sea water (\w+ )?temperature|votemper", "temp|temperature|wtmp"),
                unless=r"anom\w*|air|2 ?m\w*|dew ?point|surface|sst|skin|bottomt?|sea floor|ice|brightness|"
                "layer|tendency",
                units=CELSIUS,
                possible=(-3, 40),
                deepest_m=600,
            ),
            "mixed_layer": QuantityProfile(
                names=("mlotst|mld|mixed layer (depth|thickness)", "ild|isothermal layer depth"),
                units=METRES,
                possible=(0, 5000),
            ),
        },
        kind="modelled",
        max_age_days=3,
        days_before=1,
        days_ahead=6,
        margin_deg=0.5,
        refresh_hours=12,
    ),
    "wind": FieldProfile(
        title=Phrase("wind"),
        purpose="Wind, for the outlook, the Ekman transport and the cause of cold water.",
        quantities={
            "wind": QuantityProfile(
                names=(r"{east} wind|{u}10m?|10{u}|{u}wnd|{u}grd(10m)?|{u} ?wind|wind {u}", r"^{u}(?=\s*$)"),
                unless=r"anom\w*|stress(?! equivalent)|gust|100 ?m\w*|isobaric|ugrdprs|vgrdprs",
                units=M_S,
                possible=(-120, 120),
                vector=True,
                polar=("wind speed|wspd", "wind (from |to )?dir(ection)?|wdir"),
            ),
            "gust": QuantityProfile(
                names=(r"gust\w*|i?10fg|fg10",), units=M_S, possible=(0, 150), extra=True
            ),
        },
        kind="modelled",
        max_age_days=3,
        days_before=7,
        days_ahead=8,
        step_hours=3,
    ),
    "waves": FieldProfile(
        title=Phrase("waves"),
        purpose="Waves, for the outlook.",
        quantities={
            "wave_height": QuantityProfile(
                names=(r"vhm0|swh|hs|hm0|thgt|htsgw\w*|significant (wave )?height|wave height",),
                unless=_WAVE_PART,
                units=METRES,
                possible=(0, 35),
            ),
            "wave_period": QuantityProfile(
                names=(r"vtpk|tp|tper|pp1d|perpw\w*|peak (wave )?period", r"mwp|vtm\d+|wave (mean )?period"),
                unless=f"{_WAVE_PART}|precipitation",
                units=SECONDS,
                possible=(0, 40),
                extra=True,
            ),
            "wave_direction": QuantityProfile(
                names=(r"vmdr|mwd|tdir|pdir|dirpw\w*", "(wave|peak) (from |to )?direction"),
                unless=_WAVE_PART,
                units=DEGREES,
                possible=(-360, 360),
                extra=True,
            ),
        },
        kind="modelled",
        max_age_days=3,
        days_ahead=8,
        step_hours=3,
    ),
    "depth": FieldProfile(
        title=Phrase("depth"),
        purpose="Depths or elevations, for the shelf edge, depth contours and zones.",
        quantities={
            "depth": QuantityProfile(
                names=(r"depth|deptho|bathy\w*|elevation|altitude|topo\w*|z|rose",),
                unless=r"anom\w*|layer|temperature|dynamic|sea surface|thermocline|secchi|geopotential",
                units=METRES,
                possible=(0, 11_100),
            )
        },
        max_age_days=None,
        margin_deg=0.5,  # a seamount on the region's edge is whole
        refresh_hours=math.inf,
    ),
}

if TYPE_CHECKING:
    FieldName = str
else:
    FieldName = Literal[tuple(FIELDS)]  # which settings are checked against

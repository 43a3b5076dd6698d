"""What the map of each layer shows: its colours, its lines and arrows, its date, and the words beside it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from ...config.layers import LAYERS, USUAL_WAVE_LIMIT_M, USUAL_WIND_LIMIT_KT, LayerName
from ...products.model import quantities
from ...products.model.advisory import Advisory
from ...products.model.conditions import Conditions
from ...products.model.features import ColourFront, Convergence, Eddy
from ...products.model.field import AnalysedField
from ..layers import MOST_SUITABILITIES, layer_fields, species_of, value_at
from ..wording import compass, milligrams, motion
from ..wording.spots import Spot
from ..wording.weather import KNOTS_PER_M_S, knots
from .voice import Voice

_ZONES_LISTED = 5
_Pair = tuple[AnalysedField, AnalysedField]


@dataclass(frozen=True, slots=True, kw_only=True)
class View:
    """One layer, as it is to be drawn."""

    layer: LayerName
    title: str
    dated: str
    """Its time, its source, and whether that is a model."""
    ground: AnalysedField | None
    """What is shown in colour, in the unit of the `caption`."""
    caption: str = ""
    scale: str = ""
    """Its table under `scales` in look.toml."""
    eddies: Sequence[Eddy] = ()
    colour_fronts: Sequence[ColourFront] = ()
    convergences: Sequence[Convergence] = ()
    current: _Pair | None = None
    wind: _Pair | None = None
    remarks: Sequence[str] = ()
    at_zones: Sequence[tuple[int, str]] = ()
    """Some zones' numbers, each with what the layer says there."""
    species: str = ""
    """Where it is set, only its zones are drawn."""


def views_of(layer: LayerName, advisory: Advisory, voice: Voice, spots: Sequence[Spot]) -> list[View]:
    """A layer's maps: one, or one for each species, or none where there is nothing to draw."""
    if layer == "suitability":
        return [
            _suitability(each, voice, spots) for each in layer_fields(advisory, layer)[:MOST_SUITABILITIES]
        ]
    view = _VIEWS[layer](advisory, voice, spots[:_ZONES_LISTED])
    return [view] if view and (view.ground or view.eddies or view.colour_fronts or view.convergences) else []


def outlook_line(period: Conditions, voice: Voice, *, full: bool = False) -> str:
    """A period's wind and waves. In `full`, with the gusts, and the waves' direction and period."""
    _, words = voice.gettext, voice.words
    wind = words.conditions(replace(period, wave_height_m=None))
    waves = words.conditions(replace(period, wind_m_s=None, wind_from_deg=None))
    if full and wind and period.gust_m_s is not None:
        wind += " " + _("(gusts {knots})").format(knots=knots(period.gust_m_s))
    if full and waves:
        waves += "" if period.wave_from_deg is None else f" {compass(period.wave_from_deg)}"
        waves += "" if period.wave_period_s is None else f" {period.wave_period_s:.0f} s"
    return ", ".join(filter(None, [wind, waves and _("waves {height}").format(height=waves)]))


def _chlorophyll(advisory: Advisory, voice: Voice, spots: Sequence[Spot]) -> View:
    _, ground = voice.gettext, next(iter(layer_fields(advisory, "chlorophyll")), None)
    return View(
        layer="chlorophyll",
        title=_(LAYERS["chlorophyll"]),
        dated=_dated(ground or next(iter(advisory.colour_fronts), None), voice),
        ground=ground,
        caption=_("Chlorophyll, mg/m³"),
        scale="chlorophyll",
        colour_fronts=advisory.colour_fronts,
        at_zones=_at_zones(spots, [ground] if ground else [], lambda log: f"{milligrams(10**log)} mg/m³"),
    )


def _eddies(advisory: Advisory, voice: Voice, spots: Sequence[Spot]) -> View:
    _, level = voice.gettext, next(iter(layer_fields(advisory, "eddies")), None)
    partial = any(line.anomaly for line in advisory.convergences)
    return View(
        layer="eddies",
        title=_(LAYERS["eddies"]),
        dated=_dated(
            level or next(iter(advisory.eddies), None) or next(iter(advisory.convergences), None), voice
        ),
        ground=level and replace(level, values=100 * level.values),
        caption=_("Sea level against the usual, cm") if level and level.anomaly else _("Sea level, cm"),
        scale="sea_level",
        eddies=advisory.eddies,
        convergences=advisory.convergences,
        remarks=[_("Steady streams are left out, so lines near one are misplaced.")] if partial else [],
    )


def _currents(advisory: Advisory, voice: Voice, spots: Sequence[Spot]) -> View | None:
    _, pair = voice.gettext, layer_fields(advisory, "currents")
    if not pair:
        return None

    def flow(east_m_s: float, north_m_s: float) -> str:
        way = motion(east_m_s, north_m_s)
        return _("to %(towards)s %(knots)s kt") % way if way["towards"] else _("slack")

    geostrophic = pair[0].quantity in quantities.GEOSTROPHIC
    return View(
        layer="currents",
        title=_(LAYERS["currents"]),
        dated=_dated(pair[0], voice),
        ground=_speed_kt(*pair),
        caption=_("Current, knots"),
        scale="current",
        current=(pair[0], pair[1]),
        remarks=[_("From the slope of the sea level, without tides or the wind's drift.")] * geostrophic,
        at_zones=_at_zones(spots, pair, flow),
    )


def _thermocline(advisory: Advisory, voice: Voice, spots: Sequence[Spot]) -> View | None:
    _, words, fields = voice.gettext, voice.words, layer_fields(advisory, "thermocline")
    if not fields:
        return None
    ground = fields[0]
    captions = {
        quantities.THERMOCLINE: _("Depth of the thermocline, m"),
        quantities.DEPTH_OF_20_C: _("Depth of {temperature}, m").format(temperature=voice.temperature(20)),
        quantities.MIXED_LAYER: _("Depth of the mixed layer, m"),
    }
    if ground.depth_m is not None:
        captions[ground.quantity] = (
            _("Temperature at {metres} m").format(metres=f"{ground.depth_m:g}") + f", {voice.unit}"
        )
        ground = replace(
            ground,
            values=ground.values * np.float32(words.degrees(1) - words.degrees(0))
            + np.float32(words.degrees(0)),
        )
    said = ((spot.number, ", ".join(words.depths_at(fields, spot.position))) for spot in spots)
    return View(
        layer="thermocline",
        title=_(LAYERS["thermocline"]),
        dated=_dated(ground, voice),
        ground=ground,
        caption=captions[ground.quantity],
        scale="depth" if ground.depth_m is None else "sea_level",
        at_zones=[(number, text) for number, text in said if text],
    )


def _suitability(field: AnalysedField, voice: Voice, spots: Sequence[Spot]) -> View:
    _, species = voice.gettext, species_of(field)
    own = [spot for spot in spots if any(zone.species == species for zone in spot.zones)]
    return View(
        layer="suitability",
        title=f"{_(LAYERS['suitability'])}: {voice.name(voice.words.species(species))}",
        dated=_dated(field, voice),
        ground=replace(field, values=100 * field.values),
        caption=_("How well the water suits it, of 100"),
        scale="suitability",
        remarks=[_("It compares places, and is no chance of a catch.")],
        at_zones=_at_zones(own[:_ZONES_LISTED], [field], lambda share: f"{100 * share:.0f}"),
        species=species,
    )


def _weather(advisory: Advisory, voice: Voice, spots: Sequence[Spot]) -> View | None:
    """The outlook's roughest step, by its wind and its waves together."""
    _, periods = voice.gettext, [period for period in advisory.outlook if period.zone is None]

    def during(quantity: str) -> list[AnalysedField]:
        steps = (step for step in advisory.steps(quantity) if step.known.any())
        return [step for step in steps if periods and periods[0].start <= step.valid_at <= periods[-1].end]

    winds = {pair[0].valid_at: pair for pair in zip(*map(during, quantities.WIND), strict=False)}
    seas = {sea.valid_at: sea for sea in during(quantities.WAVE_HEIGHT)}

    def roughness(time: datetime) -> float:
        knots = np.nanmax(_speed_kt(*winds[time]).values) if time in winds else 0
        metres = np.nanmax(seas[time].values) if time in seas else 0
        return float(knots / USUAL_WIND_LIMIT_KT + metres / USUAL_WAVE_LIMIT_M)

    if (worst := max(sorted({*winds, *seas}), key=roughness, default=None)) is None:
        return None
    wind, waves = winds.get(worst), seas.get(worst)
    ground = waves or _speed_kt(*winds[worst])
    lines = [f"{voice.hour(period.start)}: {outlook_line(period, voice, full=True)}" for period in periods]
    return View(
        layer="weather",
        title=_("Wind and waves at their worst"),
        dated=_dated(ground, voice, hour=True),
        ground=ground,
        caption=_("Significant wave height, m") if waves else _("Wind, knots"),
        scale="waves" if waves else "wind",
        wind=wind,
        remarks=[*lines, _("It does not replace the official forecast.")],
    )


def _speed_kt(*pair: AnalysedField) -> AnalysedField:
    east, north = pair
    return replace(east, values=np.hypot(east.values, north.values) * np.float32(KNOTS_PER_M_S))


def _at_zones(
    spots: Sequence[Spot], fields: Sequence[AnalysedField], worded: Callable[..., str]
) -> list[tuple[int, str]]:
    found = ((spot.number, [value_at(field, spot.position) for field in fields]) for spot in spots)
    return [(number, worded(*values)) for number, values in found if values and None not in values]


def _dated(
    dated: AnalysedField | Eddy | ColourFront | Convergence | None, voice: Voice, *, hour: bool = False
) -> str:
    if dated is None:
        return ""
    _, source = voice.gettext, dated.source if isinstance(dated, AnalysedField) else None
    when: Callable[[datetime], str] = voice.moment if hour else voice.day
    kinds = {"modelled": _("MODEL"), "gap-filled": _("GAP-FILLED"), "simulated": _("SIMULATED")}
    days = math.floor(source.span_days + 0.5) if source else 1
    said = [
        when(dated.valid_at) if dated.valid_at else "",
        kinds.get(source.kind if source else "modelled" * dated.modelled, ""),
        _("MEAN {n}D").format(n=days) if days > 1 else "",
    ]
    return " · ".join(filter(None, said))


_VIEWS: dict[LayerName, Callable[[Advisory, Voice, Sequence[Spot]], View | None]] = {
    "weather": _weather,
    "chlorophyll": _chlorophyll,
    "eddies": _eddies,
    "currents": _currents,
    "thermocline": _thermocline,
}

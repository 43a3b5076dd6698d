"""What each field of the surroundings adds to an advisory."""

import functools
import logging
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np

from ...config.analysis import AnalysisSettings
from ...config.errors import described
from ...config.fields import FIELDS
from ...config.phrases import Phrase
from ...geo import Area
from .. import profiles
from ..colour import along_fronts, find_colour_fronts
from ..currents.convergence import find_convergences
from ..currents.geostrophy import geostrophic_current, off_the_equator
from ..currents.lyapunov import Flow
from ..eddies import find_eddies, followed
from ..eddies.tracking import LONGEST_GAP
from ..isolines.depths import find_seamounts, sea_bed, with_depths
from ..model import quantities
from ..model.advisory import Advisory
from ..model.features import Eddy
from ..model.field import AnalysedField, cut_fields
from ..model.scene import GridValues
from ..model.series import Series
from ..model.surroundings import Surroundings
from .thinning import Allowance, as_fields, land_of

log = logging.getLogger(__name__)

# All are our choices. The allowances keep a day's file, and each vessel's cut of it, small.
_COLOUR, _SEA_LEVEL = Allowance(90_000), Allowance(40_000)
_MODEL = Allowance(6400, timedelta(days=1), timedelta(days=5))
_WEATHER = Allowance(2500, timedelta(hours=6), timedelta(days=6))
_TRACKING_STEP = timedelta(days=3)  # between the earlier maps that are searched for eddies
_SAME_SEA = timedelta(days=4)  # a colour front of longer ago says little of today's temperature fronts
_ENOUGH_COVER = 0.7  # of what the widest of the currents covers


class _Current(NamedTuple):
    east: Series
    north: Series
    anomaly: bool = False


@dataclass(frozen=True)
class _Inputs:
    surroundings: Surroundings
    settings: AnalysisSettings
    earlier_eddies: tuple[Eddy, ...]

    @property
    def sea_level(self) -> tuple[Series | None, bool]:
        """And whether it is only an anomaly."""
        whole = self.surroundings.scalar("sea_level")
        return whole or self.surroundings.scalar("sea_level_anomaly"), whole is None

    @functools.cached_property
    def geostrophic(self) -> _Current | None:
        """The geostrophic current. A whole current comes before an anomaly, and then a producer's own before ours."""
        (sea_level, anomaly), whole = self.sea_level, self.surroundings.vector("geostrophic")
        if given := whole or (anomaly and self.surroundings.vector("geostrophic_anomaly")):
            east, north = (replace(part, values=off_the_equator(part.values, part.grid)) for part in given)
            return _Current(east, north, whole is None)
        if sea_level is None:
            return None
        maps = np.stack([geostrophic_current(each, sea_level.grid) for each in sea_level.values], axis=1)
        return _Current(replace(sea_level, values=maps[0]), replace(sea_level, values=maps[1]), anomaly)


def with_ocean(
    advisory: Advisory,
    surroundings: Surroundings,
    settings: AnalysisSettings,
    previous: Advisory | None = None,
) -> Advisory:
    """The advisory with the fields of its surroundings and their features.

    The `previous` advisory's eddies are followed.

    A field that cannot be analysed is left out with a warning, so that the rest still goes to sea.
    """
    inputs = _Inputs(surroundings, settings, previous.eddies if previous else ())
    for title, part in _PARTS:
        try:
            advisory = part(advisory, inputs)
        except Exception as error:
            log.debug("The %s could not be analysed.", title, exc_info=True)
            warning = Phrase("Not analysed: %(field)s. %(error)s", field=title, error=described(error))
            advisory = replace(advisory, warnings=(*advisory.warnings, warning))
    return advisory


def _colour(advisory: Advisory, inputs: _Inputs) -> Advisory:
    if (chlorophyll := inputs.surroundings.scalar("chlorophyll")) is None:
        return advisory
    grid, now = chlorophyll.grid, advisory.observed_at
    land, layer, dated = land_of(grid), chlorophyll.layer(now), _dated(chlorophyll, chlorophyll.nearest(now))
    found = find_colour_fronts(layer.values, grid, land, now, chlorophyll.source, inputs.settings.fronts)
    fronts = tuple(
        replace(front, line=piece, **dated) for front in found for piece in advisory.area.clip(front.line)
    )
    if abs((layer.observed_at or now) - now) <= _SAME_SEA:
        fronts = along_fronts(fronts, advisory.fronts, max(grid.pixel_km, advisory.resolution_km or 0))
    at_sea = np.where(
        (chlorophyll.values > 0) & ~land, chlorophyll.values, np.float32(np.nan)
    )  # not in lakes
    named = {quantities.CHLOROPHYLL: replace(chlorophyll, values=np.log10(at_sea))}
    return _with(advisory, as_fields(advisory, named, _COLOUR), colour_fronts=fronts)


def _sea_level(advisory: Advisory, inputs: _Inputs) -> Advisory:
    sea_level, anomaly = inputs.sea_level
    if sea_level:
        fields = as_fields(advisory, {quantities.SEA_LEVEL: sea_level}, _SEA_LEVEL, anomaly=anomaly)
        eddies = _eddies(sea_level, advisory.area, advisory.observed_at, inputs.earlier_eddies)
        advisory = _with(advisory, fields, eddies=eddies)
    if current := inputs.geostrophic:
        named = _named(quantities.GEOSTROPHIC, (current.east, current.north))
        advisory = _with(advisory, as_fields(advisory, named, _SEA_LEVEL, anomaly=current.anomaly))
    return advisory


def _eddies(sea_level: Series, area: Area, now: datetime, earlier: tuple[Eddy, ...]) -> tuple[Eddy, ...]:
    """The eddies, followed on from the earlier ones through later maps, or else through the last days' maps."""
    times, maps = sea_level.times, [sea_level.nearest(now)]
    since = next((eddy.valid_at for eddy in earlier), None)
    for index in reversed(range(maps[0])):
        if times[maps[0]] - times[index] > LONGEST_GAP or (since and times[index] <= since):
            break
        if times[maps[-1]] - times[index] >= _TRACKING_STEP:
            maps.append(index)
    for index in reversed(maps):
        found = find_eddies(sea_level.values[index], sea_level.grid, area)
        earlier = followed([replace(eddy, **_dated(sea_level, index)) for eddy in found], earlier)
    return earlier


def _model(advisory: Advisory, inputs: _Inputs) -> Advisory:
    """A model's own mixed layer comes before ours, since it knows the salinity too."""
    surroundings, depth_m = inputs.surroundings, inputs.settings.temperature_depth_m
    temperature = surroundings.scalar("temperature")

    def measured(measure: Callable[..., GridValues], *arguments: float) -> Series | None:
        if temperature is None or temperature.depths_m is None:
            return None
        maps = np.stack([measure(each, temperature.depths_m, *arguments) for each in temperature.values])
        return replace(temperature, values=maps, depths_m=None)

    named = _named(quantities.CURRENT, surroundings.vector("current")) | {
        quantities.MIXED_LAYER: surroundings.scalar("mixed_layer") or measured(profiles.mixed_layer_depth),
        quantities.THERMOCLINE: measured(profiles.thermocline_depth),
        quantities.DEPTH_OF_20_C: measured(profiles.isotherm_depth, 20),
    }
    below = {quantities.TEMPERATURE_AT_DEPTH: measured(profiles.temperature_at, depth_m)}
    return _with(
        advisory, [*as_fields(advisory, named, _MODEL), *as_fields(advisory, below, _MODEL, depth_m=depth_m)]
    )


def _convergence(advisory: Advisory, inputs: _Inputs) -> Advisory:
    """The advisory with its lines of convergence.

    They come from the altimeters' current, or else the model's, or else an anomaly: the first that covers enough.
    """
    area, now, modelled = advisory.area, advisory.observed_at, inputs.surroundings.vector("current")
    currents = sorted(
        filter(None, (inputs.geostrophic, modelled and _Current(*modelled))), key=lambda c: c.anomaly
    )
    covers = [_cover(current.east, area, now) for current in currents]
    for (east, north, anomaly), cover in zip(currents, covers, strict=True):
        if cover and cover >= _ENOUGH_COVER * max(covers):
            last = east.nearest(now)
            days = [(time - east.times[last]) / timedelta(days=1) for time in east.times[: last + 1]] or [0.0]
            lines = find_convergences(
                Flow(east.grid, east.values[: last + 1], north.values[: last + 1], days), area
            )
            about: dict[str, Any] = _dated(east, last) | {"anomaly": anomaly}
            return replace(advisory, convergences=tuple(replace(line, **about) for line in lines))
    return advisory


def _cover(series: Series, area: Area, now: datetime) -> float:
    """The square degrees of an area in which a series has values."""
    whole = AnalysedField(series.grid, series.layer(now).values, np.zeros(series.grid.shape, bool), now)
    return sum(float(part.known.sum()) * math.prod(part.grid.step_deg) for part in cut_fields([whole], area))


def _wind(advisory: Advisory, inputs: _Inputs) -> Advisory:
    named = _named(quantities.WIND, inputs.surroundings.vector("wind"))
    named[quantities.WIND_GUST] = inputs.surroundings.scalar("gust")
    return _with(advisory, as_fields(advisory, named, _WEATHER))


def _waves(advisory: Advisory, inputs: _Inputs) -> Advisory:
    named = {
        quantities.WAVE_HEIGHT: inputs.surroundings.scalar("wave_height"),
        quantities.WAVE_PERIOD: inputs.surroundings.scalar("wave_period"),
        quantities.WAVE_FROM: inputs.surroundings.scalar("wave_direction"),
    }
    return _with(advisory, as_fields(advisory, named, _WEATHER))


def _depth(advisory: Advisory, inputs: _Inputs) -> Advisory:
    if (depth := inputs.surroundings.depth) is None:
        return advisory
    beds = [sea_bed(depth, each.grid, advisory.observed_at) for each in advisory.suitability[:1]]
    return _with(
        advisory,
        beds,
        seamounts=find_seamounts(depth, advisory.area),
        zones=with_depths(advisory.zones, depth),
    )


_PARTS = (
    (FIELDS["chlorophyll"].title, _colour),
    (FIELDS["sea_level"].title, _sea_level),
    (FIELDS["model"].title, _model),
    (Phrase("convergence lines"), _convergence),
    (FIELDS["wind"].title, _wind),
    (FIELDS["waves"].title, _waves),
    (FIELDS["depth"].title, _depth),
)


def _with(advisory: Advisory, fields: Iterable[AnalysedField], **features: Any) -> Advisory:
    return replace(advisory, fields=(*advisory.fields, *fields), **features)


def _named(names: tuple[str, str], vector: tuple[Series, Series] | None) -> dict[str, Series | None]:
    return dict(zip(names, vector or (None, None), strict=True))


def _dated(series: Series, index: int) -> dict[str, Any]:
    """What a feature says of the map that it was drawn from."""
    return {
        "valid_at": series.times[index] if series.times else None,
        "modelled": series.source.kind == "modelled",
    }

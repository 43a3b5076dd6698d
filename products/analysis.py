"""From a region's scenes to its advisory."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..config import InputError
from ..config.analysis import AnalysisSettings
from ..config.phrases import Phrase
from .cloud.screening import screen_cloud
from .cloud.unseen import find_unseen
from .fields.newest_pass import newest_pass
from .fields.temperature import TemperatureAnalysis
from .fronts import find_fronts, with_history, with_setting
from .isolines.depths import depth_contours
from .isolines.isotherms import find_isotherms
from .isolines.scale import choose_scale
from .model.advisory import Advisory, Forecast, summed_up
from .model.features import Unseen
from .model.field import AnalysedField
from .model.observation import Observation
from .model.scene import Scene
from .model.suitability import Suitability
from .model.surroundings import Surroundings
from .model.waters import with_waters
from .motion import choose_earlier, find_drift
from .ocean import with_ocean
from .remarks import cautions
from .upwelling import find_upwelling
from .zones.grounds import with_grounds
from .zones.habitat import has_stock, suitability
from .zones.lately import EarlierDay, earlier_days, with_lately
from .zones.ranking import day_before, ranked_zones
from .zones.sites import Lattice, Sites

MOST_FORECAST_DAYS = 3


def analyse(
    scenes: Sequence[Scene],
    *,
    settings: AnalysisSettings | None = None,
    surroundings: Surroundings | None = None,
    forecast_days: int = 0,
    reports: Sequence[Observation] = (),
    background: Scene | None = None,
    previous: Advisory | None = None,
) -> Advisory:
    """The advisory for the newest of some scenes that share a grid, as `read_scenes` gives them.

    The field is estimated from them all, with any `reports` of temperature from vessels and any gap-filled
    `background`, and the features are drawn from it. Drift, growth and persistence are measured between
    observations only. The `previous` advisory of the region lends its isotherm step and colour scale,
    and its eddies and zones are followed. Each field of the `surroundings` adds its own features.
    """
    settings, surroundings = settings or AnalysisSettings(), surroundings or Surroundings()
    if not 0 <= forecast_days <= MOST_FORECAST_DAYS:
        raise InputError(
            "A forecast of %(days)s days cannot be made. Ask for up to %(most)s.",
            days=forecast_days,
            most=MOST_FORECAST_DAYS,
        )
    scenes = _in_order(scenes)
    area = scenes[-1].grid.area
    if scenes[-1].land.all():
        return _all_land(scenes[-1])
    observed = [screen_cloud(scene) for scene in scenes]
    drift = find_drift(observed, settings.drift)
    temperature = TemperatureAnalysis(observed, settings.fill_days, background=background, reports=reports)
    scene = temperature.scene_of(temperature.field)
    partner = choose_earlier(observed)
    earlier = partner or _last_seen(observed[:-1])

    verdict, upwellings, ekman = find_upwelling(
        scene, settings.upwelling, earlier=earlier, surroundings=surroundings
    )
    upwelled = [patch for patch in upwellings if patch.upwelled]
    fronts = with_setting(find_fronts(scene, settings.fronts), scene, upwelled, settings.fronts)
    if scene.source.span_days <= 1:
        daily = (past for past in reversed(observed[:-1]) if past.source.span_days <= 1)
        fronts = with_history(fronts, scene, daily, settings.fronts, partner.observed_at if partner else None)

    lattice = Lattice(scene, surroundings, settings.fronts)
    sites = Sites.of(lattice, scene, scene.observed_at, fronts, upwellings, settings.fronts)
    before = [_earlier_day(day, sites, settings, surroundings) for day in earlier_days(observed, lattice)]
    suited = with_lately(_suitability(sites, surroundings), scene, before)
    scale = choose_scale(temperature.of_the_week(), settings.isotherm_step_c, previous)
    step_c, low_c, high_c = scale or (None, None, None)
    advisory = Advisory(
        area,
        scene.observed_at,
        source=scene.source,
        resolution_km=scene.grid.pixel_km,
        isotherm_step_c=step_c,
        scale_low_c=low_c,
        scale_high_c=high_c,
        earlier_at=earlier.observed_at if earlier else None,
        upwelling_verdict=verdict,
        upwellings=upwellings,
        fronts=fronts,
        vectors=drift.vectors,
        isotherms=find_isotherms(scene, step_c),
        unseen=find_unseen(scene),
        depths=depth_contours(surroundings.depth, settings.depths_m, area) if surroundings.depth else (),
        fields=(temperature.field, *newest_pass(scenes)),
        suitability=suited,
        no_stock=tuple(name for name in surroundings.species if all(each.species != name for each in suited)),
        forecasts=tuple(
            _forecast(temperature, days, lattice, settings, surroundings)
            for days in range(1, forecast_days + 1)
        ),
    )
    margin_km = settings.zones.closed_margin_km
    advisory = summed_up(with_waters(advisory, surroundings.closed, surroundings.permitted, margin_km))
    yesterday = day_before(advisory, previous, before, settings.zones)
    advisory = replace(advisory, zones=tuple(ranked_zones(advisory, settings.zones, yesterday)))
    warnings = cautions(
        advisory,
        surroundings,
        cloud_masked=scene.cloud_masked,
        had_earlier=partner is not None,
        ekman_m2_s=ekman,
    )
    return with_ocean(replace(advisory, warnings=warnings), surroundings, settings, previous)


def _forecast(
    temperature: TemperatureAnalysis,
    days: int,
    lattice: Lattice,
    settings: AnalysisSettings,
    surroundings: Surroundings,
) -> Forecast:
    field = temperature.forecast(days)
    scene = temperature.scene_of(replace(temperature.field, values=field.values, error=field.error))
    upwellings = find_upwelling(scene, settings.upwelling, surroundings=surroundings).upwellings
    upwelled = [patch for patch in upwellings if patch.upwelled]
    fronts = with_setting(find_fronts(scene, settings.fronts), scene, upwelled, settings.fronts)
    sites = Sites.of(lattice, scene, field.valid_at, fronts, upwellings, settings.fronts)
    suited = tuple(replace(each, reasons={}) for each in _suitability(sites, surroundings))
    return Forecast(
        field.valid_at, days, fields=(field,), upwellings=upwellings, fronts=fronts, suitability=suited
    )


def _earlier_day(
    day: Scene, today: Sites, settings: AnalysisSettings, surroundings: Surroundings
) -> EarlierDay:
    """The fields of an earlier day, from its own fronts and cold water as the lattice shows them."""
    upwellings = find_upwelling(day, settings.upwelling, surroundings=surroundings).upwellings
    sites = today.earlier(day, find_fronts(day, settings.fronts), upwellings, settings.fronts)
    return EarlierDay(day, _suitability(sites, surroundings))


def _suitability(sites: Sites, surroundings: Surroundings) -> tuple[Suitability, ...]:
    """The field of each species that lives or was caught here, corrected by whatever has been learnt of it."""
    fields = (
        suitability(species, sites)
        for species in surroundings.species.values()
        if species.name in surroundings.grounds or has_stock(species, sites.lattice)
    )
    return tuple(
        with_grounds(field, grounds, sites.at.date(), sites.sst_c, sites.lattice.open)
        if (grounds := surroundings.grounds.get(field.species))
        else field
        for field in fields
    )


def require_sea(scene: Scene) -> None:
    """Refuse an area that a person chose and that holds no sea, which is most likely a mistyped sign."""
    if scene.land.all():
        raise InputError(
            "The area %(area)s is all land. Give west,south,east,north around some sea.", area=scene.grid.area
        )


def _in_order(scenes: Sequence[Scene]) -> list[Scene]:
    """The scenes, oldest first. Scenes that cannot be compared are refused."""
    if not scenes:
        raise InputError("There is no scene to analyse. Read at least one, with read_scenes.")
    grid = scenes[-1].grid
    for scene in scenes:
        if scene.grid.shape != grid.shape or not np.allclose(
            scene.grid.area.bbox, grid.area.bbox, rtol=0, atol=min(grid.step_deg) / 10
        ):
            raise InputError("The scenes are on different grids. Read them together, with read_scenes.")
    return sorted(scenes, key=lambda scene: scene.observed_at)


def _all_land(scene: Scene) -> Advisory:
    area = scene.grid.area
    return Advisory(
        area,
        scene.observed_at,
        source=scene.source,
        unseen_share=1.0,
        warnings=(Phrase("No sea was seen: the area %(area)s is all land.", area=area),),
        unseen=(Unseen(area.polygon),),
        fields=(AnalysedField(scene.grid, np.full_like(scene.sst_c, np.nan), scene.land, scene.observed_at),),
    )


def _last_seen(scenes: Sequence[Scene]) -> Scene | None:
    """The last scene that saw any sea.

    Growth needs no pattern to be recognised, so a scene too old or too blurred for drift will do.
    """
    return next((scene for scene in reversed(scenes) if scene.seen.any()), None)

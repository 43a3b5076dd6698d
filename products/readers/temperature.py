"""Finding the sea temperature among a file's variables, and reading one map of it as a Scene."""

import re
from datetime import timedelta

import numpy as np

from ...config import InputError
from ...config.errors import suggest
from ...geo import Area, land_mask
from ..model.scene import GridValues, Mask, Scene
from ..model.source import Source
from .dataset import Dataset, Variable
from .flags import has_legend
from .options import ReadOptions
from .plausibility import sea_celsius
from .provenance import product_name, source_kind
from .quality import bias_k, lacks_cloud_mask, rejected
from .times import TimeStep
from .units import Unit, temperature_unit
from .window import Window, find_window

_USUAL_NAMES = (
    "analysed_sst",
    "adjusted_sea_surface_temperature",
    "sea_surface_temperature",
    "sst",
    "tos",
    "sosstsst",
)
_SEA_TEMPERATURE = (
    r"\b(sst4?|thetao|tos|sosstsst|votemper|toce|water temp|sea (surface|water) (\w+ )?temperature)\b"
)
_DERIVED = (
    r"\b(anom\w*|error|err|bias|uncertainty|deviation|std|gradient|front|qual\w*|flags?|mask|count|dtime|"
    r"difference|climatology|trend|floor|bottom\w*)\b"
)
_OF_ROMS = r"temp( sur)? +(time )?(averaged )?(surface )?potential temperature\b"
_UNLABELLED = r"(band ?1|l3m data|temp(erature)?|\s)+"
# The variables that give a Scene's other fields: in our station's grids, and in GHRSST swaths.
_COMPANIONS = {"estimated": ("estimated",), "tracer_k": ("tracer_k", "brightness_temperature_11um")}


def sst_candidates(dataset: Dataset) -> list[Variable]:
    """The variables that say they are the sea's temperature. One of a usual name stands alone."""
    plain = [
        each
        for each in dataset.fields()
        if not re.search(_DERIVED, each.description) and not has_legend(each)
    ]
    found = [each for each in plain if re.search(_SEA_TEMPERATURE, each.description)]
    found = found or [each for each in plain if _is_of_roms(each)]
    usual = [variable for name in _USUAL_NAMES for variable in found if variable.name.lower() == name]
    return usual[:1] or found


def _is_of_roms(variable: Variable) -> bool:
    by_place = variable.name.lower() in ("temp", "temperature") and "s_rho" in variable.dimensions
    return by_place or bool(re.match(_OF_ROMS, variable.description))


def find_sst(dataset: Dataset, options: ReadOptions) -> Variable:
    fields = list(dataset.fields())
    if not fields:
        raise InputError("The file holds no map of sea surface temperature. Check that it is the right one.")
    sst = _evident(dataset, fields) if options.variable is None else _named(options.variable, fields)
    if sum(variable.name == sst.name for variable in fields) > 1:
        raise InputError(
            "Several groups hold a map '%(name)s'. Save one group as a file of its own.", name=sst.name
        )
    if re.search(r"\b(chl\w*|anom\w*)\b", sst.description):
        raise InputError(
            "%(sst)s is not sea surface temperature. Give an SST file or --variable.", sst=_label(sst)
        )
    stated = sst.units.lower() not in ("", "1", "none", "unknown")
    if stated and options.units is None and temperature_unit(sst.units) is None:
        raise InputError(
            "'%(name)s' is in %(units)s, which is not a unit of temperature. Choose another with "
            "--variable, or correct it with --units.",
            name=sst.name,
            units=f"{sst.units[:40]!r}",
        )
    return sst


def _named(name: str, fields: list[Variable]) -> Variable:
    """The map of that name, in any case, with or without its group."""
    for variable in fields:
        if variable.name.lower() == name.lower().rpartition("/")[2]:
            return variable
    known = [variable.name for variable in fields]
    raise InputError(
        "There is no map '%(name)s' for --variable. %(hint)s", name=name, hint=suggest(name, known)
    )


def _evident(dataset: Dataset, fields: list[Variable]) -> Variable:
    """The one map that says it is the sea's temperature, or a lone map that says nothing else."""
    found = sst_candidates(dataset)
    if len(found) > 1:
        listed = ", ".join(variable.name for variable in found)
        raise InputError(
            "Several variables could be the sea's temperature: %(listed)s. Choose with --variable.",
            listed=listed,
        )
    if found:
        return found[0]
    is_other = re.search(r"chlorophyll|anomaly", dataset.attributes.text("parameter", "title").lower())
    if len(fields) == 1 and re.fullmatch(_UNLABELLED, fields[0].description) and not is_other:
        return fields[0]
    raise InputError(
        "The file holds no sea surface temperature, only %(label)s. Give an SST file, or name the "
        "right variable with --variable.",
        label=", ".join(map(_label, fields[:8])),
    )


def stated_unit(dataset: Dataset, sst: Variable, options: ReadOptions) -> Unit | None:
    return temperature_unit(options.units or sst.units or dataset.attributes.text("units"))


def _label(variable: Variable) -> str:
    meaning = variable.attributes.text("long_name", "standard_name")
    if "chl" in variable.description:
        meaning = "chlorophyll"
    return f"'{variable.name}' ({meaning[:60]})" if meaning else f"'{variable.name}'"


def read_scene(
    dataset: Dataset, step: TimeStep, area: Area | None, options: ReadOptions, *, sha256: str, margin: int = 0
) -> Scene:
    """One dated step, without the pixels that its producer rejects and without land."""
    assert step.time is not None
    sst = find_sst(dataset, options)
    window = find_window(dataset, sst, area, margin=margin)
    celsius = sea_celsius(
        sst,
        window.stored(sst, step.at),
        window.latitude if window.is_swath else window.latitude[:, None],
        usable=~rejected(dataset, sst, window, step.at),
        unit=stated_unit(dataset, sst, options),
        scale=options.scale,
    )
    celsius -= bias_k(dataset, sst, window, step.at)

    fields = {"sst_c": celsius}
    for key, names in _COMPANIONS.items():
        if (companion := dataset.named(*names)) and window.covers(companion):
            fields[key] = np.where(np.isfinite(celsius), window.values(companion, step.at), np.nan)
    grid, gridded = window.on_grid(list(fields.values()))
    land = land_mask(grid.latitude, grid.longitude)
    off_sea = land | _blended_with_land(gridded[0], land)
    at_sea = {
        key: np.ascontiguousarray(np.where(off_sea, np.nan, values))
        for key, values in zip(fields, gridded, strict=True)
        if key == "sst_c" or np.isfinite(values).any()
    }
    return Scene(
        grid,
        at_sea["sst_c"],
        land,
        step.time + _delay(dataset, window, step),
        Source(product_name(dataset), source_kind(dataset, sst), span_days=step.span_days, sha256=sha256),
        cloud_masked=not lacks_cloud_mask(dataset),
        estimated=at_sea["estimated"] > 0 if "estimated" in at_sea else None,
        tracer_k=at_sea.get("tracer_k"),
    )


def _blended_with_land(celsius: GridValues, land: Mask) -> Mask:
    """The shore of a weather model that has 0 C on land, and has interpolated between that and the sea."""
    from scipy import ndimage

    frozen = np.abs(celsius) < 0.01
    if np.count_nonzero(frozen & land) <= np.count_nonzero(land) / 2:
        return np.zeros_like(land)
    return np.asarray(ndimage.maximum_filter(land | frozen, 3))


def _delay(dataset: Dataset, window: Window, step: TimeStep) -> timedelta:
    """How long after a swath's reference time the satellite passed over the window."""
    offsets = dataset.named("sst_dtime")
    if not window.is_swath or offsets is None or not window.covers(offsets):
        return timedelta()
    seconds = window.values(offsets, step.at)
    seconds = seconds[np.abs(seconds) < 86_400]
    return timedelta(seconds=round(float(np.median(seconds))) if seconds.size else 0)

"""The producer's own verdicts on each pixel: quality level, land, ice and cloud flags, and bias."""

import re
from collections.abc import Mapping

import numpy as np

from ..model.scene import GridValues, Mask
from . import flags
from .dataset import Dataset, Variable
from .provenance import processing_level
from .window import Window

_GHRSST_ACCEPTABLE, _GHRSST_BEST = 4, 5
_NASA_GOOD = 1  # on a scale whose best is 0
_MOST_ICE = 0.15  # the usual definition of the ice edge
_LARGEST_BIAS_K = 5.0  # our choice
_L2P_NOT_SEA = 0b11110  # land, ice, lake and river, as the GHRSST specification fixes them


def rejected(dataset: Dataset, sst: Variable, window: Window, at: Mapping[str, int]) -> Mask:
    """Pixels that the file marks as poor, or as something other than open sea."""

    def levels(quality: Variable) -> GridValues:
        return window.values(quality, at).round(2)  # a tool may have averaged or packed them

    bad = np.zeros(window.shape, bool)
    if (scale := _beside(dataset, sst, window, "quality_level")) and _has_own_scale(scale):
        bad |= flags.poor(scale, window, at)
    elif scale:
        bad |= ~(levels(scale) >= _lowest_good_level(dataset, scale))
    elif (scale := dataset.named(f"qual_{sst.name}", "qual_sst")) and window.covers(scale):
        level = levels(scale)
        bad |= ~((level >= 0) & (level <= _NASA_GOOD))
    for own in flags.ancillaries(dataset, sst) or ([] if scale else _unclaimed_grades(dataset)):
        # Beside a quality level, the producer's other flags only give its reasons.
        if window.covers(own) and own is not scale and not (scale and "flag_masks" in own.attributes):
            bad |= flags.poor(own, window, at)
    for variable in filter(window.covers, dataset.variables):
        name = variable.name.lower()
        if name in ("sea_ice_fraction", "ice") or variable.standard_name == "sea_ice_area_fraction":
            ice = window.values(variable, at)
            # OISST says per cent and holds fractions, so the values decide.
            bad |= ice > _MOST_ICE * (100 if (ice > 1.5).any() else 1)
        else:
            fixed_bits = _L2P_NOT_SEA if "l2p flags" in variable.description else 0
            bad |= flags.not_open_sea(variable, window, at, fixed_bits)
    return bad


def _unclaimed_grades(dataset: Dataset) -> list[Variable]:
    """The variables that grade pixels without saying whose. A tool may have dropped the attribute that did."""
    claimed = [each for variable in dataset.fields() for each in flags.ancillaries(dataset, variable)]
    return [each for each in dataset.fields() if _grades_alone(each) and each not in claimed]


def _grades_alone(variable: Variable) -> bool:
    """Whether it gives each pixel one verdict. Bits, which may each be set, are only reasons for one."""
    return flags.grades(variable) and "flag_masks" not in variable.attributes


def lacks_cloud_mask(dataset: Dataset) -> bool:
    """Whether this is a level 2 product without its quality level, which is all that marks its cloud."""
    graded = any(re.search(r"\bqual", each.description) or _grades_alone(each) for each in dataset.fields())
    return processing_level(dataset) == 2 and not graded


def bias_k(dataset: Dataset, sst: Variable, window: Window, at: Mapping[str, int]) -> GridValues | np.float32:
    """GHRSST's estimate of each pixel's bias (SSES), to be subtracted. An adjusted SST has had that done."""
    bias = _beside(dataset, sst, window, "sses_bias")
    if bias is None or re.search(r"\badjusted\b", sst.description):
        return np.float32(0)
    values = window.values(bias, at)
    known = np.abs(values) < _LARGEST_BIAS_K
    # Zero in place of a missing bias would leave a step in the sea's temperature.
    return np.where(known, values, np.median(values[known])) if known.any() else np.float32(0)


def _beside(dataset: Dataset, sst: Variable, window: Window, name: str) -> Variable | None:
    """One of GHRSST's fields, also after it was renamed. A second SST, as at 4 um, has fields of its own."""
    ending = sst.name.lower().removeprefix("sea_surface_temperature")
    words = re.compile(rf"\b{name.replace('_', ' ')}\b")
    described = (variable for variable in dataset.variables if words.search(variable.description))
    found = dataset.named(name + ending, name) or next(described, None)
    return found if found and window.covers(found) else None


def _has_own_scale(quality: Variable) -> bool:
    """Whether a quality level's legend starts with the good pixels, or ends below GHRSST's good ones."""
    highest = max(quality.attributes.numbers("flag_values"), default=_GHRSST_BEST)
    counts_down = re.match("best|good|excellent|clear|high", quality.attributes.text("flag_meanings").lower())
    return bool(counts_down) or (highest < _GHRSST_ACCEPTABLE and flags.grades(quality))


def _lowest_good_level(dataset: Dataset, quality: Variable) -> int:
    """The lowest quality level to keep.

    It is 4, except where the producer uses that for doubtful cloud, as ACSPO and NAVO do.
    """
    meanings = quality.attributes.text("flag_meanings").lower().split()
    doubtful = len(meanings) == _GHRSST_BEST + 1 and re.search("cloud|probably", meanings[_GHRSST_ACCEPTABLE])
    acspo = any("acspo" in dataset.attributes.text(name).lower() for name in ("id", "title", "summary"))
    return _GHRSST_BEST if doubtful or acspo else _GHRSST_ACCEPTABLE

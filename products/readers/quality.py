"""The producer's own verdicts on each pixel: quality level, land, ice and cloud flags, and bias."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from ..scene import Field, Mask
from .dataset import Dataset, Variable
from .window import Window

_LOWEST_GHRSST_LEVEL = 4  # "acceptable", on a scale whose best is 5
_HIGHEST_NASA_LEVEL = 1  # "good", on a scale whose best is 0
_MOST_ICE = 0.15  # the usual definition of the ice edge
_LARGEST_FLAG = 2.0**62
_L2P_NOT_SEA = 0b11110  # land, ice, lake and river, as the GHRSST specification fixes them

_NOT_OPEN_SEA = re.compile(r"(optional_|open.)?(land|lake|river|(sea_?)?ice|cloudy?)(_surface)?|.*with.ice.*")


def rejected(dataset: Dataset, sst: Variable, window: Window, at: Mapping[str, int]) -> Mask:
    """Pixels that the file marks as poor, or as something other than open sea."""
    bad = np.zeros((len(window.rows), len(window.columns)), bool)
    for variable in filter(window.covers, dataset.variables):
        name = variable.name.lower()
        if name == "quality_level":
            bad |= ~np.isin(window.stored(variable, at), _good_levels(dataset, variable))
        elif name == f"qual_{sst.name.lower()}":
            bad |= ~np.isin(window.stored(variable, at), range(_HIGHEST_NASA_LEVEL + 1))
        elif name in ("sea_ice_fraction", "ice") or variable.standard_name == "sea_ice_area_fraction":
            ice = window.values(variable, at)
            # OISST says per cent and holds fractions, so the values decide.
            bad |= ice > _MOST_ICE * (100 if (ice > 1.5).any() else 1)
        elif re.search(r"mask|flags", name):
            bad |= _flagged(variable, window, at)
    return bad


def bias_k(dataset: Dataset, sst: Variable, window: Window, at: Mapping[str, int]) -> Field | np.float32:
    """GHRSST's estimate of each pixel's bias (SSES), to be subtracted. An adjusted SST has had that done."""
    bias = dataset.named("sses_bias")
    if bias is None or not window.covers(bias) or "adjusted" in sst.name.lower():
        return np.float32(0)
    values = window.values(bias, at)
    known = np.abs(values) < 5
    # Zero in place of a missing bias would leave a step in the sea's temperature.
    return np.where(known, values, np.median(values[known])) if known.any() else np.float32(0)


def _good_levels(dataset: Dataset, quality: Variable) -> list[int]:
    """Levels 4 and 5, except where the producer uses 4 for doubtful cloud, as ACSPO and NAVO do."""
    meanings = quality.attributes.text("flag_meanings").lower().split()
    doubtful = len(meanings) == 6 and re.search("cloud|probably", meanings[_LOWEST_GHRSST_LEVEL])
    acspo = any("acspo" in dataset.attributes.text(name).lower() for name in ("id", "title", "summary"))
    return [5] if doubtful or acspo else [_LOWEST_GHRSST_LEVEL, 5]


def _flagged(variable: Variable, window: Window, at: Mapping[str, int]) -> Mask | bool:
    bits = _L2P_NOT_SEA if variable.name.lower() == "l2p_flags" else 0
    codes = []
    for number, meaning, is_bit in _meanings(variable):
        if _NOT_OPEN_SEA.fullmatch(meaning):
            bits |= number if is_bit else 0
            codes += [] if is_bit else [number]
    if not bits and not codes:
        return False
    stored = window.stored(variable, at)
    known = (np.abs(stored) < _LARGEST_FLAG) & ~np.isin(stored, variable.attributes.numbers("_fillvalue"))
    flags = np.where(known, stored, 0).astype(np.int64)
    return np.asarray(known & ((flags & bits != 0) | np.isin(flags, codes)))


def _meanings(variable: Variable) -> Iterator[tuple[int, str, bool]]:
    """Each flag's number and meaning, and whether that number is a bit or a whole value."""
    text = variable.attributes.text("flag_meanings").lower()
    if "=" in text:  # older MUR: "1=open-sea, 2=land"
        for number, meaning in re.findall(r"(\d{1,9})=([^,;]+)", text):
            yield int(number), meaning.strip(), False
        return
    masks, values = (variable.attributes.numbers(name) for name in ("flag_masks", "flag_values"))
    for number, meaning in zip(values or masks, text.split(), strict=False):
        if abs(number) < _LARGEST_FLAG:
            yield int(number), meaning, not values or values == masks

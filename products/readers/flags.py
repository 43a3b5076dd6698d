"""CF's flag variables (sections 3.4 and 3.5), understood by what they say they mean and not by their names."""

import logging
import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..model.scene import Mask
from .dataset import Dataset, Variable
from .window import Window

log = logging.getLogger(__name__)

_LARGEST_FLAG = 2.0**62
_LONGEST_LEGEND = 64

_NOT_OPEN_SEA = re.compile(
    r"(optional |open |probably |confident(ly)? )?(land|lake|river|(sea ?)?ice|cloudy?|cldice)"
    r"( (surface|covered|contaminated|filled|detected|pixel))?( qf)?|.*with ice.*"
)
_POOR = re.compile(
    r"\b(bad|poor|worst|degraded|invalid|unusable|unreliable|suspect\w*|questionable|doubtful|dubious|fail\w*|"
    r"rejected|missing|unprocessed|contaminat\w+|cloud[sy]?|overcast|cirrus|fog|rain|(low|lowest) (quality|confidence)|"
    r"no (data|retrieval|value)|not (good|valid|usable|processed|clear|acceptable|retrieved)|out of range|"
    r"do not use|unacceptable|discarded|outlier|mal[oa]|mauvaise?|dudos[oa]|douteux|nubes?|nuages?|nuvem)\b"
)
_POOR_IF_OWN = re.compile(
    r"(very )?low|masked|error|erroneous"
)  # which of another variable may mean anything
_MIDDLING = re.compile(r"\b(medium|marginal|fair|moderate|day\w*|night\w*|not evaluated|no qc)\b")
_DENIED = re.compile(
    r"\b(no|not|non|without) (cloud|rain|contamin|bad|degraded|suspect|fail|missing)\w*|\w+ free\b"
)
_SOUND = re.compile(
    r"\b(good|best|excellent|acceptable|clear|valid|ok|nominal|pass\w*|usable|high|water|sea|"
    r"accepted|retrieved|buen[oa]|bon(ne)?|bo[am]|despejado)\b"
)
_IS_FLAG = re.compile(r"\b(flags?|dqf|qc|qf)\b")


class _Flag(NamedTuple):
    """One condition, which holds where the masked bits have the value or, with no value, where any is set."""

    meaning: str
    mask: int
    value: int | None


def ancillaries(dataset: Dataset, variable: Variable) -> list[Variable]:
    """The flag variables that a variable names as its own."""
    named = dataset.listed_by(variable, "ancillary_variables")
    return [
        each
        for each in named
        if has_legend(each) or "flag_meanings" in each.attributes or _IS_FLAG.search(each.description)
    ]


def has_legend(variable: Variable) -> bool:
    return bool(_legend(variable))


def grades(variable: Variable) -> bool:
    """Whether a flag variable tells poor or cloudy pixels from the rest."""
    return any(_is_poor(flag.meaning) for flag in _legend(variable))


def not_open_sea(
    variable: Variable, window: Window, at: Mapping[str, int], also_bits: int = 0
) -> Mask | bool:
    """Where a flag variable says land, ice, fresh water or cloud, or has any of some further bits set."""
    flags = [flag for flag in _legend(variable) if _NOT_OPEN_SEA.fullmatch(flag.meaning)]
    return _raised(variable, [*flags, *([_Flag("", also_bits, None)] if also_bits else [])], window, at)


def poor(variable: Variable, window: Window, at: Mapping[str, int]) -> Mask | bool:
    """Where a variable's own flags say that it is not to be trusted. Flags that cannot be understood are reported."""
    legend = _legend(variable)
    faults = [
        flag
        for flag in legend
        if _is_poor(flag.meaning)
        or _NOT_OPEN_SEA.fullmatch(flag.meaning)
        or _POOR_IF_OWN.fullmatch(flag.meaning)
    ]
    if not faults and not any(_SOUND.search(flag.meaning) for flag in legend):
        log.warning("The flags in '%s' do not say which pixels are bad, so all are used.", variable.name)
    elif "flag_masks" not in variable.attributes:
        for flag in legend:
            if (
                flag not in faults
                and not _is_fair(flag.meaning)
                and np.any(_raised(variable, [flag], window, at))
            ):
                log.warning(
                    "The flag '%s' in '%s' is not known, so its pixels are used.",
                    flag.meaning[:60],
                    variable.name,
                )
    return _raised(variable, faults, window, at)


def _is_fair(meaning: str) -> bool:
    return any(each.search(meaning) for each in (_SOUND, _MIDDLING, _DENIED))


def _is_poor(meaning: str) -> bool:
    return _POOR.search(_DENIED.sub("", meaning)) is not None


def _legend(variable: Variable) -> list[_Flag]:
    attributes = variable.attributes
    meanings = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", "_", attributes.text("flag_meanings")).lower()
    masks, values = attributes.numbers("flag_masks"), attributes.numbers("flag_values")
    words = re.split(r"\s*[,;]\s*" if re.search("[,;]", meanings) else r"\s+", meanings)
    if pairs := re.findall(r"(\d{1,9}) ?[=:] ?([^,;]+)", meanings):  # older MUR: "1=open-sea, 2=land"
        masks, values, words = [], [float(code) for code, _ in pairs], [word for _, word in pairs]
    elif not meanings and "option_0" in attributes:  # ROMS
        values, words = [0, 1], [attributes.text("option_0"), attributes.text("option_1")]
    elif not meanings and variable.standard_name in ("sea_binary_mask", "land_binary_mask"):
        values, words = [float(variable.standard_name == "land_binary_mask")], ["land"]
    elif not meanings and variable.standard_name == "cloud_binary_mask":
        values, words = [1], ["cloud"]

    def whole(numbers: list[float], place: int) -> int | None:
        return int(numbers[place]) if place < len(numbers) and abs(numbers[place]) < _LARGEST_FLAG else None

    return [
        _Flag(re.sub(r"[_\W]+", " ", word.lower()).strip(), whole(masks, place) or -1, whole(values, place))
        for place, word in enumerate(words[:_LONGEST_LEGEND])
        if word and (whole(masks, place) or whole(values, place) is not None)
    ]


def _raised(variable: Variable, flags: list[_Flag], window: Window, at: Mapping[str, int]) -> Mask | bool:
    if not flags:
        return False
    stored = window.stored(variable, at)  # and not its values, since float32 would lose the low bits
    known = (np.abs(stored) < _LARGEST_FLAG) & ~np.isin(stored, variable.attributes.numbers("_fillvalue"))
    bits = np.where(known, np.round(stored), 0).astype(np.int64)
    raised = np.zeros(bits.shape, bool)
    for _, mask, value in flags:
        raised |= bits & mask != 0 if value is None else bits & mask == value
    return np.asarray(raised & known)

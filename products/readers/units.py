"""Units of temperature as producers spell them, and the check that values can be the sea's."""

import re
from typing import Literal

import numpy as np

from ...config import InputError
from ..scene import Field

Unit = Literal["C", "K", "F"]

COLDEST_SEA_C, WARMEST_SEA_C = -2.5, 42.0
_COLDEST_CLOUD_C, _HOTTEST_LAND_C = -100.0, 75.0
_COLDEST_ASSUMED_C = 5.0  # lower numbers with no unit may as well be chlorophyll or an anomaly

_NAMES: dict[Unit, str] = {"C": "Celsius", "K": "kelvin", "F": "Fahrenheit"}
_SPELLINGS: dict[Unit, str] = {"C": "c|cel[sc]ius|centigrade", "K": "k|kelvins?", "F": "f|fahrenheit"}


def temperature_unit(spelling: str) -> Unit | None:
    """The unit meant by "degree Celsius", "deg-C", "°F" or "K"."""
    letters = re.sub(r"[^a-z]", "", spelling.lower().replace("℃", "c"))
    for unit, pattern in _SPELLINGS.items():
        if re.fullmatch(f"(deg(rees?)?|o)?({pattern})(deg(rees?)?)?", letters):
            return unit
    return None


def to_celsius(values: Field, unit: Unit) -> Field:
    if unit == "K":
        return values - np.float32(273.15)
    return (values - np.float32(32)) / np.float32(1.8) if unit == "F" else values


def sea_celsius(values: Field, unit: Unit | None, name: str, *, tropical: bool) -> Field:
    """Unpacked values in Celsius, NaN where no sea is that cold or warm.

    Cloud tops and fill values are dropped. Values that are wrong as a whole are refused, with the
    flags that would make sense of them. `tropical` says that no water here is near freezing.
    """
    sample = _without_fill(values[np.isfinite(values)])
    if not sample.size:
        return np.full_like(values, np.nan)
    unit = unit or _evident_unit(sample, name)
    if not _believable(to_celsius(sample, unit), tropical):
        raise InputError(
            f"'{name}' runs from {_span(sample)} {_NAMES[unit]}, which cannot be this sea's temperature. "
            + _remedy(sample, unit)
        )
    celsius = to_celsius(values, unit)
    coldest_c = max(COLDEST_SEA_C, float(to_celsius(sample, unit).min()))  # which leaves out a fill of zero
    sea = (celsius >= coldest_c) & (celsius <= WARMEST_SEA_C)
    return np.where(sea, celsius, np.float32(np.nan))


def _without_fill(values: Field) -> Field:
    """Without an undeclared fill value: the lowest or highest, when it is repeated and far from the rest."""
    for extreme in (np.min, np.max):
        if not values.size:
            break
        end = extreme(values)
        rest = values[values != end]
        far = 4 if end in (0, -1) else WARMEST_SEA_C  # these two are also temperatures of a polar sea
        if rest.size and values.size - rest.size > 1 and abs(extreme(rest) - end) > far:
            values = rest
    return values


def _believable(celsius: Field, tropical: bool) -> bool:
    absurd = np.mean((celsius < _COLDEST_CLOUD_C) | (celsius > _HOTTEST_LAND_C))
    scaled_twice = tropical and bool(np.mean(np.abs(celsius) < 0.5) > 0.99) and celsius.size > 50
    return bool(absurd < 0.05 and np.mean(celsius > WARMEST_SEA_C) < 0.5 and not scaled_twice)


def _is_sea(celsius: Field) -> bool:
    return bool(np.mean((celsius >= COLDEST_SEA_C) & (celsius <= WARMEST_SEA_C)) > 0.9)


def _evident_unit(sample: Field, name: str) -> Unit:
    if _is_sea(to_celsius(sample, "K")):
        return "K"
    if _is_sea(sample) and np.median(sample) >= _COLDEST_ASSUMED_C:
        return "C"
    raise InputError(f"'{name}' has no units, and runs from {_span(sample)}. {_remedy(sample, None)}")


def _remedy(sample: Field, stated: Unit | None) -> str:
    """The flags under which these values would be sea temperatures."""
    for scale in (1, 0.1, 0.01, 0.001):
        for unit in sorted(_NAMES, key=lambda unit: unit != stated):
            plausible = unit != "F" or scale == 1 or stated == "F"
            if plausible and (scale, unit) != (1, stated) and _is_sea(to_celsius(sample * scale, unit)):
                flags = [f"--scale {scale}"] * (scale != 1) + [f"--units {unit}"] * (unit != stated)
                steps = "" if scale == 1 else f" in steps of {scale}"
                return f"If these are {_NAMES[unit]}{steps}, add {' '.join(flags)}."
    return "Check that it is the right file, or correct it with --variable, --units or --scale."


def _span(sample: Field) -> str:
    low, high = np.percentile(sample, [0.5, 99.5])
    return f"{low:.4g} to {high:.4g}"

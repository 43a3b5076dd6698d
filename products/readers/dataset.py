"""A file of any format as named arrays with CF attributes, read a window at a time."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...config import InputError

Key = tuple[int | slice, ...]

USUAL_FILLS = (-99999, -32768, -32767, -9999, -999.9, -999, -99.9, 9999, 32767, 65535, 99999)
"""Fill values that producers use without declaring them."""

_HUGE = 1e6
_NOT_A_MAP = r"(nav_)?(lat|lon)\w*|\w*(bnds|bounds)|palette"


class Attributes:
    """Metadata under names folded to lower case, so that "Start Time" answers to `start_time`."""

    def __init__(self, values: Mapping[str, Any] | None = None) -> None:
        self._values = {
            re.sub(r"^nc_global[.#]", "", name.lower()).replace(" ", "_"): value
            for name, value in (values or {}).items()
        }

    def __contains__(self, name: str) -> bool:
        return name in self._values

    def as_dict(self) -> dict[str, Any]:
        return dict(self._values)

    def text(self, *names: str) -> str:
        """The first of these attributes that says anything, or else an empty string."""
        for name in names:
            value = self._values.get(name, "")
            text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
            if text := text.strip("\0 \t\r\n"):
                return text
        return ""

    def numbers(self, name: str) -> list[float]:
        """An attribute's numbers, also where a server has turned them into text."""
        value = np.asarray(self._values.get(name, []))
        if value.dtype.kind in "iuf":
            return [float(number) for number in value.ravel()]
        return [float(n) for n in re.findall(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", self.text(name))]

    def number(self, name: str) -> float | None:
        return next(iter(self.numbers(name)), None)

    def is_integer(self, name: str) -> bool:
        return np.asarray(self._values.get(name, "")).dtype.kind in "iu"


@dataclass(frozen=True, eq=False)
class Variable:
    """One named array of a file, which is read only when asked for."""

    name: str
    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    read: Callable[[Key], NDArray[Any]]
    """The numbers as stored, for an index or slice of each dimension."""
    attributes: Attributes = field(default_factory=Attributes)

    @classmethod
    def holding(cls, name: str, dimensions: tuple[str, ...], values: NDArray[Any], **more: Any) -> "Variable":
        """A variable whose values are in memory already. Keywords are its attributes."""
        return cls(name, dimensions, values.shape, values.__getitem__, Attributes(more))

    @property
    def units(self) -> str:
        return self.attributes.text("units", "unit")

    @property
    def standard_name(self) -> str:
        return self.attributes.text("standard_name").lower().replace(" ", "_")

    @property
    def wide_dimensions(self) -> tuple[str, ...]:
        """The dimensions of more than one step."""
        return tuple(name for name, size in zip(self.dimensions, self.shape, strict=True) if size > 1)

    @property
    def description(self) -> str:
        """All its names in one lower-case line, with spaces between the words."""
        names = f"{self.name} {self.standard_name} {self.attributes.text('long_name')}"
        return re.sub(r"[_\W]+", " ", names.lower())

    def whole(self) -> NDArray[Any]:
        """Every stored value. For coordinates, which are small."""
        return self.read((slice(None),) * len(self.shape))

    def coordinates(self, stored: NDArray[Any] | None = None) -> NDArray[np.float64]:
        """Some stored numbers, or else all, at full precision. Only a declared fill is missing."""
        stored = self.whole() if stored is None else stored
        if stored.dtype.kind not in "iuf":
            raise InputError("'%(name)s' holds text where numbers should be. Check the file.", name=self.name)
        scale, offset = self._packing(stored)
        values = stored.astype(np.float64) * scale + offset
        return np.where(self._declared_missing(stored) | ~(np.abs(values) < 1e30), np.nan, values)

    def unpack(
        self, stored: NDArray[Any], scale: float | None = None, *, fills: Sequence[float] = USUAL_FILLS
    ) -> NDArray[np.float32]:
        """Stored numbers as physical values, NaN where missing.

        `scale` replaces the file's own factor and offset. `fills` mean "missing" even if undeclared.
        """
        stored = self._as_unsigned(stored)
        packing = self._packing(stored)
        factor, offset = packing if scale is None else (scale, 0.0)
        missing = self._declared_missing(stored)
        with np.errstate(over="ignore", invalid="ignore"):
            values = stored.astype(np.float32) * np.float32(factor) + np.float32(offset)
            if stored.dtype.kind == "f" or packing == (1, 0):
                missing |= np.isin(stored.astype(np.float32), np.array(fills, np.float32))
            elif stored.dtype.itemsize > 1:  # packed numbers may take any value but the type's last ones
                limits = np.iinfo(stored.dtype)
                missing |= (stored == limits.max) | (stored <= limits.min + 1) & (limits.min < 0)
            missing |= ~(np.abs(values) < _HUGE)
        invalid = self._outside_valid_range(stored)
        # Tools that unpack or convert a variable leave its old range behind, which then excludes everything.
        if stored.dtype.kind != "f" or not (invalid | missing).all():
            missing |= invalid
        values[missing] = np.nan
        return values

    def _as_unsigned(self, stored: NDArray[Any]) -> NDArray[Any]:
        if stored.dtype.kind == "i" and self.attributes.text("_unsigned").lower() == "true":
            return stored.astype(f"u{stored.dtype.itemsize}")
        return stored

    def _stored_numbers(self, name: str, stored: NDArray[Any]) -> list[float]:
        """An attribute that is written in the variable's own type, signed even if the data are not."""
        wrap = 2 ** (8 * stored.dtype.itemsize) if "_unsigned" in self.attributes else 0
        return [n + wrap if n < 0 and stored.dtype.kind == "u" else n for n in self.attributes.numbers(name)]

    def _packing(self, stored: NDArray[Any]) -> tuple[float, float]:
        names = ("scale_factor", "add_offset")
        # NASA's older names stay on a variable after it has been unpacked, so they count for integers only.
        if stored.dtype.kind != "f" and not any(name in self.attributes for name in names):
            names = ("slope", "intercept")
        return self.attributes.number(names[0]) or 1.0, self.attributes.number(names[1]) or 0.0

    def _declared_missing(self, stored: NDArray[Any]) -> NDArray[np.bool_]:
        names = ("_fillvalue", "missing_value", "fill_value", "bad_value_scaled")
        fills = np.array([number for name in names for number in self._stored_numbers(name, stored)])
        with np.errstate(over="ignore"):
            return np.isin(stored, fills.astype(stored.dtype) if stored.dtype.kind == "f" else fills)

    def _outside_valid_range(self, stored: NDArray[Any]) -> NDArray[np.bool_]:
        names = ("valid_range", "valid_min", "valid_max")
        both, lows, highs = (self._stored_numbers(name, stored) for name in names)
        low, high = both if len(both) == 2 else (min(lows, default=-np.inf), max(highs, default=np.inf))
        in_integers = any(map(self.attributes.is_integer, names))
        left_from_packing = in_integers and stored.dtype.kind == "f" and self._packing(stored) == (1, 0)
        if low >= high or left_from_packing:
            return np.zeros(stored.shape, bool)
        if stored.dtype.kind != "f" and not in_integers:
            scale, offset = self._packing(stored)
            limits = np.iinfo(stored.dtype)
            ends = [(end - offset) / scale for end in (low, high)]
            if all(np.isinf(end) or limits.min <= end <= limits.max for end in ends):
                low, high = min(ends) - 0.5, max(ends) + 0.5  # the range was given in physical units
        with np.errstate(over="ignore"):
            return (stored < low) | (stored > high)


@dataclass(frozen=True, eq=False)
class Dataset:
    """The variables of all of a file's groups, and its global attributes."""

    variables: tuple[Variable, ...]
    attributes: Attributes = field(default_factory=Attributes)
    cautions: tuple[str, ...] = ()
    """What had to be corrected to open it, for the user."""

    def named(self, *names: str) -> Variable | None:
        """The variable with the first of these names that there is, in any case."""
        matches = (v for name in names for v in self.variables if v.name.lower() == name.lower())
        return next(matches, None)

    def listed_by(self, variable: Variable, attribute: str) -> list[Variable]:
        """The variables that one of a variable's attributes names, such as its `coordinates`."""
        names = (
            path.rpartition("/")[2] for path in variable.attributes.text(attribute).replace(",", " ").split()
        )
        return list(filter(None, map(self.named, names)))

    def fields(self) -> Iterator[Variable]:
        """The variables that could be maps."""
        for variable in self.variables:
            if len(variable.wide_dimensions) >= 2 and not re.fullmatch(_NOT_A_MAP, variable.name.lower()):
                yield variable

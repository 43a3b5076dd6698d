"""Numbers with units, in a cell or in a column."""

import functools
import re
from collections.abc import Mapping

from ..config.errors import InputError
from ..config.phrases import Phrase
from ..templates import any_of, spellings
from .columns import Column, Kind, Qualifiers, is_no_value, mentions, plain, qualifier_words
from .spelling import parse_number, with_plain_marks

SURFACE_M = 10.0
"""Water shallower than this counts as the surface. Our choice: it takes in ships' intakes and Argo's top level."""

_NUMBER_AND_UNIT = re.compile(r"([-+−]?[\d.,][\d.,'’\s]*(?:[eE][-+]?\d+)?)(.*)", re.DOTALL)
_KELVIN_AT_0_C = 273.15
_METRES_IN = {"metre": 1, "decibar": 1, "centimetre": 0.01, "foot": 0.3048, "fathom": 1.8288}
_SAMPLED = 2000  # cells, to tell what a column holds


class Quantity(Kind):
    """A number that is brought to one unit.

    `units` gives the size of each of `[units]` in words.toml, and the first is meant where none is stated.
    `neutral` names the `[qualifiers]` that leave it as it is. A `small` one never runs to thousands.
    """

    roles = ("unit",)
    measures = True

    def __init__(
        self,
        noun: str,
        advice: str,
        units: Mapping[str, float],
        *,
        neutral: str = "neutral",
        small: bool = False,
    ) -> None:
        self._noun, self._advice, self._sizes, self._neutral, self._small = (
            noun,
            advice,
            units,
            neutral,
            small,
        )
        self._unit = functools.lru_cache(self._unit_named)

    @functools.cached_property
    def _qualifiers(self) -> Qualifiers:
        units = {unit: _unit_pattern(unit) for unit in self._sizes}
        return Qualifiers({**units, "aside": qualifier_words(self._neutral)})

    def read(self, text: str) -> float:
        """A cell's value in the first unit."""
        number, unit = self.split(text)
        return number * self._sizes.get(unit, 1)

    def split(self, text: str) -> tuple[float, str]:
        """A cell's number, and the unit that it states, if any."""
        parts = _NUMBER_AND_UNIT.fullmatch(text.strip())
        unit = self._unit(parts[2]) if parts else None
        if parts is None or unit is None:
            raise InputError(
                "'%(text)s' is not %(noun)s. %(advice)s", text=text, noun=self._noun, advice=self._advice
            )
        number = parts[1].strip()
        return parse_number(
            f"{number}0" if self._small and re.search(r"[.,]\d{3}$", number) else number
        ), unit

    def _unit_named(self, text: str) -> str | None:
        """The one unit in a text, "" where it has none, or None where it has anything else."""
        meanings, unknown = self._qualifiers.read(text)
        units = set(meanings) - {"aside"}
        if unknown or len(units) > 1 or re.search(r"[-+<>?*/]\s*$", text):
            return None
        return units.pop() if units else ""

    def understands(self, qualifier: str) -> bool:
        return self._unit(qualifier.rstrip("*? ")) is not None

    def withstands(self, column: Column, qualifier: str) -> bool:
        """Where the unit is stated, only a figure, a ratio or a multiple can still change it."""
        meanings, unknown = self._qualifiers.read(qualifier)
        units = {*meanings, self.stated(column.header)} - {"aside", ""}
        scaled = re.search(r"[\d/%*×]", qualifier) or mentions(
            " ".join(unknown), f"{qualifier_words('multiple')}|{_no_weight()}"
        )
        return (len(units) == 1 and not scaled) or super().withstands(column, qualifier)

    def role_shown(self, column: Column, owner: Column, *, adjacent: bool) -> str | None:
        """A lone G or M may be a grade of size, so it shows nothing. Nor do "boxes" beside a weight in kg."""
        if self.stated(owner.header) and column.header and not column.header.lower().startswith("un"):
            return None
        filled = [cell for cell in column.cells[:_SAMPLED] if cell]
        words = {cell for cell in set(filled) if cell.lower() not in ("g", "m") and self.is_unit(cell)}
        if not adjacent and (self._small or not any(self._unit(w) and self.is_unusual(w) for w in words)):
            return None
        return "unit" if 2 * sum(cell in words for cell in filled) > len(filled) else None

    def is_unit(self, text: str) -> bool:
        """Whether a text names a unit of this quantity, or one that people use in its place."""
        return bool(self._unit(text)) or (
            "kg" in self._sizes and mentions(text, _no_weight()) == plain(text) != ""
        )

    def spelt_out(self, column: Column) -> list[str]:
        self.check_header(column, self._advice)
        stated = self.stated(column.qualifier) or self.stated(column.header)
        cells = ["" if is_no_value(cell) else cell for cell in column.cells]
        cells = cells if self._small else with_plain_marks(cells)
        usual = next(iter(self._sizes), "")
        # Our own name for a column, such as "kg", does not contradict a column of units.
        overruled = "unit" in column.beside and not column.qualifier and stated == usual
        word = spellings("units")[stated][0] if stated and not overruled else ""
        spelt = []
        for cell, unit in zip(cells, column.cells_beside("unit"), strict=True):
            own = not cell[-1:].isdigit() and self._states_unit(cell)
            unit = "" if is_no_value(unit) else unit
            if cell and not (own or unit or stated):
                self._refuse_doubt(column)
            if unit and word and not own and self._unit(unit) != stated:
                unit = f"{word} {unit}"
            elif not (unit or own or stated == usual):
                unit = word
            spelt.append(f"{cell} {unit}" if cell and unit else cell)
        return spelt

    def _states_unit(self, cell: str) -> bool:
        parts = _NUMBER_AND_UNIT.fullmatch(cell)
        return parts is None or self._unit(parts[2]) != ""

    def stated(self, text: str) -> str:
        """The unit that a header names, or nothing."""
        return next((unit for unit in self._qualifiers.read(text)[0] if unit in self._sizes), "")

    def _refuse_doubt(self, column: Column) -> None:
        """Refuse a bare number where the file gives cause to think that it is not in the usual unit."""
        mixed = "unit" in column.beside and _other_units(
            self, tuple(dict.fromkeys(column.beside["unit"].cells))
        )
        if self._sizes and (
            (column.vague and not self._small) or mixed or _other_units(self, _stated_words(column.title))
        ):
            raise InputError(
                "the unit of '%(header)s' is in doubt. State it in the header, as '%(header)s (%(unit)s)', or in "
                "every row.",
                header=column.header,
                unit=spellings("units")[next(iter(self._sizes))][0],
            )

    def is_unusual(self, word: str) -> bool:
        return self.is_unit(word) and self._unit(word) != next(iter(self._sizes))


@functools.lru_cache(maxsize=8)
def _other_units(quantity: Quantity, words: tuple[str, ...]) -> bool:
    return any(map(quantity.is_unusual, words))


@functools.lru_cache(maxsize=2)
def _stated_words(title: str) -> tuple[str, ...]:
    """The words of a title that stand where a unit would: "in tonnes", "(lb)", "Weights: t", "°F"."""
    return tuple(
        re.findall(
            r"(?i)(?:[(\[°º:=]|\b[ie][nm] ) ?(?:metric |deg(?:rees)? )?([^\W\d]+)(?![\w/-]|\.\S)", title
        )
        + re.findall(r" ([^\W\d]{3,})[)\]]", title)
    )


def _unit_pattern(unit: str) -> str:
    """A unit's spellings as `plain` leaves them."""
    return any_of("units", unit).replace("/", " ")


def _no_weight() -> str:
    return any_of("units", "no-weight")


class SeaTemperature(Quantity):
    """The temperature of the sea's surface, in Celsius. A header may name the water, the air or a depth."""

    _LOGGERS_BLANKS = (
        99,
        99.9,
        99.99,
        999,
        999.9,
        999.99,
        9999,
        9999.9,
        99999,
        32767,
        32768,
    )  # of either sign

    def __init__(self) -> None:
        advice = Phrase("Give the surface's temperature in °C, °F or K.")
        units = {"celsius": 1, "fahrenheit": 1, "kelvin": 1}
        super().__init__(Phrase("a temperature"), advice, units, neutral="of-temperature", small=True)

    def read(self, text: str) -> float:
        """A bare number over 200 can only be kelvin."""
        number, unit = self.split(text)
        if unit == "kelvin" or (not unit and number > 200):
            return round(number - _KELVIN_AT_0_C, 6)
        return round((number - 32) / 1.8, 3) if unit == "fahrenheit" else number

    def understands(self, qualifier: str) -> bool:
        return super().understands(self._depth_apart(qualifier)[1])

    def withstands(self, column: Column, qualifier: str) -> bool:
        """A wrong unit gives a temperature that no sea has, and that is refused."""
        meanings, unknown = self._qualifiers.read(qualifier)
        return len(set(meanings) - {"aside"}) <= 1 and not mentions(
            " ".join(unknown), qualifier_words("multiple")
        )

    def rivals(self, header: str) -> bool:
        """Whether a header that is not ours seems to name the water's temperature all the same."""
        warmth = rf"t|ta|temp\w*|{any_of('units', 'celsius', 'fahrenheit')}"
        other = self.disowns(header) or mentions(header, any_of("column-roles", "flag", "unit"))
        return bool(names_water(header) and mentions(header, warmth) and not other)

    def disowns(self, qualifier: str) -> bool:
        return (
            bool(mentions(qualifier, qualifier_words("not-sea")))
            or self._depth_apart(qualifier)[0] >= SURFACE_M
        )

    def preference(self, header: str, qualifier: str) -> float:
        """Beside a column that names the water, a plain "temperature" is the air's. Then the shallowest counts."""
        return SURFACE_M * names_water(header) - self._depth_apart(qualifier)[0]

    def spelt_out(self, column: Column) -> list[str]:
        blanks = {cell for cell in set(column.cells) if self._is_loggers_blank(cell)}
        column.cells = ["" if cell in blanks else cell for cell in column.cells]
        return super().spelt_out(column)

    def _is_loggers_blank(self, cell: str) -> bool:
        try:
            size = abs(float(cell.replace(",", ".")))
        except ValueError:
            return False
        return size in self._LOGGERS_BLANKS or size > 1e19  # netCDF's fill values

    @staticmethod
    def _depth_apart(qualifier: str) -> tuple[float, str]:
        """The depth that a qualifier gives, or 0, and the rest of it."""
        words = plain(qualifier)
        depth = re.search(rf"(\d{{1,5}}(?:[.,]\d{{1,5}})?) ({any_of('units', *_METRES_IN)})(?!\S)", words)
        return (DEPTH.read(depth[0]), words.replace(depth[0], "")) if depth else (0, words)


def names_water(header: str) -> bool:
    return bool(mentions(header, qualifier_words("water")))


class _Depth(Quantity):
    """How deep a reading was taken. The sea's pressure serves, but not the air's."""

    def read(self, text: str) -> float:
        return 0 if text.isalpha() and mentions(text, qualifier_words("surface")) else super().read(text)

    def disowns(self, qualifier: str) -> bool:
        return bool(mentions(qualifier, qualifier_words("not-sea", "not-depth")))

    def holds(self, column: Column) -> bool:
        if self.stated(column.header) or not mentions(column.header, r"pres\w*"):
            return True
        hectopascals = r"(?:9[0-9]{2}|10[0-9]{2})(?:\d\d)?(?:[.,]\d+)?|9999(?:[.,]\d+)?"
        return not all(is_no_value(cell) or re.fullmatch(hectopascals, cell) for cell in set(column.cells))


WEIGHT = Quantity(
    Phrase("a weight"),
    Phrase("Write it in figures, as kg, t or lb."),
    {"kg": 1, "tonne": 1000, "pound": 0.45359237, "gram": 0.001},
    neutral="of-weight",
)
SEA_TEMPERATURE = SeaTemperature()
DEPTH = _Depth(
    Phrase("a depth"),
    Phrase("Write it in figures, as m, ft or dbar."),
    _METRES_IN,
    neutral="of-depth",
    small=True,
)
HEIGHT = Quantity(
    Phrase("a height"), Phrase("Write it in figures, as m or ft."), {"metre": 1, "foot": 0.3048}, small=True
)
DISTANCE = Quantity(
    Phrase("a distance"),
    Phrase("Write it in figures, as nm or km."),
    {"mile": 1, "kilometre": 1 / 1.852},
    neutral="of-limit",
)
SPEED = Quantity(
    Phrase("a speed"),
    Phrase("Write it in figures, as kt, km/h or m/s."),
    {"knot": 1, "km-per-hour": 1 / 1.852, "metre-per-second": 3.6 / 1.852, "mile-per-hour": 1.609344 / 1.852},
    small=True,
)
FUEL = Quantity(
    Phrase("a rate of fuel"), Phrase("Write it in figures, as litres an hour."), {"litre-per-hour": 1}
)
SIZE = Quantity(
    Phrase("a size"),
    Phrase("Write it in bytes, such as 800, or as 2 kB."),
    {"byte": 1, "kilobyte": 1000, "megabyte": 1_000_000},
    neutral="of-limit",
)
MONEY = Quantity(Phrase("an amount"), Phrase("Write a month's amount in figures."), {}, neutral="of-money")
NUMBER = Quantity(Phrase("a number"), Phrase("Write it in figures, with no unit."), {})

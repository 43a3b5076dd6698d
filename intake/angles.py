"""Columns of latitudes, longitudes and whole positions. `geo.notation` reads the cells that they spell out."""

import functools
import re

from ..config.errors import InputError
from ..config.phrases import Phrase
from ..templates import any_of
from .columns import Column, Kind, Qualifiers, is_no_value, not_understood, plain, qualifier_words
from .spelling import folded, meanings

_EXPONENT = re.compile(r"[-+]?\d(?:[.,]\d+)?[eE][-+]?\d\d?")
_TWO_NUMBERS = re.compile(
    r"([-+]?\d+(?:\.\d+)?)[,;/ ] *([-+]?\d+(?:\.\d+)?)|([-+]?\d+,\d+)[;/ ] *([-+]?\d+,\d+)"
)
_POINT = re.compile(
    r"(?i)(?:SRID=4326;)?POINT ?\( ?(-?[\d.]+) +(-?[\d.]+) ?\)"
)  # WKT, as map programs export it
_LOGGERS_BLANK = re.compile(r"9{3,}(?:[.,](?:9+|0+))?")
_ADVICE = Phrase("Give degrees on WGS 84, with a minus sign or a letter for south and west.")


@functools.cache
def _qualifiers() -> Qualifiers:
    return Qualifiers(
        {side: any_of("hemispheres", side) for side in "NSEW"}
        | {axis: f"{axis}|{any_of('position-columns', axis)}" for axis in ("latitude", "longitude")}
        | {word: qualifier_words(word) for word in ("of-angle", "sexagesimal", "negative", "positive")}
    )


def _sides(cell: str) -> str:
    """The hemispheres that a cell names, as "W" or "NW", or nothing if it holds anything else."""
    known = meanings("hemispheres")
    word = folded(cell)
    if word in known:
        return known[word]
    return known[word[0]] + known[word[1]] if re.fullmatch("[ns][ewo]", word) else ""


class Angle(Kind):
    """A latitude or a longitude, whose hemisphere, minutes and seconds may have columns of their own."""

    roles: tuple[str, ...] = ("hemisphere", "minutes", "seconds")
    measures = True

    def __init__(self, sides: str) -> None:
        self.sides = sides
        """The positive hemisphere, then the negative."""

    def understands(self, qualifier: str) -> bool:
        said, unknown = _qualifiers().read(qualifier)
        other_axis = {"NS": {"E", "W", "longitude"}, "EW": {"N", "S", "latitude"}}.get(self.sides, set())
        return not unknown and other_axis.isdisjoint(said)

    def has_sides(self, column: Column) -> bool:
        """Whether any cell of a column names a hemisphere of this angle."""
        return any(set(_sides(cell)) & set(self.sides) for cell in set(column.cells))

    def role_shown(self, column: Column, owner: Column, *, adjacent: bool) -> str | None:
        """Under a header that speaks of something else, S and N may as well be yes and no, or the wind."""
        said = set(_qualifiers().read(column.header)[0])
        named = set(self.sides) <= said or ("latitude" if self.sides == "NS" else "longitude") in said
        unnamed = re.fullmatch(
            r".{0,3}|(unnamed|col|dir|orient|side|lado|card|sign).*", folded(column.header)
        )
        if not (
            named
            or (
                adjacent
                and unnamed
                and not any(cell.startswith("-") and not is_no_value(cell) for cell in owner.cells)
            )
        ):
            return None
        lettered = all(_sides(cell) or is_no_value(cell) for cell in set(column.cells))
        return "hemisphere" if lettered and self.has_sides(column) else None

    def spelt_out(self, column: Column) -> list[str]:
        self.check_header(column, _ADVICE)
        usual = self._stated(column, self.sides)
        cells = ["" if is_no_value(cell) or _LOGGERS_BLANK.fullmatch(cell) else cell for cell in column.cells]
        cells = [f"{float(c.replace(',', '.')):.7f}" if _EXPONENT.fullmatch(c) else c for c in cells]
        for role in ("minutes", "seconds"):
            cells = [
                f"{a} {b}" if a and b else a for a, b in zip(cells, column.cells_beside(role), strict=True)
            ]
        # Under "dd.mm", 42.30 may be 42 30N.
        if "sexagesimal" in _qualifiers().read(column.qualifier)[0] and any(
            re.fullmatch(r"[-+]?\d{1,3}[.,]\d+ ?[A-Za-z]?", cell) for cell in cells
        ):
            raise not_understood(column, _ADVICE)
        sides = {cell: self._side(cell) for cell in set(column.cells_beside("hemisphere"))}
        return [
            _with_side(cell, sides[side], usual)
            for cell, side in zip(cells, column.cells_beside("hemisphere"), strict=True)
        ]

    def sign(self, column: Column) -> int:
        """-1 where a header says that its numbers count south or west, and otherwise 1."""
        self.check_header(column, _ADVICE)
        return -1 if self._stated(column, self.sides) else 1

    def _side(self, cell: str) -> str:
        """This angle's letter in a cell of hemispheres. What is not one stays, to be refused."""
        if is_no_value(cell):
            return ""
        return next((side for side in _sides(cell) if side in self.sides), f"({cell}?)")

    def _stated(self, column: Column, sides: str) -> str:
        """The letter for bare numbers, where the header puts them south or west."""
        said = _qualifiers().read(column.qualifier)[0]
        if sides[1] not in said or sides[0] in said:
            return ""
        if "negative" in said or re.search(r"[(\[,=] *[-−]|[-−] *[)\]]", column.qualifier):
            return ""
        # Counted westward, a negative number lies east. Under a mere "(W)" it only says west twice.
        counted = "positive" in said or "+" in column.qualifier or "degrees" in plain(column.qualifier)
        if counted and any(cell.startswith("-") and not is_no_value(cell) for cell in column.cells):
            raise not_understood(column, _ADVICE)
        return sides[1]


def _with_side(cell: str, side: str, usual: str) -> str:
    if not cell or (side and cell.upper().endswith(side)):
        return cell
    if side:
        return f"{cell} {side}"
    return f"{cell} {usual}" if usual and re.fullmatch(r"\d[^A-Za-z]*", cell) else cell


class WholePosition(Angle):
    """Both angles in one cell. The header may put the longitude first, or name the hemispheres."""

    roles = ("hemisphere",)

    def holds(self, column: Column) -> bool:
        """Not a column that names or numbers the grounds."""
        return all(map(is_no_value, column.cells)) or any(map(_is_like_position, column.cells))

    def role_shown(self, column: Column, owner: Column, *, adjacent: bool) -> str | None:
        return None

    def spelt_out(self, column: Column) -> list[str]:
        self.check_header(column, _ADVICE)
        axes = [word for word in _qualifiers().read(column.header)[0] if word in ("latitude", "longitude")]
        south, west = self._stated(column, "NS"), self._stated(column, "EW")
        swapped = axes[:1] == ["longitude"]
        spelt = []
        for cell, beside in zip(column.cells, column.cells_beside("hemisphere"), strict=True):
            if is_no_value(cell):
                cell = ""
            elif point := _POINT.fullmatch(cell):
                cell = f"{point[2]}; {point[1]}"
            elif cell.startswith("[") and not axes and not re.search("[A-Za-z]", cell):
                raise InputError(
                    "'%(text)s' may have the longitude first. Name its column 'lon lat' or 'lat lon'.",
                    text=cell,
                )
            elif (swapped or south or west or beside) and not re.search("[A-Za-z]", cell):
                numbers = _TWO_NUMBERS.fullmatch(cell.strip("[]()"))
                if numbers is None:
                    raise not_understood(column, _ADVICE)
                north, east = [each for each in numbers.groups() if each][:: -1 if swapped else 1]
                north = _with_side(north, LATITUDE._side(beside), south)
                east = _with_side(east, LONGITUDE._side(beside), west)
                cell = f"{_lettered(north, 'NS')}; {_lettered(east, 'EW')}"
            spelt.append(cell)
        return spelt


def _is_like_position(cell: str) -> bool:
    """Whether a cell has two numbers, and no words but those that a position may have."""
    unknown = [word for word in _qualifiers().read(cell)[1] if word.isalpha()]
    return bool(_POINT.fullmatch(cell) or (re.search(r"\d[^\d.]+\d", cell) and not unknown))


def _lettered(angle: str, sides: str) -> str:
    """An angle that ends in its letter, as each half of a position must if the other does."""
    return f"{angle} {sides[angle.startswith('-')]}" if angle[-1].isdigit() else angle


LATITUDE, LONGITUDE = Angle("NS"), Angle("EW")
POSITION_COLUMNS = {"latitude": LATITUDE, "longitude": LONGITUDE, "position": WholePosition("NSEW")}
"""The columns that `geo.notation.position_in` reads."""

"""Words and numbers as people type them."""

import functools
import re

from anyascii import anyascii

from ..config.errors import InputError
from ..templates import spellings

_PLAIN = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d\d?)?")
_THREE_DECIMALS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(?![\d.,])")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_LONGEST_NUMBER = 30
_BYTES_IN = {"byte": 1, "kilobyte": 1000, "megabyte": 1_000_000}


def folded(text: str) -> str:
    """A word without its case, accents, spaces or punctuation, for comparing spellings."""
    return re.sub(r"[^a-z0-9]", "", anyascii(text).lower())


@functools.cache
def meanings(table: str) -> dict[str, str]:
    """What each folded spelling means, in a table of the languages' words.toml."""
    return {folded(word): meaning for meaning, words in spellings(table).items() for word in words}


def parse_number(text: str, *, whole: bool = False) -> float:
    """A number with a decimal point or comma, and perhaps grouped thousands or an exponent.

    "1.500" is 1500 in Vigo and 1.5 in Hull, so it is refused unless the number must be whole.
    """
    digits = " ".join(text.replace("−", "-").replace("’", "'").split())
    if len(digits) <= _LONGEST_NUMBER:
        if grouped := _GROUPED.fullmatch(digits):
            mark = grouped[1]
            if not whole and mark in ".," and len(re.findall(r"\D", digits.lstrip("+-"))) == 1:
                decimals = digits[:-1] if digits.endswith("0") else f"{digits}0"
                raise InputError(
                    "'%(text)s' could hold thousands or decimals. Write %(thousands)s for thousands, or "
                    "%(decimals)s for decimals.",
                    text=text,
                    thousands=digits.replace(mark, ""),
                    decimals=decimals,
                )
            digits = digits.replace(mark, "")
        if _PLAIN.fullmatch(digits):
            number = float(digits.replace(",", "."))
            if number.is_integer() or not whole:
                return number
    if whole:
        raise InputError("'%(text)s' is not a whole number. Write it in figures.", text=text)
    raise InputError("'%(text)s' is not a number. Write it in figures.", text=text)


def with_plain_marks(column: list[str]) -> list[str]:
    """A column's numbers such as "1.500" made plain, where others show what that mark is.

    "2,5" shows that a point groups thousands. But whoever types "2.5" may also type "1.500" for 1500, so only
    the likes of "0.125" and "1454.807" show that three figures after a point are decimals.
    """
    doubtful = {cell: match for cell in set(column) if (match := _THREE_DECIMALS.match(cell))}
    if not doubtful:
        return column
    text = "\n".join(set(column) - doubtful.keys())
    decimal = {mark for mark in ".," if re.search(rf"(?m)^[^{mark}\n]*\d[{mark}]\d+(?![\d.,])", text)}
    if len(decimal) != 1 or re.search(r"\d([.,])\d+\1\d", text):
        return column
    (mark,) = decimal
    fine = re.search(rf"\d[{mark}]\d{{3}}", text)
    plain = {
        cell: cell.replace(match[1], "", 1) if match[1] != mark else f"{match[0]}0{cell[match.end() :]}"
        for cell, match in doubtful.items()
        if match[1] != mark or fine
    }
    return [plain.get(cell, cell) for cell in column]


def parse_size(text: str) -> int:
    """Bytes, from "800", "800 B" or "1,5 kB". A kilobyte is 1000 bytes, as airtime is sold."""
    number, unit = re.split(r"(?<![a-z])(?=[a-z]|$)", text.lower(), maxsplit=1)
    scale = next(
        (n for name, n in _BYTES_IN.items() if (unit.strip() or "b") in spellings("units")[name]), None
    )
    if scale is None or (size := round(parse_number(number.strip(), whole=scale == 1) * scale)) < 1:
        raise InputError("'%(text)s' is not a size. Write it in bytes, such as 800, or as 2 kB.", text=text)
    return size

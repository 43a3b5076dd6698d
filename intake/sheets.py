"""A file's lines as cells of text, and CSV that is safe to open in a spreadsheet."""

import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from .files import decode_text
from .workbooks import is_workbook, workbook_sheets

SEPARATORS = ",;\t|"
UNSPLIT = ["\1"]
"""Stands for a record whose quotes do not pair up."""

_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u202a-\u202e\u2060\ufeff]")
_PLAIN_FORMS = str.maketrans("\xa0０１２３４５６７８９．－", " 0123456789.-")
_NUMBER = re.compile(r"-?\d+(\.\d+)?")
# What a spreadsheet would run as a formula, round (an IMEI) or strip of its leading zero (a PIN).
_FRAGILE = re.compile(r"\s*[-=+@]|[\t\r]|\d{12,}$|0\d+$")
_BETWEEN_WIDE_GAPS = re.compile(r"\S+(?: \S+)*")
# Quoted text, a day with its hour, or a word with its remark in brackets.
_BETWEEN_SPACES = re.compile(r'"[^"]*"|\d+[-/.]\d+[-/.]\d+ \d+:\S+|\S+(?: [(\[][^()\[\]]{0,40}[)\]])?')
_WORD = re.compile(r'"[^"]*"|\S+(?: [(\[][^()\[\]]{0,40}[)\]])?')

Line = tuple[int, list[str]]
"""A line's number, as an editor or a spreadsheet shows it, and its cells."""


class Sheet(NamedTuple):
    """One way to take a file apart."""

    lines: Iterator[Line]
    """Those that are not empty."""
    spaced: bool = False
    """Whether spaces part the cells, so that an empty one leaves no trace."""


def sheets(data: bytes, origin: str) -> Iterator[Sheet]:
    """Each sheet of a workbook, or a text as each separator would split it."""
    if is_workbook(data):
        for rows in workbook_sheets(data, origin):
            yield Sheet(_filled(enumerate(rows, start=1)))
        return
    text = decode_text(data)
    for separator in SEPARATORS:
        yield Sheet(_filled(_csv_lines(text, separator)))
    for cell in (_BETWEEN_WIDE_GAPS, _BETWEEN_SPACES, _WORD):
        yield Sheet(_filled(_spaced_lines(text, cell)), spaced=True)


def _csv_lines(text: str, separator: str) -> Iterator[Line]:
    """Each record with its first line."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    while True:
        line = reader.line_num + 1
        try:
            yield line, next(reader)
        except csv.Error:
            yield line, UNSPLIT
        except StopIteration:
            return


def _spaced_lines(text: str, cell: re.Pattern[str]) -> Iterator[Line]:
    for number, line in enumerate(io.StringIO(text), start=1):
        yield number, [each.strip('"') for each in cell.findall(line.lstrip("#% "))]


def _filled(lines: Iterable[Line]) -> Iterator[Line]:
    for line, cells in lines:
        if any(cells) and any(cleaned := [_cleaned(cell) for cell in cells]):
            yield line, cleaned


def _cleaned(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).translate(_PLAIN_FORMS)
    cell = cell.strip("\0\x1a").strip()  # some programs pad a cell, or end a file, with those
    if not cell.startswith(("=", "'")):
        return cell
    if quoted := re.fullmatch(r'="(\d+)"', cell):  # how some programs keep digits as text
        return quoted[1]
    return cell[1:] if cell.startswith("'") and _is_fragile(cell) else cell


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """CSV in UTF-8, with the mark that Excel needs. None is an empty cell.

    Text that a spreadsheet would run or alter gets a leading apostrophe, which `read_table` removes.
    """
    text = io.StringIO()
    csv.writer(text).writerows(
        [f"'{cell}" if isinstance(cell, str) and _is_fragile(cell) else cell for cell in row]
        for row in itertools.chain([header], rows)
    )
    return text.getvalue().encode("utf-8-sig")


def _is_fragile(cell: str) -> bool:
    """Whether a spreadsheet would alter a cell, or run it as a formula.

    Apostrophes already there are looked past, so that adding one can always be undone.
    """
    text = cell.lstrip("'")
    return bool(_FRAGILE.match(text)) and not (text.startswith("-") and _NUMBER.fullmatch(text))

"""The cells of a spreadsheet file, as text."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import date

from ..config.errors import InputError
from .files import MEGABYTE

MAX_UNPACKED_BYTES = 100 * MEGABYTE
MAX_CELLS = 5_000_000

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb"""[<:]c\s[^<>]{0,200}?\br=["']([A-Z]{1,3})(\d{1,9})["'][^<>/]{0,200}>""")


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def workbook_sheets(data: bytes, origin: str) -> Iterator[list[list[str]]]:
    """The rows of each visible sheet, from row 1."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        if data.startswith(_ZIP):
            _check_size(data, origin)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for sheet in workbook.sheets_metadata:
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible:
                rows = workbook.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
                yield [[_text(value) for value in row] for row in rows]
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise InputError(
            "%(origin)s is damaged, has a password or is not a spreadsheet. Save it again as xlsx or CSV.",
            origin=origin,
        ) from error


def _check_size(data: bytes, origin: str) -> None:
    """Refuse a workbook that is too large to read.

    The reader sets memory aside for every cell up to the farthest, so one stray cell can take it all.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                "%(origin)s unpacks to more than %(limit)s MB, the limit for a spreadsheet. Save the "
                "list alone as CSV.",
                origin=origin,
                limit=MAX_UNPACKED_BYTES // MEGABYTE,
            )
        for member in archive.infolist():
            width = height = 0
            for letters, number in _FILLED_CELL.findall(archive.read(member)):
                width, height = max(width, _column_number(letters)), max(height, int(number))
            if width * height > MAX_CELLS:
                raise InputError(
                    "%(origin)s has a sheet of %(height)s rows by %(width)s columns, and the limit is "
                    "%(limit)s cells. Delete stray cells far from the list, or save the list as CSV.",
                    origin=origin,
                    height=f"{height:,}",
                    width=f"{width:,}",
                    limit=f"{MAX_CELLS:,}",
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _text(value: object) -> str:
    if isinstance(value, float):
        # A long number that ends in zeros went through a CSV as 3.00234E+14, and has lost its digits.
        rounded = f"{value:.5E}"
        if value >= 1e11 and float(rounded) == value:
            return rounded
        # A cell that is a number leaves no doubt that 2.125 holds decimals, and a fourth says so.
        return re.sub(r"^-?[1-9]\d{0,2}\.\d{3}$", r"\g<0>0", f"{value:.15g}")
    return value.isoformat() if isinstance(value, date) else str(value)

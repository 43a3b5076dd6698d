"""Columns of quality flags. Schemes differ, and 4 is bad in one and good in another, so none is guessed."""

import re
from collections.abc import Mapping

from ..config.errors import InputError
from .columns import Column, is_no_value, mentions
from .spelling import folded, meanings

# Argo's reference table 2, which OceanSITES, Copernicus and SeaDataNet share, and with which QARTOD's 1 to 4
# and 9 agree. 5 is a corrected value, and 8 an interpolated one.
_QC = {1: True, 2: True, 5: True} | dict.fromkeys((3, 4, 6, 7, 8, 9), False)
_NOMINAL = 7  # as a mooring's position and depth are
# GHRSST's quality_level, which iQuam shares: 4 is acceptable and 5 best.
_QUALITY_LEVEL = {level: level >= 4 for level in range(6)}


def verdicts(column: Column, *, nominal: bool) -> dict[str, bool] | None:
    """Whether each flag of a column lets its row pass, or None where the scheme is not known.

    `nominal` says whether a value that was stated, and not measured, will do.
    """
    flags = {cell for cell in column.cells if not is_no_value(cell)}
    passed = dict.fromkeys(set(column.cells) - flags, True)
    words = meanings("quality")
    if all(folded(flag) in words for flag in flags):
        return passed | {flag: words[folded(flag)] == "good" for flag in flags}
    if not all(re.fullmatch(r"\d(?:[.,]0+)?", flag) for flag in flags):
        return None
    levels = {int(flag[0]) for flag in flags}
    if mentions(column.header, "quality level"):
        scheme = _QUALITY_LEVEL
    elif levels in ({0}, {1}):
        scheme = {0: True, 1: True}  # nobody brings a file of bad rows alone
    elif mentions(column.header, "qc|qartod|seadatanet") and not mentions(column.header, "woce|odv|tests"):
        # Here 0 is unchecked. But other schemes run from 0 for good to 1, 2 or 3 for bad, and only a 4 rules them out.
        scheme = _QC | {_NOMINAL: nominal} | ({0: 1 not in levels} if 4 in levels else {})
    else:
        return None
    return passed | {flag: scheme[int(flag[0])] for flag in flags} if levels <= scheme.keys() else None


def _unknown_scheme(column: Column) -> InputError:
    return InputError(
        "the quality flags under '%(header)s' are of no scheme that is known for sure. Name the column 'QC' if "
        "1 is good and 4 bad, with no 0, or 'quality_level' if 5 is best. Or delete the bad rows and the column.",
        header=column.header,
    )


def rejected(flags: Mapping[str, list[Column]], measured: str) -> tuple[set[int], list[Column]]:
    """The rows that each column's flags reject, and the flags that were read.

    An unknown scheme is refused, unless a known one judges the same column.
    """
    rows: set[int] = set()
    read = []
    for name, columns in flags.items():
        judged = [(column, verdicts(column, nominal=name != measured)) for column in columns]
        unknown = [column for column, passes in judged if passes is None]
        if unknown and not any(passes and any(column.cells) for column, passes in judged):
            raise _unknown_scheme(unknown[0])
        for column, passes in judged:
            if passes is not None:
                rows.update(index for index, cell in enumerate(column.cells) if not passes[cell])
                read.append(column)
    return rows, read

"""Columns of quality flags. Schemes differ, and 4 is bad in one and good in another, so none is guessed."""

import re

from ..config.errors import InputError
from .columns import Column, is_no_value, mentions
from .spelling import folded, meanings

# Argo's reference table 2, which OceanSITES, Copernicus and SeaDataNet share, and with which QARTOD's 1 to 4
# and 9 agree. 5 is a corrected value, and 8 an interpolated one.
_QC = {1: True, 2: True, 5: True} | dict.fromkeys((3, 4, 6, 7, 8, 9), False)
# GHRSST's quality_level, which iQuam shares: 4 is acceptable and 5 best.
_QUALITY_LEVEL = {level: level >= 4 for level in range(6)}


def verdicts(column: Column) -> dict[str, bool] | None:
    """Whether each flag of a column lets its row pass, or None where the scheme is not known."""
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
    elif levels == {0}:
        scheme = {0: True}  # unchecked or good, in every other scheme
    elif mentions(column.header, "qc|qartod|seadatanet") and not mentions(column.header, "woce|odv|tests"):
        # Beside 1, a 0 may mean unchecked, or that 1 marks the bad rows.
        scheme = _QC if 1 in levels else _QC | {0: True}
    else:
        return None
    return passed | {flag: scheme[int(flag[0])] for flag in flags} if levels <= scheme.keys() else None


def unknown_scheme(column: Column) -> InputError:
    return InputError(
        "the quality flags under '%(header)s' are of no scheme that is known for sure. Name the column 'QC' if "
        "1 is good and 4 bad, with no 0, or 'quality_level' if 5 is best. Or delete the bad rows and the column.",
        header=column.header,
    )

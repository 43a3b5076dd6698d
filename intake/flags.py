"""Columns of quality flags. Schemes differ, and 4 is bad in one and good in another, so none is assumed in silence."""

import re
from collections import Counter
from collections.abc import Mapping

from ..config.errors import InputError
from ..config.phrases import Phrase
from ..templates import any_of
from .columns import Column, is_no_value, mentions, plain
from .spelling import folded, meanings

# Argo's reference table 2, which OceanSITES, Copernicus and SeaDataNet share, and with which QARTOD's 1 to 4
# and 9 agree. 5 is a corrected value, and 8 an interpolated one.
_QC = {1: True, 2: True, 5: True} | dict.fromkeys((3, 4, 6, 7, 8, 9), False)
_NOMINAL = 7  # as a mooring's position and depth are
# GHRSST's quality_level, which iQuam shares: 4 is acceptable and 5 best.
_QUALITY_LEVEL = {level: level >= 4 for level in range(6)}
# The flags that mean good in some scheme, each with those that would then be better.
_MAY_BE_GOOD = {"": "", "0": "5", "1": "5", "2": "015", "5": "", "a": "", "g": ""}
_MOST_ROWS = 2 / 3  # our choice


def is_verdict(column: Column) -> bool:
    """Whether a column such as "status" or "valid" says in words which rows are good."""
    return bool(re.fullmatch(any_of("column-roles", "status", "valid"), plain(column.header))) and bool(
        _in_words(column)
    )


def _in_words(column: Column) -> dict[str, bool] | None:
    words = meanings("quality")
    if mentions(column.header, any_of("column-roles", "valid")):
        words = words | {
            word: "good" if answer == "yes" else "bad"
            for word, answer in meanings("answers").items()
            if word != "x"
        }
    flags = {cell for cell in set(column.cells) if not is_no_value(cell)}
    if all(folded(flag) in words for flag in flags):
        return {flag: words[folded(flag)] == "good" for flag in flags}
    return None


def verdicts(column: Column, *, nominal: bool) -> dict[str, bool] | None:
    """Whether each flag of a column lets its row pass, or None where the scheme is not known.

    `nominal` says whether a value that was stated, and not measured, will do.
    """
    flags = {cell for cell in column.cells if not is_no_value(cell)}
    passed = dict.fromkeys(set(column.cells) - flags, True)
    if (worded := _in_words(column)) is not None:
        return passed | worded
    if not all(re.fullmatch(r"\d(?:[.,]0+)?", flag) for flag in flags):
        return None
    levels = {int(flag[0]) for flag in flags}
    if mentions(column.header, "quality level|ql"):
        scheme = _QUALITY_LEVEL
    elif levels in ({0}, {1}):
        scheme = {0: True, 1: True}  # nobody brings a file of bad rows alone
    elif mentions(column.header, "qc|qartod|seadatanet") and not mentions(column.header, "woce|odv|tests"):
        # Here 0 is unchecked. But other schemes run from 0 for good to 1, 2 or 3 for bad, and only a 4 rules them out.
        scheme = _QC | {_NOMINAL: nominal} | ({0: 1 not in levels} if 4 in levels else {})
    else:
        return None
    return passed | {flag: scheme[int(flag[0])] for flag in flags} if levels <= scheme.keys() else None


def _by_commonest(column: Column) -> dict[str, bool]:
    """The verdicts of an unknown scheme, where most rows have one flag that may well mean good."""
    flags = {
        cell: "" if is_no_value(cell) else re.sub(r"[.,]0+$", "", cell.lower()) for cell in set(column.cells)
    }
    counts = Counter(flags[cell] for cell in column.cells)
    ((commonest, count),) = counts.most_common(1)
    better = _MAY_BE_GOOD.get(commonest)
    if better is None or count < _MOST_ROWS * len(column.cells) or counts.keys() & set(better):
        raise _unknown_scheme(column)
    column.notes.append(
        Phrase(
            "The quality flags under '%(header)s' are of no known scheme. The commonest, '%(flag)s', was taken "
            "for good, and any other for bad.",
            header=column.header,
            flag=commonest,
        )
    )
    return {cell: flag == commonest for cell, flag in flags.items()}


def _unknown_scheme(column: Column) -> InputError:
    return InputError(
        "the quality flags under '%(header)s' are of no scheme that is known for sure. Name the column 'QC' if "
        "1 is good and 4 bad, with no 0, or 'quality_level' if 5 is best. Or delete the bad rows and the column.",
        header=column.header,
    )


def rejected(flags: Mapping[str, list[Column]], measured: str) -> tuple[set[int], list[Column]]:
    """The rows that each column's flags reject, and the flags that were read.

    An unknown scheme is passed over where a known one judges the same column.
    """
    rows: set[int] = set()
    read = []
    for name, columns in flags.items():
        judged = [(column, verdicts(column, nominal=name != measured)) for column in columns]
        unknown = [column for column, passes in judged if passes is None]
        if unknown and not any(passes and any(column.cells) for column, passes in judged):
            judged = [(column, _by_commonest(column)) for column in unknown]
        for column, passes in judged:
            if passes is not None:
                rows.update(index for index, cell in enumerate(column.cells) if not passes[cell])
                read.append(column)
    return rows, read

"""The character sets that links carry, and what a text costs in each."""

import binascii
import string
from typing import Literal

Alphabet = Literal["bytes", "ia5", "ita2", "messenger"]

_ITA2_FIGURES = frozenset(string.digits + "-?:().,'=/+")
_SPACING = frozenset(" \r\n")

CHARACTERS: dict[Alphabet, frozenset[str]] = {
    "ia5": frozenset(map(chr, range(32, 127))) | _SPACING,
    "ita2": frozenset(string.ascii_uppercase) | _ITA2_FIGURES | _SPACING,
    # The part of GSM-7 that messengers pass at one character each.
    "messenger": frozenset(string.ascii_letters + string.digits + "-?:().,'=/+%!") | _SPACING,
}
"""What each text alphabet carries. `bytes` carries anything, and has no entry."""


def ita2_codes(text: str) -> int:
    """The five-bit codes that a telex sends for a text, counting each shift between letters and figures."""
    codes, in_figures = len(text), None
    for character in text:
        if character not in _SPACING and (character in _ITA2_FIGURES) != in_figures:
            in_figures = character in _ITA2_FIGURES
            codes += 1
    return codes


def quoted_printable(text: bytes) -> bytes:
    """UTF-8 text as the body of a mail, in which only what is not ASCII grows (RFC 2045)."""
    return binascii.b2a_qp(text.replace(b"\r\n", b"\n")).replace(b"\n", b"\r\n")

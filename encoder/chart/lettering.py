"""Fonts, and users' text made fit to print.

Helvetica is in every PDF reader and costs no bytes, but holds only western European letters. A line
with any other is set in Arimo, which has the same widths, and of which only the letters used are embedded.
"""

import functools
import re
import threading
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import fontpkg
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from ..plaintext import transliterated

EMBEDDED = "Frontcast-Arimo"

# A space, unless it parts a figure from its unit, a latitude from its longitude or a name from its rank.
_BREAK = re.compile(r"(?<!'[NS]) (?!(?:kt|nm|mn|km|d|m)\b(?!')|\(\d)")


@dataclass(frozen=True, slots=True)
class Face:
    """A size and style of type."""

    size: float
    bold: bool = False
    italic: bool = False

    @property
    def leading(self) -> int:
        return round(self.size * 1.25)

    def font(self, text: str) -> str:
        if not _is_western(text):
            return _embedded_font().fontName
        return "Helvetica-Bold" if self.bold else "Helvetica-Oblique" if self.italic else "Helvetica"

    def width(self, text: str) -> float:
        return _width(self, text)

    def thickening(self, text: str) -> float:
        """By how much a bold text is outlined and spaced out, since the embedded font has one weight."""
        return self.size / 28 if self.bold and not _is_western(text) else 0

    def wrap(self, text: str, width: float) -> list[str]:
        """Lines no wider than `width`. Only a word that is wider by itself is broken."""
        lines: list[str] = []
        for paragraph in text.splitlines():
            line = ""
            pieces = (piece for word in _BREAK.split(paragraph) for piece in self._pieces(word, width))
            for word in pieces:
                if line and self.width(f"{line} {word}") > width:
                    lines.append(line)
                    line = ""
                line = f"{line} {word}" if line else word
            lines += [line] if line else []
        return lines

    def _pieces(self, word: str, width: float) -> Iterator[str]:
        start = 0
        if self.width(word) > width:
            for end in range(1, len(word)):
                if self.width(word[start : end + 1]) > width:
                    yield word[start:end]
                    start = end
        yield word[start:]


@functools.lru_cache(maxsize=1024)
def printable(text: str, *, embed: bool) -> str:
    """The text as typed, but for controls, and for letters that no font at hand has: those are respelt."""
    lines = (" ".join(line.split()) for line in unicodedata.normalize("NFC", text).splitlines())
    return "\n".join("".join(_letter(letter, embed) for letter in line) for line in lines).strip()


def _letter(letter: str, embed: bool) -> str:
    if not letter.isprintable():
        return ""
    if _is_western(letter):
        return letter
    # Nothing here lays out scripts that run from right to left.
    if embed and unicodedata.bidirectional(letter) not in ("R", "AL"):
        return letter if ord(letter) in _embedded_font().face.charToGlyph else transliterated(letter)
    return transliterated(letter)


def _is_western(text: str) -> bool:
    return text.isascii() or len(text.encode("cp1252", "ignore")) == len(text)


@functools.lru_cache(maxsize=4096)
def _width(face: Face, text: str) -> float:
    return pdfmetrics.stringWidth(text, face.font(text), face.size) + face.thickening(text) * len(text)


class _SharedFont(TTFont):
    """A font that threads can share.

    ReportLab cuts every document's subset from one file reader, so threads must take turns.
    """

    _subsetting = threading.Lock()

    def addObjects(self, doc: Any) -> None:
        with self._subsetting:
            super().addObjects(doc)


@functools.cache
def _embedded_font() -> TTFont:
    font = _SharedFont(EMBEDDED, str(fontpkg.path("Arimo")), asciiReadable=False)
    pdfmetrics.registerFont(font)
    return font

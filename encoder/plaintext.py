"""Any text, turned into what a link can carry."""

import functools
import re
import textwrap
import unicodedata

from anyascii import anyascii

from ..config.alphabets import CHARACTERS
from ..config.links import Link

POSITION = r"\b[0-9]{4}[NS] [0-9]{5}[EW]\b"
"""As a bulletin prints one. A line never breaks inside it."""

JOINED_POSITION = r"\b[0-9]{4}[NS][0-9]{5}[EW]\b"
"""As the entries that release 1.0.0 did not have print one, so that its reader passes over them."""

_UNBROKEN = rf"{POSITION}|[0-9] [A-Za-z]\b"  # and a figure with its unit
_TELEX_COLUMNS = 69
_TELEX_RESERVED = ("NNNN", "ZCZC", "++++")

_BEFORE_TRANSLITERATION = str.maketrans({"¿": "", "¡": "", "°": " ", "º": " ", "€": "EUR"})
_WARNING_SIGNS = dict.fromkeys("⚠❗❕🚨⛔", "!")
_STAND_INS = {
    "%": " PCT",
    "@": "(a)",
    "_": "(u)",
    "&": "+",
    "!": ".",
    ";": ",",
    "*": "x",
    "#": "No.",
    "<": "(lt)",
    ">": "(gt)",
    "~": "-",
    **dict.fromkeys('"`', "'"),
    **dict.fromkeys("[{", "("),
    **dict.fromkeys("]}", ")"),
    **dict.fromkeys("\\|", "/"),
}
"""For characters that the smaller alphabets lack. Any other becomes a question mark."""


def carriable(text: str, link: Link | None) -> str:
    """The text in the link's alphabet, with reserved sequences broken up and long lines wrapped.

    The result has line feeds, and is ASCII unless the link takes any text. With no link it suits a 7-bit terminal.
    """
    lines = [_carriable_line(line, link) for line in text.splitlines()]
    return "\n".join(lines) if line_length(link) else _defused(" ".join(" ".join(lines).split()), link)


def words_for(text: str, link: Link | None) -> list[str]:
    """The words of somebody's own text, in ASCII unless the link takes any."""
    return carriable(text, link if link and link.takes_any_text else None).split()


def transliterated(text: str) -> str:
    """The text in ASCII. An emoji is left out, since its English name would be paid for and not understood."""
    spelled = ((letter, anyascii(letter)) for letter in text)
    return "".join(
        _WARNING_SIGNS.get(letter, "") if re.fullmatch(":.+:", each) else each for letter, each in spelled
    )


def line_length(link: Link | None) -> int | None:
    """The longest line, or None where the whole message is one line."""
    if link is None:
        return _TELEX_COLUMNS
    return link.line_length or (None if link.alphabet == "messenger" else _TELEX_COLUMNS)


@functools.lru_cache(maxsize=1024)  # the drafts of one bulletin share most of their lines
def _carriable_line(line: str, link: Link | None) -> str:
    line, columns = _defused(_spelled(line, link), link), line_length(link)
    return "\n".join(_wrapped(line, columns)) if columns else line


def _spelled(line: str, link: Link | None) -> str:
    if link and link.takes_any_text:
        return "".join(c if c.isprintable() else " " for c in unicodedata.normalize("NFC", line)).rstrip()
    alphabet = "ia5" if link is None or link.alphabet == "bytes" else link.alphabet
    if not line.isascii():
        line = transliterated(unicodedata.normalize("NFC", line).translate(_BEFORE_TRANSLITERATION))
    line = re.sub(r"[^ -~]", " ", line)
    if alphabet == "ia5":
        return line.rstrip()
    cased = str.upper if alphabet == "ita2" else str
    carried = CHARACTERS[alphabet]
    return "".join(c if c in carried else cased(_STAND_INS.get(c, "?")) for c in cased(line)).rstrip()


def _defused(line: str, link: Link | None) -> str:
    reserved = [sequence for sequence in (_TELEX_RESERVED if link is None else link.reserved) if sequence]
    gap = next((mark for mark in " -./" if not any(mark in sequence for sequence in reserved)), "?")
    for sequence in reserved:
        first, rest = re.escape(sequence[0]), re.escape(sequence[1:])
        line = re.sub(f"{first}(?={rest})", rf"\g<0>{gap}" if rest else gap, line, flags=re.IGNORECASE)
    return line


def _wrapped(line: str, columns: int) -> list[str]:
    """A line that runs on is indented, so that a reader sees where each item starts."""
    if len(line) <= columns:
        return [line]
    tied = re.sub(_UNBROKEN, lambda words: words[0].replace(" ", "\0"), line)
    pieces = textwrap.wrap(tied, columns, subsequent_indent=" ", break_on_hyphens=False)
    return [piece.replace("\0", " ") for piece in pieces]

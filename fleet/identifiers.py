"""Checking the numbers and addresses by which a vessel is known. Each check returns the tidy form."""

import re

from ..config import InputError
from ..config.links import Link
from ..config.phrases import Phrase
from ..intake.spelling import folded, meanings

_ATOM = r"[A-Za-z0-9#$&'*+/=?^_`{}~-]+"  # without % ! and |, which some mail servers take as routes or pipes
_LABEL = r"[A-Za-z0-9](?:[A-Za-z0-9-]{0,61}[A-Za-z0-9])?"
_MAIL = re.compile(rf"{_ATOM}(?:\.{_ATOM})*@(?:(?:{_LABEL}\.)+{_LABEL}|localhost)")
_LONGEST_MAIL = 254


def is_placeholder(text: str) -> bool:
    """Whether a text only fills the place of an identifier, as UNKNOWN and 0000000 do."""
    key = re.sub(r"^(imo|omi)(?=\d)", "", folded(text))
    return key in meanings("placeholders") or bool(re.fullmatch(r"0*|9{3,}|x+|[a-z]{3}0{9}", key))


def checked_cfr(text: str) -> str:
    """Registers outside the EU have forms of their own, so any letters and digits will do."""
    return folded(text).upper()


def checked_mmsi(text: str) -> str:
    return _digits(text, 9, Phrase("an MMSI"))


def checked_imo(text: str) -> str:
    number = _digits(re.sub(r"(?i)^(IMO|OMI)", "", text), 7, Phrase("an IMO number"))
    if sum(int(digit) * (7 - place) for place, digit in enumerate(number[:6])) % 10 != int(number[6]):
        raise InputError(
            "'%(text)s' fails the check digit of an IMO number. Look for a mistyped digit.", text=text
        )
    return number


def checked_call_sign(text: str) -> str:
    sign = re.sub(r"[\s.-]", "", text).upper()
    if not re.fullmatch(r"[A-Z0-9]{3,10}", sign):
        raise InputError(
            "'%(text)s' is not a call sign. Write 3 to 10 letters and digits, such as EA4321.", text=text
        )
    return sign


def checked_mail_address(text: str) -> str:
    """One bare address, which is safe in a header and in an SMTP command."""
    named = re.fullmatch(r"[^<>@\r\n]*<([^<>]*)>", text)
    address = re.sub(r"(?i)^mailto:", "", (named[1] if named else text).strip())
    if len(address) > _LONGEST_MAIL or not _MAIL.fullmatch(address) or "=?" in address or address[0] == "-":
        raise InputError(
            "%(text)s is not a mail address. Give one address without accents, such as ana@example.org.",
            text=repr(text),
        )
    local, _, domain = address.partition("@")
    return f"{local}@{domain.lower()}"


def checked_address(text: str, link: Link) -> str:
    """The kind of address that the link needs."""
    if link.address == "imei":
        # No Luhn check: many real Iridium modems end in 0 where the check digit would be.
        return _digits(re.sub(r"(?i)^IMEI:?", "", text), 15, Phrase("an IMEI"))
    if link.address == "inmarsat-number" and "@" not in text:
        return _digits(text, 9, Phrase("an Inmarsat-C number"))
    return checked_mail_address(text)


def looks_like_imei(text: str) -> bool:
    return bool(re.fullmatch(r"(?i)(IMEI:?)?[0-9]{15}", re.sub(r"[\s.'-]", "", text)))


def checked_pin(text: str) -> str:
    if not re.fullmatch(r"[0-9]{4,8}", text):
        raise InputError("A PIN has 4 to 8 digits. A spreadsheet may have dropped a leading zero.")
    return text


def _digits(text: str, count: int, kind: str) -> str:
    if re.fullmatch(r"\s*\d([.,]\d*)?E\+?\d+", text, re.IGNORECASE):
        raise InputError(
            "'%(text)s' is %(kind)s that a spreadsheet has shortened, and digits may be lost. Format "
            "the column as text, and type all %(count)s digits again.",
            text=text,
            kind=kind,
            count=count,
        )
    # Programs that hold the column as numbers add ".0", or group the thousands.
    whole = re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", text.strip("' "))
    digits = re.sub(r"[\s.,'-]", "", whole)
    if not (len(digits) == count and digits.isascii() and digits.isdigit()):
        raise InputError(
            "'%(text)s' is not %(kind)s, which has %(count)s digits. Check it against the papers.",
            text=text,
            kind=kind,
            count=count,
        )
    return digits

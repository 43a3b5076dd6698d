"""Mail from Iridium's short burst data gateway: its replies to us, and sessions with modems."""

import re
from datetime import UTC, datetime
from email.utils import parsedate

from .....config import InputError
from .....geo import Position
from .mail import Fault, Finding, IridiumSession
from .mime import Letter, one_line

# A spam filter may have put a tag in front. A person's "Re:" or a server's "Undeliverable:" does not count.
_TAG = r"(?:(?:\[[^\]]{1,40}\]|\{[^}]{1,40}\}|\([^)]{1,40}\)|\*{1,9}[^*]{1,40}\*{1,9}|spam\b)[ :-]{0,4}){0,3}"
_REPLY = re.compile(rf"{_TAG}(Error:? )?SBD Mobile.Terminated Message (Not )?Queued", re.I)
_SESSION = re.compile(rf"{_TAG}SBD Msg From Unit", re.I)
_IMEI = re.compile(r"(?<!\d)[0-9]{15}(?!\d)")
_DECIMAL = r"([-+]?\d{1,5}(?:\.\d{1,12})?)"


def gateway_findings(letter: Letter) -> list[Finding]:
    """Whether the gateway queued or refused a message, for each modem.

    Queued is not delivered: only a later session shows that.
    """
    subject = letter.header("subject")
    reply = _REPLY.match(subject)
    if reply is None:
        return []
    imei = next(iter(_IMEI.findall(f"{subject} {letter.text}")), "")
    if any(reply.groups()):
        reason = one_line(_field(r"(?:Reason|Error)", r"(.{1,300})", letter.text) or subject)
        retry = bool(re.search(r"queue.{0,30}(full|max|limit)|(full|max).{0,30}queue|resource", reason, re.I))
        return [Finding("failed", imei, detail=reason, retry=retry, fault=None if retry else _fault(reason))]
    place = re.search(r"number \d{1,3} in the queue", letter.text)
    numbers = re.findall(r"MTMSN(?: is|:) {0,3}(\d{1,5})\b", letter.text)[:50]
    return [
        Finding("queued", imei, detail=place[0] if place else "", mtmsn=int(number) or None)
        for number in numbers or ["0"]
    ]


def _fault(reason: str) -> Fault | None:
    if re.search(r"attachment|payload|size|large|extension", reason, re.I):
        return "message"
    return "address" if re.search(r"IMEI|provision|unknown|authori", reason, re.I) else None


def read_session(letter: Letter) -> IridiumSession | None:
    """The session that a mail reports, or None unless it is laid out as the gateway's and names a modem."""
    subject, text = letter.header("subject"), letter.text
    payloads = [(name, data) for name, data in letter.attachments if name.lower().endswith(".sbd")]
    imeis = _IMEI.findall(" ".join([subject, *(name for name, _ in payloads)]))
    if not (_SESSION.match(subject) and imeis):
        return None
    status = _integer("Session Status", text)
    if status is None and re.search(r"Session Status: {0,3}TRANSFER OK", text, re.I):
        status = 0
    cep = _field("CEPradius", _DECIMAL, text)
    return IridiumSession.of(
        *(imeis[0], status, _integer("MOMSN", text), _integer("MTMSN", text)),
        at=_time(_field(r"Time of Session \(UTC\)", r"(.{1,40})", text) or ""),
        position=_position(text),
        cep_km=abs(float(cep)) if cep else None,
        payload=payloads[0][1] if payloads else b"",
    )


def _field(name: str, value: str, text: str) -> str | None:
    found = re.search(rf"\b{name} {{0,3}}[:=]\s{{0,8}}{value}", text, re.I)
    return found[1] if found else None


def _integer(name: str, text: str) -> int | None:
    digits = _field(name, r"(\d{1,5})\b", text)
    return int(digits) if digits else None


def _time(text: str) -> datetime | None:
    """The time from "Tue Nov 4 01:02:56 2025". Unlike strptime, this does not depend on the locale."""
    try:
        fields = parsedate(text)
        return datetime(*fields[:6], tzinfo=UTC) if fields else None
    except (ValueError, OverflowError):
        return None


def _position(text: str) -> Position | None:
    latitude, longitude = _field("Lat", _DECIMAL, text), _field("Long", _DECIMAL, text)
    try:
        return Position(float(latitude), float(longitude)) if latitude and longitude else None
    except InputError:
        return None

"""Taking a mail apart within fixed limits. Anyone can write to the inbox, so nothing in it is trusted."""

import codecs
import email.header
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from email.errors import HeaderParseError
from email.message import Message
from email.parser import BytesParser
from typing import Any

from .....config import InputError
from .....config.phrases import Phrase
from .....intake.files import MEGABYTE, decode_text, encodable
from .....intake.html_text import visible_text
from .....templates import any_of

MAX_MAIL_BYTES = 10 * MEGABYTE
MAX_LINES = 200_000
MAX_PARTS = 200
MAX_DEPTH = 12
MAX_TEXT_BYTES = MEGABYTE

_LONGEST_HEADER = 2000  # the standard library's header parsers take quadratic time
_LONGEST_TEXT = 200_000
_FIELD_TYPES = re.compile(r"message/(global-)?(delivery-status|disposition-notification|feedback-report)")
_FIELDS = "text/x-report-fields"
_HEADER_TYPES = ("message/global-headers", "message/rfc822-headers")
_HEADERS = "text/rfc822-headers"
# Each program that files a mail may add one, also below a header that another has added.
_MBOX_LINE = re.compile(rb"(?m)^>*From[ \t](?![ \t]*:).*\n")
_FILTERS_WORD = any_of("mail", "filter-tag")
_MARKED_TAG = (
    rf"[-\[{{(<*+=!#_ ]{{1,12}}(?:[\w-]{{1,20}} ){{0,2}}{_FILTERS_WORD}"
    r"(?:[\w .,:=/%?-]|\([\d.,/]{1,9}\)){0,40}?[\]})>*+=!#_]{1,12}[ :-]{0,4}"
)  # as in "*** Possible spam (7.1) ***"
_BARE_TAG = (
    rf"(?:\w{{1,12}} |--? ?)?{_FILTERS_WORD}(?:-\w{{1,8}}| e?mail)? ?[:?!-]{{1,3}} ?"  # as in "SPAM-LOW:"
)
_FILTERS_TAGS = re.compile(rf"(?i)\A(?:{_MARKED_TAG}|{_BARE_TAG}){{1,4}}")

ADDRESS = re.compile(r"(?<![\w.+=%-])\w[\w.+=%'&#$~/-]{0,99}@[\w-]{1,63}(?:\.[\w-]{1,63}){0,8}")


class _Part(Message):
    """A MIME part that enforces the limits while the parser is still at work."""

    depth = 0

    def attach(self, payload: Any) -> None:
        payload.depth = self.depth + 1
        if payload.depth > MAX_DEPTH:
            raise _over(Phrase("is nested more than %(max_depth)s deep", max_depth=MAX_DEPTH))
        super().attach(payload)

    def set_raw(self, name: str, value: str) -> None:
        super().set_raw(name, value[:_LONGEST_HEADER])

    def get_content_type(self) -> str:
        """The part's type, as the parser should take it.

        Report fields are kept as text: the parser would split them up, and not undo their base64.
        """
        declared = super().get_content_type().split()[0]
        if _FIELD_TYPES.fullmatch(declared):
            return _FIELDS
        return _HEADERS if declared in _HEADER_TYPES else declared


def _over(limit: str) -> InputError:
    return InputError(
        "The mail %(limit)s, which is the limit. Open it in a mail program instead.", limit=limit
    )


@dataclass(frozen=True, slots=True)
class Letter:
    """A mail's own content, apart from the mails that it encloses."""

    headers: dict[str, str]
    """The first of each, decoded, by its name in lower case."""
    sender: str
    text: str
    fields: str
    """The machine-readable parts of a report."""
    attachments: list[tuple[str, bytes]]
    enclosed: list["Letter"]

    def header(self, name: str) -> str:
        """A header's text. A subject is as its sender wrote it, without the tags that filters put in front."""
        text = self.headers.get(name, "")
        return _FILTERS_TAGS.sub("", text) if name == "subject" else text

    def with_enclosed(self) -> Iterator["Letter"]:
        yield self
        for letter in self.enclosed:
            yield from letter.with_enclosed()


def open_mail(raw: bytes) -> Letter:
    if len(raw) > MAX_MAIL_BYTES:
        raise _over(Phrase("is larger than %(max_mail_bytes)s MB", max_mail_bytes=MAX_MAIL_BYTES // MEGABYTE))
    if raw.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):  # saved from an editor
        raw = decode_text(raw).encode()
    if b"\n" not in raw:  # old Mac line ends, which quoted-printable does not know
        raw = raw.replace(b"\r", b"\n")
    if raw.count(b"\n") + raw.count(b"\r") - raw.count(b"\r\n") > MAX_LINES:
        raise _over(Phrase("has more than %(max_lines)s lines", max_lines=f"{MAX_LINES:,}"))
    made = itertools.count()

    def new_part(**options: Any) -> _Part:
        if next(made) > MAX_PARTS:  # the parser makes one part more, to try the factory
            raise _over(Phrase("has more than %(max_parts)s parts", max_parts=MAX_PARTS))
        return _Part(**options)

    try:
        message = BytesParser(new_part).parsebytes(_without_mbox_lines(raw))
        if sum(map(_text_size, message.walk())) > MAX_TEXT_BYTES:
            raise _over(
                Phrase(
                    "has more than %(max_text_bytes)s MB of headers and text",
                    max_text_bytes=MAX_TEXT_BYTES // MEGABYTE,
                )
            )
        letter = _letter(message)
    except (ValueError, TypeError, LookupError) as error:  # from malformed RFC 2231 parameters
        raise InputError("The mail's MIME headers are damaged. Open it in a mail program instead.") from error
    if letter.headers.keys().isdisjoint(("from", "to", "subject", "date", "received", "content-type")):
        raise InputError("This is not a mail: it has no headers. Save the whole message as an .eml file.")
    return letter


def _without_mbox_lines(raw: bytes) -> bytes:
    raw = raw.lstrip()
    start = 0
    while line := _MBOX_LINE.match(raw, start) or re.compile(rb"\r?\n").match(raw, start):
        start = line.end()
    end = found.start() + 1 if (found := re.compile(rb"\n\r?\n").search(raw, start)) else len(raw)
    return _MBOX_LINE.sub(b"", raw[start:end]) + raw[end:]


def _text_size(part: Message) -> int:
    """How much of a part would be decoded and searched."""
    size = sum(len(name) + len(value) for name, value in part.raw_items())
    return size + (min(len(_bytes(part)), _LONGEST_TEXT) if _is_text(part) else 0)


def _is_text(part: Message) -> bool:
    """Whether a part is read as text. A multipart without parts has a broken boundary, and is still worth reading."""
    return part.get_content_maintype() in ("text", "multipart") and not part.is_multipart()


def _letter(message: Message) -> Letter:
    texts: list[str] = []
    enclosed: list[Letter] = []
    fields, attachments = [], []
    for part in _leaves(message):
        kind, name = part.get_content_type(), decoded_header(part.get_filename() or "")
        if part.is_multipart():
            enclosed += map(_letter, _children(part))
        elif kind == _HEADERS:
            headers = BytesParser(_Part).parsebytes(_bytes(part).lstrip()[:_LONGEST_TEXT], headersonly=True)
            enclosed.append(Letter(_headers(headers), _sender(headers), "", "", [], []))
        elif kind == _FIELDS:
            fields.append(_text(part))
        else:
            if name:
                attachments.append((name, _bytes(part)))
            if _is_text(part) and not (name and texts):
                texts.append(visible_text(_text(part)) if kind == "text/html" else _text(part))
    text, report = ("\n\n".join(parts)[:_LONGEST_TEXT] for parts in (texts, fields))
    return Letter(_headers(message), _sender(message), text, report, attachments, enclosed)


def _children(part: Message) -> list[Message]:
    return [child for child in part.get_payload() if isinstance(child, Message)]


def _leaves(part: Message) -> Iterator[Message]:
    """The parts that have content.

    An enclosed mail is one leaf. An HTML part is left out where there is a plain alternative.
    """
    if part.get_content_maintype() != "multipart" or not part.is_multipart():
        yield part
        return
    leaves = [leaf for child in _children(part) for leaf in _leaves(child)]
    has_plain = any(leaf.get_content_type() == "text/plain" and _bytes(leaf).strip() for leaf in leaves)
    redundant = "text/html" if has_plain and part.get_content_subtype() == "alternative" else None
    yield from (leaf for leaf in leaves if leaf.get_content_type() != redundant)


def _bytes(part: Message) -> bytes:
    payload = part.get_payload(decode=True)
    return payload if isinstance(payload, bytes) else b""


def _text(part: Message) -> str:
    return re.sub(r"\r+\n?", "\n", _decoded(_bytes(part)[:_LONGEST_TEXT], part.get_content_charset()))


def _decoded(data: bytes, charset: str | None) -> str:
    """A part's bytes as text.

    Declared charsets are often wrong or unknown. Punycode is none, and is slow enough to be a weapon.
    """
    for encoding in (charset or "utf-8", "utf-8"):
        try:
            if codecs.lookup(encoding).name not in ("punycode", "idna", "unicode-escape"):
                return encodable(data.decode(encoding))
        except (LookupError, ValueError):
            continue
    return data.decode("cp1252", errors="replace")


def _headers(message: Message) -> dict[str, str]:
    first = {name.lower(): value for name, value in reversed(list(message.raw_items())[:500])}
    return {name: decoded_header(value) for name, value in first.items()}


def decoded_header(value: str) -> str:
    """A header's text on one line, from encoded words or from raw 8-bit text."""

    def decode(word: re.Match[str]) -> str:
        try:
            data, charset = email.header.decode_header(word[0])[0]
        except HeaderParseError:
            return word[0]
        return _decoded(data, charset) if isinstance(data, bytes) else data

    if not value.isascii():
        value = _decoded(
            re.sub("[\ud800-\udc7f\udd00-\udfff]", "?", value).encode(errors="surrogateescape"), None
        )
    value = re.sub(r"\?=\s+=\?", "?==?", value)
    return one_line(re.sub(r"=\?[\w*-]{1,40}\?[BbQq]\?[ ->@-~]*\?=", decode, value))


def one_line(text: str) -> str:
    """The text without line ends or control characters, so that it is safe in a log or on a terminal."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text).split())


def _sender(message: Message) -> str:
    """The From address, taken from the undecoded header, so that a display name cannot pose as it."""
    value = next((value for name, value in message.raw_items() if name.lower() == "from"), "")
    value = re.sub(r'"(?:[^"\\]|\\.)*"|\([^()]*\)', " ", value[:500])
    bracketed = re.findall(r"<([^<>]*)>", value)
    address = (bracketed[-1] if bracketed else value).strip()
    return address.lower() if ADDRESS.fullmatch(address) else ""

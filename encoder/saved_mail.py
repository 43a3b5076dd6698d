"""What a mail or a mailbox holds, once a skipper has saved it from a mail program."""

import codecs
import email
import re
from email.message import Message

from ..intake.files import decode_text
from ..intake.html_text import visible_text

_HEADERS = ("From", "MIME-Version", "Received", "Content-Type", "Content-Transfer-Encoding")
_NEXT_MAIL = re.compile(rb"^From [^\r\n]*\r?\n(?=[!-9;-~]+:)", re.MULTILINE)  # of an mbox: RFC 4155
_PAGE = re.compile(rb"\s*<(!doctype|html|body|div|p|pre)\b", re.IGNORECASE)


def contents(data: bytes) -> list[list[bytes]]:
    """The bodies and attachments of each saved mail in a file, or else the data itself."""
    start = data.removeprefix(codecs.BOM_UTF8).lstrip()
    if _PAGE.match(start):
        return [[visible_text(decode_text(data)).encode()]]
    try:
        texts = _NEXT_MAIL.split(start)[1:] if _NEXT_MAIL.match(start) else [start]
        mails = [email.message_from_bytes(text) for text in texts]
        if not any(header in mail for mail in mails for header in _HEADERS):
            return [[data]]
        return [_leaves(mail) for mail in mails]
    except RecursionError:
        return []


def _leaves(mail: Message) -> list[bytes]:
    repeated = [html for part in mail.walk() for html in _html_twins(part)]
    return [_content(part) for part in mail.walk() if not part.is_multipart() and part not in repeated]


def _html_twins(part: Message) -> list[Message]:
    """The HTML that only repeats a plain text beside it."""
    inner = list(part.walk()) if part.get_content_subtype() == "alternative" else []
    has_plain = any(each.get_content_type() == "text/plain" for each in inner)
    return [each for each in inner if has_plain and each.get_content_type() == "text/html"]


def _content(leaf: Message) -> bytes:
    payload = leaf.get_payload(decode=True)
    data = payload if isinstance(payload, bytes) else b""
    return visible_text(decode_text(data)).encode() if leaf.get_content_type() == "text/html" else data

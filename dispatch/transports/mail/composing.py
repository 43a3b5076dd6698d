"""The mail that carries a message, shaped as its link's gateway wants it."""

from datetime import datetime
from email.utils import format_datetime

from ....config.links import Link
from ...outgoing.wrapping import Wrapping
from ..protocol import File, Prepared

_LONGEST_LINE = 998  # RFC 5322
_ANY_TEXT = {"Content-Type": "text/plain; charset=utf-8", "Content-Transfer-Encoding": "base64"}
_NEXT_PART = b"--=_\r\n"


def recipient(link: Link, address: str) -> str:
    """The mail address through which a vessel's address is reached."""
    return address if "@" in address else link.to.format(address=address, token="", date="")


def wrap(message: Prepared, *, sender: str, now: datetime) -> Wrapping:
    """The mail for one message, with nothing in it that the link would bill for and the vessel not use.

    The standard library is not used here because it re-encodes and folds as it sees fit. Every
    value below is checked ASCII: addresses by the registry and the settings, templates by `Link`.
    """
    link, address, token = message.link, message.address, message.token
    headers = {
        "From": sender,
        "To": recipient(link, address),
        "Subject": link.subject.format(address=address, token=token, date=message.day),
        "Date": format_datetime(now),
        "Message-ID": f"<{token}@{sender.rpartition('@')[2]}>",
        "Auto-Submitted": "auto-generated",
        "MIME-Version": "1.0",
    }
    if not message.files:
        if message.text.isascii() and max(map(len, message.text.split("\n"))) <= _LONGEST_LINE:
            text = {"Content-Type": "text/plain; charset=us-ascii", "Content-Transfer-Encoding": "7bit"}
            return Wrapping(_block(headers | text), "7bit", b"" if message.text.endswith("\n") else b"\r\n")
        quoted = _ANY_TEXT | {"Content-Transfer-Encoding": "quoted-printable"}  # a third shorter than base64
        return Wrapping(
            _block(headers | quoted), "quoted-printable", b"" if message.text.endswith("\n") else b"=\r\n"
        )
    head = _block(headers | {"Content-Type": 'multipart/mixed; boundary="=_"'}) + _NEXT_PART
    parts = [_NEXT_PART + _block(_attached(file)) for file in message.files]
    if message.text:
        head += _block(_ANY_TEXT)
    else:
        head += b"Content-Type: text/plain; charset=us-ascii\r\n\r\n\r\n" + parts.pop(0)
    return Wrapping(head, "base64", b"--=_--\r\n", tuple(parts))


def _attached(file: File) -> dict[str, str]:
    return {
        "Content-Type": f'{file.media_type}; name="{file.name}"',
        "Content-Disposition": f'attachment; filename="{file.name}"',
        "Content-Transfer-Encoding": "base64",
    }


def _block(headers: dict[str, str]) -> bytes:
    if not all(value.isascii() and value.isprintable() for value in headers.values()):
        raise ValueError("a mail header holds more than one line of ASCII")
    return "".join(f"{name}: {value}\r\n" for name, value in headers.items() if value).encode() + b"\r\n"

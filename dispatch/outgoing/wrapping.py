"""What a transport puts around a message's contents."""

import base64
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from ...config.alphabets import quoted_printable

Encoding = Literal["7bit", "quoted-printable", "base64", "raw", "hex"]


def _base64_lines(data: bytes) -> bytes:
    """As `base64.encodebytes` with CRLF, and sooner."""
    text = base64.b64encode(data)
    return b"\r\n".join([*(text[start : start + 76] for start in range(0, len(text), 76)), b""])


_ENCODERS: dict[Encoding, Callable[[bytes], bytes]] = {
    "7bit": lambda data: data.replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"),
    "quoted-printable": quoted_printable,
    "base64": _base64_lines,
    "raw": bytes,
    "hex": lambda data: data.hex().encode(),
}


@dataclass(frozen=True, slots=True)
class Wrapping:
    """A mail, frame or form without its contents, so that the archive keeps each once and the whole byte for byte.

    It holds no secret.
    """

    head: bytes = b""
    encoding: Encoding = "raw"
    tail: bytes = b""
    between: tuple[bytes, ...] = ()
    """What stands before each of the contents after the first."""

    def around(self, *contents: bytes) -> bytes:
        encode = _ENCODERS[self.encoding]
        pieces = zip((self.head, *self.between), contents, strict=True)
        return b"".join(before + encode(content) for before, content in pieces) + self.tail

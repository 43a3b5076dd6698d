"""What a transport puts around a message's contents."""

import base64
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from ...config.alphabets import quoted_printable

Encoding = Literal["7bit", "quoted-printable", "base64", "raw", "hex"]

_ENCODERS: dict[Encoding, Callable[[bytes], bytes]] = {
    "7bit": lambda data: data.replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"),
    "quoted-printable": quoted_printable,
    "base64": lambda data: base64.encodebytes(data).replace(b"\n", b"\r\n"),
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

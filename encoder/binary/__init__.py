"""The binary format, which docs/binary-format.md specifies."""

from .decode import decode_binary
from .encode import encode_binary
from .envelope import is_binary

__all__ = ["decode_binary", "encode_binary", "is_binary"]

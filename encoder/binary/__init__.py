"""The binary format, which docs/binary-format.md specifies.

The format, from the bytes up: envelope, rangecoder, fields, header, lattice, steps, curves, pens,
isotherms, layers, decode. Messages at sea depend on these, so what they read may never change.

The encoder's choices, from the top down: encode, parts, fitting, drafts, priorities, ages, accuracy,
outlines, tracing, search, bends, walls. These may improve freely. Numba renews a cached kernel only
when its own file changes, so touch search.py after editing bends.py or walls.py.
"""

from .decode import decode_binary
from .encode import encode_binary
from .envelope import is_binary, is_whole

__all__ = ["decode_binary", "encode_binary", "is_binary", "is_whole"]

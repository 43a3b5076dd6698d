"""Binary messages back to an advisory."""

from collections.abc import Sequence
from dataclasses import replace

from ...config import MessageError
from ...products.advisory import Advisory
from ..armour import find_parts
from .envelope import is_binary, unseal
from .header import Numbering, read_header
from .layers import KINDS, UNSEEN, read_layers
from .rangecoder import Reader


def decode_binary(parts: Sequence[bytes]) -> Advisory:
    """The advisory in one or more parts, bare or armoured, given in any order and with any duplicates.

    Where parts are missing it is `abridged`, and a warning says which.
    """
    if not parts:
        raise MessageError(
            "There is no message to decode. Give the file that was attached, or the whole mail."
        )
    bodies = {unseal(bare) for part in parts for bare in _unarmoured(part)}
    found: dict[int, Advisory] = {}
    encodings = set()
    for body in bodies:
        advisory, numbering = _read_part(body)
        encodings.add((numbering.count, numbering.identity, advisory.area, advisory.observed_at))
        if len(encodings) > 1 or numbering.index in found:
            raise MessageError(
                "These messages belong to different advisories. Decode the parts of one advisory at a time."
            )
        found[numbering.index] = advisory
    missing = [index + 1 for index in range(numbering.count) if index not in found]
    return _merged([found[index] for index in sorted(found)], missing, numbering.count)


def _unarmoured(part: bytes) -> list[bytes]:
    return [part] if is_binary(part) else find_parts(part.decode("latin-1")) or [part]


def _read_part(body: bytes) -> tuple[Advisory, Numbering]:
    reader = Reader(body)
    advisory, numbering = read_header(reader)
    return replace(advisory, **read_layers(reader, advisory.area)), numbering  # type: ignore[arg-type]


def _merged(parts: list[Advisory], missing: list[int], count: int) -> Advisory:
    """Every part has the unseen areas, so they are taken from the first alone."""
    features = {
        kind.collection: tuple(feature for part in parts for feature in getattr(part, kind.collection))
        for kind in KINDS
        if kind is not UNSEEN
    }
    return replace(
        parts[0],
        abridged=bool(missing) or any(part.abridged for part in parts),
        warnings=tuple(f"Part {number} of {count} is missing." for number in missing),
        **features,  # type: ignore[arg-type]
    )

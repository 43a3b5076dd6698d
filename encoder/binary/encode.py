"""An advisory as the binary message that best uses an order's bytes."""

import bisect
import collections
import math
from collections.abc import Sequence
from dataclasses import replace

from ...config import BudgetError, InputError
from ...products.advisory import Advisory
from ..armour import armour
from ..order import Message, Order
from .accuracy import mean_error_km
from .drafts import Draft, Drafter
from .envelope import LONGEST, OVERHEAD, seal
from .fields import LONGEST_TEXT, Text
from .fitting import loosest_pressure
from .header import MOST_PARTS, Numbering, framed
from .layers import KINDS
from .parts import bodies, spread
from .priorities import HIGHEST_PRESSURE, Candidate, Scales, rank
from .rangecoder import Counter

_ASSUMED_RESOLUTION_KM = 1.0
_NOTE_SHARE = 1 / 3  # of a part, at most
_SOURCE_NAME_SHARE = 1 / 50
_ROUNDING_BITS = 0.1  # what the range coder may lose beyond the ideal cost of its symbols


def encode_binary(advisory: Advisory, order: Order) -> Message:
    """The most useful chart within the order's limit, or the smallest within its tolerance.

    With neither, the chart has all the detail that the source's resolution justifies.
    """
    size, note = _body_size(order), order.note or advisory.note
    header = replace(
        advisory,
        area=framed(advisory.area),
        source=replace(advisory.source, name=_if_within(advisory.source.name, _SOURCE_NAME_SHARE * size)),
        note=_if_within(note, _NOTE_SHARE * size),
        whole_region=order.whole_region or advisory.whole_region,
    )
    scales = _scales(advisory, header, order)
    candidates = rank(advisory, scales, order.position)
    header = replace(header, abridged=advisory.abridged or bool(_left_out(advisory, candidates)))
    most_parts = min(max(order.parts, 1), MOST_PARTS)
    while True:
        drafts = spread(header, candidates, scales, most_parts, 8 * size - _ROUNDING_BITS)
        if drafts is None and not header.note:
            raise _too_small(Drafter(header, Numbering(), candidates, scales).draft(HIGHEST_PRESSURE), order)
        if drafts is None:
            header = replace(header, note="")
        elif all(map(order.fits, parts := tuple(_dressed(seal(body), order) for body in bodies(drafts)))):
            break
        else:
            size -= 1  # armour grows where it has to break up a reserved sequence
    dropped = _left_out(advisory, [candidate for draft in drafts for candidate in draft.sent])
    return Message(parts, dropped | ({"note": 1} if note != header.note else {}), mean_error_km(drafts))


def _dressed(data: bytes, order: Order) -> bytes:
    return armour(data, order.link) if order.link and order.link.text_only else data


def _body_size(order: Order) -> int:
    """The bytes that a part has for its body, once the envelope, the armour and the link have had theirs."""
    sizes = range(1, min(LONGEST if order.limit is None else order.limit, LONGEST) + 1)
    return (
        bisect.bisect(sizes, False, key=lambda size: not order.fits(_dressed(bytes(size), order))) - OVERHEAD
    )


def _if_within(text: str, size: float) -> str:
    """A text goes whole or not at all, since half of a warning may say the opposite."""
    if len(text.encode(errors="replace")) > LONGEST_TEXT:
        return ""
    counter = Counter()
    Text().write(counter, "", text)
    return text if counter.bits <= 8 * size else ""


def _scales(advisory: Advisory, header: Advisory, order: Order) -> Scales:
    """The finest scale is the source's, or the coarsest that keeps the order's tolerance."""
    tolerance_km, resolution_km = order.tolerance_km, max(advisory.resolution_km or 0, 0)
    if tolerance_km is None:
        return Scales.of(header.area, resolution_km or _ASSUMED_RESOLUTION_KM)
    if not 0 < tolerance_km < math.inf:
        raise InputError(f"A tolerance of {tolerance_km:g} km cannot be kept. Give one above 0.")
    scales = Scales.of(header.area, resolution_km or min(_ASSUMED_RESOLUTION_KM, 2 * tolerance_km))
    everything = [replace(candidate, endurance=math.inf) for candidate in rank(advisory, scales, None)]
    drafter = Drafter(header, Numbering(), everything, replace(scales, coarse_km=math.inf))
    across_km = max(header.area.width_km, header.area.height_km)
    return replace(scales, finest_km=loosest_pressure(drafter, min(tolerance_km, across_km / 100)))


def _left_out(advisory: Advisory, kept: Sequence[Candidate]) -> dict[str, int]:
    counts = collections.Counter(candidate.kind for candidate in kept)
    missing = {kind.name: len(getattr(advisory, kind.collection)) - counts[kind] for kind in KINDS}
    return {name: count for name, count in missing.items() if count}


def _too_small(barest: Draft, order: Order) -> BudgetError:
    size = OVERHEAD + math.ceil((barest.bits + _ROUNDING_BITS) / 8)
    return BudgetError(
        f"A binary message needs {order.measure(_dressed(bytes(size), order))} bytes for the area, the time "
        f"and the unseen sea alone, and {order.limit} are allowed. Raise the budget: a useful chart takes "
        "100 bytes or more."
    )

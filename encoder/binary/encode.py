"""An advisory as the binary message that best uses an order's bytes."""

import bisect
import collections
import hashlib
import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from ...config import BudgetError, InputError
from ...products.advisory import Advisory
from ..armour import armour
from ..order import Message, Order
from .accuracy import mean_error_km
from .drafts import Draft, Drafter
from .envelope import LONGEST, OVERHEAD, seal
from .fields import Text
from .fitting import HIGHEST_PRESSURE, fill, loosest_pressure, rough_pressure
from .header import IDENTITIES, MOST_PARTS, Numbering, framed
from .lattice import Points
from .layers import ISOTHERM, KINDS, UNSEEN
from .priorities import Candidate, Scales, rank
from .rangecoder import Counter, Writer

_ASSUMED_RESOLUTION_KM = 1.0
_NOTE_SHARE = 1 / 3  # of a part, at most
_SOURCE_NAME_SHARE = 1 / 50


def encode_binary(advisory: Advisory, order: Order) -> Message:
    """The most useful chart within the order's limit, or the smallest within its tolerance.

    With neither, the chart has all the detail that the source's resolution justifies.
    """
    if order.tolerance_km is not None and not 0 < order.tolerance_km < math.inf:
        raise InputError(f"A tolerance of {order.tolerance_km:g} km cannot be kept. Give one above 0.")
    room = _room(order)
    drafter = _drafter(advisory, order, room)
    while True:
        drafts = _spread(drafter, min(max(order.parts, 1), MOST_PARTS), room)
        if drafts is None:
            raise _too_small(drafter, order)
        parts = tuple(_dressed(seal(body), order) for body in _bodies(drafts))
        if all(map(order.fits, parts)):
            break
        room -= 1  # armour grows where it has to break up a reserved sequence
    dropped = _dropped(advisory, drafts)
    if (order.note or advisory.note) and not drafter.header.note:
        dropped["note"] = 1
    return Message(parts, dropped, mean_error_km(drafts))


def _dressed(data: bytes, order: Order) -> bytes:
    return armour(data, order.link) if order.link and order.link.text_only else data


def _room(order: Order) -> int:
    """The bytes that a part has for its body, once the envelope, the armour and the link have had theirs."""
    if order.limit is None:
        return LONGEST - OVERHEAD
    sizes = range(1, min(order.limit, LONGEST) + 1)
    return (
        bisect.bisect(sizes, False, key=lambda size: not order.fits(_dressed(bytes(size), order))) - OVERHEAD
    )


def _drafter(advisory: Advisory, order: Order, room: int) -> Drafter:
    header = replace(
        advisory,
        area=framed(advisory.area),
        source=replace(advisory.source, name=_if_within(advisory.source.name, _SOURCE_NAME_SHARE * room)),
        note=_if_within(order.note or advisory.note, _NOTE_SHARE * room),
        whole_region=order.whole_region or advisory.whole_region,
    )
    scales = Scales.of(advisory, min(_ASSUMED_RESOLUTION_KM, 2 * (order.tolerance_km or math.inf)))
    candidates = rank(advisory, scales, order.position)
    if len(candidates) < sum(len(getattr(advisory, kind.collection)) for kind in KINDS):
        header = replace(header, abridged=True)
    drafter = Drafter(header, Numbering(), candidates, scales, _tangled(candidates))
    if order.tolerance_km is None:
        return drafter
    everything = [replace(candidate, endurance=math.inf) for candidate in candidates]
    pressure = loosest_pressure(
        Drafter(header, Numbering(), everything, scales, _tangled(everything)), order.tolerance_km
    )
    scales = replace(scales, finest_km=pressure)
    candidates = rank(advisory, scales, order.position)
    return Drafter(header, Numbering(), candidates, scales, _tangled(candidates))


def _if_within(text: str, size: float) -> str:
    """A text goes whole or not at all, since half of a warning may say the opposite."""
    counter = Counter()
    Text().write(counter, "", text)
    return text if counter.bits <= 8 * size else ""


def _tangled(candidates: Sequence[Candidate]) -> frozenset[Candidate]:
    isotherms = [candidate for candidate in candidates if candidate.kind is ISOTHERM]
    lines = np.array([candidate.shape for candidate in isotherms], object)
    if shapely.is_simple(shapely.multilinestrings(lines)) if len(lines) else True:
        return frozenset()
    first, second = shapely.STRtree(lines).query(lines, predicate="crosses")
    crossing = {*first[first != second], *np.flatnonzero(~shapely.is_simple(lines))}
    return frozenset(isotherms[index] for index in crossing)


def _spread(drafter: Drafter, most_parts: int, room: int) -> list[Draft] | None:
    """Drafts for as few parts as hold everything, or else for as many as are allowed."""
    scales = drafter.scales
    rough_bits = sum(scales.rough_bits(candidate, scales.finest_km) for candidate in drafter.candidates)
    count, drafts = min(max(int(rough_bits / 2 / max(8 * room, 1)), 1), most_parts), None
    while True:
        drafts = _fill_parts(drafter, count, room)
        if drafts is None:  # part numbers take a few bytes that a single message does without
            return _fill_parts(drafter, 1, room) if count > 1 else None
        if count == most_parts or all(draft.pressure == scales.finest_km for draft in drafts):
            return drafts
        count = min(count + 1 + count // 3, most_parts)


def _fill_parts(whole: Drafter, count: int, room: int) -> list[Draft] | None:
    shares = _shares(whole, count, room)
    drafts: list[Draft] = []
    obstacles: list[Points] = []
    for index, share in enumerate(shares):
        header = replace(whole.header, note="") if index else whole.header
        numbering = Numbering(index, len(shares))
        draft = fill(
            Drafter(header, numbering, share, whole.scales, whole.tangled, obstacles), 8 * room - 0.1
        )
        if draft is None:
            return None
        drafts.append(draft)
        if ISOTHERM in draft.sketches:
            obstacles = [*obstacles, *itertools.chain(*draft.sketches[ISOTHERM].drawn.values())]
    return drafts


def _shares(whole: Drafter, count: int, room: int) -> list[list[Candidate]]:
    """The features dealt into runs of about equal bits, the weightiest kinds first. Each run has the unseen."""
    if count == 1:
        return [list(whole.candidates)]
    unseen = [candidate for candidate in whole.candidates if candidate.kind is UNSEEN]
    others = [candidate for candidate in whole.candidates if candidate.kind is not UNSEEN]
    # Isotherms go by temperature, so that a later part's never have to squeeze between an earlier part's.
    others.sort(key=lambda c: (KINDS.index(c.kind), c.feature.temperature_c if c.kind is ISOTHERM else 0))
    pressure = rough_pressure(others + unseen * count, whole.scales, 8 * room * count)
    bits = np.array([whole.scales.rough_bits(candidate, pressure) + 1e-6 for candidate in others])
    runs = ((bits.cumsum() - bits / 2) / bits.sum() * count).astype(int)
    return [
        unseen + [c for c, run in zip(others, runs, strict=True) if run == r] for r in np.unique(runs)
    ] or [unseen]


def _bodies(drafts: Sequence[Draft]) -> list[bytes]:
    def written(identity: int) -> list[bytes]:
        writers = [Writer() for _ in drafts]
        for index, (draft, writer) in enumerate(zip(drafts, writers, strict=True)):
            draft.write(writer, Numbering(index, len(drafts), identity))
        return [writer.finish() for writer in writers]

    bodies = written(0)
    if len(bodies) == 1:
        return bodies
    return written(int.from_bytes(hashlib.sha256(b"".join(bodies)).digest()) % IDENTITIES)


def _dropped(advisory: Advisory, drafts: Sequence[Draft]) -> dict[str, int]:
    sent = {c for draft in drafts for sketch in draft.sketches.values() for c in sketch.drawn or sketch.sent}
    counts = collections.Counter(candidate.kind for candidate in sent)
    missing = {kind.name: len(getattr(advisory, kind.collection)) - counts[kind] for kind in KINDS}
    return {name: count for name, count in missing.items() if count}


def _too_small(drafter: Drafter, order: Order) -> BudgetError:
    bare = replace(drafter, header=replace(drafter.header, note="")).draft(HIGHEST_PRESSURE, 1)
    needed = order.measure(_dressed(bytes(OVERHEAD + math.ceil((bare.bits + 0.1) / 8)), order))
    return BudgetError(
        f"A binary message needs at least {needed} bytes for the area, the time and the unseen sea, and only "
        f"{order.limit} are allowed. Raise the budget: a useful chart takes 100 bytes or more."
    )

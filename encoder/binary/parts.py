"""An advisory's features dealt among several messages, each of which is a chart by itself."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...products.advisory import Advisory
from .drafts import Draft, Drafter
from .fitting import fill, rough_pressure
from .header import IDENTITIES, Numbering
from .lattice import Points
from .layers import ISOTHERM, KINDS, UNSEEN
from .priorities import Candidate, Scales
from .rangecoder import Writer


def spread(
    header: Advisory, candidates: Sequence[Candidate], scales: Scales, most_parts: int, room: float
) -> list[Draft] | None:
    """Drafts of `room` bits, for as few parts as hold everything, or else for as many as are allowed."""
    fewest = int(scales.rough_bits(candidates, scales.finest_km) / 2 / max(room, 1))
    count = min(max(fewest, 1), most_parts)
    while True:
        drafts = _filled(header, _dealt(candidates, scales, count, room), scales, room)
        if drafts is None:  # part numbers take a few bytes that a single message does without
            return _filled(header, [candidates], scales, room) if count > 1 else None
        if count == most_parts or all(draft.pressure == scales.finest_km for draft in drafts):
            return drafts
        count = min(count + 1 + count // 3, most_parts)


def bodies(drafts: Sequence[Draft]) -> list[bytes]:
    """The parts' bytes. Their identity is a hash of them all, so only parts of one encoding share it."""

    def written(identity: int) -> list[bytes]:
        writers = [Writer() for _ in drafts]
        for index, (draft, writer) in enumerate(zip(drafts, writers, strict=True)):
            draft.write(writer, Numbering(index, len(drafts), identity))
        return [writer.finish() for writer in writers]

    unnamed = written(0)
    if len(drafts) == 1:
        return unnamed
    return written(int.from_bytes(hashlib.sha256(b"".join(unnamed)).digest()) % IDENTITIES)


def _filled(
    header: Advisory, shares: Sequence[Sequence[Candidate]], scales: Scales, room: float
) -> list[Draft] | None:
    drafts: list[Draft] = []
    obstacles: list[Points] = []
    for index, share in enumerate(shares):
        draft = fill(Drafter(header, Numbering(index, len(shares)), share, scales, tuple(obstacles)), room)
        if draft is None:
            return None
        drafts.append(draft)
        header = replace(header, note="")
        if index + 1 < len(shares):
            isotherms = (candidate for candidate in draft.sent if candidate.kind is ISOTHERM)
            obstacles += [line for c in isotherms for line in draft.sketches[ISOTHERM].lines(c)]
    return drafts


def _dealt(
    candidates: Sequence[Candidate], scales: Scales, count: int, room: float
) -> list[Sequence[Candidate]]:
    """Runs of about equal bits, the weightiest kinds first. Each run also has the unseen areas."""
    unseen = [candidate for candidate in candidates if candidate.kind is UNSEEN]
    others = [candidate for candidate in candidates if candidate.kind is not UNSEEN]
    if count == 1 or not others:
        return [candidates]
    # Isotherms go by temperature, so that a later part's never have to squeeze between an earlier part's.
    others.sort(key=lambda c: (KINDS.index(c.kind), c.values["temperature_c"] if c.kind is ISOTHERM else 0))
    pressure = rough_pressure(others + unseen * count, scales, room * count)
    bits = np.array([scales.rough_bits([candidate], pressure) for candidate in others])
    middles = (bits.cumsum() - bits / 2) / max(bits.sum(), 1)
    runs = np.minimum(middles * count, count - 1).astype(int)
    used = np.unique(runs[bits > 0]) if bits.any() else runs[:1]
    runs = used[np.minimum(np.searchsorted(used, runs), len(used) - 1)]
    return [unseen + [others[index] for index in np.flatnonzero(runs == run)] for run in used]

"""Finding the draft that just fills a number of bits, or just keeps within an error."""

import math
from collections.abc import Sequence

from .accuracy import errors_km
from .drafts import Draft, Drafter
from .priorities import Candidate, Scales

HIGHEST_PRESSURE = 1e5
"""Only the unseen areas endure this, in their coarsest form."""

BEAM = [4, 1]
_CLOSE = 0.04  # a quick draft within this share of the room is worth tracing with care
_ELASTICITY = 0.25  # by this share the bits of a line fall when their price rises by a factor of e


def rough_pressure(candidates: Sequence[Candidate], scales: Scales, bits: float) -> float:
    """The pressure at which features would take about so many bits, going by their lengths alone."""
    low, high = scales.finest_km, 20 * scales.coarse_km
    if sum(scales.rough_bits(candidate, low) for candidate in candidates) <= bits:
        return low
    for _ in range(7):
        middle = math.sqrt(low * high)
        if sum(scales.rough_bits(candidate, middle) for candidate in candidates) > bits:
            low = middle
        else:
            high = middle
    return high


def fill(drafter: Drafter, room: float) -> Draft | None:
    """The best draft of at most `room` bits, or None where even the barest is larger."""
    barest = drafter.draft(HIGHEST_PRESSURE, 1)
    if barest.bits > room:
        return None
    quick, fitting = _quick_drafts(drafter, barest, room)
    for start in (quick, fitting):
        if careful := _careful_draft(drafter, start.pressure, room):
            return careful
    return fitting


def _quick_drafts(drafter: Drafter, barest: Draft, room: float) -> tuple[Draft, Draft]:
    """The draft nearest to the room, and the largest within it, of a few that are traced greedily."""
    finest, spare = drafter.scales.finest_km, room - barest.bits + 1
    pressure = rough_pressure(drafter.candidates, drafter.scales, spare)
    too_low, fitting = 0.0, barest
    for _ in range(12):
        draft = drafter.draft(pressure, BEAM[1])
        if draft.bits > room:
            too_low = pressure
        else:
            fitting = draft
        traced = sum(len(t.curve.steps) for s in draft.sketches.values() for ts in s.traces for t in ts) * 6
        if abs(draft.bits - room) <= max(_CLOSE * traced, 4) or fitting.pressure == finest:
            return draft, fitting
        if fitting.pressure < 1.005 * too_low:
            break
        # Above the coarse scale whole features go, and bits fall more steeply.
        slope = 1.0 if pressure < drafter.scales.coarse_km else 1.5
        pressure = max(finest, pressure * max((draft.bits - barest.bits) / spare, 0.3) ** (1 / slope))
        if not too_low < pressure < fitting.pressure:
            pressure = math.sqrt(max(too_low, finest) * fitting.pressure)
    return fitting, fitting


def _careful_draft(drafter: Drafter, pressure: float, room: float) -> Draft | None:
    """Trace with a wide beam, then trace the last lines again at other prices until the bits just fit."""
    draft = drafter.draft(pressure, BEAM[0])
    best = draft if draft.bits <= room else None
    if (best and pressure == drafter.scales.finest_km) or not any(s.routes for s in draft.sketches.values()):
        return best
    kind = max(
        draft.sketches,
        key=lambda kind: sum(c.length_km for c in draft.sketches[kind].sent if kind.geometry == "line"),
    )
    slack, factor = 8 + room / 500, 1.0
    for _ in range(4):
        if best and room - best.bits <= slack:
            break
        excess, traces = draft.bits - (room - slack / 2), draft.sketches[kind].traces
        first, tail_bits = len(traces), 1
        while first and tail_bits < 12 * abs(excess) + 60:
            first -= 1
            tail_bits += 6 * sum(len(traced.curve.steps) for traced in traces[first])
        factor *= math.exp(min(max(excess / tail_bits / _ELASTICITY, -1), 1))
        draft = drafter.retraced(draft, kind, first, factor, BEAM[0])
        if draft.bits <= room and (best is None or draft.bits > best.bits):
            best = draft
    return best


def loosest_pressure(drafter: Drafter, tolerance_km: float) -> float:
    """About the highest pressure at which each kind of line stays within a mean error. Nothing may be dropped."""
    finest = drafter.scales.finest_km
    pressure, within, beyond = max(finest, 3 * tolerance_km), finest, math.inf
    for _ in range(6):
        error_km = max(
            (error for error, _ in errors_km([drafter.draft(pressure, BEAM[0])]).values()), default=0.0
        )
        if error_km > tolerance_km:
            beyond = pressure
        else:
            within = pressure
        if error_km == 0 or 0.96 * tolerance_km < error_km <= tolerance_km or beyond < 1.02 * within:
            break
        pressure *= min(0.98 * tolerance_km / error_km, 2)
        if not within < pressure < beyond:
            pressure = math.sqrt(within * beyond)
    return within

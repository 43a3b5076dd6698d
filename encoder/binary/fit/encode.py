"""An advisory as the binary message that best uses an order's bytes."""

import bisect
import collections
import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from ....config import BudgetError
from ....products.model.advisory import Advisory
from ...armour import armour
from ...order import Message, Order, left_out
from ...wording import Words
from ...wording.spots import zones_in_order
from ...wording.weather import over_limits
from ..wire.envelope import LONGEST, OVERHEAD, seal
from ..wire.header import framed
from ..wire.layers import COLD_WATER, FORECAST_CODINGS
from ..wire.properties import LONGEST_TEXT, Text
from ..wire.rangecoder import Counter
from .accuracy import mean_error_km
from .ages import AgeMap
from .drafts import Draft, Drafter
from .fitting import loosest_pressure
from .ocean import Extras, extras_for
from .parts import bodies, spread
from .priorities import HIGHEST_PRESSURE, Candidate, DrawingScales, rank
from .sharing import beside_picture, outranked, shared, stated_error

_ASSUMED_RESOLUTION_KM = 1.0
_NOTE_SHARE = 1 / 3  # of a part, at most
_WARNING_SHARE = 3 / 4
_LONG_WARNING_SHARE = 1 / 8
_SOURCE_NAME_SHARE = 1 / 50
_COUNTED_AS = {COLD_WATER: "upwelling"} | dict.fromkeys(FORECAST_CODINGS, "forecast")
_ROUNDING_BITS = 0.1  # what the range coder may lose beyond the ideal cost of its symbols


def encode_binary(advisory: Advisory, order: Order) -> Message:
    """The most useful chart within the order's limit, or the smallest within its tolerance.

    With neither, the chart has all the detail that the source's resolution justifies.
    """
    ages = AgeMap(advisory) if any(isotherm.age_days for isotherm in advisory.isotherms) else None
    advisory = advisory.with_whole_isotherms()  # a curve for each piece would cost far more than its ages do
    header = _header(advisory, order)
    scales = _scales(advisory, header, order)
    drafter = Drafter(header, _candidates(advisory, scales, order), scales, ages)
    drafts, message = _fitted(advisory, order, drafter, spread)
    return replace(message, error_km=mean_error_km(drafts))


def encode_picture(advisory: Advisory, order: Order) -> Message:
    """As `encode_binary`, with the analysed field in place of the isotherms, if the advisory has one."""
    field = advisory.field()
    if field is None or not field.known.any():
        return encode_binary(advisory, replace(order, tolerance_km=None))
    whole = advisory
    advisory, scales = beside_picture(whole, field, order.parts, 8 * _body_size(order))
    header = _header(advisory, order)
    drafter = Drafter(header, outranked(_candidates(advisory, scales, order), scales), scales)
    drafts, message = _fitted(advisory, order, drafter, functools.partial(shared, vessel=order.position))
    if not drafts[0].pictures:  # a few dozen bytes hold no picture, and lines may still say something
        return encode_binary(whole, replace(order, tolerance_km=None))
    return replace(message, error_c=stated_error(drafts))


def _candidates(advisory: Advisory, scales: DrawingScales, order: Order) -> list[Candidate]:
    """The features that may be sent. The zones go in the vessel's own order, from which a receiver numbers them."""
    return rank(replace(advisory, zones=tuple(zones_in_order(advisory, order))), scales, order.position)


def _header(advisory: Advisory, order: Order) -> Advisory:
    size = _body_size(order)
    return replace(
        advisory,
        area=framed(advisory.area),
        source=replace(advisory.source, name=_if_within(advisory.source.name, _SOURCE_NAME_SHARE * size)),
        note=" ".join(
            filter(
                None,
                [
                    _warning(advisory, order, size),
                    _if_within(order.note or advisory.note, _NOTE_SHARE * size),
                ],
            )
        ),
        whole_region=order.whole_region or advisory.whole_region,
    )


def _warning(advisory: Advisory, order: Order, size: int) -> str:
    """A weather warning opens the note, which the viewers of every release show."""
    warning = Words.of(order).weather_warning(advisory, order)
    if warning is None:
        return ""
    return _if_within(warning.text, _LONG_WARNING_SHARE * size) or _if_within(
        warning.short, _WARNING_SHARE * size
    )


def _fitted(
    advisory: Advisory,
    order: Order,
    drafter: Drafter,
    drafts_of: Callable[[Drafter, int, float], list[Draft] | None],
) -> tuple[list[Draft], Message]:
    """Drafts within the order's limit, and the message that carries them."""
    size = _body_size(order)
    warning, words = _warning(advisory, order, size), order.note or advisory.note
    extras = extras_for(drafter.header, order, 8 * size - _bits_of(drafter.header.note))
    warned = bool(over_limits(advisory.outlook, order))
    if advisory.outlook and "weather" not in order.layers:  # the warning says all that is wanted
        advisory = replace(advisory, outlook=())
    while True:
        missed = _left_out(advisory, drafter.candidates, extras).keys() - {"forecast", "seamount"}
        header = replace(drafter.header, abridged=advisory.abridged or bool(missed))
        if (header.abridged, extras.additions.keys()) != (drafter.header.abridged, drafter.extras.keys()):
            drafter = replace(drafter, header=header, extras=extras.additions)
        if drafts := drafts_of(drafter, order.parts, 8 * size - _ROUNDING_BITS):
            parts = tuple(_dressed(seal(body), order) for body in bodies(drafts))
            if all(map(order.fits, parts)):
                break
            size -= 1  # armour grows where it has to break up a reserved sequence
        elif extras.additions:
            extras = Extras(header)
        elif header.note:
            note = warning if header.note != warning else ""
            drafter = replace(drafter, header=replace(header, note=note))
        elif header.no_stock:
            drafter = replace(drafter, header=replace(header, no_stock=()))
        else:
            raise _too_small(drafter.draft(HIGHEST_PRESSURE), order)
    dropped = _left_out(advisory, [candidate for draft in drafts for candidate in draft.sent], extras)
    if drafts[0].header.note.removeprefix(warning).strip() != words.strip():
        dropped["note"] = 1
    if warned and not (warning and drafts[0].header.note):
        dropped["warning"] = 1
    return drafts, Message(parts, dropped=dropped)


def _dressed(data: bytes, order: Order) -> bytes:
    return armour(data, order.link) if order.link and order.link.text_only else data


def _body_size(order: Order) -> int:
    """The bytes that a part has for its body, once the envelope, the armour and the link have had theirs."""
    sizes = range(1, min(LONGEST if order.limit is None else order.limit, LONGEST) + 1)
    largest = bisect.bisect(sizes, False, key=lambda size: not order.fits(_dressed(bytes(size), order)))
    return largest - OVERHEAD


def _if_within(text: str, size: float) -> str:
    """The text if it fits, or else nothing, since half of a warning may say the opposite."""
    if len(text.encode(errors="replace")) > LONGEST_TEXT:
        return ""
    return text if _bits_of(text) <= 8 * size else ""


def _bits_of(text: str) -> float:
    Text().write(counter := Counter(), "", text)
    return counter.bits


def _scales(advisory: Advisory, header: Advisory, order: Order) -> DrawingScales:
    """The scales to draw at. The finest scale is the source's, or the coarsest that keeps the order's tolerance."""
    tolerance_km, resolution_km = order.tolerance_km, max(advisory.resolution_km or 0, 0)
    if tolerance_km is None:
        return DrawingScales.of(header.area, resolution_km or _ASSUMED_RESOLUTION_KM)
    scales = DrawingScales.of(header.area, resolution_km or min(_ASSUMED_RESOLUTION_KM, 2 * tolerance_km))
    everything = [replace(candidate, endurance=math.inf) for candidate in rank(advisory, scales, None)]
    drafter = Drafter(header, everything, replace(scales, coarse_km=math.inf))
    across_km = max(header.area.width_km, header.area.height_km)
    return replace(scales, finest_km=loosest_pressure(drafter, min(tolerance_km, across_km / 100)))


def _left_out(advisory: Advisory, kept: Sequence[Candidate], extras: Extras) -> dict[str, int]:
    sent = collections.Counter(_COUNTED_AS.get(c.kind, c.kind.name) for c in kept)
    return left_out(advisory, sent + extras.sent)


def _too_small(barest: Draft, order: Order) -> BudgetError:
    size = OVERHEAD + math.ceil((barest.bits + _ROUNDING_BITS) / 8)
    return BudgetError(
        "A binary message needs %(size)s bytes for the area, the time and the unseen sea alone, and "
        "%(limit)s are allowed. Raise the budget: a useful chart takes 100 bytes or more.",
        size=order.measure(_dressed(bytes(size), order)),
        limit=order.limit,
    )

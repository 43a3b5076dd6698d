"""One way in and one way out for every format."""

import contextlib
import dataclasses
import pkgutil
from datetime import UTC, datetime
from pathlib import Path

from ..config import BudgetError, InputError, MessageError
from ..config.errors import MissingExtraError
from ..config.formats import FORMATS, Attachment
from ..config.phrases import either
from ..products.model.advisory import Advisory
from .order import Message, Order
from .tailoring import tailored
from .wording.spots import as_sent, first_spots

MAX_MESSAGE_BYTES = 5_000_000
"""The largest file that `decode` looks at."""


def encode(advisory: Advisory, order: Order) -> Message:
    """The advisory cut to the order's area and species, in its format, within its limit.

    Raises BudgetError where even the smallest message of that format is too large.
    """
    if order.link is not None and order.format not in order.link.formats:
        carried = either(order.link.formats)
        raise InputError(
            "The link %(name)s does not carry %(format)s. Choose %(carried)s.",
            name=order.link.name,
            format=order.format,
            carried=carried,
        )
    if order.issued_at is None:
        order = dataclasses.replace(order, issued_at=datetime.now(UTC))
    if order.attach:
        return _with_attachments(advisory, order)
    advisory = tailored(advisory, order)
    # Each encoder loads its own libraries, so only the one in use is imported.
    encoder = pkgutil.resolve_name(f"{__package__}.{FORMATS[order.format].encoder}")
    try:
        message: Message = encoder(advisory, order)
    except BudgetError as error:
        if order.link is None or order.link.counts != "mail":
            raise
        headers = order.measure(b"")
        raise BudgetError(
            "%(error)s On %(name)s, the mail's own %(headers)s bytes count too.",
            error=error,
            name=order.link.name,
            headers=headers,
        ) from error
    if not all(map(order.fits, message.parts)):
        raise AssertionError(f"the {order.format} encoder went past its limit of {order.limit}")
    if message.zones or "species" not in FORMATS[order.format].reads:
        return message
    sent = first_spots(advisory, order, message.dropped.get("zone", 0))
    return dataclasses.replace(message, zones=as_sent(sent))


def _with_attachments(advisory: Advisory, order: Order) -> Message:
    """A message with the further formats for which there is room. Each that is left out counts as dropped.

    The formats share the limit as their useful sizes do, and the order's own takes what the others leave.
    """
    alone, link = dataclasses.replace(order, attach=()), order.link
    wanted = [each for each in dict.fromkeys(order.attach) if each != order.format]
    limit, made = order.limit or 0, list[Attachment]()
    useful = {each: FORMATS[each].useful_size for each in (order.format, *wanted)}
    chosen = [each for each in wanted if link and link.is_wide and each in link.formats]
    while chosen and sum(useful[each] for each in (order.format, *chosen)) > limit:
        chosen.pop()
    for format in chosen:
        share = useful[format] / sum(useful[each] for each in (order.format, *chosen))
        room = round(alone.measure(b"") * (1 - share) + limit * share)
        with contextlib.suppress(BudgetError, MissingExtraError):
            own = dataclasses.replace(
                alone, format=format, parts=1, budget=min(room, FORMATS[format].preview_sizes[1])
            )
            made.append(Attachment(format, encode(advisory, own).parts[0]))
    while True:
        try:
            message = encode(
                advisory, dataclasses.replace(alone, attached=tuple(made), parts=1) if made else alone
            )
        except BudgetError:
            if not made:
                raise
            made.pop()
        else:
            missing = dict.fromkeys(set(wanted) - {each.format for each in made}, 1)
            return dataclasses.replace(
                message, attachments=tuple(made), dropped={**message.dropped, **missing}
            )


def decode(*received: bytes | str) -> Advisory:
    """The advisory in binary messages, armour or a bulletin, each bare or in a saved mail.

    Parts of one binary advisory merge, in any order. Damaged copies beside whole ones are passed over with
    a warning, and so are the earlier advisories in a mailbox. Raises MessageError for anything else.
    """
    from .binary import decode_binary
    from .bulletin import decode_bulletin
    from .salvage import find_messages, whole_messages

    files = []
    for each in received or [b""]:
        data = each.encode(errors="replace") if isinstance(each, str) else each
        if data.startswith((b"%PDF", b"GRIB")):
            raise MessageError("A PDF or a GRIB file needs no decoding. Open it in a viewer of its own kind.")
        if data.startswith(b"\x89PNG"):
            raise MessageError("A PNG image needs no decoding. Open it as you would a photograph.")
        found = find_messages(data)
        if not found:
            raise MessageError(
                "This is not a Frontcast message. Give the binary file, the saved mail or the whole bulletin."
            )
        files.append(found)
    messages, warnings = whole_messages(files)
    parts = [message for message in messages if isinstance(message, bytes)]
    if len(parts) == len(messages):
        advisory = decode_binary(parts)
    elif len(messages) == 1:
        advisory = decode_bulletin(str(messages.pop()))
    else:
        raise MessageError("A bulletin does not merge with other messages. Decode it alone.")
    return dataclasses.replace(advisory, zones_numbered=True, warnings=(*advisory.warnings, *warnings))


def check_templates(folder: Path) -> None:
    """Raise SettingsError if one of the coordinator's own templates is broken."""
    from . import bulletin, chart

    bulletin.check_templates(folder)
    chart.check_templates(folder)

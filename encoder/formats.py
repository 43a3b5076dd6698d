"""One way in and one way out for every format."""

import dataclasses
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

from ..config import BudgetError, InputError, MessageError
from ..config.files import decode_text
from ..products.advisory import Advisory
from .order import Message, Order

MAX_MESSAGE_BYTES = 5_000_000
"""The largest file that `decode` looks at."""


def encode(advisory: Advisory, order: Order) -> Message:
    """The advisory cut to the order's area and species, in its format, within its limit.

    Raises BudgetError where even the smallest message of that format is too large.
    """
    if order.link is not None and order.format not in order.link.formats:
        carried = " or ".join(order.link.formats)
        raise InputError(f"The link {order.link.name} does not carry {order.format}. Choose {carried}.")
    if order.format != "pdf":  # only a chart shows a line's age; elsewhere the pieces would just cost bytes
        advisory = advisory.with_whole_isotherms()
    if order.area is not None:
        advisory = advisory.cut(order.area)
    if order.species:
        zones = tuple(zone for zone in advisory.zones if zone.species in order.species)
        advisory = dataclasses.replace(advisory, zones=zones)
    if order.issued_at is None:
        order = dataclasses.replace(order, issued_at=datetime.now(UTC))
    match order.format:  # each encoder loads its own libraries, so only the one in use is imported
        case "binary":
            from .binary import encode_binary as encoder
        case "text":
            from .bulletin import encode_bulletin as encoder
        case "pdf":
            from .chart import encode_chart as encoder
        case "grib":
            from .grib import encode_grib as encoder
    try:
        message = encoder(advisory, order)
    except BudgetError as error:
        if order.link is None or order.link.counts != "mail":
            raise
        headers = order.measure(b"")
        raise BudgetError(
            f"{error} On {order.link.name}, the mail's own {headers} bytes count too."
        ) from error
    if not all(map(order.fits, message.parts)):
        raise AssertionError(f"the {order.format} encoder went past its limit of {order.limit}")
    return message


def decode(*received: bytes) -> Advisory:
    """The advisory in binary messages, armour or a bulletin, each bare or in a saved mail.

    Parts of one binary advisory merge, in any order. Raises MessageError for anything else.
    """
    from .armour import find_parts
    from .binary import decode_binary, is_binary
    from .bulletin import decode_bulletin, is_bulletin

    parts: list[bytes] = []
    bulletins: list[str] = []
    for data in received:
        before = len(parts) + len(bulletins)
        for content in _contents(data):
            text = decode_text(content)
            if armoured := find_parts(text):
                parts += armoured
            elif is_bulletin(text):
                bulletins.append(text)
            elif is_binary(content):
                parts.append(content)
        if len(parts) + len(bulletins) == before:
            raise MessageError(
                "This is not a Frontcast message. Give the binary file, the saved mail or the whole bulletin."
            )
    if bulletins and (parts or len(set(bulletins)) > 1):
        raise MessageError("A bulletin does not merge with other messages. Decode it alone.")
    return decode_bulletin(bulletins[0]) if bulletins else decode_binary(parts)


def _contents(data: bytes) -> Sequence[bytes]:
    """The bodies and attachments of a saved mail, or else the data itself."""
    import email

    try:
        mail = email.message_from_bytes(data)
        if not any(header in mail for header in ("From", "MIME-Version", "Received")):
            return [data]
        contents = [part.get_payload(decode=True) for part in mail.walk()]
    except RecursionError:
        return []
    return [content for content in contents if isinstance(content, bytes)]


def check_templates(folder: Path) -> None:
    """Raise SettingsError if one of the coordinator's own templates is broken."""
    from . import bulletin, chart

    bulletin.check_templates(folder)
    chart.check_templates(folder)

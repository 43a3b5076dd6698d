"""Records as other programs get them: the same names in `--json`, the API and CSV files.

A name here can be added, but never changed or removed.
"""

import json
from collections.abc import Iterable
from typing import Any

from ...config.links import price
from ...intake.tables import csv_bytes
from ..outgoing.deliveries import Delivery
from .statement import Statement

# Not the token, with which a receipt could be forged, nor the sender's working state.
DELIVERY_KEYS = (
    "id",
    "created_at",
    "vessel",
    "vessel_id",
    "kind",
    "advisory_id",
    "replaces",
    "note",
    "link",
    "address",
    "sender",
    "recipient",
    "format",
    "part",
    "parts",
    "bytes",
    "carried",
    "allowed",
    "units",
    "cost",
    "error_km",
    "dropped",
    "rehearsal",
    "state",
    "reason",
    "detail",
    "attempts",
    "handed_over_at",
    "updated_at",
)
_FIGURES = ("messages", "bytes", "cost", "delivered", "uncertain", "failed", "share_delivered")
_LINE_KEYS = ("vessel", "vessel_id", *_FIGURES)


def delivery_json(delivery: Delivery) -> dict[str, Any]:
    return _named(delivery, DELIVERY_KEYS)


def deliveries_csv(listed: Iterable[Delivery]) -> bytes:
    """Deliveries as CSV, with cells as the database has them: `rehearsal` is 1 or 0, and `dropped` is JSON."""
    rows = (
        delivery_json(each) | {"rehearsal": int(each.rehearsal), "dropped": json.dumps(each.dropped)}
        for each in listed
    )
    return csv_bytes(DELIVERY_KEYS, (list(row.values()) for row in rows))


def statement_json(statement: Statement) -> dict[str, Any]:
    return {
        "month": statement.month,
        "currency": statement.currency,
        "lines": [_named(line, _LINE_KEYS) for line in statement.lines],
        "total": _named(statement.total, _FIGURES),
    }


def statement_csv(statement: Statement) -> bytes:
    """A statement as CSV, to the cent like the page and the PDF. It has no total, so that its columns can be summed."""
    lines = (_named(line, _LINE_KEYS) | {"cost": price(line.cost)} for line in statement.lines)
    rows = ([statement.month, *line.values(), statement.currency] for line in lines)
    return csv_bytes(("month", *_LINE_KEYS, "currency"), rows)


def _named(record: object, keys: Iterable[str]) -> dict[str, Any]:
    return {key: getattr(record, key) for key in keys}

"""Records as other programs get them: the same names in `--json`, the API and CSV files.

A name here can be added, but never changed or removed.
"""

import json
from collections.abc import Iterable
from typing import Any

from ...config.tables import csv_bytes
from ..outgoing.deliveries import Delivery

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


def delivery_json(delivery: Delivery) -> dict[str, Any]:
    return {key: getattr(delivery, key) for key in DELIVERY_KEYS}


def delivery_cells(delivery: Delivery) -> list[object]:
    """As the database has them: a truth value is 1 or 0, and `dropped` is JSON."""
    stored = {"rehearsal": int(delivery.rehearsal), "dropped": json.dumps(delivery.dropped)}
    return list((delivery_json(delivery) | stored).values())


def deliveries_csv(listed: Iterable[Delivery]) -> bytes:
    return csv_bytes(DELIVERY_KEYS, map(delivery_cells, listed))

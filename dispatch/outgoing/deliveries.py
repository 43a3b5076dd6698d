"""A delivery is one message to one vessel. This is its record, and the rules by which its state moves."""

import dataclasses
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from ...config import InputError
from ...config.formats import Format
from ...config.transports import MAIL
from ...geo import Area
from ...intake.dates import stamp
from ...intake.files import encodable
from ..home import Home
from ..store.occasions import OccasionKey
from ..store.records import append, load_blob
from . import contents

DeliveryKind = Literal["advisory", "notice", "answer", "alert"]
State = Literal[
    "held", "queued", "sending", "uncertain", "accepted", "failed", "delivered", "acknowledged", "superseded"
]
Reason = Literal[
    "",
    "approval",  # held
    "budget",
    "deferred",  # queued
    "relayed",  # accepted
    "at-gateway",
    "delayed",
    "no-answer",  # uncertain
    "interrupted",
    "refused",  # failed
    "bounced",
    "absent",
    "expired",
    "not-encoded",
    "not-set-up",
    "newer",  # superseded
    "cancelled",
    "address-changed",
    "no-news",
]

UNSENT: tuple[State, ...] = ("held", "queued")
BILLED: tuple[State, ...] = ("uncertain", "accepted", "delivered", "acknowledged")
"""What the provider has charged for, as far as we can tell."""
COMMITTED: tuple[State, ...] = ("queued", "sending", *BILLED)
"""What has been billed, or is about to be."""
ARRIVED: tuple[State, ...] = ("delivered", "acknowledged")

_NEXT: dict[State, set[State]] = {
    "held": {"queued", "uncertain", "superseded"},
    "queued": {"queued", "sending", "uncertain", "failed", "superseded"},
    "sending": {"queued", "uncertain", "accepted", "failed", "delivered", "acknowledged"},
    "uncertain": {"accepted", "failed", "delivered", "acknowledged"},
    "accepted": {"accepted", "failed", "delivered", "acknowledged"},
    "failed": {"delivered", "acknowledged"},  # proof of arrival outweighs an earlier notice
    "delivered": {"acknowledged"},
    "acknowledged": set(),
    "superseded": set(),
}


@dataclass(frozen=True, slots=True)
class Delivery:
    """A row of `deliveries`, with its vessel's name. docs/archive.md explains each column."""

    id: int
    vessel: str
    vessel_id: int | None
    link: str
    transport: str
    address: str
    sender: str
    recipient: str
    state: State
    reason: Reason
    detail: str
    kind: DeliveryKind
    format: Format
    part: int
    parts: int
    bytes: int
    carried: int
    allowed: int
    units: int
    cost: float
    error_km: float | None
    dropped: dict[str, int]
    note: str
    rehearsal: bool
    advisory_id: int | None
    replaces: int | None
    occasion: OccasionKey
    token: str
    attempts: int
    mtmsn: int | None
    dismissed: bool
    created_at: str
    updated_at: str
    due_at: str
    handed_over_at: str | None
    encoded_at: str | None
    area: Area | None


_NAMES = [field.name for field in dataclasses.fields(Delivery)]
_WORKED_OUT = {
    "vessel": "ifnull((SELECT name FROM vessels WHERE id = vessel_id), 'coordinator')",
    "transport": f"ifnull(transport, '{MAIL}')",
}
_SELECT = f"SELECT {', '.join(_WORKED_OUT.get(name, name) for name in _NAMES)} FROM deliveries"
_READERS: dict[str, Callable[[Any], object]] = {
    "rehearsal": bool,
    "dismissed": bool,
    "dropped": json.loads,
    "occasion": OccasionKey.parse,
    "area": lambda stored: stored and Area(*json.loads(stored)),
}
_READ_AT = [(_NAMES.index(name), read) for name, read in _READERS.items()]


def one_of(states: Sequence[State]) -> str:
    """The SQL test for a state among these."""
    return f"state IN ({', '.join(map(repr, states))})"


def select(home: Home, where: str = "1", *values: Any, order: str = "id", limit: int = -1) -> list[Delivery]:
    """The deliveries that meet an SQL condition of ours, whose question marks take `values`."""
    rows = home.db.execute(f"{_SELECT} WHERE {where} ORDER BY {order} LIMIT ?", [*values, limit])
    return [_delivery(list(row)) for row in rows]


def _delivery(row: list[Any]) -> Delivery:
    for place, read in _READ_AT:
        row[place] = read(row[place])
    return Delivery(*row)


def get(home: Home, delivery_id: int) -> Delivery:
    if abs(delivery_id) < 2**63 and (found := select(home, "id = ?", delivery_id)):
        return found[0]
    raise InputError(
        "There is no delivery %(delivery_id)s. `frontcast outbox` lists them.", delivery_id=delivery_id
    )


def state_of(home: Home, delivery_id: int) -> State:
    state: State = home.db.execute("SELECT state FROM deliveries WHERE id = ?", [delivery_id]).fetchone()[0]
    return state


def unsent(home: Home) -> list[Delivery]:
    """What is held or queued. Rehearsals and real deliveries do not see each other."""
    return select(home, f"{one_of(UNSENT)} AND rehearsal = ?", home.rehearsal)


def replacements(home: Home, delivery_id: int) -> list[Delivery]:
    """The retries, fallbacks and resends made directly in a delivery's place."""
    return select(home, "replaces = ?", delivery_id)


def successors(home: Home, delivery_id: int) -> list[Delivery]:
    """Every retry, fallback and resend that follows from a delivery, at any remove."""
    direct = replacements(home, delivery_id)
    return [each for later in direct for each in (later, *successors(home, later.id))]


def payload(home: Home, delivery_id: int) -> bytes:
    """What the vessel gets."""
    (digest,) = home.db.execute(
        "SELECT payload_sha256 FROM deliveries WHERE id = ?", [delivery_id]
    ).fetchone()
    return load_blob(home.db, digest)


def mail(home: Home, delivery_id: int) -> bytes:
    """The mail, frame or form, byte for byte as it goes to the service, but for any secret."""
    return contents.on_the_wire(home.db, delivery_id)[1]


def move(
    home: Home,
    delivery_id: int,
    state: State,
    reason: Reason = "",
    detail: str = "",
    *,
    by: str = "",
    mail_id: int | None = None,
    **columns: Any,
) -> bool:
    """Put a delivery in a new state and log it. A move backwards is not made, and gives False."""
    detail = " ".join(encodable(detail).split())[:500]
    with home.transaction():
        at = stamp(home.now())  # read once: the row and its event must agree to the second
        if state not in _NEXT[state_of(home, delivery_id)]:
            return False
        changes: dict[str, Any] = {"state": state, "reason": reason, "detail": detail, "updated_at": at}
        changes |= {"dismissed": False, **columns}
        assignments = ", ".join(f"{name} = ?" for name in changes)
        home.db.execute(f"UPDATE deliveries SET {assignments} WHERE id = ?", [*changes.values(), delivery_id])
        log_event(home, delivery_id, state, reason, detail, by=by, mail_id=mail_id, at=at)
    return True


def log_event(
    home: Home,
    delivery_id: int,
    state: State,
    reason: Reason,
    detail: str,
    *,
    by: str,
    mail_id: int | None,
    at: str,
) -> None:
    event = {"delivery_id": delivery_id, "at": at, "state": state, "reason": reason}
    append(home.db, "events", event | {"detail": detail, "actor": by, "mail_id": mail_id})

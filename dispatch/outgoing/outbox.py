"""Recording messages before they are sent, once each."""

import json
from dataclasses import dataclass
from datetime import datetime

from ...config.dates import stamp
from ...config.links import Format, Link
from ...encoder.order import Message
from ..home import Home
from ..store.records import append, sha256, store_blob
from . import deliveries, mime
from .deliveries import UNSENT, Kind, Reason, State, one_of


@dataclass(frozen=True, slots=True)
class Occasion:
    """Why something is sent. A vessel gets one message for each `key`, however often it is asked for."""

    key: str
    kind: Kind = "advisory"
    advisory_id: int | None = None
    note: str = ""
    """The coordinator's note on an advisory, or the whole text of anything else."""
    replaces: int | None = None
    by: str = ""


@dataclass(frozen=True, slots=True)
class Parcel:
    """A message with its destination, not yet recorded."""

    vessel_id: int | None
    link: Link
    address: str
    format: Format
    message: Message
    state: State = "queued"
    reason: Reason = ""
    detail: str = ""

    @property
    def carried(self) -> list[int]:
        """Each part's size as the link counts it."""
        return [self.link.carried(part, self.format) if part else 0 for part in self.message.parts]

    @property
    def cost(self) -> float:
        return sum(map(self.link.cost, self.carried))


def recorded(home: Home, key: str, vessel_id: int | None) -> list[deliveries.Delivery]:
    """What this occasion has given a vessel so far. Rehearsals and real deliveries do not see each other."""
    return deliveries.select(
        home, "occasion = ? AND vessel_id IS ? AND rehearsal = ?", key, vessel_id, home.rehearsal
    )


def is_live(home: Home, key: str, vessel_id: int | None) -> bool:
    """Whether an occasion has given a vessel a message that has not been withdrawn."""
    return any(delivery.state != "superseded" for delivery in recorded(home, key, vessel_id))


def enqueue(home: Home, occasion: Occasion, parcel: Parcel, *, due: datetime | None = None) -> list[int]:
    """Record a parcel's parts as deliveries, unless its occasion has live ones. Returns the new ids."""
    with home.transaction():
        if is_live(home, occasion.key, parcel.vessel_id):
            return []
        return [_record(home, occasion, parcel, part, due) for part in range(len(parcel.message.parts))]


def _record(home: Home, occasion: Occasion, parcel: Parcel, part: int, due: datetime | None) -> int:
    now, token, link = home.now(), mime.new_token(), parcel.link
    payload, carried = parcel.message.parts[part], parcel.carried[part]
    sql = "SELECT ifnull((SELECT observed_at FROM advisories WHERE id = ?), ?)"
    day = home.db.execute(sql, [occasion.advisory_id, stamp(now)]).fetchone()[0][:10]
    wrapping = mime.wrap(
        payload, parcel.format, link, parcel.address, sender=home.sender, token=token, day=day, now=now
    )
    row = {
        "token": token,
        "created_at": stamp(now),
        "kind": occasion.kind,
        "occasion": occasion.key,
        "rehearsal": home.rehearsal,
        "vessel_id": parcel.vessel_id,
        "advisory_id": occasion.advisory_id,
        "replaces": occasion.replaces,
        "note": occasion.note,
        "link": link.name,
        "address": parcel.address,
        "format": parcel.format,
        "part": part + 1,
        "parts": len(parcel.message.parts),
        "bytes": len(payload),
        "carried": carried,
        "allowed": link.limit,
        "units": link.units(carried),
        "cost": round(link.cost(carried), 6),
        "error_km": parcel.message.error_km,
        "dropped": json.dumps(dict(parcel.message.dropped)),
        "sender": home.sender,
        "recipient": mime.recipient(link, parcel.address),
        "payload_sha256": store_blob(home.db, payload),
        "mail_sha256": sha256(wrapping.around(payload)),
        "mail_head": wrapping.head,
        "mail_encoding": wrapping.encoding,
        "mail_tail": wrapping.tail,
        "state": parcel.state,
        "reason": parcel.reason,
        "detail": parcel.detail,
        "updated_at": stamp(now),
        "due_at": stamp(due or now),
    }
    delivery_id = append(home.db, "deliveries", row)
    deliveries.log_event(
        home, delivery_id, parcel.state, parcel.reason, parcel.detail, by=occasion.by, mail_id=None
    )
    return delivery_id


def supersede_older(home: Home, vessel_id: int, advisory_id: int) -> None:
    """Withdraw a vessel's unsent messages that tell of an earlier sea than this advisory does."""
    older = deliveries.select(
        home,
        f"{one_of(UNSENT)} AND +rehearsal = ? AND vessel_id = ? AND {_observed('advisory_id')} < {_observed('?')}",
        *(home.rehearsal, vessel_id, advisory_id),
    )
    for delivery in older:
        deliveries.move(home, delivery.id, "superseded", "newer")


def has_newer(home: Home, delivery: deliveries.Delivery) -> bool:
    """Whether the vessel has since been given an advisory of a later sea."""
    where = f"vessel_id = ? AND created_at >= ? AND +rehearsal = ? AND {_observed('advisory_id')} > {_observed('?')}"
    values = (delivery.vessel_id, delivery.created_at, delivery.rehearsal, delivery.advisory_id)
    return bool(deliveries.select(home, where, *values, limit=1))


def _observed(advisory_id: str) -> str:
    return f"(SELECT observed_at FROM advisories WHERE advisories.id = {advisory_id})"


def is_withheld(home: Home, advisory_id: int) -> bool:
    """Whether an advisory needs approval, by the settings or by being held, and has never been let go."""
    sql = """SELECT events.state, events.reason FROM deliveries JOIN events ON delivery_id = deliveries.id
             WHERE advisory_id = ? AND +rehearsal = ? GROUP BY 1, 2"""
    history = home.db.execute(sql, [advisory_id, home.rehearsal]).fetchall()
    needs_approval = home.settings.approval or ("held", "approval") in history
    return needs_approval and all(state != "queued" for state, _ in history)

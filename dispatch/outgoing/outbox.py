"""Recording messages before they are sent, once each."""

import dataclasses
import json
from dataclasses import dataclass
from datetime import datetime

from ...config.formats import Attachment, Format
from ...config.links import Link
from ...config.phrases import Phrase
from ...encoder.order import Message
from ...geo import Area
from ...intake.dates import stamp
from .. import advisories
from ..home import Home
from ..store.occasions import OccasionKey, caused_by
from ..store.records import append, sha256, store_blob, transport_column
from ..transports.protocol import Prepared, transport
from . import contents, deliveries, sent_zones
from .deliveries import UNSENT, Delivery, DeliveryKind, Reason, State, one_of
from .tokens import new_token

_IN_DOUBT = Phrase("It may have been sent already, before the home was restored from a backup.")


@dataclass(frozen=True, slots=True)
class Occasion:
    """Why something is sent, what it tells of, and who asked."""

    key: OccasionKey
    kind: DeliveryKind = "advisory"
    advisory_id: int | None = None
    note: str = ""
    """The coordinator's note on an advisory, or the whole text of anything else."""
    replaces: int | None = None
    by: str = ""
    doubtful: bool = False
    """It may have been met already, in records that were lost when a backup was restored."""

    @classmethod
    def of(cls, old: Delivery) -> "Occasion":
        return cls(old.occasion, old.kind, old.advisory_id, old.note, old.replaces)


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
    area: Area | None = None
    """The sea that it tells of, unless that is the whole region."""
    encoded_at: str | None = None
    """When its bytes were made, unless that is now."""

    @classmethod
    def of(cls, home: Home, old: Delivery) -> "Parcel":
        """A delivery's own bytes once more. Its link must still exist."""
        message = Message((deliveries.payload(home, old.id),), dropped=old.dropped, error_km=old.error_km)
        message = dataclasses.replace(
            message, zones=sent_zones.of(home, old.id), attachments=contents.attachments(home.db, old.id)
        )
        link, made = home.links[old.link], old.encoded_at or old.created_at
        return cls(old.vessel_id, link, old.address, old.format, message, area=old.area, encoded_at=made)

    def carried(self, payload: bytes) -> int:
        """A part's size as the link counts it."""
        return self.link.carried(payload, self.format, self.message.attachments) if payload else 0

    @property
    def cost(self) -> float:
        return sum(self.link.cost(self.carried(part)) for part in self.message.parts)


def recorded(home: Home, key: OccasionKey, vessel_id: int | None) -> list[Delivery]:
    """What this occasion has given a vessel so far. Rehearsals and real deliveries do not see each other."""
    return deliveries.select(
        home, "occasion = ? AND vessel_id IS ? AND rehearsal = ?", key, vessel_id, home.rehearsal
    )


def is_live(home: Home, key: OccasionKey, vessel_id: int | None) -> bool:
    """Whether an occasion has given a vessel a message that has not been withdrawn."""
    return any(delivery.state != "superseded" for delivery in recorded(home, key, vessel_id))


def enqueue(home: Home, occasion: Occasion, parcel: Parcel, *, due: datetime | None = None) -> list[int]:
    """Record a parcel's parts as deliveries, unless its occasion has live ones. Returns the new ids."""
    if occasion.doubtful and parcel.cost and parcel.state == "queued" and not home.rehearsal:
        parcel = dataclasses.replace(parcel, state="held", reason="approval", detail=_IN_DOUBT)
    with home.transaction():
        if is_live(home, occasion.key, parcel.vessel_id):
            return []
        parts = parcel.message.parts
        return [
            _record(home, occasion, parcel, payload, part=number, parts=len(parts), due=due)
            for number, payload in enumerate(parts, 1)
        ]


def readdress(home: Home, old: Delivery) -> None:
    """Wrap an unsent message's bytes anew, for today's sender and its link's present transport and gateway."""
    parcel = Parcel.of(home, old)
    if old.state == "held":
        parcel = dataclasses.replace(parcel, state=old.state, reason=old.reason, detail=old.detail)
    due = None if old.reason == "deferred" else datetime.fromisoformat(old.due_at)
    with home.transaction():
        if deliveries.get(home, old.id).state == old.state:
            deliveries.move(home, old.id, "superseded", "address-changed")
            (payload,) = parcel.message.parts
            _record(home, Occasion.of(old), parcel, payload, part=old.part, parts=old.parts, due=due)


def _record(
    home: Home,
    occasion: Occasion,
    parcel: Parcel,
    payload: bytes,
    *,
    part: int,
    parts: int,
    due: datetime | None,
) -> int:
    now, token, link, carried = home.now(), new_token(), parcel.link, parcel.carried(payload)
    delivery_id: int = home.db.execute("SELECT ifnull(max(id), 0) + 1 FROM deliveries").fetchone()[0]
    files = [Attachment(parcel.format, payload), *parcel.message.attachments]
    message = Prepared.of(
        files,
        *(token, link, parcel.address, day_told_of(home, occasion.advisory_id, stamp(now))),
        id=delivery_id,
        vessel_id=parcel.vessel_id,
        advisory_id=occasion.advisory_id,
    )
    carrier = transport(link.transport)
    envelope, wrapping = carrier.envelope(home, link, parcel.address), carrier.prepare(home, message)
    row = {
        "id": delivery_id,
        "token": token,
        "created_at": stamp(now),
        "kind": occasion.kind,
        "occasion": str(occasion.key),
        "rehearsal": home.rehearsal,
        "vessel_id": parcel.vessel_id,
        "advisory_id": occasion.advisory_id,
        "replaces": occasion.replaces,
        "note": occasion.note,
        "link": link.name,
        "transport": transport_column(link.transport),
        "address": parcel.address,
        "format": parcel.format,
        "part": part,
        "parts": parts,
        "bytes": sum(len(file.data) for file in files),
        "carried": carried,
        "allowed": link.limit,
        "units": link.units(carried),
        "cost": round(link.cost(carried), 6),
        "error_km": parcel.message.error_km,
        "dropped": json.dumps(dict(parcel.message.dropped)),
        "sender": envelope.sender,
        "recipient": envelope.recipient,
        "payload_sha256": store_blob(home.db, payload),
        "mail_sha256": sha256(wrapping.around(*(file.data for file in files))),
        "mail_head": wrapping.head,
        "mail_encoding": wrapping.encoding,
        "mail_tail": wrapping.tail,
        "state": parcel.state,
        "reason": parcel.reason,
        "detail": parcel.detail,
        "updated_at": stamp(now),
        "due_at": stamp(due or now),
        "encoded_at": parcel.encoded_at or stamp(now),
        "area": parcel.area and json.dumps(parcel.area.bbox),
    }
    append(home.db, "deliveries", row)
    contents.record_attachments(home.db, delivery_id, files[1:], wrapping)
    if part == 1 and parcel.message.zones:
        sent_zones.record(home, delivery_id, parcel.vessel_id, occasion.advisory_id, parcel.message.zones)
    deliveries.log_event(
        home,
        delivery_id,
        parcel.state,
        parcel.reason,
        parcel.detail,
        by=occasion.by,
        mail_id=None,
        at=stamp(now),
    )
    return delivery_id


def day_told_of(home: Home, advisory_id: int | None, made_at: str) -> str:
    """The date in a message's subject and file names: that of its sea, or else the day on which it was made."""
    sql = "SELECT ifnull((SELECT observed_at FROM advisories WHERE id = ?), ?)"
    return str(home.db.execute(sql, [advisory_id, made_at]).fetchone()[0][:10])


def supersede_older(home: Home, vessel_id: int, advisory_id: int) -> None:
    """Withdraw a vessel's unsent messages that tell of an earlier sea than this advisory does."""
    older = deliveries.select(
        home,
        f"""{one_of(UNSENT)} AND +rehearsal = ? AND vessel_id = ?
            AND ({_observed("advisory_id")} < {_observed("?")} OR {caused_by("no-news")})""",
        *(home.rehearsal, vessel_id, advisory_id),
    )
    for delivery in older:
        deliveries.move(home, delivery.id, "superseded", "newer")


def has_newer(home: Home, delivery: Delivery) -> bool:
    """Whether the vessel has since been given an advisory of a later sea."""
    where = "vessel_id = ? AND created_at >= ? AND +rehearsal = ? AND reason != 'no-news'"
    where += f" AND {_observed('advisory_id')} > {_observed('?')}"
    values = (delivery.vessel_id, delivery.created_at, delivery.rehearsal, delivery.advisory_id)
    return bool(deliveries.select(home, where, *values, limit=1))


def _observed(advisory_id: str) -> str:
    return f"(SELECT observed_at FROM advisories WHERE advisories.id = {advisory_id} AND NOT discarded)"


def run_outcomes(home: Home, advisory_id: int) -> set[str]:
    """How each run of an advisory's scene ended. A rehearsal counts only as `partial` once the home is live."""
    ids = ", ".join(map(str, advisories.analyses_of_scene(home, advisory_id)))
    rows = home.db.execute(f"SELECT outcome, rehearsal FROM runs WHERE advisory_id IN ({ids})")
    return {outcome if rehearsal == home.rehearsal else "partial" for outcome, rehearsal in rows}


def is_withheld(home: Home, advisory_id: int) -> bool:
    """Whether an advisory's scene has gone to nobody because it is too old, in review or not approved."""
    ids = ", ".join(map(str, advisories.analyses_of_scene(home, advisory_id)))
    history = home.db.execute(
        f"""SELECT DISTINCT events.state, events.reason FROM deliveries JOIN events ON delivery_id = deliveries.id
            WHERE advisory_id IN ({ids}) AND +rehearsal = ?""",
        [home.rehearsal],
    ).fetchall()
    if any(state == "queued" for state, _ in history):
        return False
    outcomes = run_outcomes(home, advisory_id)
    kept_back = bool(outcomes) and "done" not in outcomes
    return kept_back or home.settings.approval or ("held", "approval") in history

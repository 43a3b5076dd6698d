"""What happened, read back for people: each vessel's latest message, a message's events, the mail, the log."""

import json
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any, Literal

from ...config import InputError
from ...config.phrases import from_json
from ...config.transports import MAIL
from ...intake.dates import stamp
from ..home import Home
from ..outgoing import deliveries
from ..outgoing.deliveries import Delivery
from ..store.occasions import OccasionKey
from ..store.records import load_blob

RECENT = timedelta(days=14)
"""How far back a vessel's last message is sought. An old home put back in rehearsal would be read whole."""


@dataclass(frozen=True, slots=True)
class Event:
    """One change of a delivery's state."""

    at: str
    state: str
    reason: str
    detail: str
    actor: str
    mail_id: int | None


@dataclass(frozen=True, slots=True)
class Received:
    """A receipt or a reply, by any transport."""

    id: int
    received_at: str
    kind: str
    sender: str
    subject: str
    detail: str
    needs_reading: bool
    vessel_id: int | None
    vessel: str | None
    sha256: str
    transport: str


@dataclass(frozen=True, slots=True)
class LogLine:
    """Something that was done: an action of the audit log, a region's run, or a change to a vessel."""

    at: str
    actor: str
    source: Literal["audit", "runs", "vessel_changes"]
    subject: str
    """The region's or the vessel's name."""
    action: str
    """What was done, how the run ended, or which of the vessel's fields was changed."""
    detail: str


_RECEIVED = f"""SELECT detail_phrase, id, received_at, kind, sender, subject, detail, needs_reading, vessel_id,
               (SELECT name FROM vessels WHERE vessels.id = vessel_id), sha256, ifnull(transport, '{MAIL}')
               FROM mails"""


def latest_messages(home: Home) -> dict[int | None, list[list[Delivery]]]:
    """The parts of each vessel's latest messages, by id: its last advisory, then the last day's notices and answers.

    A day skipped for want of news counts as an advisory, unless the coordinator then sent one all the same.
    Of a message that was tried again, only the last try is given.
    """
    shown = "+rehearsal = ?1 AND (+state != 'superseded' OR reason = 'no-news')"
    advisories = deliveries.select(
        home,
        f"""{shown} AND (occasion, vessel_id) IN (
                SELECT (SELECT occasion FROM deliveries
                        WHERE vessel_id = vessels.id AND {shown} AND +kind = 'advisory' AND created_at >= ?2
                        ORDER BY created_at DESC, id DESC LIMIT 1), id
                FROM vessels WHERE status != 'retired')""",
        *(home.rehearsal, stamp(home.now() - RECENT)),
    )
    others = deliveries.select(
        home,
        f"""created_at >= ?2 AND {shown} AND +kind IN ('notice', 'answer') AND NOT (state = 'failed' AND EXISTS (
                SELECT 1 FROM deliveries AS later
                WHERE later.replaces = deliveries.id AND +later.state != 'superseded'))""",
        *(home.rehearsal, stamp(home.now() - timedelta(days=1))),
        order="created_at, id",
    )
    parts: dict[tuple[int | None, OccasionKey], list[Delivery]] = {}
    for part in (*advisories, *others):
        parts.setdefault((part.vessel_id, part.occasion), []).append(part)
    messages: dict[int | None, list[list[Delivery]]] = {}
    for (vessel_id, _), found in parts.items():
        messages.setdefault(vessel_id, []).append([p for p in found if p.reason != "no-news"] or found)
    return messages


def whole_message(home: Home, delivery: Delivery) -> list[Delivery]:
    """A delivery with the other parts of its message, which were recorded one after another."""
    first = delivery.id - delivery.part + 1
    return deliveries.select(home, "id BETWEEN ? AND ?", first, first + delivery.parts - 1)


def origin(home: Home, advisory_id: int) -> dict[str, str | None]:
    """The `source_sha256`, `settings` and `version` that an archived advisory was made with."""
    sql = "SELECT source_sha256, settings, version FROM advisories WHERE id = ?"
    (row,) = home.db.query(sql, [advisory_id])
    return row


def events(home: Home, delivery_id: int) -> list[Event]:
    sql = "SELECT at, state, reason, detail, actor, mail_id FROM events WHERE delivery_id = ? ORDER BY id"
    return [Event(*row) for row in home.db.execute(sql, [delivery_id])]


def last_event(home: Home) -> int:
    """How far the deliveries' history has come."""
    return int(home.db.execute("SELECT ifnull(max(id), 0) FROM events").fetchone()[0])


def changed_since(home: Home, event_id: int) -> list[Delivery]:
    """The deliveries to which something has happened after an event."""
    return deliveries.select(home, "id IN (SELECT delivery_id FROM events WHERE events.id > ?)", event_id)


def _received(detail_phrase: str | None, *row: Any) -> Received:
    """A mail's record, with a `detail` that the console can translate."""
    mail = Received(*row)
    return replace(mail, detail=from_json(json.loads(detail_phrase))) if detail_phrase else mail


def receipts(home: Home, delivery_id: int) -> list[Received]:
    """Every mail matched to a delivery, also one that changed nothing."""
    sql = f"{_RECEIVED} WHERE id IN (SELECT mail_id FROM receipts WHERE delivery_id = ?) ORDER BY id"
    return [_received(*row) for row in home.db.execute(sql, [delivery_id])]


def received(home: Home, *, unread: bool, limit: int = -1, offset: int = 0) -> list[Received]:
    """The mail that waits to be read, or else all but the receipts that found their message, newest first."""
    where = "needs_reading" if unread else "kind NOT IN ('receipt', 'new')"
    sql = f"{_RECEIVED} WHERE {where} ORDER BY id DESC LIMIT ? OFFSET ?"
    return [_received(*row) for row in home.db.execute(sql, [limit, offset])]


def is_receipt(home: Home, mail_id: int) -> bool:
    return bool(
        home.db.execute("SELECT 1 FROM mails WHERE id = ? AND kind = 'receipt'", [mail_id]).fetchone()
    )


def count_unread(home: Home) -> int:
    return int(home.db.execute("SELECT count(*) FROM mails WHERE needs_reading").fetchone()[0])


def received_mail(home: Home, mail_id: int) -> tuple[Received, bytes]:
    """A mail's record, and the mail byte for byte."""
    row = home.db.execute(f"{_RECEIVED} WHERE id = ?", [mail_id]).fetchone()
    if row is None:
        raise InputError("There is no mail %(mail_id)s in the archive.", mail_id=mail_id)
    mail = _received(*row)
    return mail, load_blob(home.db, mail.sha256)


def mark_read(home: Home, mail_ids: list[int], *, by: str) -> None:
    with home.transaction():
        sql = "UPDATE mails SET needs_reading = 0 WHERE id = ? AND needs_reading"
        if read := [each for each in mail_ids if home.db.execute(sql, [each]).rowcount]:
            home.audit(by, "mark read", ", ".join(map(str, read)))


def log_lines(home: Home, *, limit: int, offset: int = 0) -> list[LogLine]:
    """Who sent or changed what, newest first: the audit log, the runs and the registry's changes together."""
    latest = "SELECT * FROM ({} ORDER BY {}.id DESC LIMIT :limit + :offset)"
    sources = {
        "audit": "SELECT at, actor, 'audit', '', action, detail FROM audit",
        "runs": "SELECT at, actor, 'runs', region, outcome, detail FROM runs",
        "vessel_changes": """SELECT at, actor, 'vessel_changes', name, field,
                                    iif(field = 'vessel', '', old || ' → ' || new)
                             FROM vessel_changes JOIN vessels ON vessels.id = vessel_id""",
    }
    union = " UNION ALL ".join(latest.format(sql, table) for table, sql in sources.items())
    rows = home.db.execute(
        f"{union} ORDER BY at DESC LIMIT :limit OFFSET :offset", {"limit": limit, "offset": offset}
    )
    return [LogLine(*row) for row in rows]

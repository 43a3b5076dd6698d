"""Keeping what comes back, byte for byte, before anything is made of it."""

from ...intake.dates import stamp
from ..home import Home
from ..outgoing.deliveries import Delivery
from ..store.records import append, sha256, store_blob, transport_column
from .protocol import Result


def find(home: Home, raw: bytes) -> int | None:
    """The id under which these bytes are kept, if they are."""
    row = home.db.execute("SELECT id FROM mails WHERE sha256 = ?", [sha256(raw)]).fetchone()
    return None if row is None else int(row[0])


def keep(home: Home, transport: str, raw: bytes, *, rehearsal: bool | None = None, whole: bool = True) -> int:
    """Archive a receipt or a reply for the inbox to work through, and return its id. The same bytes count once.

    It is a rehearsal's if the home rehearses, unless told. It must hold no secret of ours: nothing is ever removed.
    """
    with home.transaction():
        return find(home, raw) or _append(home, transport, raw, rehearsal, whole=whole)


def keep_answer(home: Home, delivery: Delivery, result: Result) -> int:
    """Archive a service's answer to a message as its receipt, and return its id. The caller holds a transaction."""
    mail_id = find(home, result.evidence) or _append(
        *(home, delivery.transport, result.evidence, delivery.rehearsal),
        whole=True,
        kind="receipt",
        subject=result.detail,
    )
    outcome = {"accepted": "queued", "deferred": "delayed", "blocked": "delayed", "uncertain": "delayed"}
    row = {"mail_id": mail_id, "delivery_id": delivery.id, "outcome": outcome.get(result.verdict, "failed")}
    append(
        home.db, "receipts", row | {"recipient": delivery.recipient, "status": "", "detail": result.detail}
    )
    return mail_id


def _append(home: Home, transport: str, raw: bytes, rehearsal: bool | None, **columns: object) -> int:
    row = {
        "sha256": store_blob(home.db, raw),
        "received_at": stamp(home.now()),
        "rehearsal": home.rehearsal if rehearsal is None else rehearsal,
        "transport": transport_column(transport),
    }
    return append(home.db, "mails", row | columns)

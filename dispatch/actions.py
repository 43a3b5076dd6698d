"""What the coordinator can decide about messages. Each action is logged, and doing it twice does it once."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta

from ..config import InputError
from ..fleet.vessel import Vessel
from . import deliveries
from .follow_up import remake
from .home import Home
from .orders import usable_contact
from .outbox import Occasion
from .planning import encode_text, queue_one
from .records import sha256

_STATED_AGE_HOLDS_FOR = timedelta(hours=6)


def release(home: Home, delivery_ids: Iterable[int], *, by: str) -> list[int]:
    """Let held messages go, whatever held them. Returns the ids now queued.

    One that has waited long is encoded afresh, so that the age it states is true.
    """
    queued = []
    for held in [d for d in (deliveries.get(home, each) for each in delivery_ids) if d.state == "held"]:
        if held.advisory_id and home.now() - datetime.fromisoformat(held.created_at) > _STATED_AGE_HOLDS_FOR:
            queued += _send_afresh(home, held, by)
        elif deliveries.move(home, held.id, "queued", by=by):
            queued.append(held.id)
    if queued:
        home.audit(by, "release", _listed(queued))
    return queued


def cancel(home: Home, delivery_ids: Iterable[int], *, by: str) -> list[int]:
    """Withdraw messages that have not been sent. Returns the ids withdrawn."""
    with home.transaction():
        known = [deliveries.get(home, each).id for each in delivery_ids]
        cancelled = [each for each in known if deliveries.move(home, each, "superseded", "cancelled", by=by)]
        if cancelled:
            home.audit(by, "cancel", _listed(cancelled))
    return cancelled


def resend(home: Home, delivery_id: int, *, by: str) -> list[int]:
    """Send a message's content again, to the vessel's present address and whatever its budget."""
    old = deliveries.get(home, delivery_id)
    if old.state in ("held", "queued", "sending"):
        raise InputError(f"Delivery {old.id} is still {old.state}. Release it or wait for it instead.")
    if old.rehearsal != home.rehearsal:
        kinds = ("a rehearsal", "real") if old.rehearsal else ("real", "rehearsing")
        raise InputError(
            f"Delivery {old.id} was {kinds[0]}, and this home is now {kinds[1]}. Run the day instead."
        )
    ids = _send_afresh(home, old, by)
    if ids:
        home.audit(by, "resend", f"{old.id} as {_listed(ids)}")
    return ids


def _send_afresh(home: Home, old: deliveries.Delivery, by: str) -> list[int]:
    if old.vessel_id is None:
        raise InputError(f"Delivery {old.id} is an alert to the coordinator, which is not sent again.")
    vessel = home.registry.get(old.vessel_id)
    if vessel.status == "retired":
        raise InputError(f"{vessel.name} is retired. Set its status to at-sea first.")
    contact = usable_contact(vessel, home.registry.flags())
    # A message that could not be encoded is made under its own occasion, which no run then repeats.
    key = old.occasion.removeprefix("unmet ") if old.reason == "not-encoded" else f"resend {old.occasion}"
    ids = remake(home, old, vessel, contact, key, by=by, within_budget=False)
    with home.transaction():
        if old.state == "held":
            deliveries.move(home, old.id, "superseded", "newer", by=by)
        if old.reason != "not-encoded":
            home.db.execute("UPDATE deliveries SET dismissed = 1 WHERE id = ?", [old.id])
    return ids


def dismiss(home: Home, delivery_id: int, *, by: str) -> None:
    """Take a failed or uncertain message off the list of what needs attention, sending nothing."""
    with home.transaction():
        home.db.execute(
            "UPDATE deliveries SET dismissed = 1 WHERE id = ?", [deliveries.get(home, delivery_id).id]
        )
        home.audit(by, "dismiss", str(delivery_id))


def queue_notice(
    home: Home, text: str, vessels: Sequence[Vessel], *, by: str, hold: bool = False
) -> list[int]:
    """Queue plain words for vessels. The same words go to a vessel once a day at most.

    If any vessel's link cannot carry them whole, nothing is queued.
    """
    text = text.strip()
    if not text:
        raise InputError("The notice is empty. Write its text.")
    flags = home.registry.flags()
    routes = [(vessel, usable_contact(vessel, flags)) for vessel in vessels]
    encodings = [encode_text(home, text, contact) for _, contact in routes]
    for (vessel, _), encoded in zip(routes, encodings, strict=True):
        if encoded.message is None:
            raise InputError(f"{vessel.name}: {encoded.problem}")
    occasion = Occasion(
        f"notice {home.now():%Y-%m-%d} {sha256(text.encode())[:16]}", "notice", note=text, by=by
    )
    with home.transaction():
        ids = [
            each
            for (vessel, contact), encoded in zip(routes, encodings, strict=True)
            for each in queue_one(home, occasion, vessel, contact, encoded, hold=hold)
        ]
        if ids:
            home.audit(by, "notice", f"{_listed(ids)}: {text}")
    return ids


def _listed(ids: Sequence[int]) -> str:
    return ", ".join(map(str, ids))

"""What the coordinator can decide about messages. Each action is logged, and doing it twice does it once."""

import dataclasses
from collections.abc import Iterable, Sequence

from ...config import InputError
from ...config.phrases import Phrase, joined
from ...fleet.vessel import Vessel
from ...intake.files import encodable
from ..home import Home
from ..outgoing import deliveries, outbox, outdated, reviews
from ..outgoing.orders import usable_contact
from ..outgoing.outbox import Occasion
from ..outgoing.plan import WHY_NOT
from ..outgoing.planning import encode_again, encode_text, hold_afresh, queue_one
from ..store.occasions import OccasionKey
from ..store.records import sha256
from . import timelines

_UNDER_WAY = {"held": Phrase("held"), "queued": Phrase("queued"), "sending": Phrase("sending")}


def release(home: Home, delivery_ids: Iterable[int], *, by: str) -> list[int]:
    """Let held messages go, whatever held them. Returns the ids now queued.

    The advisory of a vessel that has been edited since is first made afresh.
    """
    asked = [deliveries.get(home, each) for each in delivery_ids]
    stale, ids = outdated.reasons(home, asked), [delivery.id for delivery in asked]
    for delivery in asked:
        if delivery.state == "held":
            _refuse_other_mode(home, delivery)
    for delivery in asked:
        if stale.get(delivery.id) == outdated.VESSEL_CHANGED:
            ids += hold_afresh(home, delivery, stale[delivery.id], by=by)
    with home.transaction():
        held = [d for d in (deliveries.get(home, each) for each in dict.fromkeys(ids)) if d.state == "held"]
        for delivery in held:
            deliveries.move(home, delivery.id, "queued", by=by)
        for advisory_id, note in {
            (d.advisory_id, d.note) for d in held if d.advisory_id and d.kind == "advisory"
        }:
            reviews.approve(home, advisory_id, note)
        if queued := [delivery.id for delivery in held]:
            home.audit(by, "release", _listed(queued))
    return queued


def cancel(home: Home, delivery_ids: Iterable[int], *, by: str) -> list[int]:
    """Withdraw messages that have not been sent. Returns the ids withdrawn."""
    with home.transaction():
        known = [deliveries.get(home, each).id for each in delivery_ids]
        cancelled = [
            each for each in known if deliveries.move(home, each, "superseded", reason="cancelled", by=by)
        ]
        if cancelled:
            home.audit(by, "cancel", _listed(cancelled))
    return cancelled


def resend(home: Home, delivery_id: int, *, by: str) -> list[int]:
    """Send a message's content again, to the vessel's present address and whatever its budget.

    It takes the place of any automatic retry that is still waiting. A withdrawn message was never
    cleared to go, so it is made afresh and held for approval. One that was skipped goes at once.
    """
    old = deliveries.get(home, delivery_id)
    if old.state in _UNDER_WAY:
        raise InputError(
            "Delivery %(id)s is still %(state)s. Release it or wait for it instead.",
            id=old.id,
            state=_UNDER_WAY[old.state],
        )
    _refuse_other_mode(home, old)
    if old.vessel_id is None:
        raise InputError(
            "Delivery %(id)s is an alert to the coordinator, which is not sent again.", id=old.id
        )
    vessel = home.registry.get(old.vessel_id)
    if vessel.status == "retired":
        raise InputError("%(name)s is retired. Put it back in service first.", name=vessel.name)
    # A message that never left is made under its own occasion, which no run then repeats.
    never_left = old.state == "superseded" or old.occasion.cause == "unmet"
    if never_left and old.kind == "advisory" and vessel.status != "at-sea" and old.occasion.cause != "resend":
        raise InputError(joined(": ", [vessel.name, WHY_NOT["not-at-sea"]]))
    key = old.occasion.once_met if never_left else OccasionKey.of("resend", old.occasion)
    if outbox.is_live(home, key, vessel.id):
        return []
    with home.transaction():
        _make_way(home, old, key, by)
    contact = usable_contact(vessel, home.registry.flags())
    encoded = encode_again(home, old, vessel, contact, within_budget=False)
    occasion = dataclasses.replace(Occasion.of(old), key=key, replaces=old.id, by=by)
    hold = old.state == "superseded" and old.reason != "no-news"
    ids = queue_one(home, occasion, vessel, contact, encoded, hold=hold, within_budget=False)
    if ids:
        home.audit(by, "resend", f"{old.id} → {_listed(ids)}")
    return ids


def _make_way(home: Home, old: deliveries.Delivery, key: OccasionKey, by: str) -> None:
    """Withdraw what waits to take the place of any part of a message, and let nothing more follow from it."""
    for part in timelines.whole_message(home, old):
        for later in deliveries.successors(home, part.id):
            # A retry repeats one part, so that of another part does not make this one good.
            stands_for_old = part.id == old.id or later.occasion.cause != "retry"
            if stands_for_old and later.state in ("sending", *deliveries.BILLED):
                raise InputError(
                    "Delivery %(later)s has gone in the place of %(id)s. Resend that one, if need be.",
                    later=later.id,
                    id=old.id,
                )
            if later.occasion != key:
                deliveries.move(home, later.id, "superseded", reason="newer", by=by)
    if old.occasion.cause != "unmet":
        _dismiss_parts(home, old)


def _dismiss_parts(home: Home, delivery: deliveries.Delivery) -> None:
    for part in timelines.whole_message(home, delivery):
        home.db.execute("UPDATE deliveries SET dismissed = 1 WHERE id = ?", [part.id])


def _refuse_other_mode(home: Home, delivery: deliveries.Delivery) -> None:
    if delivery.rehearsal and not home.rehearsal:
        raise InputError(
            "Delivery %(id)s was a rehearsal, and this home is now live. Run the day instead.",
            id=delivery.id,
        )
    if home.rehearsal and not delivery.rehearsal:
        raise InputError(
            "Delivery %(id)s was real, and this home is now rehearsing. Run the day instead.",
            id=delivery.id,
        )


def dismiss(home: Home, delivery_id: int, *, by: str) -> None:
    """Take a failed or uncertain message off the list of what needs attention, sending nothing."""
    with home.transaction():
        _dismiss_parts(home, deliveries.get(home, delivery_id))
        home.audit(by, "dismiss", str(delivery_id))


def queue_notice(
    home: Home, text: str, vessels: Sequence[Vessel], *, by: str, hold: bool = False
) -> list[int]:
    """Queue plain words for vessels. The same words go to a vessel once a day at most.

    If any vessel's link cannot carry them whole, nothing is queued.
    """
    text = encodable(text.strip())
    if not text:
        raise InputError("The notice is empty. Write its text.")
    flags = home.registry.flags()
    routes = [(vessel, usable_contact(vessel, flags)) for vessel in vessels]
    encodings = [encode_text(home, text, contact) for _, contact in routes]
    for (vessel, _), encoded in zip(routes, encodings, strict=True):
        if encoded.message is None:
            raise InputError(joined(": ", [vessel.name, encoded.problem]))
    key = OccasionKey.of("notice", home.now().date(), sha256(text.encode())[:16])
    occasion = Occasion(key, "notice", note=text, by=by)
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

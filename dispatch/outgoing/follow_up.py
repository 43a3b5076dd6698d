"""What happens after a failure: try again later, or fall back to the next link."""

import dataclasses
import logging
import sqlite3
from datetime import timedelta

from ...config.errors import described
from ...encoder.order import Order
from ...fleet.vessel import Contact, Vessel
from ...intake.dates import stamp
from ..home import Home
from ..store.occasions import OccasionKey
from ..store.records import ArchiveError
from . import deliveries, outbox
from .deliveries import Delivery
from .encoding import Encoded
from .outbox import Occasion, Parcel
from .planning import encode_again, queue_one

log = logging.getLogger(__name__)

_WAITS_WHILE_WE_ARE_REFUSED = tuple(timedelta(hours=hours) for hours in (0.25, 0.5, 1, 2, 4, 4, 4, 4, 4))
_WAITS_FOR_AN_ABSENT_TERMINAL = (timedelta(hours=1), timedelta(hours=2), timedelta(hours=4))
_FOLLOWED_FOR = timedelta(days=2)
# The fleet has had a later sea since the failure, while this vessel was away.
_OVERTAKEN = """EXISTS (SELECT 1 FROM advisories AS own
    JOIN runs ON runs.region = own.region AND runs.at > deliveries.updated_at AND outcome = 'done'
    JOIN advisories AS sent ON sent.id = runs.advisory_id AND sent.observed_at > own.observed_at AND NOT sent.discarded
    WHERE own.id = deliveries.advisory_id AND runs.rehearsal = deliveries.rehearsal)"""


def follow_up(home: Home) -> list[int]:
    """Queue what takes the place of each recent failure. Safe to repeat; returns the new ids."""
    failures = deliveries.select(
        home,
        f"""state = 'failed' AND rehearsal = ?1 AND due_at >= ?2 AND ifnull(handed_over_at, due_at) >= ?2
           AND reason IN ('refused', 'bounced', 'absent', 'not-set-up')
           AND vessel_id IS NOT NULL AND NOT dismissed AND NOT {_OVERTAKEN}
           AND NOT EXISTS (SELECT 1 FROM deliveries AS later WHERE later.replaces = deliveries.id)""",
        *(home.rehearsal, stamp(home.now() - _FOLLOWED_FOR)),
    )
    ids = []
    for failure in failures:
        if (vessel := _still_owed(home, failure)) is None:
            continue
        try:
            ids += _follow(home, failure, vessel)
        except sqlite3.OperationalError:
            raise
        except Exception as error:  # recorded as a failure of its own, so that it is told and not repeated
            log.debug("Delivery %d could not be followed up", failure.id, exc_info=True)
            occasion = _in_place_of(home, failure, OccasionKey.of("retry", failure.id))
            contact = Contact(failure.link, failure.address)
            ids += queue_one(home, occasion, vessel, contact, Encoded(Order("text"), None, described(error)))
    return ids


def send_again_later(home: Home, failure: Delivery) -> None:
    """Withdraw the fallback of a failure that proves to be a refusal of us, and try its own link again.

    Nothing is done once something has left in its place. The caller holds a transaction.
    """
    tries = _tries(home, failure)
    fallbacks = [
        each
        for first in outbox.recorded(home, _fallback_key(tries), failure.vessel_id)
        for each in (first, *deliveries.successors(home, first.id))
    ]
    if (
        failure.dismissed
        or len(tries) > len(_WAITS_WHILE_WE_ARE_REFUSED)
        or _still_owed(home, failure) is None
        or outbox.recorded(home, OccasionKey.of("retry", failure.id), failure.vessel_id)
        or any(each.state in ("sending", *deliveries.BILLED) for each in fallbacks)
    ):
        return
    try:
        queued = _try_later(home, failure, _WAITS_WHILE_WE_ARE_REFUSED[len(tries) - 1], put_off=True)
    except ArchiveError:
        return  # its bytes are damaged, and a fallback makes them afresh
    for each in fallbacks if queued else ():
        if not deliveries.move(home, each.id, "superseded", "cancelled", failure.detail):
            home.db.execute("UPDATE deliveries SET dismissed = 1 WHERE id = ?", [each.id])


def _still_owed(home: Home, failure: Delivery) -> Vessel | None:
    assert failure.vessel_id is not None
    vessel = home.registry.get(failure.vessel_id)
    return vessel if vessel.status == "at-sea" and not outbox.has_newer(home, failure) else None


def _follow(home: Home, failure: Delivery, vessel: Vessel) -> list[int]:
    tries = _tries(home, failure)
    absences = sum(each.reason == "absent" for each in tries)
    if failure.reason == "absent" and absences <= len(_WAITS_FOR_AN_ABSENT_TERMINAL):
        return _try_later(home, failure, _WAITS_FOR_AN_ABSENT_TERMINAL[absences - 1])
    contact, key = _next_contact(vessel, failure), _fallback_key(tries)
    made = outbox.recorded(home, key, vessel.id)
    if failure.reason == "not-set-up" and not made and home.standing(failure.transport) == "live":
        return _try_later(home, failure, timedelta())  # it had no other way, and now has this one
    if contact is None or any(each.state != "superseded" or each.id > failure.id for each in made):
        return []
    encoded = encode_again(home, failure, vessel, contact)
    with home.transaction():
        failure = deliveries.get(home, failure.id)
        if failure.state != "failed" or deliveries.replacements(home, failure.id):
            return []  # the mail that was read meanwhile has settled it
        ids = queue_one(home, _in_place_of(home, failure, key), vessel, contact, encoded)
        for id in ids if failure.reason == "bounced" else ():  # a bounce may be waiting for more evidence
            home.db.execute(
                "UPDATE deliveries SET due_at = max(due_at, ?) WHERE id = ?", [failure.due_at, id]
            )
    return ids


def _fallback_key(tries: list[Delivery]) -> OccasionKey:
    """The key of a message's fallback, which is one for all its tries and all its parts."""
    return OccasionKey.of("fallback", tries[-1].occasion)


def _in_place_of(home: Home, old: Delivery, key: OccasionKey) -> Occasion:
    doubtful = home.restored_since(old.created_at)
    return dataclasses.replace(Occasion.of(old), key=key, replaces=old.id, doubtful=doubtful)


def _try_later(home: Home, failure: Delivery, wait: timedelta, *, put_off: bool = False) -> list[int]:
    """Queue the same bytes under a new token, so that a late receipt for one try is not taken for another's."""
    if failure.link not in home.links:
        return []
    occasion = _in_place_of(home, failure, OccasionKey.of("retry", failure.id))
    parcel = Parcel.of(home, failure)
    if put_off:
        parcel = dataclasses.replace(parcel, reason="deferred", detail=failure.detail)
    return outbox.enqueue(home, occasion, parcel, due=home.now() + wait)


def _tries(home: Home, delivery: Delivery) -> list[Delivery]:
    """The delivery, then each earlier try of the same bytes."""
    if delivery.replaces is None or delivery.occasion.cause != "retry":
        return [delivery]
    return [delivery, *_tries(home, deliveries.get(home, delivery.replaces))]


def _next_contact(vessel: Vessel, failure: Delivery) -> Contact | None:
    failed = Contact(failure.link, failure.address)
    later = vessel.contacts[vessel.contacts.index(failed) + 1 :] if failed in vessel.contacts else ()
    return next(iter(later), None)

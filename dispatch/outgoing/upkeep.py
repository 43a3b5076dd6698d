"""Keeping unsent messages true: the sea ages, vessels come home and addresses change while they wait."""

from datetime import timedelta

from ...config.dates import stamp
from ...fleet.vessel import Contact
from ..home import Home
from . import deliveries, outbox
from .deliveries import UNSENT, Delivery, Reason, one_of
from .orders import Wishes, usable_contact
from .outbox import Occasion
from .planning import encode_again, queue_one

_EXPIRES_AFTER = timedelta(hours=24)
_STATED_AGE_HOLDS_FOR = timedelta(hours=6)

_WAITING_SINCE = """(SELECT min(at) FROM deliveries AS same JOIN events ON delivery_id = same.id
    WHERE same.occasion = deliveries.occasion AND same.vessel_id IS deliveries.vessel_id
    AND same.rehearsal = deliveries.rehearsal AND same.reason != 'cancelled' AND events.state = 'queued')"""
_NO_LONGER_WANTED = """EXISTS (SELECT 1 FROM vessels WHERE id = vessel_id AND (status = 'retired'
    OR status != 'at-sea' AND kind = 'advisory' AND occasion NOT LIKE 'resend %'))"""
_ADDRESS_GONE = """+vessel_id IS NOT NULL AND NOT EXISTS (SELECT 1 FROM contacts
    WHERE contacts.vessel_id = deliveries.vessel_id
    AND contacts.link = deliveries.link AND contacts.address = deliveries.address)"""


def keep_up(home: Home) -> None:
    """Withdraw what should no longer go, and make afresh what would go wrongly. Safe to repeat."""
    now, unsent = home.now(), f"{one_of(UNSENT)} AND rehearsal = {int(home.rehearsal)}"
    for old in deliveries.select(
        home, f"state = 'queued' AND {_WAITING_SINCE} < ?", stamp(now - _EXPIRES_AFTER)
    ):
        with home.transaction():
            if deliveries.get(home, old.id).state == "queued":
                deliveries.move(home, old.id, "failed", "expired", old.detail)
    for old in deliveries.select(home, f"{unsent} AND {_NO_LONGER_WANTED}"):
        deliveries.move(home, old.id, "superseded", "cancelled", "The vessel is no longer at sea.")
    for old in deliveries.select(home, f"{unsent} AND {_ADDRESS_GONE}"):
        _renew(home, old, "address-changed")
    # Binary and GRIB carry only the time observed, from which their reader works out the age.
    states_its_age = "state = 'queued' AND +advisory_id IS NOT NULL AND format IN ('text', 'pdf')"
    aged = f"{unsent} AND {states_its_age} AND due_at <= ? AND +created_at < ?"
    for old in deliveries.select(home, aged, stamp(now), stamp(now - _STATED_AGE_HOLDS_FOR)):
        _renew(home, old, "newer")


def _renew(home: Home, old: Delivery, why: Reason) -> None:
    """Put a fresh message in an unsent one's place. For its age alone, it costs no more than was allowed."""
    assert old.vessel_id is not None
    vessel, contact, wishes = home.registry.get(old.vessel_id), Contact(old.link, old.address), None
    if moved := why == "address-changed":
        contact = usable_contact(vessel, home.registry.flags())
    elif link := home.links.get(old.link):
        wishes = Wishes(old.format, old.units * link.billing_unit if old.cost else None)
    encoded = encode_again(home, old, vessel, contact, wishes=wishes, within_budget=moved)
    occasion = Occasion(old.occasion, old.kind, old.advisory_id, old.note, old.replaces)
    with home.transaction():
        if deliveries.get(home, old.id).state != old.state:
            return  # it has left, or another process has done this
        for part in outbox.recorded(home, old.occasion, vessel.id):
            deliveries.move(home, part.id, "superseded", why)
        queue_one(home, occasion, vessel, contact, encoded, hold=old.state == "held", within_budget=moved)

"""Keeping unsent messages true: while they wait, the sea ages, charts are edited, and links and addresses change.

Whatever made a message, and however long it waited, it leaves only through `may_leave`.
"""

import contextlib
import dataclasses
import logging
import sqlite3
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from ...config import SettingsError
from ...config.errors import described
from ...config.formats import FORMATS
from ...config.links import Link
from ...config.phrases import Phrase
from ...config.transports import TRANSPORTS
from ...fleet.vessel import Contact
from ...intake.dates import stamp
from .. import advisories, waters
from ..home import CLOCK_SKEW, Home
from ..store.occasions import OccasionKey, caused_by
from ..store.records import ArchiveError, transport_column
from ..transports.protocol import transport
from . import contents, deliveries, outbox, sent_zones
from .deliveries import UNSENT, Delivery, Reason, one_of
from .orders import Wishes, usable_contact
from .outbox import Occasion
from .planning import encode_again, queue_one, tell_again_of_unmet

log = logging.getLogger(__name__)

_EXPIRES_AFTER = timedelta(hours=24)
_STATED_AGE_HOLDS_FOR = timedelta(hours=6)
_LONGEST_WAIT = timedelta(hours=5)

_WAITING_SINCE = """(SELECT min(at) FROM deliveries AS same JOIN events ON delivery_id = same.id
    WHERE same.occasion = deliveries.occasion AND same.vessel_id IS deliveries.vessel_id
    AND same.rehearsal = deliveries.rehearsal AND same.reason != 'cancelled' AND events.state = 'queued')"""
_NO_LONGER_WANTED = f"""EXISTS (SELECT 1 FROM vessels WHERE id = vessel_id AND (status = 'retired'
    OR status != 'at-sea' AND (kind = 'advisory' AND NOT {caused_by("resend")} OR {caused_by("no-news")})))"""
_ADDRESS_GONE = """+vessel_id IS NOT NULL AND NOT EXISTS (SELECT 1 FROM contacts
    WHERE contacts.vessel_id = deliveries.vessel_id
    AND contacts.link = deliveries.link AND contacts.address = deliveries.address)"""


def keep_up(home: Home) -> None:
    """Withdraw or redirect whatever waits and should not go where it was to. Safe to repeat."""
    now = home.now()
    # No wait is that long, so the clock has been put back.
    for old in deliveries.select(home, "state = 'queued' AND due_at > ?", stamp(now + _LONGEST_WAIT)):
        home.db.execute("UPDATE deliveries SET due_at = ? WHERE id = ?", [stamp(now), old.id])
    _check_destinations(home, "1")
    _fail_those_without_a_way(home)


def not_set_up(name: str) -> str:
    return Phrase(
        "%(transport)s is not set up, so nothing can be sent by it. Set it up under Settings, or give its "
        "vessels another link.",
        transport=TRANSPORTS[name].title,
    )


def _fail_those_without_a_way(home: Home) -> None:
    """In a live home no stand-in may take a message, so one whose transport has no account falls back."""
    for name in TRANSPORTS:
        if home.standing(name) == "not-set-up":
            due = "state = 'queued' AND transport IS ? AND rehearsal = 0 AND due_at <= ?"
            for old in deliveries.select(home, due, transport_column(name), stamp(home.now())):
                with home.transaction():
                    if _is_unchanged(home, old):
                        deliveries.move(home, old.id, "failed", "not-set-up", not_set_up(name))


def may_leave(home: Home, delivery: Delivery) -> bool:
    """The last check of a queued message, made just before it is claimed and outside any transaction.

    One that fails it is no longer queued. It is withdrawn, or has failed with its cause, or a fresh
    message has taken its place at the head of the queue.
    """
    sql = f"""SELECT state != 'queued' OR {_WAITING_SINCE} < ? OR {_NO_LONGER_WANTED} OR {_ADDRESS_GONE}
              FROM deliveries WHERE id = ?"""
    (in_doubt,) = home.db.execute(sql, [stamp(home.now() - _EXPIRES_AFTER), delivery.id]).fetchone()
    with _failing_alone(home, delivery):
        if in_doubt or _is_misaddressed(home, delivery):
            _check_destinations(home, f"id = {delivery.id}")
        if _is_unchanged(home, delivery) and (untruth := _untruth(home, delivery)):
            _renew_content(home, delivery, untruth)
    return _is_unchanged(home, delivery)


def _check_destinations(home: Home, chosen: str) -> None:
    """Check that each delivery that meets an SQL condition is still wanted, and still rightly addressed."""
    unsent = f"{chosen} AND {one_of(UNSENT)} AND rehearsal = {int(home.rehearsal)}"
    expired = f"{chosen} AND state = 'queued' AND {_WAITING_SINCE} < ?"
    for old in deliveries.select(home, expired, stamp(home.now() - _EXPIRES_AFTER)):
        with home.transaction():
            if _is_unchanged(home, old):
                deliveries.move(home, old.id, "failed", "expired", old.detail)
    for old in deliveries.select(home, f"{unsent} AND {_NO_LONGER_WANTED}"):
        deliveries.move(home, old.id, "superseded", "cancelled", Phrase("The vessel is no longer at sea."))
    for old in deliveries.select(home, f"{unsent} AND {_ADDRESS_GONE}"):
        with _failing_alone(home, old):
            _renew_for_address(home, old)
    for old in deliveries.select(home, unsent):
        with _failing_alone(home, old):
            _follow_settings(home, old)


def _untruth(home: Home, old: Delivery) -> str:
    """Why a message's bytes must not leave as they are, or nothing. Making them afresh cures each."""
    if old.vessel_id is None:
        return ""
    if old.advisory_id is not None:
        if advisories.last_edit(home, old.advisory_id) != old.advisory_id:
            return Phrase("The chart has been edited since.")
        waited = home.now() - datetime.fromisoformat(old.encoded_at or old.created_at)
        if FORMATS[old.format].states_age and not -CLOCK_SKEW <= waited <= _STATED_AGE_HOLDS_FOR:
            return Phrase("The age that it states is no longer true.")
        if _has_a_closed_zone(home, old):
            return Phrase("One of its zones lies in water that has been closed since.")
    if (link := home.links.get(old.link)) and not _suits(home, old, link):
        return Phrase("Its link no longer carries that size or format.")
    return ""


def _has_a_closed_zone(home: Home, old: Delivery) -> bool:
    (region,) = home.db.execute("SELECT region FROM advisories WHERE id = ?", [old.advisory_id]).fetchone()
    if old.vessel_id is None or not waters.listed(home, region):
        return False
    zones = [(zone.species, zone.position) for zone in sent_zones.of(home, old.id)]
    return waters.has_closed(home, region, home.registry.get(old.vessel_id), zones)


def _suits(home: Home, old: Delivery, link: Link) -> bool:
    if old.advisory_id is not None and old.format not in link.formats:
        return False
    try:
        payload, attached = deliveries.payload(home, old.id), contents.attachments(home.db, old.id)
        return link.carried(payload, old.format, attached) <= link.limit and (link.is_wide or not attached)
    except ArchiveError:
        return True  # the sender refuses altered bytes, and the vessel's next link is tried


def _renew_content(home: Home, old: Delivery, untruth: str) -> None:
    """Make a waiting message afresh.

    The fresh message is whole in itself, and if it can be, no dearer than the parts that it replaces.
    """
    assert old.vessel_id is not None
    vessel, contact = home.registry.get(old.vessel_id), Contact(old.link, old.address)
    parts, link = _unsent_parts(home, old), home.links.get(old.link)
    usual = Wishes(old.format if link and old.format in link.formats else None, parts=len(parts))
    tries = [usual]
    if link and (old.cost or old.kind == "answer"):
        tries.insert(0, dataclasses.replace(usual, size=max(p.units for p in parts) * link.billing_unit))
    for wishes in tries:
        encoded = encode_again(home, old, vessel, contact, wishes=wishes, within_budget=False)
        if encoded.message:
            break
    first_in_line = datetime.fromisoformat(old.due_at) - timedelta(seconds=1)
    with home.transaction():
        if occasion := _withdraw(home, old, "newer", untruth):
            queue_one(home, occasion, vessel, contact, encoded, within_budget=False, due=first_in_line)


def _renew_for_address(home: Home, old: Delivery) -> None:
    assert old.vessel_id is not None
    vessel = home.registry.get(old.vessel_id)
    contact = usable_contact(vessel, home.registry.flags())
    encoded = encode_again(home, old, vessel, contact)
    with home.transaction():
        if occasion := _withdraw(home, old, "address-changed"):
            queue_one(home, occasion, vessel, contact, encoded, hold=old.state == "held")


def _withdraw(home: Home, old: Delivery, why: Reason, detail: str = "") -> Occasion | None:
    """Withdraw a message's unsent parts, and give the occasion for the one that takes its place.

    None if it has left meanwhile, or another process has done this.
    """
    if not _is_unchanged(home, old):
        return None
    for part in _unsent_parts(home, old):
        deliveries.move(home, part.id, "superseded", why, detail)
    occasion = Occasion.of(old)
    if outbox.is_live(home, old.occasion, old.vessel_id):  # some parts have gone
        return dataclasses.replace(occasion, key=OccasionKey.of("moved", old.id))
    tell_again_of_unmet(home, occasion, old.vessel_id)
    return occasion


def _unsent_parts(home: Home, old: Delivery) -> Sequence[Delivery]:
    """The unsent parts of one encoding, also where each is being tried again under an occasion of its own."""
    return deliveries.select(
        home,
        f"""{one_of(UNSENT)} AND vessel_id = ? AND +rehearsal = ? AND (+occasion = ?
            OR +replaces NOT NULL AND (+advisory_id, encoded_at, link, kind, note) = (?, ?, ?, ?, ?))""",
        *(old.vessel_id, old.rehearsal, old.occasion),
        *(old.advisory_id, old.encoded_at, old.link, old.kind, old.note),
    )


def _follow_settings(home: Home, old: Delivery) -> None:
    """Bring a waiting message's envelope up to date.

    It was wrapped when it was queued, perhaps for a sender, a gateway or a transport that has since been corrected.
    """
    if not _is_misaddressed(home, old):
        return
    if old.kind == "alert":  # the schedule makes it again while its cause lasts
        deliveries.move(home, old.id, "superseded", "address-changed")
    else:
        with contextlib.suppress(ArchiveError):  # altered bytes fail when their turn comes
            outbox.readdress(home, old)


def _is_misaddressed(home: Home, old: Delivery) -> bool:
    if old.kind == "alert":
        return (old.sender, old.address) != (home.sender, home.settings.coordinator)
    if (link := home.links.get(old.link)) is None:
        return False
    envelope = transport(link.transport).envelope(home, link, old.address)
    return (old.transport, old.sender, old.recipient) != (link.transport, *envelope)


def _is_unchanged(home: Home, old: Delivery) -> bool:
    return deliveries.state_of(home, old.id) == old.state


@contextlib.contextmanager
def _failing_alone(home: Home, old: Delivery) -> Iterator[None]:
    """Let a fault in the block fail only this message, where the coordinator sees it, so that the rest go on."""
    try:
        yield
    except (sqlite3.OperationalError, SettingsError):
        raise  # the database's or the sender's, and so every message's
    except Exception as error:
        log.debug("Delivery %d could not be checked", old.id, exc_info=True)
        with home.transaction():
            if _is_unchanged(home, old):
                deliveries.move(home, old.id, "failed", "not-encoded", described(error))

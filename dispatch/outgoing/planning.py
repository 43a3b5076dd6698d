"""Carrying out a plan or a notice: recording a message for each vessel, and making one again."""

import dataclasses
from collections.abc import Sequence
from datetime import datetime

from ...config import BudgetError, FrontcastError
from ...config.layers import LAYERS
from ...config.links import Link, find_link
from ...config.phrases import cause, translated
from ...encoder.formats import check_templates
from ...encoder.order import Message, Order
from ...encoder.plaintext import carriable
from ...fleet.vessel import Contact, Vessel
from ...intake.dates import stamp
from .. import advisories
from ..advisories import Issue
from ..home import Home
from ..progress import Work
from ..store.occasions import OccasionKey
from . import budget, deliveries, outbox, outdated
from .deliveries import Delivery
from .encoding import Encoded
from .orders import Wishes, usable_contact
from .outbox import Occasion, Parcel
from .plan import Entry, Plan, gets_second_chance

_DISMISS = "UPDATE deliveries SET dismissed = ? WHERE occasion = ? AND vessel_id = ?"


def queue_advisory(
    home: Home,
    issue: Issue,
    vessels: Sequence[Vessel],
    *,
    note: str | None = None,
    hold: bool = False,
    again: bool = False,
    routine: bool = False,
    by: str = "",
    work: Work | None = None,
) -> list[int]:
    """Record what a chart's `Plan` gives these vessels. Returns the new ids. With `hold`, they wait for approval."""
    work, plan = work or Work(), Plan(home, issue, note=note, again=again, routine=routine)
    occasion = Occasion(
        issue.key, "advisory", issue.id, plan.note, by=by, doubtful=_may_have_gone(home, issue)
    )
    if home.templates and len(plan.obstacles(vessels)) < len(vessels):
        check_templates(home.templates)
    ids, done = [], 0
    for group in plan.entries(vessels, processes=work.processes):
        with home.transaction():
            for entry in group:
                ids += _queue_entry(home, plan, occasion, entry, hold=hold or plan.awaits_approval)
        done += len(group)
        if group:
            work.report("encoding", done, len(vessels))
        if work.stop.is_set():
            break
    return ids


def _queue_entry(home: Home, plan: Plan, occasion: Occasion, entry: Entry, *, hold: bool) -> list[int]:
    """Record one entry, unless another process was quicker. The caller holds a transaction."""
    vessel, contact = entry.vessel, entry.contact
    if contact is None:
        return []
    recorded = plan.recorded([vessel])[vessel.id]
    if entry.encoded is None:
        return [] if recorded else _skip(home, occasion, vessel, contact, entry.detail, hold=hold)
    if not plan.is_owed(vessel, recorded):
        return []
    return queue_one(home, _make_way(home, occasion, recorded), vessel, contact, entry.encoded, hold=hold)


def _skip(
    home: Home, occasion: Occasion, vessel: Vessel, contact: Contact, why: str, *, hold: bool
) -> list[int]:
    """Record that a vessel is spared an advisory, and where the settings say so, tell it in a line."""
    link = home.links[contact.link]
    skipped = Parcel(vessel.id, link, contact.address, "text", Message((b"",)), "superseded", "no-news", why)
    ids = outbox.enqueue(home, occasion, skipped)
    if home.settings.no_news == "line":
        line, key = translated(why, vessel.language), OccasionKey.of("no-news", home.now().date())
        told = dataclasses.replace(occasion, key=key, kind="notice", advisory_id=None, note=line)
        ids += queue_one(home, told, vessel, contact, encode_text(home, line, contact), hold=hold)
    return ids


def _make_way(home: Home, occasion: Occasion, recorded: Sequence[Delivery]) -> Occasion:
    """Withdraw what is unsent, and give the occasion for the new message. An expired one keeps its own."""
    for old in recorded:
        deliveries.move(home, old.id, "superseded", "newer", by=occasion.by)
    if expired := next(filter(gets_second_chance, recorded), None):
        return dataclasses.replace(occasion, key=OccasionKey.of("after", expired.id), replaces=expired.id)
    return occasion


def _may_have_gone(home: Home, issue: Issue) -> bool:
    """Whether a scene was there before a backup was restored. One newer than a run has since found was not."""
    found = home.db.execute(
        """SELECT 1 FROM audit WHERE action = 'restore' AND at >= date(:observed) AND NOT EXISTS (
               SELECT 1 FROM runs JOIN advisories ON advisories.id = advisory_id
               WHERE runs.region = :region AND runs.at >= audit.at AND observed_at < :observed)""",
        {"region": issue.region, "observed": stamp(issue.advisory.observed_at)},
    )
    return bool(found.fetchone())


def encode_again(
    home: Home,
    old: Delivery,
    vessel: Vessel,
    contact: Contact,
    *,
    wishes: Wishes | None = None,
    within_budget: bool = True,
) -> Encoded:
    """An earlier message's content, for a link, as of now and from the chart as last edited."""
    if old.advisory_id is None:
        return encode_text(home, old.note, contact)
    try:
        issue = advisories.to_send_again(home, old.advisory_id)
    except FrontcastError as error:
        return Encoded(Order("text"), None, cause(error))
    if old.kind == "answer":  # the skipper may have asked for another sea than usual, or for layers
        layers = tuple(layer for layer in LAYERS if layer in old.occasion.about.split())
        wishes = dataclasses.replace(wishes or Wishes(), area=old.area, layers=layers)
    entry = Plan(home, issue, note=old.note).entry(vessel, contact, wishes, within_budget=within_budget)
    assert entry.encoded is not None
    return entry.encoded


def hold_afresh(home: Home, old: Delivery, why: str, *, by: str) -> list[int]:
    """Make a held message anew, with its note, for its vessel and its chart as they are now. It is still held."""
    assert old.vessel_id is not None
    vessel = home.registry.get(old.vessel_id)
    contact = usable_contact(vessel, home.registry.flags())
    encoded = encode_again(home, old, vessel, contact)
    occasion = dataclasses.replace(Occasion.of(old), by=by)
    with home.transaction():
        parts = [
            each for each in outbox.recorded(home, old.occasion, vessel.id) if each.state != "superseded"
        ]
        if old not in parts or any(part.state != "held" for part in parts):
            return []
        for part in parts:
            deliveries.move(home, part.id, "superseded", "newer", why, by=by)
        tell_again_of_unmet(home, occasion, vessel.id)
        return queue_one(home, occasion, vessel, contact, encoded, hold=True)


def encode_text(home: Home, text: str, contact: Contact) -> Encoded:
    """Plain words for one link. They are never cut short."""
    try:
        link = find_link(home.links, contact.link)
        order = Order("text", link=link, budget=link.limit)
        payload = (text.strip() + "\n" if link.takes_any_text else carriable(text.strip(), link)).encode(
            errors="replace"
        )
        if not order.fits(payload):
            size = order.measure(payload)
            raise BudgetError(
                "The text takes %(size)s bytes, and %(link)s carries %(limit)s. Shorten it.",
                size=size,
                link=link.name,
                limit=link.limit,
            )
    except FrontcastError as error:
        return Encoded(Order("text"), None, cause(error))
    return Encoded(order, Message((payload,)))


def queue_one(
    home: Home,
    occasion: Occasion,
    vessel: Vessel,
    contact: Contact,
    encoded: Encoded,
    *,
    hold: bool = False,
    within_budget: bool = True,
    due: datetime | None = None,
) -> list[int]:
    """Record one vessel's message: queued, held, or failed where it could not be made."""
    assert vessel.id is not None
    link = home.links.get(contact.link) or Link(name=contact.link, title="", formats=("text",), limit=1)
    order, message = encoded.order, encoded.message or Message((b"",))
    parcel = Parcel(vessel.id, link, contact.address, order.format, message, area=order.area)
    occasion = dataclasses.replace(occasion, advisory_id=encoded.advisory_id or occasion.advisory_id)
    if encoded.message is None:
        # Under a key of its own, so that the occasion stays open until the cause is mended.
        failed = dataclasses.replace(parcel, state="failed", reason="not-encoded", detail=encoded.problem)
        return outbox.enqueue(home, dataclasses.replace(occasion, key=_unmet(occasion)), failed)
    with home.transaction():
        home.db.execute(_DISMISS, [True, _unmet(occasion), vessel.id])
        if occasion.advisory_id is not None:
            outbox.supersede_older(home, vessel.id, occasion.advisory_id)
        if occasion.kind == "advisory":
            outdated.remember_vessel(home, vessel.id)
        if within_budget and not budget.affords(home, vessel, parcel.cost):
            parcel = dataclasses.replace(parcel, state="held", reason="budget")
        elif hold:
            parcel = dataclasses.replace(parcel, state="held", reason="approval")
        return outbox.enqueue(home, occasion, parcel, due=due)


def tell_again_of_unmet(home: Home, occasion: Occasion, vessel_id: int | None) -> None:
    """Bring back the notice of an unmet order, when its message is withdrawn to be made afresh.

    An occasion's failure is recorded only once.
    """
    home.db.execute(_DISMISS, [False, _unmet(occasion), vessel_id])


def _unmet(occasion: Occasion) -> OccasionKey:
    return OccasionKey.of("unmet", occasion.key)

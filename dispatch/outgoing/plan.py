"""The plan of a chart: what each vessel gets of it, or why it gets nothing.

Preview, Dispatch, approval, the schedule and the answer to SEND all ask here, so what is shown is what happens.
A plan records nothing. `planning.py` carries it out.
"""

import dataclasses
import functools
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import date
from typing import Literal, Self

from ...config import FrontcastError
from ...config.formats import FORMATS, Attachment, Format
from ...config.links import price
from ...config.phrases import Phrase, cause
from ...encoder.order import Order
from ...fleet.vessel import Contact, Vessel
from .. import advisories
from ..advisories import Issue
from ..home import Home
from ..store.occasions import OccasionKey
from . import budget, contents, deliveries, news, outbox, outdated, reviews
from .deliveries import UNSENT, Delivery
from .encoding import Encoded, OrdersToTry, encode_all, encode_first
from .orders import OrderWriter, Wishes, region_of, usable_contact

WhyNot = Literal[
    "not-at-sea", "other-region", "not-its-day", "left-out", "no-news", "not-encoded",
    "waiting", "withdrawn", "has-it", "uncertain", "failed",
]  # fmt: skip
NoteLoss = Literal["cut", "left-out"]

WHY_NOT: dict[WhyNot, Phrase] = {
    "not-at-sea": Phrase("It is not at sea, and only a vessel at sea gets a chart."),
    "other-region": Phrase("It is not in this chart's region."),
    "not-its-day": Phrase("Today is not one of its days."),
    "left-out": Phrase("It was not ticked, so the schedule does not send it this chart either."),
    "no-news": Phrase("Nothing new was seen in its sea, so the schedule skips it."),
    "not-encoded": Phrase("Its message could not be made."),
    "waiting": Phrase("Its message of this chart is made, and has not left yet."),
    "withdrawn": Phrase("Its message of this chart was withdrawn."),
    "has-it": Phrase("It has been sent this chart already."),
    "uncertain": Phrase("Its message of this chart may not have arrived."),
    "failed": Phrase("Its message of this chart failed."),
}

_CUT_MARK = b"(...)"  # how a bulletin ends a note that it has cut


@dataclass(frozen=True, slots=True)
class Entry:
    """One vessel's line of a plan: its message, whether recorded yet or not, or why it has none."""

    vessel: Vessel
    _: KW_ONLY
    why_not: WhyNot | None = None
    detail: str = ""
    """The particulars of `why_not`."""
    contact: Contact | None = None
    format: Format | None = None
    carried: tuple[int, ...] = ()
    """Each part's size, as its link counts it."""
    price: float = 0.0
    note: str = ""
    note_loss: NoteLoss | None = None
    advisory_id: int | None = None
    shortened: bool = False
    """Its monthly budget has made it smaller than it would have been."""
    over_budget: bool = False
    encoded: Encoded | None = None
    recorded: tuple[Delivery, ...] = ()
    """The parts of its message, or with `why_not`, of the earlier message that stands in the way."""

    @classmethod
    def of(cls, home: Home, vessel: Vessel, parts: Sequence[Delivery]) -> Self:
        """The entry of a message that has been recorded."""
        first = parts[0]
        is_short = bool(first.dropped.get("note"))
        text = deliveries.payload(home, first.id) if is_short else b""
        return cls(
            vessel,
            contact=Contact(first.link, first.address),
            format=first.format,
            carried=tuple(part.carried for part in parts),
            price=price(*(part.cost for part in parts)),
            note=first.note,
            note_loss=_note_loss(first.note, first.format, text, is_short=is_short),
            advisory_id=first.advisory_id,
            over_budget=first.reason == "budget",
            recorded=tuple(parts),
        )

    @property
    def dropped(self) -> int:
        """How many features were left out to fit."""
        message = self.encoded.message if self.encoded else self.recorded[0]
        return sum(message.dropped.values()) if message else 0

    def attachments(self, home: Home) -> tuple[Attachment, ...]:
        """The further files in its message."""
        if self.encoded and self.encoded.message:
            return self.encoded.message.attachments
        return () if self.why_not else contents.attachments(home.db, self.recorded[0].id)

    def payloads(self, home: Home) -> tuple[bytes, ...]:
        """The very bytes of each part."""
        if self.encoded and self.encoded.message:
            return self.encoded.message.parts
        return () if self.why_not else tuple(deliveries.payload(home, part.id) for part in self.recorded)


def _note_loss(note: str, format: Format, payload: bytes, *, is_short: bool) -> NoteLoss | None:
    """What a message lacks of its note. Only a bulletin cuts one short, and GRIB has no place for any."""
    if note and "note" not in FORMATS[format].reads:
        return "left-out"
    if not is_short:
        return None
    return "cut" if format == "text" and _CUT_MARK in payload else "left-out"


class Plan:
    """What becomes of one chart, vessel by vessel.

    Unless it is given a `note`, it keeps to the coordinator's review: it takes the day's note, and while the review
    is not approved, its messages are to be held. With `again`, a vessel's unsent or withdrawn message is made anew.
    One that has been sent never is. A `routine` plan is one for which nobody chose the scene or the vessels, and
    does not bill for a sea of which it has no news.
    """

    def __init__(
        self, home: Home, issue: Issue, *, note: str | None = None, again: bool = False, routine: bool = False
    ) -> None:
        self._home, self.issue, self._again, self._routine = home, issue, again, routine
        pending = reviews.pending(home, issue.id) if note is None else None
        self.awaits_approval = pending is not None
        if note is None:
            note = pending.note if pending else reviews.days_note(home, issue.id)
        self.note = note or ""

    @classmethod
    def of_answer(cls, home: Home, vessel: Vessel) -> Self | None:
        """The plan from which SEND is answered: the newest chart that was cleared to go, with an approved note."""
        region = region_of(home, vessel)
        for advisory_id in advisories.latest_analyses(home, region) if region else ():
            if not outbox.is_withheld(home, advisory_id) and not _is_only_in_review(home, advisory_id):
                note = reviews.days_note(home, advisory_id)
                note = reviews.own_note(home, advisory_id, vessel) if note is None else note
                return cls(home, advisories.as_last_edited(home, advisory_id), note=note)
        return None

    @functools.cached_property
    def review(self) -> reviews.Review | None:
        return reviews.of_scene(self._home, self.issue.id)

    def why_not_due(self, vessel: Vessel, day: date) -> WhyNot | None:
        """Why a run for a day would pass a vessel over, when nobody has named it."""
        if why_not := self._why_not_served(vessel):
            return why_not
        if day.weekday() not in vessel.send_days:
            return "not-its-day"
        return "left-out" if self.review and self.review.leaves_out(vessel, day) else None

    def _why_not_served(self, vessel: Vessel) -> WhyNot | None:
        if vessel.status != "at-sea":
            return "not-at-sea"
        return "other-region" if region_of(self._home, vessel) != self.issue.region else None

    def obstacles(self, vessels: Sequence[Vessel]) -> dict[int | None, Entry]:
        """The entries, by id, of those vessels that would get nothing even if they were named. Nothing is encoded."""
        recorded, found = self.recorded(vessels), {}
        for vessel in vessels:
            if not self.is_owed(vessel, recorded[vessel.id]):
                why_not, last = _fate(self._home, recorded[vessel.id])
                found[vessel.id] = Entry(vessel, why_not=why_not, recorded=(last,))
            elif why_not_served := self._why_not_served(vessel):
                found[vessel.id] = Entry(vessel, why_not=why_not_served)
        return found

    def entries(self, vessels: Sequence[Vessel], *, processes: int = 1) -> Iterator[list[Entry]]:
        """An entry for each of these vessels, in groups as they become ready. A group shares one encoding."""
        obstacles, recorded = self.obstacles(vessels), self.recorded(vessels)
        sharing: dict[OrdersToTry, list[Vessel]] = defaultdict(list)
        ready = list(obstacles.values())
        for vessel in (each for each in vessels if each.id not in obstacles):
            contact = usable_contact(vessel, self._flags)
            try:
                orders = self._writer.orders(vessel, contact)
            except FrontcastError as error:
                ready.append(self._entry(vessel, contact, Encoded(Order("text"), None, cause(error))))
                continue
            if why := self._no_news(vessel, orders[0], recorded[vessel.id]):
                ready.append(Entry(vessel, why_not="no-news", detail=why, contact=contact))
            else:
                sharing[orders].append(vessel)
        yield ready
        results = encode_all(self._writer.advisory, list(sharing), processes=processes) if sharing else ()
        for group, encoded in zip(sharing.values(), results, strict=True):
            yield [self._entry(vessel, usable_contact(vessel, self._flags), encoded) for vessel in group]

    def entry(
        self,
        vessel: Vessel,
        contact: Contact | None = None,
        wishes: Wishes | None = None,
        *,
        within_budget: bool = True,
    ) -> Entry:
        """The message that one vessel would get now, whether or not it is owed one."""
        contact = contact or usable_contact(vessel, self._flags)
        try:
            orders = self._writer.orders(vessel, contact, wishes, within_budget=within_budget)
        except FrontcastError as error:
            return self._entry(vessel, contact, Encoded(Order("text"), None, cause(error)))
        return self._entry(vessel, contact, encode_first(self._writer.advisory, orders), wishes)

    def waiting(self, vessel: Vessel) -> Entry | None:
        """The vessel's message of this chart that has not left yet, unless it must be made afresh first."""
        parts = _live(self.recorded([vessel])[vessel.id])
        if parts and all(part.state in UNSENT for part in parts) and not outdated.reasons(self._home, parts):
            return Entry.of(self._home, vessel, parts)
        return None

    def is_skipped(self, entry: Entry) -> bool:
        """Whether `entries` would spare a vessel this message, for want of news."""
        recorded = self.recorded([entry.vessel])[entry.vessel.id]
        return bool(entry.encoded and self._no_news(entry.vessel, entry.encoded.order, recorded))

    def recorded(self, vessels: Collection[Vessel]) -> defaultdict[int | None, list[Delivery]]:
        """Each vessel's messages of this scene, oldest first, with any that followed an expired one."""
        found = deliveries.select(
            self._home,
            f"""occasion IN ({", ".join("?" * len(self._occasions))}) AND +rehearsal = ?
                AND vessel_id IN (SELECT value FROM json_each(?)) AND NOT (state = 'superseded'
                    AND ifnull((SELECT discarded FROM advisories WHERE advisories.id = advisory_id), 0))""",
            *(*self._occasions, self._home.rehearsal, str([vessel.id for vessel in vessels])),
            order="+occasion, +id",
        )
        for expired in list(filter(gets_second_chance, found)):
            found += outbox.recorded(self._home, OccasionKey.of("after", expired.id), expired.vessel_id)
        by_vessel = defaultdict(list)
        for delivery in sorted(found, key=lambda delivery: delivery.id):
            by_vessel[delivery.vessel_id].append(delivery)
        return by_vessel

    def is_owed(self, vessel: Vessel, recorded: Sequence[Delivery]) -> bool:
        """Whether a vessel is owed a message of this scene, given those recorded for it so far."""
        live = _live(recorded)
        if self._again or not recorded:
            return all(delivery.state in UNSENT for delivery in live)
        if not live:  # expired, or withdrawn for a fresh one that could then not be made
            return recorded[-1].reason != "cancelled" and not outbox.has_newer(self._home, recorded[-1])
        held_for_budget = all(delivery.reason == "budget" for delivery in live)
        return held_for_budget and budget.affords(self._home, vessel, sum(each.cost for each in live))

    def _no_news(self, vessel: Vessel, order: Order, recorded: Sequence[Delivery]) -> str:
        spared = self._routine and self._home.settings.no_news != "send"
        if spared and all(each.reason == "no-news" for each in recorded):
            since = news.no_news_since(self._home, self.issue, vessel, order)
            return news.no_news(since) if since else ""
        return ""

    def _entry(
        self, vessel: Vessel, contact: Contact, encoded: Encoded, wishes: Wishes | None = None
    ) -> Entry:
        encoded = dataclasses.replace(encoded, advisory_id=self.issue.id)
        order, message = encoded.order, encoded.message
        entry = Entry(vessel, contact=contact, note=self.note, advisory_id=self.issue.id, encoded=encoded)
        if message is None or order.link is None:
            return dataclasses.replace(entry, why_not="not-encoded", detail=encoded.problem)
        carried = tuple(order.link.carried(part, order.format, message.attachments) for part in message.parts)
        costs, is_short = list(map(order.link.cost, carried)), bool(message.dropped.get("note"))
        has_budget = vessel.monthly_budget is not None
        return dataclasses.replace(
            entry,
            format=order.format,
            carried=carried,
            price=price(*costs),
            note_loss=_note_loss(self.note, order.format, message.parts[0], is_short=is_short),
            shortened=has_budget
            and order not in self._writer.orders(vessel, contact, wishes, within_budget=False),
            over_budget=not budget.affords(self._home, vessel, sum(costs), replacing_unsent=True),
        )

    @functools.cached_property
    def _writer(self) -> OrderWriter:
        return OrderWriter(self._home, self.issue, self.note)

    @functools.cached_property
    def _flags(self) -> dict[tuple[int, Contact], str]:
        return dict(self._home.registry.flags())

    @functools.cached_property
    def _occasions(self) -> set[OccasionKey]:
        return advisories.occasions_of_scene(self._home, self.issue.id)


def gets_second_chance(delivery: Delivery) -> bool:
    """Whether a run makes this message again.

    An expired message never left, so a run makes it once more, unless a person has dealt with it.
    """
    return delivery.reason == "expired" and not delivery.dismissed and delivery.occasion.cause != "after"


def _live(recorded: Sequence[Delivery]) -> list[Delivery]:
    return [each for each in recorded if each.state != "superseded" and not gets_second_chance(each)]


def _fate(home: Home, recorded: Sequence[Delivery]) -> tuple[WhyNot, Delivery]:
    """What has become of a vessel's message, and the delivery that tells so. Its last try is the one that counts."""
    if not (live := _live(recorded)):
        return "withdrawn", recorded[-1]
    troubled = [part for part in live if part.state in ("failed", "uncertain")]
    if not troubled:
        return "waiting" if all(part.state in UNSENT for part in live) else "has-it", live[0]
    tries = [later for part in troubled for later in deliveries.successors(home, part.id)]
    last = max(_live(tries) or troubled, key=lambda each: each.id)
    if last.state in ("failed", "uncertain"):
        return "failed" if last.state == "failed" else "uncertain", last
    return "waiting" if last.state in UNSENT else "has-it", last


def _is_only_in_review(home: Home, advisory_id: int) -> bool:
    """Whether an analysis was only uploaded or fetched to be looked at, though another of its scene may have gone."""
    outcomes = {
        row[0] for row in home.db.execute("SELECT outcome FROM runs WHERE advisory_id = ?", [advisory_id])
    }
    if outcomes != {"partial"}:
        return False
    ids = ", ".join(map(str, advisories.with_edits(home, advisory_id)))
    cleared = f"advisory_id IN ({ids}) AND +rehearsal = ? AND +state NOT IN ('held', 'superseded')"
    return not deliveries.select(home, cleared, home.rehearsal, order="advisory_id", limit=1)

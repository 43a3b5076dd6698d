"""Telling a refusal of us from a fault of a vessel, by what became of the rest of the messages on its transport.

No list of codes and words is ever complete. But unrelated addresses do not die together, so the same
refusal for several of them is ours: nothing is flagged, nothing falls back, and the messages wait.
The numbers here are our choice. docs/mail.md gives the rules as a table.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from ...config.transports import MAIL
from ...fleet.vessel import Contact
from ...intake.dates import stamp
from ..home import Home
from ..store.records import read_mark, transport_column, write_mark
from ..transports.protocol import Blame
from . import deliveries
from .deliveries import ARRIVED, Delivery
from .follow_up import send_again_later

_NAMED_CAUSES: tuple[Blame, ...] = ("address", "message")
_SEVERAL = 3
_MANY = 6
_NEARLY_ALL = 0.75
_EVIDENCE_HOLDS_FOR = timedelta(hours=12)
_BOUNCES_COME_WITHIN = timedelta(minutes=10)
_REMEMBERED_FOR = timedelta(days=3)

_CODES = re.compile(r"^[45]\d\d\b|(?<![\w.])[45]\.\d\.\d{1,3}(?![\w.]\d)")
# Addresses, hosts, links, ids, numbers and the names in dates.
_PARTICULARS = re.compile(
    r"""<[^>]*> | \b(?:id|ref|reference|session)\b[:=#\ ]+\S+ | \S*(?:[@\d=]|\w[./]\w)\S*
      | \b(?:mon|tue|wed|thu|fri|sat|sun|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|am|pm)\b""",
    re.VERBOSE,
)


@dataclass(frozen=True, slots=True)
class Refusal:
    """A refusal that is yet to be weighed. Its message is queued again, or has failed by a bounce."""

    delivery: Delivery
    """As it is now, with the refusal's words as its `detail`."""
    blame: Blame


@dataclass(frozen=True, slots=True)
class Gist:
    """A refusal without the particulars that differ from one recipient to the next."""

    codes: frozenset[str]
    words: frozenset[str]

    @classmethod
    def of(cls, said: str, recipient: str = "") -> "Gist":
        text = said[:200].lower()
        words = set(re.findall(r"[^\W\d_]+", _PARTICULARS.sub(" ", text)))
        own = re.findall(r"[^\W\d_]+", recipient.lower().partition("@")[0])
        return cls(frozenset(_CODES.findall(text)), frozenset(words.difference(own)))

    def is_like(self, other: "Gist") -> bool:
        """Whether two refusals say the same. An id that looks like a word may still differ."""
        shared = len(self.words & other.words)
        return self.codes == other.codes and max(len(self.words), len(other.words)) - shared <= shared // 2


@dataclass(frozen=True, slots=True)
class _Try:
    delivery: Delivery
    turn: int
    """Its place in the order of sending."""

    @property
    def went_through(self) -> bool:
        return self.delivery.vessel_id is not None and self.delivery.state in ("accepted", *ARRIVED)

    @property
    def was_refused(self) -> bool:
        return self.delivery.reason in ("refused", "bounced", "deferred")


def bounced(home: Home, delivery: Delivery, detail: str, blame: Blame, mail_id: int) -> list[Refusal]:
    """Fail a delivery that has come back, unless it is settled. Its fallback waits until it has been weighed."""
    due_at = stamp(home.now() + _BOUNCES_COME_WITHIN)
    moved = deliveries.move(home, delivery.id, "failed", "bounced", detail, mail_id=mail_id, due_at=due_at)
    return [Refusal(deliveries.get(home, delivery.id), blame)] if moved else []


def weigh(home: Home, refusals: Sequence[Refusal]) -> None:
    """Decide whose fault each refusal is, and act on it. One of us also undoes what its like have done."""
    for name in {refusal.delivery.transport for refusal in refusals}:
        _weigh(home, name, [refusal for refusal in refusals if refusal.delivery.transport == name])


def _weigh(home: Home, transport: str, refusals: Sequence[Refusal]) -> None:
    with home.transaction():
        tries = _recent_tries(home, transport)
        latest = list({_address(each.delivery): each for each in tries}.values())
        through = [each for each in latest if each.went_through]
        gists = {each.delivery.id: _gist(each.delivery) for each in tries if each.was_refused}
        turns = {each.delivery.id: each.turn for each in tries}
        for gist, group in _grouped(refusals):
            alike = {id for id, other in gists.items() if gist.is_like(other)}
            if _is_ours(group[0], [each for each in latest if each.delivery.id in alike], through, home):
                write_mark(home.db, _mark(transport), group[0].delivery.detail)
                for id in sorted(alike | {refusal.delivery.id for refusal in group}):
                    _undo(home, deliveries.get(home, id), gist)
            else:
                for refusal in group:
                    _believe(home, refusal, turns.get(refusal.delivery.id, 0), through)


def _mark(transport: str) -> str:
    return "we were refused with" if transport == MAIL else f"{transport} refused us with"


def standing_refusal(home: Home, transport: str) -> str | None:
    """The words in which we were last refused, for as long as a message waits because of them."""
    if not (said := read_mark(home.db, _mark(transport))):
        return None
    gist = Gist.of(said)
    where = "state = 'queued' AND transport IS ? AND rehearsal = ? AND detail != ''"
    waiting = deliveries.select(home, where, transport_column(transport), home.rehearsal)
    if any(gist.is_like(Gist.of(delivery.detail)) or delivery.detail == said for delivery in waiting):
        return said
    write_mark(home.db, _mark(transport), "")
    return None


def put_the_refused_first(home: Home) -> None:
    """Move new messages for lately refused addresses to the head of the queue.

    At its tail, dead addresses look just like a sending limit that has been reached. At its head they do not.
    """
    due = "state = 'queued' AND rehearsal = :rehearsal AND due_at <= :now"
    values = {"rehearsal": home.rehearsal, "now": stamp(home.now())}
    (first,) = home.db.execute(
        f"SELECT ifnull(min(due_at), :now) FROM deliveries WHERE {due}", values
    ).fetchone()
    head, since = datetime.fromisoformat(first) - timedelta(seconds=1), home.now() - _REMEMBERED_FOR
    home.db.execute(
        f"""UPDATE deliveries SET due_at = :head
            WHERE {due} AND attempts = 0 AND EXISTS (
                SELECT 1 FROM deliveries AS earlier JOIN events ON delivery_id = earlier.id
                WHERE earlier.vessel_id = deliveries.vessel_id AND earlier.created_at >= :since
                AND earlier.address = deliveries.address AND earlier.state IN ('failed', 'superseded', 'queued')
                AND events.reason IN ('refused', 'bounced', 'deferred'))""",
        values | {"head": stamp(head), "since": stamp(since)},
    )


def _is_ours(refusal: Refusal, refused: Sequence[_Try], through: Sequence[_Try], home: Home) -> bool:
    if refusal.blame == "sender" or refusal.delivery.rehearsal:
        return refusal.blame == "sender"
    vessels = {each.delivery.vessel_id for each in refused} - {None}
    others = {each.delivery.vessel_id for each in through} - vessels
    nearly_all = len(vessels) > _NEARLY_ALL * len(vessels | others)
    if nearly_all and len(vessels) >= _SEVERAL:
        return True
    last_through = max((each.turn for each in through), default=0)
    in_a_row = [each.delivery for each in refused if each.turn > last_through]
    links = {each.link for each in in_a_row}
    if refusal.blame in _NAMED_CAUSES:  # believed for longer, but a sending limit may be worded so too
        return len({each.vessel_id for each in in_a_row} - {None}) >= (_SEVERAL if len(links) > 1 else _MANY)
    if len(in_a_row) >= _SEVERAL or len(links) > 1:
        return True
    # Too few for that. But where there is no other way left to try, waiting costs nothing and may save the day.
    if sum(_is_the_only_way(home, each) for each in in_a_row) > 1:
        return True
    if through or not vessels:
        return False
    return len(refused) > 1 or (
        refusal.delivery.state == "queued" and _is_the_only_way(home, refusal.delivery)
    )


def _is_the_only_way(home: Home, delivery: Delivery) -> bool:
    return delivery.vessel_id is not None and len(home.registry.get(delivery.vessel_id).contacts) == 1


def _believe(home: Home, refusal: Refusal, turn: int, through: Sequence[_Try]) -> None:
    """Fail the message, so that it falls back, and flag its address if that is dead. A rehearsal flags nothing."""
    delivery, now = deliveries.get(home, refusal.delivery.id), home.now()
    if delivery.state != refusal.delivery.state:
        return
    lately = stamp(now - _BOUNCES_COME_WITHIN)
    may_yet_bounce = any(t.delivery.state == "accepted" and t.delivery.updated_at > lately for t in through)
    if delivery.state == "queued":
        deliveries.move(home, delivery.id, "failed", "refused", delivery.detail, due_at=stamp(now))
    elif refusal.blame in _NAMED_CAUSES or not may_yet_bounce:  # else the fallback waits to see
        sql = "UPDATE deliveries SET due_at = ?1 WHERE id = ?2 OR replaces = ?2 AND state = 'queued'"
        home.db.execute(sql, [stamp(now), delivery.id])
    link_works = any(each.turn > turn and each.delivery.link == delivery.link for each in through)
    # A gateway's one mailbox, such as Iridium's, is no vessel's own.
    is_own = delivery.state == "failed" or delivery.address.lower() in delivery.recipient.lower()
    is_dead = is_own and (refusal.blame == "address" or (refusal.blame == "unknown" and link_works))
    if is_dead and delivery.vessel_id is not None and not delivery.rehearsal:
        home.registry.flag(
            delivery.vessel_id, Contact(delivery.link, delivery.address), delivery.detail[:200]
        )


def _undo(home: Home, delivery: Delivery, gist: Gist) -> None:
    if delivery.vessel_id is None or delivery.state not in ("failed", "queued"):
        return
    contact = Contact(delivery.link, delivery.address)
    flag = home.registry.flags().get((delivery.vessel_id, contact))
    if flag and gist.is_like(Gist.of(flag, delivery.recipient)):
        home.registry.unflag(delivery.vessel_id, contact)
    if delivery.state == "failed":
        send_again_later(home, delivery)


def _recent_tries(home: Home, transport: str) -> list[_Try]:
    """Each delivery that was offered to a service lately, in that order."""
    since = "created_at >= :made AND +rehearsal = :rehearsal AND +transport IS :transport"
    values = {
        "made": stamp(home.now() - _REMEMBERED_FOR),
        "rehearsal": home.rehearsal,
        "transport": transport_column(transport),
    }
    turns = dict(
        home.db.execute(
            f"""SELECT delivery_id, max(events.id) FROM deliveries JOIN events ON delivery_id = deliveries.id
                WHERE {since} AND events.state = 'sending' AND updated_at BETWEEN :lately AND :now
                GROUP BY delivery_id""",
            values | {"lately": stamp(home.now() - _EVIDENCE_HOLDS_FOR), "now": stamp(home.now())},
        ).fetchall()
    )
    tried = deliveries.select(home, "id IN (SELECT value FROM json_each(?))", str(list(turns)))
    return sorted((_Try(delivery, turns[delivery.id]) for delivery in tried), key=lambda each: each.turn)


def _grouped(refusals: Sequence[Refusal]) -> list[tuple[Gist, list[Refusal]]]:
    groups: list[tuple[Gist, list[Refusal]]] = []
    for refusal in refusals:
        gist = _gist(refusal.delivery)
        for known, group in groups:
            if known.is_like(gist) and group[0].blame == refusal.blame:
                group.append(refusal)
                break
        else:
            groups.append((gist, [refusal]))
    return groups


def _gist(delivery: Delivery) -> Gist:
    return Gist.of(delivery.detail, delivery.recipient)


def _address(delivery: Delivery) -> tuple[str, str]:
    """Whom a delivery is for. Vessels that share an owner's address are one recipient."""
    return delivery.link, delivery.address.lower() or f"#{delivery.vessel_id}"

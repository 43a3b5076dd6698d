"""Which vessels were due an advisory and have none.

This looks only at who was due and at what the services took, so it also sees faults that nobody foresaw.
"""

import functools
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, time, timedelta

from ...config.phrases import Phrase, joined
from ...config.transports import MAIL, TRANSPORTS
from ...fleet.vessel import Vessel
from ...intake.dates import stamp
from .. import advisories
from ..home import Home
from ..outgoing import deliveries, reviews
from ..outgoing.deliveries import ARRIVED, Delivery, Reason
from ..outgoing.orders import region_of
from ..store.occasions import caused_by
from .runs import Run, last_slot, runs_since

DELIBERATE = ("approval", "budget", "cancelled", "no-news")
"""The reasons for which a message is held or skipped on purpose. A vessel that waits for one of these is not missed."""

_TAKEN = ("accepted", *ARRIVED)
_VESSELS_OWN: tuple[Reason, ...] = ("refused", "bounced", "absent", "no-answer")
_TIME_ALLOWED = timedelta(hours=1)
_USUAL_MAILS_A_MINUTE = 30
_NAMES_SHOWN = 5


@dataclass(frozen=True, slots=True)
class Miss:
    """A vessel that was due, and why it has nothing."""

    vessel: Vessel
    cause: str
    own: bool = False
    """The cause may lie with this vessel alone, as a dead address does."""
    waits: bool = False
    """Its message is queued, and may yet leave."""


@dataclass(frozen=True, slots=True)
class Tally:
    """How a region's vessels fared."""

    region: str
    since: datetime
    due: int
    missed: tuple[Miss, ...]

    @property
    def is_fault(self) -> bool:
        """Whether the misses are ours to answer for.

        One dead address is that vessel's matter. When most vessels have one, it is ours.
        """
        return not all(miss.own for miss in self.missed) or 2 * len(self.missed) > self.due

    def causes(self) -> list[str]:
        """Each cause, after the names of its first few vessels."""
        names = defaultdict(list)
        for miss in self.missed:
            names[miss.cause].append(miss.vessel.name)
        return [
            joined(": ", [", ".join(each[:_NAMES_SHOWN]) + (", ..." if each[_NAMES_SHOWN:] else ""), cause])
            for cause, each in names.items()
        ]


def tally_of_run(home: Home, region: str, advisory_id: int, due: Sequence[Vessel]) -> Tally:
    """How the due vessels have fared as a run ends.

    What another process is sending is not late, and a few that were put off are not until their hour is up.
    """
    messages, cutoff = _messages(home, advisory_id, home.now()), stamp(home.now() - _TIME_ALLOWED)
    late = {id for id, made in messages.items() if made[0].created_at <= cutoff}
    missed = [
        _miss(
            vessel,
            messages[vessel.id],
            own=_VESSELS_OWN if vessel.id in late else (*_VESSELS_OWN, "deferred"),
        )
        for vessel in due
        if not _is_settled(messages[vessel.id])
        # What a crash left uncertain waits for the coordinator, and is no fault of the run that finds it.
        and not any(each.state == "sending" or each.reason == "interrupted" for each in messages[vessel.id])
    ]
    return Tally(region, home.now(), len(due), tuple(missed))


def todays_tallies(home: Home, fleet: Sequence[Vessel]) -> Iterator[Tally]:
    """Each region that has missed a vessel, as of its last run whose time is up."""
    at_sea = defaultdict(list)
    for vessel in fleet:
        if vessel.status == "at-sea":
            at_sea[region_of(home, vessel)].append(vessel)
    per_minute = home.settings.mail.max_per_minute or _USUAL_MAILS_A_MINUTE
    cutoff = home.now() - _TIME_ALLOWED - timedelta(minutes=len(fleet) // max(per_minute, 1))
    for region in home.settings.regions:
        tally = _of_region(home, region, at_sea[region], cutoff)
        if tally and tally.missed:
            yield tally


def overdue_notice(home: Home) -> Delivery | None:
    """A notice, such as a gale warning, that its service has put off for longer than an advisory may be."""
    where = f"""state = 'queued' AND rehearsal = ? AND +reason = 'deferred' AND +kind = 'notice'
                AND NOT {caused_by("no-news")} AND +created_at <= ?"""
    return next(
        iter(deliveries.select(home, where, home.rehearsal, stamp(home.now() - _TIME_ALLOWED), limit=1)), None
    )


def _of_region(home: Home, region: str, at_sea: Sequence[Vessel], cutoff: datetime) -> Tally | None:
    """What was due by the cutoff: the scheduled run, or else a run by hand in the day before."""
    slot = last_slot(home, region, cutoff)
    runs = runs_since(home, region, slot or cutoff - timedelta(days=1))
    good = [run for run in runs if run.outcome in ("done", "nothing-new")]
    run = next((run for run in good if run.at <= cutoff), good[-1] if good and slot else None)
    since = slot or (run.at if run else None)
    if since is None:
        return None
    due = [vessel for vessel in at_sea if since.weekday() in vessel.send_days]
    if run and run.advisory_id and (review := reviews.of_scene(home, run.advisory_id)):
        due = [vessel for vessel in due if not review.leaves_out(vessel, since.date())]
    messages = _messages(home, run.advisory_id if run else None, datetime.combine(since.date(), time(), UTC))
    released = functools.cache(lambda: _released_since(home, cutoff))
    missed = []
    for vessel in due:
        made = messages[vessel.id]
        if _is_settled(made) or (any(map(_is_under_way, made)) and released()):
            continue
        began = run.at if run else since
        if made or not (_joined_since(home, vessel, began) or _was_elsewhere(home, vessel, region, began)):
            miss = _miss(vessel, made, own=(*_VESSELS_OWN, "interrupted"))
            missed.append(miss if made or run else Miss(vessel, _why_no_run(runs)))
    return Tally(region, since, len(due), tuple(missed))


def _messages(
    home: Home, advisory_id: int | None, since: datetime
) -> defaultdict[int | None, list[Delivery]]:
    """Each vessel's messages of a scene, and of any later scene that were made since a moment. Oldest first."""
    ids = [] if advisory_id is None else advisories.analyses_of_scene(home, advisory_id)
    keys = [] if advisory_id is None else advisories.occasions_of_scene(home, advisory_id)
    found = deliveries.select(
        home,
        f"""+rehearsal = ? AND +advisory_id IS NOT NULL AND id IN (
                SELECT id FROM deliveries WHERE advisory_id IN ({", ".join(map(str, ids))})
                UNION SELECT id FROM deliveries WHERE occasion IN ({", ".join("?" * len(keys))})
                UNION SELECT id FROM deliveries WHERE created_at BETWEEN ? AND ?
                    AND (SELECT observed_at FROM advisories WHERE advisories.id = advisory_id)
                      > ifnull((SELECT observed_at FROM advisories WHERE advisories.id = ?), ''))""",
        *(home.rehearsal, *keys, stamp(since), stamp(home.now()), advisory_id),
    )
    messages = defaultdict(list)
    for delivery in found:
        messages[delivery.vessel_id].append(_with_last_refusal(home, delivery))
    return messages


def _with_last_refusal(home: Home, message: Delivery) -> Delivery:
    """A message that is being tried again keeps the cause for which it was put off, which its claim has cleared."""
    if message.state != "sending":
        return message
    sql = "SELECT reason, detail FROM events WHERE delivery_id = ? AND state = 'queued' ORDER BY id DESC"
    reason, detail = home.db.execute(sql + " LIMIT 1", [message.id]).fetchone() or ("", "")
    return replace(message, reason="deferred", detail=detail) if reason == "deferred" else message


def _is_settled(messages: Sequence[Delivery]) -> bool:
    """Whether every part of one message was accepted, or the last is where somebody chose to leave it."""
    accepted = Counter(key[:2] for key in {(d.link, d.parts, d.part) for d in messages if d.state in _TAKEN})
    if any(count == parts for (_, parts), count in accepted.items()):
        return True
    last = _last_not_taken(messages)
    return last is not None and (last.reason in DELIBERATE or last.dismissed)


def _last_not_taken(messages: Sequence[Delivery]) -> Delivery | None:
    return next((each for each in reversed(messages) if each.state not in _TAKEN), None)


def _is_under_way(message: Delivery) -> bool:
    return message.state == "sending" or (message.state == "queued" and message.reason != "deferred")


def _miss(vessel: Vessel, messages: Sequence[Delivery], *, own: Collection[Reason]) -> Miss:
    last = _last_not_taken(messages)
    if last is None or last.state == "superseded":
        return Miss(vessel, Phrase("No message was made."))
    if last.occasion.cause in ("retry", "fallback") and last.state == "queued" and not last.reason:
        return Miss(vessel, Phrase("The message failed, and is tried again."), own=True, waits=True)
    if last.state == "failed":
        what = Phrase("The message failed.")
    elif last.state == "uncertain":
        what = Phrase("The message may not have left.")
    elif last.transport == MAIL:
        what = Phrase("The mail server has not taken the message.")
    else:
        what = Phrase("%(transport)s has not taken the message.", transport=TRANSPORTS[last.transport].title)
    cause = joined(" ", filter(None, [what, last.detail]))
    return Miss(vessel, cause, own=last.reason in own, waits=last.state in ("queued", "sending"))


def _why_no_run(runs: Sequence[Run]) -> str:
    return next((run.detail for run in runs if run.detail), Phrase("The day's run has not finished."))


def _released_since(home: Home, moment: datetime) -> bool:
    """Whether any message was released after a moment.

    Messages that were held get their time to leave from when they were released.
    """
    sql = "SELECT 1 FROM audit WHERE action = 'release' AND at BETWEEN ? AND ?"
    return bool(home.db.execute(sql, [stamp(moment), stamp(home.now())]).fetchone())


def _joined_since(home: Home, vessel: Vessel, moment: datetime) -> bool:
    """Whether a vessel was added, or put to sea, after a run, and so was not due in it."""
    sql = """SELECT 1 FROM vessel_changes WHERE vessel_id = ? AND at > ? AND at <= ?
             AND field IN ('vessel', 'status', 'send_days', 'region')"""
    return bool(home.db.execute(sql, [vessel.id, stamp(moment), stamp(home.now())]).fetchone())


def _was_elsewhere(home: Home, vessel: Vessel, region: str, moment: datetime) -> bool:
    """Whether a vessel has sailed in from another region, which served it on the day of a run."""
    where = """vessel_id = ? AND created_at BETWEEN ? AND ? AND +rehearsal = ? AND +kind = 'advisory'
               AND (SELECT region FROM advisories WHERE advisories.id = advisory_id) != ?"""
    span = stamp(datetime.combine(moment.date(), time(), UTC)), stamp(home.now())
    return bool(deliveries.select(home, where, vessel.id, *span, home.rehearsal, region, limit=1))

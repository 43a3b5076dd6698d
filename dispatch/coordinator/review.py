"""The coordinator's review of a chart: striking out, choosing vessels, discarding, and what waits for approval."""

import dataclasses
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from ...config import InputError
from ...config.links import price
from ...config.phrases import Phrase
from ...fleet.vessel import Vessel
from .. import advisories, forecast_scores
from ..advisories import Issue
from ..home import Home
from ..outgoing import deliveries, outdated, reviews
from ..outgoing.deliveries import BILLED, Delivery, one_of
from ..outgoing.plan import Entry, Plan
from ..outgoing.planning import hold_afresh, queue_advisory
from ..progress import Work
from ..store.records import sha256
from . import actions, attention


def current(home: Home, advisory_id: int) -> Issue:
    """The advisory that a page showed, unless it has been edited or discarded since."""
    issue = advisories.as_last_edited(home, advisory_id)
    if issue.id != advisory_id or advisories.is_discarded(home, advisory_id):
        raise InputError("The chart has changed since that page was opened. Look at it again.")
    return issue


def on_their_way(home: Home, issue: Issue) -> set[int | None]:
    """The vessels whose message of a chart is cleared to go and has not left. Only preparing theirs again holds it."""
    sql = "SELECT vessel_id FROM deliveries WHERE state = 'queued' AND rehearsal = ? AND +occasion = ?"
    return {vessel_id for (vessel_id,) in home.db.execute(sql, [home.rehearsal, issue.key])}


def prepare(
    home: Home,
    issue: Issue,
    vessels: Sequence[Vessel],
    *,
    zones: Collection[int],
    fronts: Collection[int],
    note: str,
    rest_by_schedule: bool = False,
    by: str,
    work: Work,
) -> None:
    """Make these vessels' messages anew and hold them. What was held for other vessels is withdrawn.

    The others do not get this chart from the schedule either, unless they are left to it.
    """
    chosen = {vessel.id for vessel in vessels}
    with home.transaction():
        issue = advisories.strike_out(home, issue, zones=zones, fronts=fronts, by=by)
        served = chosen | on_their_way(home, issue)
        rest = [vessel for vessel in home.registry.vessels() if vessel.id not in served]
        obstacles = Plan(home, issue, note=note, again=True).obstacles(rest)
        left_out = [] if rest_by_schedule else [vessel.id for vessel in rest if vessel.id not in obstacles]
        reviews.record(home, issue.id, note=note, chosen=chosen, left_out=left_out)
        unticked = [
            d.id for d in attention.held(home) if d.occasion == issue.key and d.vessel_id not in chosen
        ]
        for delivery_id in (
            unticked if rest_by_schedule else ()
        ):  # unlike a cancelled one, a run makes it again
            deliveries.move(home, delivery_id, "superseded", "newer", by=by)
        actions.cancel(home, unticked, by=by)
    ids = queue_advisory(home, issue, vessels, note=note, hold=True, again=True, by=by, work=work)
    made = Phrase("Chart %(chart)s. Messages made: %(count)s.", chart=issue.id, count=len(ids))
    home.audit(by, "prepare", f"{made} {note}".strip())


def end_note(home: Home, advisory_id: int, *, by: str) -> None:
    with home.transaction():
        if note := reviews.days_note(home, advisory_id):
            reviews.end_days_note(home, advisory_id)
            home.audit(by, "end note", note)


def refresh(home: Home, *, vessel_id: int | None = None, by: str, work: Work | None = None) -> list[int]:
    """Make afresh each held advisory that is out of date, or one vessel's. They stay held. Returns the new ids."""
    work = work or Work()
    held = [each for each in attention.held(home) if each.part == 1 and vessel_id in (None, each.vessel_id)]
    stale, ids = outdated.reasons(home, held), []
    for done, old in enumerate((each for each in held if each.id in stale), 1):
        ids += hold_afresh(home, old, stale[old.id], by=by)
        work.report("encoding", done, len(stale))
        if work.stop.is_set():
            break
    return ids


@dataclass(frozen=True, slots=True)
class Approval:
    """All that is held, and who was meant to get a chart that is under review but will not."""

    going: list[Entry] = field(default_factory=list)
    """What approval releases."""
    over_budget: list[Entry] = field(default_factory=list)
    outdated: list[Entry] = field(default_factory=list)
    """Each with the cause as its `detail`."""
    without: list[Entry] = field(default_factory=list)
    by_schedule: list[Vessel] = field(default_factory=list)
    """Not ticked, but due, and left to the schedule."""
    issues: list[Issue] = field(default_factory=list)

    @property
    def ids(self) -> list[int]:
        return [part.id for entry in self.going for part in entry.recorded]

    @property
    def price(self) -> float:
        return price(*(entry.price for entry in self.going))


def approval(home: Home, advisory_id: int | None = None) -> Approval:
    """What waits for approval. `advisory_id` names a chart that was just prepared, of which nothing may be held."""
    held, fleet = attention.held(home), {vessel.id: vessel for vessel in home.registry.vessels()}
    stale, found = outdated.reasons(home, held), Approval()
    messages: defaultdict[object, list[Delivery]] = defaultdict(list)
    for part in held:
        if part.vessel_id in fleet:
            messages[part.vessel_id, part.occasion].append(part)
    for parts in sorted(messages.values(), key=lambda parts: parts[0].vessel.casefold()):
        first, vessel = parts[0], fleet[parts[0].vessel_id]
        entry = Entry.of(home, vessel, parts)
        if _is_no_longer_wanted(first, vessel):
            found.without.append(Entry(vessel, why_not="not-at-sea"))
        elif first.id in stale:
            found.outdated.append(dataclasses.replace(entry, detail=stale[first.id]))
        else:
            (found.over_budget if entry.over_budget else found.going).append(entry)
    shown = {part.advisory_id for part in held if part.kind == "advisory"} | {advisory_id}
    for each in sorted({advisories.last_edit(home, each) for each in shown if each}):
        found.issues.append(advisories.load(home, each))
    served = {part.vessel_id for part in held if part.kind == "advisory"}
    for issue in found.issues:
        _add_the_rest(home, found, Plan(home, issue), [v for v in fleet.values() if v.id not in served])
    return found


def has_changed(home: Home, delivery_ids: Collection[int]) -> bool:
    """Whether any of these held messages would no longer go as a page showed it."""
    wanted = set(delivery_ids)
    held = [each for each in attention.held(home) if each.id in wanted]
    away = {vessel.id: vessel for vessel in home.registry.vessels() if vessel.status != "at-sea"}
    gone = (_is_no_longer_wanted(each, away[each.vessel_id]) for each in held if each.vessel_id in away)
    return any(gone) or bool(outdated.reasons(home, held))


def withdraw_unwanted(home: Home, vessel: Vessel, *, by: str) -> list[int]:
    """Withdraw now what the outbox would, of a vessel that is no longer at sea. Returns the ids."""
    unsent = [each for each in deliveries.unsent(home) if each.vessel_id == vessel.id]
    return actions.cancel(home, [each.id for each in unsent if _is_no_longer_wanted(each, vessel)], by=by)


def _is_no_longer_wanted(message: Delivery, vessel: Vessel) -> bool:
    """Whether the outbox would withdraw a message as it left."""
    return vessel.status != "at-sea" and message.kind == "advisory" and message.occasion.cause != "resend"


def _add_the_rest(home: Home, found: Approval, plan: Plan, vessels: Sequence[Vessel]) -> None:
    """Account for the vessels with no held message: each that was ticked, and each that is due."""
    chosen, today = plan.review.chosen if plan.review else (), home.now().date()
    vessels = [v for v in vessels if v.id in chosen or plan.why_not_due(v, today) in (None, "left-out")]
    obstacles = Plan(home, plan.issue, note="", again=True).obstacles(vessels)
    recorded = plan.recorded(vessels)
    unmade = {
        each.vessel_id: each
        for each in attention.unsettled(home, "failed")
        if each.reason == "not-encoded" and each.occasion.once_met == plan.issue.key
    }
    for vessel in vessels:
        if vessel.id in obstacles:
            found.without.extend([obstacles[vessel.id]] if vessel.id in chosen else [])
        elif plan.why_not_due(vessel, today) == "left-out":
            found.without.append(Entry(vessel, why_not="left-out"))
        elif failure := unmade.get(vessel.id):
            found.without.append(
                Entry(vessel, why_not="not-encoded", detail=failure.detail, recorded=(failure,))
            )
        elif not plan.is_owed(vessel, recorded[vessel.id]):
            if vessel.id in chosen and recorded[vessel.id][-1].state == "superseded":
                found.without.append(Entry(vessel, why_not="withdrawn", recorded=(recorded[vessel.id][-1],)))
        elif recorded[vessel.id] and recorded[vessel.id][-1].reason == "no-news":
            found.without.append(Entry(vessel, why_not="no-news", recorded=(recorded[vessel.id][-1],)))
        elif not plan.why_not_due(vessel, today):
            found.by_schedule.append(vessel)


def unedited(home: Home, issue: Issue) -> Issue | None:
    """The advisory as it was analysed, or None where nothing has been struck out of it."""
    original = advisories.load(home, advisories.with_edits(home, issue.id)[0])
    counts = {(len(each.advisory.zones), len(each.advisory.fronts)) for each in (original, issue)}
    return original if len(counts) > 1 else None


def put_back(home: Home, issue: Issue, *, by: str) -> None:
    """Undo all striking out, by archiving the original once more as the latest edit. `refresh` does the rest."""
    if original := unedited(home, issue):
        (settings,) = home.db.execute("SELECT settings FROM advisories WHERE id = ?", [issue.id]).fetchone()
        fingerprint = sha256(f"advisory {issue.id} put back".encode())
        with home.transaction():
            home.audit(by, "put back", f"#{issue.id}")
            advisories.store(
                home,
                issue.region,
                original.advisory,
                fingerprint=fingerprint,
                settings=settings,
                edited_from=issue.id,
            )


def unsent_of(home: Home, advisory_id: int) -> list[Delivery]:
    """The held and queued messages of an analysis and its edits."""
    ids = advisories.with_edits(home, advisory_id)
    return [each for each in deliveries.unsent(home) if each.advisory_id in ids]


@dataclass(frozen=True, slots=True)
class Loss:
    """What discarding a chart would do."""

    unsent: int
    """The vessels whose messages would be withdrawn."""
    sent: int
    """The vessels that have been sent it, which cannot be undone."""
    then_newest: Issue | None


def loss_of(home: Home, issue: Issue) -> Loss:
    family = advisories.with_edits(home, issue.id)
    (sent,) = home.db.execute(
        f"""SELECT count(DISTINCT vessel_id) FROM deliveries WHERE advisory_id IN ({", ".join(map(str, family))})
            AND +rehearsal = ? AND +{one_of(("sending", *BILLED))}""",
        [home.rehearsal],
    ).fetchone()
    other = next(
        (each for each in advisories.latest_analyses(home, issue.region) if each not in family), None
    )
    unsent = {each.vessel_id for each in unsent_of(home, issue.id)}
    return Loss(len(unsent), sent, advisories.load(home, other) if other else None)


def discard(home: Home, advisory_id: int, *, by: str) -> list[int]:
    """Take a wrong chart out of use, and withdraw its unsent messages. Returns their ids. The archive keeps it."""
    with home.transaction():
        withdrawn = actions.cancel(home, [each.id for each in unsent_of(home, advisory_id)], by=by)
        advisories.set_discarded(home, advisory_id, discarded=True)
        home.audit(by, "discard", f"#{advisory_id}")
    forecast_scores.score_afresh(home, advisory_id)
    return withdrawn


def take_back(home: Home, advisory_id: int, *, by: str) -> None:
    """Put a discarded chart back in use."""
    with home.transaction():
        advisories.set_discarded(home, advisory_id, discarded=False)
        home.audit(by, "take back", f"#{advisory_id}")
    forecast_scores.score_afresh(home, advisory_id)


def coverage(home: Home, issue: Issue) -> float:
    """The share of its region that a chart covers. A region with no area is whatever its files cover."""
    region = home.area(issue.region) if issue.region in home.settings.regions else None
    if region is None:
        return 1.0
    common = region.intersection(issue.advisory.area)
    return float(common.polygon.area / region.polygon.area) if common else 0.0

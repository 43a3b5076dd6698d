"""What needs the coordinator's attention, the gravest first."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Literal

from ...fleet.vessel import Contact, Vessel
from ...intake.dates import stamp
from ..home import Home
from ..monitoring import fields, health, sources
from ..monitoring.health import Concern, ConcernKind
from ..monitoring.outcome import todays_tallies
from ..outgoing import deliveries
from ..outgoing.deliveries import ARRIVED, BILLED, Delivery, one_of
from ..outgoing.orders import region_of
from ..store.occasions import OccasionKey, caused_by
from .timelines import RECENT, count_unread

_FAILURES_MATTER_FOR = timedelta(days=7)


def concerns(home: Home, vessels: Sequence[Vessel]) -> list[Concern]:
    """Every concern, for the vessels in service."""
    grave = faults(home, vessels)
    unserved = {fault.region for fault in grave if fault.kind == "unserved"}
    return [
        *grave,
        *health.backup_concern(home),
        *(concern for region in home.settings.regions for concern in sources.concerns(home, region)),
        *(concern for concern in _unsent(home, vessels) if concern.region not in unserved),
        *_messages(home),
        *_vessels(home, vessels),
        *(concern for region in home.settings.regions for concern in fields.concerns(home, region)),
        *_unread(home),
    ]


def faults(home: Home, vessels: Sequence[Vessel]) -> list[Concern]:
    """What keeps the fleet from being served."""
    return list(health.faults(home, list(todays_tallies(home, vessels))))


def _unsent(home: Home, vessels: Sequence[Vessel]) -> Iterator[Concern]:
    """A fresh chart of which no message has been made, as after an upload that was left at that."""
    due = (v for v in vessels if v.status == "at-sea" and home.now().weekday() in v.send_days)
    served = {region_of(home, vessel) for vessel in due}
    for region in (name for name in home.settings.regions if name in served):
        observed = health.newest_observation(home, region)
        if observed is None or health.is_stale(home, observed):
            continue
        key = OccasionKey.of("advisory", region, observed)
        made = "occasion IN (?, ?) AND +rehearsal = ?"
        made += " AND NOT ifnull((SELECT discarded FROM advisories WHERE advisories.id = advisory_id), 0)"
        if not deliveries.select(home, made, key, OccasionKey.of("unmet", key), home.rehearsal, limit=1):
            yield Concern("unsent", region=region, since=observed)


def held(home: Home) -> list[Delivery]:
    return deliveries.select(home, "state = 'held' AND rehearsal = ?", home.rehearsal)


def count_awaiting_approval(home: Home) -> int:
    """How many deliveries wait for approval."""
    sql = "SELECT count(*) FROM deliveries WHERE state = 'held' AND rehearsal = ? AND reason = 'approval'"
    return int(home.db.execute(sql, [home.rehearsal]).fetchone()[0])


def unsettled(home: Home, state: Literal["failed", "uncertain"]) -> list[Delivery]:
    """The recent deliveries in a state that nobody has dismissed and nothing has replaced, newest first.

    A fallback or resend of one part replaces the whole message. A retry replaces only its own part.
    A newer advisory that has left for the vessel replaces an older one.
    """
    return deliveries.select(
        home,
        f"""state = ?1 AND created_at >= ?2 AND +rehearsal = ?3 AND NOT dismissed
           AND NOT EXISTS (
               SELECT 1 FROM deliveries AS later
               WHERE later.replaces BETWEEN deliveries.id - deliveries.part + 1
                                        AND deliveries.id - deliveries.part + deliveries.parts
               AND (later.replaces = deliveries.id OR NOT {caused_by("retry", "later")}))
           AND NOT EXISTS (
               SELECT 1 FROM deliveries AS later
               WHERE later.vessel_id = deliveries.vessel_id AND later.created_at >= ?2 AND +later.id > deliveries.id
               AND +later.advisory_id > deliveries.advisory_id AND +later.rehearsal = deliveries.rehearsal
               AND +later.state IN ('accepted', 'delivered', 'acknowledged'))""",
        *(state, stamp(home.now() - _FAILURES_MATTER_FOR), home.rehearsal),
        order="created_at DESC, id DESC",
    )


def needs_new_address(home: Home, failure: Delivery) -> bool:
    """Whether a failed message is best mended by correcting its vessel's address.

    That is so once every address has been found dead. A rehearsal marks none, so there the refusal itself tells.
    """
    if failure.vessel_id is None or failure.state != "failed":
        return False
    contacts, flags = home.registry.get(failure.vessel_id).contacts, home.registry.flags()
    if failure.rehearsal:
        return failure.reason in ("refused", "bounced") and Contact(failure.link, failure.address) in contacts
    return all((failure.vessel_id, contact) in flags for contact in contacts)


def _messages(home: Home) -> Iterator[Concern]:
    if approvals := count_awaiting_approval(home):
        yield Concern("approval", count=approvals)
    yield from _each_message("failed", unsettled(home, "failed"))
    yield from _each_message("uncertain", unsettled(home, "uncertain"))
    over_budget = "state = 'held' AND rehearsal = ? AND reason = 'budget'"
    yield from _each_message("budget", deliveries.select(home, over_budget, home.rehearsal))


def _each_message(kind: ConcernKind, listed: Sequence[Delivery]) -> list[Concern]:
    """One concern for each message, however many parts it has."""
    return [
        Concern(
            kind,
            vessel=d.vessel,
            detail=d.detail,
            since=d.updated_at,
            vessel_id=d.vessel_id,
            delivery_id=d.id,
        )
        for d in {(d.vessel_id, d.occasion): d for d in listed}.values()
    ]


def _vessels(home: Home, vessels: Sequence[Vessel]) -> Iterator[Concern]:
    for vessel in vessels:
        if vessel.status == "at-sea" and region_of(home, vessel) is None:
            yield Concern("no-region", vessel=vessel.name, vessel_id=vessel.id)
    # Silent: a message left over `silent_days` ago, and neither a receipt nor a word has come since.
    cutoff = home.now() - timedelta(home.settings.silent_days)
    own = "vessel_id = asked.id AND +rehearsal = :rehearsal"
    silent = home.db.execute(
        f"""SELECT id, name, sent FROM (
                SELECT id, name, (
                    SELECT created_at FROM deliveries WHERE {own} AND +{one_of(BILLED)}
                    AND created_at BETWEEN :earliest AND :cutoff
                    ORDER BY created_at DESC LIMIT 1
                ) AS sent FROM vessels AS asked WHERE status = 'at-sea' ORDER BY name_key
            ) AS asked WHERE sent IS NOT NULL
            AND NOT EXISTS (SELECT 1 FROM deliveries WHERE {own} AND created_at >= sent AND +{one_of(ARRIVED)})
            AND NOT EXISTS (SELECT 1 FROM mails WHERE {own} AND received_at >= sent AND kind = 'reply')""",
        {"rehearsal": home.rehearsal, "earliest": stamp(cutoff - RECENT), "cutoff": stamp(cutoff)},
    )
    for vessel_id, name, sent in silent:
        yield Concern("silent", vessel=name, since=sent, vessel_id=vessel_id)


def _unread(home: Home) -> Iterator[Concern]:
    if count := count_unread(home):
        yield Concern("unread", count=count)

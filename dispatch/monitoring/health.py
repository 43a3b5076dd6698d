"""The faults that keep the fleet from being served. Today, /health, the alerts and the ping all ask here."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import datetime, timedelta
from typing import Literal

from ...config.phrases import Phrase, joined
from ...config.transports import MAIL, TRANSPORTS
from ...intake.dates import stamp
from ..home import Home
from ..outgoing.alerts import undelivered
from ..store.records import read_mark, write_mark
from .outcome import Tally, overdue_notice
from .runs import last_run

ConcernKind = Literal[
    "stopped", "stuck", "cannot-send", "cannot-read", "run-failed", "stale", "unserved",
    "no-backup", "fallback", "source-away", "field-missing",
    "unsent", "approval", "failed", "uncertain", "budget", "no-region", "silent", "unread",
]  # fmt: skip

ServiceJob = str
"""What one of the service's workers does."""


def job_of(task: Literal["send", "read"], transport: str) -> ServiceJob:
    """The job of sending or reading by a transport. Mail's have the plain names."""
    return task if transport == MAIL else f"{task} {transport}"


_FAULT_OF: dict[ServiceJob, ConcernKind] = {
    "watch": "stuck",
    "schedule": "stuck",
    "outbox": "cannot-send",
    "listen": "cannot-read",
    **{job_of("send", name): "cannot-send" for name in TRANSPORTS},
    **{job_of("read", name): "cannot-read" for name in TRANSPORTS},
}
_STOPPED_AFTER = timedelta(minutes=30)
_CAUSES_SHOWN = 4


@dataclass(frozen=True, slots=True)
class Concern:
    """Something that needs the coordinator's attention. Its fields are the keys that the API gives."""

    kind: ConcernKind
    _: KW_ONLY
    region: str | None = None
    vessel: str | None = None
    detail: str = ""
    """The cause, in the words of whatever reported it."""
    since: str | None = None
    count: int = 1
    vessel_id: int | None = None
    delivery_id: int | None = None


def record_life(home: Home) -> None:
    write_mark(home.db, "service alive", stamp(home.now()))


def trouble_of(home: Home, job: ServiceJob) -> str:
    """What went wrong in a worker's last turn, if anything did."""
    return read_mark(home.db, f"{job} trouble") or ""


def record_trouble(home: Home, job: ServiceJob, trouble: str) -> None:
    if trouble != trouble_of(home, job):
        write_mark(home.db, f"{job} trouble", trouble)


def faults(home: Home, tallies: Sequence[Tally]) -> Iterator[Concern]:
    """What keeps the fleet from being served, the gravest first. `tallies` are those of `todays_tallies`."""
    alive = read_mark(home.db, "service alive")
    if alive is None or abs(home.now() - datetime.fromisoformat(alive)) > _STOPPED_AFTER:
        yield Concern("stopped", since=alive)
    for kind, trouble in dict.fromkeys((kind, trouble_of(home, job)) for job, kind in _FAULT_OF.items()):
        if trouble:
            yield Concern(kind, detail=trouble)
    if not trouble_of(home, "send") and (lost := undelivered(home)):  # only the monitor can tell of this
        detail = Phrase("A mail to the coordinator failed. %(cause)s", cause=lost.detail)
        yield Concern("cannot-send", detail=detail, since=lost.updated_at)
    elif not trouble_of(home, "send") and (late := overdue_notice(home)):
        detail = Phrase(
            "A notice to %(vessel)s has not left. %(cause)s", vessel=late.vessel, cause=late.detail
        )
        yield Concern("cannot-send", detail=detail, since=late.created_at)
    for region in home.settings.regions:
        yield from _of_data(home, region)
    for tally in tallies:
        if tally.is_fault:
            yield Concern(
                "unserved",
                region=tally.region,
                detail=joined(" ", tally.causes()[:_CAUSES_SHOWN]),
                since=stamp(tally.since),
                count=len(tally.missed),
            )


def backup_concern(home: Home) -> Iterator[Concern]:
    """The concern about the daily backup, if any. It is no fault, since the fleet is still served."""
    if trouble := trouble_of(home, "backup"):
        yield Concern("no-backup", detail=trouble)


def _of_data(home: Home, region: str) -> Iterator[Concern]:
    run, observed = last_run(home, region), newest_observation(home, region)
    if run and run.outcome == "failed":
        yield Concern("run-failed", region=region, detail=run.detail, since=stamp(run.at))
    elif observed and is_stale(home, observed):
        yield Concern("stale", region=region, since=observed)


def newest_observation(home: Home, region: str) -> str | None:
    """When the region's latest sea was observed. A forecast or a wrong date is not that."""
    sql = "SELECT max(observed_at) FROM advisories WHERE region = ? AND observed_at <= ? AND NOT discarded"
    observed: str | None = home.db.execute(sql, [region, stamp(home.now() + timedelta(1))]).fetchone()[0]
    return observed


def is_stale(home: Home, observed: str) -> bool:
    return observed < stamp(home.now() - timedelta(home.settings.max_age_days))

"""When each region is due, and telling the coordinator when a day has gone wrong."""

from datetime import datetime, timedelta

from ..config.links import price
from ..config.phrases import Phrase, joined
from ..config.transports import MAIL
from ..intake.dates import stamp
from .cycle import Cycle, RegionRun, Request, record_run, run_region
from .home import Home
from .monitoring import alarm
from .monitoring.health import Concern, ConcernKind
from .monitoring.runs import Run, last_run, last_slot, runs_since
from .outgoing import deliveries
from .outgoing.alerts import alert
from .progress import Work
from .store.records import read_mark, write_mark
from .transports.sending import send_due

_ACTOR = "schedule"
_RETRY_AFTER = timedelta(hours=1)
_HOURLY = Phrase("Frontcast tries again every hour.")
_MOST_UNFINISHED = 3
_WAIT_FOR_DATA = timedelta(hours=6)
"""How long after its time a region keeps asking for a new scene before the coordinator is told."""


def _is_due(home: Home, region: str, slot: datetime) -> bool:
    """Whether to run a region now.

    A region is due until a run since its scheduled time has found a new scene: hourly, after the first.
    """
    runs = runs_since(home, region, slot)
    tried_lately = any(run.actor == _ACTOR and run.at > home.now() - _RETRY_AFTER for run in runs)
    return not tried_lately and all(run.outcome != "done" for run in runs)


def run_due(home: Home, work: Work) -> list[RegionRun]:
    """Run each region that is due. After downtime that is one run, with the newest data.

    A region that raises is set aside, and its error is raised once the others have run.
    """
    runs, errors = [], []
    for region in home.settings.regions:
        try:
            slot = last_slot(home, region, home.now())
            if slot and not work.stop.is_set() and _is_due(home, region, slot):
                before = last_run(home, region)
                runs.append(_run(home, region, slot, work))
                _tell_of_missed_days(home, region, before)
                _tell_of(home, runs[-1], slot)
        except Exception as error:
            errors.append(error)
    if errors:
        raise errors[0]
    return runs


def _run(home: Home, region: str, slot: datetime, work: Work) -> RegionRun:
    """Run one region. A run that keeps killing the process counts as failed, or the service would never get past it."""
    mark = f"unfinished runs {region}"
    unfinished = int(read_mark(home.db, mark) or 0)
    if unfinished < _MOST_UNFINISHED:
        write_mark(home.db, mark, str(unfinished + 1))
        try:
            return run_region(home, region, Request(by=_ACTOR), work, day=slot.date())
        finally:
            write_mark(home.db, mark, "0")
    detail = Phrase(
        "Frontcast was stopped again and again in the middle of this run, as happens when the machine runs out of "
        "memory. Choose a smaller area, or close other programs."
    )
    run = RegionRun(region, "failed", detail=detail)
    with home.transaction():
        record_run(home, run, by=_ACTOR)
        write_mark(home.db, mark, str(unfinished - 1))  # one more try each hour
    return run


def _tell_of_missed_days(home: Home, region: str, before: Run | None) -> None:
    missed = last_slot(home, region, home.now() - timedelta(days=1))
    if before is not None and missed is not None and before.at < missed:
        text = Phrase(
            "The region %(region)s had no run after %(time)s, because the service was not running. It is now "
            "catching up with the newest data.",
            region=region,
            time=stamp(before.at),
        )
        alert(home, Phrase("%(region)s missed a run", region=region), text)


def _tell_of(home: Home, run: RegionRun, slot: datetime) -> None:
    _tell_of_failure(home, run, _HOURLY)
    if run.outcome == "nothing-new" and run.advisory and home.now() - slot >= _WAIT_FOR_DATA:
        observed = run.advisory.observed_at
        if home.now() - observed > timedelta(days=1):
            text = Phrase(
                "No source has a scene after that of %(day)s, which the fleet already has.",
                day=observed.date(),
            )
            alert(
                home, Phrase("%(region)s has no new data", region=run.region), joined("\n", [text, _HOURLY])
            )
    _tell_of_held(home, run)


def alert_after(home: Home, request: Request, cycle: Cycle, work: Work) -> None:
    """Mail the coordinator what the service would, for a run that another scheduler may have started unseen.

    Whoever names a file or a day, or asks for a hold, needs no mail about that.
    """
    (last_id,) = home.db.execute("SELECT max(id) FROM deliveries").fetchone()
    midnight = home.now().replace(hour=0, minute=0, second=0)
    for run in cycle.regions:
        if not (request.files or request.options.day or request.hold):
            if all(each.outcome != "done" for each in runs_since(home, run.region, midnight)):
                _tell_of_failure(home, run)
            _tell_of_held(home, run)
    troubles: dict[ConcernKind, str] = {
        "cannot-send": cycle.mail.send_trouble,
        "cannot-read": cycle.mail.read_trouble,
    }
    concerns = [Concern(kind, detail=trouble) for kind, trouble in troubles.items() if trouble]
    missed = [each for each in cycle.tallies if each.is_fault or not all(miss.waits for miss in each.missed)]
    alarm.tell(home, missed, [*concerns, *alarm.region_concern(home, home.registry.vessels())])
    if MAIL not in cycle.mail.held_up and deliveries.select(home, "id > ?", last_id or 0, limit=1):
        send_due(home, work, but=cycle.mail.held_up)


def _tell_of_failure(home: Home, run: RegionRun, *advice: str) -> None:
    if run.outcome in ("failed", "stale"):
        subject = Phrase("%(region)s has no advisory today", region=run.region)
        alert(home, subject, joined("\n", [run.detail, *advice]))


def _tell_of_held(home: Home, run: RegionRun) -> None:
    made = (deliveries.get(home, each) for each in run.queued)
    if held := [delivery for delivery in made if delivery.reason == "approval"]:
        ready = Phrase(
            "Messages ready: %(count)s. Estimated airtime: %(cost)s.",
            count=len(held),
            cost=f"{price(*(delivery.cost for delivery in held)):.2f} {home.settings.currency}",
        )
        how = Phrase("Approve them in the console, or with `frontcast outbox release`.")
        text = joined("\n", [joined(" ", filter(None, [ready, held[0].detail])), how])
        alert(home, Phrase("%(region)s waits for approval", region=run.region), text)

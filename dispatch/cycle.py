"""The daily cycle: analyse, encode, send, read receipts. Every step is safe to repeat."""

import dataclasses
import logging
import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path
from typing import Literal

from ..config import FrontcastError, SettingsError
from ..config.dates import stamp
from ..config.sources import default_sources
from ..fleet.vessel import Vessel
from ..products.analysis import require_sea
from ..products.readers import ReadOptions, read_scenes
from ..products.scene import Scene
from ..products.sources import gather
from . import advisories
from .advisories import Issue
from .exchange import Exchange, exchange
from .home import SETTINGS_FILE, Home
from .outgoing.orders import region_of
from .outgoing.planning import queue_advisory, served_today
from .progress import Work
from .recipe import Recipe
from .store.records import append

log = logging.getLogger(__name__)

Outcome = Literal["done", "partial", "nothing-new", "stale", "failed"]
"""`partial` is a run for chosen vessels, after which the schedule still serves the rest."""


@dataclass(frozen=True, slots=True)
class Request:
    """What a run is asked to do."""

    files: Sequence[Path] = ()
    """Sent whatever their age. With none, each region's sources are asked."""
    options: ReadOptions = field(default_factory=ReadOptions)
    regions: Sequence[str] = ()
    """Empty means all."""
    vessels: Sequence[Vessel] | None = None
    """Whom to serve. Unset, it is the vessels at sea whose day it is."""
    note: str = ""
    hold: bool = False
    """Wait for approval, even where the settings do not."""
    by: str = "command line"


@dataclass(frozen=True, slots=True)
class RegionRun:
    region: str
    outcome: Outcome
    detail: str = ""
    issue: Issue | None = None
    queued: tuple[int, ...] = ()


@dataclass(frozen=True, slots=True)
class Cycle:
    regions: tuple[RegionRun, ...]
    mail: Exchange

    @property
    def problems(self) -> list[str]:
        """What kept the cycle from doing all its work."""
        failed = [run for run in self.regions if run.outcome in ("stale", "failed")]
        details = [f"{r.region}: {r.detail}" if len(self.regions) > 1 else r.detail for r in failed]
        return details + self.mail.troubles


def run_cycle(home: Home, request: Request | None = None, work: Work | None = None) -> Cycle:
    """One whole cycle. A region or vessel that fails does not stop the others."""
    request, work = request or Request(), work or Work()
    for name in request.regions:
        home.settings.region(name)
    for vessel in home.registry.vessels():
        if vessel.status == "at-sea" and region_of(home, vessel) is None:
            log.warning(
                "%s gets nothing: it has no region of this home. Give it one, or a position.", vessel.name
            )
    runs = tuple(run_region(home, name, request, work) for name in request.regions or home.settings.regions)
    return Cycle(runs, exchange(home, work))


def run_region(home: Home, region: str, request: Request, work: Work) -> RegionRun:
    """Analyse one region and queue its messages, and record how that went."""
    try:
        run = _run_region(home, region, request, work)
    except sqlite3.OperationalError:
        raise
    except FrontcastError as error:
        run = RegionRun(region, "failed", str(error))
    except Exception as error:
        log.debug("The region %s failed", region, exc_info=True)
        run = RegionRun(region, "failed", f"Frontcast's analysis failed ({error!r}). Please report this.")
    if not work.stop.is_set():  # an interrupted run is still due
        record_run(home, run, by=request.by)
    return run


def record_run(home: Home, run: RegionRun, *, by: str) -> None:
    row = {"region": run.region, "at": stamp(home.now()), "actor": by, "outcome": run.outcome}
    with home.transaction():
        append(home.db, "runs", row | {"detail": run.detail, "advisory_id": run.issue and run.issue.id})


def _run_region(home: Home, region: str, request: Request, work: Work) -> RegionRun:
    if not (files := request.files):
        work.report("fetching", 0, 0)
        files = fetch(home, region, request.options.day)
    work.report("analysing", 0, 0)
    options = request.options
    if options.station is None:
        options = dataclasses.replace(options, station=home.station)
    scenes = read_scenes(files, home.area(region), options)
    require_sea(scenes[-1])
    issue = issue_for(home, region, scenes)
    if request.files or options.day:
        return send_issue(home, issue, request, work)
    issue = _news_or_last_sent(home, issue)
    age = home.now() - issue.advisory.observed_at
    if age > timedelta(home.settings.max_age_days):
        detail = (
            f"The newest data is of {issue.advisory.observed_at:%Y-%m-%d}, {age / timedelta(1):.1f} days old, so "
            f"nothing was sent. Check the sources, or raise `max_age_days` in {SETTINGS_FILE}."
        )
        return RegionRun(region, "stale", detail, issue)
    return send_issue(home, issue, request, work)


def _news_or_last_sent(home: Home, fetched: Issue) -> Issue:
    """When one source is down, the next may offer an older day, or the same day again. Neither is news."""
    observed_at = stamp(fetched.advisory.observed_at)
    last = home.db.execute(
        """SELECT advisories.id FROM runs JOIN advisories ON advisories.id = advisory_id
           WHERE runs.region = ? AND outcome = 'done' AND observed_at <= ?
           AND (observed_at > ? OR date(observed_at) = date(?) AND source_name != ?) ORDER BY observed_at DESC""",
        [
            fetched.region,
            stamp(home.now() + timedelta(1)),
            observed_at,
            observed_at,
            fetched.advisory.source.name,
        ],
    ).fetchone()
    return fetched if last is None else advisories.as_last_edited(home, last[0])


def send_issue(home: Home, issue: Issue, request: Request, work: Work) -> RegionRun:
    """Queue an advisory for the vessels of its region that are served today and do not have it."""
    known = home.db.execute(
        """SELECT 1 FROM runs JOIN advisories ON advisories.id = advisory_id
           WHERE runs.region = ? AND outcome = 'done' AND observed_at = ?""",
        [issue.region, stamp(issue.advisory.observed_at)],
    ).fetchone()
    hold = request.hold or home.settings.approval
    vessels = served_today(home, issue.region) if request.vessels is None else request.vessels
    queued = queue_advisory(home, issue, vessels, note=request.note, hold=hold, by=request.by, work=work)
    outcome: Outcome = "nothing-new" if known else "done" if request.vessels is None else "partial"
    return RegionRun(issue.region, outcome, "", issue, tuple(queued))


def fetch(home: Home, region: str, day: date | None = None) -> list[Path]:
    """The files of a region's newest scenes, or those up to a day, from the best of its sources."""
    area = home.area(region)
    if area is None:
        raise SettingsError(
            f"The region '{region}' has no area to fetch. Name an SST file, or set its `bbox` in {SETTINGS_FILE}."
        )
    sources = home.settings.region(region).sources or default_sources()
    return gather(
        [s.within(home.folder) for s in sources],
        area,
        home.folder / "scenes" / region,
        now=home.now(),
        day=day,
        options=ReadOptions(station=home.station),
    )


def issue_for(home: Home, region: str, scenes: Sequence[Scene]) -> Issue:
    """The archived advisory of the last of these scenes, analysed now unless it has been with these inputs."""
    recipe = Recipe.of(home, region)
    fingerprint = recipe.fingerprint(scenes)
    if advisory_id := advisories.find(home, region, fingerprint):
        return advisories.as_last_edited(home, advisory_id)
    advisory = recipe.analyse(scenes)
    return advisories.store(home, region, advisory, fingerprint=fingerprint, settings=recipe.settings)

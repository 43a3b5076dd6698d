"""The daily cycle: analyse, encode, send, read receipts. Every step is safe to repeat."""

import functools
import logging
import sqlite3
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Literal

from ..config import InputError, SettingsError
from ..config.errors import described
from ..config.home_folder import SETTINGS_FILE
from ..config.phrases import Phrase, counted, joined
from ..fleet.vessel import Vessel
from ..geo import Area
from ..intake.dates import stamp
from ..products.analysis import require_sea
from ..products.model.advisory import Advisory
from ..products.model.scene import Scene
from ..products.model.series import Series
from ..products.readers import ReadOptions
from ..products.remarks import warn_if_dated_ahead
from ..products.sources import choose
from ..products.sources.fields import Gathered
from ..products.sources.scenes import read_scenes
from . import advisories
from .advisories import Issue
from .analysis_inputs import AnalysisInputs
from .exchange import Exchange, exchange
from .forecast_scores import score_against
from .home import Home
from .monitoring import fields, sources
from .monitoring.outcome import Tally, tally_of_run
from .outgoing import outbox, reviews
from .outgoing.orders import region_of
from .outgoing.plan import WHY_NOT, Plan
from .outgoing.planning import queue_advisory
from .progress import Work
from .store.records import append, read_mark, write_mark

log = logging.getLogger(__name__)

RunOutcome = Literal["done", "partial", "nothing-new", "stale", "failed"]
"""`partial` is a run for chosen vessels, after which the schedule still serves those that no review leaves out."""


@dataclass(frozen=True, slots=True)
class Request:
    """What a run is asked to do."""

    files: Sequence[str | Path] = ()
    """Sent whatever their age. With none, each region's sources are asked."""
    _: KW_ONLY
    options: ReadOptions = field(default_factory=ReadOptions)
    """How to read the files, and which day."""
    regions: Sequence[str] = ()
    """Empty means all."""
    vessels: Sequence[Vessel] | None = None
    """Whom to serve, from the home's registry. Unset, it is the vessels at sea whose day it is."""
    note: str = ""
    """The coordinator's words, added to each message."""
    hold: bool = False
    """Wait for approval, even where the settings do not."""
    by: str = "script"
    """Who the records say did it."""

    def __post_init__(self) -> None:
        for name in ("files", "regions"):  # a lone string would be taken letter by letter
            given = getattr(self, name)
            object.__setattr__(self, name, (given,) if isinstance(given, str | Path) else tuple(given))


@dataclass(frozen=True, slots=True)
class RegionRun:
    """How a cycle went for one region. `issue` is internal."""

    region: str
    outcome: RunOutcome
    _: KW_ONLY
    detail: str = ""
    """Why it is `stale` or `failed`."""
    queued: tuple[int, ...] = ()
    """The numbers of the deliveries that it made, as `frontcast outbox` shows them."""
    issue: Issue | None = None

    @property
    def advisory(self) -> Advisory | None:
        """The region's advisory, or None if the run failed."""
        return None if self.issue is None else self.issue.advisory


@dataclass(frozen=True, slots=True, kw_only=True)
class Cycle:
    """What `run_cycle` did. `mail` and `tallies` are internal."""

    regions: tuple[RegionRun, ...]
    mail: Exchange
    tallies: tuple[Tally, ...] = ()

    @property
    def problems(self) -> list[str]:
        """What kept the cycle from doing all its work. One vessel's dead address is in the outbox instead."""
        failed = [run for run in self.regions if run.outcome in ("stale", "failed")]
        details = [f"{r.region}: {r.detail}" if len(self.regions) > 1 else r.detail for r in failed]
        return details + self.mail.troubles + [_unserved(each) for each in self.tallies if each.is_fault]


def _unserved(tally: Tally) -> str:
    count = counted(
        "%(n)s vessel of the region %(region)s was due and has no message.",
        "%(n)s vessels of the region %(region)s were due and have no message.",
        n=len(tally.missed),
        region=tally.region,
    )
    return joined("\n  ", [count, *tally.causes()])


def run_cycle(home: Home, request: Request | None = None, *, work: Work | None = None) -> Cycle:
    """What `frontcast run` does. A region or vessel that fails does not stop the others. `work` is internal."""
    request, work = request or Request(), work or Work()
    for name in request.regions:
        home.settings.region(name)
    for vessel in request.vessels or ():
        if vessel.id is None:
            raise InputError(
                "%(name)s is not from the home's registry. Add it, or find it there.", name=vessel.name
            )
        if vessel.status != "at-sea":
            log.warning("%s gets nothing. %s", vessel.name, WHY_NOT["not-at-sea"])
    fleet = home.registry.vessels()
    for vessel in fleet:
        if vessel.status == "at-sea" and region_of(home, vessel) is None:
            log.warning(
                "%s gets nothing: it has no region of this home. Give it one, or a position.", vessel.name
            )
    day, regions = home.now().date(), request.regions or home.settings.regions
    runs = tuple(run_region(home, name, request, work, day=day) for name in regions)
    mail = exchange(home, work)
    tallies = (
        tally_of_run(home, run.region, run.issue.id, _due(home, run.issue, request, day, fleet))
        for run in runs
        if run.issue is not None and run.outcome != "stale"
    )
    return Cycle(regions=runs, mail=mail, tallies=tuple(tallies))


def _due(home: Home, issue: Issue, request: Request, day: date, fleet: Sequence[Vessel]) -> list[Vessel]:
    if request.vessels is not None:
        return [v for v in request.vessels if v.status == "at-sea" and region_of(home, v) == issue.region]
    plan = Plan(home, issue)
    return [vessel for vessel in fleet if not plan.why_not_due(vessel, day)]


def run_region(
    home: Home,
    region: str,
    request: Request,
    work: Work,
    *,
    day: date | None = None,
    record_failure: bool = True,
) -> RegionRun:
    """Analyse one region, queue its messages for the vessels served on a day (today), and record how that went."""
    try:
        issue = _analysed(home, region, request, work)
        warn_if_dated_ahead(issue.advisory, home.now())
        if request.files or request.options.day:
            run = send_issue(home, _taken_back(home, issue), request, work, day=day)
        else:
            _refuse_if_discarded(home, issue)
            issue = _news_or_last_sent(home, issue)
            run = _refuse_if_stale(home, issue) or send_issue(home, issue, request, work, day=day)
    except sqlite3.OperationalError:
        raise
    except Exception as error:
        log.debug("The region %s failed", region, exc_info=True)
        run = RegionRun(region, "failed", detail=described(error))
    interrupted = work.stop.is_set()  # and so still due
    if not interrupted and (record_failure or run.outcome != "failed"):
        record_run(home, run, by=request.by)
    return run


def record_run(home: Home, run: RegionRun, *, by: str) -> None:
    row = {
        "region": run.region,
        "at": stamp(home.now()),
        "actor": by,
        "rehearsal": home.rehearsal,
        "outcome": run.outcome,
        "detail": run.detail,
        "advisory_id": run.issue and run.issue.id,
    }
    with home.transaction():
        append(home.db, "runs", row)


def _analysed(home: Home, region: str, request: Request, work: Work) -> Issue:
    """The advisory of a run's files. They are not opened if the region's last run read them as they are."""
    if not (files := [Path(file) for file in request.files]):
        work.report("fetching", 0, 0)
        files = fetch(home, region, request.options.day)
    options, inputs = home.read_options(request.options), AnalysisInputs.of(home, region)

    @functools.cache
    def scenes() -> list[Scene]:
        work.report("analysing", 0, 0)
        read = read_scenes(files, home.area(region), options=options)
        require_sea(read[-1])
        return read

    mark = f"last read {region}"
    last_digest, last_id, last_fields, *_ = f"{read_mark(home.db, mark) or ''}  ".split(" ")
    digest = inputs.digest_with(files, options)
    if inputs.field_sources and (not request.files or home.settings.fetch_fields == "always"):
        if digest == last_digest:
            area, at = advisories.extent(home, int(last_id))
        else:
            area, at = scenes()[-1].grid.area, scenes()[-1].observed_at
        work.report("fetching", 0, 0)
        _fetch_fields(home, region, inputs.area or area, at, work, newest=request.options.day is None)
    at_hand = inputs.fields_at_hand()
    if (last_digest, last_fields) == (digest, at_hand):
        return advisories.as_last_edited(home, int(last_id))
    work.report("analysing", 0, 0)
    issue = issue_for(home, region, scenes())
    write_mark(home.db, mark, f"{digest} {issue.id} {at_hand}")
    return issue


def _fetch_fields(home: Home, region: str, area: Area, at: datetime, work: Work, *, newest: bool) -> None:
    fetched = fields.fetch_fields(home, region, area, at, work.stop)
    if newest and not work.stop.is_set():
        fields.remember(home, region, fetched)


def _taken_back(home: Home, issue: Issue) -> Issue:
    """The advisory of a file or a day that a person has chosen, who thus wants it even if it was discarded."""
    if advisories.is_discarded(home, issue.id):
        advisories.set_discarded(home, issue.id, discarded=False)
    return issue


def _refuse_if_discarded(home: Home, issue: Issue) -> None:
    if advisories.is_of_discarded_data(home, issue.id):
        advisories.set_discarded(home, issue.id, discarded=True)
        raise InputError(
            "The newest data is that of a chart that was discarded, so nothing was sent. Wait for newer data, "
            "or take the chart back under Archive, Charts."
        )


def _news_or_last_sent(home: Home, fetched: Issue) -> Issue:
    """The advisory to send: this one, unless the last one sent is as new.

    When one source is down, the next may offer an older day, or the same day again. Neither is news.
    """
    last = home.db.execute(
        """SELECT advisories.id FROM advisories JOIN runs ON advisories.id = advisory_id
           WHERE advisories.region = :region AND outcome = 'done' AND rehearsal = :rehearsal AND NOT discarded
           AND observed_at BETWEEN date(:fetched) AND :tomorrow
           AND (observed_at > :fetched OR source_name != :source) ORDER BY observed_at DESC""",
        {
            "region": fetched.region,
            "rehearsal": home.rehearsal,
            "fetched": stamp(fetched.advisory.observed_at),
            "tomorrow": stamp(home.now() + timedelta(1)),
            "source": fetched.advisory.source.name,
        },
    ).fetchone()
    return fetched if last is None else advisories.as_last_edited(home, last[0])


def _refuse_if_stale(home: Home, issue: Issue) -> RegionRun | None:
    age_days = (home.now() - issue.advisory.observed_at) / timedelta(1)
    if age_days <= home.settings.max_age_days:
        return None
    detail = Phrase(
        "The newest data is of %(observed_at)s, %(age_days)s days old, so nothing was sent. Check the "
        "sources, or raise `max_age_days` in %(settings_file)s.",
        observed_at=f"{issue.advisory.observed_at:%Y-%m-%d}",
        age_days=f"{age_days:.1f}",
        settings_file=SETTINGS_FILE,
    )
    return RegionRun(issue.region, "stale", detail=detail, issue=issue)


def send_issue(
    home: Home, issue: Issue, request: Request, work: Work, *, day: date | None = None
) -> RegionRun:
    """Queue an advisory for the vessels of its region that are to be served and do not have it."""
    outcome: RunOutcome = "done" if request.vessels is None else "partial"
    vessels = _due(home, issue, request, day or home.now().date(), home.registry.vessels())
    if "done" in outbox.run_outcomes(home, issue.id):
        outcome = "nothing-new"
    hold = request.hold or home.settings.approval
    routine = not (request.files or request.options.day) and request.vessels is None
    hold = hold or reviews.pending(home, issue.id) is not None
    if request.note and request.vessels is None:  # a note for chosen vessels is for them alone
        left_out = review.left_out if (review := reviews.of_scene(home, issue.id)) else ()
        reviews.record(home, issue.id, note=request.note, chosen=(), left_out=left_out, approved=not hold)
    queued = queue_advisory(
        home, issue, vessels, note=request.note or None, hold=hold, routine=routine, by=request.by, work=work
    )
    return RegionRun(issue.region, outcome, queued=tuple(queued), issue=issue)


def fetch(home: Home, region: str, day: date | None = None) -> list[Path]:
    """The files of a region's newest scenes, or those up to a day, from the best of its sources."""
    area = home.area(region)
    if area is None:
        raise SettingsError(
            "The region '%(region)s' has no area to fetch. Name an SST file, or set its `bbox` in "
            "%(settings_file)s.",
            region=region,
            settings_file=SETTINGS_FILE,
        )
    choice = choose(
        sources.listed(home, region),
        area,
        home.folder / "scenes" / region,
        now=home.now(),
        day=day,
        options=ReadOptions(station=home.station),
    )
    if day is None:
        sources.remember(home, region, choice)
    return choice.files()


def issue_for(
    home: Home, region: str, scenes: Sequence[Scene], given: Mapping[str, Series] | None = None
) -> Issue:
    """The archived advisory of the last of these scenes, analysed now unless it has been with these inputs.

    Any series that are `given` take the place of the region's own fields.
    """
    at, area = scenes[-1].observed_at, scenes[-1].grid.area
    inputs = AnalysisInputs.of(home, region, online=True).with_reports(
        home, at.date(), home.area(region) or area
    )
    inputs = (
        replace(inputs, fields={"given": Gathered(dict(given))}) if given else inputs.with_fields(scenes[-1])
    )
    inputs = inputs.with_learning(home, region)
    fingerprint = inputs.fingerprint(scenes)
    advisory_id = advisories.find(home, region, fingerprint)
    if advisory_id is None:
        advisory = inputs.following(home, region, at).analyse(scenes)
        packed = advisories.pack(advisory, fingerprint=fingerprint, settings=inputs.settings)
        advisory_id = advisories.keep(home, region, packed)
        score_against(home, advisories.load(home, advisory_id))
    return advisories.as_last_edited(home, advisory_id)

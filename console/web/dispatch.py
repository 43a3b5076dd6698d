"""Dispatch, in three steps: get the data, review the chart and choose vessels, approve the cost."""

import os
import re
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from flask import Blueprint, flash, redirect, render_template, request, url_for

from ...config import InputError
from ...config.links import price
from ...dispatch import advisories
from ...dispatch.advisories import Issue
from ...dispatch.coordinator import actions, attention, review
from ...dispatch.cycle import Request, run_region
from ...dispatch.home import Home
from ...dispatch.outgoing import deliveries, reviews
from ...dispatch.outgoing.orders import region_of
from ...dispatch.outgoing.plan import Entry, Plan
from ...dispatch.progress import Work
from ...fleet.vessel import Vessel
from ...intake.dates import parse_day
from ...products.readers import ReadOptions
from .charts import newest_chart
from .context import Page, Reply, actor, chosen_region, form_text, go, home, number, numbers, site
from .jobs import Job
from .names import vessel_label
from .words import _, said

pages = Blueprint("dispatch", __name__, url_prefix="/dispatch")

_UPLOAD_FIELDS = ("day", "variable", "units", "scale")
_MOST_NAMED = 10


@dataclass(frozen=True, slots=True)
class Choices:
    """What the form of steps 2 and 3 holds."""

    vessels: set[int | None]
    note: str
    rest_by_schedule: bool = False
    zones: tuple[int, ...] = ()
    fronts: tuple[int, ...] = ()

    @classmethod
    def given(cls) -> "Choices":
        note = " ".join(request.values.get("note", "").split())
        zones, fronts = tuple(numbers("zones")), tuple(numbers("fronts"))
        return cls(set(numbers("vessels")), note, bool(request.values.get("rest")), zones, fronts)

    @classmethod
    def of(cls, plan: Plan, vessels: list[Vessel]) -> "Choices":
        """Those of the review that waits for approval, or else what the schedule would do today."""
        due = {vessel.id for vessel in vessels if not plan.why_not_due(vessel, home().now().date())}
        due -= review.on_their_way(home(), plan.issue)
        if plan.review and not plan.review.approved and plan.review.chosen:
            rest = not plan.review.left_out and bool(due - plan.review.chosen)
            return cls(set(plan.review.chosen), plan.note, rest)
        return cls(due, plan.note)

    def moved(self, old: Issue, new: Issue) -> "Choices":
        """These choices for a later edit of their chart, in which the zones and fronts have other places."""
        was, now = old.advisory, new.advisory
        zones = [(zone.species, zone.position) for index, zone in enumerate(was.zones) if index in self.zones]
        fronts = [front.line for index, front in enumerate(was.fronts) if index in self.fronts]
        return replace(
            self,
            zones=tuple(
                index for index, zone in enumerate(now.zones) if (zone.species, zone.position) in zones
            ),
            fronts=tuple(index for index, front in enumerate(now.fronts) if front.line in fronts),
        )


@pages.get("")
def show() -> str:
    """The region's newest chart, or the one that `advisory` names."""
    return _page(number("advisory"), Choices.given() if "note" in request.args else None)


def _page(advisory_id: int | None, choices: Choices | None, refusal: Exception | None = None) -> str:
    shown = advisories.load(home(), advisory_id) if advisory_id else None
    region = home().the_region(shown.region) if shown else chosen_region()
    newest, problem = newest_chart(region)
    is_in_use = shown and not advisories.is_discarded(home(), shown.id)
    issue = advisories.as_last_edited(home(), shown.id) if shown and is_in_use else newest
    vessels = [v for v in home().registry.vessels() if region_of(home(), v) == region]
    served: dict[int | None, Entry] = {}
    if issue:
        plan = Plan(home(), issue, again=True)
        served = {id: entry for id, entry in plan.obstacles(vessels).items() if entry.recorded}
        owed = [vessel for vessel in vessels if vessel.id not in served]
        choices = choices.moved(shown or issue, issue) if choices else Choices.of(plan, owed)
    return render_template(
        "dispatch.html",
        region=region,
        issue=issue,
        problem=refusal or problem,
        outdated=issue and newest and issue.advisory.observed_at < newest.advisory.observed_at,
        edited=issue is not None and review.unedited(home(), issue) is not None,
        vessels=vessels,
        served=served,
        days_note=issue and reviews.days_note(home(), issue.id),
        on_their_way=review.on_their_way(home(), issue) if issue else (),
        choices=choices,
        held=attention.count_awaiting_approval(home()),
    )


@pages.post("/run")
def run() -> Reply:
    """Analyse the uploaded files, or else the newest data of the region's sources. Nothing is queued."""
    region, by = chosen_region(), actor()
    typed = {name: form_text(name) for name in _UPLOAD_FIELDS}
    job = Job(url_for(".show"), back=url_for(".show", region=region, **typed))  # type: ignore[arg-type]
    options = ReadOptions(
        variable=typed["variable"],
        units=typed["units"],
        scale=_scale(typed["scale"]) if typed["scale"] else None,
        day=parse_day(typed["day"]) if typed["day"] else None,
    )
    folder = Path(tempfile.mkdtemp(prefix="upload-", dir=home().folder))

    def analyse(own: Home, work: Work) -> None:
        try:
            files = sorted(folder.iterdir())
            wanted = Request(files, options=options, vessels=[], by=by)
            # A wrong upload is told to whoever made it. It is no fault of the region's.
            result = run_region(own, region, wanted, work, record_failure=not files)
        finally:
            shutil.rmtree(folder, ignore_errors=True)
        if result.issue is None:
            raise InputError(result.detail.replace(f"{folder}{os.sep}", ""))
        job.then += f"?advisory={result.issue.id}"

    started = False
    try:
        _save_uploads(folder)
        started = _start(job, analyse)
    finally:
        if not started:
            shutil.rmtree(folder, ignore_errors=True)
    return go(".progress")


def _scale(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError("'%(text)s' is not a number. Write it in figures.", text=text) from None


def _save_uploads(folder: Path) -> None:
    """Save the uploads under their own names as far as is safe, since a name can give the day or the satellite."""
    for file in request.files.getlist("files"):
        if file.filename:
            name = re.sub(r"[^\w.-]", "_", file.filename, flags=re.ASCII)[-150:].strip(".") or "file"
            while (folder / name).exists():  # names that differ only in letters outside ASCII
                name = f"_{name}"
            try:
                file.save(folder / name)
            except OSError as error:
                raise InputError(
                    "%(name)s cannot be stored: %(strerror)s. Check the server's disk.",
                    name=name,
                    strerror=error.strerror,
                ) from error


@pages.post("/prepare")
def prepare() -> Reply:
    """Start making the messages. A refusal gives the page back as it was filled in."""
    choices, by = Choices.given(), actor()
    try:
        issue, vessels = review.current(home(), number("advisory") or 0), _chosen_vessels()
    except InputError as error:
        return _page(number("advisory"), choices, error), 400

    def encode(own: Home, work: Work) -> None:
        review.prepare(
            own,
            issue,
            vessels,
            zones=choices.zones,
            fronts=choices.fronts,
            note=choices.note,
            rest_by_schedule=choices.rest_by_schedule,
            by=by,
            work=work,
        )

    job = Job(url_for(".approval", advisory=issue.id), "encoding", url_for(".show", advisory=issue.id))
    return go(".progress") if _start(job, encode) else _page(issue.id, choices)


@pages.post("/put-back")
def put_back() -> Reply:
    """Undo the striking out. What was prepared is made afresh, and what was typed or ticked stays on the page."""
    issue = review.current(home(), number("advisory") or 0)
    prepared = {each.vessel_id for each in review.unsent_of(home(), issue.id)}
    review.put_back(home(), issue, by=actor())
    kept = {}
    if "note" in request.form:
        kept = {"note": request.form["note"], "vessels": " ".join(map(str, numbers("vessels")))}
    then = url_for(".show", advisory=issue.id, rest=request.form.get("rest"), **kept)  # type: ignore[arg-type]
    done = _("Everything is back on the chart.")
    if not prepared:
        flash(done)
        return redirect(then, 303)
    return _refresh(then, done, _("Messages made afresh from it, with their note: %(n)s.", n=len(prepared)))


@pages.post("/end-note")
def end_note() -> Reply:
    advisory_id = number("advisory") or 0
    review.end_note(home(), advisory_id, by=actor())
    flash(_("The note is added to no more messages. Those that are made already keep it."))
    return go(".show", advisory=advisory_id)


@pages.post("/refresh")
def refresh() -> Reply:
    return _refresh(url_for(".approval"))


def _refresh(then: str, *news: str) -> Reply:
    by = actor()

    def encode(own: Home, work: Work) -> None:
        review.refresh(own, by=by, work=work)

    started = _start(Job(then, "encoding", then, list(news)), encode)
    return go(".progress") if started else redirect(then, 303)


@pages.route("/discard", methods=["GET", "POST"])
def discard() -> Reply:
    """Say what discarding a chart would do, or do it."""
    issue = advisories.load(home(), number("advisory") or 0)
    if request.method == "GET":
        return render_template("discard.html", issue=issue, loss=review.loss_of(home(), issue))
    withdrawn = review.discard(home(), issue.id, by=actor())
    flash(_("The chart is discarded."))
    if withdrawn:
        flash(_("Messages withdrawn: %(n)s.", n=len(withdrawn)))
    return go(".show", region=issue.region if issue.region in home().settings.regions else None)


@pages.post("/take-back")
def take_back() -> Reply:
    advisory_id = number("advisory") or 0
    review.take_back(home(), advisory_id, by=actor())
    flash(_("The chart is in use again."))
    return go("archive.chart", advisory_id=advisory_id)


def _start(job: Job, task: Callable[[Home, Work], None]) -> bool:
    running = site()

    def in_own_home(work: Work) -> None:
        with running.open() as own:
            task(own, work)

    started = running.jobs.start(job, in_own_home, processes=running.processes)
    if not started:
        flash(_("Other work is under way, so this was not started."), "warn")
    return started


@pages.get("/progress")
def progress() -> Reply:
    job = site().jobs.latest
    if job is None:
        return go(".show")
    if job.finished and not job.problem:
        while job.news:
            flash(job.news.pop(0))
        return redirect(job.then, 303)
    return render_template("progress.html", job=job)


@pages.get("/approval")
def approval() -> str:
    waiting = review.approval(home(), number("advisory"))
    page = Page.of(waiting.going)
    without: dict[tuple[object, str], list[Entry]] = {}
    for entry in waiting.without:
        without.setdefault((entry.why_not, entry.detail), []).append(entry)
    page_price = price(*(entry.price for entry in page.rows))
    return render_template(
        "approval.html", waiting=waiting, page=page, page_price=page_price, without=without
    )


@pages.post("/approval")
def approve() -> Reply:
    """Release only the messages that the page showed, as it showed them, so that nobody approves a cost unseen."""
    if review.has_changed(home(), numbers("ids")):
        flash(
            _("Something has changed since that page was opened, so nothing was sent. Look at it again."),
            "warn",
        )
        return go(".approval")
    released = actions.release(home(), numbers("ids"), by=actor())
    if released:
        flash(_("Messages on their way: %(n)s.", n=len(released)))
    else:
        flash(_("Those messages no longer wait."), "warn")
    return go("today.show")


@pages.post("/cancel")
def cancel() -> Reply:
    flash(_("Messages withdrawn: %(n)s.", n=len(actions.cancel(home(), numbers("ids"), by=actor()))))
    return go(".show", advisory=number("advisory"))


@pages.route("/notice", methods=["GET", "POST"])
def notice() -> Reply:
    vessels, problem = home().registry.vessels(), ""
    chosen = {vessel.id for vessel in vessels if vessel.status == "at-sea"}
    if request.method == "POST":
        chosen = set(numbers("vessels"))
        try:
            text = request.form["text"].replace("\r\n", "\n")
            ticked = _chosen_vessels()
            made = actions.queue_notice(home(), text, ticked, by=actor(), hold=True)
            told = {deliveries.get(home(), each).vessel_id for each in made}
            if names := [vessel_label(v.id, v.name) for v in ticked if v.id not in told]:
                shown = ", ".join(names[:_MOST_NAMED] + ["…"] * (len(names) > _MOST_NAMED))
                flash(
                    _("These vessels have had this notice today, and get no second: %(names)s.", names=shown),
                    "warn",
                )
            return go(".approval")
        except InputError as error:
            problem = said(error)
    page = render_template("notice.html", vessels=vessels, chosen=chosen, problem=problem)
    return page, 400 if problem else 200


def _chosen_vessels() -> list[Vessel]:
    ids = set(numbers("vessels"))
    if chosen := [vessel for vessel in home().registry.vessels() if vessel.id in ids]:
        return chosen
    raise InputError(_("No vessel is chosen. Tick at least one."))

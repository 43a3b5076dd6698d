"""The archive: messages, charts, statements, history, the log, and keeping it all safe."""

import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import cast

from flask import Blueprint, flash, render_template, request, send_file
from reportlab.graphics import renderPDF, renderSVG
from reportlab.graphics.shapes import Drawing
from werkzeug.wrappers import Response

from ...config import InputError
from ...dispatch import advisories, forecast_scores
from ...dispatch.archive import statement as statements
from ...dispatch.archive.backup import back_up
from ...dispatch.archive.catches import find_catches, import_logbook
from ...dispatch.archive.export import export
from ...dispatch.archive.history import PlotSubject, history_plot
from ...dispatch.archive.published import deliveries_csv, statement_csv
from ...dispatch.archive.search import STATES, discarded_among, find_advisories, find_deliveries
from ...dispatch.archive.verify import verify
from ...dispatch.coordinator import timelines
from ...dispatch.outgoing.deliveries import Delivery
from ...encoder.plots.drawing import PHONE_WIDTH, USUAL_WIDTH, lines
from ...fleet.finding import Match, all_names, search
from . import bonito, log_lines
from .context import (
    PAGE_ROWS,
    Page,
    Reply,
    actor,
    chosen_period,
    chosen_region,
    download,
    go,
    home,
    language,
    number,
    uploaded,
)
from .names import as_readable
from .words import _, said

pages = Blueprint("archive", __name__, url_prefix="/archive")

_CATCHES_SHOWN = 20
_MAX_CSV_ROWS = 100_000


@dataclass(frozen=True, slots=True)
class Found:
    """The vessels that the arguments `vessel` or `vessel_id` ask for."""

    matches: list[Match]
    ids: list[int] | None
    """None where none is asked for. A whole name or identifier stands for its own vessels alone."""


def _found_vessels() -> Found:
    text = f"#{vessel_id}" if (vessel_id := number("vessel_id")) else request.args.get("vessel", "").strip()
    if not text:
        return Found([], None)
    matches = search(home().db, text)
    return Found(matches, [each.id for each in matches if each.whole] or [each.id for each in matches])


def _found_deliveries(vessels: Found, limit: int) -> list[Delivery]:
    state, before = request.args.get("state") or None, number("before")
    return find_deliveries(
        home(), chosen_period(), vessel_id=vessels.ids, state=state, before_id=before, limit=limit
    )


@pages.get("")
def messages() -> Reply:
    vessels = _found_vessels()
    try:
        found, problem = _found_deliveries(vessels, PAGE_ROWS + 1), ""
    except InputError as error:
        found, problem = [], said(error)
    names = all_names(home().db)
    page = render_template(
        "archive.html", page=Page.starting(found), states=STATES, names=names, found=vessels, problem=problem
    )
    return page, 400 if problem else 200


@pages.get("/messages.csv")
def messages_csv() -> Response:
    found = _found_deliveries(_found_vessels(), _MAX_CSV_ROWS + 1)
    if len(found) > _MAX_CSV_ROWS:
        raise InputError(_("That is too many messages for one table. Choose a shorter period."))
    return download(deliveries_csv(map(as_readable, found)), "deliveries.csv", "text/csv")


@pages.get("/charts")
def charts() -> str:
    entries = find_advisories(home(), chosen_period(), limit=Page.offset() + PAGE_ROWS + 1)
    page = Page.of(entries)
    return render_template(
        "charts.html", page=page, discarded=discarded_among(home(), [e.id for e in page.rows])
    )


@pages.get("/charts/<int:advisory_id>")
def chart(advisory_id: int) -> str:
    return render_template(
        "chart.html",
        issue=advisories.load(home(), advisory_id),
        origin=timelines.origin(home(), advisory_id),
        discarded=advisories.is_discarded(home(), advisory_id),
    )


def _statement(vessels: Found) -> statements.Statement:
    month = request.args.get("month") or f"{home().now():%Y-%m}"
    return statements.statement(home(), month, vessel_id=vessels.ids)


@pages.get("/statement")
def statement() -> Reply:
    vessels = _found_vessels()
    try:
        found = _statement(vessels)
    except InputError as error:
        return render_template("statement.html", found=vessels, problem=error), 400
    page = Page.of(found.lines)
    header, *rows, total = statements.statement_rows(found, language=language(), lines=page.rows)
    totals = [total]
    if page.number > 1 or page.has_more:
        totals = [(_("This page"), *total[1:]), statements.total_row(found, _("All pages"), language())]
    return render_template(
        "statement.html",
        note=statements.statement_note(language()),
        statement=found,
        found=vessels,
        page=page,
        header=header,
        rows=rows,
        total_rows=totals,
    )


@pages.get("/statement.<any(csv, pdf):ending>")
def statement_file(ending: str) -> Response:
    found = _statement(_found_vessels())
    name = f"statement-{found.month}.{ending}"
    if ending == "csv":
        return download(statement_csv(found), name, "text/csv")
    pdf = statements.statement_pdf(found, language=language(), paper=home().settings.paper)
    return download(pdf, name, "application/pdf")


@pages.get("/history")
def history() -> str:
    catches = find_catches(home(), chosen_period(), limit=_CATCHES_SHOWN)
    return render_template("history.html", region=chosen_region(), catches=catches)


@pages.get(
    "/history/<any(fronts, 'upwelling-index', 'upwelling-area', catch, forecast):subject>.<any(svg, pdf):ending>"
)
def plot(subject: PlotSubject, ending: str) -> Response:
    width = PHONE_WIDTH if "narrow" in request.args else USUAL_WIDTH
    drawing = history_plot(
        home(), subject, chosen_region(), chosen_period(), language=language(), width=width
    )
    if drawing is None:
        drawing = Drawing(width, 50)
        lines(drawing, 0, 40, _("Nothing is recorded for this period."))
    if ending == "svg":
        return Response(renderSVG.drawToString(drawing), mimetype="image/svg+xml")
    return download(cast(bytes, renderPDF.drawToString(drawing)), f"{subject}.pdf", "application/pdf")


@pages.get("/forecasts")
def forecasts() -> str:
    region, day = chosen_region(), chosen_period().last or home().now().date()
    return render_template(
        "forecasts.html",
        region=region,
        day=day,
        records=forecast_scores.records(home(), region, day),
        record_days=forecast_scores.RECORD_DAYS,
        fewest_days=forecast_scores.FEWEST_DAYS,
    )


@pages.post("/logbook")
def logbook() -> Reply:
    data, name = uploaded()

    def species_key(spelling: str) -> str:
        return bonito.answer([spelling]) or home().species_key(spelling)

    try:
        new, known = import_logbook(
            home(),
            data,
            name,
            by=actor(),
            species_key=species_key,
            tell=lambda note: flash(said(note), "warn"),
        )
    except bonito.UnansweredError as question:
        return render_template("bonito-upload.html", kinds=question.kinds, name=name)
    flash(_("Catches added: %(new)s. Already there: %(known)s.", new=new, known=known))
    return go(".history")


@pages.get("/log")
def log() -> str:
    lines = timelines.log_lines(home(), limit=PAGE_ROWS + 1, offset=Page.offset())
    return render_template("log.html", page=Page.starting(lines), worded=log_lines.worded)


@pages.get("/backup")
def backup_page() -> str:
    return render_template("backup.html")


@pages.post("/verify")
def verify_records() -> str:
    return render_template("backup.html", verdict=verify(home()))


@pages.post("/backup")
def backup() -> Response:
    return _zip_download("backup", lambda target: back_up(home(), target))


@pages.post("/export")
def export_period() -> Response:
    return _zip_download("export", lambda target: export(home(), target, chosen_period()))


def _zip_download(what: str, write: Callable[[Path], object]) -> Response:
    """A zip file as a download, served from a nameless copy, which vanishes however the download ends."""
    name = f"frontcast-{what}-{home().now():%Y-%m-%d}.zip"
    with tempfile.TemporaryDirectory(dir=home().folder) as scratch:
        write(Path(scratch, name))
        home().audit(actor(), f"download {what}")
        copy = tempfile.TemporaryFile(dir=home().folder)  # noqa: SIM115  the response closes it
        with Path(scratch, name).open("rb") as written:
            shutil.copyfileobj(written, copy)
    copy.seek(0)
    return send_file(copy, "application/zip", as_attachment=True, download_name=name)

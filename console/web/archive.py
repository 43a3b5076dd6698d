"""The archive: messages, charts, statements, history, the log, and keeping it all safe."""

import dataclasses
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import cast

from flask import Blueprint, flash, render_template, request, send_file
from reportlab.graphics import renderPDF, renderSVG
from reportlab.graphics.shapes import Drawing
from werkzeug.wrappers import Response

from ...config import InputError
from ...config.tables import csv_bytes
from ...dispatch import advisories
from ...dispatch.archive import statement as statements
from ...dispatch.archive.backup import back_up
from ...dispatch.archive.catches import import_logbook
from ...dispatch.archive.export import export
from ...dispatch.archive.history import Subject, history_plot
from ...dispatch.archive.search import STATES, find_advisories, find_deliveries
from ...dispatch.archive.verify import verify
from ...dispatch.desk import timelines
from ...dispatch.outgoing.deliveries import Delivery
from ...encoder.plots import label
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
from .words import _

pages = Blueprint("archive", __name__, url_prefix="/archive")

_MOST_CSV_ROWS = 100_000


def chosen_vessel_id() -> int | None:
    name = request.args.get("vessel", "").strip()
    return (
        home().registry.find(f"#{name}" if name.isdecimal() and len(name) < 7 else name).id if name else None
    )


def searched(limit: int) -> list[Delivery]:
    """The deliveries that the arguments `vessel`, `from`, `to`, `state` and `before` ask for."""
    state = request.args.get("state") or None
    return find_deliveries(
        home(),
        chosen_period(),
        vessel_id=chosen_vessel_id(),
        state=state,
        before_id=number("before"),
        limit=limit,
    )


@pages.get("")
def messages() -> Reply:
    try:
        found, problem = searched(PAGE_ROWS + 1), ""
    except InputError as error:
        found, problem = [], str(error)
    names = [vessel.name for vessel in home().registry.vessels(retired=True)]
    page = render_template(
        "archive.html", page=Page.starting(found), states=STATES, names=names, problem=problem
    )
    return page, 400 if problem else 200


@pages.get("/messages.csv")
def messages_csv() -> Response:
    found = searched(_MOST_CSV_ROWS + 1)
    if len(found) > _MOST_CSV_ROWS:
        raise InputError(_("That is too many messages for one table. Choose a shorter period."))
    columns = [field.name for field in dataclasses.fields(Delivery) if field.name != "token"]
    cells = (["" if (value := getattr(d, name)) is None else str(value) for name in columns] for d in found)
    return download(csv_bytes(columns, cells), "messages.csv", "text/csv")


@pages.get("/charts")
def charts() -> str:
    entries = find_advisories(home(), chosen_period(), limit=Page.offset() + PAGE_ROWS + 1)
    return render_template("charts.html", page=Page.of(entries))


@pages.get("/charts/<int:advisory_id>")
def chart(advisory_id: int) -> str:
    return render_template(
        "chart.html", issue=advisories.load(home(), advisory_id), origin=timelines.origin(home(), advisory_id)
    )


def _statement() -> statements.Statement:
    month = request.args.get("month") or f"{home().now():%Y-%m}"
    return statements.statement(home(), month, vessel_id=chosen_vessel_id())


@pages.get("/statement")
def statement() -> str:
    found = _statement()
    page = Page.of(found.lines)
    # The total is of the whole fleet, though only a page of it is set out.
    header, *rows, _page_total = statements.statement_rows(
        dataclasses.replace(found, lines=tuple(page.rows)), language()
    )
    total = statements.statement_rows(dataclasses.replace(found, lines=(found.total,)), language())[-1]
    return render_template(
        "statement.html", statement=found, page=page, header=header, rows=rows, total=total
    )


@pages.get("/statement.<any(csv, pdf):ending>")
def statement_file(ending: str) -> Response:
    found = _statement()
    name = f"statement-{found.month}.{ending}"
    if ending == "csv":
        return download(statements.statement_csv(found), name, "text/csv")
    return download(
        statements.statement_pdf(found, language(), home().settings.paper), name, "application/pdf"
    )


@pages.get("/history")
def history() -> str:
    chosen_period()  # a wrong one is refused here, in words, and not by four broken images
    return render_template("history.html", region=chosen_region())


@pages.get(
    "/history/<any(fronts, 'upwelling-index', 'upwelling-area', catch):subject>.<any(svg, pdf):ending>"
)
def plot(subject: Subject, ending: str) -> Response:
    drawing = history_plot(home(), subject, chosen_region(), chosen_period(), language())
    if drawing is None:
        drawing = Drawing(320, 50)
        drawing.add(label(0, 22, _("Nothing is recorded for this period.")))
    if ending == "svg":
        return Response(renderSVG.drawToString(drawing), mimetype="image/svg+xml")
    return download(cast(bytes, renderPDF.drawToString(drawing)), f"{subject}.pdf", "application/pdf")


@pages.post("/logbook")
def logbook() -> Reply:
    new, known = import_logbook(home(), *uploaded(), by=actor())
    flash(_("Catches added: %(new)s. Already there: %(known)s.", new=new, known=known))
    return go(".history")


@pages.get("/log")
def log() -> str:
    lines = timelines.log_lines(home(), limit=PAGE_ROWS + 1, offset=Page.offset())
    return render_template("log.html", page=Page.starting(lines))


@pages.route("/keeping", methods=["GET", "POST"])
def keeping() -> str:
    return render_template("keeping.html", verdict=verify(home()) if request.method == "POST" else None)


@pages.post("/backup")
def backup() -> Response:
    return _zip_download("backup", lambda target: back_up(home(), target))


@pages.post("/export")
def export_period() -> Response:
    return _zip_download("export", lambda target: export(home(), target, chosen_period()))


def _zip_download(what: str, write: Callable[[Path], object]) -> Response:
    """Served from a nameless copy, which vanishes however the download ends."""
    name = f"frontcast-{what}-{home().now():%Y-%m-%d}.zip"
    with tempfile.TemporaryDirectory(dir=home().folder) as scratch:
        write(Path(scratch, name))
        home().audit(actor(), f"download {what}")
        copy = tempfile.TemporaryFile(dir=home().folder)  # noqa: SIM115  the response closes it
        with Path(scratch, name).open("rb") as written:
            shutil.copyfileobj(written, copy)
    copy.seek(0)
    return send_file(copy, "application/zip", as_attachment=True, download_name=name)

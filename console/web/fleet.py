"""The fleet: its list, its import, and a page for each vessel."""

import base64
import binascii
import functools

from flask import Blueprint, flash, render_template, request
from werkzeug.wrappers import Response

from ...config import InputError
from ...config.layers import LAYERS, USUAL_WAVE_LIMIT_M, USUAL_WIND_LIMIT_KT
from ...config.phrases import Phrase, joined
from ...config.steaming import USUAL_SPEED_KT
from ...dispatch.archive.catches import find_catches
from ...dispatch.archive.search import find_deliveries
from ...dispatch.archive.statement import statement
from ...dispatch.coordinator import review, timelines
from ...dispatch.learnt import own_grounds
from ...dispatch.outgoing import deliveries
from ...dispatch.outgoing.orders import region_of, region_order
from ...encoder.onboard.viewer import viewer_html
from ...fleet.bonito import settled, settled_plan
from ...fleet.cells import CONTACT_COLUMNS, CellError, from_cells, to_cells
from ...fleet.checks import doubts
from ...fleet.lists import apply_import, export_list, plan_import
from ...fleet.switching import ViewerFormat, plan_switch, with_picture
from ...fleet.vessel import Vessel
from ...fleet.weekdays import write_days
from ...fleet.words import FAHRENHEIT, HEADERS, write_layers
from ...geo import Area
from ...intake.spelling import folded
from . import bonito, fleet_words
from .charts import marker, newest_chart
from .context import Page, Reply, actor, download, go, go_back, home, numbers, uploaded
from .forms import as_first_shown
from .log_lines import field_title
from .words import _, link_title, said, species_title

pages = Blueprint("fleet", __name__, url_prefix="/fleet")

_MESSAGES_SHOWN = 15
_CATCHES_SHOWN = 10
_FIXES_SHOWN = 200
_NM_SHOWN_WITHOUT_A_CHART = 100
_WORLD = Area(-180, -80, 180, 80)


@pages.get("")
def show() -> str:
    words, status = folded(request.args.get("q", "")), request.args.get("status")
    fleet = home().registry.vessels(retired=True)
    found = [v for v in fleet if (v.status == status if status else v.status != "retired")]
    found = [vessel for vessel in found if not words or words in _searchable(vessel)]
    flagged = {vessel_id for vessel_id, _contact in home().registry.flags()}
    return render_template(
        "fleet.html", page=Page.of(found), count=len(found), has_fleet=bool(fleet), flagged=flagged
    )


def _searchable(vessel: Vessel) -> str:
    contacts = (f"{contact.link} {contact.address}" for contact in vessel.contacts)
    own = (vessel.name, vessel.mmsi, vessel.imo, vessel.call_sign, vessel.home_port)
    return folded(" ".join((*own, *vessel.groups, *contacts)))


@pages.get("/list.csv")
def export() -> Response:
    return download(export_list(home().registry.vessels(retired=True)), "fleet.csv", "text/csv")


@pages.route("/import", methods=["GET", "POST"])
def import_list() -> Reply:
    """Preview a fleet list, or import it.

    The preview carries the file back in its form, so that what is imported is what was shown.
    """
    if request.method == "GET":
        return render_template("import.html")
    try:
        if "data" in request.form:
            data, name = base64.b64decode(request.form["data"].encode()), request.form["name"]
        else:
            data, name = uploaded()
        confirmed = "data" in request.form and "preview" not in request.form
        plan, carried = plan_import(home().registry, data, name), base64.b64encode(data).decode()
        if meant := bonito.answer(row.cells.get("species", "") for row in plan.sheet.rows):
            plan = settled_plan(home().registry, plan, meant)
        if plan.faults or not confirmed:
            return render_template(
                "import.html", plan=plan, words=fleet_words, data=carried, meant=meant
            ), 400 if confirmed else 200
        plan = apply_import(home().registry, plan, by=actor())
    except bonito.UnansweredError as question:
        return render_template("bonito-upload.html", kinds=question.kinds, name=name, data=carried)
    except (InputError, binascii.Error) as error:
        return render_template("import.html", problem=error), 400
    flash(
        _("Vessels added: %(added)s. Changed: %(changed)s.", added=len(plan.added), changed=len(plan.changed))
    )
    return go(".show")


@pages.route("/switch", methods=["GET", "POST"])
def switch() -> Reply:
    """Preview a change of format, or make it for the vessels that the page showed and that were left ticked."""
    registry = home().registry
    to: ViewerFormat = "binary" if request.args.get("to") == "binary" else "picture"
    reminder = _(
        "Give each of these vessels the new viewer. An older one shows a picture's zones and fronts, "
        "but no temperatures."
    )
    if request.method == "GET":
        switches = plan_switch(registry.vessels(), home().links, to)
        return render_template("switch.html", to=to, switches=switches, reminder=reminder)
    ids = set(numbers("vessels"))
    with home().transaction():
        switches = plan_switch(
            (vessel for vessel in registry.vessels() if vessel.id in ids), home().links, to
        )
        registry.save([each.vessel for each in switches], by=actor())
    flash(_("Vessels switched: %(n)s.", n=len(switches)))
    if switches and to == "picture":
        flash(reminder, "warn")
    return go(".show")


@pages.get("/<int:vessel_id>")
def vessel(vessel_id: int) -> str:
    registry = home().registry
    vessel, track = registry.get(vessel_id), registry.track(vessel_id)[-_FIXES_SHOWN:]
    issue, problem = newest_chart(region_of(home(), vessel))
    messages = find_deliveries(home(), vessel_id=vessel_id, limit=_MESSAGES_SHOWN)
    lines = statement(home(), f"{home().now():%Y-%m}", vessel_id=vessel_id).lines
    return render_template(
        "vessel.html",
        vessel=vessel,
        doubts=list(doubts(vessel, registry.choices)),
        flags={contact: why for (owner, contact), why in registry.flags().items() if owner == vessel_id},
        region=region_of(home(), vessel),
        issue=issue,
        problem=problem,
        around=Area.around(vessel.position, _NM_SHOWN_WITHOUT_A_CHART).bbox if vessel.position else None,
        track=track,
        markers=[
            *(marker("", fix.position, "past") for fix in track[:-1]),
            *(marker(vessel.name, fix.position) for fix in track[-1:]),
        ],
        catches=find_catches(home(), vessel_id=vessel_id, limit=_CATCHES_SHOWN),
        own_grounds=own_grounds(home(), region_of(home(), vessel), vessel),
        month=lines[0] if lines else None,
        messages=[(message, timelines.events(home(), message.id)) for message in messages],
    )


@pages.route("/new", methods=["GET", "POST"])
@pages.route("/<int:vessel_id>/edit", methods=["GET", "POST"])
def edit(vessel_id: int | None = None) -> Reply:
    registry = home().registry
    old = Vessel("", (), language=home().settings.language) if vessel_id is None else registry.get(vessel_id)
    form = functools.partial(
        render_template,
        "vessel-form.html",
        vessel=old,
        links=[(link.name, link_title(link)) for link in home().links.values()],
        layers=LAYERS,
        usual_speed=f"{USUAL_SPEED_KT:g}",
        usual_limits=(USUAL_WIND_LIMIT_KT, USUAL_WAVE_LIMIT_M),
        scales=[(FAHRENHEIT.write(False), "°C"), (FAHRENHEIT.write(True), "°F")],
    )
    shown = to_cells(old) | {"species": ", ".join(map(_species_spelling, old.species))}
    form = functools.partial(form, was=shown, contact_columns=CONTACT_COLUMNS)
    if request.method == "GET":
        return form(cells=shown, days=old.send_days, faults={})
    cells = {column: cell for column, cell in request.form.items() if column in HEADERS}
    was = as_first_shown() if vessel_id else {}
    if "layers_by" in request.form:
        cells["layers"] = _ticked_layers(was.get("layers", shown["layers"]))
    if "attachments" in cells:  # its ticks keep the order that the list gave
        before, ticked = was.get("attachments", "").split(", "), request.form.getlist("attachments")[1:]
        cells["attachments"] = ", ".join(dict.fromkeys(each for each in before + ticked if each in ticked))
    days = tuple(day for day in range(7) if day in numbers("weekdays"))
    edits = _edits(cells | {"send_days": write_days(days)}, was)
    form = functools.partial(form, cells=shown | edits, days=days if "send_days" in edits else old.send_days)
    try:
        _refuse_clashes(edits, was, shown)
        if meant := bonito.answer([edits.get("species", "")]):
            edits["species"] = settled(edits["species"], meant, registry.choices)
            form = functools.partial(form, cells=shown | edits)
        saved = _save(vessel_id, edits)
    except bonito.UnansweredError as question:
        problem = _("Nothing is saved yet. Say which fish “bonito” is, below.")
        return form(faults={}, problem=problem, kinds=question.kinds), 400
    except CellError as error:
        unmarked = (
            f"{field_title(column)}: {said(fault)}"
            for column, fault in error.faults.items()
            if column not in cells
        )
        problem = "\n".join([_("Nothing was saved. Mend what is marked."), *unmarked])
        return form(faults=error.faults, problem=problem), 400
    except InputError as error:
        return form(faults={}, problem=error), 400
    return go(".vessel", vessel_id=saved.id)


def _edits(cells: dict[str, str], was: dict[str, str]) -> dict[str, str]:
    """The cells that were changed in the form. Only these are saved, so a form left open undoes no newer edit."""
    changed = {column for column, cell in cells.items() if cell != was.get(column)}
    for pair in CONTACT_COLUMNS:  # an address is only right for its own link
        changed |= set(pair) if changed & set(pair) else set()
    return {column: cell for column, cell in cells.items() if column in changed}


def _refuse_clashes(edits: dict[str, str], was: dict[str, str], now: dict[str, str]) -> None:
    faults = {
        column: Phrase(
            "Meanwhile, somebody changed this to '%(value)s'. Save again to replace that.", value=now[column]
        )
        for column, cell in edits.items()
        if column in was and column in now and now[column] not in (was[column], cell)
    }
    if faults:
        raise CellError(faults)


def _species_spelling(key: str) -> str:
    """The reader's name for a species, provided that the form will read it back as the same one."""
    title = species_title(key)
    return (
        title if home().registry.choices.species_name(title) == key and not set(title) & set(",;|") else key
    )


@pages.post("/<int:vessel_id>/set")
def set_cells(vessel_id: int) -> Reply:
    """Change one thing of a vessel from a button: its status, or its format and size."""
    cells = {
        name: request.form[name] for name in ("status", "formats", "message_bytes") if name in request.form
    }
    try:
        _save(vessel_id, cells)
    except CellError as error:
        raise InputError(joined(" ", error.faults.values())) from error
    return go_back(otherwise="fleet.show")


def _ticked_layers(before: str) -> str:
    """The form's layers, as a cell. Those of the cell `before` keep their order, which the ticks cannot show."""
    ticked = request.form.getlist("ticked_layers")
    # A new tick is a choice, even where the list above it was left alone.
    if request.form["layers_by"] != "own" and (before or not ticked):
        return ""
    in_order = sorted(LAYERS, key=lambda name: before.find(name) if name in before else len(before))
    return write_layers(tuple(name for name in in_order if name in ticked))


def _save(vessel_id: int | None, cells: dict[str, str]) -> Vessel:
    """Save a vessel, and say what that has done to any message that waits for it."""
    registry = home().registry
    with home().transaction():
        if vessel_id is None:
            saved = registry.add(with_picture(from_cells(cells, registry.choices), home().links), by=actor())
        else:
            saved = registry.update(from_cells(cells, registry.choices, registry.get(vessel_id)), by=actor())
    flash(_("Saved."))
    if review.withdraw_unwanted(home(), saved, by=actor()):
        flash(_("It is not at sea, so the chart that waited for it is withdrawn."), "warn")
    elif made := review.refresh(home(), vessel_id=saved.id, by=actor()):
        first = deliveries.get(home(), made[0])
        flash(
            said(first.detail) if first.state == "failed" else _("Its waiting message has been made afresh."),
            "warn",
        )
    return saved


@pages.post("/<int:vessel_id>/unflag")
def unflag(vessel_id: int) -> Reply:
    for contact in home().registry.get(vessel_id).contacts:
        home().registry.unflag(vessel_id, contact, by=actor())
    return go(".vessel", vessel_id=vessel_id)


@pages.get("/<int:vessel_id>/viewer")
def viewer(vessel_id: int) -> Response:
    vessel = home().registry.get(vessel_id)
    region = region_of(home(), vessel)
    issue = newest_chart(region)[0]
    area = home().area(region) if region else None
    if area is None:
        area = issue.advisory.area if issue else _WORLD
    places = region_order(home(), issue).places if issue else ()
    return download(
        viewer_html(area, language=vessel.language, places=places, species=home().species),
        "frontcast-viewer.html",
    )

"""Settings: the cooperative, its regions with their schedules, and the mail server."""

import os
import re
from typing import Any, Literal

from flask import Blueprint, flash, g, render_template, request, session

from ...config import FrontcastError, InputError
from ...config.mail import Server
from ...config.settings import Region
from ...dispatch.coordinator import configuring
from ...dispatch.doctor import Check
from ...geo import Area
from ...geo.notation import parse_latitude, parse_longitude
from ...templates import language_names, later
from .context import Reply, actor, form_text, go, home, site
from .forms import Choice, Field, Form, Number, Tick, saved
from .words import _

pages = Blueprint("settings", __name__, url_prefix="/settings")

_PROTOCOLS: tuple[Literal["smtp", "imap"], ...] = ("smtp", "imap")
_EDGES = {"west": parse_longitude, "south": parse_latitude, "east": parse_longitude, "north": parse_latitude}


def _refused(template: str, error: FrontcastError, **values: Any) -> Reply:
    """The form again, as it was filled in."""
    return render_template(template, cells=request.form, problem=error, **values), 400


GENERAL = (
    Field("name", later("Name of the cooperative")),
    Choice("language", later("Language"), options=language_names()),
    Field("currency", later("Currency"), later("Prices are not converted.")),
    Choice("paper", later("Paper"), options={"a4": "A4", "letter": "Letter"}),
    Field("coordinator", later("Mail address for alerts"), later("Told when a day's run fails.")),
    Tick("approval", later("Hold each day's messages until I approve them")),
    Number("range_nm", later("Range, nautical miles"), later("For vessels that set none.")),
    Number("max_age_days", later("Oldest data to send, days")),
    Choice(
        "no_news",
        later("When a vessel's sea has not been seen again"),
        later("For links that bill."),
        options={
            "skip": later("Send nothing"),
            "line": later("Send one short line"),
            "send": later("Send the advisory"),
        },
    ),
    Number("silent_days", later("Warn of a silent vessel after, days")),
    Number(
        "max_position_age_days",
        later("Oldest position to use, days"),
        later("After that, a vessel gets the whole region."),
    ),
    Number("max_position_error_km", later("Largest error of an Iridium location, km")),
    Number("max_answers_per_day", later("Requests answered, per vessel and day"), whole=True),
)


@pages.route("", methods=["GET", "POST"])
def general() -> Reply:
    form = Form(GENERAL, home().settings)
    if form.posted:
        with form.refusals():
            configuring.change(home(), form.changes(), by=actor())
            if "language" in form.edits:
                session.pop("language", None)
                g.language = home().settings.language
            return saved()
    return form.page("settings.html")


@pages.get("/regions")
def regions() -> str:
    return render_template("regions.html")


@pages.route("/regions/new", methods=["GET", "POST"])
@pages.route("/regions/<name>/edit", methods=["GET", "POST"])
def region(name: str | None = None) -> Reply:
    old = Region() if name is None else home().settings.region(name)
    # The form can say "the usual sources" or "one folder". Any other list is left as the file has it.
    simple = old.sources is None or (len(old.sources) == 1 and old.sources[0].folder is not None)
    folder = str(old.sources[0].folder) if simple and old.sources else ""
    values = {"name": name, "region": old, "simple": simple}
    if request.method == "GET":
        cells = {"title": old.title, "at": ", ".join(f"{time:%H:%M}" for time in old.at), "folder": folder}
        return render_template(
            "region.html", cells=cells | dict(zip(_EDGES, old.bbox or (), strict=False)), **values
        )
    try:
        changes = {
            "title": form_text("title"),
            "bbox": _bbox(),
            "at": re.findall(r"[^\s,;]+", form_text("at") or ""),
        }
        if simple and (form_text("folder") or "") != folder:
            changes["sources"] = [{"folder": form_text("folder")}] if form_text("folder") else None
        changes["title"] = changes["title"] or ""
        configuring.change(home(), changes, "regions", name or _new_region_name(), by=actor())
    except FrontcastError as error:
        return _refused("region.html", error, **values)
    flash(_("Saved."))
    return go(".regions")


def _bbox() -> list[float] | None:
    if not any(map(form_text, _EDGES)):
        return None
    return list(Area(*(parse(request.form[edge]) for edge, parse in _EDGES.items())).bbox)


def _new_region_name() -> str:
    name = "-".join(re.findall(r"\w+", (form_text("title") or "").lower()))[:40]
    if not name or name in home().settings.regions:
        raise InputError(_("Give the region a name of its own."))
    return name


@pages.post("/regions/<name>/remove")
def remove_region(name: str) -> Reply:
    configuring.remove_region(home(), home().the_region(name), by=actor())
    return go(".regions")


@pages.route("/mail", methods=["GET", "POST"])
def mail() -> Reply:
    values = {"is_demo": site().rehearse, "overridden": bool(os.environ.get("FRONTCAST_SMTP_URL"))}
    if request.method == "GET":
        return render_template("mail-settings.html", cells=_mail_cells(), **values)
    password = request.form.get("password", "")
    if "test" in request.form:
        try:
            checks = configuring.try_mail(home(), _mail_changes(), password)
        except FrontcastError as error:
            checks = [Check("Settings", "fault", str(error))]
        return render_template("mail-settings.html", cells=request.form, checks=checks, **values)
    try:
        configuring.change_mail(home(), _mail_changes(), password, by=actor())
    except FrontcastError as error:
        return _refused("mail-settings.html", error, **values)
    flash(_("Saved."))
    return go(".mail")


def _mail_changes() -> dict[str, str | None]:
    if site().rehearse:
        raise InputError(_("The demo never uses a mail server."))
    servers: dict[str, str | None] = {protocol: _server_url(protocol) for protocol in _PROTOCOLS}
    return servers | {"sender": form_text("sender"), "username": form_text("username")}


def _mail_cells() -> dict[str, str]:
    mail = home().settings.mail
    cells = {"sender": mail.sender or "", "username": mail.username or "", "imap_scheme": "imaps"}
    for protocol in _PROTOCOLS:
        if url := getattr(mail, protocol):
            server = Server.parse(url, protocol)
            cells |= {f"{protocol}_{part}": str(getattr(server, part)) for part in ("host", "port", "scheme")}
    return cells


def _server_url(protocol: Literal["smtp", "imap"]) -> str | None:
    fields = [f"{protocol}_{part}" for part in ("scheme", "host", "port")]
    scheme, host, port = map(form_text, fields)
    if host is None:
        return None
    if [scheme, host, port] == [_mail_cells().get(field) for field in fields]:
        return str(getattr(home().settings.mail, protocol))  # as it is written, with any user name in it
    if not re.fullmatch(r"[\w.-]+|[0-9a-fA-F:]+", host):
        raise InputError(_("Give only the server's name, such as mail.example.org."))
    return f"{scheme}://{f'[{host}]' if ':' in host else host}{f':{port}' if port else ''}"

"""Logging in and out, and changing one's own password, and making the first coordinator."""

from dataclasses import replace

from flask import Blueprint, abort, flash, g, render_template, request, session

from ...config import FrontcastError, InputError
from ...dispatch.coordinator import accounts, configuring, guided_start
from ...templates import language_names
from .context import Reply, go, go_back, here, home, language, site
from .forms import Form
from .guard import same_secret
from .settings.general import CURRENCY, NAME
from .words import _

pages = Blueprint("login", __name__)


@pages.route("/login", methods=["GET", "POST"])
def log_in() -> Reply:
    problem, status = "", 200
    if request.method == "POST":
        try:
            if _start_session(request.form["name"]):
                return go_back()
            problem, status = _("That name or password is wrong."), 400
        except accounts.ThrottledError:
            problem, status = _("Too many wrong passwords. Wait a quarter of an hour."), 429
    elif g.user is not None:
        return go_back()
    return render_template("login.html", problem=problem, is_new=not accounts.users(home())), status


@pages.post("/logout")
def log_out() -> Reply:
    accounts.log_out(home(), session.pop("login", ""))
    return go("login.log_in")


@pages.route("/password", methods=["GET", "POST"])
def own_password() -> Reply:
    """Any user may change their own password. That ends their other logins."""
    if request.method == "GET":
        return render_template("password.html")
    name = g.user.name
    try:
        if not accounts.is_password(home(), name, request.form["old"], address=request.remote_addr or ""):
            raise InputError("That is not your present password.")
        accounts.set_password(home(), name, new_password(), by=name)
    except FrontcastError as error:
        return render_template("password.html", problem=error), 400
    _start_session(name)
    flash(_("Your password is changed."))
    return go("today.show")


def new_password() -> str:
    """The password that a form gives, unless it was typed differently the second time."""
    password = request.form["password"]
    if request.form.get("again", password) != password:
        raise InputError(_("The two passwords differ. Type them again."))
    return password


@pages.route("/setup/<secret>", methods=["GET", "POST"])
def set_up(secret: str) -> Reply:
    if accounts.users(home()):
        return go("login.log_in")
    if not same_secret(secret, site().setup_secret):
        abort(403, _("Open the set-up link that Frontcast printed when it last started."))
    is_guided = guided_start.is_open(home())
    cooperative = replace(NAME, key="cooperative")  # "name" is the user's
    form = Form((cooperative, CURRENCY) if is_guided else (), {"currency": home().settings.currency})
    if form.posted:
        with form.refusals():
            changes = {
                "name" if key == "cooperative" else key: value for key, value in form.changes().items()
            }
            name, password = request.form["name"], new_password()
            accounts.add_user(home(), name, password, "coordinator", by="set-up link", first=True)
            _start_session(name)
            if not is_guided:
                return go("today.show")
            configuring.change(home(), changes | {"language": language()}, by=name)
            return go("settings.start_sea")
    choices = [(here(lang=code), name, code == language()) for code, name in language_names().items()]
    return form.page("setup.html", choices=choices)


def _start_session(name: str) -> bool:
    address = request.remote_addr or ""
    secret = accounts.log_in(home(), name, request.form["password"], address=address)
    if secret is not None:
        session.pop("csrf", None)  # a token known before the login is worth nothing after it
        session["login"], session.permanent = secret, True
    return secret is not None

"""Who may do what. A route needs a login unless it is listed here, and any change needs a coordinator."""

import hmac
import logging
import secrets
from contextlib import ExitStack

from flask import Flask, abort, g, request, session
from werkzeug.wrappers import Response

from ...config import FrontcastError
from ...dispatch.desk import accounts
from ...templates import LANGUAGES
from .context import go, home, site
from .words import _

log = logging.getLogger(__name__)

MAX_FORM_BYTES = 16_000_000
MAX_SCENE_BYTES = 600_000_000
MOST_SCENE_BYTES = MAX_SCENE_BYTES

_PUBLIC = {"login.log_in", "login.log_out", "login.set_up", "api.health"}
# Blueprints and pages that are only forms, or that show PINs, as mail from vessels may.
_FOR_COORDINATORS = {
    "dispatch",
    "settings",
    "people",
    "inbox.show",
    "fleet.export",
    "fleet.edit",
    "fleet.import_list",
}

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "frame-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_POLICIES = {
    "application/pdf": "frame-ancestors 'self'",  # anything stricter stops the browser's own PDF viewer
    "image/svg+xml": "default-src 'none'; style-src 'unsafe-inline'; sandbox",
}


def install(app: Flask) -> None:
    app.config.update(MAX_CONTENT_LENGTH=MAX_FORM_BYTES, MAX_FORM_MEMORY_SIZE=MAX_FORM_BYTES)
    app.before_request(_admit)
    app.after_request(_add_headers)
    app.teardown_request(lambda error: g.pop("closing", ExitStack()).close())
    app.jinja_env.globals.update(csrf_token=csrf_token, may_change=may_change)


def csrf_token() -> str:
    return str(session.setdefault("csrf", secrets.token_urlsafe(24)))


def may_change() -> bool:
    return g.get("user") is not None and g.user.role == "coordinator"


def require_coordinator() -> None:
    if not may_change():
        abort(403, _("Only a coordinator can do this."))


def same_secret(given: str, known: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), known.encode())


def _admit() -> Response | None:
    if request.endpoint == "static":
        return None
    _open_home()
    g.user = accounts.session_user(home(), session.get("login", ""))
    changing = request.method not in ("GET", "HEAD", "OPTIONS")
    if request.endpoint not in _PUBLIC:
        if request.path.startswith("/api/"):
            _admit_to_api()
            return None
        if g.user is None:
            return go("login.log_in", next=None if changing or request.path == "/" else request.full_path)
        if changing or {request.blueprint, request.endpoint} & _FOR_COORDINATORS:
            require_coordinator()
    if request.endpoint == "dispatch.run":
        request.max_content_length = MAX_SCENE_BYTES
    if changing and not same_secret(request.form.get("csrf", ""), csrf_token()):
        abort(400, _("That page was out of date, so nothing was done. Load it again."))
    return None


def _admit_to_api() -> None:
    given = request.authorization
    if g.user is None and not (
        given and given.type == "bearer" and accounts.is_token(home(), given.token or "")
    ):
        abort(401, "Send a token as `Authorization: Bearer TOKEN`. `frontcast token add NAME` makes one.")


def _open_home() -> None:
    g.closing = ExitStack()
    try:
        g.home = g.closing.enter_context(site().open())
    except FrontcastError as error:  # nobody can log in, so the cause is not for the page
        log.error("%s", error)
        abort(503, "The home cannot be opened. Run `frontcast doctor` on the server to see why.")
    if request.args.get("lang") in LANGUAGES:
        session["language"] = request.args["lang"]
    g.language = session.get("language", home().settings.language)


def _add_headers(response: Response) -> Response:
    response.headers["Content-Security-Policy"] = _POLICIES.get(response.mimetype or "", _POLICY)
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Referrer-Policy"] = "no-referrer"
    if request.endpoint != "static":
        response.headers["Cache-Control"] = "no-store"
    return response

"""Who may do what. A route needs a login unless it is listed here.

Any change needs a coordinator, but that of one's own password.
"""

import hmac
import logging
import secrets
from contextlib import ExitStack

from flask import Flask, abort, current_app, g, request, session
from werkzeug.wrappers import Response

from ...config import FrontcastError
from ...config.phrases import Phrase
from ...dispatch.coordinator import accounts
from ...intake.files import MEGABYTE
from ...templates import LANGUAGES
from .context import go, home, site
from .words import _

log = logging.getLogger(__name__)

MAX_FORM_BYTES = 30 * MEGABYTE  # the largest fleet list must fit, as base64 in its preview's form
MAX_SCENE_BYTES = 600 * MEGABYTE
_MAX_PUBLIC_FORM_BYTES = MEGABYTE

_PUBLIC = {"login.log_in", "login.log_out", "login.set_up", "api.health"}
# Besides all of Settings: blueprints and pages that are only forms, or that show PINs, as mail from vessels may.
_FOR_COORDINATORS = {
    "dispatch",
    "inbox.show",
    "fleet.export",
    "fleet.edit",
    "fleet.import_list",
    "fleet.switch",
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
    app.config.update(MAX_FORM_MEMORY_SIZE=MAX_FORM_BYTES)
    app.before_request(_admit)
    app.after_request(_add_headers)
    app.teardown_request(lambda error: g.pop("closing", ExitStack()).close())
    app.jinja_env.globals.update(
        csrf_token=csrf_token, may_change=may_change, too_large=too_large, max_bytes=max_bytes
    )


def csrf_token() -> str:
    return str(session.setdefault("csrf", secrets.token_urlsafe(24)))


def may_change() -> bool:
    return g.get("user") is not None and g.user.role == "coordinator"


def require_coordinator() -> None:
    if not may_change():
        abort(403, _("Only a coordinator can do this."))


def max_bytes(endpoint: str | None) -> int:
    """How much may be posted to a route."""
    if endpoint in _PUBLIC:
        return _MAX_PUBLIC_FORM_BYTES
    return MAX_SCENE_BYTES if endpoint == "dispatch.run" else MAX_FORM_BYTES


def too_large(limit_bytes: int) -> str:
    return _(
        "That is larger than the limit of %(size)s MB. Choose a smaller file, or use the command line.",
        size=f"{limit_bytes / MEGABYTE:g}",
    )


def same_secret(given: str, known: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), known.encode())


def _admit() -> Response | None:
    if request.endpoint == "static":
        return None
    request.max_content_length = max_bytes(request.endpoint)
    _open_home()
    g.user = accounts.session_user(home(), session.get("login", ""))
    changing = request.method not in ("GET", "HEAD", "OPTIONS")
    if request.endpoint not in _PUBLIC:
        if request.path.startswith("/api/"):
            _admit_to_api()
            return None
        if g.user is None:
            return go("login.log_in", next=None if changing or request.path == "/" else request.full_path)
        restricted = {request.blueprint, request.endpoint} & _FOR_COORDINATORS
        if (
            (changing and request.endpoint != "login.own_password")
            or restricted
            or request.path.startswith("/settings")
        ):
            require_coordinator()
    if changing and not same_secret(request.form.get("csrf", ""), csrf_token()):
        abort(400, _("That page was out of date, so nothing was done. Load it again."))
    return None


def _admit_to_api() -> None:
    given = request.authorization
    token = given.token if given and given.type == "bearer" else None
    if g.user is None and not (token and accounts.is_token(home(), token)):
        abort(401, "Send a token as `Authorization: Bearer TOKEN`. `frontcast token add NAME` makes one.")


def _open_home() -> None:
    g.closing = ExitStack()
    try:
        g.home = g.closing.enter_context(site().open())
    except FrontcastError as error:  # nobody can log in, so the cause is not for the page
        log.error("%s", error)
        last_known = current_app.extensions.get("language")
        g.language = session.get("language") or last_known or _browser_language() or "en"
        abort(503, Phrase("The home cannot be opened. Run `frontcast doctor` on the server to see why."))
    current_app.extensions["language"] = home().settings.language
    if request.args.get("lang") in LANGUAGES:
        session["language"] = request.args["lang"]
    elif "language" not in session and _is_new_home() and (language := _browser_language()):
        session["language"] = language
    g.language = session.get("language", home().settings.language)


def _is_new_home() -> bool:
    """Whether the home has no user yet, and no language chosen in its settings."""
    return home().settings.language == "en" and not accounts.users(home())


def _browser_language() -> str | None:
    """The first of the browser's languages that we speak.

    Werkzeug's own match would put a later "en" before a first "pt-PT".
    """
    wanted = (tag.partition("-")[0].lower() for tag, quality in request.accept_languages if quality)
    return next((code for code in wanted if code in LANGUAGES), None)


def _add_headers(response: Response) -> Response:
    response.headers["Content-Security-Policy"] = _POLICIES.get(response.mimetype or "", _POLICY)
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Referrer-Policy"] = "no-referrer"
    if request.endpoint != "static":
        response.headers["Cache-Control"] = "no-store"
    return response

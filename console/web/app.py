"""Putting the console together."""

import secrets
import sqlite3

from flask import Flask, jsonify, render_template, request, url_for
from werkzeug.exceptions import HTTPException
from werkzeug.routing import IntegerConverter
from werkzeug.wrappers import Response

from ...config import FrontcastError
from ...dispatch.desk.accounts import SESSION_LASTS
from ...dispatch.home import DATABASE_FILE
from ...dispatch.store.database import explain
from ...dispatch.store.records import sha256
from ...templates.environment import SHIPPED
from . import (
    api,
    archive,
    charts,
    dispatch,
    fleet,
    guard,
    inbox,
    login,
    messages,
    people,
    settings,
    today,
    words,
)
from .context import Site, site
from .words import _

_SUBJECTS = (login, today, dispatch, messages, charts, fleet, inbox, archive, settings, people, api)


class _RowId(IntegerConverter):
    regex = "[0-9]{1,15}"  # SQLite refuses a number much longer


def create_app(site: Site) -> Flask:
    app = Flask(__name__, template_folder=SHIPPED / "console", static_folder=SHIPPED / "static")
    app.extensions["site"] = site
    app.url_map.converters["int"] = _RowId
    app.config.update(
        SECRET_KEY=secrets.token_bytes(32),  # never stored, so a restart logs everyone out
        # Browsers share cookies among ports, and two homes on one machine must not log each other out.
        SESSION_COOKIE_NAME=f"frontcast-{sha256(bytes(site.folder.resolve()))[:8]}",
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_REFRESH_EACH_REQUEST=False,
        PERMANENT_SESSION_LIFETIME=SESSION_LASTS,
    )
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    app.jinja_env.globals["here"] = _here
    guard.install(app)
    words.install(app.jinja_env)
    for subject in _SUBJECTS:
        app.register_blueprint(subject.pages)
    app.register_error_handler(HTTPException, _http_refusal)
    app.register_error_handler(FrontcastError, lambda error: _refusal(str(error), 400))
    app.register_error_handler(sqlite3.Error, _database_refusal)
    return app


def _here(endpoint: str | None = None, **changes: object) -> str:
    """This page's address, or a sister's, with some arguments changed."""
    given = {name: value for name, value in request.args.items() if name != "endpoint" and name[:1] != "_"}
    values = given | {"lang": None} | (request.view_args or {}) | changes
    return url_for(endpoint or request.endpoint or "today.show", **values)  # type: ignore[arg-type]


def _http_refusal(error: HTTPException) -> tuple[Response | str, int]:
    ours = {
        404: _("There is no such page."),
        413: _("That file is too large. Choose a smaller one."),
        500: _("Frontcast failed. The cause is in the server's log: please report it."),
    }
    return _refusal(ours.get(error.code or 0, error.description or ""), error.code or 500)


def _database_refusal(error: sqlite3.Error) -> tuple[Response | str, int]:
    if explained := explain(error, site().folder / DATABASE_FILE):
        return _refusal(str(explained), 503)
    raise error


def _refusal(problem: str, status: int) -> tuple[Response | str, int]:
    if request.blueprint == "api" or request.path.startswith("/api/"):
        response = jsonify(error=problem)
        if status == 401:
            response.headers["WWW-Authenticate"] = "Bearer"
        return response, status
    return render_template("refusal.html", problem=problem), status

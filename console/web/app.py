"""Putting the console together."""

import mimetypes
import sqlite3

from flask import Flask, jsonify, render_template, request
from werkzeug.exceptions import HTTPException
from werkzeug.routing import IntegerConverter
from werkzeug.wrappers import Response

from ...config import FrontcastError
from ...config.phrases import cause
from ...dispatch.home import DATABASE_FILE
from ...dispatch.store.database import explain
from ...templates import SHIPPED
from . import (
    api,
    archive,
    catches,
    charts,
    cookies,
    dispatch,
    fleet,
    guard,
    inbox,
    login,
    messages,
    names,
    phone,
    settings,
    today,
    transports,
    users,
    waters,
    words,
)
from .context import Site, here, site
from .words import _

_SUBJECTS = (
    login,
    today,
    dispatch,
    messages,
    names,
    charts,
    fleet,
    phone,
    inbox,
    archive,
    catches,
    settings,
    transports,
    waters,
    users,
    api,
)

# Windows takes these from its registry, where an editor may have made them text/plain. With our
# `nosniff`, a browser would then refuse the file.
_STATIC_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


class _RowId(IntegerConverter):
    regex = "[0-9]{1,15}"  # SQLite refuses a number much longer


def create_app(site: Site) -> Flask:
    for suffix, media_type in _STATIC_TYPES.items():
        mimetypes.add_type(media_type, suffix)
    app = Flask(__name__, template_folder=SHIPPED / "console", static_folder=SHIPPED / "static")
    app.extensions["site"] = site
    app.url_map.converters["int"] = _RowId
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    app.jinja_env.globals["here"] = here
    cookies.install(app)
    guard.install(app)
    words.install(app.jinja_env)
    for subject in _SUBJECTS:
        app.register_blueprint(subject.pages)
    app.register_error_handler(HTTPException, _http_refusal)
    app.register_error_handler(FrontcastError, lambda error: _refusal(cause(error), 400))
    app.register_error_handler(sqlite3.Error, _database_refusal)
    return app


def _http_refusal(error: HTTPException) -> tuple[Response | str, int]:
    ours = {
        404: _("There is no such page."),
        413: guard.too_large(request.max_content_length or 0),
        500: _("Frontcast failed. The cause is in the server's log: please report it."),
    }
    problem = ours.get(error.code or 0, error.description or "")
    if "description" not in vars(error) and error.code not in ours and not _is_for_a_program():
        problem = _(
            "That page was out of date, so nothing was done. Load it again."
        )  # for Werkzeug's English
    return _refusal(problem, error.code or 500)


def _database_refusal(error: sqlite3.Error) -> tuple[Response | str, int]:
    if explained := explain(error, site().folder / DATABASE_FILE):
        return _refusal(str(explained), 503)
    raise error


def _is_for_a_program() -> bool:
    return request.blueprint == "api" or request.path.startswith("/api/")


def _refusal(problem: str, status: int) -> tuple[Response | str, int]:
    if _is_for_a_program():
        response = jsonify(error=problem)
        if status == 401:
            response.headers["WWW-Authenticate"] = "Bearer"
        return response, status
    return render_template("refusal.html", problem=problem), status

"""The private pages' routes on the listener. Whatever is wrong with a name or a key, the answer is 404."""

import gzip
import threading
from collections.abc import Callable

from flask import Blueprint, Response, abort, jsonify, request
from werkzeug.exceptions import ServiceUnavailable, TooManyRequests

from ....config import FrontcastError
from ....config.formats import FORMATS
from ....config.transports import PAGE
from ....encoder.onboard import private_page
from ....fleet.vessel import Vessel
from ...home import Home
from ...store.records import sha256
from .. import listener
from ..listener import hold_to
from ..rates import RateLimit
from . import links, shown, taps

Holder = Callable[[Home, str, str | None], Vessel | None]

# For one vessel, from however many addresses. Our choice.
_REQUESTS_A_MINUTE = 120
_FILES_A_MINUTE = 12

_POLICY = "Content-Security-Policy"


def _home_as_seen_from_sea() -> Home:
    """Pages that have a public address may be open on real boats, and so never show a rehearsal."""
    home = listener.home()
    return home.unheld() if home.is_set_up(PAGE) else home


def page_routes(
    holder: Holder = links.holder,
    home: Callable[[], Home] = _home_as_seen_from_sea,
    *,
    per_minute: float = _REQUESTS_A_MINUTE,
) -> Blueprint:
    """The routes. The arguments are for the rehearsal's stand-in."""
    routes = Blueprint("page", __name__, url_prefix="/v")
    asked, drawn = RateLimit(per_minute), RateLimit(_FILES_A_MINUTE)
    drawing = threading.Lock()  # a file can take seconds, and must leave threads free for taps and webhooks

    def keyholder(name: str) -> Vessel:
        given = request.headers.get("Authorization", "").removeprefix("Bearer ")
        vessel = holder(home(), name, given) or abort(404)
        hold_to(asked, vessel.id)
        return vessel

    @routes.get("/<name>/")
    def page(name: str) -> Response:
        html = shown.page(home(), holder(home(), name, None) or abort(404))
        # The page states the rest of its policy itself, as the viewer does.
        headers = {
            _POLICY: "frame-ancestors 'none'",
            "Cache-Control": "private, no-cache",
            "X-Frontcast-Page": "1",
        }
        response = Response(mimetype="text/html", headers=headers | {"Vary": "Accept-Encoding"})
        response.set_etag(tag := sha256(html)[:32], weak=True)
        if request.if_none_match.contains_weak(tag):
            response.status_code = 304
        elif request.accept_encodings["gzip"]:
            response.data, response.content_encoding = gzip.compress(html, 6), "gzip"
        else:
            response.data = html
        return response

    @routes.get("/<name>/worker.js")
    def worker(name: str) -> Response:
        headers = {_POLICY: "default-src 'self'"}
        return Response(private_page.service_worker(), mimetype="text/javascript", headers=headers)

    @routes.get("/<name>/manifest.webmanifest")
    def manifest(name: str) -> Response:
        response = jsonify(private_page.manifest(shares_storage="Chrome/" in request.user_agent.string))
        response.mimetype = "application/manifest+json"
        return response

    @routes.get("/<name>/icon-<int:size>.png")
    def icon(name: str, size: int) -> Response:
        image = private_page.icon(size) if size in private_page.ICON_SIZES else abort(404)
        return Response(image, mimetype="image/png", headers={"Cache-Control": "private, max-age=604800"})

    @routes.get("/<name>/latest")
    def latest(name: str) -> Response:
        return jsonify(shown.latest(home(), keyholder(name), have=request.args.get("have", "")))

    @routes.get("/<name>/files/<token>/<format>")
    def file(name: str, token: str, format: str) -> Response:
        vessel = keyholder(name)
        found = [
            each for each in shown.sent(home(), vessel, "token = ?", token) if shown.is_chart(each.format)
        ]
        if not found or format not in private_page.FILE_FORMATS:
            abort(404)
        hold_to(drawn, vessel.id)
        if not drawing.acquire(timeout=1):
            raise ServiceUnavailable(retry_after=5)
        try:
            data = shown.as_file(home(), vessel, found[0], format)
        except FrontcastError:  # such as a GRIB of a sea that is all cloud
            abort(422)
        finally:
            drawing.release()
        return Response(
            data, mimetype=FORMATS[format].media_type, headers={"Content-Disposition": "attachment"}
        )

    @routes.post("/<name>/taps")
    def tap(name: str) -> Response:
        vessel = keyholder(name)
        if taps.has_had_its_day(home(), vessel):
            raise TooManyRequests(retry_after=3600)
        return jsonify(kept=taps.keep(home(), vessel, request.get_data()))

    @routes.post("/check")
    def check() -> Response:
        """For `doctor`: that the public address leads here, and whom the visitor is taken for."""
        return jsonify(listener="Frontcast", visitor=request.remote_addr)

    return routes

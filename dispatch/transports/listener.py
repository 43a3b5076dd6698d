"""The listener: all of Frontcast that the internet may reach over HTTP.

It has its own port, threads and application, which holds only the routes that transports give it. The
console lies in a layer above, so nothing here can import it. No URL is logged, since one may hold a secret.
"""

import ipaddress
import logging
import math
import os
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any, cast

from flask import Blueprint, Flask, Response, current_app, g, request
from werkzeug.exceptions import HTTPException, TooManyRequests

from ...config import FrontcastError, SettingsError
from ...config.listener import ListenerSettings
from ...config.phrases import Phrase
from ..home import Home
from .http_server import http_server
from .rates import RateLimit

log = logging.getLogger(__name__)

OpenHome = Callable[[], AbstractContextManager[Home]]

MAX_BODY_BYTES = 16_000
"""The longest Iridium message is 1,960 bytes, and a webhook doubles it as hexadecimal."""

_REFUSAL_COUNTS_AS = 10
_SERVER_LIMITS: dict[str, Any] = {
    "threads": 4,
    "connection_limit": 200,
    "channel_timeout": 30,
    "cleanup_interval": 10,
    "max_request_header_size": 8000,
    "max_request_body_size": MAX_BODY_BYTES,
}
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "X-Robots-Tag": "noindex, nofollow",
}


def home() -> Home:
    """The home, inside a route. It is opened only for a request that needs it."""
    if "home" not in g:
        g.closing = ExitStack()
        g.home = g.closing.enter_context(current_app.extensions["open_home"]())
    return cast(Home, g.home)


def hold_to(limit: RateLimit, caller: Hashable) -> None:
    """Inside a route, refuse a caller who is over a limit."""
    if wait := limit.wait_seconds(caller):
        raise TooManyRequests(retry_after=math.ceil(wait))


def public_app(open_home: OpenHome, routes: Iterable[Blueprint], *, max_per_minute: int = 600) -> Flask:
    """The listener's application. A route may set its own value for any of the usual headers."""
    app, visitors = Flask(__name__, static_folder=None, template_folder=None), RateLimit(max_per_minute)
    app.config["MAX_CONTENT_LENGTH"] = MAX_BODY_BYTES
    app.extensions["open_home"] = open_home
    for blueprint in routes:
        app.register_blueprint(blueprint)
    app.before_request(lambda: hold_to(visitors, _visitor()))
    app.teardown_request(lambda error: g.pop("closing", ExitStack()).close())
    app.register_error_handler(Exception, _refusal)

    @app.after_request
    def finish(response: Response) -> Response:
        if 400 <= response.status_code < 429:  # so that guessing is slow
            visitors.charge(_visitor(), _REFUSAL_COUNTS_AS - 1)
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        return response

    return app


def _visitor() -> Hashable:
    """The visitor's address. With IPv6, one subscriber has a whole /64."""
    try:
        address = ipaddress.ip_address(request.remote_addr or "")
    except ValueError:
        return None
    if isinstance(address, ipaddress.IPv4Address):
        return address
    return address.ipv4_mapped or address.packed[:8]


def _refusal(error: Exception) -> Response:
    """A status and its name. The cause of a fault is for the log alone."""
    if isinstance(error, HTTPException):
        return Response(error.name, error.code, error.get_headers(), mimetype="text/plain")
    ours = isinstance(error, FrontcastError)
    log.error("The listener could not answer %s: %s", request.endpoint, error, exc_info=not ours)
    return Response("Service Unavailable", 503, {"Retry-After": "60"}, mimetype="text/plain")


@contextmanager
def listening(open_home: OpenHome, routes: Iterable[Blueprint], settings: ListenerSettings) -> Iterator[str]:
    """Listen at the settings' address while the block lasts, and give its URL."""
    assert settings.host_and_port
    app = public_app(open_home, routes, max_per_minute=settings.max_per_minute)
    with ExitStack() as stack:
        try:
            url = stack.enter_context(
                http_server(app, *settings.host_and_port, proxy=settings.trusted_proxy, **_SERVER_LIMITS)
            )
        except OSError as error:
            known = error.errno is not None and error.errno > 0
            raise SettingsError(
                "The listener cannot use %(address)s (%(cause)s). Choose another address or port for it.",
                address=settings.address,
                cause=os.strerror(error.errno or 0) if known else Phrase("no such address"),
            ) from error
        yield url


class Listener:
    """The listener of a running service, which starts, moves and stops as the settings change."""

    def __init__(self, open_home: OpenHome, routes: Callable[[], Iterable[Blueprint]]) -> None:
        self._open_home, self._routes = open_home, routes
        self._running, self._settings = ExitStack(), ListenerSettings()

    def follow(self, settings: ListenerSettings) -> None:
        """Bring it into line with the settings. After a refusal it is off, and the next call tries again."""
        if settings != self._settings:
            self.close()
            if settings.address:
                url = self._running.enter_context(listening(self._open_home, self._routes(), settings))
                log.info("The listener is at %s/", url)
            self._settings = settings

    def close(self) -> None:
        self._running.close()
        self._settings = ListenerSettings()

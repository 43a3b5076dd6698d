"""A WSGI application served from a thread: the console, the listener, or a stand-in for a provider."""

import logging
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from wsgiref.types import WSGIApplication

from waitress import wasyncore
from waitress.server import create_server


@contextmanager
def http_server(
    app: WSGIApplication, host: str = "127.0.0.1", port: int = 0, *, proxy: str | None = None, **limits: Any
) -> Iterator[str]:
    """Serve while the block lasts, and give the URL. Port 0 takes any free one, and one in use raises OSError.

    Only requests from the IP address `proxy` may say who the visitor is, and that they came by HTTPS.
    `limits` are waitress's.
    """
    if proxy:
        limits |= {"trusted_proxy": proxy, "trusted_proxy_headers": {"x-forwarded-for", "x-forwarded-proto"}}
    listening = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    channels: dict[int, Any] = {}
    server: Any = create_server(app, channels, sockets=[listening], ident="Frontcast", **limits)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a short queue is no news
    stop = threading.Event()

    def serve() -> None:  # waitress's own loop can only be ended by an exception in the main thread
        while not stop.is_set():
            wasyncore.loop(timeout=1, map=channels, count=1)

    thread = threading.Thread(target=serve, name="http", daemon=True)
    thread.start()
    shown = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    try:
        yield f"http://{f'[{shown}]' if ':' in shown else shown}:{listening.getsockname()[1]}"
    finally:
        server.task_dispatcher.shutdown()
        stop.set()
        server.pull_trigger()
        thread.join()
        wasyncore.close_all(channels)

"""The HTTP server that carries the console."""

import errno
import ipaddress
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from flask import Flask

from ...config import InputError
from ...config.phrases import Phrase
from ...dispatch.transports.http_server import http_server
from .guard import MAX_SCENE_BYTES

_THREADS = 8


@contextmanager
def web_server(app: Flask, host: str, port: int, *, proxy: str | None = None) -> Iterator[str]:
    """Serve in a thread while the block lasts, and give the address. Port 0 takes any free one.

    Only requests from the IP address `proxy` may say who the visitor is, and that they came by HTTPS.
    """
    trusted = _ip_address(proxy) if proxy else None
    server = http_server(
        app, host, port, proxy=trusted, threads=_THREADS, max_request_body_size=MAX_SCENE_BYTES
    )
    with ExitStack() as stack:
        try:
            url = stack.enter_context(server)
        except OSError as error:
            raise _cannot_listen(host, port, error) from error
        yield url


def _ip_address(proxy: str) -> str:
    try:
        return str(ipaddress.ip_address(proxy))
    except ValueError:
        raise InputError(
            "'%(proxy)s' is not an IP address. Give --proxy the one that the proxy connects from, such as"
            " 127.0.0.1.",
            proxy=proxy,
        ) from None


def _cannot_listen(host: str, port: int, error: OSError) -> InputError:
    if error.errno == errno.EADDRINUSE:
        return InputError(
            "Port %(port)s is in use, perhaps by Frontcast itself. Stop that program, or choose another "
            "with --port.",
            port=port,
        )
    cause = os.strerror(error.errno) if error.errno and error.errno > 0 else Phrase("no such address")
    return InputError(
        "The console cannot listen on %(host)s:%(port)s: %(cause)s. Check --host and --port.",
        host=host,
        port=port,
        cause=cause,
    )

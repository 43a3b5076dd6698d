"""Running the service and the web console side by side, until a signal stops both."""

import errno
import logging
import os
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from flask import Flask
from waitress import wasyncore
from waitress.server import create_server

from ..config import InputError
from ..config.mail import is_loopback
from ..dispatch.desk import accounts
from ..dispatch.home import Home
from ..dispatch.service import Service
from .terminal import encoding_processes
from .web.app import create_app
from .web.context import Site
from .web.guard import MOST_SCENE_BYTES

log = logging.getLogger(__name__)


def serve_home(folder: Path | None, host: str, port: int, *, rehearse: bool = False) -> None:
    with Home.open(folder, rehearse=rehearse) as home:
        site = Site(home.folder, rehearse=rehearse, processes=encoding_processes())
        rehearsal, is_new = home.rehearsal, not accounts.users(home)
    with (
        web_server(
            create_app(site), host, port
        ) as url,  # first, so that a port in use stops us before any mail
        _stop_signal() as stop,
        Service(site.folder, rehearse=rehearse, processes=site.processes).running(),
    ):
        if rehearsal:
            log.info("Rehearsal mode: no mail leaves this machine.")
        if not is_loopback(host):
            log.warning("Other machines can reach the console, unencrypted. Put an HTTPS proxy before it.")
        print(f"The console is at {url}/", flush=True)
        if is_new:
            print(f"Choose your name and password at {url}/setup/{site.setup_secret}", flush=True)
        while not stop.wait(0.5):
            pass
        log.info("Stopping, once the mail in hand is done.")
        site.jobs.stop()


@contextmanager
def _stop_signal() -> Iterator[threading.Event]:
    stop = threading.Event()
    before = {each: signal.signal(each, lambda *_: stop.set()) for each in (signal.SIGTERM, signal.SIGINT)}
    try:
        yield stop
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)


@contextmanager
def web_server(app: Flask, host: str, port: int) -> Iterator[str]:
    """Serve in a thread while the block lasts, and give the address. Port 0 takes any free one."""
    listener, stop = _listen(host, port), threading.Event()
    channels: dict[int, Any] = {}
    server = create_server(
        app,
        channels,
        sockets=[listener],
        threads=8,
        ident="Frontcast",
        max_request_body_size=MOST_SCENE_BYTES,
    )
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a short queue is no news

    def serve() -> None:  # waitress's own loop can only be ended by an exception in the main thread
        while not stop.is_set():
            wasyncore.loop(timeout=0.2, map=channels, count=1)

    thread = threading.Thread(target=serve, name="console")
    thread.start()
    shown = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    try:
        yield f"http://{f'[{shown}]' if ':' in shown else shown}:{listener.getsockname()[1]}"
    finally:
        server.task_dispatcher.shutdown()
        stop.set()
        thread.join()
        wasyncore.close_all(channels)


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                f"Port {port} is in use, perhaps by Frontcast itself. Stop that program, or choose another with --port."
            ) from error
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such address"
        raise InputError(
            f"The console cannot listen on {host}:{port}: {cause}. Check --host and --port."
        ) from error

"""Running the service and the web console side by side, until a signal stops both."""

import logging
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..config.home_folder import SETTINGS_FILE, home_folder
from ..config.mail import is_loopback
from ..dispatch.coordinator import accounts, guided_start
from ..dispatch.home import DATABASE_FILE, Clock, Home, utc_now
from ..dispatch.service import Service, Timer
from .terminal import encoding_processes
from .web.app import create_app
from .web.context import Site
from .web.server import web_server

log = logging.getLogger(__name__)


def serve_home(
    folder: Path | None,
    host: str,
    port: int,
    *,
    proxy: str | None = None,
    rehearse: bool = False,
    clock: Clock = utc_now,
    timer: Timer | None = None,
) -> None:
    _make_if_missing(home_folder(folder), clock)
    with Home.open(folder, rehearse=rehearse) as home:
        site = Site(home.folder, rehearse=rehearse, processes=encoding_processes(), clock=clock)
        rehearsal, is_new = home.rehearsal, not accounts.users(home)
    with (
        # The console first, so that a port in use stops us before any mail is sent.
        web_server(create_app(site), host, port, proxy=proxy) as url,
        _stop_signal() as stop,
        Service(site.folder, rehearse=rehearse, processes=site.processes, clock=clock, timer=timer).running(),
    ):
        if rehearsal:
            log.info("Rehearsal mode: nothing leaves this machine.")
        if not is_loopback(host) and proxy is None:
            log.warning("Other machines can reach the console, unencrypted. Put an HTTPS proxy before it.")
        print(f"The console is at {url}/", flush=True)
        if is_new:
            print(f"Choose your name and password at {url}/setup/{site.setup_secret}", flush=True)
        while not stop.wait(0.5):
            pass
        log.info("Stopping, once the mail in hand is done.")
        site.jobs.stop()


def _make_if_missing(folder: Path, clock: Clock) -> None:
    """Make a home for the guided start. Records that have lost their settings are no place for one."""
    if not any((folder / name).exists() for name in (SETTINGS_FILE, DATABASE_FILE)):
        guided_start.begin(folder, clock)
        log.warning("There was no home in %s, so a new one was made there.", folder)


@contextmanager
def _stop_signal() -> Iterator[threading.Event]:
    stop = threading.Event()
    before = {each: signal.signal(each, lambda *_: stop.set()) for each in (signal.SIGTERM, signal.SIGINT)}
    try:
        yield stop
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)

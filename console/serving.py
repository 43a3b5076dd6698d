"""Running the service and the web console side by side, until a signal stops both."""

import logging
import signal
import threading
from pathlib import Path

from ..dispatch.home import Home
from ..dispatch.service import Service
from .terminal import encoding_processes

log = logging.getLogger(__name__)


def serve_home(folder: Path | None, host: str, port: int, *, rehearse: bool = False) -> None:
    with Home.open(folder, rehearse=rehearse) as home:
        folder = home.folder
        if home.rehearsal:
            log.info("Rehearsal mode: no mail leaves this machine.")
    stop = threading.Event()
    for stopping in (signal.SIGTERM, signal.SIGINT):
        signal.signal(stopping, lambda *_: stop.set())
    with Service(folder, rehearse=rehearse, processes=encoding_processes()).running():
        while not stop.wait(0.5):
            pass
        log.info("Stopping, once the mail in hand is done.")

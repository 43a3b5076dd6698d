"""The unattended service: one thread keeps the schedule, and another sends and reads mail."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..config import FrontcastError
from ..config.dates import stamp
from .exchange import exchange
from .home import Clock, Home, utc_now
from .outgoing.leases import count_due
from .progress import Work
from .schedule import run_due
from .store.records import write_mark

log = logging.getLogger(__name__)

_READ_EVERY_SECONDS = 60
_LONGEST_PAUSE_SECONDS = 900


class Service:
    """Runs while its `running` block lasts. Settings are read afresh on every turn, so edits need no restart."""

    def __init__(
        self, folder: Path | None, *, rehearse: bool = False, processes: int = 1, clock: Clock = utc_now
    ) -> None:
        self._folder, self._rehearse, self._clock = folder, rehearse, clock
        self._work = Work(processes=processes)
        self._send_pause, self._read_pause = _Pause(), _Pause()

    @contextmanager
    def running(self) -> Iterator[None]:
        """On leaving, the mail in hand is finished and the rest stays queued."""
        threads = [
            threading.Thread(
                target=self._repeat, args=(self.keep_schedule, 20), name="schedule", daemon=True
            ),
            threading.Thread(target=self._repeat, args=(self.exchange_mail, 1), name="mail"),
        ]
        for thread in threads:
            thread.start()
        try:
            yield
        finally:
            self._work.stop.set()
            threads[1].join()
            threads[0].join(10)  # a download or an analysis may be left: it has recorded nothing yet

    def _repeat(self, turn: Callable[[Home], None], seconds: float) -> None:
        last_fault = ""
        while not self._work.stop.is_set():
            try:
                with Home.open(self._folder, clock=self._clock, rehearse=self._rehearse) as home:
                    turn(home)
                last_fault = ""
            except Exception as error:  # the service outlives a full disk or a mistyped setting
                if str(error) != last_fault:
                    log.error("%s", error, exc_info=not isinstance(error, FrontcastError))
                last_fault = str(error)
            self._work.stop.wait(seconds)

    def keep_schedule(self, home: Home) -> None:
        write_mark(home.db, "service alive", stamp(home.now()))
        for run in run_due(home, self._work):
            if run.detail:
                log.warning("%s: %s", run.region, run.detail)
            else:
                log.info("%s: %d messages queued.", run.region, len(run.queued))

    def exchange_mail(self, home: Home) -> None:
        for pause in (self._send_pause, self._read_pause):
            pause.end_if_changed(home.settings.mail)
        send = self._send_pause.over
        read = self._read_pause.over or (home.rehearsal and count_due(home) > 0)
        result = exchange(home, self._work, send=send, read=read)
        if send:
            self._send_pause.after(home, "send trouble", result.send_trouble, usual_seconds=0)
        if read:
            soon = bool(result.sent)  # receipts tend to follow within seconds
            self._read_pause.after(
                home, "read trouble", result.read_trouble, 5 if soon else _READ_EVERY_SECONDS
            )
        elif result.sent:
            self._read_pause.shorten(5)


class _Pause:
    """The wait before a server is asked again. It doubles with each fault, lest a wrong password lock us out."""

    def __init__(self) -> None:
        self._until, self._faults = 0.0, 0
        self._trouble: str | None = None
        self._settings: object = None

    @property
    def over(self) -> bool:
        return time.monotonic() >= self._until

    def end_if_changed(self, settings: object) -> None:
        if settings != self._settings:
            self._settings, self._until, self._faults = settings, 0.0, 0

    def shorten(self, seconds: float) -> None:
        if not self._faults:
            self._until = min(self._until, time.monotonic() + seconds)

    def after(self, home: Home, mark: str, trouble: str, usual_seconds: float) -> None:
        """Start the next wait, and leave any trouble under a mark, where the console finds it."""
        self._faults = self._faults + 1 if trouble else 0
        wait = min(15 * 2 ** min(self._faults, 10), _LONGEST_PAUSE_SECONDS) if trouble else usual_seconds
        self._until = time.monotonic() + wait
        if trouble != self._trouble:
            self._trouble = trouble
            write_mark(home.db, mark, trouble)
            if trouble:
                log.warning("%s", trouble)

"""Checks that wait on the network, made in a thread while a page shows what they have found so far."""

import threading
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from datetime import datetime

from ...config.errors import described
from ...config.phrases import Phrase
from ...dispatch.doctor import Check
from ...dispatch.home import Home


class CheckUp:
    """The latest round of checks. One runs at a time."""

    def __init__(self) -> None:
        self.found: list[Check] = []
        self.at: datetime | None = None
        self._running = threading.Lock()

    @property
    def is_running(self) -> bool:
        return self._running.locked()

    def start(
        self,
        open_home: Callable[[], AbstractContextManager[Home]],
        examine: Callable[[Home], Iterable[Check]],
    ) -> None:
        def run() -> None:
            try:
                with open_home() as home:
                    self.at = home.now()
                    for check in examine(home):
                        self.found = [*self.found, check]
            except Exception as error:
                self.found = [*self.found, Check(Phrase("Settings"), "fault", described(error))]
            finally:
                self._running.release()

        if self._running.acquire(blocking=False):
            self.found = []
            threading.Thread(target=run, name="check-up", daemon=True).start()

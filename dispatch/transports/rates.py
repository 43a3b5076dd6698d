"""Limits on how often somebody may ask, kept in memory."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable

_MOST_CALLERS = 20_000  # some 4 MB. Beyond it, those who have been quiet longest are forgotten.


class RateLimit:
    """A leaky bucket for each caller, which holds a minute's allowance. Threads may share it."""

    def __init__(self, per_minute: float, seconds: Callable[[], float] = time.monotonic) -> None:
        self._gap, self._seconds, self._lock = 60 / per_minute, seconds, threading.Lock()
        self._empty_at: OrderedDict[Hashable, float] = OrderedDict()

    def wait_seconds(self, caller: Hashable) -> float:
        """Count a request and give 0, or else give the wait until one is allowed."""
        with self._lock:
            now = self._seconds()
            wait = max(self._empty_at.get(caller, now), now) + self._gap - now - 60
            if wait > 1e-6:
                return wait
            self._fill(caller, 1, now)
            return 0

    def charge(self, caller: Hashable, requests: int) -> None:
        """Count further requests, even beyond the allowance."""
        with self._lock:
            self._fill(caller, requests, self._seconds())

    def _fill(self, caller: Hashable, requests: int, now: float) -> None:
        self._empty_at[caller] = max(self._empty_at.pop(caller, now), now) + requests * self._gap
        if len(self._empty_at) > _MOST_CALLERS:
            self._empty_at.popitem(last=False)

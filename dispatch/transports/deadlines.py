"""Limits on a whole step with a server.

A socket's own timeout starts again with every byte, so a server that trickles is never timed out by it.
"""

import asyncio
import threading
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import Future, wait
from dataclasses import dataclass, field
from typing import TypeVar

T = TypeVar("T")

GRACE_SECONDS = 10
"""How long a sender that is told to stop still waits to hear whether the message in hand was taken."""

_LOOK_EVERY_SECONDS = 0.1


class Stopped(Exception):
    """The program was told to stop, and a step was left unfinished. It is no fault of the server."""


@dataclass(frozen=True, slots=True)
class Deadline:
    """How long each step may take, and the event that cuts any step short."""

    seconds: float
    stop: threading.Event = field(default_factory=threading.Event)

    def call(self, step: Callable[[], T], *, more_seconds: float = 0) -> T:
        """Run a blocking step in a thread. After TimeoutError or Stopped, close its socket to end that thread."""
        outcome: Future[T] = Future()

        def run() -> None:
            try:
                outcome.set_result(step())
            except BaseException as error:
                outcome.set_exception(error)

        until = time.monotonic() + self.seconds + more_seconds
        self.check(until)
        threading.Thread(target=run, name="step", daemon=True).start()
        while not wait([outcome], _LOOK_EVERY_SECONDS).done:
            self.check(until)
        return outcome.result()

    async def wait_for(self, step: Awaitable[T], *, grace_seconds: float = 0) -> T:
        """Await a step, or raise TimeoutError or Stopped. Once told to stop, it still gets `grace_seconds`."""
        loop, until = asyncio.get_running_loop(), time.monotonic() + self.seconds
        ended: Exception | None = None
        next_look: asyncio.TimerHandle

        def look() -> None:
            nonlocal grace_seconds, ended, next_look
            grace_seconds -= _LOOK_EVERY_SECONDS * self.stop.is_set()
            try:
                self.check(until, may_stop=grace_seconds <= 0)
                next_look = loop.call_later(_LOOK_EVERY_SECONDS, look)
            except (Stopped, TimeoutError) as error:
                ended = error
                limit.reschedule(loop.time())

        next_look = loop.call_later(_LOOK_EVERY_SECONDS, look)
        try:
            async with asyncio.timeout(None) as limit:
                return await step
        except TimeoutError as error:
            raise ended or error from None
        finally:
            next_look.cancel()

    def check(self, until: float, *, may_stop: bool = True) -> None:
        """Raise if a step that must end by a time on the monotonic clock should be given up."""
        if may_stop and self.stop.is_set():
            raise Stopped
        if time.monotonic() > until:
            raise TimeoutError

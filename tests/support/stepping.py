"""The real service, with its threads, in a time that passes only when the test says so."""

import threading
from contextlib import contextmanager

from frontcast.dispatch.service import Service, Timer


class SteppedTimer(Timer):
    def __init__(self):
        self._seconds, self._steps, self._resting, self._change = 0.0, 0, set(), threading.Condition()

    def seconds(self):
        return self._seconds

    def tick(self, stop):
        with self._change:
            steps = self._steps
            self._resting.add(threading.current_thread().name)
            self._change.notify_all()
            while steps == self._steps and not stop.is_set():
                self._change.wait(0.1)

    def step(self, seconds, *, busy=()):
        """Let time pass, and return once every worker but the `busy` has done what fell due."""
        with self._change:
            self._seconds += seconds
            self._steps += 1
            self._resting.clear()
            self._change.notify_all()
        self.settle(busy=busy)

    def settle(self, *, busy=()):
        awaited = Service(None).jobs - set(busy)
        with self._change:
            assert self._change.wait_for(lambda: awaited <= self._resting, 300), (
                f"{awaited - self._resting} hung"
            )


@contextmanager
def stepped_service(office, *, busy=()):
    """Gives a function that turns the office's clock, and then lets what was queued leave."""
    timer = SteppedTimer()

    def wait(**span):
        before = office.clock.now
        office.clock.advance(**span)
        timer.step(max((office.clock.now - before).total_seconds(), 0), busy=busy)
        for _ in range(2):  # the outbox finds what is due, and then its sender wakes
            timer.step(0, busy=busy)

    with Service(office.folder, clock=office.clock, timer=timer).running():
        timer.settle(busy=busy)
        yield wait

"""The unattended service: a thread for each job, so that none can hold up another."""

import dataclasses
import functools
import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

from ..config import FrontcastError
from ..config.errors import described
from ..config.phrases import Phrase, joined
from ..config.transports import MAIL, TRANSPORTS
from .archive.learning import learn_anew
from .archive.nightly import back_up_today
from .home import Clock, Home, utc_now
from .incoming.inbox import collect, with_news
from .monitoring import health
from .monitoring.alarm import Alarm
from .monitoring.health import ServiceJob, job_of
from .outgoing import leases
from .outgoing.follow_up import follow_up
from .outgoing.upkeep import keep_up
from .progress import Work
from .schedule import run_due
from .transports.listeners import Listeners
from .transports.sending import send_queues

log = logging.getLogger(__name__)

_RECEIPTS_FOLLOW_IN_SECONDS = 5
_PAUSE_AFTER_ERROR_SECONDS = 20
_LONGEST_PAUSE_SECONDS = 900
_WAIT_AT_STOP_SECONDS = 10


class Timer:
    """The passing of time, which a wrong clock does not disturb. A simulation gives its own."""

    def seconds(self) -> float:
        return time.monotonic()

    def tick(self, stop: threading.Event) -> None:
        """Wait for the next moment at which a worker may be due."""
        stop.wait(1)


class Service:
    """The service of one home, which runs while its `running` block lasts.

    Settings are read afresh on every turn, so edits need no restart.
    """

    def __init__(
        self,
        folder: Path,
        *,
        rehearse: bool = False,
        processes: int = 1,
        clock: Clock = utc_now,
        timer: Timer | None = None,
    ) -> None:
        self._folder, self._rehearse, self._clock = folder, rehearse, clock
        self._work, self._timer, self._alarm = Work(processes=processes), timer or Timer(), Alarm()
        self._listeners = Listeners(self._open)
        self._workers = {
            worker.job: worker
            for worker in (
                _Worker("schedule", self._keep_schedule, every_seconds=20),
                _Worker("outbox", self._keep_outbox, every_seconds=0),
                *(worker for name in TRANSPORTS for worker in self._workers_of(name)),
                _Worker("listen", lambda home, work: self._listeners.follow(home), every_seconds=5),
                _Worker("backup", self._back_up, every_seconds=3600, stuck_seconds=6 * 3600),
                _Worker("learn", self._learn, every_seconds=3600, stuck_seconds=6 * 3600),
                _Worker("watch", self._watch, every_seconds=60),
            )
        }

    def _workers_of(self, name: str) -> Iterator["_Worker"]:
        """A transport's sender and its reader. They rest, but for polling, until there is work for them."""
        poll_seconds = TRANSPORTS[name].poll_seconds or math.inf
        yield _Worker(job_of("send", name), functools.partial(self._send, name), every_seconds=math.inf)
        yield _Worker(job_of("read", name), functools.partial(self._read, name), every_seconds=poll_seconds)

    @property
    def jobs(self) -> set[ServiceJob]:
        return set(self._workers)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Run the workers while the block lasts. On leaving, what is in hand is finished and the rest stays queued."""
        threads = {
            job: threading.Thread(target=self._repeat, args=[worker], name=job, daemon=True)
            for job, worker in self._workers.items()
        }
        for thread in threads.values():
            thread.start()
        try:
            yield
        finally:
            self._work.stop.set()
            deadline = time.monotonic() + _WAIT_AT_STOP_SECONDS
            for name in TRANSPORTS:
                threads[job_of("send", name)].join()
            for thread in threads.values():  # the others may be left: their work is safe to repeat
                thread.join(max(deadline - time.monotonic(), 0))
            self._listeners.close()

    def _repeat(self, worker: "_Worker") -> None:
        def beat(*_: object) -> None:
            worker.heartbeat = self._timer.seconds()

        work = dataclasses.replace(self._work, report=beat)
        while not work.stop.is_set():
            if worker.is_due(self._timer.seconds(), self._edits):
                beat()
                self._take_turn(worker, work)
                worker.heartbeat = None
            self._timer.tick(work.stop)

    def _take_turn(self, worker: "_Worker", work: Work) -> None:
        """Give a worker one turn.

        The service outlives a full disk, a mistyped setting or a fault of its own, and says so.
        """
        before, edits = worker.trouble, self._edits()
        try:
            with self._open() as home:
                trouble = worker.turn(home, work)
                health.record_trouble(home, worker.job, trouble)
                self._wake(home)
        except Exception as error:
            worker.after_error(described(error), self._timer.seconds(), edits)
            if worker.trouble != before:
                log.error("%s", worker.trouble, exc_info=not isinstance(error, FrontcastError | MemoryError))
            # If the home cannot be opened or written, /health says that, and the ping has stopped.
            with suppress(Exception), self._open() as home:
                health.record_trouble(home, worker.job, worker.trouble)
        else:
            worker.after_turn(trouble, self._timer.seconds(), edits)
            if trouble and trouble != before:
                log.warning("%s", trouble)

    def _open(self) -> AbstractContextManager[Home]:
        return Home.open(self._folder, clock=self._clock, rehearse=self._rehearse)

    def _edits(self) -> object:
        """A value that changes whenever somebody saves one of the home's settings files."""
        with suppress(OSError):
            return {path: path.stat().st_mtime_ns for path in self._folder.glob("*.toml")}
        return None

    def _keep_schedule(self, home: Home, work: Work) -> str:
        for run in run_due(home, work):
            if run.detail:
                log.warning("%s: %s", run.region, run.detail)
            else:
                log.info("%s: %d messages made.", run.region, len(run.queued))
        return ""

    def _keep_outbox(self, home: Home, work: Work) -> str:
        """Do what all queues share, which never waits on the network."""
        leases.recover(home)
        keep_up(home)
        follow_up(home)
        return ""

    def _wake(self, home: Home) -> None:
        """Hasten whoever has work, which any turn may have made."""
        woken = [job_of("send", name) for name in leases.count_due(home)]
        woken += [job_of("read", name) for name in with_news(home) - {MAIL}]
        for job in woken:
            self._workers[job].hasten(self._timer.seconds())

    def _send(self, name: str, home: Home, work: Work) -> str:
        sent = send_queues(home, [name], work)
        if sent.verdicts:
            wait = 0 if home.rehearsal else _RECEIPTS_FOLLOW_IN_SECONDS
            self._workers[job_of("read", name)].hasten(self._timer.seconds() + wait)
        self._workers[job_of("send", name)].backs_off = bool(sent.held_up)
        return sent.trouble

    def _read(self, name: str, home: Home, work: Work) -> str:
        collected = collect(home, work, [name])
        self._workers[job_of("read", name)].backs_off = bool(collected.unfetched)
        return collected.trouble

    def _back_up(self, home: Home, work: Work) -> str:
        back_up_today(home)
        return ""

    def _learn(self, home: Home, work: Work) -> str:
        learn_anew(home, work)
        return ""

    def _watch(self, home: Home, work: Work) -> str:
        """Look for stuck workers, and check the alarm.

        This worker's own heartbeat is kept in the home, where the console finds it.
        """
        health.record_life(home)
        now = self._timer.seconds()
        stuck = [
            Phrase("The job '%(job)s' has made no progress for too long. Restart Frontcast.", job=job)
            for job, worker in self._workers.items()
            if worker.is_stuck(now)
        ]
        health.record_trouble(home, "watch", trouble := joined(" ", stuck))
        self._alarm.check(home, now)
        return trouble


@dataclasses.dataclass
class _Worker:
    """One job, with its heartbeat and its next turn. All times are the timer's."""

    job: ServiceJob
    turn: Callable[[Home, Work], str]
    """Gives the trouble that it met, if any."""
    every_seconds: float
    """Infinite for one that works only when it is hastened, or is in trouble."""
    stuck_seconds: float = 1800
    heartbeat: float | None = None
    """The last sign of progress in the turn under way."""
    trouble: str = ""
    backs_off: bool = True
    """False while its trouble holds up only some of the work, and the rest should not wait."""
    _next: float = -math.inf
    _hastened: float = math.inf
    _refusals: int = 0
    _edits: object = None

    def is_due(self, now: float, edits: Callable[[], object]) -> bool:
        """Whether it is this worker's turn.

        After trouble, an edit of the settings may be the cure, and is tried at once.
        """
        if self.trouble:
            return now >= self._next or edits() != self._edits
        if now >= self._hastened:
            self._hastened, self._next = math.inf, now
        return now >= self._next

    @property
    def _rest(self) -> float:
        return 0 if self.trouble and math.isinf(self.every_seconds) else self.every_seconds

    def is_stuck(self, now: float) -> bool:
        heartbeat = self.heartbeat
        return heartbeat is not None and now - heartbeat > self.stuck_seconds

    def hasten(self, to: float) -> None:
        self._hastened = min(self._hastened, to)

    def after_turn(self, trouble: str, now: float, edits: object) -> None:
        """Set the time of the next turn. The pause doubles with each refusal, lest a wrong password lock us out."""
        refused = trouble and self.backs_off
        self._refusals = (self._refusals if edits == self._edits else 0) + 1 if refused else 0
        pause = min(15 * 2**self._refusals, _LONGEST_PAUSE_SECONDS) if refused else 0
        self.trouble, self._edits = trouble, edits
        self._next = now + max(pause, self._rest)

    def after_error(self, trouble: str, now: float, edits: object) -> None:
        self.trouble, self._edits = trouble, edits
        self._next = now + max(_PAUSE_AFTER_ERROR_SECONDS, self._rest)

"""Work that is too long for a request. It runs in a thread, one job at a time, while a page shows its progress."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass, field

from ...config import FrontcastError
from ...config.phrases import Phrase, cause
from ...dispatch.progress import Stage, Work

log = logging.getLogger(__name__)


@dataclass(slots=True)
class Job:
    """How far one piece of long work has got."""

    then: str
    """The page to go to when it is done."""
    stage: Stage = "analysing"
    back: str = ""
    """The page to go back to if it fails, with what was typed there."""
    news: list[str] = field(default_factory=list)
    """What to tell the user, once, when it is done."""
    done: int = 0
    total: int = 0
    problem: str = ""
    finished: bool = False

    def report(self, stage: Stage, done: int, total: int) -> None:
        self.stage, self.done, self.total = stage, done, total


class Jobs:
    """Runs one job at a time, in a thread."""

    def __init__(self) -> None:
        self.latest: Job | None = None
        self._starting, self._stop = threading.Lock(), threading.Event()
        self._thread: threading.Thread | None = None

    def start(self, job: Job, task: Callable[[Work], None], *, processes: int = 1) -> bool:
        """Start a job and give True, or give False while another job runs."""
        with self._starting:
            if self.latest is not None and not self.latest.finished:
                return False
            self.latest, work = job, Work(job.report, self._stop, processes)
            self._thread = threading.Thread(target=_run, args=(job, task, work), name="job", daemon=True)
            self._thread.start()
        return True

    def stop(self) -> None:
        """Tell the running job to stop. A download or an analysis may be left behind: it has recorded nothing yet."""
        self._stop.set()
        if self._thread is not None:
            self._thread.join(10)


def _run(job: Job, task: Callable[[Work], None], work: Work) -> None:
    try:
        task(work)
    except FrontcastError as error:
        job.problem = cause(error)
    except Exception as error:
        log.exception("A job of the console failed")
        job.problem = Phrase("Frontcast failed (%(error)s). Please report this.", error=repr(error))
    finally:
        job.finished = True

"""Encoding for a whole fleet: each distinct order once, on several cores when there are many."""

import functools
import logging
import pickle
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from pathlib import Path

from ...config import BudgetError
from ...config.errors import described
from ...config.phrases import cause
from ...encoder.formats import encode
from ...encoder.order import Message, Order
from ...products.model.advisory import Advisory
from ..workers import process_pool

log = logging.getLogger(__name__)

OrdersToTry = tuple[Order, ...]
"""Orders to try in turn, until one can be met within its limit."""

_JOBS_WORTH_A_PROCESS = 24  # starting one costs about as much as encoding this many
_JOBS_IN_A_FULL_PICTURE = 8  # a private page takes 0.5 to 2 seconds

_advisory_of_worker: Advisory


@dataclass(frozen=True, slots=True)
class Encoded:
    """An order's message, or why it could not be made."""

    order: Order
    message: Message | None
    problem: str = ""
    """Why there is no message."""
    advisory_id: int | None = None
    """The archived advisory that it was made from, where that may be a later edit than the one asked for."""


def encode_first(advisory: Advisory, choices: OrdersToTry) -> Encoded:
    """The first of some orders that can be met. It never raises: one vessel's fault must not stop the others."""
    for order in choices:
        try:
            return Encoded(order, encode(advisory, order))
        except BudgetError as error:
            problem = cause(error)
        except Exception as error:
            log.debug("The encoder failed on %s", order, exc_info=True)
            return Encoded(order, None, described(error))
    return Encoded(choices[0], None, problem)


def encode_all(advisory: Advisory, jobs: Sequence[OrdersToTry], *, processes: int = 1) -> Iterator[Encoded]:
    """A result for each job, in order, as soon as it is ready."""
    work = sum(_JOBS_IN_A_FULL_PICTURE if first.link and first.link.in_full else 1 for first, *_ in jobs)
    processes, done = min(processes, work // _JOBS_WORTH_A_PROCESS), 0
    if processes > 1:
        try:
            for done, encoded in enumerate(_in_processes(advisory, jobs, processes), 1):  # noqa: B007
                yield encoded
        except (BrokenProcessPool, OSError):
            log.warning("An encoding process was ended or could not start. The rest is encoded in this one.")
    for choices in jobs[done:]:
        yield encode_first(advisory, choices)


def _in_processes(advisory: Advisory, jobs: Sequence[OrdersToTry], processes: int) -> Iterator[Encoded]:
    """Encode in worker processes.

    The advisory goes by file. It would overfill a starting worker's pipe, and wait for ever on a dead one.
    """
    with tempfile.TemporaryDirectory(prefix="frontcast-") as folder:
        path = Path(folder) / "advisory.pickle"
        path.write_bytes(pickle.dumps(advisory))
        pool = process_pool(processes, functools.partial(_take, path))
        try:
            yield from pool.map(_work, jobs, chunksize=4)
        finally:
            pool.shutdown(cancel_futures=True)


def _take(path: Path) -> None:
    global _advisory_of_worker
    _advisory_of_worker = pickle.loads(path.read_bytes())


def _work(choices: OrdersToTry) -> Encoded:
    return encode_first(_advisory_of_worker, choices)

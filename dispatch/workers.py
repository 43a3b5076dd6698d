"""Processes that work for this one, and end with it."""

import atexit
import gc
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor

_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # at Python's 700, much time goes on searching for garbage


def collect_garbage_seldom() -> None:
    """For a process that is all ours. A program that imports Frontcast keeps its own ways."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # or Python would search all its libraries for garbage once more as it ends


def process_pool(processes: int, prepare: Callable[[], None] | None = None) -> ProcessPoolExecutor:
    """A pool of worker processes, in each of which `prepare` runs once.

    They start afresh, since a fork would copy open databases and held locks.
    """
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # each has a core, and further threads would only spin
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _start, (prepare,))
    # Start them all before any is watched, as a forking pool does. Otherwise, when one dies while another is
    # being started, Python 3.11 waits for ever for the newcomer, which it has not told to end.
    vars(pool)["_safe_to_dynamically_spawn_children"] = False
    return pool


def _start(prepare: Callable[[], None] | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    if prepare is not None:
        prepare()
    collect_garbage_seldom()


def _exit_with_parent() -> None:
    """End this worker when its parent ends, since a parent that is killed outright cannot stop it."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)

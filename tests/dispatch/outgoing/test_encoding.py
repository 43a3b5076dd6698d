import dataclasses
import itertools
import multiprocessing.util
import sys
import threading
import time

import pytest

from frontcast.config.links import load_links
from frontcast.dispatch.outgoing import encoding
from frontcast.encoder.order import Order
from support.homes import START, small_advisory


@pytest.mark.skipif(sys.platform == "win32", reason="Windows starts processes another way")
def test_a_worker_killed_while_it_starts_does_not_hang_the_run(monkeypatch, caplog):
    monkeypatch.setattr(encoding, "_JOBS_WORTH_A_PROCESS", 1)
    spawn, started = multiprocessing.util.spawnv_passfds, itertools.count()

    def spawn_and_kill(program, arguments, files):
        """The first worker dies at once, and the second is slow to start."""
        if "--multiprocessing-fork" in arguments:
            if next(started):
                time.sleep(0.5)
            else:
                arguments = [program, "-I", "-S", "-c", "import os; os.kill(os.getpid(), 9)"]
        return spawn(program, arguments, files)

    monkeypatch.setattr(multiprocessing.util, "spawnv_passfds", spawn_and_kill)
    more_than_a_pipe_holds = dataclasses.replace(small_advisory(), warnings=("x" * 2_000_000,))
    jobs = [(Order("text", budget=300 + n, issued_at=START),) for n in range(8)]
    results = []
    encoded = encoding.encode_all(more_than_a_pipe_holds, jobs, processes=2)
    run = threading.Thread(target=results.extend, args=[encoded], daemon=True)
    run.start()
    run.join(120)
    assert [each.order for each in results if each.message] == [order for (order,) in jobs]
    assert "ended or could not start" in caplog.text


def test_a_few_private_pages_are_worth_more_processes(monkeypatch):
    monkeypatch.setattr(encoding, "_in_processes", lambda advisory, jobs, processes: [processes] * len(jobs))
    jobs = [(Order("picture", link=load_links()["page"]),)] * 6
    assert set(encoding.encode_all(None, jobs, processes=4)) == {2}

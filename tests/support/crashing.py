"""Run as a program: works a home's outbox again and again, each time in a child that is killed at a random moment.

It forks so that the children start at once, and so die while working and not while importing.
"""

import contextlib
import os
import random
import resource
import signal
import sys
import time
from pathlib import Path

from frontcast.config import FrontcastError
from frontcast.dispatch import advisories
from frontcast.dispatch.exchange import exchange
from frontcast.dispatch.home import Home
from frontcast.dispatch.outgoing.plan import Plan
from frontcast.dispatch.outgoing.planning import queue_advisory
from frontcast.dispatch.progress import Work


def work(folder, vessels, steps):
    progress = Work(lambda *_: os.write(steps, b"."))
    with Home.open(folder) as home:
        queue_advisory(
            home, advisories.newest(home, "main"), home.registry.vessels()[:vessels], work=progress
        )
        while True:
            exchange(home, progress)


def fill_the_disk(folder, room):
    """No file may grow much further, which SQLite meets as it would a full disk."""
    largest = max((path.stat().st_size for path in folder.glob("frontcast.db-wal")), default=0) + room
    resource.setrlimit(resource.RLIMIT_FSIZE, (largest, largest))


def main(folder, kills, seed):
    chance = random.Random(seed)
    with Home.open(folder) as home:
        fleet = home.registry.vessels()
        Plan(home, advisories.newest(home, "main")).entry(fleet[0])
    killed = full = 0
    while killed < kills:
        room = chance.randrange(35_000, 200_000) if chance.random() < 0.25 else None
        vessels = len(fleet) * (killed + 1) // kills
        heard, steps = os.pipe()
        child = os.fork()
        if not child:
            with contextlib.suppress(FrontcastError):
                if room:
                    fill_the_disk(folder, room)
                work(folder, vessels, steps)
            os._exit(28)
        os.close(steps)
        for _ in range(
            chance.randrange(9)
        ):  # counted in steps of work, so that a slow machine changes nothing
            os.read(heard, 1)
        time.sleep(chance.uniform(0, 0.04))
        os.kill(child, signal.SIGKILL)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        os.close(heard)
        assert status == -signal.SIGKILL or (status == 28 and room), status
        killed, full = killed + (status != 28), full + (status == 28)
    print(full)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))

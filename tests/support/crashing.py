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
from frontcast.dispatch.planning import encode_one, queue_advisory


def work(folder, vessels):
    with Home.open(folder) as home:
        queue_advisory(home, advisories.newest(home, "main"), home.registry.vessels()[:vessels])
        while True:
            exchange(home)


def fill_the_disk(folder, room):
    """No file may grow much further, which SQLite meets as it would a full disk."""
    largest = max((path.stat().st_size for path in folder.glob("frontcast.db-wal")), default=0) + room
    resource.setrlimit(resource.RLIMIT_FSIZE, (largest, largest))


def main(folder, kills, seed):
    chance = random.Random(seed)
    with Home.open(folder) as home:
        fleet = home.registry.vessels()
        encode_one(home, advisories.newest(home, "main"), fleet[0], fleet[0].contacts[0])
    killed = full = 0
    while killed < kills:
        room = chance.randrange(40_000, 300_000) if chance.random() < 0.25 else None
        vessels = len(fleet) * (killed + 1) // kills
        child = os.fork()
        if not child:
            with contextlib.suppress(FrontcastError):
                if room:
                    fill_the_disk(folder, room)
                work(folder, vessels)
            os._exit(28)
        time.sleep(chance.uniform(0.02, 0.25))
        os.kill(child, signal.SIGKILL)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status == -signal.SIGKILL or (status == 28 and room), status
        killed, full = killed + (status != 28), full + (status == 28)
    print(full)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))

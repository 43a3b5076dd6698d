"""A folder of old scenes, and executors to reprocess it with."""

import contextlib
import socket
import subprocess
import sys
from datetime import timedelta

import numpy as np

from support.sst_files import NOON, clock, write_netcdf

LATITUDE, LONGITUDE = np.linspace(30, 31, 48), np.linspace(-40, -39, 48)
BBOX = "-40,30,-39,31"


def day(number):
    return (NOON + timedelta(number)).date()


def write_days(path, *numbers, warmer=0.0, east=0.0, hours=0, labels=None, attributes=None):
    """A front that moves a little each day, counted from NOON."""
    path.parent.mkdir(parents=True, exist_ok=True)
    across = LONGITUDE + 39.5 + 0.05 * np.sin(LATITUDE * 9)[:, None]
    maps = [18 + warmer + np.tanh((across - 0.1 * np.sin(number / 5)) * 20) for number in numbers]
    variables = {
        "lat": (("lat",), LATITUDE, {}),
        "lon": (("lon",), LONGITUDE + east, {}),
        "time": clock(*(NOON + timedelta(number, hours=hours) for number in numbers)),
        "sst": (
            ("time", "lat", "lon"),
            np.float32(maps),
            {"units": "degree_C"} if labels is None else labels,
        ),
    }
    return write_netcdf(path, variables, attributes)


def archived(home):
    sql = "SELECT id, observed_at, fingerprint, geojson_sha256, footprint FROM advisories ORDER BY id"
    return home.db.execute(sql).fetchall()


class InProcess:
    """An executor that works in this process, and lists the jobs it is given."""

    def __init__(self):
        self.jobs = []

    def map(self, task, jobs):
        for job in jobs:
            self.jobs.append(job)
            yield job, task(job)


@contextlib.contextmanager
def dask_cluster(folder, workers=2):
    """A scheduler's address and its workers' processes. All listen on loopback, with no dashboard."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", str(folder)]
    processes = [
        subprocess.Popen([sys.executable, "-m", "dask", *command, *common], stderr=subprocess.DEVNULL)
        for command in (["scheduler", "--port", str(port)], *[worker] * workers)
    ]
    try:
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()

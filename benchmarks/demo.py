"""The demo's time and memory, on a first run and warm, and how long `--help` takes. Linux and macOS."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import memory
import psutil

FRONTCAST = Path(sys.executable).with_name("frontcast")


def measure(command, **options):
    """Seconds, and the peak megabytes of the command with its children."""
    started, peak = time.perf_counter(), 0
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, **options) as process:
        while process.poll() is None:
            try:
                peak = max(peak, memory.megabytes([process, *process.children(recursive=True)]))
                process.wait(0.2)
            except (psutil.NoSuchProcess, psutil.TimeoutExpired):
                continue
        if process.wait():
            sys.exit(process.stderr.read().decode())
    return time.perf_counter() - started, peak


def start_up(command):
    times = []
    for _ in range(7):
        started = time.perf_counter()
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def main():
    print("| Command | Time | Peak memory |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        empty_caches = os.environ | {
            "NUMBA_CACHE_DIR": f"{folder}/numba",
            "FRONTCAST_CACHE": f"{folder}/cache",
        }
        for label in ("first run, with empty caches", "warm"):
            seconds, megabytes = measure([FRONTCAST, "demo", "--home", f"{folder}/demo"], env=empty_caches)
            print(f"| `frontcast demo`, {label} | {seconds:.1f} s | {megabytes:.0f} MB |")
    print(f"| `frontcast --help` | {start_up([FRONTCAST, '--help']):.2f} s | |")
    print(
        f"| Peer: `sqlite-utils --help` | {start_up([FRONTCAST.with_name('sqlite-utils'), '--help']):.2f} s | |"
    )


if __name__ == "__main__":
    main()

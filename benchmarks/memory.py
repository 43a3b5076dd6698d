"""The memory that several processes take together."""

import contextlib

import psutil


def megabytes(processes):
    """On Linux, a page that they share counts once among them. Elsewhere it counts in each."""
    total = 0
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess, psutil.AccessDenied):
            total += process.memory_full_info().pss if psutil.LINUX else process.memory_info().rss
    return total / 1e6

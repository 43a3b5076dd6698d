"""The command line in a process that has little memory and little time to spare. Linux only."""

import contextlib
import io
import sys
import time
from pathlib import Path

SPARE_BYTES = 400_000_000
SPARE_CPU_SECONDS = 30


def cap_memory():
    """Above what the libraries take by themselves, which depends on the machine."""
    import resource

    import python_calamine  # noqa: F401

    import frontcast.dispatch.cycle
    import frontcast.encoder.binary
    import frontcast.encoder.bulletin  # noqa: F401

    with contextlib.suppress(ImportError):
        import rasterio  # noqa: F401

    in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (in_use + SPARE_BYTES,) * 2)


def refusal(*arguments):
    """What a command says as it fails."""
    import resource

    from frontcast.console.main import main

    deadline = round(time.process_time()) + SPARE_CPU_SECONDS
    resource.setrlimit(resource.RLIMIT_CPU, (deadline, resource.RLIM_INFINITY))
    sys.argv = ["frontcast", *map(str, arguments)]
    with contextlib.redirect_stdout(io.StringIO()):
        try:
            main()
        except SystemExit as stop:
            return stop.code

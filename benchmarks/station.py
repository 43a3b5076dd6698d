"""A full pass of 2048 x 5000 pixels in five channels: from frames to an SST grid, and calibration alone.

    python benchmarks/station.py [LINES]

The pass is simulated. The command runs as its own process, start-up and writing included.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path


def command(*arguments: object) -> tuple[float, float, float]:
    """Seconds on the clock, seconds of processor time, and peak megabytes. The last two need Unix."""
    program = [sys.executable, "-c", "from frontcast.console.main import main; main()", *map(str, arguments)]
    start = time.perf_counter()
    with subprocess.Popen(program, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"frontcast {arguments[0]} failed")
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, megabytes


def calibration(path: Path) -> tuple[float, float, float]:
    """Our processor seconds, pygac's, and the largest difference in kelvin over the sea's range."""
    import numpy as np
    from pygac.calibration import noaa

    from frontcast.config.satellites import satellites
    from frontcast.config.station import StationSettings
    from frontcast.products.station.calibration import calibrate
    from frontcast.products.station.hrpt import read_hrpt

    counts, satellite = read_hrpt(path).counts, satellites()["noaa19"]
    with warnings.catch_warnings(action="ignore"):
        coefficients = noaa.Calibrator("noaa19")
    start = time.process_time()
    ours = calibrate(counts, satellite, StationSettings()).kelvin
    our_seconds, their_seconds, worst_k = time.process_time() - start, 0.0, 0.0
    for channel, kelvin in ours.items():
        views = [
            each.copy() for each in (counts.thermometer, counts.black_body[channel], counts.space[channel])
        ]
        start = time.process_time()
        with np.errstate(invalid="ignore"):
            theirs = noaa.calibrate_thermal(
                counts.earth[channel], *views, np.arange(len(kelvin)), channel, coefficients
            )
        their_seconds += time.process_time() - start
        worst_k = max(worst_k, float(np.nanmax(np.abs(kelvin - theirs)[(theirs > 271) & (theirs < 308)])))
    return our_seconds, their_seconds, worst_k


def main() -> None:
    lines = int(sys.argv[1]) if sys.argv[1:] else 5000
    with tempfile.TemporaryDirectory() as folder:
        frames, grid = Path(folder, "20210715.hrpt"), Path(folder, "sst.nc")
        command("station", "simulate", "--date", "2021-07-15", "--lines", lines, "-o", frames)
        # The first run also compiles the kernels, where they are not yet cached.
        region, whole = (
            command("station", "sst", frames, *area, "-o", grid) for area in [["--bbox=-12,41,-7.5,44.5"], []]
        )
        ours, theirs, worst_k = calibration(frames)
    print(f"| 2048 x {lines} pixels | Clock, s | Processor, s | Peak, MB |\n|---|---:|---:|---:|")
    for name, (clock, processor, megabytes) in (
        ("whole pass (target: 15 s, 2000 MB)", whole),
        ("Galicia", region),
    ):
        print(f"| Frames to SST grid, {name} | {clock:.1f} | {processor:.1f} | {megabytes:.0f} |")
    print(f"| Calibration of channels 2 to 5, Frontcast | | {ours:.2f} | |")
    print(f"| Calibration of channels 3 to 5, pygac | | {theirs:.2f} | |")
    print(f"\nThe two calibrations differ by at most {worst_k:.3f} K between 271 and 308 K.")


if __name__ == "__main__":
    main()

"""The whole analysis at ten times the pixels, and its memory for one region of a small and a large file."""

import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import netCDF4
import numpy as np
from correlation import scenes
from fronts import pacific_scene

from frontcast.products.analysis import analyse

SIDES = (640, 2024)
FILE_SIDES = (400, 8000)
REGION = "-134.5,-4.5,-131.5,-1.5"
REPEATS = 2


def pair(images, side):
    """Two days with a coast along the east and a cold band beside it, so that every analysis has work."""
    offshore_km = side - 30 - np.arange(side, dtype=np.float32)
    land = np.broadcast_to(offshore_km < 0, (side, side))
    band_c = 2 * np.tanh((offshore_km - 50) / 10)
    earlier, later = (
        replace(pacific_scene(np.where(land, np.float32(np.nan), image[:side, :side] + band_c)), land=land)
        for image in images
    )
    return [replace(earlier, observed_at=later.observed_at - timedelta(days=1)), later]


def cpu_seconds(days):
    start = time.process_time()
    analyse(days)
    return time.process_time() - start


def write_file(path, image, side):
    with netCDF4.Dataset(path, "w") as file:
        for name, start, units in (("lat", -5, "degrees_north"), ("lon", -135, "degrees_east")):
            file.createDimension(name, side)
            file.createVariable(name, "f8", name)[:] = start + 0.01 * np.arange(side)
            file[name].units = units
        file.time_coverage_start = "2024-07-10T12:00:00Z"
        sst = file.createVariable("sst", "f4", ("lat", "lon"))
        sst.units = "degree_C"
        for row in range(0, side, FILE_SIDES[0]):
            sst[row : row + FILE_SIDES[0]] = np.tile(
                image[: FILE_SIDES[0], : FILE_SIDES[0]], side // FILE_SIDES[0]
            )


def peak_megabytes(path):
    """Of `frontcast analyse`, by its own account: a child's rusage starts from its parent's peak."""
    script = (
        "import atexit; from frontcast.console.main import main\n"
        "atexit.register(lambda: print(open('/proc/self/status').read())); main()"
    )
    command = [sys.executable, "-c", script, "analyse", path, f"--bbox={REGION}", "-o", f"{path}.geojson"]
    status = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return int(status.split("VmHWM:")[1].split()[0]) / 1024


def main():
    images = scenes()
    small, large = (pair(images, side) for side in SIDES)
    analyse(small)  # compiles the kernels
    seconds = np.min([(cpu_seconds(small), cpu_seconds(large)) for _ in range(REPEATS)], axis=0)
    print("| Two scenes of | CPU s | Ratio |\n|---|---|---|")
    for side, taken in zip(SIDES, seconds, strict=True):
        print(f"| {side} x {side} | {taken:.2f} | {taken / seconds[0]:.1f} |")
    if sys.platform != "linux":
        return
    print("\n| 300 x 300 pixels from a file of | File MB | Peak MB |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for side in FILE_SIDES:
            path = Path(folder, f"{side}.nc")
            write_file(path, images[0], side)
            print(f"| {side} x {side} | {path.stat().st_size / 1e6:.0f} | {peak_megabytes(path):.0f} |")


if __name__ == "__main__":
    main()

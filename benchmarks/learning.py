"""`frontcast learn` on 80,000 records: its time, its memory and its own scores.

The logbook is a planted cooperative's: 40 vessels that haul daily over 200 km of sea for four years, with a daily
scene of 2 km pixels. Three species pay by place, season and water. The peer only reads the same logbook and scenes.
"""

import os
import subprocess
import sys
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import netCDF4
import numpy as np
from scipy import ndimage

RECORDS, VESSELS, DAYS = 80_000, 40, 1461
FIRST = datetime(2021, 1, 1, 12, tzinfo=UTC)
LATITUDE, LONGITUDE = np.arange(41.5, 43.5, 0.02), np.arange(-12, -9.5, 0.025)
PAYING_C = {"albacore": 18.5, "sardine": 15.5, "swordfish": 17}
PEER = """
import csv, sys, netCDF4
list(csv.DictReader(open(sys.argv[1])))
for day in netCDF4.Dataset(sys.argv[2])["sst"]: day.mean()
"""


def plant(folder):
    random, shape = np.random.default_rng(0), (len(LATITUDE), len(LONGITUDE))

    def noise(*scales):
        field = ndimage.gaussian_filter(random.standard_normal((DAYS // 7 + 1, *shape), np.float32), scales)
        return field / field.std()

    days = np.arange(DAYS)
    sst = 17 - 1.5 * np.cos(2 * np.pi * days / 365.25)[:, None, None] + noise(1, 12, 12)[days // 7]
    with netCDF4.Dataset(folder / "sst.nc", "w") as file:
        axes = {"time": (days, f"days since {FIRST:%F %R}"), "lat": (LATITUDE, "degrees_north")}
        for name, (values, units) in (axes | {"lon": (LONGITUDE, "degrees_east")}).items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name)[:] = values
            file[name].units = units
        file.createVariable("sst", "f4", ("time", "lat", "lon")).units = "degree_C"
        file["sst"][:] = sst

    rows = ["date,vessel,species,kg,latitude,longitude,hours"]
    for species, paying_c in PAYING_C.items():
        count, worth = RECORDS // len(PAYING_C) + 1, np.exp(0.6 * noise(0, 5, 5)[:2])
        day, hours = random.integers(DAYS, size=count), random.integers(1, 7, count)
        row, column = np.divmod(
            random.choice(worth[0].size, count, p=(worth.sum(0) / worth.sum()).ravel()), shape[1]
        )
        in_summer = (np.abs(day % 365 - 182) < 91).astype(int)
        water = np.exp(-0.5 * ((sst[day, row, column] - paying_c) / 1.5) ** 2)
        kg = 100 * hours * worth[in_summer, row, column] * water * random.gamma(0.7, size=count)
        rows += [
            f"{FIRST + timedelta(int(d)):%F},Boat {v},{species},{k:.0f},{LATITUDE[r]:.2f},{LONGITUDE[c]:.3f},{h}"
            for d, v, k, r, c, h in zip(
                day, random.integers(VESSELS, size=count), kg, row, column, hours, strict=True
            )
        ]
    (folder / "logbook.csv").write_text("\n".join(rows[: RECORDS + 1]))


def measured(name, *arguments):
    started = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, arguments)])
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    seconds, busy = time.perf_counter() - started, usage.ru_utime + usage.ru_stime
    print(f"{name}: {seconds:.1f} s, {busy:.1f} s of processor, {megabytes:.0f} MB\n", flush=True)


if __name__ == "__main__":
    if sys.argv[1:]:  # apart, since a child's peak memory starts from its parent's
        plant(Path(sys.argv[1]))
        sys.exit()
    with tempfile.TemporaryDirectory() as name:
        subprocess.run([sys.executable, __file__, name], check=True)
        files = Path(name, "logbook.csv"), Path(name, "sst.nc")
        measured("Learning", "-m", "frontcast.console", "learn", *files, "-o", Path(name, "learnt.json"))
        measured("Reading alone", "-c", PEER, *files)

"""How far a vessel's first zone moves from day to day, on ten real days of the Alboran Sea.

    python benchmarks/steady_zones.py

Vessels lie still, a degree of longitude and half a degree of latitude apart, each with one species and a range
of 40 or 100 miles. Each pair of successive images on which a vessel has a first zone is one case, and the zone
has *stayed* if it moved 20 miles or less.

Its *water has changed* if the analysed temperature at yesterday's first zone differs by 1 C or more from
yesterday's, or is no longer known. That takes nothing from the suitability, and is the same test for every row.
"Stayed, same water" leaves those cases out.

A zone could be steady by being poor, or by lying under the vessel. So the table also has the first zone's
suitability as a share of the best within the range, and its distance. Release 1.0.0 is taken from git.
"""

import io
import itertools
import os
import subprocess
import sys
import tempfile
import zipfile
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from frontcast.encoder import Order
from frontcast.encoder.layers import value_at
from frontcast.encoder.tailoring import tailored
from frontcast.encoder.wording.spots import as_sent, spots
from frontcast.geo import Area, Position
from frontcast.geo.coast import near_land
from frontcast.geo.passages import straight_nm
from frontcast.products.analysis import analyse
from frontcast.products.grids.sampling import points_of
from frontcast.products.model.geojson import read_advisory
from frontcast.products.readers import ReadOptions
from frontcast.products.sources.scenes import read_scenes

ROOT = Path(__file__).resolve().parents[1]
FILE = ROOT.parent / "shared" / "data" / "alboran" / "avhrr_l3_2017-05.nc"
DAYS = [date(2017, 5, day) for day in (14, 15, 16, 17, 18, 19, 20, 21, 23, 24)]
SPECIES, RANGES_NM = ("sardine", "anchovy", "albacore", "swordfish"), (40, 100)
STAYS_NM, CHANGED_C = 20, 1.0
FIRST_RELEASE = "9d0f7f8"


def of_the_first_release():
    with tempfile.TemporaryDirectory() as folder:
        source = subprocess.check_output(["git", "archive", "--format=zip", FIRST_RELEASE], cwd=ROOT)
        zipfile.ZipFile(io.BytesIO(source)).extractall(Path(folder, "frontcast"))
        Path(folder, "frontcast", "__init__.py").touch()
        script = "import sys; from frontcast.console.main import app\n" + "".join(
            f"app(['analyse', sys.argv[1], '--date', '{day}', '-o', '{day}.json'], standalone_mode=False)\n"
            for day in DAYS
        )
        environment = os.environ | {"PYTHONPATH": folder}
        subprocess.run(
            [sys.executable, "-c", script, FILE], cwd=folder, env=environment, check=True, capture_output=True
        )
        return [read_advisory(Path(folder, f"{day}.json")) for day in DAYS]


def analysed():
    """Each day's advisory from the file alone, and with the day before's as its `previous`."""
    alone, followed = [], []
    for day in DAYS:
        scenes = read_scenes([FILE], options=ReadOptions(day=day))
        alone.append(analyse(scenes))
        followed.append(analyse(scenes, previous=followed[-1]) if followed else alone[-1])
    return alone, followed


def vessels(area):
    points = np.array(list(itertools.product(np.arange(-5, area.east, 1), np.arange(35.25, area.north, 0.5))))
    for (longitude, latitude), miles, species in itertools.product(
        points[~near_land(points, 0.05)], RANGES_NM, SPECIES
    ):
        here = Position(latitude, longitude)
        yield Order("text", position=here, area=Area.around(here, miles), species=(species,)), miles


def first_zones(advisories, order, *, remembers):
    for advisory in advisories:
        order = replace(order, issued_at=advisory.observed_at + timedelta(hours=6))
        numbered = spots(tailored(advisory, order), order)[:4]  # about what a bulletin holds
        order = replace(order, last_zones=as_sent(numbered) if remembers else ())
        yield numbered[0].zones[0] if numbered else None


def has_changed(position, before, after):
    then, now = (value_at(advisory.field(), position) for advisory in (before, after))
    return then is None or now is None or abs(now - then) >= CHANGED_C


def share_of_the_best(zone, advisory, here, miles):
    field = next((each for each in advisory.suitability if each.species == zone.species), None)
    if field is None:
        return 0
    points, values = points_of(field.grid), np.nan_to_num(field.values.ravel())
    near = straight_nm(np.array([here.longitude, here.latitude]), points) <= miles
    at = straight_nm(np.array([zone.position.longitude, zone.position.latitude]), points).argmin()
    return min(values[at] / max(values[near].max(), 0.01), 1)


def row(name, advisories, seas, orders, *, remembers=False):
    """`seas` are today's analyses, by which every row is judged."""
    cases, shares, distances = [], [], []
    for order, miles in orders:
        zones = list(first_zones(advisories, order, remembers=remembers))
        for (before, then), (after, now) in itertools.pairwise(zip(seas, zones, strict=True)):
            if then and now:
                stayed = then.position.distance_nm(now.position) <= STAYS_NM
                cases.append((stayed, has_changed(then.position, before, after)))
                if order.position:
                    shares.append(share_of_the_best(now, after, order.position, miles))
                    distances.append(order.position.distance_nm(now.position))
    stayed, changed = np.array(cases).T
    worth = f"{np.mean(shares):.0%} | {np.median(distances):.0f} nm" if shares else " | "
    print(
        f"| {name} | {len(cases):,} | {stayed.mean():.0%} | {changed.mean():.0%} | {stayed[~changed].mean():.0%} "
        f"| {worth} |",
        flush=True,
    )


def main():
    old, (alone, followed) = of_the_first_release(), analysed()
    fleet = list(vessels(alone[0].area))
    region = [
        (Order("text", species=(species,)), None) for species in sorted({z.species for z in alone[0].zones})
    ]
    print("| First zone | Cases | Stayed | Water changed | Stayed, same water | Of the best | Distance |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    row("A vessel's, release 1.0.0", old, alone, fleet)
    row("A vessel's, from the files alone", alone, alone, fleet)
    row("A vessel's, in a home", followed, alone, fleet, remembers=True)
    row("The region's, release 1.0.0", old, alone, region)
    row("The region's, from the files alone", alone, alone, region)
    row("The region's, in a home", followed, alone, region)


if __name__ == "__main__":
    main()

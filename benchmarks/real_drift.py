"""Drift on real passes: how much sea it covers, what it predicts, and how it compares with true currents.

    python benchmarks/real_drift.py

Covered: the share of the sea clear on both days that lies within one vector's spacing of a vector.
Held back: squares of 16 km, a quarter of the sea, are hidden in all of the later day's passes before the drift
is found. The earlier scene is then moved by the drift, or left still, and compared with the hidden pixels.
Next day: the later scene is moved on, and compared with the scene after it.

Both of those are RMS errors as a share of standing still. So that smoothing cannot earn the win, each side gets
whichever blur suits it best, and has the broad warming taken out. "Reversed" moves by the opposite drift, which
smooths just as much.
"""

import itertools
import sys
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import netCDF4
import numpy as np
from scipy import ndimage

from frontcast.products.cloud.screening import screen_cloud
from frontcast.products.motion import find_drift
from frontcast.products.motion.tracer import smooth
from frontcast.products.readers import ReadOptions
from frontcast.products.sources.scenes import read_scenes

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.drift import carried, covered_share, pixels_of, stirred, texture

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
ALBORAN, HATTERAS = "alboran/avhrr_l3_2017-05.nc", "hatteras/viirs_passes_2026.nc"
PAIRS = [
    *(
        (ALBORAN, (2017, 5, first), (2017, 5, last))
        for first, last in ((14, 15), (15, 16), (16, 17), (17, 19))
    ),
    (ALBORAN, (2017, 5, 19), (2017, 5, 20)),
    *((HATTERAS, (2026, 4, day), (2026, 4, day + 1)) for day in (22, 23, 27, 28)),
    (HATTERAS, (2026, 5, 5), (2026, 5, 6)),
]
DAY = timedelta(days=1)
BLURS_PX = 0.01, 0.7, 1.5, 2.5, 4
WARMING_PX = 15


def passes(name, day):
    return [screen_cloud(scene) for scene in read_scenes([DATA / name], options=ReadOptions(day=day))]


def of_day(scenes, day):
    return [scene for scene in scenes if scene.observed_at.date() == day]


def clearest(scenes, day):
    return min(of_day(scenes, day), key=lambda scene: scene.unseen_share, default=None)


def least_error(guess_c, true_c, scored, shown):
    """The RMS with the best blur, less the broad warming that the shown pixels give."""
    errors, support = [], np.maximum(ndimage.gaussian_filter(shown * 1.0, WARMING_PX), 1e-6)
    for blur_px in BLURS_PX:
        change = true_c - smooth(guess_c, blur_px)
        change -= ndimage.gaussian_filter(np.where(shown, change, 0), WARMING_PX) / support
        errors.append(np.sqrt(np.mean(change[scored] ** 2)))
    return min(errors)


def against_still(drift, earlier, later, hidden=None, sign=1):
    moved = carried(drift, earlier.sst_c, sign * (later.observed_at - earlier.observed_at) / DAY)
    known = np.isfinite(moved) & earlier.seen & later.seen
    scored, shown = (known, known) if hidden is None else (known & hidden, known & ~hidden)
    return least_error(moved, later.sst_c, scored, shown) / least_error(
        earlier.sst_c, later.sst_c, scored, shown
    )


def real_pairs():
    print("| Pair | Vectors | km a day | Covered | Held back | Reversed | Next day |\n" + "|---" * 7 + "|")
    for name, *days in PAIRS:
        first, last = (date(*day) for day in days)
        scenes = passes(name, last)
        drift, earlier, later = find_drift(scenes), clearest(scenes, first), clearest(scenes, last)
        both = np.all(
            [np.any([s.seen for s in of_day(scenes, day)], axis=0) for day in (first, last)], axis=0
        )
        speeds = [86.4 * np.hypot(vector.east_m_s, vector.north_m_s) for vector in drift.vectors]

        hidden = (np.indices(later.grid.shape) // 8 % 2 == 0).all(axis=0)
        today = of_day(scenes, last)
        blind = find_drift(
            [replace(s, sst_c=np.where(hidden, np.nan, s.sst_c)) if s in today else s for s in scenes]
        )
        held_back, reverse = (against_still(blind, earlier, later, hidden, sign) for sign in (1, -1))
        after = clearest(passes(name, last + DAY), last + DAY) if last.day != 6 else None
        print(
            f"| {name.split('/')[0].title()}, {first.day} to {last.day} {last:%B} | {len(speeds)}"
            f" | {np.median(speeds or np.nan):.0f} | {covered_share(drift.vectors, later.grid, both):.0%}"
            f" | {held_back:.2f} | {reverse:.2f} | {f'{against_still(drift, later, after):.2f}' if after else ''} |"
        )


def true_currents():
    """The model jumps on the 21st, so only the days from then on are compared."""
    path = DATA / "model/roms_california_2024-11.nc"
    with netCDF4.Dataset(path) as model:
        currents = (model["su"][:] + 1j * model["sv"][:]).filled(np.nan)[:, ::-1]  # its rows run south
    scenes = read_scenes([path])
    print(
        "\n| ROMS | Vectors | Speed over true | Median angle | Within 45 degrees | Correlation |\n"
        + "|---" * 6
        + "|"
    )
    for last in (3, 4, 5):
        vectors = find_drift(scenes[2 : last + 1]).vectors
        true = currents[last - 1 : last + 1].mean(axis=0)[*pixels_of(vectors, scenes[0].grid)]
        found = np.array([vector.east_m_s + 1j * vector.north_m_s for vector in vectors])[np.isfinite(true)]
        true = true[np.isfinite(true)]
        angles = np.abs(np.angle(found / true, deg=True))
        correlation = np.vdot(found, true).real / np.linalg.norm(found) / np.linalg.norm(true)
        print(
            f"| {scenes[last].observed_at:%d %B} | {len(found)} | {np.median(abs(found) / abs(true)):.2f}"
            f" | {np.median(angles):.0f} | {np.mean(angles <= 45):.0%} | {correlation:.2f} |"
        )


def planted():
    print("\n| Stirred field | Pixel | Within 1 pixel | Median error | Coverage |\n" + "|---" * 5 + "|")
    fields = {
        "AVHRR, Alboran Sea": (read_scenes([DATA / ALBORAN], options=ReadOptions(day=date(2017, 5, 14))), 2),
        "MUR, California": (read_scenes([DATA / "california/mur_20220410.nc"]), 1),
        "MODIS, Morocco": (read_scenes([DATA / "morocco/modis_8day_20070101.nc"]), 4),
        "Synthetic": (None, 2),
    }
    for title, (scenes, km) in fields.items():
        pair = stirred(scenes[-1].sst_c if scenes else texture((200, 240)), km)
        errors = pair.errors_px(find_drift([pair.earlier, pair.later]).vectors)
        print(
            f"| {title} | {km} km | {np.mean(errors <= 1):.1%} | {np.median(errors):.2f} px"
            f" | {len(errors) / pair.clear_windows(max(12, 50 // km)):.0%} |"
        )


def unrelated():
    """Each Alboran day against the next with its sea moved 120 km east, so that no true pattern is in reach."""
    scenes, counts = passes(ALBORAN, date(2017, 5, 20)), []
    for earlier, later in itertools.pairwise(scenes):
        moved = replace(later, sst_c=np.where(later.land, np.nan, np.roll(later.sst_c, 60, axis=1)))
        counts.append(len(find_drift([earlier, moved]).vectors))
    print(f"\nVectors between unrelated real seas: {counts}")


if __name__ == "__main__":
    if not DATA.is_dir():
        sys.exit(f"The real data is not at {DATA}.")
    real_pairs()
    true_currents()
    planted()
    unrelated()

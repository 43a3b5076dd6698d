"""How much of a planted front the whole analysis finds, scene by scene.

    python benchmarks/planted_fronts.py [METHOD]

Every scene has 2 km pixels, 0.15 C of noise and 30% cloud. The seeds are not those of the tests.
"""

import sys
from pathlib import Path

import numpy as np
from scipy import ndimage

from frontcast.config.analysis import AnalysisSettings
from frontcast.products.analysis import analyse

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.seas import Sea, found_and_true, meandering_fronts

SCENES = 40
TARGET = 0.95


def standard(sea):
    return *meandering_fronts(sea), sea.cloud(0.3, sea.random.choice([6, 14, 30]))


def varied(sea):
    """A front's width is twice its tanh scale. Narrower fronts meander more tightly."""
    steps_c, width_km = sea.random.uniform(1, 3, sea.random.integers(1, 4)), sea.random.uniform(3, 10)
    return *meandering_fronts(sea, steps_c, width_km / 2), sea.cloud(0.3, sea.random.uniform(4, 45))


def fringed(sea):
    """The mask has missed the rim of every cloud, which is 1 to 2.5 C too cold and about 5 km wide."""
    sst_c, truth, cloud = standard(sea)
    from_cloud_km = sea.pixel_km * ndimage.distance_transform_edt(~cloud)
    return sst_c - sea.random.uniform(1, 2.5) * np.exp(-((from_cloud_km / 5) ** 2)), truth, cloud


def score(plant, seed, settings):
    sea = Sea(seed=seed)
    sst_c, truth, cloud = plant(sea)
    scene = sea.scene(sst_c, noise_c=0.15, cloud=cloud)
    return found_and_true(sea, scene, analyse([scene], settings=settings).fronts, truth)


def main():
    method = sys.argv[1] if len(sys.argv) > 1 else "second-derivative"
    settings = AnalysisSettings.checked({"fronts": {"method": method}}, "METHOD")
    print("| Scenes | Found: mean | Worst | At 95% or more | True: mean | Worst |\n|---|---|---|---|---|---|")
    for plant, start in ((standard, 1000), (varied, 2000), (fringed, 3000)):
        found, true = np.transpose([score(plant, start + number, settings) for number in range(SCENES)])
        passed = f"{np.count_nonzero(found >= TARGET)} of {SCENES}"
        print(
            f"| {plant.__name__} | {found.mean():.1%} | {found.min():.1%} | {passed} "
            f"| {true.mean():.1%} | {true.min():.1%} |"
        )


if __name__ == "__main__":
    main()

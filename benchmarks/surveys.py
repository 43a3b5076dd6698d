"""How well the shipped stocks tell where surveys found eggs, larvae or fish, beside the bands of release 1.0.0.

    python benchmarks/surveys.py

The figure is the area under the ROC curve: the chance that a sample with the species scores above one without.
Each stock's figures were set from print or from one part of its survey, and the other part is scored here.
The second table asks whether the temperature's gradient along a sample, which is what a front is, says
anything of its eggs.
"""

import csv
import gzip
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata

from frontcast.config import load_species
from frontcast.products.grids.sampling import in_space
from frontcast.products.zones import responses
from frontcast.products.zones.factors import combined

DATA = Path(__file__).parents[2] / "shared" / "data" / "fish"
OLD = {
    "sardine": ((11, 14, 18, 21), "rich"),
    "anchovy": ((12, 14, 18, 22), "rich"),
    "bluefin": ((10, 15, 22, 26), "clear"),
}
"""The range and best band of release 1.0.0, and the water that it looked for."""
SAMPLE_KM = 1, 30  # a shorter sample has no gradient to speak of, and a longer one has a wrong position
RESAMPLES, RUN = 500, 20  # neighbouring samples are alike, so runs of them are drawn together


class Survey(NamedTuple):
    """The held-back samples of a survey."""

    title: str
    species: str
    stock: str
    present: np.ndarray
    sst_c: np.ndarray
    chlorophyll_mg_m3: np.ndarray | float = np.nan
    depth_m: np.ndarray | float = np.nan
    sea_level_m: np.ndarray | float = np.nan


def read(name: str) -> np.ndarray:
    """A table's rows, with NaN for whatever is no number."""

    def number(cell: str) -> float:
        try:
            return float(cell)
        except ValueError:
            return np.nan

    with (gzip.open if name.endswith(".gz") else open)(DATA / name, "rt") as file:
        header, *rows = csv.reader(file, delimiter="\t" if name.endswith(".tsv") else ",")
    return np.array([tuple(map(number, row)) for row in rows], [(column, float) for column in header])


def surveys() -> Iterator[Survey]:
    rows = np.array_split(read("cufes_sardine_sst_chl.csv.gz"), 2)[1]
    title = "California's eggs, second half of the rows"
    yield Survey(title, "sardine", "californian", rows["pres.sar"] > 0, rows["temp"], np.exp(rows["log.chl"]))

    rows = read("pelgas_sardine_biscay.csv")
    rows = rows[(rows["Year"] % 2 == 0) & np.isfinite(rows["biomass"])]
    usual = [np.median(rows["biomass"][rows["Year"] == year]) for year in rows["Year"]]
    title = "Biscay's biomass above the year's median, even years"
    yield Survey(title, "sardine", "european", rows["biomass"] > usual, rows["SST"])

    rows = read("cufes_1998.tsv")
    rows = rows[rows["cruise"] == 199804]
    sst_c = (rows["start_temp_degC"] + rows["stop_temp_degC"]) / 2
    title = "California's eggs, second cruise of 1998"
    yield Survey(title, "anchovy", "californian", rows["anchovy_eggs_count"] > 0, sst_c)

    rows = np.array_split(read("bluefin_larvae_sst_chl_sla.csv"), 2)[1]
    title = "Gulf of Mexico's larvae, second half of the rows"
    found, chlorophyll = rows["bftpa"] > 0, rows["chl4th"] ** 4
    yield Survey(title, "bluefin", "gulf-of-mexico", found, rows["sst"], chlorophyll, sea_level_m=rows["sla"])

    mackerel, horse = read("ices_mackerel_eggs_2010.csv"), read("ices_horse_mackerel_eggs_2010.csv")
    depths = {(row["la"], row["lo"]): row["b.depth"] for row in mackerel}
    for species, stock, every in (("mackerel", "western", mackerel), ("horse-mackerel", "european", horse)):
        rows = every[every["period"] % 2 == 1]
        depth_m = np.array([depths.get((row["la"], row["lo"]), np.nan) for row in rows])
        title = "ICES' eggs of 2010, odd periods"
        yield Survey(title, species, stock, rows["count"] > 0, rows["T.surf"], depth_m=depth_m)


def shipped(survey: Survey) -> np.ndarray:
    species = load_species()[survey.species]
    stock = species.stocks[survey.stock]
    sst_c, chlorophyll, depth_m, sea_level_m = np.broadcast_arrays(*survey[4:])
    return combined(
        [
            *responses.to_temperature(species, stock, sst_c),
            *responses.to_chlorophyll(species, stock, chlorophyll),
            *responses.to_depth(species, stock, depth_m),
            *responses.to_sea_level(stock, sea_level_m),
        ]
    )[0]


def old(survey: Survey) -> np.ndarray:
    (least, low, high, most), water = OLD[survey.species]
    band = np.interp(
        survey.sst_c, [least, low, (low + high) / 2, high, most], [0.2, 0.95, 1, 0.95, 0.2], 0, 0
    )
    richness = (np.log(survey.chlorophyll_mg_m3 / 0.3) / np.log(5)).clip(0, 1)
    return (band > 0) * (band + 0.4 * np.fmax((2 * richness - 1) * (1 if water == "rich" else -1), 0))


def auc(score: np.ndarray, present: np.ndarray) -> float:
    found = present.sum()
    return (rankdata(score)[present].sum() - found * (found + 1) / 2) / found / (len(present) - found)


def with_interval(score: np.ndarray, present: np.ndarray) -> str:
    """The AUC, with the middle 95% of a block bootstrap."""
    random, runs = np.random.default_rng(0), np.array_split(np.arange(len(score)), len(score) // RUN)
    drawn = (
        np.concatenate([runs[i] for i in random.integers(len(runs), size=len(runs))])
        for _ in range(RESAMPLES)
    )
    low, high = np.percentile([auc(score[i], present[i]) for i in drawn if present[i].any()], [2.5, 97.5])
    return f"{auc(score, present):.2f} ({low:.2f}-{high:.2f})"


def fronts() -> Iterator[str]:
    rows = read("cufes_1998.tsv")
    start, stop = (in_space(np.c_[rows[f"{end}lon_degE"], rows[f"{end}lat_degN"]]) for end in ("", "stop_"))
    km = np.linalg.norm(stop - start, axis=1).clip(1e-3)
    gradient = abs(rows["stop_temp_degC"] - rows["start_temp_degC"]) / km
    usable = np.isfinite(gradient) & (km > SAMPLE_KM[0]) & (km < SAMPLE_KM[1])
    for species in ("sardine", "anchovy"):
        for cruise, title in ((199803, "February-March"), (199804, "April")):
            taken = usable & (rows["cruise"] == cruise)
            present = rows[f"{species}_eggs_count"][taken] > 0
            counts = f"{present.sum()} of {len(present)}"
            yield f"| {species} | {title} | {counts} | {with_interval(gradient[taken], present)} |"


def main() -> None:
    print("| Species | Held back | Found in | Stock | Peer: release 1.0.0 |", "|---" * 5 + "|", sep="\n")
    for survey in surveys():
        known = np.isfinite(survey.sst_c)
        present = survey.present[known]
        ours = with_interval(shipped(survey)[known], present)
        theirs = with_interval(old(survey)[known], present) if survey.species in OLD else "not shipped"
        print(
            f"| {survey.species} | {survey.title} | {present.sum():,} of {len(present):,} | {ours} | {theirs} |"
        )
    print("\n| Eggs of | Cruise of 1998 | Found in | Gradient alone |", "|---" * 4 + "|", *fronts(), sep="\n")


if __name__ == "__main__":
    if not DATA.is_dir():
        print(f"Skipped: there is no {DATA}.")
        sys.exit()
    main()

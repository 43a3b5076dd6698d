import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from frontcast.config import InputError
from frontcast.config.species import Species
from frontcast.geo import Position
from frontcast.products.grids.sampling import sample_layer
from frontcast.products.learning.estimate import Estimator, Scales
from frontcast.products.learning.hauls import Records, by_species, lattice
from frontcast.products.learning.lessons import learn
from frontcast.products.learning.past_seas import with_temperatures
from frontcast.products.learning.pooling import share_kept
from frontcast.products.learning.wording import in_words
from frontcast.products.model import learnt_file
from frontcast.products.model.scene import Grid, Layer, Scene
from frontcast.products.model.source import Source
from support.catches import FIRST_DAY, NORTH, SECRET, SOUTH, fleet_at, hauls_at
from support.homes import GALICIA

CATALOGUE = {"albacore": Species(name="albacore", range_c=(12, 22), best_c=(15, 16))}
MIDDLE = Position(42.7, -11.5)


def lesson_of(hauls, seas=None, pool=False):
    return learn(hauls, seas or {}, CATALOGUE, pool=pool)["albacore"]


def untested_grounds(hauls, *, pool=False):
    """With the water counted in full, whatever validation would say."""
    grid = lattice(GALICIA, 1 / 8)
    records = Records.of(hauls, grid)
    return Estimator(records, grid, {}, "catch-per-effort", pool=pool).grounds(Scales(water_power=3))


def worth(lesson, place, month=7):
    layer = Layer(lesson.grounds.grid, lesson.grounds.maps[month - 1])
    return float(np.nan_to_num(sample_layer(layer, np.array([[place.longitude, place.latitude]])))[0])


@pytest.fixture(scope="module")
def seasonal():
    summer, winter = range(5, 11), (11, 12, 1, 2, 3, 4)
    return lesson_of(hauls_at(NORTH, 300, months=summer) + hauls_at(SOUTH, 300, months=winter, seed=1))


def test_grounds_are_found_in_their_seasons(seasonal):
    assert seasonal.verdict == "used" and seasonal.score.learnt > 10 * seasonal.score.bands
    assert worth(seasonal, NORTH, 7) > 0.9 > 0.75 > worth(seasonal, SOUTH, 7)
    assert worth(seasonal, SOUTH, 1) > 0.9 > 0.75 > worth(seasonal, NORTH, 1)
    assert worth(seasonal, SECRET) == 0
    assert in_words(seasonal).startswith("Used. In ") and "temperatures were not known" in in_words(seasonal)


def test_grounds_that_never_come_again_are_not_used():
    """A score on the months learnt from would be superb."""
    random = np.random.default_rng(0)
    hauls = [
        haul._replace(at=FIRST_DAY + timedelta(30.4 * month + 10))
        for month, cell in enumerate(random.permutation(36)[:24])
        for haul in hauls_at(Position(40 + cell // 6, -20 + cell % 6), 20, spread_deg=0.02, seed=month)
    ]
    lesson = lesson_of(hauls)
    assert (lesson.verdict, lesson.grounds) == ("no-better", None) and "did not clearly beat" in in_words(
        lesson
    )


def test_few_records_lean_on_the_bands():
    assert lesson_of(hauls_at(NORTH, 20)).verdict == "too-few"
    assert lesson_of(hauls_at(NORTH, 200, months=[7], years=1)).verdict == "too-few"
    few, many = (untested_grounds(hauls_at(NORTH, n, months=range(5, 10))).trust for n in (15, 800))
    assert few[6] < 0.5 < 0.95 < many[6] and many[0] < 0.1


@pytest.mark.parametrize("told_by", ["effort", "blank hauls", "gear"])
def test_the_busiest_place_is_not_taken_for_the_best(told_by):
    south, north = {
        "effort": (hauls_at(SOUTH, 600, effort=8), hauls_at(NORTH, 200, effort=2, seed=1)),
        "blank hauls": (
            hauls_at(SOUTH, 400) + hauls_at(SOUTH, 900, kg=0, species="", seed=2),
            hauls_at(NORTH, 200, seed=1),
        ),
        "gear": (
            hauls_at(SOUTH, 400, kg=5000, gear="seine", effort=1)
            + hauls_at(SOUTH, 200, kg=50, effort=1, seed=2),
            hauls_at(NORTH, 30, kg=20000, gear="seine", effort=1)
            + hauls_at(NORTH, 200, kg=200, effort=1, seed=3),
        ),
    }[told_by]
    told = lesson_of(south + north)
    assert told.measure == "catch-per-effort" and worth(told, NORTH) > worth(told, SOUTH)
    untold = lesson_of([haul._replace(effort=None, gear="") for haul in south + north if haul.kg])
    assert untold.measure == "catch" and worth(untold, NORTH) < worth(untold, SOUTH)


def wandering_sea(at):
    """Warmer to the south, and so much warmer or colder in each month that place tells little."""
    shift = np.random.default_rng(12 * at.year + at.month).uniform(-2.5, 2.5)
    return lambda latitude: 18 + shift - 3 * (latitude - MIDDLE.latitude)


@pytest.mark.parametrize(
    ("paying_c", "effort", "verdict"), [(19, None, "used"), (19, 1, "used"), (15.5, 1, "no-better")]
)
def test_the_water_that_paid_is_learnt_unless_the_bands_knew_it(paying_c, effort, verdict):
    def kg(haul):
        celsius = wandering_sea(haul.at)(haul.position.latitude)
        return 500 * np.interp(celsius - paying_c, [-3.5, -0.5, 0.5, 3.5], [0.1, 1, 1, 0.1]) ** (
            1 + 3 * (paying_c > 16)
        )

    grid = Grid(np.arange(39, 46, 0.1), np.arange(-15, -8, 0.5))
    days = [datetime(2024 + month // 12, month % 12 + 1, 15, tzinfo=UTC) for month in range(5, 29)]
    scenes = (
        Scene(grid, sst, np.zeros(grid.shape, bool), day, Source(span_days=30))
        for day in days
        for sst in [np.broadcast_to(wandering_sea(day)(grid.latitude)[:, None], grid.shape).astype("f4")]
    )
    lesson = lesson_of(
        *with_temperatures(hauls_at(MIDDLE, 2500, spread_deg=0.6, kg=kg, effort=effort), scenes)
    )
    assert lesson.verdict == verdict and lesson.score.with_temperatures
    if lesson.grounds:
        assert lesson.grounds.water_c[lesson.grounds.water_factors.argmax()] == pytest.approx(19, abs=0.5)
        assert "°C paid best" in in_words(lesson)


def test_grounds_may_lie_across_the_antimeridian():
    place = Position(-20, 180)
    assert worth(lesson_of(hauls_at(place, 300)), place) > 0.8


def test_a_blank_haul_counts_against_what_its_vessel_fishes_with_that_gear():
    (haul,) = hauls_at(NORTH, 1, vessel="Ana", gear="troll")
    blank = haul._replace(species="", kg=0)
    others = [haul._replace(species="sardine", gear="seine"), haul._replace(species="bigeye", vessel="Bea")]
    found = by_species([haul, blank, blank._replace(gear=""), *others])
    assert {name: len(own) for name, own in found.items()} == {"albacore": 3, "bigeye": 1, "sardine": 2}


def test_no_vessel_counts_for_more_than_the_third_in_its_group():
    amounts, groups, vessels = np.array(
        [[900, 100, 40, 10, 5, 70, 70], [0] * 5 + [1] * 2, [0, 0, 1, 2, 3, 0, 1]]
    )
    assert (amounts * share_kept(amounts, groups, vessels)).tolist() == pytest.approx([9, 1, 10, 10, 5, 0, 0])


@pytest.fixture(scope="module")
def shared():
    return fleet_at(NORTH, "ABCD", temperature_c=16) + fleet_at(SOUTH, "ABCD", kg=100, temperature_c=16.5)


@pytest.mark.parametrize(("vessels", "shows"), [("A", False), ("AB", False), ("ABC", True)])
def test_a_spot_and_its_water_show_only_where_three_vessels_fished(shared, vessels, shows):
    hauls = shared + fleet_at(SECRET, vessels, kg=2000, temperature_c=20, effort=1)
    grounds = (lesson := lesson_of([haul._replace(effort=1) for haul in hauls], pool=True)).grounds
    assert (worth(lesson, SECRET) > 0) == grounds.grid.area.contains(SECRET) == shows
    water = untested_grounds(hauls, pool=True)
    assert (np.interp(20, water.water_c, water.water_factors) > 0.1) == shows


def test_a_huge_catch_in_company_does_not_make_a_ground(shared):
    hauls = shared + hauls_at(SOUTH, 150, kg=50_000, vessel="A", seed=7)
    pooled, alone = lesson_of(hauls, pool=True), lesson_of(hauls)
    assert worth(pooled, NORTH) > worth(pooled, SOUTH) and worth(alone, NORTH) < worth(alone, SOUTH)


def test_two_vessels_teach_nothing():
    assert lesson_of(fleet_at(NORTH, "AB"), pool=True).verdict == "not-pooled"


def test_the_file_gives_back_what_was_learnt(seasonal):
    written = learnt_file.to_bytes(
        {"albacore": seasonal, "tuna": replace(seasonal, verdict="no-better", grounds=None)}
    )
    read = learnt_file.from_text(written.decode(), "learnt.json")
    assert learnt_file.to_bytes(read) == written
    assert worth(read["albacore"], NORTH) == pytest.approx(worth(seasonal, NORTH), abs=1e-3)


@pytest.mark.parametrize(
    ("path", "value", "said"),
    [
        (["format"], "other", "not a learnt file"),
        (["version"], 2, "Upgrade"),
        (["species"], [], "damaged at species"),
        (["species", "albacore", "grounds"], None, "damaged at species.albacore"),
        (["species", "albacore", "grounds", "maps", 3, 0], [1, 2], "damaged at species.albacore.grounds"),
        (["species", "albacore", "grounds", "trust", 0], float("nan"), "grounds.trust.0"),
        (["species", "albacore", "grounds", "cell_deg"], 0, "grounds.cell_deg"),
        (["species", "albacore", "grounds", "south"], 89.9, "damaged"),
        (["species", "albacore", "grounds", "water"], [[20, 1], [19, 1]], "damaged"),
    ],
)
def test_a_wrong_file_is_refused(seasonal, path, value, said):
    member = document = json.loads(learnt_file.to_bytes({"albacore": seasonal}))
    for key in path[:-1]:
        member = member[key]
    member[path[-1]] = value
    with pytest.raises(InputError, match=said):
        learnt_file.from_text(json.dumps(document), "learnt.json")

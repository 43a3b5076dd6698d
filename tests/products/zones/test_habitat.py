import numpy as np
import pytest

from frontcast.config import load_species
from frontcast.config.analysis import FrontSettings
from frontcast.config.species import with_tables
from frontcast.geo import Area, land_mask
from frontcast.products import analyse, read_scenes
from frontcast.products.model.series import Series
from frontcast.products.model.surroundings import Surroundings
from frontcast.products.zones.factors import Factor, combined
from frontcast.products.zones.habitat import has_stock, suitability
from frontcast.products.zones.peaks import peaks
from frontcast.products.zones.ranges import in_sea
from frontcast.products.zones.responses import dome
from frontcast.products.zones.sites import Lattice, Sites
from support.seas import NOON, Sea

SHIPPED = load_species()
MUR = "global/20181231090000-JPL-L4_GHRSST-SSTfnd-MUR25-GLOB-v02.0-fv04.2.nc"


def sites(latitude, longitude, sst_c, at=NOON, cloud=False, kind="observed", **surroundings):
    """An even sea round a place, with the real coast."""
    sea = Sea(60, 4, latitude, longitude)
    scene = sea.scene(sst_c, land=land_mask(sea.grid.latitude, sea.grid.longitude), cloud=cloud, kind=kind)
    lattice = Lattice(scene, Surroundings(**surroundings), FrontSettings())
    return Sites.of(lattice, scene, at, (), (), FrontSettings())


def best(species, water):
    return np.nanmax(suitability(SHIPPED.get(species) if isinstance(species, str) else species, water).values)


def at(field, latitude, longitude):
    grid = field.grid
    return field.values[abs(grid.latitude - latitude).argmin(), abs(grid.longitude - longitude).argmin()]


@pytest.mark.parametrize(
    ("place", "sst_c", "there", "not_there"),
    [
        ((38.5, 3), 23, "bluefin albacore swordfish anchovy atlantic-bonito", "yellowfin bigeye skipjack"),
        ((42.5, -10), 15, "sardine anchovy mackerel horse-mackerel", "anchoveta jumbo-squid"),
        ((-26, 45), 20, "yellowfin albacore", "sardine anchovy mackerel horse-mackerel"),
        ((-12, -78), 18, "anchoveta anchovy sardine jumbo-squid horse-mackerel", "mackerel atlantic-bonito"),
        ((35, -122), 14, "sardine anchovy", "anchoveta mackerel"),
        ((-33, 17), 16, "sardine anchovy horse-mackerel", "anchoveta mackerel"),
        ((35, -75.5), 17, "mackerel bluefin", "sardine anchovy"),
        ((12, -81), 27, "yellowfin skipjack", "jumbo-squid"),
        ((0, 180), 29, "skipjack yellowfin bigeye", "albacore sardine"),
    ],
)
def test_each_sea_has_its_own_species(place, sst_c, there, not_there):
    water = sites(*place, sst_c)
    assert [name for name in there.split() if best(name, water) < 0.05] == []
    assert [name for name in not_there.split() if has_stock(SHIPPED[name], water.lattice)] == []


def test_each_water_lies_in_its_own_sea_and_no_other():
    places = {
        "atlantic": [(-2, 44), (-7, 36.5), (-79.8, 9.8), (-94.5, 18.8), (-83, 10.5), (3, 56), (-60, -45)],
        "mediterranean": [(-5, 36), (3.5, 42.8), (13, 45.3), (35, 34), (25, 40)],
        "black-sea": [(34, 43)],
        "indian": [(45, 12), (26, -35), (110, -10), (96, 10)],
        "pacific": [(-79.3, 8.4), (-95, 15.5), (-111, 27), (180, 0), (-180, 0), (101, 11), (-75, -45)],
    }
    for sea, points in places.items():
        for other in places:
            assert in_sea(other, np.array(points, float)).tolist() == [sea == other] * len(points), (
                sea,
                other,
            )


def test_cloud_does_not_say_that_there_is_no_stock():
    assert has_stock(SHIPPED["sardine"], sites(42.5, -10, 15, cloud=True).lattice)


def test_a_sound_is_left_to_the_species_of_ones_own():
    water, own = sites(35.3, -75.8, 13), with_tables({"menhaden": {"range_c": [10, 25]}}, None)["menhaden"]
    pamlico, outside = (35.3, -75.9), (35.6, -75.3)
    mackerel = suitability(SHIPPED["mackerel"], water)
    assert at(mackerel, *pamlico) == 0 < at(mackerel, *outside)
    assert at(suitability(own, water), *pamlico) > 0


@pytest.mark.parametrize("depth_m", [None, 2000])
def test_a_troller_is_kept_off_the_beach_however_deep_it_is(depth_m):
    depth = depth_m and Sea(60, 4, 43, -10).layer(np.full((60, 60), depth_m))
    water = sites(43, -10, 17.5, depth=depth)
    values = suitability(SHIPPED["albacore"], water).values[water.lattice.open]
    assert water.lattice.off_land_km[values > 0].min() > 20 * 1.85
    assert values.max() > 0.8


def test_out_of_season_every_zone_is_weak_but_a_simulated_sea_has_no_winter():
    by_month = [best("albacore", sites(45, -15, 17.5, NOON.replace(month=month))) for month in (10, 11, 1)]
    assert by_month[0] > by_month[1] > 0.2 > by_month[2] > 0.05
    assert best("albacore", sites(45, -15, 17.5, NOON.replace(month=1), kind="simulated")) == by_month[0]


def test_a_users_band_counts_in_any_sea_unless_they_say_not():
    water, band = sites(-26, 45, 24), {"range_c": [20, 28]}
    assert best(with_tables({"sardine": band}, None)["sardine"], water) > 0.5
    assert not has_stock(with_tables({"sardine": band | {"anywhere": False}}, None)["sardine"], water.lattice)
    assert best(with_tables({"sardine": band}, None)["sardine"], sites(42.5, -10, 15)) == 0


def test_spawning_bluefin_shun_a_hill_of_the_sea_level():
    sea = Sea(60, 4, 26, -89)
    level = {"sea_level_anomaly": Series.of(sea.layer(np.where(sea.x > 0, 0.4, 0)))}
    field = suitability(SHIPPED["bluefin"], sites(26, -89, 26, NOON.replace(month=5), series=level))
    assert at(field, 26, -88.5) < 0.8 * at(field, 26, -89.5)


def test_seiners_are_drawn_to_a_shallow_thermocline():
    sea, depths_m = Sea(60, 4, 5, -20), np.arange(0.0, 400, 10)
    profiles = 20 - 8 * np.tanh((depths_m[:, None, None] - np.where(sea.x > 0, 250, 50)) / 30)
    model = {"temperature": Series(sea.grid, profiles[None].astype(np.float32), depths_m=depths_m)}
    field = suitability(SHIPPED["yellowfin"], sites(5, -20, 27, series=model))
    assert at(field, 5, -19.5) < 0.9 * at(field, 5, -20.5)


def test_a_response_is_smooth_and_nothing_outside_its_band():
    figures = np.linspace(10, 20, 201)
    curve = dome(figures, (10, 14, 16, 20))
    assert figures[curve.argmax()] == 15 and abs(np.diff(curve, 2)).max() < 0.002
    np.testing.assert_array_equal(dome(np.array([9.9, 20.1, np.nan]), (10, 10, 20, 20)), [0, 0, np.nan])


def test_factors_multiply_and_give_their_reasons_the_weightiest_first():
    front, band = np.array([1, 0, 1, np.nan]), np.array([1, 1, 0, 1.0])
    values, reasons = combined([Factor("warm-side", front, 0.2), Factor("temperature", band)])
    assert values == pytest.approx([1, 0.8, 0, 0.9])
    assert [(reason, holds.tolist()) for reason, holds in reasons.items()] == [
        ("temperature", [True, True, False, True]),
        ("warm-side", [True, False, False, False]),
    ]


def test_a_plateau_gives_weak_zones_spread_over_it_and_a_hill_stands_out():
    sea = Sea(100, 4)
    plain = np.full(sea.x.shape, 0.7, np.float32)
    found = peaks(sea.grid, plain, count=6, spacing_km=30)
    km = np.array([(sea.x[peak[:2]], sea.y[peak[:2]]) for peak in found])
    assert all(peak.weak for peak in found)
    assert np.sort(np.linalg.norm(km[:, None] - km, axis=2))[:, 1].min() > 100
    hill = plain + 0.2 * np.exp(-(np.hypot(sea.x - 50, sea.y) ** 2) / 300)
    first, second = peaks(sea.grid, hill, count=2, spacing_km=60)
    assert (sea.x[first[:2]], first.weak, second.weak) == (50, False, True)
    assert all(peak.weak for peak in peaks(sea.grid, hill, count=2, spacing_km=60, within=sea.x < 0))


def test_noise_is_not_ranked():
    sea = Sea(80, 4, 45, -25)
    zones = analyse([sea.scene(17.5, noise_c=0.15)]).zones
    assert zones and all(zone.weak for zone in zones if zone.species in ("albacore", "bluefin", "swordfish"))


def test_off_madagascar_yellowfin_are_in_the_tropics_and_sardine_are_said_not_to_be(data):
    advisory = analyse(read_scenes(data / MUR, Area(35, -32, 60, -5)))
    latitudes = [zone.position.latitude for zone in advisory.zones if zone.species == "yellowfin"]
    assert len(latitudes) == 40 and latitudes[0] > -16 and sum(each < -20 for each in latitudes) <= 5
    assert {"sardine", "anchovy"} <= set(advisory.no_stock) - {zone.species for zone in advisory.zones}

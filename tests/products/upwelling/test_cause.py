from dataclasses import replace
from datetime import date, timedelta

import netCDF4
import numpy as np
import pytest
import shapely

from frontcast.config.analysis import UpwellingSettings
from frontcast.config.species import Species
from frontcast.config.upwelling import Coast, load_coasts
from frontcast.geo import Area
from frontcast.products.analysis import analyse
from frontcast.products.cloud.screening import screen_cloud
from frontcast.products.model.surroundings import Surroundings
from frontcast.products.readers import ReadOptions
from frontcast.products.readers.surroundings import read_surroundings
from frontcast.products.simulation import simulate
from frontcast.products.sources.scenes import read_scenes
from frontcast.products.upwelling import find_upwelling
from frontcast.products.upwelling.cause import likely_causes
from frontcast.products.upwelling.ekman import ekman_transport, wind_stress
from frontcast.products.upwelling.plumes import two_waters
from support.seas import NOON, Sea, analysed

SETTINGS, COASTS = UpwellingSettings(), load_coasts()
GALICIA, HATTERAS, TEHUANTEPEC, NORWAY = (-9.3, 42.9), (-75.5, 35.6), (-95, 16.1), (5, 61)
FAVOURABLE, LIGHT, ADVERSE, NO_WIND = 1.0, -0.1, -1.0, np.nan


def cold_coast(sea):
    return sea.scene(16 + 1.5 * np.tanh((60 - sea.x) / 5), land=sea.x > 100)


def real(path, area=None, day=None):
    scenes = read_scenes([path], area, options=ReadOptions(day=day))
    return find_upwelling(analysed([screen_cloud(scene) for scene in scenes]), SETTINGS)


def test_ten_metres_a_second_move_two_square_metres_to_their_right_at_latitude_30():
    stress = wind_stress(0, -10)
    assert stress == pytest.approx((0, -0.1586))  # 1.22 x 0.0013 x 100
    east, north = ekman_transport(*stress, np.array([30, -30, 1]))
    assert east == pytest.approx([-2.122, 2.122, np.nan], rel=1e-3, nan_ok=True)
    assert north[:2] == pytest.approx(0)


@pytest.mark.parametrize(
    ("place", "month", "offshore_m2_s", "cause"),
    [
        (GALICIA, 7, NO_WIND, "upwelling"),
        (GALICIA, 7, LIGHT, "upwelling"),
        (GALICIA, 7, ADVERSE, "unknown"),
        (GALICIA, 12, NO_WIND, "cooling"),
        (GALICIA, 12, FAVOURABLE, "upwelling"),
        (HATTERAS, 1, NO_WIND, "cooling"),
        (HATTERAS, 5, FAVOURABLE, "cooling"),
        (TEHUANTEPEC, 1, ADVERSE, "upwelling"),
        (NORWAY, 7, NO_WIND, "unknown"),
        (NORWAY, 7, FAVOURABLE, "upwelling"),
        ((-65, -45), 7, NO_WIND, "cooling"),
        ((284.5, 35.6), 5, NO_WIND, "cooling"),
        ((51.3, 10), 8, NO_WIND, "upwelling"),
        ((51.3, 10), 1, NO_WIND, "unknown"),
        ((140.3, -37.8), 2, NO_WIND, "upwelling"),
    ],
)
def test_the_wind_decides_and_else_the_calendar(place, month, offshore_m2_s, cause):
    assert likely_causes(np.array([place]), np.array([offshore_m2_s]), month, COASTS) == [cause]


def test_a_coast_may_cross_the_antimeridian():
    fiji = Coast(bbox=(177, -20, -178, -15), months=(7,))
    places = np.array([(179, -17), (181, -17), (-179, -17), (170, -17)])
    assert likely_causes(places, np.full(4, np.nan), 7, [fiji]) == ["upwelling"] * 3 + ["unknown"]


@pytest.mark.parametrize(
    ("month", "north_m_s", "cause", "verdict"),
    [(7, -8, "upwelling", "found"), (7, 0, "unknown", None), (1, 0, "cooling", "none")],
)
def test_only_upwelling_is_called_so_by_the_verdict_the_fronts_and_the_zones(
    month, north_m_s, cause, verdict
):
    sea, fish = Sea(100, 3), {"fish": Species(name="fish", range_c=(10, 20), upwelled=True)}
    scene = replace(cold_coast(sea), observed_at=NOON.replace(month=month))
    wind = sea.layer(0), sea.layer(north_m_s)
    advisory = analyse([scene], surroundings=Surroundings(wind=wind, species=fish))
    assert ([patch.cause for patch in advisory.upwellings], advisory.upwelling_verdict) == ([cause], verdict)
    assert [front.setting == "upwelling" for front in advisory.fronts] == [cause == "upwelling"]
    assert any("upwelled" in zone.reasons for zone in advisory.zones) == (cause == "upwelling")
    assert not any("too little way" in warning for warning in advisory.warnings)


@pytest.mark.parametrize(("before_m_s", "cause"), [(-9, "upwelling"), (0, "unknown")])
def test_upwelling_outlasts_a_day_of_adverse_wind(tmp_path, before_m_s, cause):
    sea, days = Sea(100, 3), np.arange(-5, 3)
    with netCDF4.Dataset(tmp_path / "wind.nc", "w") as file:
        for name, values, units in (
            ("time", days, f"days since {NOON:%Y-%m-%d %H:%M}"),
            ("lat", sea.grid.latitude, "degrees_north"),
            ("lon", sea.grid.longitude, "degrees_east"),
        ):
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name)[:] = values
            file[name].units = units
        # The gale that is forecast for tomorrow has raised nothing yet.
        north = np.select([days < 0, days == 0], [before_m_s, 5], -20)
        for name, speeds in (("u10", 0 * north), ("v10", north)):
            file.createVariable(name, "f4", ("time", "lat", "lon"))[:] = speeds[:, None, None] + 0 * sea.x
    surroundings = read_surroundings(sea.grid.area, NOON + timedelta(hours=1), wind=tmp_path / "wind.nc")
    [patch] = find_upwelling(cold_coast(sea), SETTINGS, surroundings=surroundings).upwellings
    assert patch.cause == cause and patch.ekman_m2_s < 0


def test_the_demo_upwells_whatever_its_date():
    assert find_upwelling(simulate(NOON.replace(month=12)).scenes[-1], SETTINGS).verdict == "found"


def test_two_waters_hold_all_of_a_steps_variance_and_three_quarters_of_a_slopes():
    assert two_waters(np.array([12.0, 18, 12, 18, 18])) == pytest.approx((12, 18, 1))
    assert two_waters(np.linspace(10, 14, 1000)) == pytest.approx((11, 13, 0.75), abs=0.01)


@pytest.mark.parametrize(
    ("name", "area", "day", "cause"),
    [
        ("iberia/ibi_model_2019-07.nc", Area(-12, 41, -8, 44.5), date(2019, 7, 19), "upwelling"),
        (
            "global/20181231090000-JPL-L4_GHRSST-SSTfnd-MUR25-GLOB-v02.0-fv04.2.nc",
            Area(-13, 39, -6, 45),
            None,
            "cooling",
        ),
        ("global/oisst-avhrr-v02r01.20220913.nc", Area(8, -34, 20, -16), None, "upwelling"),
        ("hatteras/viirs_passes_2026.nc", None, date(2026, 4, 23), "cooling"),
    ],
    ids=["Galicia in July", "Galicia in December", "Benguela", "Hatteras in April"],
)
def test_the_cause_on_real_coasts(data, name, area, day, cause):
    verdict, patches, _ = real(data / name, area, day)
    assert {patch.cause for patch in patches} == {cause}
    assert (verdict == "found") == (cause == "upwelling")


@pytest.mark.parametrize("area", [None, Area(-121.2, 33, -118, 34.7)])
def test_california_upwells_off_point_conception_and_not_in_santa_monica_bay(data, area):
    [patch] = real(data / "california/mur_20220410.nc", area).upwellings
    assert patch.cause == "upwelling" and patch.boundary_c < 15
    assert shapely.contains_xy(patch.polygon, [-120.6, -118.6], [34.3, 33.9]).tolist() == [True, False]


def test_the_alboran_upwelling_does_not_leap_when_the_cloud_moves(data):
    before, after = (
        sum(patch.area_km2 for patch in real(data / "alboran/avhrr_l3_2017-05.nc", day=date(2017, 5, day))[1])
        for day in (19, 20)
    )
    assert 0.5 < after / before < 2

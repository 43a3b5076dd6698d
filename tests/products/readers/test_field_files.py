"""The other fields, from files in any layout."""

import sys
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from frontcast.config import FrontcastError, InputError
from frontcast.config.fields import FIELDS
from frontcast.geo import Area
from frontcast.products.readers import fields
from frontcast.products.readers.fields import Wanted, read_field
from frontcast.products.readers.surroundings import read_surroundings
from frontcast.products.sources.scenes import read_scenes
from support.sst_files import LATITUDE, LONGITUDE, NOON, clock, truth, write_grid, write_netcdf

AREA = Area(-39.5, 30.5, -37.5, 31.5)
HOUR, DAY = timedelta(hours=1), timedelta(days=1)
PLACES = {"lat": (("lat",), LATITUDE, {}), "lon": (("lon",), LONGITUDE, {})}


def read(name, *paths, area=AREA, near=NOON):
    return read_field(Wanted(name, area, near), paths)


def write_maps(path, times=(NOON,), **maps):
    """Each keyword is a variable with one value everywhere, and its attributes."""
    shape = (len(times), len(LATITUDE), len(LONGITUDE))
    variables = {
        n: (("time", "lat", "lon"), np.full(shape, float(v)), labels) for n, (v, labels) in maps.items()
    }
    return write_netcdf(path, PLACES | {"time": clock(*times)} | variables)


def standard(name, units):
    return {"standard_name": name, "units": units}


@pytest.mark.parametrize(
    ("name", "maps", "expected"),
    [
        ("sea_level", {"a": (25, standard("sea_surface_height_above_geoid", "cm"))}, {"sea_level": 0.25}),
        ("sea_level", {"err_sla": (1, {}), "SLA": (80, {"units": "mm"})}, {"sea_level_anomaly": 0.08}),
        (
            "sea_level",
            {"mdt": (2, {"long_name": "Mean dynamic topography"}), "adt": (1, {}), "ugos": (0.2, {})},
            {"sea_level": 1},
        ),
        (
            "model",
            {
                "utide": (2, standard("eastward_sea_water_velocity_due_to_tides", "m/s")),
                "a": (30, standard("eastward_sea_water_velocity", "cm s-1")),
                "b": (1, standard("northward_sea_water_velocity", "knots")),
                "bottomT": (4, standard("sea_water_potential_temperature_at_sea_floor", "degrees_C")),
                "c": (40, standard("ocean_mixed_layer_thickness_defined_by_sigma_theta", "m")),
            },
            {"current_east": 0.3, "current_north": 0.5144, "mixed_layer": 40},
        ),
        (
            "model",
            {
                "a": (1, standard("sea_water_speed", "m/s")),
                "b": (90, standard("sea_water_velocity_to_direction", "")),
            },
            {"current_east": 1, "current_north": 0},
        ),
        (
            "wind",
            {
                "u100": (9, {}),
                "v100": (9, {}),
                "u10": (36, {"units": "km/h"}),
                "v10": (0, {}),
                "fg10": (15, {}),
            },
            {"wind_east": 10, "wind_north": 0, "gust": 15},
        ),
        (
            "wind",
            {"wind_speed": (20, {"units": "kt"}), "wind_dir": (0, {"units": "degrees"})},
            {"wind_east": 0, "wind_north": -10.289},
        ),
        (
            "wind",
            {"wind_speed": (5, {}), "a": (np.pi / 2, standard("wind_to_direction", "radian"))},
            {"wind_east": 5, "wind_north": 0},
        ),
        (
            "waves",
            {
                "VHM0_SW1": (1, standard("sea_surface_primary_swell_wave_significant_height", "m")),
                "VHM0_WW": (1, standard("sea_surface_wind_wave_significant_height", "m")),
                "VHM0": (10, {"units": "ft"}),
                "VTM02": (6, {}),
                "VTPK": (11, {"units": "s"}),
                "a": (270, standard("sea_surface_wave_to_direction", "degree")),
            },
            {"wave_height": 3.048, "wave_period": 11, "wave_direction": 90},
        ),
        ("waves", {"swh": (2, {}), "mwp": (9, {"units": "furlongs"})}, {"wave_height": 2}),
    ],
)
def test_quantities_are_known_among_their_lookalikes_in_any_unit(tmp_path, name, maps, expected):
    field = read(name, write_maps(tmp_path / "a.nc", **maps))
    assert {n: float(series.values.mean()) for n, series in field.items()} == pytest.approx(
        expected, abs=1e-3
    )


@pytest.mark.parametrize("order", ["time z lat lon", "lon lat z time", "z time lon lat"])
@pytest.mark.parametrize(
    ("depths", "labels"),
    [
        ([0, 50, 200, 900, 3000], {"positive": "down"}),
        ([-3000, -900, -200, -50, 0], {"positive": "up", "units": "m"}),
        ([0, 5000, 20_000, 90_000, 300_000], {"units": "cm"}),
    ],
)
def test_temperature_by_depth_in_any_order_and_direction(tmp_path, order, depths, labels):
    metres = np.abs(depths) / (100 if labels.get("units") == "cm" else 1)
    kelvin = (
        273.15
        + truth()[None, None, ::-1]
        - metres[None, :, None, None] / 400
        + np.arange(2)[:, None, None, None]
    )
    dimensions = order.split()
    variables = {
        "lat": (("lat",), LATITUDE[::-1], {}),
        "lon": (("lon",), LONGITUDE % 360, {}),
        "z": (("z",), depths, labels),
        "time": clock(NOON, NOON + DAY),
        "thetao": (
            dimensions,
            kelvin.transpose([["time", "z", "lat", "lon"].index(d) for d in dimensions]),
            {},
        ),
    }
    series = read("model", write_netcdf(tmp_path / "a.nc", variables))["temperature"]
    assert series.depths_m.tolist() == [0, 50, 200, 900]
    assert series.source.kind == "modelled"
    surface = truth(series.grid.latitude, series.grid.longitude)
    np.testing.assert_allclose(
        series.values[1], surface + 1 - series.depths_m[:, None, None] / 400, atol=1e-3
    )


def test_levels_that_follow_the_sea_floor_are_refused(tmp_path):
    variables = {
        "sigma": (("sigma",), [-0.9, -0.1], {"positive": "up"}),
        "temp": (("sigma", "lat", "lon"), [truth(), truth()], {}),
    }
    with pytest.raises(InputError, match="not depths"):
        read("model", write_netcdf(tmp_path / "a.nc", PLACES | variables))


def test_files_add_up_and_a_quantity_that_is_out_of_date_is_dropped(tmp_path):
    files = [
        write_maps(tmp_path / "a.nc", [NOON - DAY, NOON], uo=(0.1, {}), vo=(0.1, {})),
        write_maps(tmp_path / "b.nc", [NOON, NOON + DAY], uo=(0.2, {}), vo=(0.2, {})),
        write_maps(tmp_path / "c.nc", [NOON - 9 * DAY], mlotst=(30, {})),
    ]
    field = read("model", *files)
    assert field.keys() == {"current_east", "current_north"}
    assert field["current_east"].values[:, 0, 0] == pytest.approx([0.1, 0.2, 0.2])
    with pytest.raises(InputError, match=r"c\.nc.* of 2020-06-06, too far"):
        read("model", files[2])


@pytest.mark.parametrize(("attributes", "kind"), [({}, "modelled"), ({"processing_level": "L3"}, "observed")])
def test_wind_is_a_model_unless_it_says_otherwise(tmp_path, attributes, kind):
    more = {"v10": (("time", "lat", "lon"), [truth()], {})}
    path = write_grid(tmp_path / "a.nc", labels={}, name="u10", more=more, attributes=attributes)
    assert read("wind", path)["wind_east"].source.kind == kind


def test_hourly_maps_are_thinned_but_the_nearest_stays(tmp_path):
    path = write_maps(tmp_path / "a.nc", [NOON + n * HOUR for n in range(-5, 10)], hs=(2, {}))
    times = read("waves", path, near=NOON + HOUR)["wave_height"].times
    assert [time.hour for time in times] == [13, 15, 18, 21]


def test_a_grid_too_fine_to_hold_is_thinned(tmp_path, monkeypatch):
    monkeypatch.setattr(fields, "_MOST_VALUES", 40)
    series = read("chlorophyll", write_grid(tmp_path / "a.nc", labels={}, name="chl"))["chlorophyll"]
    assert series.grid.step_deg == (0.5, 0.5)
    np.testing.assert_allclose(
        series.values[0], truth(series.grid.latitude, series.grid.longitude), atol=1e-4
    )


@pytest.mark.parametrize(
    ("name", "maps", "words"),
    [
        *((name, {"sst": (18, {"units": "degree_C"})}, "holds no .* but 'sst'") for name in FIELDS),
        (
            "model",
            {"u10": (3, {}), "v10": (3, {}), "t2m": (290, {"long_name": "2 metre temperature"})},
            "holds no",
        ),
        ("wind", {"uo": (0.3, {}), "vo": (0.3, {})}, "holds no wind"),
        ("wind", {"u10": (3, {})}, "holds no wind"),
        ("waves", {"tp": (9, {})}, "holds no waves"),
        ("depth", {"adt": (1, {"long_name": "Absolute dynamic topography"})}, "holds no depth"),
        ("sea_level", {"sla": (25, {})}, "Check its units"),
        ("waves", {"hs": (2, {"units": "K"})}, "unknown unit"),
    ],
)
def test_a_wrong_file_is_refused_by_name(tmp_path, name, maps, words):
    with pytest.raises(InputError, match=rf"wrong\.nc: .*{words}"):
        read(name, write_maps(tmp_path / "wrong.nc", **maps))


def write_grib(path, edition, keys, *, southward=True):
    """Each parameter is a dictionary of ecCodes keys. Its values are `truth`, plus one for each step."""
    eccodes = pytest.importorskip("eccodes")
    latitude = LATITUDE[::-1] if southward else LATITUDE
    common = {
        "Ni": len(LONGITUDE),
        "Nj": len(latitude),
        "jScansPositively": int(not southward),
        "latitudeOfFirstGridPointInDegrees": latitude[0],
        "latitudeOfLastGridPointInDegrees": latitude[-1],
        "longitudeOfFirstGridPointInDegrees": LONGITUDE[0] % 360,
        "longitudeOfLastGridPointInDegrees": LONGITUDE[-1] % 360,
        "iDirectionIncrementInDegrees": 0.25,
        "jDirectionIncrementInDegrees": 0.25,
        "dataDate": 20200615,
        "dataTime": 1200,
        "bitmapPresent": 1,
    }
    with path.open("wb") as file:
        for step in range(3):
            for parameter in keys:
                handle = eccodes.codes_grib_new_from_samples(f"regular_ll_sfc_grib{edition}")
                for key, value in (common | parameter | {"step": 6 * step}).items():
                    eccodes.codes_set(handle, key, value)
                values = truth(latitude) + step
                values[:, 0] = 9999
                eccodes.codes_set_values(handle, values.ravel())
                eccodes.codes_write(handle, file)
                eccodes.codes_release(handle)
    return path


@pytest.mark.parametrize("southward", [True, False])
@pytest.mark.parametrize("edition", [1, 2])
def test_grib_gives_the_surface_with_its_forecast_steps(tmp_path, edition, southward):
    aloft = [{"typeOfLevel": "isobaricInhPa", "level": 500, "shortName": name} for name in "uv"]
    keys = [*aloft, *({"shortName": name} for name in ("10u", "10v", "swh", "2t"))]
    path = write_grib(tmp_path / "forecast", edition, keys, southward=southward)
    around = read_surroundings(AREA, NOON, wind=path, waves=path)
    for series in (*around.vector("wind"), around.scalar("wave_height")):
        assert series.times == (NOON, NOON + 6 * HOUR, NOON + 12 * HOUR)
        assert series.source.kind == "modelled"
        assert np.isnan(series.values[:, :, 0]).all()
        expected = truth(series.grid.latitude, series.grid.longitude) + 2
        np.testing.assert_allclose(series.values[2, :, 1:], expected[:, 1:], atol=0.01)
    with pytest.raises(InputError, match="holds no ocean model"):
        read("model", path)
    with pytest.raises(InputError, match="temperature"):
        read_scenes(path)


def test_grib_that_is_cut_short_or_lacks_its_library_is_refused(tmp_path, monkeypatch):
    path = write_grib(tmp_path / "a.grb", 2, [{"shortName": "swh"}])
    path.write_bytes(path.read_bytes()[:-50])
    with pytest.raises(InputError, match="truncated or damaged"):
        read("waves", path)
    monkeypatch.setitem(sys.modules, "eccodes", None)
    with pytest.raises(FrontcastError, match='"grib" extra'):
        read("waves", path)


REAL = [
    ("altimetry/dt_med_allsat_phy_l4_20160515_20190101.nc", 5, 38, "2016-05-15", "sea_level", "gap-filled"),
    ("altimetry/nrt_global_allsat_phy_l4_20190223_20190226.nc", 180, -30, "2019-02-23", "sea_level", "gap-filled"),
    ("altimetry/duacs_california_2024-11.nc", -125, 35, "2024-11-20", "geostrophic_anomaly_north", "gap-filled"),
    ("chlorophyll/erddap_dineof_nrt_20241206.nc", -125, 35, "2024-12-06", "chlorophyll", "gap-filled"),
    ("model/ibi_3d_galicia_20220206.nc", -10, 44, "2022-02-06", "temperature", "modelled"),
    ("model/roms_california_2024-11.nc", -125, 35, "2024-11-20", "current_east", "modelled"),
    ("weather/currents_atlantic_20230215.grb", -74, 35, "2023-02-15", "current_north", "modelled"),
    ("weather/gfs_ww3_north_atlantic_20230312.grb", -12, 43, "2023-03-12", "wave_height", "modelled"),
    ("weather/waves_south_portugal_20130704.nc", -8.5, 36.8, "2013-07-05", "wave_direction", "modelled"),
]  # fmt: skip


@pytest.mark.parametrize(("file", "longitude", "latitude", "day", "quantity", "kind"), REAL)
def test_real_files(data, file, longitude, latitude, day, quantity, kind):
    name = next(n for n, f in FIELDS.items() if {quantity, quantity.rpartition("_")[0]} & f.quantities.keys())
    area = Area(longitude - 1, latitude - 1, longitude + 1, latitude + 1)
    near = datetime.fromisoformat(day).replace(hour=6, tzinfo=UTC)
    series = read(name, data / file, area=area, near=near)[quantity]
    assert series.source.kind == kind
    assert series.layer(near).observed_at.date() == near.date()
    assert np.isfinite(series.layer(near).values).mean() > 0.4

from datetime import timedelta

import numpy as np
import pytest

from frontcast.config import InputError
from frontcast.geo import Area
from frontcast.products.readers.fields import Wanted, read_field
from frontcast.products.sources.scenes import read_scenes
from support.sst_files import LATITUDE, LONGITUDE, NOON, assert_true, clock, truth, write_netcdf

NORTH, EAST = {"units": "degrees_north"}, {"units": "degrees_east"}
RHO, TURN = ("eta_rho", "xi_rho"), np.radians(30)
S = (np.arange(30) - 29.5) / 30
CURVE, HC, BED_M = -(S**2), 20.0, 400.0


def roms(path, transform=2, leave_out=()):
    """A grid turned 30 degrees, a current of 0.3 east and 0.1 north, and water 1 C colder each 50 m down."""
    j, i = np.mgrid[-15:15, -15:15] * 0.03
    latitude = 31 + i * np.sin(TURN) + j * np.cos(TURN)
    longitude = -38.5 + (i * np.cos(TURN) - j * np.sin(TURN)) / np.cos(np.radians(31))
    z = BED_M * (HC * S + BED_M * CURVE) / (HC + BED_M) if transform == 2 else HC * S + (BED_M - HC) * CURVE
    along = (0.3 + 0.1j) * np.exp(-1j * TURN)
    speed = {"units": "meter second-1"}
    variables = {
        "ocean_time": (("ocean_time",), *clock(NOON)[1:]),
        "lat_psi": (("eta_psi", "xi_psi"), latitude + 0.5, NORTH),
        "lon_psi": (("eta_psi", "xi_psi"), longitude + 0.5, EAST),
        "lat_rho": (RHO, latitude, NORTH),
        "lon_rho": (RHO, longitude, EAST),
        "s_rho": (("s_rho",), S, {"long_name": "S-coordinate at RHO-points", "positive": "up"}),
        "Cs_r": (("s_rho",), CURVE, {}),
        "hc": ((), HC, {}),
        "Vtransform": ((), transform, {}),
        "h": (RHO, np.full(i.shape, BED_M), {"long_name": "bathymetry at RHO-points", "units": "meter"}),
        "temp": (
            ("ocean_time", "s_rho", *RHO),
            [truth(latitude, longitude) + z[:, None, None] / 50],
            {"long_name": "time-averaged potential temperature", "units": "Celsius"},
        ),
        "ubar": (
            ("ocean_time", "eta_u", "xi_u"),
            np.ones((1, 30, 29)),
            {"long_name": "vertically integrated u-momentum component"},
        ),
        "u": (
            ("ocean_time", "s_rho", "eta_u", "xi_u"),
            np.ones((1, 30, 30, 29)) * along.real * (S[:, None, None] == S[-1]),
            speed | {"long_name": "u-momentum component"},
        ),
        "v": (
            ("ocean_time", "s_rho", "eta_v", "xi_v"),
            np.ones((1, 30, 29, 30)) * along.imag * (S[:, None, None] == S[-1]),
            speed | {"long_name": "v-momentum component"},
        ),
    }
    return write_netcdf(path, {name: each for name, each in variables.items() if name not in leave_out})


@pytest.mark.parametrize("leave_out", [(), ("s_rho", "Cs_r")])
def test_roms_gives_its_top_level_at_its_own_points_as_a_model(tmp_path, leave_out):
    [scene] = read_scenes([roms(tmp_path / "his.nc", leave_out=leave_out)], Area(-38.7, 30.8, -38.3, 31.2))
    assert_true(scene, atol=0.02)
    assert (scene.source.kind, scene.observed_at) == ("modelled", NOON)


@pytest.mark.parametrize("transform", [1, 2])
def test_roms_gives_true_currents_and_temperatures_at_true_depths(tmp_path, transform):
    field = read_field(
        Wanted("model", Area(-38.7, 30.8, -38.3, 31.2), NOON), [roms(tmp_path / "his.nc", transform)]
    )
    for name, speed in (("current_east", 0.3), ("current_north", 0.1)):
        assert np.nanmin(field[name].values) == pytest.approx(speed, abs=0.003)
        assert np.nanmax(field[name].values) == pytest.approx(speed, abs=0.003)
    water = field["temperature"]
    colder = truth(water.grid.latitude, water.grid.longitude) - water.values[0]
    for depth_m, level in zip(water.depths_m, colder, strict=True):
        if depth_m > BED_M:
            assert np.isnan(level).all()
        elif depth_m < BED_M:
            assert np.nanmedian(level) == pytest.approx(depth_m / 50, abs=0.02)


@pytest.mark.parametrize(("limit", "name"), [(1000, "u"), (2000, "temp")])
def test_a_model_too_large_to_work_on_is_refused(tmp_path, monkeypatch, limit, name):
    monkeypatch.setattr("frontcast.products.readers.native_models._MOST_VALUES", limit)
    with pytest.raises(InputError, match=f"'{name}' needs over"):
        read_field(Wanted("model", Area(-38.7, 30.8, -38.3, 31.2), NOON), [roms(tmp_path / "a.nc")])


def test_roms_without_its_stretching_is_refused_as_a_model_of_the_depths(tmp_path):
    with pytest.raises(InputError, match="without s_rho, Cs_r, hc and h"):
        read_field(
            Wanted("model", Area(-38.7, 30.8, -38.3, 31.2), NOON),
            [roms(tmp_path / "a.nc", leave_out=["Cs_r"])],
        )


@pytest.mark.parametrize("skew", [0, 0.1])
@pytest.mark.parametrize(("name", "hole"), [("tos", -1), ("sosstsst", 0), ("votemper", -1)])
def test_nemo_leaves_out_the_blocks_that_have_no_positions(tmp_path, name, hole, skew):
    longitude, latitude = np.meshgrid(LONGITUDE, LATITUDE)
    latitude = latitude + skew * (longitude + 40)
    gone = np.zeros(latitude.shape, bool)
    gone[:5, :3] = gone[4:, -2:] = True
    variables = {
        "nav_lat": (("y", "x"), np.where(gone, hole, latitude), NORTH),
        "nav_lon": (("y", "x"), np.where(gone, hole, longitude), EAST),
        "time_counter": (("time_counter",), [0.0], {"axis": "T"}),
        "time_centered": (("time_counter",), *clock(NOON)[1:]),
        name: (
            ("time_counter", "y", "x"),
            [np.where(gone, 0, truth(latitude, longitude))],
            {"units": "degC"},
        ),
    }
    [scene] = read_scenes([write_netcdf(tmp_path / "grid_T.nc", variables)])
    assert scene.grid.area.bbox == pytest.approx((-40, 30, -37, 32), abs=0.3)
    assert scene.seen.mean() > 0.6
    assert np.nanmax(np.abs(scene.sst_c - truth(scene.grid.latitude, scene.grid.longitude))) < 0.1
    assert (scene.source.kind, scene.observed_at) == ("modelled", NOON)


def test_the_coordinates_attribute_decides_between_positions_on_the_same_dimensions(tmp_path):
    longitude, latitude = np.meshgrid(LONGITUDE, LATITUDE)
    variables = {
        "lat": (("y",), LATITUDE - 20, {}),
        "lon": (("x",), LONGITUDE - 20, {}),
        "b": (("y", "x"), latitude, NORTH),
        "a": (("y", "x"), longitude, EAST),
        "when": ((), NOON.timestamp(), {"units": "seconds since 1970-01-01"}),
        "sst": (("y", "x"), truth(), {"units": "degC", "coordinates": "when a b"}),
    }
    [scene] = read_scenes([write_netcdf(tmp_path / "a.nc", variables)])
    assert_true(scene)
    assert scene.observed_at == NOON


@pytest.mark.parametrize("missing", [np.nan, -32767])
def test_era5_gives_each_time_from_the_version_that_holds_it(tmp_path, missing):
    kelvin, none = truth() + 273.15, np.full(truth().shape, missing)
    variables = {
        "latitude": (("latitude",), LATITUDE, {}),
        "longitude": (("longitude",), LONGITUDE, {}),
        "expver": (("expver",), [1, 5], {}),
        "valid_time": (("valid_time",), *clock(NOON - timedelta(1), NOON)[1:]),
        "sst": (
            ("valid_time", "expver", "latitude", "longitude"),
            [[kelvin - 1, none], [none, kelvin]],
            {"units": "K", "_FillValue": float(missing)},
        ),
    }
    final, provisional = read_scenes([write_netcdf(tmp_path / "era5.nc", variables)])
    assert_true(final, offset=-1)
    assert_true(provisional)


@pytest.mark.parametrize("mark", [".zgroup", "zarr.json"])
def test_zarr_is_named_with_its_remedy(tmp_path, mark):
    (tmp_path / mark).write_text("{}")
    for path in (tmp_path, tmp_path / mark):
        with pytest.raises(InputError, match=r"Zarr store.* netCDF"):
            read_scenes([path])

import bz2
import gzip
import hashlib
import tracemalloc

import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

from frontcast.config import InputError
from frontcast.geo import Area, land_mask
from frontcast.products.readers import ReadOptions, netcdf
from frontcast.products.sources.scenes import read_scenes
from support.sst_files import (
    LATITUDE,
    LONGITUDE,
    NOON,
    assert_true,
    clock,
    swath_positions,
    truth,
    write_grid,
    write_netcdf,
)

CELSIUS = {"units": "degree_C"}
SHAPE = truth().shape
CORNER = np.zeros(SHAPE, bool)
CORNER[:2, :3] = True


def read(path, area=None, **options):
    return read_scenes([path], area, options=ReadOptions(**options))[-1]


@given(
    order=st.permutations(["time", "depth", "lat", "lon"]),
    north_first=st.booleans(),
    east_first=st.booleans(),
    start=st.sampled_from([-180, -179, 0, 1, 20]),
    repeated_seam=st.booleans(),
    west=st.integers(-180, 179),
    width=st.integers(5, 300),
)
def test_any_axis_order_direction_and_seam(
    tmp_path_factory, order, north_first, east_first, start, repeated_seam, west, width
):
    latitude = np.arange(-60.0, -49, 2)[:: -1 if north_first else 1]
    longitude = (start + 2.0 * np.arange(180 + repeated_seam))[:: -1 if east_first else 1]
    levels = np.stack([truth(latitude, longitude) - 9, truth(latitude, longitude)])[None]
    variables = {
        "time": clock(NOON),
        "depth": (("depth",), [50.0, 0.5], {}),
        "lat": (("lat",), latitude, {}),
        "lon": (("lon",), longitude, {}),
        "sst": (order, levels.transpose([["time", "depth", "lat", "lon"].index(d) for d in order]), CELSIUS),
    }
    path = write_netcdf(tmp_path_factory.mktemp("layout") / "sst.nc", variables)
    area = Area(west, -59, west + width, -51)
    scene = read(path, area)
    assert_true(scene)
    assert scene.grid.shape == (4, len({x for x in range(west, west + width + 1) if (x - start) % 2 == 0}))


@pytest.mark.parametrize(
    "longitude", [np.r_[-180:-170.0, 170:180.0], np.r_[0:10.0, 350:360.0], np.r_[170:190.0]]
)
def test_a_regional_file_across_a_seam_is_one_piece(tmp_path, longitude):
    scene = read(write_grid(tmp_path / "sst.nc", longitude=longitude))
    assert scene.grid.shape[1] == 20
    assert_true(scene)


def test_uneven_latitudes_are_interpolated(tmp_path):
    scene = read(write_grid(tmp_path / "sst.nc", latitude=30 + np.linspace(1, 2, 30) ** 2))
    assert np.ptp(np.diff(scene.grid.latitude)) < 1e-9
    assert_true(scene)


PACKED = np.round((truth() - 25) * 1000).astype("i2")
BYTES = np.round(truth() / 0.1).astype("u1")


@pytest.mark.parametrize(
    ("stored", "fill", "labels"),
    [
        (PACKED, -32768, {"units": "kelvin", "scale_factor": 0.001, "add_offset": 298.15}),
        (PACKED, 7, {"units": "K", "scale_factor": "0.001f", "add_offset": "298.15", "missing_value": "7"}),
        (PACKED, 9000, {"units": "C", "scale_factor": 0.001, "add_offset": 25, "valid_range": [-2.0, 32.0]}),
        (PACKED, 9000, {"units": "C", "scale_factor": 0.001, "add_offset": 25, "valid_max": np.int16(7000)}),
        (PACKED, -32767, {"units": "deg-C", "Slope": 0.001, "Intercept": 25, "_Unsigned": "false"}),
        (BYTES.view("i1"), -1, {"units": "°C", "scale_factor": 0.1, "_Unsigned": "true", "_FillValue": -1}),
        (truth(), 65535, {"units": "degree Celsius", "Slope": 0.0007, "Intercept": -2}),
        (truth() * 1.8 + 32, np.inf, {"units": "degF"}),
        (truth() + 273.15, 0, {"units": "K"}),
        (truth() + 273.15, -9999, {}),
        (truth(), 0, CELSIUS),
        (truth(), -1e34, CELSIUS),
        (truth(), -1234, CELSIUS),
        (truth(), np.nan, CELSIUS | {"valid_min": 270.0, "valid_max": 320.0}),
    ],
)
def test_packing_units_and_fill_values(tmp_path, stored, fill, labels):
    scene = read(write_grid(tmp_path / "sst.nc", np.where(CORNER, fill, stored).astype(stored.dtype), labels))
    np.testing.assert_allclose(scene.sst_c, np.where(CORNER, np.nan, truth()), atol=0.051)


@pytest.mark.parametrize(
    ("low", "high", "latitude"), [(12, 18, LATITUDE), (0, 1.5, LATITUDE - 90), (-1.8, 3, LATITUDE - 90)]
)
def test_a_sea_of_two_temperatures_is_not_taken_for_fill(tmp_path, low, high, latitude):
    assert read(write_grid(tmp_path / "sst.nc", np.where(CORNER, low, high), latitude=latitude)).seen.all()


@pytest.mark.parametrize(
    ("name", "good", "bad", "labels"),
    [
        ("quality_level", 4, 3, {}),
        ("quality_level", 5, 4, {"flag_meanings": "none none none cloudy probably_cloudy clear"}),
        ("qual_sst", 1, 2, {}),
        ("l2p_flags", 1, 4, {}),
        ("mask", 1, 9, {"flag_masks": [1, 2, 4, 8], "flag_meanings": "water land lake sea_ice"}),
        ("mask", 1, 9, {"flag_meanings": "1=open-sea, 2=land, 9=open-sea with ice in the grid"}),
        ("mask", 3, 2, {"flag_values": [2, 3], "flag_meanings": "cloud near_land"}),
        ("sea_ice_fraction", 10, 40, {"scale_factor": 0.01}),
        ("ice", 10, 40, {"units": "%"}),
    ],
)
def test_the_producers_verdicts_are_kept(tmp_path, name, good, bad, labels):
    flags = {name: (("lat", "lon"), np.where(CORNER, bad, good).astype("i1"), labels)}
    assert (read(write_grid(tmp_path / "sst.nc", more=flags)).seen == ~CORNER).all()


def test_the_bias_is_subtracted_once_and_leaves_no_step_where_it_is_missing(tmp_path):
    bias = {"sses_bias": (("lat", "lon"), np.where(CORNER, np.nan, 0.3), {})}
    assert_true(read(write_grid(tmp_path / "a.nc", more=bias)), offset=-0.3)
    assert_true(read(write_grid(tmp_path / "b.nc", name="adjusted_sea_surface_temperature", more=bias)))


@pytest.mark.parametrize("west", [-40, 180])
@pytest.mark.parametrize("cut", [False, True])
def test_nasa_level_2_in_groups(tmp_path, west, cut):
    latitude, longitude = swath_positions(west)
    poor = np.hypot(*(np.mgrid[:60, :50] - 28)) < 5
    variables = {
        "navigation_data/latitude": (("lines", "control_points"), latitude, {}),
        "navigation_data/longitude": (("lines", "control_points"), longitude, {}),
        "geophysical_data/sst": (("lines", "pixels"), truth(latitude, longitude) - 6 * poor, CELSIUS),
        "geophysical_data/sstref": (("lines", "pixels"), 0 * latitude, CELSIUS),
        "geophysical_data/qual_sst": (("lines", "pixels"), 3 * poor, {}),
    }
    path = write_netcdf(tmp_path / "l2.nc", variables, {"time_coverage_start": "2020-06-15T12:00:00.000Z"})
    scene = read(path, Area(west - 0.4, 30.3, west + 0.2, 30.9) if cut else None)
    assert scene.observed_at == NOON
    assert (0.85 if cut else 0.5) < scene.seen.mean() < 0.98
    assert np.nanmax(np.abs(scene.sst_c - truth(scene.grid.latitude, scene.grid.longitude))) < 0.015
    with pytest.raises(InputError, match="outside the swath"):
        read(path, Area(0, 0, 5, 5))


def test_a_grid_with_a_position_for_each_pixel_keeps_its_values(tmp_path):
    east, north = np.meshgrid(LONGITUDE, LATITUDE)
    maps = {"nav_lat": north, "nav_lon": east, "sst": truth()}
    variables = {
        name: (("y", "x"), values, CELSIUS if name == "sst" else {}) for name, values in maps.items()
    }
    scene = read(write_netcdf(tmp_path / "sst.nc", variables | {"time": clock(NOON)}))
    np.testing.assert_allclose(scene.sst_c, truth(), atol=1e-5)


def test_a_map_projection_with_no_positions(tmp_path):
    crs = pyproj.CRS.from_epsg(32624)
    x, y = np.arange(400.0, 600, 4), np.arange(3400.0, 3560, 4)
    east, north = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(
        *np.meshgrid(1e3 * x, 1e3 * y)
    )
    variables = {
        "time": clock(NOON),
        "x": (("x",), x, {"units": "km"}),
        "y": (("y",), y, {"units": "km"}),
        "utm": ((), 0, crs.to_cf()),
        "sst": (("x", "y"), truth(north, east).T, CELSIUS | {"grid_mapping": "utm"}),
    }
    assert_true(read(write_netcdf(tmp_path / "sst.nc", variables), Area(-39.8, 31, -38.2, 32)))


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, bytes])
def test_the_format_is_told_from_the_content(tmp_path, compress):
    path = tmp_path / "20010101 día.csv"
    path.write_bytes(compress(write_grid(tmp_path / "sst.nc").read_bytes()))
    scene = read(path)
    assert_true(scene)
    assert (scene.observed_at, scene.source.sha256) == (NOON, hashlib.sha256(path.read_bytes()).hexdigest())


def test_memory_follows_the_region(tmp_path):
    latitude, longitude = np.arange(0, 40, 0.02), np.arange(-60, -20, 0.02)
    path = write_grid(tmp_path / "big.nc", np.int16(18), latitude=latitude, longitude=longitude)
    area = Area(-40, 30, -39, 31)
    read(path, area)
    tracemalloc.start()
    scene = read(path, area)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert scene.grid.shape == (51, 51)
    assert peak < path.stat().st_size / 5


def csv_rows():
    return [
        ["2020-06-15T12:00:00Z", "0.0", str(north), str(east), f"{celsius:.3f}"]
        for north, row in zip(LATITUDE[::-1], truth()[::-1], strict=True)
        for east, celsius in zip(LONGITUDE + 360, row, strict=True)
    ]


NAMES, UNITS = (
    ["time", "zlev", "latitude", "longitude", "sst"],
    ["UTC", "m", "degrees_north", "degrees_east", "degree_C"],
)
CSV = "".join(",".join(row) + "\n" for row in [NAMES, UNITS, *csv_rows()])


@pytest.mark.parametrize(
    "content",
    [
        CSV.encode(),
        (
            ",".join(f"{n} ({u})" for n, u in zip(NAMES, UNITS, strict=True)) + "\n" + CSV.split("\n", 2)[2]
        ).encode(),
        ("My download\n\n" + CSV.replace(",", ";").replace(".", ","))
        .replace("\n", "\r\n")
        .encode("utf-8-sig"),
        CSV.replace(",", "\t").replace("2020-06-15T12:00:00Z", "15/06/2020 12:00").encode("utf-16"),
        "\n".join(
            ["Fecha (UTC+2),Latitud (N),Longitud (O),sst (degree_C)"]
            + [f"2020-06-15 14:00,{north},{360 - float(east)},{sst}" for _, _, north, east, sst in csv_rows()]
        ).encode(),
    ],
    ids=["csv", "csvp", "spreadsheet", "unicode-text", "west-and-summer-time"],
)
def test_gridded_csv(tmp_path, content):
    (tmp_path / "sst.csv").write_bytes(content)
    scene = read(tmp_path / "sst.csv")
    assert scene.observed_at == NOON
    assert_true(scene)


def test_rows_left_out_of_a_csv_are_unseen(tmp_path):
    kept = [line for line in CSV.splitlines(keepends=True) if ",31.0," not in line]
    (tmp_path / "sst.csv").write_text("".join(kept))
    scene = read(tmp_path / "sst.csv")
    assert (scene.seen.any(axis=1) == (LATITUDE != 31)).all()


@pytest.mark.parametrize(
    ("text", "cause"),
    [(CSV[:-9], "Line 119 has 4 values"), (CSV.replace(",31.0,", ",north,"), "'north' is not a latitude")],
    ids=["truncated", "mistyped"],
)
def test_a_damaged_csv_is_refused_by_line(tmp_path, text, cause):
    (tmp_path / "sst.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "sst.csv")


@pytest.mark.parametrize("epsg", [4326, 3857])
def test_geotiff_by_its_own_scale_and_units(tmp_path, epsg):
    rasterio = pytest.importorskip("rasterio")
    step, left, top = (0.05, -40, 32) if epsg == 4326 else (5000, -4_455_000, 3_770_000)
    x, y = np.meshgrid(left + step * np.arange(0.5, 60), top - step * np.arange(0.5, 50))
    east, north = pyproj.Transformer.from_crs(epsg, 4326, always_xy=True).transform(x, y)
    transform = rasterio.Affine(step, 0, left, 0, -step, top)
    path = tmp_path / "sst.tif"
    with rasterio.open(path, "w", "GTiff", 60, 50, 1, f"EPSG:{epsg}", transform, "int16") as image:
        image.write(np.round(100 * truth(north, east)).astype("i2"), 1)
        image.scales, image.units = [0.01], ["degC"]
    assert_true(read(path, Area(-39.5, 30.5, -38, 31.5), day=NOON.date()))
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(InputError, match="truncated"):
        read(path, day=NOON.date())


@pytest.mark.parametrize("flipped", [False, True])
def test_a_geotiff_stored_upside_down_is_known_by_its_coast(tmp_path, caplog, flipped):
    rasterio = pytest.importorskip("rasterio")
    latitude, longitude = np.arange(45.95, 40, -0.1), np.arange(-9.95, -2, 0.1)
    celsius = np.where(land_mask(latitude, longitude), np.nan, truth(latitude, longitude))
    transform = rasterio.Affine(0.1, 0, -10, 0, -0.1, 46)
    with rasterio.open(
        tmp_path / "sst.tif", "w", "GTiff", 80, 60, 1, "EPSG:4326", transform, "float64"
    ) as image:
        image.write(celsius[::-1] if flipped else celsius, 1)
    scene = read(tmp_path / "sst.tif", day=NOON.date(), units="C")
    assert_true(scene)
    assert ("upside down" in caplog.text) == flipped


@pytest.mark.parametrize("format", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_a_folder_that_the_netcdf_library_cannot_find(tmp_path, monkeypatch, format):
    library = netcdf.netCDF4.Dataset

    def as_on_windows(path, **options):
        return library(str(path).encode().decode("cp1252"), **options)

    (tmp_path / "José").mkdir()
    path = write_grid(tmp_path / "sst.nc", format=format).rename(tmp_path / "José" / "sst.nc")
    monkeypatch.setattr(netcdf.netCDF4, "Dataset", as_on_windows)
    assert_true(read(path))

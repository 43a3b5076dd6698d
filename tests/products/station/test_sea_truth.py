import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from pypdf import PdfReader

from frontcast.config import InputError
from frontcast.dispatch.archive.catches import import_logbook
from frontcast.dispatch.home import Home
from frontcast.geo import Position
from frontcast.products.model.scene import Grid, Scene
from frontcast.products.model.source import Source
from frontcast.products.readers.thermometers import read_observations
from frontcast.products.sources.scenes import read_scenes
from frontcast.products.station.grid_file import grid_bytes
from frontcast.products.station.sea_truth import (
    Agreement,
    Observation,
    agreement,
    match_scene,
    remove_bias,
)

NOON = datetime(2021, 1, 5, 12, tzinfo=UTC)


def scene_of(sst_c, west=179.5):
    sst_c = np.asarray(sst_c, np.float32)
    grid = Grid(-30 + 0.1 * np.arange(sst_c.shape[0]), west + 0.1 * np.arange(sst_c.shape[1]))
    return Scene(grid, sst_c, np.zeros(sst_c.shape, bool), NOON, Source())


def at(row, column, temperature_c=10.0, hours=0, name=""):
    return Observation(
        Position(-30 + row / 10, 179.5 + column / 10), NOON + timedelta(hours=hours), temperature_c, name
    )


def test_stevensons_table_3():
    first = [8, 9, 10, 10, 9, 8, 8, 9, 10, 10, 9, 9, 10, 10, 9]
    second = [10, 11, 12, 12, 11, 11, 10, 11, 12, 12, 11, 11, 12, 11, 11]
    scene = scene_of(np.tile(np.repeat(second, 3), (5, 1)))
    found = agreement(match_scene(scene, [at(2, 3 * n + 1, c) for n, c in enumerate(first)], box=(5, 3)))
    assert (found.count, *np.round([found.bias_c, found.spread_c, found.correlation], 2)) == (
        15,
        2.00,
        0.38,
        0.87,
    )
    assert remove_bias(scene, found).sst_c == pytest.approx(scene.sst_c - 2)


def test_a_box_is_averaged_where_at_least_half_of_it_was_seen():
    sst_c = np.arange(100.0).reshape(10, 10)
    sst_c[4:7, 0:2] = sst_c[1, 7] = np.nan
    matches = match_scene(scene_of(sst_c), [at(2, 8), at(5, 1), at(0, 0), at(20, 0)])
    assert [match.satellite_c for match in matches] == pytest.approx([(28 * 9 - 17) / 8, 5.5])
    assert not match_scene(replace(scene_of(sst_c), estimated=sst_c > 0), [at(2, 8)])


def test_each_platform_counts_once_with_its_nearest_reading():
    readings = [at(1, 1, 11, -3), at(1, 1, 12, 1), at(1, 1, 13, 2, "ship"), at(1, 1, 14, 13, "late")]
    scene = scene_of(np.full((3, 3), 12))
    assert [match.observation.temperature_c for match in match_scene(scene, readings)] == [12, 13]
    assert len(match_scene(replace(scene, source=Source(span_days=8)), readings)) == 3


def test_figures_that_one_match_cannot_give_are_unknown():
    assert agreement([]) is None
    assert Agreement.between([12.5], [12]) == Agreement(1, 0.5, 0.5, None, None)
    with pytest.raises(InputError, match="rests on 1 of the 3"):
        remove_bias(scene_of(np.ones((2, 2))), Agreement.between([12.5], [12]))


@pytest.mark.parametrize(
    "text",
    [
        "time,latitude,longitude,wtmp\nUTC,degrees_north,degrees_east,degree_C\n"
        "2021-01-05T12:00:00Z,42.5,-9.25,14.125",
        "Fecha;Hora;Latitud;Longitud;Temperatura (°C)\n2021-01-05;12:00;42,5;-9,25;14,125\n2021-01-05;13:00;42;-9;",
        "Date,Time,Lat,Lon,SST\n2021/01/05,1:00 PM +01:00,42 30 N,9 15 W,287.275\n2021-01-05,1:00,42,-9,999",
        "date,time,lat,lon,temp\n2021-01-05,1200,42.5,-9.25,14.125\n2021-01-05,1230,NaN,NaN,14",
        "time,lat,lon,temperature,sea_water_temperature\n2021-01-05 12:00,42.5,-9.25,9,14.125",
        "date,lat,lon,temp\n2021-01-05,42.5,350.75,14.125 C\n2021-01-06,42,-9,NaN",
    ],
)
def test_tables_are_read_as_people_write_them(tmp_path, text):
    (tmp_path / "sea.csv").write_text(text, encoding="utf-8")
    (read,) = read_observations(tmp_path / "sea.csv")
    assert (read.position, read.observed_at) == (Position(42.5, -9.25), NOON)
    assert read.temperature_c == pytest.approx(14.125)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2021-01-05,42,-9,58", "row 2: 58 is not a sea temperature"),
        ("2021-01-05 25:00,42,-9,14", "row 2: .* is not a time"),
        ("09:00,42,-9,14", "row 2: .* is not a"),
        ("2021-01-05,42,-9,", "holds no sea temperature"),
    ],
)
def test_a_wrong_row_is_named(tmp_path, row, message):
    (tmp_path / "sea.csv").write_text(f"time,lat,lon,temp\n{row}")
    with pytest.raises(InputError, match=message):
        read_observations(tmp_path / "sea.csv")


def test_buoy_46259_against_januarys_mur(frontcast, data, tmp_path):
    buoy, files = data / "california/buoy_46259.csv", sorted(data.glob("california/mur_202101*"))
    outputs = "--plot", tmp_path / "plot.pdf", "--remove-bias", tmp_path / "fixed.nc"
    found = json.loads(frontcast("sea-truth", buoy, *files, "--json", *outputs).out)
    assert (found["count"], round(found["bias_c"], 2), round(found["rms_c"], 2)) == (10, 0.26, 0.30)
    assert "bias +0.26 C" in PdfReader(tmp_path / "plot.pdf").pages[0].extract_text()
    before, after = read_scenes(files[-1:])[0], read_scenes([tmp_path / "fixed.nc"])[0]
    assert np.nanmean(before.sst_c - after.sst_c) == pytest.approx(found["bias_c"], abs=1e-4)
    assert (after.observed_at, after.source.kind) == (before.observed_at, "gap-filled")


def test_no_match_is_a_refusal_that_gives_both_periods(frontcast, data, tmp_path):
    (tmp_path / "sea.csv").write_text("time,lat,lon,temp\n2019-01-05,34.7,-121.6,14")
    said = frontcast("sea-truth", tmp_path / "sea.csv", data / "california/mur_20210101.nc", refused=True).err
    assert "2019-01-05" in said and "2021-01-01" in said


def test_a_homes_catch_reports_serve_as_observations(frontcast, tmp_path):
    (tmp_path / "sst.nc").write_bytes(grid_bytes(scene_of(np.full((5, 5), 18.5), west=-30)))
    frontcast("init", "--home", tmp_path / "home")
    command = "sea-truth", "catches", tmp_path / "sst.nc", "--home", tmp_path / "home"
    assert "No catch report" in frontcast(*command, refused=True).err
    with Home.open(tmp_path / "home") as home:
        logbook = b"date,species,kg,lat,lon,temp\n2021-01-05,albacore,90,-29.8,-29.8,18.0"
        import_logbook(home, logbook, "logbook", by="test")
    assert "count 1, bias +0.50 C, spread unknown" in frontcast(*command).out

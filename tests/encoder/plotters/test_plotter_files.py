"""GPX, Olex and KMZ as formats that a vessel is sent."""

import gzip
import io
import re
import shutil
import subprocess
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from PIL import Image

from frontcast.config import BudgetError
from frontcast.encoder import Order, encode
from frontcast.geo import Position
from frontcast.products.model.features import ClosedArea
from frontcast.templates.look import LOOK
from support.plotters import CORNERS, OBSERVED_AT, banded_sea, temperature_c

SEA = replace(
    banded_sea(*CORNERS["atlantic"]), closed=(ClosedArea(shapely.box(-29, 42.5, -28.5, 43), "Bank"),)
)


def sent(format, advisory=SEA, **order):
    return encode(advisory, Order(format, issued_at=OBSERVED_AT, **order))


def olex_routes(data):
    """Each route's name, with its rows of (longitude, latitude)."""
    first, *routes = gzip.decompress(data).decode("latin-1").strip().split("\n\n")
    assert first == "Ferdig forenklet"
    return {
        re.search("^Navn (.*)", route, re.M)[1]: np.array(
            re.findall(r"^([-\d.]+) ([-\d.]+) \d+ \w+$", route, re.M), float
        )[:, ::-1]
        / 60
        for route in routes
    }


def kml_of(data):
    return ElementTree.fromstring(zipfile.ZipFile(io.BytesIO(data)).read("doc.kml"))


def shapes(format, data):
    if format == "olex":
        return {
            name: points for name, points in olex_routes(data).items() if not name.startswith("Frontcast")
        }
    if format == "kmz":
        return {
            mark.findtext("{*}name"): np.array(
                [p.split(",") for p in mark.findtext(".//{*}coordinates").split()], float
            )
            for mark in kml_of(data).iterfind(".//{*}Placemark")
        }
    return {
        each.findtext("{*}name"): np.array(
            [(p.get("lon"), p.get("lat")) for p in each.iter() if p.get("lat")], float
        )
        for each in ElementTree.fromstring(data)
        if not each.tag.endswith("metadata")
    }


@pytest.mark.parametrize("format", ["olex", "kmz"])
def test_each_format_holds_the_same_named_shapes_as_gpx(format):
    ours, gpx = (shapes(each, *sent(each, language="gl").parts) for each in (format, "gpx"))
    assert list(ours) == list(gpx)
    assert len(gpx) == 14
    for name, points in gpx.items():
        np.testing.assert_allclose(ours[name], points, atol=2e-5)


@pytest.mark.parametrize(("format", "budget"), [("gpx", 3500), ("olex", 900), ("kmz", 2600)])
def test_a_small_budget_keeps_zones_and_closed_areas_and_owns_up_to_the_rest(format, budget):
    message = sent(format, budget=budget)
    names = " ".join(shapes(format, *message.parts))
    assert 0.7 * budget < len(message.parts[0]) <= budget
    assert all(word in names for word in ("Albacore", "Sardine", "Closed area Bank"))
    assert message.dropped["isotherm"] == 7 - len(re.findall(r"\dC ", names)) > 0
    with pytest.raises(BudgetError, match="smallest plotter file"):
        sent(format, budget=100)


def test_olex_is_laid_out_as_a_real_file_is(data):
    def kinds_of_line(text):
        return {
            re.sub(r"^(Navn|MTekst) .*|^[-\d. ]+", r"\1", line) for line in text.decode("latin-1").split("\n")
        }

    real = gzip.decompress((data / "plotters/andoya_danger_zones.olx.gz").read_bytes())
    ours = gzip.decompress(sent("olex", note="Ola").parts[0])
    assert {re.sub("^Linjefarge .*", "", line) for line in kinds_of_line(ours) - kinds_of_line(real)} == {
        "",
        "Rutetype Strek",
    }
    assert olex_routes(gzip.compress(real))["Andoya Danger Area"][0] == pytest.approx(
        (15.216, 71.057), abs=0.001
    )


def test_users_text_stays_text_and_a_vessel_is_warned_in_the_file():
    order = {"note": "Año <b>1</b>\n\nRute x 海", "position": Position(42.7, -28.7)}
    olex = gzip.decompress(sent("olex", **order).parts[0]).decode("latin-1")
    assert " ".join(re.findall(r"MTekst \d: (.*)", olex.split("\n\n")[1])) == (
        "YOU ARE IN A CLOSED AREA: Bank. Año <b>1</b> Rute x Hai"
    )
    assert "&lt;b&gt;" in kml_of(sent("kmz", **order).parts[0]).findtext(".//{*}description")


@pytest.mark.parametrize("corner", CORNERS)
def test_the_overlay_shows_each_temperature_in_its_place_and_nothing_under_cloud(corner):
    west, south = CORNERS[corner]
    (kmz,) = sent("kmz", banded_sea(west, south)).parts
    stops = np.array([list(bytes.fromhex(code[1:])) for code in LOOK["palette"]["stops"]])
    shares = np.linspace(0, 1, 500)
    palette = np.column_stack([np.interp(shares, np.linspace(0, 1, len(stops)), part) for part in stops.T])
    overlays = kml_of(kmz).findall(".//{*}GroundOverlay")
    assert len(overlays) == 1 + (corner == "across 180")
    for overlay in overlays:
        cold, warm = map(float, re.findall(r"[\d.]+(?=C)", overlay.findtext("{*}name")))
        box = {edge.tag.rpartition("}")[2]: float(edge.text) for edge in overlay.find("{*}LatLonBox")}
        assert -180 <= box["west"] < box["east"] <= 180.02
        png = zipfile.ZipFile(io.BytesIO(kmz)).read(overlay.findtext(".//{*}href"))
        pixels = np.array(Image.open(io.BytesIO(png)).convert("RGBA"))
        north = np.linspace(box["north"], box["south"], pixels.shape[0])[::4, None] - south
        east = (np.linspace(box["west"], box["east"], pixels.shape[1])[::4] - west + 1) % 360 - 1
        pixels = pixels[::4, ::4]
        shown_c = (
            cold
            + (warm - cold) * shares[np.abs(pixels[..., None, :3] - palette).sum(axis=-1).argmin(axis=-1)]
        )
        between_isotherms = (north > 0.8) & (north < 2.9) & (east > 0.6)
        assert np.abs(shown_c - temperature_c(east, north))[between_isotherms].max() < 0.2
        assert pixels[..., 3][between_isotherms].all()
        assert not pixels[..., 3][(north > 3.1) & (east > 3.1)].any()


@pytest.mark.skipif(not shutil.which("gpsbabel"), reason="gpsbabel is not installed")
def test_gpsbabel_reads_the_kml(tmp_path):
    zipfile.ZipFile(io.BytesIO(sent("kmz").parts[0])).extractall(tmp_path)
    command = ["gpsbabel", "-i", "kml", "-f", tmp_path / "doc.kml", "-o", "gpx", "-F", "-"]
    read = subprocess.run(command, capture_output=True, check=True).stdout
    assert sorted(shapes("gpx", read).keys() - {None}) == sorted(shapes("gpx", *sent("gpx").parts))


@pytest.mark.parametrize(("name", "format"), [("a.olex", "olex"), ("olexplot.gz", "olex"), ("a.kmz", "kmz")])
def test_decode_writes_them(frontcast, tmp_path, name, format):
    (tmp_path / "message").write_bytes(sent("binary", budget=700).parts[0])
    frontcast("decode", tmp_path / "message", "-o", tmp_path / name)
    assert "1 Albacore (1) 07-15" in shapes(format, (tmp_path / name).read_bytes())

import io
import json

import numpy as np
import pypdf
import pytest
import shapely
from scipy.interpolate import RegularGridInterpolator

from frontcast.config.links import load_links
from frontcast.config.transports import TRANSPORTS
from frontcast.encoder.formats import decode
from frontcast.products.readers.netcdf import netCDF4
from support import erddap, feeds
from support.mail_server import smtp_server

ALBORAN = "alboran/avhrr_l3_2017-05.nc"


def outbox(frontcast, home):
    return json.loads(frontcast("outbox", "--json", "--home", home).out)


def kinds(home):
    return {
        feature["properties"]["kind"]
        for feature in json.loads((home / "advisory.geojson").read_text())["features"]
    }


def assert_rehearsed_by_every_transport(frontcast, home):
    deliveries = outbox(frontcast, home)
    assert {d["format"] for d in deliveries if d["state"] == "delivered"} == {"text", "picture", "pdf"}
    assert {load_links()[d["link"]].transport for d in deliveries} == TRANSPORTS.keys()
    unproven = {d["link"]: d["state"] for d in deliveries if d["state"] != "delivered"}
    assert unproven == {"email": "failed", "iridium-rockblock": "accepted", "telegram": "accepted"}
    assert all(0 < d["bytes"] <= d["carried"] <= d["allowed"] for d in deliveries)
    assert "as they were written" in frontcast("archive", "verify", "--home", home).out


def test_with_no_file_it_simulates_says_so_in_every_output_and_ignores_any_mail_server(
    frontcast, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    with smtp_server() as server:
        monkeypatch.setenv("FRONTCAST_SMTP_URL", server.url)
        assert frontcast("demo").out.startswith("SIMULATED")
    home = tmp_path / "frontcast-demo"
    assert server.connections == set()
    assert {"isotherm", "front", "vector", "upwelling", "zone", "unseen"} <= kinds(home)
    assert_rehearsed_by_every_transport(frontcast, home)
    kept = [home / "chart.pdf", *(home / "rehearsal" / "vessels").rglob("*.*")]
    assert len(kept) == 11
    for path in kept:
        if path.suffix == ".pdf":
            assert "SIMULA" in pypdf.PdfReader(io.BytesIO(path.read_bytes())).pages[0].extract_text().upper()
        elif path.suffix != ".png":
            assert decode(path.read_bytes()).source.kind == "simulated"


def test_on_alboran_it_yields_every_product_and_replaces_an_earlier_demo(frontcast, data, tmp_path):
    california = [data / "california" / f"mur_202202{day}.nc" for day in (22, 24)]
    frontcast("demo", *california, "--home", tmp_path)
    assert {"isotherm", "front", "vector"} <= kinds(tmp_path)
    assert_rehearsed_by_every_transport(frontcast, tmp_path)

    assert (
        "SIMULATED" not in frontcast("demo", data / ALBORAN, "--date", "2017-05-15", "--home", tmp_path).out
    )
    assert {"isotherm", "front", "vector", "upwelling"} <= kinds(tmp_path)
    assert_rehearsed_by_every_transport(frontcast, tmp_path)


def test_live_fetches_from_erddap_and_leaves_a_real_home_alone(frontcast, office, monkeypatch, tmp_path):
    office.vessel("Ana")
    depth = feeds.usual_feeds(office.clock)["depth"]
    with feeds.serve(sst=erddap.Product([office.clock.now]), etopo180=depth) as server:
        monkeypatch.setenv("FRONTCAST_ERDDAP_URL", server.url)
        monkeypatch.setattr("frontcast.config.sources.default_sources", lambda: (server.source("sst"),))
        monkeypatch.setattr("frontcast.intake.files.cache_folder", lambda: tmp_path / "cache")
        outcome = frontcast("demo", "--live", "--date", "2026-06-01", "--home", office.folder)
    assert "Loopback SST" in outcome.out and "a home in use" in outcome.err
    assert "A field was left out: wind." in outcome.err and "depth" in kinds(office.folder / "demo")
    assert ([v.name for v in office.home.registry.vessels()], office.deliveries) == (["Ana"], [])
    assert len(outbox(frontcast, office.folder / "demo")) == 11


def test_a_bad_file_leaves_no_demo_behind(frontcast, tmp_path):
    (tmp_path / "cut.nc").write_bytes(b"CDF\x01\x00")
    assert "cut.nc" in frontcast("demo", tmp_path / "cut.nc", "--home", tmp_path / "demo", refused=True).err
    assert not (tmp_path / "demo").exists()


@pytest.mark.parametrize(
    ("link", "address", "within_c"),
    [("iridium-sbd-1890", "300234010753370", 0.3), ("email", "a@sea.test", 0.2)],
)
def test_the_bytes_a_gateway_gets_put_isotherms_where_the_source_file_has_them(
    frontcast, data, tmp_path, monkeypatch, link, address, within_c
):
    monkeypatch.setenv("FRONTCAST_HOME", str(tmp_path / "home"))
    (tmp_path / "fleet.csv").write_text(f"name,link,address,formats\nAna,{link},{address},binary\n")
    frontcast("init", "--bbox=-5,35.5,-1.5,37")
    frontcast("fleet", "import", tmp_path / "fleet.csv")
    with smtp_server() as server:
        monkeypatch.setenv("FRONTCAST_SMTP_URL", server.url)
        for _ in range(2):
            frontcast("run", data / ALBORAN, "--date", "2017-05-14")
    (received,) = server.received

    with netCDF4.Dataset(data / ALBORAN) as file:
        axes = [np.asarray(file[name][:], float) for name in file["SST"].dimensions[1:]]
        source = RegularGridInterpolator(
            axes, np.ma.filled(file["SST"][0].astype(float), np.nan), bounds_error=False
        )
    isotherms = decode(received.payload).isotherms
    points = [(i.temperature_c, shapely.get_coordinates(i.line.segmentize(0.02))[:, ::-1]) for i in isotherms]
    errors = np.concatenate([source(xy) - celsius for celsius, xy in points])
    assert len({i.temperature_c for i in isotherms}) >= 3 and np.isfinite(errors).mean() > 0.8
    assert np.nanmean(np.abs(errors)) < within_c
    assert (
        np.nanmean(np.abs(np.concatenate([source(xy + 0.2) - celsius for celsius, xy in points]))) > within_c
    )

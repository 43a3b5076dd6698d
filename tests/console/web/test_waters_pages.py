import dataclasses
import re
import zipfile

import pytest
import shapely

from frontcast.dispatch import advisories
from frontcast.dispatch.archive.backup import back_up
from frontcast.dispatch.cycle import Request, run_cycle
from frontcast.dispatch.doctor import examine_locally
from frontcast.dispatch.outgoing import deliveries
from frontcast.dispatch.outgoing.planning import queue_advisory
from frontcast.encoder import decode
from support.console import upload, words
from support.waters import geojson, shp

WEST = "41 00N 012 00W\n44 30N 012 00W\n44 30N 010 00W\n41 00N 010 00W"
WHOLE_SEA = shapely.box(-12, 41, -8, 44.5)
NEW = "/settings/waters/new"


@pytest.fixture
def coordinator(console):
    return console.user()


def zones_by_vessel(office):
    sent = (each for each in office.deliveries if each.state == "accepted")
    return {each.vessel_id: decode(deliveries.payload(office.home, each.id)).zones for each in sent}


def test_a_closure_binds_its_vessel_at_once_even_renamed_and_even_in_a_waiting_message(
    office, coordinator, tmp_path
):
    ana, bea = (office.vessel(name, formats=("binary",)) for name in ("Ana", "Bea"))
    office.queue()
    shp(tmp_path / "Veda.shp", (WHOLE_SEA, {"name": "<b>Bank</b>"}), crs="EPSG:25829")
    parts = [upload(path.read_bytes(), path.name) for path in tmp_path.glob("Veda.*")]
    page = coordinator.post(NEW, file=parts, vessels="ana")
    assert f"<b>Bank</b> In force All year All species Ana #{ana.id}" in words(page)
    office.home.registry.update(dataclasses.replace(ana, name="Anabel"), by="test")
    office.home = office.open()
    office.exchange()
    zones = zones_by_vessel(office)
    assert not zones[ana.id]
    assert zones[bea.id]

    back_up(office.home, tmp_path / "backup.zip")
    with zipfile.ZipFile(tmp_path / "backup.zip") as backup:
        assert any(name.startswith("waters/veda") for name in backup.namelist())


def test_todays_season_binds_a_message_however_old_its_sea(office):
    office.vessel(formats=("binary",))
    issue = office.issue()
    office.clock.advance(days=28)
    geojson(office.folder / "veda.json", (WHOLE_SEA, {"season": "06-20/07-31"}))
    office.configure(regions={"main": {"sources": [], "closed": "veda.json"}})
    queue_advisory(office.home, issue, office.home.registry.vessels())
    office.exchange()
    assert zones_by_vessel(office) == {1: ()}


def test_typed_corners_are_added_changed_and_removed(office, coordinator):
    page = coordinator.post(
        NEW, corners=WEST, name="West", first="2026-11-01", last="2026-02-28", yearly="yes"
    )
    assert re.search("West Out of season Nov 1 . Feb 28", words(page))
    edit, remove = (
        re.search(rf'"([^"]*/{each}\?[^"]*)"', page.text)[1].replace("&amp;", "&")
        for each in ("edit", "remove")
    )
    page = coordinator.post(edit, first="", last="", species="sardiña", kind="permitted")
    assert "West In force All year Sardine All vessels" in words(page)
    assert "No waters are closed" in words(coordinator.post(remove))
    coordinator.post(remove, 404)


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({}, "Choose a file or type the corners"),
        ({"corners": "42N 10W\n43N 9W\n42N 9W\n43N 10W"}, "edges between these corners cross"),
        ({"corners": "42N 10W\n" * 10_001}, "over 10,000 corners"),
        ({"corners": WEST, "vessels": "Nobody"}, "no vessel 'Nobody'"),
        ({"corners": WEST, "first": "2026-05-02", "last": "2026-05-01"}, "last day comes before"),
        ({"file": (b'{"type": "Point", "coordinates": [-9, 42]}', "pin.json")}, "encloses nothing"),
        ({"file": (b"...", "veda.dbf")}, "veda.dbf is only part of a shapefile"),
    ],
)
def test_what_is_refused_keeps_the_form_and_leaves_nothing_behind(office, coordinator, fields, said):
    fields = {key: upload(*value) if key == "file" else value for key, value in fields.items()}
    page = coordinator.post(NEW, 400, name="Kept", **fields)
    assert said in words(page)
    assert 'value="Kept"' in page.text
    assert not list(office.folder.glob("waters/*"))


def test_a_run_keeps_to_the_waters_and_its_chart_names_a_stranger(office):
    geojson(office.folder / "licence.json", (shapely.box(-12, 43, -8, 44.5), {}))
    permit = {"file": "licence.json", "kind": "permitted"}
    office.configure(regions={"main": {"sources": [], "waters": [permit, permit | {"vessels": ["cerco"]}]}})
    run_cycle(office.home, Request([office.new_scene()]))
    advisory = advisories.newest(office.home, "main").advisory
    assert min(zone.position.latitude for zone in advisory.zones) > 43
    assert any("cerco" in warning for warning in advisory.warnings)
    assert any("cerco" in check.text for check in examine_locally(office.home))


def test_the_page_shows_a_swapped_area_a_stranger_and_a_lost_file(office, coordinator):
    geojson(office.folder / "veda.json", (shapely.box(42, -11, 43, -10), {"name": "Sur", "groups": "cerco"}))
    office.configure(regions={"main": {"bbox": [-12, 41, -8, 44.5], "sources": [], "closed": "veda.json"}})
    page = coordinator.read("/settings/waters")
    assert "axes swapped" in page
    assert "'cerco', but the fleet has no such vessel or group" in page
    (office.folder / "veda.json").unlink()
    assert "does not exist" in coordinator.read("/settings/waters")

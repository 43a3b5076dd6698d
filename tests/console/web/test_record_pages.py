"""The fleet, inbox and archive pages."""

import csv
import html
import io
import json
import re
import zipfile
from dataclasses import replace

import pytest

from frontcast.console.web import context
from frontcast.dispatch.archive.backup import restore
from frontcast.dispatch.cycle import Request, send_issue
from frontcast.dispatch.progress import Work
from frontcast.geo import Position
from support.console import field, upload, words
from support.fields import archive_field, warming_days
from support.homes import IMEI


def test_an_import_shows_its_changes_before_it_makes_them(console, office):
    office.vessel("Ana")
    coordinator = console.user()
    listed = "nombre;link;address\nAna;email;new@sea.test\nVilán;email;v@sea.test\n".encode("cp1252")
    page = coordinator.post("/fleet/import", file=upload(listed, "frota.csv"))
    assert "ana@sea.test → new@sea.test" in words(page) and "Vilán New" in words(page)
    assert len(office.home.registry.vessels()) == 1
    done = coordinator.post("/fleet/import", data=field(page, "data"), name="frota.csv")
    assert "Vessels added: 1. Changed: 1." in words(done)
    assert office.home.registry.changes()[-1].by == "Coordinator"


def test_an_import_with_a_wrong_row_names_it_and_offers_no_button(console):
    page = console.user().post(
        "/fleet/import", file=upload("name,link,address\nAna,pigeon,a@b.test", "f.csv")
    )
    assert "2 Ana Error link: There is no link 'pigeon'" in words(page)
    assert 'name="data"' not in page.text


def form_of(page):
    """What a browser would post for a form that is left as it is."""
    form = re.findall(r"<form.*?</form>", page.text, re.S)[1]
    fields = {}
    for tag in re.findall(r"<input[^>]*>", form):
        if "checkbox" not in tag or " checked" in tag:
            name, value = re.search(r'name="(\w+)" value="([^"]*)"', tag).groups()
            fields.setdefault(name, []).append(html.unescape(value))
    for name, options in re.findall(r'<select name="(\w+)"(.*?)</select>', form, re.S):
        chosen = re.search(r'value="([^"]*)" selected|selected>([^<]*)', options)
        fields[name] = (chosen[1] or chosen[2] or "") if chosen else re.search(r'value="([^"]*)"', options)[1]
    return fields


def test_editing_one_field_leaves_the_rest_of_a_vessel_alone(console, office):
    contacts = [("iridium-sbd", IMEI), ("email", "a@sea.test"), ("inmarsat-c", "422400123")]
    details = {
        "formats": ("text", "binary"),
        "send_days": (0, 2),
        "fahrenheit": True,
        "chart_style": "mono",
        "pin": "4711",
        "layers": ("eddies", "weather"),
        "wave_limit_m": 2.5,
    }
    ana = office.vessel("Ana", *contacts, **details, monthly_budget=0.0, position=Position(42.123456, -10))
    coordinator = console.user()
    coordinator.post("/fleet/1/edit", **form_of(coordinator.get("/fleet/1/edit")) | {"home_port": "Vigo"})
    assert office.home.registry.get(1) == replace(ana, home_port="Vigo")


def test_layers_are_ticked_or_left_to_the_species(console, office):
    office.vessel("Ana")
    coordinator = console.user()
    for changes, layers in (
        ({"ticked_layers": ["currents"]}, ("currents",)),
        ({"layers_by": "species"}, None),
        ({"layers_by": "own"}, ()),
    ):
        coordinator.post("/fleet/1/edit", **form_of(coordinator.get("/fleet/1/edit")) | changes)
        assert office.home.registry.get(1).layers == layers


def test_a_wrong_field_is_marked_and_the_others_are_kept(console, office):
    coordinator = console.user()
    form = form_of(coordinator.get("/fleet/new")) | {
        "name": "Ana",
        "link": "iridium-sbd",
        "position": "42 30N 10 15W",
    }
    page = coordinator.post("/fleet/new", 400, **form | {"address": "12"})
    assert re.search('name="address" value="12"[^>]* aria-invalid', page.text)
    assert field(page, "name") == "Ana"
    coordinator.post("/fleet/new", **form | {"address": IMEI})
    added = office.home.registry.get(1)
    assert (added.position, added.formats) == (Position(42.5, -10.25), ("picture",))


def test_a_switch_shows_who_changes_and_changes_those_ticked(console, office):
    ana = office.vessel("Ana", ("iridium-sbd", IMEI))
    for name, formats in (("Bea", ("binary",)), ("Cruz", ())):
        office.vessel(name, ("email", f"{name}@sea.test"), formats=formats)
    coordinator = console.user()
    page = coordinator.read("/fleet/switch")
    assert (
        "Ana Iridium SBD, 9602 and 9603 modems: Compact chart → Colour picture" in page
        and "Bea" in page
        and "Cruz" not in page
    )
    done = words(coordinator.post("/fleet/switch", vessels=ana.id))
    assert "Vessels switched: 1." in done and "new viewer" in done
    assert [vessel.formats for vessel in office.home.registry.vessels()] == [("picture",), ("binary",), ()]


def test_the_fleet_is_searched_paused_and_paged(console, office, monkeypatch):
    monkeypatch.setattr(context, "PAGE_ROWS", 2)
    for name in ("Ana", "Bea", "Vilán"):
        office.vessel(name, ("email", f"{len(name)}{name[0]}@sea.test"))
    coordinator = console.user()
    assert "Vilán" in (found := coordinator.read("/fleet?q=VILAN")) and "Bea" not in found
    assert "Vilán" not in coordinator.read("/fleet") and "Vilán" in coordinator.read("/fleet?page=2")
    coordinator.post("/fleet/2/set", status="paused")
    assert "Bea" in (paused := coordinator.read("/fleet?status=paused")) and "Ana" not in paused


def test_a_vessels_page_leads_to_its_raw_receipt_and_its_viewer(console, office):
    office.vessel(language="gl")
    office.send()
    office.report(office.deliveries[0], "failed", "5.1.1")
    coordinator = console.user()
    page = coordinator.get("/fleet/1")
    assert "Address failed" in words(page)
    assert "Status: 5.1.1" in coordinator.read(re.search(r'href="(/inbox/\d+)"', page.text)[1])
    assert coordinator.get("/messages/1.eml").data == office.server.received[0].raw
    assert "Address failed" not in words(coordinator.post("/fleet/1/unflag"))
    assert '<html lang="gl">' in coordinator.get("/fleet/1/viewer").text


def test_the_inbox_shows_a_skippers_words_until_they_are_read(console, office):
    office.vessel()
    office.reply("ana@sea.test", "Engine trouble, back on Friday")
    coordinator = console.user()
    page = coordinator.get("/inbox")
    assert "Ana · ana@sea.test" in words(page)
    assert "Engine trouble" in words(page) and "Mails to read: 1" in coordinator.read("/")
    assert "Nothing to read" in words(coordinator.post("/inbox/read", ids=field(page, "ids")))
    assert "Engine trouble" in coordinator.read("/inbox?all=1")


@pytest.fixture
def coordinator(console, office):
    """After two days on which Ana got her messages, and Bea's second bounced."""
    office.vessel("Ana", ("inmarsat-c", "422400123"))
    office.vessel("Bea")
    office.send()
    office.clock.advance(days=1)
    office.send()
    office.report(office.deliveries[3], "failed", "5.1.1")
    return console.user()


@pytest.mark.parametrize(
    ("query", "ids"),
    [
        ("", [4, 3, 2, 1]),
        ("vessel=ana", [3, 1]),
        ("vessel_id=2", [4, 2]),
        ("state=failed", [4]),
        ("to=2026-06-01", [2, 1]),
        ("before=3", [2, 1]),
    ],
)
def test_the_page_the_table_and_the_api_find_the_same_messages(coordinator, query, ids):
    assert (
        list(map(int, re.findall(r'href="/messages/(\d+)"', coordinator.get(f"/archive?{query}").text)))
        == ids
    )
    table = csv.DictReader(
        io.StringIO(coordinator.get(f"/archive/messages.csv?{query}").data.decode("utf-8-sig"))
    )
    assert [int(row["id"]) for row in table] == ids
    assert [row["id"] for row in coordinator.get(f"/api/v1/deliveries?{query}").json["items"]] == ids


def test_the_statement_totals_the_whole_fleet_on_every_page(coordinator, office, monkeypatch):
    monkeypatch.setattr(context, "PAGE_ROWS", 1)
    cost = sum(delivery.cost for delivery in office.deliveries)
    assert re.search(
        rf"All pages 3 [\d,]+ {cost:.2f} 0 0 1", coordinator.read("/archive/statement?month=2026-06&page=2")
    )
    assert coordinator.get("/api/v1/statements/2026-06").json["total"]["cost"] == pytest.approx(cost)
    assert coordinator.get("/archive/statement.pdf").data.startswith(b"%PDF")


def test_a_logbook_fills_the_catch_plot(coordinator):
    assert "Nothing is recorded" in coordinator.get("/archive/history/catch.svg").text
    coordinator.post(
        "/archive/logbook", file=upload("date,species,kg,temp\n2026-06-01,sardine,900,14.2", "log.csv")
    )
    assert "Mean catch" in coordinator.get("/archive/history/catch.svg").text


def test_backup_export_and_verify(coordinator, office, tmp_path):
    (tmp_path / "backup.zip").write_bytes(coordinator.post("/archive/backup").data)
    assert not restore(tmp_path / "backup.zip", tmp_path / "restored", by="test").faults
    names = zipfile.ZipFile(io.BytesIO(coordinator.post("/archive/export", to="2026-06-01").data)).namelist()
    assert sum(name.startswith("deliveries/") for name in names) == 2
    assert "intact" in words(coordinator.post("/archive/verify"))
    with office.home.transaction():
        office.home.db.execute("UPDATE deliveries SET cost = 99 WHERE id = 1")
    assert "row 1 has been altered" in words(coordinator.post("/archive/verify"))


def test_the_page_the_api_and_the_command_show_the_forecasts_record(console, office, frontcast):
    warming_days(office, 7, (0.75, 5))
    coordinator = console.user()
    assert "1 6 6 0.25 °C 1.00 °C Yes 2 5 0 3.00 °C 2.00 °C No" in coordinator.read("/archive/forecasts")
    assert "No change" in coordinator.get("/archive/history/forecast.svg").text
    assert "none is sent" in coordinator.read("/archive/forecasts?to=2026-01-01")
    items = coordinator.get("/api/v1/forecasts").json["items"]
    assert [(each["lead_days"], each["sent"]) for each in items] == [(1, True), (2, False)]
    command = ("archive", "forecasts", "--to", "2026-06-08", "--home", office.folder)
    assert json.loads(frontcast(*command, "--json").out) == items
    assert re.search(r"main +1 +6 +6 +0.25 +1.00 +yes", frontcast(*command).out)


def test_today_shows_a_skipped_vessel_and_the_coordinator_can_send_all_the_same(console, office):
    office.vessel("Ana", ("iridium-sbd", IMEI))
    for age_days in (0, 1):
        office.clock.advance(days=1)
        send_issue(office.home, archive_field(office, age_days=age_days), Request(), Work())
        office.exchange()
    coordinator = console.user()
    assert "Skipped nothing new was seen in its sea" in coordinator.read("/")
    assert "Send all the same" in coordinator.read("/messages/2")
    assert "on their way: 1" in words(coordinator.post("/messages/2/resend"))


def test_sending_a_withdrawn_draft_again_leads_to_its_approval(console, office):
    office.vessel("Ana")
    office.queue(hold=True)
    coordinator = console.user()
    coordinator.post("/messages/1/cancel")
    assert "waits for your approval" in words(coordinator.post("/messages/1/resend"))
    assert office.states == ["superseded", "held"]


def test_pages_still_open_and_tell_of_a_damaged_advisory(console, office):
    office.vessel("Ana")
    office.queue()
    office.home.db.execute(
        "UPDATE blobs SET data = x'00' WHERE sha256 = (SELECT geojson_sha256 FROM advisories)"
    )
    coordinator = console.user()
    page = coordinator.read("/")
    assert "missing or altered" in page and "Write a notice" in page and "Queued" in page
    for url, offered in (("/dispatch", "Get new data"), ("/fleet/1", "Download its viewer")):
        assert "missing or altered" in (page := coordinator.read(url)) and offered in page
    assert "<script" in coordinator.get("/fleet/1/viewer").text

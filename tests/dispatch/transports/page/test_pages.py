import base64
import gzip
import logging
import socket
from datetime import timedelta
from itertools import cycle

import pytest

from frontcast.config import InputError
from frontcast.config.formats import FORMATS
from frontcast.dispatch import advisories
from frontcast.dispatch.coordinator import actions
from frontcast.dispatch.doctor import examine_locally, examine_transport
from frontcast.dispatch.outgoing import deliveries
from frontcast.dispatch.outgoing.orders import OrderWriter
from frontcast.dispatch.transports import keys, rehearsal
from frontcast.dispatch.transports.http_server import http_server
from frontcast.dispatch.transports.page import links, taps
from frontcast.encoder import decode
from frontcast.encoder.layers import layers_in
from frontcast.encoder.onboard.private_page import FILE_FORMATS, GEARS
from frontcast.fleet.cells import CellError, from_cells
from frontcast.fleet.vessel import Contact
from frontcast.geo import Position
from frontcast.templates import spellings
from support.bulletin import galicia
from support.layers import with_layers
from support.phones import Phone, all_that_is_kept, with_pages

PAGE = ("page", "")


@pytest.fixture
def app(office):
    return with_pages(office)


@pytest.fixture
def phone(app, office):
    return Phone(app, office, office.vessel("Ana", PAGE, pin="1234", message_bytes=80, message_parts=3))


def catches(office):
    return office.home.db.execute("SELECT at, species, kg, latitude, longitude FROM catches").fetchall()


def test_it_shows_only_what_is_approved_and_then_in_full(office, phone):
    held = office.queue(hold=True, note="Gale <b>")
    office.exchange()
    assert phone.latest["chart"] is None
    assert phone.ask(f"files/{office.deliveries[0].token}/text").status_code == 404
    actions.release(office.home, held, by="test")
    office.exchange()
    (sent,), chart = office.deliveries, phone.latest["chart"]
    message = base64.b64decode(chart["message"])
    assert message == deliveries.payload(office.home, sent.id)
    assert (sent.dropped, decode(message).note) == ({}, "Gale <b>")
    assert "message" not in phone.ask(f"latest?have={sent.token}").json["chart"]


def test_a_page_gets_every_layer_unless_its_vessel_has_chosen(office):
    advisory = with_layers(galicia())
    writer = OrderWriter(
        office.home, advisories.store(office.home, "main", advisory, fingerprint="", settings="{}")
    )
    any_, own = office.vessel("A", PAGE, species=("sardine",)), office.vessel("B", PAGE, layers=("eddies",))
    assert set(writer.orders(any_, any_.contacts[0])[0].layers) == set(layers_in(advisory)) >= {"currents"}
    assert writer.orders(own, own.contacts[0])[0].layers == ("eddies",)


def test_nothing_but_the_scripts_own_report_delivers(office, phone):
    office.send()
    for path in ("", "latest", "manifest.webmanifest", "worker.js", "icon-192.png"):
        assert {phone.ask(path, method).status_code for method in ("GET", "HEAD")} == {200}
    office.exchange()
    assert office.states == ["accepted"]
    token = office.deliveries[0].token
    assert phone.tap("seen", token=token) and phone.tap("seen", token=token)
    assert (office.states, office.home.db["mails"].count) == (["delivered"], 1)
    office.clock.advance(days=1)
    office.send()
    assert phone.tap("ack", token=token)  # tapped yesterday, with no signal
    assert (office.states, office.unread) == (["acknowledged", "accepted"], [])


def test_an_older_chart_sent_again_does_not_hide_the_newer_and_notices_keep_their_letters(office, phone):
    office.send()
    office.clock.advance(days=1)
    office.send()
    old, new = office.deliveries
    actions.resend(office.home, old.id, by="test")
    actions.queue_notice(office.home, "Mañá pecha a lonxa ⚓", office.home.registry.vessels(), by="test")
    office.exchange()
    assert phone.latest["chart"]["token"] == new.token
    assert [notice["text"] for notice in phone.latest["notices"]] == ["Mañá pecha a lonxa ⚓"]


def test_a_discarded_chart_gives_way(office, phone):
    office.send()
    office.clock.advance(days=1)
    office.send()
    old, wrong = office.deliveries
    advisories.set_discarded(office.home, wrong.advisory_id, discarded=True)
    assert phone.latest["chart"]["token"] == old.token


def test_the_doctor_names_a_failed_link_that_has_no_address(app, office):
    office.vessel("Ana", PAGE)
    office.send()
    assert any("failed: Ana (page)." in check.text for check in examine_locally(office.home))


def test_every_format_that_needs_no_viewer_can_be_saved(office, phone):
    office.send()
    token = office.deliveries[0].token
    assert {"pdf", "png", "grib", "text"} <= set(FILE_FORMATS)
    for name in FILE_FORMATS:
        answer = phone.ask(f"files/{token}/{name}")
        assert (answer.status_code, answer.mimetype) == (200, FORMATS[name].media_type), name
        assert name != "text" or len(decode(answer.data).zones) == 2
    assert 429 in {phone.ask(f"files/{token}/text").status_code for _ in range(20)}


def test_one_vessel_sees_and_does_nothing_of_another(app, office, phone):
    other = Phone(app, office, office.vessel("Brisa", PAGE, position=Position(43.5, -10)))
    office.send()
    anas, brisas = office.deliveries
    assert other.latest["vessel"] == "Brisa" and other.latest["chart"]["token"] == brisas.token
    assert other.ask(f"files/{anas.token}/text").status_code == 404
    assert not other.tap("seen", token=anas.token) and not other.tap("ack", token=anas.token)
    assert office.states == ["accepted", "accepted"]
    for headers in ({}, {"Authorization": f"Bearer {other.key}"}, {"Authorization": "Bearer é"}):
        assert phone.ask("latest", headers=headers).status_code == 404
    bare = other.ask(headers={"Accept-Encoding": "gzip"})  # what a link preview gets
    assert gzip.decompress(bare.data).replace(b'"page 2"', b'"page 1"') == phone.ask().data
    assert other.ask(headers={"If-None-Match": bare.headers["ETag"]}).status_code == 304


def test_a_tap_keeps_its_time_whatever_the_phones_clock_and_counts_once(office, phone):
    wrong_now, hour = 1e9, 3600e3  # a clock that is years out
    catch = {"id": "ab" * 8, "at": wrong_now - 5 * hour, "species": "sardine", "kg": 1500}
    assert phone.tap("position", latitude=42.5, longitude=-0.25, at=wrong_now - hour, now=wrong_now)
    for later in (0, 1):  # the answer to the first was lost
        assert phone.tap("catch", **catch, latitude=-3, longitude=10.5, now=wrong_now + later * hour + 999)
        office.clock.advance(hours=1)
    assert catches(office) == [("2026-06-01T02:00:00Z", "sardine", 1500, -3, 10.5)]
    vessel = office.home.registry.find("Ana")
    assert (vessel.position, vessel.position_at) == (
        Position(42.5, -0.25),
        office.clock.now - timedelta(hours=3),
    )
    assert office.unread == []


def test_every_species_and_gear_can_be_reported_with_its_effort_and_so_can_a_blank_haul(office, phone):
    assert GEARS.keys() == spellings("gears").keys()
    hauls = list(zip(office.home.species, cycle([0, 0.12, 12500]), cycle([None, 2.5]), cycle([*GEARS, None])))
    for species, kg, hours, gear in hauls:
        assert phone.tap("catch", species=species, kg=kg, hours=hours, gear=gear, latitude=42, longitude=-9)
    assert office.home.db.execute("SELECT species, kg, effort, gear FROM catches").fetchall() == hauls


def test_what_is_no_tap_is_refused_and_a_flood_waits(office, phone, monkeypatch):
    assert not phone.tap("catch", species="sardine 1\nSTOP\n", kg=1)
    assert not phone.tap("catch", species="sardine", kg=-1)
    assert not phone.tap("position", latitude=91, longitude=0)
    assert not phone.tap("position", latitude=42)
    assert not phone.tap("stop")
    for body in (b"", b"\xff", b"[" * 9000, b'{"kind": "ack", "id": "00000000", "at": NaN, "now": 1e400}'):
        assert phone.ask("taps", "POST", data=body).json == {"kept": False}
    assert office.home.db["mails"].count == 0
    monkeypatch.setattr(taps, "MOST_A_DAY", 1)
    assert phone.tap("position", latitude=42, longitude=-10)
    assert phone.ask("taps", "POST", json={}).status_code == 429


def test_a_link_ends_when_it_is_reissued_or_revoked_or_its_vessel_retires(app, office, phone):
    ana = office.home.registry.find("Ana")
    second = Phone(app, office, ana)
    assert [phone.ask(path).status_code for path in ("", "latest")] == [404, 404]
    assert links.link_of(office.home, ana.id).url == second.link
    office.home.registry.set_status(ana.id, "retired", by="test")
    assert second.ask("latest").status_code == 404
    office.home.registry.set_status(ana.id, "in-port", by="test")
    assert second.ask("latest").status_code == 200
    assert links.revoke(office.home, ana.id, by="test")
    assert second.ask("latest").status_code == 404


def test_vessels_with_no_link_fall_back_however_many_and_are_served_once_they_have_one(app, office):
    fleet = [office.vessel(name, PAGE, ("email", f"{name}@sea.test"), formats=("text",)) for name in "abcd"]
    office.send()
    assert [(d.link, d.state) for d in office.deliveries] == [("page", "failed")] * 4 + [
        ("email", "accepted")
    ] * 4
    Phone(app, office, fleet[0])
    office.clock.advance(days=1)
    office.send()
    assert sorted(d.link for d in office.deliveries[8:]) == ["email"] * 3 + ["page"]


def test_the_key_is_in_no_log_record_backup_or_export_and_outlives_the_secret(
    office, phone, tmp_path, caplog
):
    caplog.set_level(logging.DEBUG)
    office.send()
    phone.tap("ack", token=office.deliveries[0].token)
    secret = office.folder / keys.SECRET_FILE
    kept = all_that_is_kept(office.home, tmp_path) + caplog.text.encode()
    assert b"ACK" in kept and phone.key.encode() not in kept and secret.read_bytes() not in kept
    secret.unlink()  # as after a restore
    assert phone.latest["vessel"] == "Ana"
    with pytest.raises(InputError, match="Issue a new link"):
        links.link_of(office.home, 1).require_url()


def test_a_rehearsal_opens_the_page_and_a_live_page_never_shows_it(rehearsing):
    ana = rehearsing.vessel("Ana", PAGE)
    rehearsing.send()
    (sent,) = rehearsing.deliveries
    assert (sent.state, links.link_of(rehearsing.home, ana.id)) == ("delivered", None)
    assert rehearsal.kept_file(rehearsing.home, sent).read_bytes() == deliveries.payload(
        rehearsing.home, sent.id
    )
    assert Phone(with_pages(rehearsing), rehearsing, ana).latest["chart"] is None


def test_going_back_to_rehearsal_leaves_the_boats_their_real_charts(office, phone):
    office.send()
    office.configure(rehearsal={"hold": True})
    office.clock.advance(days=1)
    office.send()
    real, rehearsed = office.deliveries
    assert (phone.latest["chart"]["token"], phone.latest["rehearsal"]) == (real.token, False)
    assert phone.ask(f"files/{rehearsed.token}/text").status_code == 404
    assert phone.tap("ack", token=real.token)
    assert office.states == ["acknowledged", "delivered"]


def test_doctor_tries_the_public_address(app, office):
    def found(url, **settings):
        office.configure(page={"url": url}, **settings)
        return [(check.verdict, check.text) for check in examine_transport(office.home, "page")]

    office.vessel("Ana", PAGE)
    with http_server(app) as url:
        (served, unissued) = found(url)
        assert (served[0], unissued[0]) == ("ok", "warning") and "Ana" in unissued[1]
        assert found(f"{url}/elsewhere")[0][0] == "fault"
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        assert "cannot be reached" in found(f"http://127.0.0.1:{closed.getsockname()[1]}")[0][1]
    assert "listener is off" in found(url, listener={"address": ""})[0][1]
    assert "listener is off" in office.send().troubles[0] and office.states == ["queued"]


def test_a_list_gives_these_links_no_address(office):
    choices, ana = office.home.registry.choices, office.vessel("Ana")
    assert from_cells({"link": "Telegram"}, choices, ana).contacts == (Contact("telegram", ""),)
    with pytest.raises(CellError, match="takes no address"):
        from_cells({"name": "B", "link": "page", "address": "b@sea.test"}, choices)

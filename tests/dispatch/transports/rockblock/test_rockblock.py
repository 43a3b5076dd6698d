import json
import logging
from urllib.parse import parse_qsl

import pytest

from frontcast.dispatch.doctor import examine_transport
from frontcast.dispatch.home import Home
from frontcast.dispatch.transports.listener import public_app
from frontcast.dispatch.transports.listeners import public_routes
from support.gateways import PASSWORD, rockblock_service, webhook_form
from support.homes import IMEI

KEY = "k" * 24


@pytest.fixture
def service(office, tmp_path, monkeypatch):
    monkeypatch.setenv("FRONTCAST_ROCKBLOCK_WEBHOOK_KEY", KEY)
    with rockblock_service(tmp_path) as service:
        office.configure(rockblock=service.settings)
        yield service


@pytest.fixture
def post(office, service):
    client = public_app(lambda: Home.open(office.folder, clock=office.clock), public_routes()).test_client()
    return lambda body, key=KEY: client.post(f"/rockblock/{key}", data=body).status_code


def test_every_answer_tells_our_fault_from_the_vessels(office, service):
    falls_back, waits, blocks = (
        (["failed", "accepted"], False, False),
        (["queued"], False, False),
        (["queued"], False, True),
    )
    expected = {
        None: (["accepted"], False, False),
        11: (["failed", "accepted"], True, False),
        **dict.fromkeys((12, 14, 15, 16, 77), falls_back),
        **dict.fromkeys((10, 13, (404, b"?"), (302, b"", (("Location", "/elsewhere"),)), (503, b"")), blocks),
        99: waits,
        **dict.fromkeys(
            ((200, b"<html>Log in"), (504, b""), (200, bytes(200_000))), (["uncertain"], False, False)
        ),
    }
    for number, (answer, outcome) in enumerate(expected.items()):
        vessel = office.vessel(
            f"V{number}", ("iridium-rockblock", f"3002340107{number:05}"), ("email", "a@sea.test")
        )
        service.on_message = lambda _, answer=answer: answer
        held_up = office.notice(vessel).held_up
        states = [d.state for d in office.deliveries if d.vessel_id == vessel.id]
        assert (
            states,
            any(id == vessel.id for id, _ in office.home.registry.flags()),
            bool(held_up),
        ) == outcome, number
        office.home.registry.set_status(vessel.id, "retired", by="test")
        office.clock.advance(hours=13)  # or the refusals would be weighed together


def test_a_wrong_password_is_tried_once_and_a_wait_that_is_asked_for_holds_the_whole_queue(office, service):
    office.configure(rockblock={"max_connections": 1})
    for number in range(3):
        office.vessel(f"V{number}", ("iridium-rockblock", f"3002340107{number:05}"))
    service.on_message = lambda _: 10
    assert "refuses our login" in office.send().send_trouble
    assert sum(d.attempts for d in office.deliveries) == 1
    service.on_message = lambda _: (429, b"", {"Retry-After": 120})
    office.exchange()
    service.on_message = lambda _: None
    assert not office.exchange().sent
    office.clock.advance(seconds=120)
    assert office.exchange().sent == {"accepted": 3}


def test_a_password_that_the_service_repeats_goes_no_further(office, service, caplog):
    caplog.set_level(logging.DEBUG)
    service.on_message = lambda _: (400, f"Bad: {PASSWORD}, password=s3cret+%26+more".encode())
    trouble = office.notice(office.vessel("Ana", ("iridium-rockblock", IMEI))).send_trouble
    stored = b"".join(path.read_bytes() for path in office.folder.glob("frontcast.db*"))
    assert b"Bad: ***" in stored and b"s3cret" not in stored and "s3cret" not in trouble + caplog.text


def test_the_webhook_takes_only_its_key_and_its_own_kind_of_call(office, post, monkeypatch):
    form = webhook_form(IMEI, office.clock.now, b"STOP")
    assert [post(form, key) for key in ("x" * 24, KEY[:-1], "ñ")] == [404] * 3
    for wrong in (
        b"",
        b"{",
        b'{"imei": []}',
        b"\xff",
        form.replace(b"data=5", b"data=z"),
        form.replace(b"=3002", b"="),
    ):
        assert post(wrong) == 400
    assert post(form + bytes(20_000)) == 413
    office.configure(rehearsal={"hold": True})
    assert post(form) == 503
    monkeypatch.setenv("FRONTCAST_ROCKBLOCK_WEBHOOK_KEY", "short")
    assert post(form, "short") == 404
    assert office.home.db["mails"].count == 0
    assert [check.verdict for check in examine_transport(office.home, "rockblock")] == ["ok", "fault"]


def test_a_call_counts_once_in_whichever_form_it_is_repeated(office, post):
    vessel = office.vessel("Ana", ("iridium-rockblock", IMEI))
    form = webhook_form(IMEI, office.clock.now, b"CATCH SARDINE 500")
    as_json = json.dumps(dict(parse_qsl(form.decode())) | {"momsn": 1, "iridium_cep": 4.0, "JWT": "a.b.c"})
    assert [post(body) for body in (form, form, as_json)] == [200] * 3
    office.exchange()
    assert office.home.db.execute("SELECT kg, latitude, longitude FROM catches").fetchall() == [
        (500, 42.75, -10.5)
    ]
    office.clock.advance(hours=1)
    for momsn, doubt in enumerate(
        ({"iridium_cep": 300}, {"iridium_cep": "nan"}, {"iridium_longitude": "x"}), 2
    ):
        assert post(webhook_form(IMEI, office.clock.now, momsn=momsn, iridium_latitude=41, **doubt)) == 200
    office.exchange()
    assert office.home.registry.get(vessel.id).position.latitude == 42.75 and office.unread == []

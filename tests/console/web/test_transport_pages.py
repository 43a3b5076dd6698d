import re

import pytest

from frontcast.config.transports import TRANSPORTS
from frontcast.dispatch.coordinator.transports import go_live
from frontcast.dispatch.transports import evidence
from support.console import words
from support.gateways import PASSWORD, directip_gateway, mo_frame, rockblock_service
from support.homes import IMEI


@pytest.fixture
def office(rehearsing):
    return rehearsing


def test_every_transport_but_mail_has_the_form_and_only_for_a_coordinator(console):
    coordinator, reader = console.user(), console.user("Reader", "read-only")
    for name in TRANSPORTS.keys() - {"mail"}:
        assert "a stand-in takes these messages" in coordinator.read(f"/settings/transports/{name}")
        reader.get(f"/settings/transports/{name}", 403)
    coordinator.get("/settings/transports/mail", 404)


def test_an_account_is_tried_unsaved_and_saved_without_going_live(console, office, tmp_path):
    coordinator, url = console.user(), "/settings/transports/rockblock"
    with rockblock_service(tmp_path) as service:
        office.configure(rockblock={"url": service.settings["url"]})
        wrong = coordinator.post(url, username="coop", password_file="wrong", test="yes")
        right = coordinator.post(url, username="coop", password_file=PASSWORD, test="yes")
    assert "refuses our login" in words(wrong) and "takes our login" in words(right)
    assert not office.open().is_set_up("rockblock") and "s3cret" not in right.text

    made = coordinator.post(url, username="coop", password_file=PASSWORD, make="webhook_key")
    key, home = re.search("<code>(.+)</code>", made.text)[1], office.open()
    assert (home.secret("rockblock", "password"), home.secret("rockblock", "webhook_key")) == (PASSWORD, key)
    shown = (
        coordinator.get(url).text
        + (office.folder / "frontcast.toml").read_text()
        + str([*home.db["audit"].rows])
    )
    assert key not in shown and "s3cret" not in shown
    assert (home.is_set_up("rockblock"), home.rehearsal) == (True, True)
    go_live(home, by="test")
    assert [office.open().standing(name) for name in ("rockblock", "mail")] == ["live", "not-set-up"]


def test_a_wrong_value_is_refused_beside_its_field_and_changes_nothing(console, office):
    before = (office.folder / "frontcast.toml").read_text()
    page = console.user().post(
        "/settings/transports/directip", 400, url="gateway.example", allow="192.0.2.1, x"
    )
    assert "name and port" in words(page) and "not an IP address" in words(page)
    assert (office.folder / "frontcast.toml").read_text() == before


def test_frames_can_be_read_and_downloaded(console, office):
    with directip_gateway() as gateway:
        office.configure(directip=gateway.settings)
        office.notice(office.vessel("Ana", ("iridium-directip", IMEI)))
    evidence.keep(
        office.home, "directip", frame := mo_frame(IMEI, office.clock.now, b"Engine trouble", mtmsn=1)
    )
    office.exchange()
    coordinator = console.user()
    assert "number 1 in the modem's queue" in coordinator.read("/messages/1")
    assert f"IMEI: {IMEI} MTMSN: 1 Auto ID: 1 Status: 1 01 00 1c 44" in coordinator.read("/inbox/1")
    assert "Engine trouble" in coordinator.read("/inbox") and "MOMSN: 1" in coordinator.read("/inbox/2")
    saved = coordinator.get("/inbox/2.eml")
    assert saved.data == frame and saved.headers["Content-Disposition"].endswith("directip-2.isbd")

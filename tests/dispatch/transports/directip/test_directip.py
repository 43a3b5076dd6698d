import socket
from contextlib import ExitStack

import pytest

from frontcast.config import SettingsError
from frontcast.config.iridium import DirectIpAccount
from frontcast.dispatch.doctor import examine_transport
from frontcast.dispatch.home import Home
from frontcast.dispatch.transports.directip import listener
from frontcast.dispatch.transports.protocol import transport
from frontcast.encoder import decode
from support.gateways import call, directip_gateway, mo_frame
from support.homes import IMEI
from support.mail_server import KEEP_AND_DROP
from support.stepping import stepped_service

KEPT, NOT_KEPT = b"\x01\x00\x04\x05\x00\x01\x01", b"\x01\x00\x04\x05\x00\x01\x00"
OFF_VIGO = bytes.fromhex("012a7530 0a3a98 00000004")


@pytest.fixture
def gateway(office):
    with directip_gateway() as gateway:
        office.configure(directip=gateway.settings | {"listen": "127.0.0.1:0", "allow": ["127.0.0.1"]})
        yield gateway


@pytest.fixture
def port(office, gateway):
    def open_home():
        return Home.open(office.folder, clock=office.clock)

    with transport("directip").listening(open_home, office.home.account("directip")) as port:
        yield port


def stored(office):
    return [kind for (kind,) in office.home.db.execute("SELECT kind FROM mails ORDER BY id")]


def test_every_status_tells_our_fault_from_the_vessels(office, gateway):
    falls_back, waits, is_retried = ["failed", "accepted"], ["queued"], ["failed", "queued"]
    expected = {
        **dict.fromkeys((0, 50), (["accepted"], False)),
        **dict.fromkeys((-1, -2), (falls_back, True)),
        **dict.fromkeys((-3, -4, -7, -8, -11, -99), (falls_back, False)),
        **dict.fromkeys((-5, -9), (is_retried, False)),
        **dict.fromkeys((-6, -10, -12), (waits, False)),
        51: (["uncertain"], False),
    }
    for status, outcome in expected.items():
        imei = f"3002340107{500 + status:05}"
        vessel = office.vessel(f"V{status + 500}", ("iridium-directip", imei), ("email", "a@sea.test"))
        gateway.on_message = lambda _, status=status: status
        result = office.notice(vessel)
        states = [d.state for d in office.deliveries if d.vessel_id == vessel.id]
        assert (states, any(id == vessel.id for id, _ in office.home.registry.flags())) == outcome, status
        assert (result.held_up == {"directip"}) == (status in (-10, -12)), status
        office.home.registry.set_status(vessel.id, "retired", by="test")
        office.clock.advance(hours=13)  # or the refusals would be weighed together


def test_an_answer_that_is_rubbish_or_about_another_message_leaves_it_uncertain(office, gateway):
    other = b"\x01\x00\x1c\x44\x00\x19" + (999).to_bytes(4) + IMEI.encode() + bytes(4) + b"\x00\x01"
    vessel = office.vessel("Ana", ("iridium-directip", IMEI))
    for answer in (b"HTTP/1.1 400 Bad Request\r\n", other, other[:-1]):
        gateway.on_message = lambda _, answer=answer: answer
        office.notice(vessel, repr(answer[:30]) + str(len(answer)))
    assert office.states == ["uncertain"] * 3


def test_each_part_is_delivered_by_its_own_pickup_even_if_its_confirmation_was_lost(office, gateway, port):
    office.configure(directip={"max_connections": 1})
    office.vessel("Ana", ("iridium-directip", IMEI), message_parts=2, message_bytes=90)
    gateway.on_message = lambda _: KEEP_AND_DROP if gateway.queued else None
    office.send()
    assert office.states == ["accepted", "uncertain"]
    assert decode(*(message.payload for message in gateway.queued)).isotherms
    first, second = (message.number for message in gateway.queued)
    for status in (13, 1):  # the link was lost, and the message too large for the modem
        call(port, mo_frame(IMEI, office.clock.now, momsn=status, mtmsn=first, status=status))
    call(port, mo_frame(IMEI, office.clock.now, momsn=2, mtmsn=second))
    office.exchange()
    assert (office.states, len(gateway.queued)) == (["accepted", "delivered"], 2)


def test_a_session_places_the_vessel_and_a_trackers_bytes_are_no_command(office, port):
    vessel = office.vessel("Ana", ("iridium-directip", IMEI))
    assert call(port, mo_frame(IMEI, office.clock.now, b"\x02STOP\x00\x81", location=OFF_VIGO)) == KEPT
    office.exchange()
    vessel = office.home.registry.get(vessel.id)
    assert (vessel.position.latitude, vessel.position.longitude, vessel.status) == (42.5, -10.25, "at-sea")
    assert office.unread == []


def test_the_listener_keeps_only_whole_frames_from_allowed_addresses(office, port, caplog):
    frame = mo_frame(IMEI, office.clock.now, b"STOP")
    for wrong in (frame[:-1], b"\x01\xff\xff" + bytes(5000), b"GET / HTTP/1.1\r\n\r\n"):
        assert call(port, wrong) == b""
    with listener.listening("127.0.0.1", 0, DirectIpAccount(allow=("127.0.0.9",)).networks, print) as other:
        assert call(other, frame) == call(other, frame) == b""
    assert (stored(office), len(caplog.records)) == ([], 1)
    assert call(port, b"\x01\x00\x03\x7f\x00\x00") == call(port, frame) == KEPT
    office.exchange()
    assert stored(office) == ["unreadable", "other"]  # nothing is lost, though no vessel has that modem


def test_silent_callers_are_few_and_do_not_stay(office, port, monkeypatch):
    frame = mo_frame(IMEI, office.clock.now)
    monkeypatch.setattr(listener, "MOST_CALLERS", 1)
    monkeypatch.setattr(listener, "SECONDS_FOR_A_FRAME", 1)
    with socket.create_connection(("127.0.0.1", port), 30) as silent:
        silent.sendall(frame[:5])
        assert call(port, frame) == b""
        assert silent.recv(9) == b""
    monkeypatch.undo()
    assert call(port, frame) == KEPT


def test_a_frame_that_cannot_be_stored_is_not_acknowledged(office, port):
    (office.folder / "frontcast.toml").write_text("broken =")
    assert call(port, mo_frame(IMEI, office.clock.now)) == NOT_KEPT


def test_the_service_listens_only_where_it_is_told_to_and_says_when_it_cannot(office, gateway):
    vessel = office.vessel("Ana", ("iridium-directip", IMEI))
    with ExitStack() as taken:
        port = taken.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1]
        office.configure(directip={"listen": f"127.0.0.1:{port}"})
        with stepped_service(office) as wait:
            assert "cannot listen" in office.home.db["marks"].get("listen trouble")["value"]
            taken.close()
            wait(minutes=1)
            assert call(port, mo_frame(IMEI, office.clock.now, b"STOP")) == KEPT
            wait(seconds=1)
            assert office.home.registry.get(vessel.id).status == "paused"
            office.configure(directip={"listen": ""})
            wait(minutes=1)
            socket.create_server(("127.0.0.1", port)).close()  # it has let the port go
    assert [check.verdict for check in examine_transport(office.home, "directip")] == ["ok", "warning"]


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ({"url": "gateway.example"}, "name and port"),
        ({"url": "https://gateway.example:10800"}, "name and port"),
        ({"listen": "127.0.0.1:10800"}, "addresses from which"),
        ({"allow": ["gateway.example"]}, "not an IP address"),
        ({"allow": ["0.0.0.0/0"]}, "too many"),
    ],
)
def test_wrong_settings_are_refused(wrong, words):
    with pytest.raises(SettingsError, match=words):
        DirectIpAccount.checked(wrong, "DirectIP")


def test_the_variable_alone_ends_rehearsal_and_then_no_mail_goes_to_a_stand_in(rehearsing, monkeypatch):
    with directip_gateway() as gateway:
        monkeypatch.setenv("FRONTCAST_DIRECTIP_URL", gateway.settings["url"])
        rehearsing.home = rehearsing.open()
        rehearsing.vessel("Ana", ("email", "ana@sea.test"), ("iridium-directip", IMEI), formats=("binary",))
        rehearsing.send()
    assert not rehearsing.home.rehearsal and len(gateway.queued) == 1
    assert [(d.link, d.state) for d in rehearsing.deliveries][-1] == ("iridium-directip", "accepted")
    assert not (rehearsing.folder / "rehearsal").exists()

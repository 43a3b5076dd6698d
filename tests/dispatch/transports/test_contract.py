"""What every transport must do. A new row in the table fails here until tests/support/ways.py has its service."""

import logging
import threading
import time

import pytest

from frontcast.config import InputError
from frontcast.config.transports import TRANSPORTS
from frontcast.dispatch.archive.statement import statement
from frontcast.dispatch.archive.verify import verify
from frontcast.dispatch.coordinator import going_live, prices
from frontcast.dispatch.doctor import examine_transport
from frontcast.dispatch.incoming.matching import apply_receipts
from frontcast.dispatch.outgoing import deliveries
from frontcast.dispatch.service import Service
from frontcast.dispatch.store import schema
from frontcast.dispatch.store.records import load_blob
from frontcast.dispatch.transports import rehearsal
from frontcast.dispatch.transports.heard import Finding, Incoming
from frontcast.dispatch.transports.protocol import transport
from frontcast.dispatch.transports.sending import retry_now
from support.gateways import directip_gateway
from support.homes import IMEI
from support.mail_server import DROP, KEEP_AND_DROP, STALL
from support.phones import all_that_is_kept
from support.stepping import SteppedTimer
from support.ways import WAYS

WITH_A_SERVICE = [name for name in TRANSPORTS if name != "page"]


@pytest.fixture(params=TRANSPORTS)
def name(request):
    return request.param


@pytest.fixture
def way(name, tmp_path):
    with WAYS[name](tmp_path) as way:
        yield way


def add(office, way, number=1, *more):
    formats = ("picture",) if way.link == "page" else ("binary",)
    vessel = office.vessel(f"V{number}", (way.link, way.address(number)), *more, formats=formats)
    if not office.home.rehearsal and office.home.is_set_up(office.home.links[way.link].transport):
        way.join(office.home, vessel)
    return vessel


def test_a_message_arrives_once_a_reply_counts_once_and_the_archive_has_it_all_but_no_secret(
    rehearsing, name, way, tmp_path, caplog
):
    caplog.set_level(logging.DEBUG)
    office = rehearsing
    office.configure(**way.settings)
    vessel = add(office, way)
    assert office.send().troubles == office.send().troubles == []
    (delivery,) = office.deliveries
    assert (delivery.transport, delivery.state, delivery.rehearsal) == (name, "accepted", False)
    assert way.got(office, vessel) == [deliveries.payload(office.home, delivery.id)]
    for words in ("ACK", "CATCH SARDINE 500"):
        office.clock.advance(minutes=1)
        for _ in range(2):
            way.reply(office, vessel, words)
            office.exchange()
    assert (office.states, office.home.db["catches"].count, office.unread) == (["acknowledged"], 1, [])
    (line,) = statement(office.home, "2026-06").lines
    assert (line.messages, line.delivered, line.cost) == (1, 1, pytest.approx(delivery.cost))

    checks = [] if name == "page" else list(examine_transport(office.home, name))
    assert "fault" not in [check.verdict for check in checks] and len(way.got(office, vessel)) == 1
    for (digest,) in office.home.db.execute("SELECT sha256 FROM mails").fetchall():
        assert transport(name).show(load_blob(office.home.db, digest))
    assert verify(office.home).faults == ()
    everything = all_that_is_kept(office.home, tmp_path) + f"{caplog.text} {checks}".encode()
    assert [secret for secret in way.secrets if secret.encode() in everything] == []


def test_a_home_that_is_held_rehearses_although_it_has_an_account(rehearsing, name, way):
    rehearsing.configure(**way.settings, rehearsal={"hold": True})
    add(rehearsing, way)
    assert rehearsing.send().troubles == []
    (delivery,) = rehearsing.deliveries
    assert delivery.rehearsal and delivery.state in ("accepted", "delivered")
    assert rehearsal.kept_file(rehearsing.home, delivery).read_bytes() == deliveries.payload(
        rehearsing.home, 1
    )
    assert way.service is None or way.service.queued == []


def test_in_a_live_home_a_transport_with_no_account_falls_back_and_says_why(rehearsing, name, way, tmp_path):
    with WAYS["directip" if name == "mail" else "mail"](tmp_path) as other:
        rehearsing.configure(**other.settings)
        add(rehearsing, way, 1, (other.link, other.address(1)))
        rehearsing.send()
    first, second = rehearsing.deliveries
    assert (first.state, first.reason, second.state) == ("failed", "not-set-up", "accepted")
    assert [check.verdict for check in examine_transport(rehearsing.home, name)] == ["fault"]
    assert TRANSPORTS[name].title in first.detail and not (rehearsing.folder / "rehearsal").exists()


def test_what_had_no_way_goes_once_its_transport_is_set_up_unless_it_fell_back(office, tmp_path):
    with WAYS["directip"](tmp_path) as way:
        alone, _ = add(office, way, 1), add(office, way, 2, ("email", "v2@sea.test"))
        office.send()
        assert office.states == ["failed", "failed", "accepted"]
        office.configure(**way.settings)
        office.exchange(), office.send()
        assert office.states == ["failed", "failed", "accepted", "accepted"]
        assert [each.address for each in way.service.queued] == [way.known_as(alone)]


def test_going_live_again_does_not_send_what_had_no_way(office, tmp_path):
    with WAYS["directip"](tmp_path) as way:
        add(office, way)
        office.send()
        office.configure(**way.settings, rehearsal={"hold": True})
        going_live.go_live(office.home, catch_up=False, send_waiting=False, by="test")
        office.configure()
        office.exchange()
    assert (office.home.rehearsal, office.states, way.service.queued) == (False, ["failed"], [])


def test_a_mailed_notice_is_never_about_what_went_by_another_transport(office, tmp_path):
    with WAYS["rockblock"](tmp_path) as way:
        office.configure(**way.settings)
        office.vessel("Ana", (way.link, IMEI), formats=("binary",))
        office.send()
    notice, failed = Incoming(sender="sbdservice@sbd.iridium.com"), Finding("failed", IMEI)
    mail_id = office.home.db["mails"].count
    with office.home.transaction():
        assert apply_receipts(office.home, mail_id, notice, [failed], rehearsal=False) == (False, [])
    assert office.states == ["accepted"]


def test_a_homes_own_link_outlasts_the_upgrade_that_ships_its_name(office):
    own = 'formats = ["text"]\nlimit = 4000\n'
    (office.folder / "links.toml").write_text(f'[telegram]\n{own}to = "{{address}}"\n')
    office.configure()
    office.vessel("Ana", ("telegram", "ana@sea.test"))
    (office.folder / "links.toml").write_text(f"[telegram]\n{own}[iridium-directip]\n{own}")
    schema.links_older_than_ours(office.home.db)
    office.configure()
    assert [office.home.links[name].transport for name in ("telegram", "iridium-directip")] == [
        "mail",
        "directip",
    ]
    with pytest.raises(InputError, match="use this link"):
        prices.forget_link(office.home, "telegram", by="test")


def test_rubbish_is_refused_and_can_still_be_shown(name):
    for rubbish in (b"", b"\xff\x00" * 40, b"[" * 99, b"{}"):
        assert isinstance(transport(name).show(rubbish), str)
        try:
            assert not transport(name).read(rubbish).sender
        except InputError as error:
            assert str(error)


@pytest.mark.parametrize("name", WITH_A_SERVICE)
def test_what_got_no_answer_is_never_repeated_and_a_dead_service_is_not_given_the_whole_fleet(
    rehearsing, name, way
):
    rehearsing.configure(**way.settings)
    rehearsing.configure(**{name: {"max_connections": 1}})
    vessels, answers = (
        [add(rehearsing, way, number) for number in range(5)],
        iter([KEEP_AND_DROP, DROP, DROP]),
    )
    way.service.on_message = lambda _: next(answers, None)
    assert rehearsing.send().held_up == {name}
    assert rehearsing.states == ["uncertain"] * 3 + ["queued"] * 2
    rehearsing.exchange()
    assert [len(way.got(rehearsing, vessel)) for vessel in vessels] == [1, 0, 0, 1, 1]


@pytest.mark.parametrize("name", WITH_A_SERVICE)
def test_while_a_service_is_down_its_messages_wait(rehearsing, name, tmp_path):
    with WAYS[name](tmp_path) as way:
        rehearsing.configure(**way.settings)
        vessel = add(rehearsing, way)
    assert "nothing answers on that port" in rehearsing.send().send_trouble
    assert next(examine_transport(rehearsing.home, name)).verdict == "fault"
    with WAYS[name](tmp_path) as way:
        rehearsing.configure(**way.settings)
        retry_now(rehearsing.home)
        rehearsing.exchange()
    assert (rehearsing.states, len(way.got(rehearsing, vessel))) == (["accepted"], 1)


def test_a_transport_that_hangs_holds_up_no_other(office):
    hung = threading.Event()
    with directip_gateway() as gateway:
        gateway.on_message = lambda _: hung.set() or STALL
        office.configure(directip=gateway.settings, backups_kept=0)
        office.vessel("Ana", ("iridium-directip", IMEI))
        office.queue()
        timer, busy = SteppedTimer(), ["send directip"]
        with Service(office.folder, clock=office.clock, timer=timer).running():
            timer.settle(busy=busy)
            timer.step(1, busy=busy)
            assert hung.wait(60)
            office.vessel("Bea")
            office.queue()
            for _ in range(2):
                timer.step(1, busy=busy)
            assert office.states == ["sending", "accepted"]
            gateway.closing.set()


def test_each_transport_keeps_its_own_pace(office):
    with directip_gateway() as gateway:
        office.configure(directip=gateway.settings | {"max_per_minute": 60})
        for number in range(2):
            office.vessel(f"Modem {number}", ("iridium-directip", f"{IMEI[:-1]}{number}"))
        office.vessel("Ana"), office.vessel("Bea")
        office.queue()
        started = time.monotonic()
        office.exchange()
    assert time.monotonic() - started >= 1 and office.states == ["accepted"] * 4
    sql = "SELECT delivery_id FROM events WHERE state = 'sending' ORDER BY id DESC"
    assert deliveries.get(office.home, office.home.db.execute(sql).fetchone()[0]).transport == "directip"

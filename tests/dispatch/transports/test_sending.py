import socket
import threading
import time
from dataclasses import replace

import pytest

from frontcast.dispatch.coordinator import actions
from frontcast.dispatch.home import Home
from frontcast.dispatch.outgoing import contents, deliveries, leases
from frontcast.dispatch.progress import Work
from frontcast.dispatch.transports.mail import smtp
from frontcast.dispatch.transports.sending import retry_now, send_due
from frontcast.fleet.vessel import Contact
from support.homes import IMEI
from support.mail_server import DROP, KEEP_AND_DROP, KEEP_AND_STALL, STALL, TRICKLE, smtp_server


def test_the_archive_holds_each_mail_as_the_server_got_it(office):
    office.vessel("Text", ("inmarsat-c", "422400001"))
    office.vessel("Binary", ("iridium-sbd", IMEI))
    office.vessel("Chart", ("email", "chart@sea.test"))
    office.send(note=".a line that SMTP must escape")
    received = {mail.token: mail for mail in office.server.received}
    assert len(received) == 3
    for delivery in office.deliveries:
        assert deliveries.mail(office.home, delivery.id) == received[delivery.token].raw
    assert office.states == ["accepted"] * 3


def test_iridium_gets_the_imei_as_subject_and_one_sbd_attachment(office):
    office.vessel("Binary", ("iridium-sbd", IMEI))
    office.send()
    (received,) = office.server.received
    (attachment,) = received.mail.iter_attachments()
    assert (received.recipient, received.mail["Subject"]) == ("data@sbd.iridium.com", IMEI)
    assert attachment.get_filename().endswith(".sbd")
    assert received.payload == deliveries.payload(office.home, 1)
    assert len(received.payload) <= 270


def test_inmarsat_gets_a_bare_seven_bit_body_and_is_billed_for_its_subject_too(office):
    office.vessel("Ría", ("inmarsat-c", "422400001"), language="gl")
    office.send(note="Atención: 15° ZCZC")
    (received,), (delivery,) = office.server.received, office.deliveries
    assert received.recipient == "422400001@satmailc.com"
    assert received.raw.isascii() and not received.mail.is_multipart()
    assert b"ZCZC" not in received.raw
    assert delivery.carried == len(received.payload) + len(received.mail["Subject"]) + 2
    assert delivery.cost == 0.25 * -(-delivery.carried // 32)


def test_a_repeat_sends_nothing_but_serves_a_vessel_added_since(office):
    office.vessel("Ana")
    office.send()
    office.send()
    office.vessel("Bea")
    office.send()
    assert [mail.recipient for mail in office.server.received] == ["ana@sea.test", "bea@sea.test"]


@pytest.mark.parametrize("offered", [True, False])
def test_delivery_reports_are_asked_for_only_where_offered(office, offered):
    office.vessel()
    with smtp_server(reports=offered) as server:
        office.configure(mail={"smtp": server.url})
        office.send()
    (received,) = server.received
    wanted = {f"ENVID={received.token}", "NOTIFY=SUCCESS,FAILURE,DELAY"}
    assert wanted & set(received.options) == (wanted if offered else set())


@pytest.mark.parametrize(
    ("stage", "answer"), [("on_rcpt", "451 4.3.0 Later"), ("on_data", "452 4.3.1 Full"), ("on_rcpt", DROP)]
)
def test_a_temporary_refusal_is_retried_after_a_stored_wait_that_doubles(office, stage, answer):
    office.vessel()
    setattr(office.server, stage, lambda _: answer)
    office.send()
    for seconds, attempts in [(29, 1), (1, 2), (59, 2), (1, 3)]:
        office.clock.advance(seconds=seconds)
        office.home = office.open()
        office.exchange()
        assert (office.states, office.deliveries[0].attempts) == (["queued"], attempts)
    setattr(office.server, stage, lambda _: None)
    retry_now(office.home)
    office.exchange()
    assert (office.states, len(office.server.received)) == (["accepted"], 1)


@pytest.mark.parametrize("fault", [KEEP_AND_DROP, KEEP_AND_STALL, "gibberish"])
def test_no_answer_after_the_last_byte_is_uncertain_and_never_sent_again_unasked(office, fault):
    office.configure(mail={"timeout_seconds": 1.5})
    office.vessel("Ana", ("inmarsat-c", "422400001"), ("email", "ana@sea.test"))
    office.server.on_data = lambda _: fault
    office.send()
    office.server.on_data, before = lambda _: None, len(office.server.received)
    office.clock.advance(hours=3)
    office.exchange()
    assert (office.states, len(office.server.received)) == (["uncertain"], before)

    actions.resend(office.home, 1, by="test")
    actions.resend(office.home, 1, by="test")
    office.exchange()
    assert (office.states, len(office.server.received)) == (["uncertain", "accepted"], before + 1)


@pytest.mark.parametrize("fault", [DROP, TRICKLE])
@pytest.mark.parametrize("stage", ["on_hello", "on_mail", "on_rcpt", "on_go_ahead"])
def test_a_fault_before_the_server_invites_the_mail_has_sent_nothing(office, stage, fault):
    office.configure(mail={"timeout_seconds": 0.3})
    office.vessel()
    setattr(office.server, stage, lambda _: fault)
    office.send()
    assert office.states == ["queued"]
    setattr(office.server, stage, lambda _: None)
    office.configure(mail={"timeout_seconds": 60})
    office.clock.advance(minutes=1)
    office.exchange()
    assert (office.states, len(office.server.received)) == (["accepted"], 1)


@pytest.mark.parametrize(
    ("stage", "state"), [("on_hello", "queued"), ("on_go_ahead", "queued"), ("on_data", "uncertain")]
)
def test_a_stalled_server_does_not_keep_it_from_stopping(office, monkeypatch, stage, state):
    monkeypatch.setattr(smtp, "GRACE_SECONDS", 0.2)
    office.configure(mail={"timeout_seconds": 600})
    office.vessel()
    office.queue()
    work = Work()
    setattr(office.server, stage, lambda _: work.stop.set() or STALL)
    assert (send_due(office.home, work).trouble, office.states) == ("", [state])


def test_it_greets_with_the_senders_domain(office):
    office.vessel()
    names = []
    office.server.on_hello = names.append
    office.send()
    assert names == ["coop.test"]


def test_a_message_that_raises_is_set_aside_and_the_rest_go_on(office, monkeypatch):
    office.configure(mail={"max_connections": 1, "retry_seconds": 0})
    office.vessel("Ana")
    office.vessel("Bea")
    wire = contents.on_the_wire
    monkeypatch.setattr(contents, "on_the_wire", lambda db, id: 1 / 0 if id == 1 else wire(db, id))
    office.send()
    assert office.states == ["queued", "accepted"] and "ZeroDivisionError" in office.deliveries[0].detail


def test_a_lapsed_claim_does_not_pass_for_its_holders_next_one(office):
    office.vessel()
    office.queue()
    with leases.holding_leases(office.home) as holder:
        first = holder.claim(holder.peek())
        office.clock.advance(hours=1)
        leases.recover(office.home)
        second = holder.claim(holder.peek())
        assert (holder.hand_over(first), holder.holds(first)) == (False, False)
        assert (holder.hand_over(second), holder.holds(second)) == (True, True)


def test_an_unreachable_server_leaves_everything_queued_and_says_why(office):
    office.vessel()
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        office.configure(mail={"smtp": f"smtp://127.0.0.1:{closed.getsockname()[1]}"})
        assert "cannot be used" in office.send().send_trouble
    assert office.states == ["queued"]
    office.configure(mail={"smtp": office.server.url})
    office.exchange()
    assert office.states == ["accepted"]


@pytest.mark.parametrize(
    ("stage", "answer"),
    [
        ("on_rcpt", "554 5.7.1 Relay access denied"),
        ("on_data", "550 5.4.5 Daily user sending limit exceeded"),
    ],
)
def test_a_server_that_will_not_send_for_us_flags_no_vessel(office, stage, answer):
    office.vessel()
    setattr(office.server, stage, lambda _: answer)
    assert "will not send for frontcast@coop.test" in office.send().send_trouble
    assert (office.states, office.home.registry.flags()) == (["queued"], {})


def test_a_permanent_failure_flags_the_address_and_falls_back_to_the_next_link(office):
    ana = office.vessel("Ana", ("email", "dead@sea.test"), ("iridium-sbd", IMEI))
    office.vessel("Bea")
    office.server.on_rcpt = lambda to: "550 5.1.1 No such user" if to == "dead@sea.test" else None
    office.send()
    assert [(d.vessel, d.format, d.state) for d in office.deliveries] == [
        ("Ana", "pdf", "failed"),
        ("Bea", "text", "accepted"),
        ("Ana", "binary", "accepted"),
    ]
    assert list(office.home.registry.flags()) == [(ana.id, Contact("email", "dead@sea.test"))]

    office.clock.advance(days=1)
    office.send()
    assert [d.link for d in office.deliveries[3:] if d.vessel == "Ana"] == ["iridium-sbd"]


def test_a_message_too_large_for_the_server_fails_without_flagging(office):
    office.vessel()
    office.server.on_data = lambda _: "552 5.3.4 Too big"
    office.send()
    assert (office.states, office.home.registry.flags()) == (["failed"], {})


def test_a_newer_advisory_supersedes_an_unsent_older_one(office):
    office.vessel()
    office.queue()
    office.clock.advance(hours=12)
    office.send()
    assert (office.states, len(office.server.received)) == (["superseded", "accepted"], 1)


def test_an_older_advisory_does_not_supersede_a_newer_one(office):
    office.vessel()
    office.queue()
    office.clock.advance(hours=-12)
    office.queue()
    assert office.states == ["queued", "queued"]


def test_a_message_that_waited_a_day_is_not_sent_as_if_fresh(office):
    office.vessel()
    office.queue()
    office.clock.advance(hours=25)
    office.exchange()
    assert (office.deliveries[0].reason, office.server.received) == ("expired", [])


def test_nothing_queued_goes_to_a_vessel_in_port_or_to_an_address_since_changed(office):
    ana, bea = office.vessel("Ana"), office.vessel("Bea")
    office.queue()
    office.home.registry.set_status(ana.id, "in-port", by="test")
    office.home.registry.update(replace(bea, contacts=(Contact("email", "new@sea.test"),)), by="test")
    office.exchange()
    assert [d.reason for d in office.deliveries] == ["cancelled", "address-changed", ""]
    assert [mail.recipient for mail in office.server.received] == ["new@sea.test"]


def test_a_bulletin_that_waits_is_remade_with_its_true_age_until_the_day_is_up(office):
    office.vessel()
    office.server.on_rcpt = lambda _: "451 4.3.0 Later"
    office.send()
    for _ in range(4):
        office.clock.advance(hours=7)
        office.exchange()
    assert [d.reason for d in office.deliveries] == ["newer"] * 3 + ["expired"]
    assert b"Age 25 h" in deliveries.payload(office.home, 4)


def test_a_long_line_in_a_notice_still_travels(office):
    actions.queue_notice(office.home, "word " * 300 + "\udcff", [office.vessel()], by="test")
    office.exchange()
    assert office.server.received[0].payload.count(b"word") == 300


def test_two_senders_on_one_home_never_send_the_same_message(office):
    for number in range(30):
        office.vessel(f"Vessel {number}")
    office.queue()
    office.server.delay_seconds = 0.02
    counts, together = [], threading.Barrier(3)

    def send():
        with Home.open(office.folder, clock=office.clock) as home:
            together.wait()
            counts.append(send_due(home).verdicts["accepted"])

    threads = [threading.Thread(target=send) for _ in range(3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sum(counts) == len(office.server.received) == len({m.token for m in office.server.received}) == 30
    assert sorted(counts)[-2] > 0


def test_no_transaction_is_open_while_the_server_has_the_mail(office):
    office.vessel()
    seen = []

    def write_meanwhile(_):
        with Home.open(office.folder) as other:
            other.db.execute("PRAGMA busy_timeout = 0")
            other.audit("test", "write")
            seen.extend(d.state for d in deliveries.select(other))

    office.server.on_data = write_meanwhile
    office.send()
    assert (seen, office.states) == (["sending"], ["accepted"])


def test_a_lease_holds_while_its_holder_lives_and_until_its_time(office):
    office.vessel()
    office.queue()
    with leases.holding_leases(office.home) as slow:
        claimed = slow.claim(slow.peek())
        office.exchange()
        assert office.states == ["sending"]
        office.clock.advance(minutes=10)
        office.exchange()
        assert office.states == ["accepted"]
        assert not slow.hand_over(claimed)
    assert len(office.server.received) == 1


@pytest.mark.parametrize(("handed_over", "state"), [(False, "accepted"), (True, "uncertain")])
def test_a_dead_holders_message_is_sent_again_only_if_it_surely_did_not_go(office, handed_over, state):
    office.vessel()
    office.queue()
    with leases.holding_leases(office.home) as holder:
        claimed = holder.claim(holder.peek())
        if handed_over:
            holder.hand_over(claimed)
    office.exchange()
    assert (office.states, len(office.server.received)) == ([state], int(not handed_over))


def test_concurrency_and_rate_are_bounded(office):
    for number in range(6):
        office.vessel(f"Vessel {number}")
    office.server.delay_seconds = 0.2
    office.configure(mail={"max_connections": 2})
    office.send()
    assert office.server.most_at_once == 2

    office.clock.advance(days=1)
    office.queue()
    office.server.delay_seconds = 0
    office.configure(mail={"max_per_minute": 600})
    started = time.monotonic()
    office.exchange()
    assert time.monotonic() - started >= 0.5  # a floor, which a slow machine cannot break


def test_once_told_to_stop_it_finishes_the_mail_in_hand_and_leaves_the_rest(office):
    office.configure(mail={"max_connections": 1})
    for name in ("Ana", "Bea", "Cruz"):
        office.vessel(name)
    office.queue()
    work = Work()
    office.server.on_data = lambda _: work.stop.set()
    send_due(office.home, work)
    assert office.states == ["accepted", "queued", "queued"]


def test_an_altered_payload_is_not_sent_and_blocks_nothing(office):
    office.vessel("Ana")
    office.vessel("Bea", language="es")
    office.queue()
    office.home.db.execute(
        "UPDATE blobs SET data = x'00' WHERE sha256 = (SELECT payload_sha256 FROM deliveries WHERE id = 1)"
    )
    office.exchange()
    assert office.states == ["failed", "accepted"]

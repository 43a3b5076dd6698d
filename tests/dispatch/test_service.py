import threading

from frontcast.dispatch.coordinator import attention
from frontcast.dispatch.incoming.inbox import Collected
from support.monitor import monitor
from support.stepping import stepped_service


def alerts(office):
    told = (mail for mail in office.server.received if mail.recipient == "office@coop.test")
    return [(mail.mail["Subject"].removeprefix("Frontcast: "), mail.payload.decode()) for mail in told]


def faults(office):
    return [fault.kind for fault in attention.faults(office.home, office.home.registry.vessels())]


def test_it_outlives_broken_settings_and_does_not_ping_meanwhile(watching, caplog):
    path = watching.folder / "frontcast.toml"
    with monitor() as outside:
        watching.configure(ping_url=outside.url)
        good = path.read_text()
        watching.queue()
        path.write_text("broken =")
        with stepped_service(watching) as wait:
            wait(minutes=5)
            assert "not valid TOML" in caplog.text and (outside.pings, watching.states) == (0, ["queued"])
            path.write_text(good)
            outside.status = 404
            wait(minutes=1)
    assert (outside.pings, watching.states) == (1, ["accepted"])
    assert "did not reach the monitor (404)" in caplog.text and "a-secret" not in caplog.text
    assert (watching.folder / "backups/frontcast-2026-06-01.zip").exists()


def reading_mail(monkeypatch, instead):
    def collect(home, work, transports):
        return instead() if "mail" in transports else Collected()

    monkeypatch.setattr("frontcast.dispatch.service.collect", collect)


def test_a_reader_that_hangs_holds_up_no_message_and_is_reported(watching, monkeypatch):
    freed = threading.Event()
    reading_mail(monkeypatch, lambda: freed.wait() and Collected())
    with stepped_service(watching, busy=["read"]) as wait:
        try:
            watching.queue()
            wait(minutes=1)
            assert (watching.states, faults(watching)) == (["accepted"], [])
            wait(minutes=1), wait(minutes=31), wait(minutes=10)
        finally:
            freed.set()
    assert faults(watching) == ["stuck"]
    ((subject, text),) = alerts(watching)
    assert subject == "part of the service is not working" and "'read' has made no progress" in text


def test_a_worker_that_raises_is_a_fault_and_does_not_log_in_every_second(watching, monkeypatch):
    reads = []
    reading_mail(monkeypatch, lambda: reads.append(1) or 1 / 0)
    with stepped_service(watching) as wait:
        wait(seconds=30)
        assert (len(reads), faults(watching)) == (1, ["cannot-read"])


def test_the_pause_after_a_refusal_doubles_and_an_edit_ends_it(watching, monkeypatch):
    reads = []
    reading_mail(monkeypatch, lambda: reads.append(1) or Collected(unfetched={"mail": "No."}))
    with stepped_service(watching) as wait:
        for _ in range(15):
            wait(minutes=1)
        assert len(reads) == 5  # at 0, 1, 2, 4 and 8 minutes
        watching.configure(name="Edited")
        wait(seconds=1)
        assert len(reads) == 6


def test_each_missed_vessel_is_told_of_once_and_the_ping_stops_until_all_is_well(watching, monkeypatch):
    watching.clock.advance(hours=20)
    issue = watching.issue()
    monkeypatch.setattr("frontcast.dispatch.cycle._analysed", lambda *_: issue)
    watching.vessel("Bea"), watching.vessel("Cruz")
    watching.server.on_rcpt = {"bea@sea.test": "451 4.3.0 Try later"}.get
    with monitor() as outside:
        watching.configure(ping_url=outside.url)
        with stepped_service(watching) as wait:
            wait(hours=3)
            pings = outside.pings
            wait(hours=1), wait(minutes=10), wait(hours=1)
            ((subject, text),) = alerts(watching)
            assert subject == "main has vessels with no message" and "1 of 3" in text
            assert "Bea: The mail server has not taken the message. 451 4.3.0 Try later" in text
            assert outside.pings == pings > 0

            watching.report(watching.deliveries[0], "failed", "5.1.1")
            watching.server.on_rcpt = {}.get
            wait(hours=1), wait(hours=1)
            assert len(alerts(watching)) == 2 and "Ana: The message failed." in alerts(watching)[1][1]
            assert outside.pings > pings

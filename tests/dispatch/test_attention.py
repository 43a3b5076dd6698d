from frontcast.config.dates import stamp
from frontcast.dispatch.cycle import RegionRun, record_run
from frontcast.dispatch.desk import actions, attention
from frontcast.dispatch.store.records import write_mark
from support.homes import IMEI
from support.mail_server import KEEP_AND_DROP


def concerns(office):
    write_mark(office.home.db, "service alive", stamp(office.clock.now))
    return [(c.kind, c.subject) for c in attention.concerns(office.home, office.home.registry.vessels())]


def test_failed_uncertain_and_held_messages_until_each_is_settled(office):
    office.vessel("Ana"), office.vessel("Bea"), office.vessel("Fine")
    office.vessel("Poor", ("iridium-sbd", IMEI), monthly_budget=0)
    office.server.on_data = {"ana@sea.test": "550 5.1.1 No such user", "bea@sea.test": KEEP_AND_DROP}.get
    office.send()
    assert concerns(office) == [("failed", "Ana"), ("uncertain", "Bea"), ("budget", "Poor")]
    ids = {delivery.vessel: delivery.id for delivery in office.deliveries}
    actions.resend(office.home, ids["Ana"], by="test")
    actions.dismiss(office.home, ids["Bea"], by="test")
    actions.release(office.home, [ids["Poor"]], by="test")
    assert concerns(office) == []


def test_a_failure_that_a_second_link_made_good_is_no_concern(office):
    office.vessel("Ana", ("email", "dead@sea.test"), ("email", "ana@sea.test"), formats=("text",))
    office.server.on_rcpt = {"dead@sea.test": "550 5.1.1 No such user"}.get
    office.send()
    assert office.states == ["failed", "accepted"] and concerns(office) == []


def test_a_vessel_is_silent_with_neither_receipt_nor_reply(office):
    for name in ("Mute", "Receipted", "Talker"):
        office.vessel(name)
    office.send()
    office.report(next(d for d in office.deliveries if d.vessel == "Receipted"), "delivered")
    office.reply("talker@sea.test", "POS 42 30N 010 15W")
    office.clock.advance(days=2)
    assert concerns(office) == []
    office.clock.advance(days=3)
    office.vessel("Newcomer")
    office.send()
    assert concerns(office) == [("silent", "Mute")]


def test_a_new_chart_that_nobody_was_sent(office):
    office.issue()
    assert concerns(office) == []
    office.vessel()
    assert concerns(office) == [("unsent", "main")]
    office.queue(hold=True)
    assert concerns(office) == [("approval", "")]


def test_old_data_a_failed_run_and_a_stopped_service(office):
    office.issue()
    office.clock.advance(days=3)
    assert concerns(office) == [("stale", "main")]
    record_run(office.home, RegionRun("main", "failed", "No source answered."), by="test")
    office.clock.advance(hours=1)
    assert [fault.kind for fault in attention.faults(office.home)] == ["stopped", "run-failed"]

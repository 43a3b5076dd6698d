import pytest

from frontcast.dispatch.coordinator.actions import queue_notice
from support.console import field, words

LIVE, START = "/settings/live", "/settings/live/start"


@pytest.fixture
def coordinator(console, office):
    """At 07:00 in a home that rehearses, has saved its mail server, and whose region was due at 06:00."""
    visitor = console.user()
    visitor.post("/settings/mail", smtp_host="")
    visitor.post("/settings/regions/main/edit", at="06:00")
    office.vessel("Ana", ("inmarsat-c", "422412345"))
    office.clock.advance(days=1)
    office.new_scene()
    saved = visitor.post("/settings/mail", smtp_host="127.0.0.1", smtp_port=office.server.port)
    assert "still rehearsing" in words(saved)
    return visitor


def morning(office, **span):
    office.home = office.open()
    office.tick(**span)
    return len(office.server.received)


def go_live(coordinator, **ticks):
    return coordinator.post(START, seen=field(coordinator.get(LIVE), "seen"), understood="yes", **ticks)


def test_saving_a_mail_server_sends_nothing_and_what_is_unconfirmed_is_listed(coordinator, office):
    assert morning(office) == 0 and office.home.rehearsal and office.deliveries
    said = coordinator.read(LIVE)
    assert all(
        each in said for each in ("unconfirmed: 3", "Login untested", "Guessed price", "@satmailc.com")
    )
    assert "2 Jun 2026, 06:00: 1 vessel, up to €8.00" in said.partition("due earlier")[2]
    assert "takes mail from" in words(coordinator.post("/settings/live/test"))
    coordinator.post("/settings/mail", sender="other@coop.test")
    assert "Login untested" in coordinator.read(LIVE)


def test_going_live_needs_a_tick_on_a_page_that_is_still_true(coordinator, office):
    seen = field(coordinator.get(LIVE), "seen")
    assert "not live yet" in words(coordinator.post(START, seen=seen))
    office.vessel("Bea")
    assert "Something changed" in words(coordinator.post(START, seen=seen, understood="yes"))
    assert office.open().rehearsal


@pytest.mark.parametrize(("ticks", "at_once"), [({}, 0), ({"catch_up": "yes"}, 1)])
def test_only_what_was_ticked_leaves_at_once(coordinator, office, ticks, at_once):
    assert "Nothing leaves this machine" not in words(go_live(coordinator, **ticks))
    assert morning(office) == at_once and sum(each.cost for each in office.deliveries) <= 8


@pytest.mark.parametrize(("ticks", "sent"), [({}, 0), ({"send_waiting": "yes"}, 1)])
def test_the_way_back_stops_real_mail_even_with_a_server_in_the_environment(
    coordinator, office, monkeypatch, ticks, sent
):
    go_live(coordinator)
    monkeypatch.setenv("FRONTCAST_SMTP_URL", office.server.url)
    queue_notice(home := office.open(), "Gale", home.registry.vessels(), by="test")
    assert "left waiting (1, " in words(coordinator.post("/settings/live/stop"))
    assert morning(office) == 0
    go_live(coordinator, **ticks)
    assert morning(office) == sent


def test_a_script_still_makes_a_home_live_by_naming_a_server(console, office):
    console.user().post("/settings/mail", smtp_host="")
    console.user("Other").post("/settings/mail", sender="other@coop.test")
    assert office.open().rehearsal
    office.configure(mail={"smtp": office.server.url})
    assert not office.home.rehearsal

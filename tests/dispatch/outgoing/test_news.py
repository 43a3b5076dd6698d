"""A vessel does not pay for a sea of which nothing new has been seen."""

import numpy as np
import pytest

from frontcast.dispatch import advisories, cycle
from frontcast.dispatch.coordinator import actions, timelines
from frontcast.dispatch.cycle import Request
from frontcast.dispatch.monitoring.outcome import tally_of_run
from frontcast.dispatch.outgoing import deliveries
from frontcast.dispatch.progress import Work
from frontcast.geo import Area, Position
from support.fields import NORTH, archive_field

TERMINAL = ("inmarsat-c", "422400001")
SOUTH = Area(-12, 41, -9, 42.5)


def run(office, age_days=0.0, **request):
    """The next day's run, on a field of these ages. Returns what it recorded, once all is sent."""
    office.clock.advance(days=1)
    made = cycle.send_issue(office.home, archive_field(office, age_days=age_days), Request(**request), Work())
    office.exchange()
    return [deliveries.get(office.home, each) for each in made.queued]


def outcomes(made):
    return [(each.vessel, each.reason or each.state) for each in made]


@pytest.fixture
def served(office):
    office.vessel("Ana", TERMINAL, area=SOUTH)
    run(office)
    return office


def cloud_in_the_south(days=1):
    return np.where(NORTH, 0, days)


def test_only_a_billed_vessel_whose_own_sea_was_not_seen_is_skipped(office):
    office.vessel("Ana", TERMINAL, area=SOUTH)
    office.vessel("Bea", ("inmarsat-c", "422400002"), area=Area(-12, 43, -9, 44.5))
    office.vessel("Cat", area=SOUTH)
    run(office)
    made = run(office, cloud_in_the_south())
    assert outcomes(made) == [("Ana", "no-news"), ("Bea", "accepted"), ("Cat", "accepted")]
    assert (made[0].cost, made[0].detail) == (0, "No new view of your sea since 2026-06-02")
    assert timelines.latest_messages(office.home)[1] == [made[:1]]
    assert not tally_of_run(office.home, "main", made[0].advisory_id, office.home.registry.vessels()).missed


def test_a_repeated_run_skips_once_and_the_next_view_is_sent(served):
    (skipped,) = run(served, cloud_in_the_south())
    issue = advisories.load(served.home, skipped.advisory_id)
    assert not cycle.send_issue(served.home, issue, Request(), Work()).queued
    assert outcomes(run(served, cloud_in_the_south(2)) + run(served)) == [
        ("Ana", "no-news"),
        ("Ana", "accepted"),
    ]


def test_news_is_counted_from_the_last_message_and_not_from_yesterday(served):
    served.clock.advance(days=1)
    assert outcomes(run(served, cloud_in_the_south(1))) == [("Ana", "accepted")]


def test_a_vessel_whose_last_message_failed_is_sent_the_next(served):
    served.report(served.deliveries[0], "failed", "5.3.4")
    assert outcomes(run(served, cloud_in_the_south())) == [("Ana", "accepted")]


def test_a_vessel_that_has_moved_gets_the_sea_that_it_has_not_had(office):
    office.vessel("Ana", TERMINAL, position=Position(41.7, -11), range_nm=30)
    run(office)
    assert outcomes(run(office, 1)) == [("Ana", "no-news")]
    office.home.registry.report_position(1, Position(42.3, -10.5), office.clock.now, source="test")
    assert outcomes(run(office, 2)) == [("Ana", "accepted")]


@pytest.mark.parametrize("request_", [{"note": "Port closed."}, {"files": ["named.nc"]}])
def test_what_a_person_asks_for_is_never_skipped(served, request_):
    assert outcomes(run(served, 1, **request_)) == [("Ana", "accepted")]


def test_the_setting_sends_a_line_or_everything(served):
    served.configure(no_news="line")
    skipped, line = run(served, 1)
    assert (skipped.reason, line.state, line.kind) == ("no-news", "accepted", "notice")
    assert deliveries.payload(served.home, line.id).strip() == b"No new view of your sea since 2026-06-02"
    served.configure(no_news="send")
    assert outcomes(run(served, 2)) == [("Ana", "accepted")]


def test_send_still_answers_and_the_coordinator_can_send_all_the_same(office):
    office.vessel("Ana", TERMINAL, reply_address="ana@sea.test")
    run(office)
    (skipped,) = run(office, 1)
    office.reply("ana@sea.test", "SEND")
    actions.resend(office.home, skipped.id, by="test")
    office.exchange()
    assert [(d.kind, d.state) for d in office.deliveries[2:]] == [
        ("answer", "accepted"),
        ("advisory", "accepted"),
    ]
    assert timelines.latest_messages(office.home)[1] == [office.deliveries[-1:], office.deliveries[-2:-1]]

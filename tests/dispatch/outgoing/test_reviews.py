"""How long the coordinator's choices for a chart hold, and for whom."""

from dataclasses import replace

import pytest

from frontcast.config import InputError
from frontcast.dispatch import advisories
from frontcast.dispatch.coordinator import actions, attention, review
from frontcast.dispatch.cycle import Request, run_cycle, send_issue
from frontcast.dispatch.monitoring.outcome import todays_tallies
from frontcast.dispatch.outgoing.plan import Plan
from frontcast.dispatch.progress import Work
from support.homes import IMEI

GALE = "Gale tonight"


def prepare(office, issue, *vessels, approve=True):
    review.prepare(office.home, issue, vessels, zones=(), fronts=(), note=GALE, by="test", work=Work())
    if approve:
        actions.release(office.home, review.approval(office.home).ids, by="test")


def run(office, issue, **request):
    send_issue(office.home, issue, Request(**request), Work())
    return [(each.vessel, each.state, each.note) for each in office.deliveries if each.state != "superseded"]


@pytest.mark.parametrize(
    ("hours", "of_same_chart", "of_newer_chart"), [(5, GALE, GALE), (23, GALE, ""), (25, "", "")]
)
def test_a_note_holds_for_its_day_and_for_24_hours_with_its_chart(
    rehearsing, hours, of_same_chart, of_newer_chart
):
    ana, issue = rehearsing.vessel(), rehearsing.issue()
    prepare(rehearsing, issue, ana)
    rehearsing.clock.advance(hours=hours)
    assert Plan.of_answer(rehearsing.home, ana).note == of_same_chart
    assert Plan(rehearsing.home, rehearsing.issue()).note == of_newer_chart


def test_no_answer_carries_a_note_that_is_unapproved_or_for_another_vessel(rehearsing):
    ana, bea, cora = (rehearsing.vessel(name) for name in ("Ana", "Bea", "Cora"))
    issue = rehearsing.issue()
    run(rehearsing, issue, vessels=[ana], note="Call the office")
    prepare(rehearsing, issue, cora, approve=False)
    assert [Plan.of_answer(rehearsing.home, vessel).note for vessel in (ana, bea)] == ["Call the office", ""]


def test_a_newer_chart_that_comes_during_a_review_waits_for_it_and_keeps_its_note(rehearsing):
    prepare(rehearsing, rehearsing.issue(), rehearsing.vessel(), approve=False)
    rehearsing.clock.advance(hours=2)
    assert run(rehearsing, rehearsing.issue()) == [("Ana", "held", GALE)]


def test_a_vessel_whose_day_had_not_come_is_not_left_out(rehearsing):
    ana, issue = rehearsing.vessel("Ana"), rehearsing.issue()
    rehearsing.vessel("Unticked")
    rehearsing.vessel("Tuesday", send_days=(1,))
    prepare(rehearsing, issue, ana)
    rehearsing.clock.advance(days=1)
    assert [name for name, _, _ in run(rehearsing, issue)] == ["Ana", "Tuesday"]


def test_a_vessel_that_is_left_out_is_not_missed(watching):
    watching.vessel("Bea")
    watching.clock.advance(hours=22)
    watching.new_scene()
    (fetched,) = run_cycle(watching.home, Request(vessels=[])).regions
    prepare(watching, fetched.issue, watching.home.registry.get(1))
    assert watching.tick(hours=1) == ["done"] and not run_cycle(watching.home).problems
    watching.clock.advance(hours=2)
    assert not list(todays_tallies(watching.home, watching.home.registry.vessels()))
    assert [each.vessel for each in watching.deliveries] == ["Ana"]


def test_no_run_sends_discarded_data_until_a_person_chooses_its_file(watching):
    path = watching.new_scene()
    (first,) = run_cycle(watching.home, Request(hold=True)).regions
    assert review.discard(watching.home, first.issue.id, by="test") == [1]
    with pytest.raises(InputError, match="has changed"):
        review.current(watching.home, first.issue.id)
    (again,) = run_cycle(watching.home).regions
    assert again.outcome == "failed" and "discarded" in again.detail
    assert advisories.newest(watching.home, "main") is None
    run_cycle(watching.home, Request([path], vessels=[]))
    assert advisories.newest(watching.home, "main").id == first.issue.id


def test_the_right_chart_of_a_scene_goes_once_the_wrong_one_is_discarded(rehearsing):
    wrong = rehearsing.issue()
    prepare(rehearsing, wrong, rehearsing.vessel(), approve=False)
    review.discard(rehearsing.home, wrong.id, by="test")
    right = advisories.store(rehearsing.home, "main", wrong.advisory, fingerprint="right", settings="{}")
    assert run(rehearsing, right) == [("Ana", "queued", "")]


def test_releasing_by_number_never_sends_a_vessel_its_old_size(rehearsing):
    ana = rehearsing.vessel("Ana", ("iridium-sbd", IMEI))
    rehearsing.queue(hold=True, note=GALE)
    rehearsing.home.registry.update(replace(ana, groups=("seiners",)), by="test")
    assert review.refresh(rehearsing.home, by="test") == []
    rehearsing.home.registry.update(replace(ana, message_bytes=110), by="test")
    assert actions.release(rehearsing.home, [1], by="test") == [2]
    old, new = rehearsing.deliveries
    assert new.carried <= 110 < old.carried and new.note == GALE and not attention.held(rehearsing.home)

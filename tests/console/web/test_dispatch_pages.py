import json
import re
from dataclasses import replace
from datetime import timedelta

import pytest

from frontcast.console.terminal import delivery_table
from frontcast.console.web.drawable import drawable
from frontcast.dispatch import advisories
from frontcast.dispatch.outgoing import deliveries
from frontcast.encoder.formats import decode
from support.console import field, upload, words, write_sea
from support.homes import IMEI, START, small_advisory


def prepare(coordinator, office, **fields):
    coordinator.post(f"/dispatch/prepare?advisory={advisories.newest(office.home, 'main').id}", **fields)
    return coordinator.after_the_job()


def drawn(page):
    return json.loads(re.search(r'id="map-data" data-live>(.*?)</script>', page.text)[1])["chart"]["advisory"]


def test_what_is_struck_out_noted_and_approved_is_what_is_sent(console, office):
    ana, _ = office.vessel("Ana", ("email", "ana@sea.test"), formats=("binary",)), office.vessel("Bea")
    office.issue()
    coordinator = console.user()
    page = prepare(coordinator, office, vessels=ana.id, zones=0, fronts=1, note="Gale tonight")
    office.exchange()
    assert office.states == ["held"] and not office.server.received
    assert "on their way: 1" in words(coordinator.post("/dispatch/approval", ids=field(page, "ids")))
    assert "no longer wait" in words(coordinator.post("/dispatch/approval", ids=field(page, "ids")))
    office.exchange()
    (mail,) = office.server.received
    got = decode(mail.payload)
    assert [round(zone.position.latitude) for zone in got.zones] == [43]
    assert [front.strength for front in got.fronts] == ["strong"]
    assert got.note == "Gale tonight"
    assert re.search("Coordinator Approved messages", coordinator.read("/archive/log"))


def test_the_total_is_the_sum_of_the_prices(console, office):
    vessels = [office.vessel("Ana", ("iridium-sbd", IMEI)), office.vessel("Bea", ("inmarsat-c", "422400123"))]
    office.issue()
    page = prepare(console.user(), office, vessels=[vessel.id for vessel in vessels])
    costs = [delivery.cost for delivery in office.deliveries]
    assert all(costs) and f"Estimated cost €{sum(round(cost, 2) for cost in costs):.2f}" in words(page)


def test_preparing_again_replaces_what_waited_and_an_old_page_approves_nothing(console, office):
    ana, bea = office.vessel("Ana"), office.vessel("Bea")
    office.issue()
    coordinator = console.user()
    old_page = prepare(coordinator, office, vessels=[ana.id, bea.id])
    prepare(coordinator, office, vessels=bea.id, note="Second thoughts")
    coordinator.post("/dispatch/approval", ids=field(old_page, "ids"))
    assert [(d.vessel, d.state) for d in office.deliveries if d.state != "superseded"] == [("Bea", "held")]


def test_striking_out_can_be_undone_and_a_stale_review_is_refused(console, office):
    ana, original, coordinator = office.vessel(), office.issue(), console.user()
    prepare(coordinator, office, vessels=ana.id, zones=[0, 1])
    refusal = coordinator.post(f"/dispatch/prepare?advisory={original.id}", 400, vessels=ana.id, zones=0)
    assert "has changed" in words(refusal)
    coordinator.post("/dispatch/put-back", advisory=field(coordinator.get("/dispatch"), "advisory"))
    page = coordinator.after_the_job()
    assert advisories.newest(office.home, "main").advisory == original.advisory
    assert "have been struck out" not in words(page)
    assert office.states == [
        "superseded",
        "held",
    ]  # the first was made from the chart with the zones struck out


def test_the_approval_page_says_what_each_message_lacks_of_the_note(console, office):
    vessels = [
        office.vessel("Ana", ("iridium-sbd", IMEI), message_bytes=80),
        office.vessel("Bea"),
        office.vessel("Cora", ("inmarsat-c", "422400123"), formats=("text",), message_bytes=180),
        office.vessel("Dora", formats=("grib",)),
    ]
    office.issue()
    note = "Gale from the north-west tonight, and the harbour is closed for dredging until next Friday noon."
    said = words(prepare(console.user(), office, vessels=[vessel.id for vessel in vessels], note=note))
    assert "Ana The note is left out" in said and "Bea The note" not in said
    assert "Cora The note is cut short" in said and "Dora The note is left out" in said
    (cut,) = (deliveries.payload(office.home, d.id) for d in office.deliveries if d.vessel == "Cora")
    assert b"GALE FROM" in cut.upper() and b"FRIDAY" not in cut.upper()


def test_a_bulletin_with_no_word_of_the_note_is_not_said_to_cut_it(console, office):
    ana = office.vessel("Ana", ("messenger", "ana@sea.test"))
    office.issue()
    said = words(prepare(console.user(), office, vessels=ana.id, note="Gale" * 20))
    assert b"GALE" not in deliveries.payload(office.home, office.deliveries[0].id).upper()
    assert "Ana The note is left out" in said


@pytest.mark.parametrize(("filled_share", "warned"), [(0.74, True), (0.5, False)])
def test_approval_warns_of_a_day_on_which_almost_nothing_was_seen(console, office, filled_share, warned):
    advisory = replace(small_advisory(), unseen_share=0.25, filled_share=filled_share, oldest_fill_days=3)
    advisories.store(office.home, "main", advisory, fingerprint="cloudy", settings="{}")
    coordinator = console.user()
    prepare(coordinator, office, vessels=office.vessel().id)
    assert (
        "Quase nada foi visto no próprio dia: 1%" in coordinator.read("/dispatch/approval?lang=pt")
    ) == warned


def test_a_message_held_by_its_budget_is_not_said_to_wait_for_approval(console, office):
    office.vessel("Ana", ("iridium-sbd", IMEI), monthly_budget=0)
    office.queue()
    assert [delivery.reason for delivery in office.deliveries] == ["budget"]
    assert "waiting for approval" not in console.user().read("/dispatch")


def test_half_a_cent_is_rounded_as_in_the_terminal_and_the_rows_add_up(console, office):
    (office.folder / "links.toml").write_text("[email]\nbilling_unit = 1000000\nunit_price = 0.665\n")
    vessels = [office.vessel("Ana"), office.vessel("Bea")]
    office.issue()
    said = words(prepare(console.user(), office, vessels=[vessel.id for vessel in vessels]))
    assert said.count("€0.67") == delivery_table(office.deliveries, "EUR").count("0.67") == 2
    assert "Estimated cost €1.34" in said


def test_a_form_carries_the_choice_of_thousands_of_vessels(console, office):
    ana = office.vessel()
    console.user().post("/dispatch/notice", text="Port closed", vessels=list(range(ana.id, 5000)))
    assert office.states == ["held"]


def test_a_run_analyses_the_sources_and_sends_nothing(console, office):
    office.vessel()
    write_sea(office.folder / "incoming" / "sea.nc", START - timedelta(hours=4))
    coordinator = console.user()
    coordinator.post("/dispatch/run")
    assert "Age of the data 4 h" in words(coordinator.after_the_job())
    assert not office.deliveries


def test_a_wrong_upload_is_explained_an_older_one_is_marked_and_neither_is_kept(console, office, tmp_path):
    office.issue()
    coordinator = console.user()
    coordinator.post("/dispatch/run", files=upload("no sea here", "../notes.txt"))
    said = words(coordinator.after_the_job())
    assert "notes.txt" in said and str(office.folder) not in said
    assert coordinator.get("/health").json["faults"] == []
    older = write_sea(tmp_path / "old.nc", START - timedelta(days=9))
    coordinator.post("/dispatch/run", files=upload(older.read_bytes(), "old.nc"))
    said = words(coordinator.after_the_job())
    assert "not the newest chart" in said and "OLD DATA: 9 days" in said
    assert not [*office.folder.glob("upload-*"), *tmp_path.rglob("*notes.txt")]


def test_two_uploads_whose_names_differ_only_in_foreign_letters_are_both_read(console, tmp_path):
    days = {"сегодня.nc": START - timedelta(hours=4), "прошлый.nc": START - timedelta(hours=28)}
    files = [upload(write_sea(tmp_path / "sea.nc", at).read_bytes(), name) for name, at in days.items()]
    coordinator = console.user()
    coordinator.post("/dispatch/run", files=files)
    assert "Age of the data 4 h" in words(coordinator.after_the_job())


def test_a_notice_goes_once_and_one_too_long_keeps_its_text(console, office):
    tern, coordinator = office.vessel("Tern", ("messenger", "tern@sea.test")), console.user()
    refusal = coordinator.post("/dispatch/notice", 400, text="storm " * 40, vessels=tern.id)
    assert "Shorten it" in words(refusal) and "storm storm" in refusal.text
    for _ in range(2):
        page = coordinator.post("/dispatch/notice", text="Port closed", vessels=tern.id)
    coordinator.post("/dispatch/approval", ids=field(page, "ids"))
    office.exchange()
    assert [mail.payload.strip() for mail in office.server.received] == [b"Port closed"]


def test_the_preview_is_the_message_that_is_then_sent(console, office):
    office.vessel("Ana", ("iridium-sbd", IMEI))
    office.issue()
    coordinator = console.user()
    usual, small = coordinator.get("/fleet/1/preview"), coordinator.get("/fleet/1/preview?size=90")
    assert drawn(small) != drawn(usual)
    errors = [float(re.search(r"Typical error ±([\d.]+) °C", words(page))[1]) for page in (small, usual)]
    assert errors[0] >= errors[1] > 0
    coordinator.post("/fleet/1/set", formats="binary", message_bytes=90)
    file = coordinator.get("/fleet/1/preview/file").data
    office.send()
    assert office.server.received[0].payload == file and len(file) <= 90
    assert (
        drawn(small)
        == drawn(coordinator.get("/messages/1"))
        == json.loads(json.dumps(drawable(decode(file))))
    )
    assert "banner warn" in coordinator.get("/fleet/1/preview?size=5").text


def test_the_parts_of_a_message_are_shown_and_withdrawn_together(console, office):
    office.vessel("Ana", ("iridium-sbd", IMEI), message_bytes=80, message_parts=3)
    office.queue(hold=True)
    coordinator = console.user()
    assert len(office.deliveries) > 1
    assert drawn(coordinator.get("/messages/1")) == drawn(coordinator.get("/messages/2"))
    coordinator.post("/messages/2/cancel")
    assert set(office.states) == {"superseded"}


def test_a_failure_is_resent_once_and_leaves_the_list(console, office):
    office.vessel()
    office.send()
    office.report(office.deliveries[0], "failed", "5.1.1")
    coordinator = console.user()
    assert "Ana did not get its message. 5.1.1 Correct the address" in coordinator.read("/")
    coordinator.post("/fleet/1/unflag")
    assert "Ana did not get its message. 5.1.1 Send again" in coordinator.read("/")
    coordinator.post("/messages/1/resend")
    page = coordinator.post("/messages/1/resend")
    assert office.states == ["failed", "queued"]
    assert "Nothing needs your attention" in words(page)

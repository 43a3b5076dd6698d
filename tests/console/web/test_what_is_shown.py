"""What the console shows is what happens, in real Chromium.

The tests share one browser, server and home, whose records are put back before each.
"""

import csv
import re
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

import pytest
from flask import current_app, request, send_from_directory
from werkzeug import security

from frontcast.console.web import context
from frontcast.console.web.server import web_server
from frontcast.dispatch import advisories, cycle
from frontcast.dispatch.coordinator import accounts, actions, configuring
from frontcast.dispatch.outgoing import deliveries
from frontcast.dispatch.progress import Work
from frontcast.encoder.formats import decode
from frontcast.fleet.vessel import Contact
from frontcast.geo import Area, Position
from frontcast.templates import MAP_SCRIPTS
from support.console import PASSWORD, Console
from support.homes import IMEI, START, Office, small_advisory
from support.mail_server import smtp_server

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=30_000)

GALE = "Gale tonight"


class Desk:
    """A coordinator at the console of an `office`.

    Whatever sends mail runs in another thread, since Playwright occupies this one's event loop.
    """

    def __init__(self, office, console, url, page, thread):
        self.office, self.console, self.url, self.page, self._thread = office, console, url, page, thread

    def open(self, path):
        self.page.goto(self.url + path)

    def press(self, name, within=None):
        """By keyboard alone."""
        where = within or self.page
        control = where.get_by_role("button", name=name, exact=True)
        with self.page.expect_navigation():
            control.or_(where.get_by_role("link", name=name, exact=True)).first.press("Enter")
        if self.page.url.endswith("/progress"):
            while not self.console.site.jobs.latest.finished:
                time.sleep(0.02)
            self.page.reload()

    def tick(self, *names, checked=True):
        for name in names:
            self.page.get_by_role("checkbox", name=name).set_checked(checked)

    def prepare(self, note=""):
        self.page.get_by_label("Note to the skippers").fill(note)
        self.press("Prepare and see the cost")

    def read(self, selector="main"):
        return " ".join(self.page.inner_text(selector).split())

    def amounts(self, selector):
        texts = self.page.locator(selector).all_inner_texts()
        return [Decimal(found[0]) for text in texts if (found := re.search(r"\d+\.\d\d", text))]

    def service(self, task=lambda office: None):
        """Do something that the service would, and then send."""

        def run():
            with ExitStack() as stack:
                office = Office(self.office.folder, self.office.server, stack)
                office.clock.now = self.office.clock.now
                task(office)
                office.exchange()

        self._thread.submit(run).result()

    def schedule(self, issue):
        self.service(lambda office: cycle.send_issue(office.home, issue, cycle.Request(), Work()))

    @property
    def sent(self):
        """What the mail server took, by the start of each address."""
        return {mail.recipient.partition("@")[0]: mail.payload for mail in self.office.server.received}

    def log_in(self, name, password=PASSWORD):
        self.page.context.clear_cookies()
        self.open("/login")
        self.page.fill("[name=name]", name)
        self.page.fill("[name=password]", password)
        self.press("Log in")


def without_the_map():
    """Drawing it takes most of a page's time, and test_in_browser.py covers it. Other static files are cached."""
    if request.endpoint == "static":
        name = request.view_args["filename"]
        if name in (*MAP_SCRIPTS, "console-map.js"):
            return "", {"Content-Type": "text/javascript", "Cache-Control": "max-age=600"}
        return send_from_directory(current_app.static_folder, name, max_age=600)
    return None


@pytest.fixture(scope="module")
def shared(browser, tmp_path_factory):
    with ExitStack() as stack, ThreadPoolExecutor(1) as thread, pytest.MonkeyPatch.context() as patch:
        real = security.generate_password_hash
        patch.setattr(security, "generate_password_hash", lambda text, method: real(text, "scrypt:256:8:1"))
        server = thread.submit(stack.enter_context, smtp_server()).result()
        office = Office(tmp_path_factory.mktemp("shown") / "home", server, stack)
        console = Console(office)
        with office.home.editing_settings() as settings:
            settings["regions"]["main"]["at"] = ["09:00"]
        for name, role in (("Coordinator", "coordinator"), ("Reader", "read-only")):
            accounts.add_user(office.home, name, PASSWORD, role, by="test")
        console.app.before_request(without_the_map)
        url = stack.enter_context(web_server(console.app, "127.0.0.1", 0))
        page = stack.enter_context(browser.new_context(viewport={"width": 390, "height": 800})).new_page()
        desk = Desk(office, console, url, page, thread)
        desk.log_in("Coordinator")
        records = stack.enter_context(closing(sqlite3.connect(":memory:")))
        office.home.db.conn.backup(records)
        yield desk, records, (office.folder / "frontcast.toml").read_bytes(), page.context.cookies()
        console.site.jobs.stop()


@pytest.fixture
def desk(shared):
    desk, records, settings, cookies = shared
    office, errors = desk.office, []
    records.backup(office.home.db.conn)
    (office.folder / "frontcast.toml").write_bytes(settings)
    (office.folder / "links.toml").unlink(missing_ok=True)
    office.clock.now, office.home = START, office.open()
    office.server.received.clear()
    desk.page.context.add_cookies(cookies)
    desk.page.on("pageerror", listener := lambda error: errors.append(error))
    yield desk
    desk.page.remove_listener("pageerror", listener)
    assert desk.page.evaluate("document.documentElement.scrollWidth") <= 390
    desk.open("/static/map.css")  # so that no page asks for anything while the records are put back
    assert not errors


@pytest.fixture
def office(desk):
    return desk.office


def test_every_ticked_vessel_goes_or_is_told_why_not(desk, office):
    office.vessel("Ana")
    office.vessel("Bea", status="in-port")
    office.vessel("Cora", ("email", "cora@sea.test"), message_bytes=2000)
    office.vessel("Dora", ("iridium-sbd", IMEI), monthly_budget=0)
    eva = office.vessel("Eva")
    office.issue()
    desk.open("/dispatch")
    desk.tick("Bea")
    desk.prepare()
    assert re.search("Bea It is not at sea.* Cora Its message could not be made", desk.read("#without"))
    assert "Dora" in desk.read("#over-budget") and "Vessels 2" in desk.read(".facts")

    office.home.registry.set_status(eva.id, "paused", by="the vessel")
    desk.press("Approve and send")
    assert "nothing was sent" in desk.read() and "Eva" in desk.read("#without")
    desk.press("Approve and send")
    desk.service()
    assert list(desk.sent) == ["ana"]


def test_a_preview_keeps_to_the_budget_and_says_so(desk, office):
    office.vessel("Ana", ("inmarsat-c", "422400001"), monthly_budget=90)
    issue = office.issue()
    desk.open("/fleet/1/preview?size=1400")
    assert "monthly budget of €90.00 makes it this short" in desk.read("#price")
    shown, (price,) = desk.read("#price dd"), desk.amounts("#price dd:text('€')")
    desk.press("Always send it like this")
    assert desk.page.input_value("#size [name=size]") == "1400"
    desk.schedule(issue)
    (sent,) = office.deliveries
    assert (sent.state, str(sent.carried), Decimal(f"{sent.cost:.2f}")) == ("accepted", shown, price)


def test_another_size_of_a_held_message_keeps_its_chart_and_note_and_is_what_goes(desk, office):
    office.vessel("Ana", ("iridium-sbd", IMEI))
    old = office.issue()
    desk.open("/dispatch")
    desk.prepare(GALE)
    office.clock.advance(hours=2)
    office.issue()
    desk.press("Preview")
    desk.press("Try another size")
    assert GALE in desk.read("blockquote") and f"{old.advisory.observed_at:%H:%M}" in desk.read()

    waiting = []
    desk.page.route("**/preview?*", lambda route: waiting.append(route), times=1)
    with desk.page.expect_request("**/preview?*"):
        desk.page.fill("#size [name=size]", "110")
    assert desk.read("#price") == "Working out that size…"
    while not waiting:
        desk.page.wait_for_timeout(10)
    waiting[0].continue_()
    expect(desk.page.locator("#price")).to_contain_text("makes its waiting message afresh")
    shown = desk.page.request.get(desk.url + desk.page.get_attribute("#price a", "href")).body()
    desk.press("Always send it like this")
    desk.press("Approve and send")
    desk.service()
    (got,) = desk.sent.values()
    assert got == shown and len(got) <= 110
    assert (decode(got).note, decode(got).observed_at) == (GALE, old.advisory.observed_at)


@pytest.mark.parametrize("change", ["vessel", "price"])
def test_what_changed_elsewhere_is_not_approved_until_it_is_made_afresh(desk, office, change):
    ana = office.vessel("Ana", ("iridium-sbd", IMEI))
    office.queue(hold=True, note=GALE)
    desk.open("/dispatch/approval")
    (before,) = desk.amounts("#going .price")
    if change == "vessel":
        office.home.registry.update(replace(ana, message_bytes=100), by="an import")
    else:
        (office.folder / "links.toml").write_text("[iridium-sbd]\nunit_price = 3\n")
    desk.press("Approve and send")
    assert office.states == ["held"] and "must be made afresh" in desk.read("#without")
    desk.press("Make them afresh")
    assert desk.amounts("#going .price") != [before] and GALE in desk.read()


def test_the_schedule_and_answers_keep_to_the_vessels_and_the_note(desk, office):
    for name in ("Ana", "Bea"):
        office.vessel(name)
    cora, issue = office.vessel("Cora", status="in-port"), office.issue()
    desk.open("/dispatch")
    assert "sends the newest chart by itself at 09:00" in desk.read("#schedule")
    desk.tick("Bea", checked=False)
    desk.prepare(GALE)
    assert "Bea It was not ticked" in desk.read("#without")

    office.home.registry.set_status(cora.id, "at-sea", by="test")
    desk.schedule(issue)
    assert not desk.sent
    desk.page.reload()
    desk.press("Approve and send")
    desk.schedule(issue)
    assert sorted(desk.sent) == ["ana", "cora"]
    desk.service(lambda office: office.reply("bea@sea.test", "SEND"))
    assert [decode(got).note.lower() for got in desk.sent.values()] == [GALE.lower()] * 3

    desk.open("/dispatch")
    desk.press("Stop adding it")
    desk.service(lambda office: office.reply("ana@sea.test", "SEND"))
    assert (office.deliveries[-1].kind, decode(desk.sent["ana"]).note) == ("answer", "")


def test_the_unticked_can_be_left_to_the_schedule_which_adds_the_note(desk, office):
    for name in ("Ana", "Bea"):
        office.vessel(name)
    issue = office.issue()
    desk.open("/dispatch")
    desk.tick("Bea", checked=False)
    desk.tick("Let the schedule serve")
    desk.prepare(GALE)
    assert "Bea It is left to the schedule" in desk.read("#without")
    desk.press("Approve and send")
    desk.schedule(issue)
    assert decode(desk.sent["bea"]).note.lower() == GALE.lower()


def test_totals_are_the_sums_of_the_rows_and_nothing_hides_an_advisory(desk, office, monkeypatch):
    (office.folder / "links.toml").write_text("[email]\nbilling_unit = 1000000\nunit_price = 0.334\n")
    office.home = office.open()
    ana, bea, _ = (office.vessel(name) for name in ("Ana", "Bea", "Cora"))
    office.queue()
    desk.service()
    actions.queue_notice(office.home, "Port closed", [ana], by="test", hold=True)
    office.home.registry.set_status(bea.id, "in-port", by="test")
    desk.service(lambda office: office.report(office.deliveries[2], "failed", "5.1.1"))
    desk.open("/")
    assert re.search(r"Ana €0.33 Sent \+ Notice €0.33 Held", desk.read("#vessels"))
    assert desk.amounts("#vessels tfoot") == [sum(desk.amounts("#vessels .price"))] == [Decimal("0.99")]

    desk.open("/archive/statement")
    rows = desk.amounts("tbody tr")
    assert desk.amounts("tfoot") == [sum(rows)] == [Decimal("0.66")]  # 0.668 unrounded
    table = desk.page.request.get(f"{desk.url}/archive/statement.csv").body().decode("utf-8-sig")
    assert [Decimal(row["cost"]) for row in csv.DictReader(table.splitlines())] == rows

    monkeypatch.setattr(context, "PAGE_ROWS", 1)
    desk.open("/?page=2")
    assert desk.amounts("#vessels tfoot tr") == [sum(desk.amounts("#vessels .price")), Decimal("0.99")]


def test_a_bounce_is_called_one_and_in_rehearsal_too_the_address_can_be_corrected(desk, office):
    office.configure(mail={"smtp": ""})
    office.vessel("Ana", ("email", "ana@sea.invalid"), formats=("text",))
    office.vessel("Bea")
    office.queue()
    desk.service(lambda office: office.exchange())
    desk.open("/dispatch")
    assert "Ana its message failed Bea has it already" in desk.read()
    desk.open("/")
    desk.press("Correct the address")
    desk.page.fill("[name=address]", "ana@sea.test")
    desk.press("Save")
    desk.open("/")
    assert "Correct the address" not in desk.read()
    desk.press("Send again")
    desk.service()
    desk.open("/dispatch")
    assert "Every vessel has been sent this chart" in desk.read()


def test_a_region_is_saved_or_removed_only_after_its_slips_and_consequences_are_shown(desk, office):
    page, alboran = desk.page, {"title": "Alboran", "west": "-5", "south": "35", "east": "0", "north": "37"}

    def add_region(**slip):
        desk.open("/settings/regions/new")
        for name, text in (alboran | slip).items():
            page.fill(f"[name={name}]", text)
        desk.press("Save")

    office.vessel("Ana", position=Position(36, -3))
    office.vessel("Bea")
    for slip, said in [({"west": "12", "east": "8"}, "356 degrees"), ({"folder": "missing"}, "no folder")]:
        add_region(**slip)
        expect(page.locator("main")).to_contain_text(said)
        expect(page.locator("[name=title]")).to_have_value("Alboran")

    add_region()
    expect(page.get_by_role("row", name="Ana")).to_contain_text("No daily message")
    expect(page.get_by_role("row", name="Bea")).to_contain_text("Gets nothing")
    assert list(office.open().settings.regions) == ["main"]
    desk.press("Go ahead and save")
    assert list(office.open().settings.regions) == ["main", "alboran"]
    assert [vessel.region for vessel in office.open().registry.vessels()] == ["main", "main"]

    office.vessel("Cora", position=Position(36, -3))
    desk.open("/settings/regions/alboran/remove")
    expect(page.get_by_role("row", name="Cora")).to_contain_text("Far from that sea")
    desk.press("Remove")
    assert list(office.open().settings.regions) == ["main"]
    assert [vessel.status for vessel in office.open().registry.vessels()] == ["at-sea", "at-sea", "paused"]


@pytest.mark.parametrize("hours_later", [0, 2], ids=["of the same scene", "newer"])
def test_a_wrong_upload_says_how_little_it_covers_stops_no_answer_and_is_discarded(desk, office, hours_later):
    office.vessel("Ana", formats=("binary",))
    office.vessel("Bea", status="in-port")
    good = office.issue()
    desk.schedule(good)
    corner = small_advisory(good.advisory.observed_at + timedelta(hours=hours_later)).cut(
        Area(-12, 41, -10, 42.2)
    )
    wrong = advisories.store(office.home, "main", corner, fingerprint="wrong", settings="{}")
    cycle.record_run(office.home, cycle.RegionRun("main", "partial", issue=wrong), by="Coordinator")
    desk.service(lambda office: office.reply("ana@sea.test", "SEND"))
    assert [(each.kind, each.advisory_id) for each in office.deliveries[1:]] == [("answer", good.id)]

    desk.open("/")
    assert "covers only 17% of the region" in desk.read("#sea")
    desk.press("Discard this chart")
    assert "Today then shows the chart of 1 Jun 2026, 03:00" in desk.read()
    desk.press("Discard")
    assert "covers only" not in desk.read() and advisories.newest(office.home, "main").id == good.id
    desk.open(f"/archive/charts/{wrong.id}")
    desk.press("Take it back")
    assert advisories.newest(office.home, "main").id == wrong.id


def test_neither_a_refusal_nor_putting_back_loses_work(desk, office):
    office.vessel("Ana", formats=("binary",))
    issue = office.issue()
    desk.open("/dispatch")
    desk.page.locator("summary", has_text="Zones").press("Enter")
    desk.tick("Sardine 2")
    desk.tick("Ana", checked=False)
    desk.prepare(GALE)
    assert "No vessel is chosen" in desk.read("[role=alert]:visible")

    advisories.strike_out(office.home, issue, zones=[0], fronts=[], by="somebody else")
    desk.tick("Ana")
    desk.press("Prepare and see the cost")
    assert "The chart has changed" in desk.read("[role=alert]:visible")
    assert "43°00" in desk.read(".strikes label:has(:checked)")
    with desk.page.expect_navigation(url="**/approval?*"):
        desk.page.get_by_label("Note to the skippers").press("Enter")
    assert not decode(deliveries.payload(office.home, 1)).zones

    desk.press("Go back")
    desk.press("Put back")
    assert "made afresh from it, with their note: 1" in desk.read()
    assert desk.page.get_by_label("Note to the skippers").input_value() == GALE
    fresh = decode(deliveries.payload(office.home, 2))
    assert (office.states, fresh.note, len(fresh.zones)) == (["superseded", "held"], GALE, 2)


def test_going_back_from_a_refusal_page_finds_the_form_as_it_was_left(desk, office):
    office.vessel("Ana")
    office.issue()
    desk.open("/dispatch")
    desk.page.locator("summary", has_text="Zones").press("Enter")
    desk.tick("Sardine 2")
    desk.page.evaluate("document.querySelectorAll('[name=csrf]').forEach(each => each.value = 'stale')")
    desk.prepare(GALE)
    desk.press("Go back")
    expect(desk.page.get_by_label("Note to the skippers")).to_have_value(GALE)
    expect(desk.page.locator("#zones-1")).to_be_checked()


def test_a_form_left_open_undoes_nothing_and_shows_every_link(desk, office):
    contacts = [("email", f"ana{rank}@sea.test") for rank in range(1, 5)]
    ana, registry = office.vessel("Ana", *contacts, layers=("weather",)), office.home.registry
    desk.open("/fleet/1/edit")
    moved = (Contact("email", "new@sea.test"), *ana.contacts[1:])
    registry.update(replace(ana, contacts=moved, monthly_budget=50, range_nm=80, layers=None), by="another")
    desk.page.get_by_label("Address 4").fill("last@sea.test")
    desk.page.fill("[name=range_nm]", "60")
    desk.press("Save")
    assert "somebody changed this to '80'" in desk.read(".wrong") and registry.get(1).range_nm == 80
    desk.press("Save")
    contacts = (*moved[:3], Contact("email", "last@sea.test"))
    assert registry.get(1) == replace(ana, contacts=contacts, monthly_budget=50, range_nm=60, layers=None)

    office.queue(hold=True)
    desk.page.once("dialog", lambda dialog: dialog.dismiss())
    desk.page.get_by_role("button", name="Retire").press("Enter")
    assert registry.get(1).status == "at-sea"
    desk.page.once("dialog", lambda dialog: dialog.accept())
    desk.press("Retire")
    assert registry.get(1).status == "retired" and "waited for it is withdrawn" in desk.read()


def test_a_password_is_typed_twice_and_a_reader_changes_their_own(desk):
    def fill(form, **fields):
        for name, text in fields.items():
            form.locator(f"[name={name}]").fill(text)

    desk.open("/settings/users")
    adding = desk.page.locator("form[action$='users/add']")
    fill(adding, name="Third", password=PASSWORD, again=f"{PASSWORD}!")
    desk.press("Add", adding)
    assert "passwords differ" in desk.read() and adding.locator("[name=name]").input_value() == "Third"

    desk.log_in("Reader")
    desk.press("Reader (Read-only)")
    for old, said in (("a wrong guess", "not your present password"), (PASSWORD, "Your password is changed")):
        fill(desk.page, old=old, password="another password", again="another password")
        desk.press("Save")
        assert said in desk.read()
    desk.log_in("Reader", "another password")
    assert desk.read("h1") == "Today"


def test_a_vessel_is_found_by_part_of_any_name_it_had_and_namesakes_are_told_apart(desk, office):
    for port, mmsi in (("Vigo", "224000001"), ("Burela", "224000002")):
        office.vessel(
            "Nuevo Amanecer", ("email", f"{port}@sea.test"), home_port=port, mmsi=mmsi, formats=("text",)
        )
    office.home.registry.update(replace(office.vessel("Ria de Muros"), name="Gaivota"), by="test")
    office.queue()
    for path in ("/archive", "/archive/statement"):
        desk.open(f"{path}?vessel=amanec")
        assert re.search(r"Amanecer \((Vigo|Burela)\).*Amanecer \((?!\1)", desk.read("table"))
        desk.press("Nuevo Amanecer (Vigo)")
        assert "Burela" not in desk.read("table")
        desk.open(f"{path}?vessel=R%C3%ADa+de")
        assert "formerly Ria de Muros" in desk.read("#found") and "Amanecer" not in desk.read("table")
    desk.open("/archive/statement?vessel=nobody")
    assert "No vessel fits 'nobody'" in desk.read()


def test_a_reader_meets_no_closed_door_and_no_mail_account(desk, office):
    office.vessel("Ana")
    office.queue()
    desk.service()
    desk.service(lambda office: office.reply("ana@sea.test", "ACK"))
    configuring.change(
        office.home, {"imap": "imaps://127.0.0.1:1", "username": "secret-user"}, "mail", by="test"
    )
    desk.open("/archive/log")
    assert "secret-user" in desk.read()
    desk.log_in("Reader")
    links = set()
    for path in ("/", "/fleet", "/fleet/1", "/messages/1", "/archive/charts/1", "/archive/log"):
        desk.open(path)
        assert not re.search(r"secret-user|127\.0\.0\.1", desk.read()), path
        links |= set(desk.page.locator("a[href^='/']").evaluate_all("all => all.map(a => a.pathname)"))
    pages = (link for link in links if not re.search(r"\.\w+$|/viewer|/card", link))
    assert {desk.page.request.get(desk.url + link).status for link in pages} == {200}

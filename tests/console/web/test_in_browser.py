"""The console in real Chromium, served by waitress beside the real service and a mail server."""

import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from datetime import timedelta

import pytest

from frontcast.console.web.server import web_server
from frontcast.dispatch import advisories
from frontcast.dispatch.coordinator import accounts
from frontcast.dispatch.incoming.inbox import work_through
from frontcast.dispatch.service import Service
from frontcast.dispatch.transports.mail.mailboxes import store_mail
from frontcast.encoder.formats import decode
from frontcast.geo import Position
from frontcast.products.model.quantities import NEWEST_PASS
from support.console import PASSWORD, write_sea
from support.homes import IMEI, START, Office
from support.mail_server import smtp_server
from support.pictures import sea

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=30_000)

FLEET = f"""name,link,address,formats,groups,species,latitude,longitude
Ana,iridium-sbd,{IMEI},,seiners,sardine,42.5,-10
Bea,email,bae@sea.test,text,seiners,sardine,43,-10.5
Cora,email,cora@sea.test,text,trawlers,,,
"""
STATES_IN_SIGHT = (
    '[...document.querySelectorAll(".state")].every(e => e.getBoundingClientRect().right <= 360)'
)
BOUNCE = """From: MAILER-DAEMON@mail.test
Content-Type: multipart/report; report-type=delivery-status; boundary="b"

--b
Content-Type: message/delivery-status

Original-Envelope-Id: {0.token}

Final-Recipient: rfc822; {0.recipient}
Action: failed
Status: 5.1.1

--b--
"""


@pytest.fixture
def office(tmp_path):
    """The mail server starts in another thread, since Playwright occupies this one's event loop."""
    with ExitStack() as stack, ThreadPoolExecutor(1) as thread:
        yield Office(tmp_path / "home", thread.submit(stack.enter_context, smtp_server()).result(), stack)


@pytest.fixture
def url(console):
    with web_server(console.app, "127.0.0.1", 0) as address:
        yield address


def press(page, name):
    page.get_by_role("button", name=name, exact=True).or_(
        page.get_by_role("link", name=name, exact=True)
    ).first.click()


def log_in(page, url, office):
    """By keyboard alone."""
    accounts.add_user(office.home, "Coordinator", PASSWORD, "coordinator", by="test")
    page.goto(url)
    expect(page.get_by_label("Name")).to_be_focused()
    page.keyboard.type("Coordinator")
    page.keyboard.press("Tab")
    page.keyboard.type(f"{PASSWORD}\n")
    expect(page.get_by_role("heading", level=1)).to_have_text("Today")


def test_a_first_morning(console, office, url, page, tmp_path):
    with Service(office.folder, clock=office.clock).running():
        page.goto(f"{url}/setup/{console.site.setup_secret}")
        for name, text in (("name", "Coordinator"), ("password", PASSWORD), ("again", PASSWORD)):
            page.fill(f"[name={name}]", text)
        press(page, "Start")

        press(page, "Import a list")
        page.set_input_files(
            "[type=file]", {"name": "f.csv", "mimeType": "text/csv", "buffer": FLEET.encode()}
        )
        press(page, "Show what would change")
        expect(page.locator(".facts")).to_contain_text("New3")
        press(page, "Import")

        press(page, "Dispatch")
        page.set_input_files("[type=file]", write_sea(tmp_path / "sea.nc", START - timedelta(hours=4)))
        press(page, "Upload")
        expect(page.get_by_text("Check the chart")).to_be_visible(timeout=120_000)

        page.goto(f"{url}/fleet/1/preview")
        expect(page.locator("#map .fc-front").first).to_be_attached()
        price, lines = page.inner_text("#price .facts"), page.inner_html(".fc-world")
        page.get_by_role("slider", name="Largest size").fill("10")
        expect(page.locator("#price .facts")).not_to_have_text(price, use_inner_text=True)
        assert int(page.inner_text("#price dd")) <= int(page.input_value("#size [name=size]")) < 100
        assert page.inner_html(".fc-world") != lines

        press(page, "Dispatch")
        page.get_by_label("Zones for").select_option("sardine")
        page.locator("#map .fc-point", has_text="1").first.click()
        press(page, "Strike out")
        expect(page.locator(".strikes label:has(:checked)")).to_contain_text("Sardine 1")
        press(page, "seiners")
        page.get_by_label("Note to the skippers").fill("Good luck")
        press(page, "Prepare and see the cost")
        expect(page.locator(".facts")).to_contain_text("Vessels2")
        page.get_by_role("button", name="Approve and send").dblclick()
        expect(page.locator("#vessels .accepted")).to_have_count(2)
        assert len(office.server.received) == 2
        bulletin = next(mail.payload for mail in office.server.received if mail.recipient == "bae@sea.test")
        assert decode(bulletin).note.lower() == "good luck"
        analysed, sent = (
            advisories.load(office.home, each).advisory for each in (1, office.deliveries[0].advisory_id)
        )
        assert len(sent.zones) == len(analysed.zones) - 1

        bounced = next(delivery for delivery in office.deliveries if delivery.vessel == "Bea")
        store_mail(office.home, BOUNCE.format(bounced).encode(), rehearsal=False)
        work_through(office.home)
        expect(page.locator("#attention")).to_contain_text("Bea did not get its message")  # with no reload

        press(page, "Correct the address")
        page.fill("[name=address]", "bea@sea.test")
        press(page, "Save")
        press(page, "Today")
        press(page, "Send again")
        expect(page.locator("#vessels .accepted")).to_have_count(2)
        assert [mail.recipient for mail in office.server.received[2:]] == ["bea@sea.test"]

    press(page, "Archive")
    press(page, "Statement")
    cost = sum(delivery.cost for delivery in office.deliveries)
    assert cost and re.fullmatch(rf"Total\s2\s\S+\s{cost:.2f}\s0\s0\s1\s0%", page.inner_text("tfoot").strip())
    with page.expect_download() as download:
        press(page, "CSV")
    assert "2026-06,Bea,2,1," in download.value.path().read_text("utf-8")


def test_a_region_is_drawn_on_the_map_and_a_mail_test_keeps_the_form(office, url, page):
    log_in(page, url, office)
    page.goto(f"{url}/settings/regions/main/edit")
    press(page, "Draw it on the map")
    box = page.locator("#map").bounding_box()
    page.mouse.move(box["x"] + 0.35 * box["width"], box["y"] + 0.3 * box["height"])
    page.mouse.down()
    page.mouse.move(box["x"] + 0.65 * box["width"], box["y"] + 0.7 * box["height"], steps=3)
    page.mouse.up()
    press(page, "Save")
    expect(page.get_by_text("Saved.")).to_be_visible()
    west, south, east, north = office.open().settings.regions["main"].bbox
    assert -12 < west < -10 < east < -8 and 41 < south < 42.75 < north < 44.5

    press(page, "Mail server")
    page.fill("[name=password]", "typed once")
    press(page, "Test, sending nothing")
    expect(page.locator("#checks")).to_contain_text("takes mail from frontcast@coop.test")
    assert page.input_value("[name=password]") == "typed once"


def test_pages_fit_a_phone_and_name_their_controls(office, url, page):
    office.vessel("Nuestra Señora de la Concepción", ("iridium-sbd", IMEI), position=Position(42.5, -10))
    office.vessel("Hermanos_Rodriguez_Fernandez_Segundo_y_Tercero")
    office.queue(hold=True)
    log_in(page, url, office)
    page.set_viewport_size({"width": 360, "height": 740})
    for path in (
        *("/", "/dispatch", "/dispatch/approval", "/fleet", "/fleet/1", "/fleet/1/edit", "/fleet/1/preview"),
        *("/messages/1", "/archive", "/archive/statement", "/settings/mail", "/settings/users"),
        *(f"/settings/{each}" for each in ("live", "prices", "prices/inmarsat-c", "sources", "check")),
    ):
        page.goto(f"{url}{path}?lang=pt")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, path
        assert page.evaluate(STATES_IN_SIGHT), path
        nameless = "all => all.filter(e => !e.labels.length && !e.ariaLabel).map(e => e.outerHTML)"
        assert not page.locator("input:not([type=hidden]), select, textarea").evaluate_all(nameless)


def test_the_map_is_coloured_and_shows_the_raw_pass_the_week_and_the_forecast(office, url, page):
    def warmer(field, degrees, **changes):
        return replace(field, values=field.values + degrees, **changes)

    today = sea()
    field = today.field()
    raw = warmer(field, 3, quantity=NEWEST_PASS, source=today.source, age_days=None, error=None)
    earlier = replace(today, observed_at=today.observed_at - timedelta(2), fields=(warmer(field, -2),))
    for advisory in (earlier, replace(today, fields=(field, raw))):
        issue = advisories.store(
            office.home, "main", advisory, fingerprint=str(advisory.observed_at), settings=""
        )
    log_in(page, url, office)
    page.goto(f"{url}/archive/charts/{issue.id}")

    def expect_reading(degrees, mark=""):
        middle = field.values[39:41, 49:51].mean() + degrees
        page.wait_for_function(
            """([celsius, mark]) => {
                const svg = document.querySelector("#map > svg"), box = svg.getBoundingClientRect();
                const at = { clientX: box.x + box.width / 2, clientY: box.y + box.height / 2 };
                svg.dispatchEvent(new PointerEvent("pointermove", at));
                const text = document.querySelector(".fc-reading").textContent;
                return Math.abs(parseFloat(text) - celsius) < 0.25 && text.includes(mark);
            }""",
            arg=[float(middle), mark],
        )

    expect_reading(0)
    page.get_by_label("Raw pass of 06-01 12:00 UTC").check()
    expect_reading(3)
    press(page, "Later day")
    expect_reading(0.4, "FORECAST 06-02")
    page.get_by_label("Day shown").select_option(index=0)
    expect_reading(-2)
    expect(page.locator("#map .fc-banner")).to_have_text("EARLIER CHART: 2026-05-30")

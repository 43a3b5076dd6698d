"""The private page on a phone. Losing signal both tells the browser so and stops the listener."""

import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest

from frontcast.dispatch.coordinator import actions
from frontcast.dispatch.exchange import exchange
from frontcast.dispatch.transports.http_server import http_server
from frontcast.dispatch.transports.page import links
from frontcast.geo import Position
from frontcast.templates import SHIPPED
from support.browser import browser, launch  # noqa: F401
from support.phones import opener, with_pages

# ruff: noqa: F811

PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}
FIX = {"latitude": 42.5, "longitude": -10.25, "accuracy": 12}


class Boat:
    """A vessel that has been sent a chart, and its phone."""

    def __init__(self, office, context, stack):
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.office, self.context, self.page = office, context, context.new_page()
        self.app, self.requests = with_pages(office, f"http://127.0.0.1:{self.port}"), []
        self._listener = stack.enter_context(ExitStack())
        self.vessel = office.vessel("Ana <b>", ("page", ""), species=("sardine",))
        self.link = links.issue(office.home, self.vessel.id, by="test").url
        self.signal(True)
        self.wait(hours=0)
        office.queue()
        self.exchange()

    def _serve(self, environ, start_response):
        self.requests.append({key: value for key, value in environ.items() if isinstance(value, str)})
        return self.app(environ, start_response)

    def signal(self, has):
        self._listener.close()
        if has:
            self._listener.enter_context(http_server(self._serve, port=self.port))
        self.context.set_offline(not has)

    def wait(self, **span):
        self.office.clock.advance(**span)
        self.page.clock.set_fixed_time(self.office.clock.now)

    def exchange(self):
        def in_a_thread():  # Playwright's event loop runs in this one
            with opener(self.office)() as home:
                exchange(home)

        with ThreadPoolExecutor(1) as pool:
            pool.submit(in_a_thread).result()

    def sees(self, selector, text):
        self.page.locator(selector, has_text=text).first.wait_for()

    def open(self):
        self.page.goto(self.link)
        self.sees("#signal", "Checked at")
        self.page.evaluate("navigator.serviceWorker.ready")

    @property
    def catches(self):
        return self.office.home.db.execute(
            "SELECT at, species, kg, effort, gear, latitude, longitude FROM catches"
        ).fetchall()


@pytest.fixture
def boat(browser, rehearsing):
    with ExitStack() as stack:
        context = stack.enter_context(
            browser.new_context(**PHONE, geolocation=FIX, permissions=["geolocation"])
        )
        faults = []
        context.on("weberror", lambda error: faults.append(str(error.error)))
        context.on("console", lambda said: "Content Security" in said.text and faults.append(said.text))
        yield Boat(rehearsing, context, stack)
    assert not faults


def test_online_it_draws_delivers_saves_and_reports_and_its_key_stays_in_one_header(boat, browser):
    office, page = boat.office, boat.page
    with browser.new_context() as preview:  # one that even runs scripts, given what a proxy's log would hold
        preview.new_page().goto(boat.link.partition("#")[0])
        preview.pages[0].locator("#signal", has_text="incomplete").wait_for()
    actions.queue_notice(office.home, "<img src=x> Mañá", [boat.vessel], by="test")
    boat.exchange()
    assert office.states == ["accepted", "accepted"]

    boat.open()
    boat.exchange()
    assert office.states == ["delivered", "delivered"]
    assert page.inner_text("#vessel") == "Ana <b> ·" and "<img src=x> Mañá" in page.inner_text("#notices")
    assert page.locator("#zones li").count() == 2
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    for button in page.locator("nav button").all():
        box = button.bounding_box()
        assert min(box["width"], box["height"]) >= 60 and box["y"] + box["height"] <= 740

    with page.expect_download() as saved:
        page.tap("#formats button:has-text('.grb2')")
    assert (saved.value.suggested_filename, saved.value.path().read_bytes()[:4]) == (
        "frontcast-2026-06-01.grb2",
        b"GRIB",
    )
    page.tap("#tap-ack")
    boat.sees("#said", "Sent")
    page.tap("#tap-position")
    boat.sees("#taps li:has-text('Sent')", "42°30.0")
    boat.exchange()
    assert (office.states, office.unread) == (["acknowledged", "acknowledged"], [])
    assert office.home.registry.get(boat.vessel.id).position == Position(42.5, -10.25)

    key = urlsplit(boat.link).fragment
    assert {name for each in boat.requests for name, value in each.items() if key in value} == {
        "HTTP_AUTHORIZATION"
    }
    assert not any("HTTP_REFERER" in each for each in boat.requests)


def test_it_can_be_installed(browser, rehearsing):
    """In the whole of Chromium, since the headless shell finds no fault with any page."""
    with launch(browser.browser_type) as chromium, ExitStack() as stack:
        boat = Boat(rehearsing, chromium.new_context(**PHONE), stack)
        boat.open()
        session = boat.context.new_cdp_session(boat.page)
        errors = session.send("Page.getInstallabilityErrors")["installabilityErrors"]
    assert {error["errorId"] for error in errors} <= {"in-incognito"}


def test_offline_it_opens_tells_its_age_and_keeps_each_tap_with_its_time(boat):
    office, page = boat.office, boat.page
    boat.open()
    boat.signal(False)
    boat.wait(days=4)
    page.goto("about:blank")
    page.goto(boat.link.partition("#")[0])  # as its icon opens it
    boat.sees("#signal", "NO SIGNAL. Last contact 4 d ago")
    assert "age 4 d" in page.inner_text("#observed") and "OLD DATA: 4 days" in page.inner_text("#cautions")
    assert page.locator("#zones li").count() == 2

    tapped_at = office.clock.now
    page.tap("#tap-ack")
    page.tap("#tap-position")
    page.tap("#tap-catch")
    page.fill("#kg", "1.500")
    page.fill("#hours", "2,5")
    page.select_option("#gear", label="Purse seine")
    boat.sees("#catch-form small", "42°30.0")
    page.tap("#catch-form .main")
    page.reload()
    boat.sees("#waiting", "3 reports are waiting")

    boat.wait(hours=9)
    office.queue()
    boat.exchange()
    answers_lost = []

    def lose_an_answer(route):
        route.fetch()
        answers_lost.append(route.request.post_data_json["kind"])
        route.abort()

    page.route(
        "**/taps",
        lambda r: lose_an_answer(r) if "catch" in r.request.post_data and not answers_lost else r.fallback(),
    )
    with page.expect_event("requestfailed", lambda request: bool(answers_lost)):
        boat.signal(True)
    page.tap("#signal")
    boat.sees("#signal", "Checked at")
    boat.exchange()
    assert boat.catches == [("2026-06-05T07:00:00Z", "sardine", 1500, 2.5, "seine", 42.5, -10.25)]
    assert office.home.registry.get(boat.vessel.id).position_at == tapped_at
    assert office.states == ["acknowledged", "delivered"]
    assert "age 4 h" in page.inner_text("#observed") and page.is_enabled("#tap-ack")


def test_a_guessed_fix_is_not_sent_and_a_revoked_page_hands_its_taps_to_the_next(boat):
    office, page = boat.office, boat.page
    boat.context.set_geolocation(FIX | {"accuracy": 90_000})
    boat.open()
    links.revoke(office.home, boat.vessel.id, by="test")
    page.tap("#tap-position")
    page.fill("#typed-position", "43 00 9 30")  # east or west?
    page.tap("#position-form .main")
    assert page.is_visible("#position-form")
    page.fill("#typed-position", "43 00N 9 30W")
    page.tap("#position-form .main")
    boat.sees("#signal", "no longer works")

    page.fill("#link", links.issue(office.home, boat.vessel.id, by="test").url)
    page.tap("#unlock button")
    boat.sees("#signal", "Checked at")
    boat.exchange()
    assert office.home.registry.get(boat.vessel.id).position == Position(43, -9.5)


def test_large_charts_leave_room_in_storage_by_dropping_the_oldest(browser):
    with browser.new_page() as page:
        page.add_script_tag(path=SHIPPED / "viewer/week.js")
        kept = page.evaluate("""() => {
            window.FrontcastCodec = {identify: ([day]) => ({chart: day, index: 0, observed_at: `2026-06-0${day}`})};
            const week = createWeek("test", []);
            for (const day of [1, 2, 3, 4]) week.add([new Uint8Array(150e3).fill(day)]);
            return week.charts().map(({id}) => id);
        }""")
    assert kept == [3, 4]

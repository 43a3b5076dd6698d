"""From nothing to a live home in real Chromium: in Galician, on a phone, and by keyboard alone."""

import dataclasses
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from frontcast.console.web.app import create_app
from frontcast.console.web.context import Site
from frontcast.console.web.server import web_server
from frontcast.dispatch.coordinator import guided_start
from frontcast.dispatch.exchange import exchange
from frontcast.dispatch.progress import Work
from frontcast.dispatch.schedule import run_due
from frontcast.dispatch.transports.mail.sign_in import PROVIDERS
from frontcast.templates import catalogue
from support.console import PASSWORD
from support.homes import Clock, Office
from support.imap_server import imap_server
from support.mail_server import smtp_server
from support.oauth_server import BearerMailbox, oauth_server

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=30_000)

WIDTH = 360
_ = catalogue("gl").gettext

# How many presses of Tab lead from the focus to an element, if every stop on the way can be seen.
TABS_TO = """target => {
    const stops = [...document.querySelectorAll("a[href], button, input, select, textarea, summary, [tabindex='0']")]
        .filter(each => each.checkVisibility() && !each.disabled);
    const after = each => document.activeElement.compareDocumentPosition(each) & Node.DOCUMENT_POSITION_FOLLOWING;
    const next = stops.findIndex(after), place = stops.indexOf(target);
    return next < 0 || place < next ? place - stops.indexOf(document.activeElement) : place - next + 1;
}"""


@dataclasses.dataclass
class Keyboard:
    """A coordinator with no mouse, who reads Galician."""

    page: object

    def reach(self, locator):
        target = locator.filter(visible=True).first
        self.page.wait_for_load_state()
        for _try in range(5):  # a date has several stops within it
            if not (presses := target.evaluate(TABS_TO)):
                break
            for _press in range(abs(presses)):
                self.page.keyboard.press("Tab" if presses > 0 else "Shift+Tab")
        expect(target).to_be_focused()
        assert target.evaluate("e => getComputedStyle(e).outlineStyle") == "solid"
        assert self.page.evaluate("document.documentElement.scrollWidth") <= WIDTH

    def follow(self, name, within="main", **values):
        """Press a button or a link, and wait for the page that it leads to."""
        self.reach(self.page.locator(f"{within} :is(a, button)", has_text=_(name) % values))
        with self.page.expect_navigation():
            self.page.keyboard.press("Enter")

    def type(self, **texts):
        for name, text in texts.items():
            self.reach(self.page.locator(f"[name={name}]"))
            self.page.keyboard.press("ControlOrMeta+A")
            self.page.keyboard.insert_text(str(text))

    def tick(self, name):
        self.reach(self.page.locator(f"[name={name}]"))
        self.page.keyboard.press("Space")


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def provider(stack, monkeypatch):
    """Google on loopback. Its mail server starts in another thread, since Playwright has this one's event loop."""
    server, imap = stack.enter_context(oauth_server()), stack.enter_context(imap_server())
    with ThreadPoolExecutor(1) as thread:
        smtp = smtp_server(mailbox=BearerMailbox(), auth_require_tls=False)
        server.smtp = thread.submit(stack.enter_context, smtp).result()
    urls = {"authorize_url": f"{server.url}/authorize", "token_url": f"{server.url}/token"}
    servers = {"smtp": server.smtp.url, "imap": f"imap://127.0.0.1:{imap.port}"}
    for name, real in PROVIDERS.items():
        monkeypatch.setitem(PROVIDERS, name, dataclasses.replace(real, **urls, **servers))
    return server


def test_from_nothing_to_a_live_home_and_three_mornings(page, provider, stack, tmp_path):
    guided_start.begin(tmp_path / "home", Clock())
    office, you = Office(tmp_path / "home", provider.smtp, stack), Keyboard(page)
    office.new_scene()
    site = Site(office.folder, clock=office.clock)
    url = stack.enter_context(web_server(create_app(site), "127.0.0.1", 0))
    stack.callback(site.jobs.stop)
    page.set_viewport_size({"width": WIDTH, "height": 740})

    def serve():
        with site.open() as home:
            run_due(home, Work())
            exchange(home)

    def morning(**span):
        """Do what the service would, and give all that has reached the mail server."""
        office.clock.advance(**span)
        with ThreadPoolExecutor(1) as thread:
            thread.submit(serve).result()
        return [mail.recipient for mail in provider.smtp.received]

    page.goto(f"{url}/setup/{site.setup_secret}")
    you.follow("Galego")
    you.type(cooperative="Confraría de Muros", name="Uxía", password=PASSWORD, again=PASSWORD)
    you.follow("Start")

    you.type(title="Galicia", west="12 O", east="8 O", south="41", north="44,5", folder="incoming")
    you.follow("Save")
    you.follow("Add a vessel")
    you.type(name="Ana Muñiz")
    you.reach(page.locator("[name=link]"))
    page.keyboard.type("Inmarsat-C")
    you.type(address="422412345")
    you.follow("Save")

    you.follow("Next: %(step)s", ".guide", step=_("Rehearsal"))
    you.follow("Open Dispatch")
    you.follow("Fetch the newest now")
    expect(page.locator("#ticked")).to_have_text(
        _("Ticked: %(n)s of %(all)s") % {"n": 1, "all": 1}, timeout=120_000
    )
    layers, chart = page.locator(".fc-layers"), page.locator("#map")
    assert layers.count() == 1 and not chart.locator(".fc-layers").count()
    you.follow("Prepare and see the cost")
    you.follow("Approve and send")
    assert morning() == [] and office.states[0] in ("accepted", "delivered")

    page.reload()
    you.follow("Next: %(step)s", ".guide", step=_("Going live"))
    you.follow("Confirm")
    you.type(unit_price="0,2", to="{address}@gateway.test")
    you.follow("Save")
    you.follow("Next: %(step)s", ".guide", step=_("Going live"))
    you.follow("Set up")
    you.follow("With Microsoft 365 or Google, sign in instead")
    you.reach(page.locator("[name=provider]"))
    page.keyboard.type("G")
    you.type(sender="office@coop.test", client_id="app", client_secret="hush")
    you.follow("Next")
    you.reach(page.get_by_role("link", name=_("Open the provider's page")))
    page.keyboard.press("Enter")
    page.wait_for_url(f"{url}/settings/mail")
    page.bring_to_front()
    assert morning(days=1) == []

    you.follow("Going live")
    you.follow("Test, sending nothing")
    expect(page.locator(".entries .state")).to_have_text([_("Good"), _("Not set up")])  # only the alerts
    you.tick("understood")
    you.follow("Go live")
    expect(page.locator(".guide, .rehearsal")).to_have_count(0)
    assert morning() == []

    for day in (1, 2, 3):
        office.clock.advance(days=1)
        office.new_scene()
        assert morning() == ["422412345@gateway.test"] * day
    page.reload()
    expect(page.locator("#vessels .accepted")).to_be_visible()
    settings, last = office.open().settings, office.deliveries[-1]
    assert (settings.name, settings.language) == ("Confraría de Muros", "gl")
    assert last.cost == pytest.approx(0.2 * office.open().links[last.link].units(last.carried))

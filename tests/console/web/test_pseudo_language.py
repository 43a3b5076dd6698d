"""Every page and form of the console, walked in a language that marks each word of its own."""

import re
from collections import deque
from urllib.parse import parse_qs, urlsplit

import pytest
import strings
from babel import Locale
from flask import request

from frontcast.dispatch.archive import learning
from frontcast.dispatch.archive.catches import import_logbook
from frontcast.dispatch.coordinator import guided_start
from frontcast.dispatch.progress import Work
from frontcast.dispatch.store.records import write_mark
from frontcast.geo import Position
from frontcast.products.learning import validation
from frontcast.templates import language_names, lexicon
from support import pseudo_language
from support.catches import NORTH, fleet_at, logbook
from support.console import PASSWORD, field, upload, words
from support.homes import IMEI
from support.phones import with_pages
from support.pseudo_language import CODE, MARK, Page

ANY = f"y{MARK}"
WRONG = ("", f"{ANY} {ANY}", "-999999")
"""Each is typed into all of a form's fields at once. None names a host that could be asked."""

WORD = re.compile(r"--\w+|[^\W\d]{2,}")
OWN_TABLES = ("logbook-columns", "position-columns")
"""Those of words.toml whose words a page may show."""
# Words that are the same in every language.
NAMES = """Frontcast Iridium DirectIP RockBLOCK Telegram Microsoft Google NOAA Olex Letter MMSI IMO PIN UTC
    SMTP IMAP STARTTLS SSL TLS CSV PDF JSON GeoJSON GRIB GPX KMZ SHA EUR MB kg km km²"""
NOT_WORDS = re.compile(
    r"\S+@\S+|\w+://\S+|\S*\.(example|test|org|gov|edu|com|zip|nc|geojson)\b\S*"  # addresses and files
    r"|[\w-]{22,}|\b[0-9a-f]{12,16}\b|\{\w+\}|3ª-VI\S+|^sst$"  # keys, digests, and examples of what to type
)
# What a server, a modem or a skipper wrote, and names that the test's own helpers give.
QUOTED = re.compile(r"^(250 2.0.0 OK|POS 36.1|SBD Msg From|MOMSN:|Report\b).*|\b(POS 36.1|test|incoming)\b")

# They are for programs, which is why they answer in English or with a file.
NOT_PAGES = re.compile(
    r"static|api\.|charts\.|.*(csv|_file|\.(payload|attachment|viewer|card|plot|export|raw_mail|kept_backup))$"
)
EACH_ONE = ("messages.show", "inbox.mail", "fleet.vessel", "transports.account", "settings.source")
"""Of any other page, one for each set of arguments is enough."""
BY_HAND = ("login.log_out", "login.own_password", "users.remove_user", "dispatch.prepare")
"""Forms that would end the walk, or change what it is to find."""


@pytest.fixture
def app():
    """None, so that each console builds its own for the walker to alter."""


class Walker:
    """A coordinator who follows every link, sends every form, and notes each unmarked word."""

    def __init__(self, console):
        self.app, self.walked, self.unmarked, self.forms, self._seen = console.app, set(), {}, {}, set()
        self.app.after_request(self._note)
        locale, words = Locale.parse(CODE), lexicon(CODE)
        own = [
            *locale.months["format"]["abbreviated"].values(),
            *locale.days["format"]["abbreviated"].values(),
            *language_names().values(),
            *(species.title(CODE) for species in console.office.home.species.values()),
            *(name for table in OWN_TABLES for names in words[table].values() for name in names),
            *re.findall(
                r'(?m)^(?:name|dataset) = "(.+)"', (strings.ROOT / "config/sources.toml").read_text("utf-8")
            ),
        ]
        self._known = set(WORD.findall(" ".join([NAMES, *own])))
        self._folder = console.office.folder
        self.visitor = console.stranger()

    def _note(self, response):
        self.walked.add((request.endpoint, request.method))
        if response.mimetype == "text/html" and not response.direct_passthrough and not response.location:
            self.page = Page(response.get_data(as_text=True))
            for text in self.page.texts:
                plain = NOT_WORDS.sub(
                    "", QUOTED.sub("", re.sub(rf"{re.escape(str(self._folder))}\S*", "", text))
                )
                for word in set(WORD.findall(plain)) - self._known:
                    if not word.lower().endswith(MARK):
                        self.unmarked.setdefault(word, f"{request.method} {request.full_path}: {text[:200]}")
        return response

    def _kind(self, url, method="GET"):
        parts = urlsplit(url)
        endpoint, values = self.app.url_map.bind("").match(parts.path, method)
        arguments = values.items() if endpoint in EACH_ONE else [*values, values.get("action")]
        return endpoint, frozenset(arguments), frozenset(parse_qs(parts.query).keys() - {"lang"})

    def follow(self, *urls):
        """Read these pages, and each kind of page that they lead to and that has not been read."""
        ahead = deque(urls)
        self._seen -= set(map(self._kind, urls))
        while ahead:
            url = ahead.popleft()
            if (kind := self._kind(url)) in self._seen or NOT_PAGES.match(kind[0]) or "lang=" in url:
                continue
            self._seen.add(kind)
            self.page = Page("")
            self.visitor.get(url)
            ahead += self.page.links
            for form in self.page.forms:
                # A test asks the real service, so those are made further down, of servers on loopback.
                for button in (each for each in form.buttons if each.get("name") != "test"):
                    action = button.get("formaction") or form.action or url
                    key = (form.method, self._kind(action, form.method.upper())[:2], button.get("name"))
                    self.forms.setdefault(key, (action, form, button))

    def send_forms(self):
        """Send each form that has been met, and undo what it does to the settings."""
        settings = {path: path.read_bytes() for path in self._folder.glob("*.toml")}
        for (method, (endpoint, _), _), (action, form, button) in self.forms.items():
            if endpoint in BY_HAND:
                continue
            for wrong in WRONG if form.typed else WRONG[:1]:
                data = form.given | dict.fromkeys(form.typed, wrong)
                data |= {name: upload(wrong, ANY) for name in form.files}
                data |= {button["name"]: button.get("value", "")} if "name" in button else {}
                self.send(action if method == "post" else urlsplit(action).path, method, **data)
                for path in self._folder.glob("*.toml"):
                    path.write_bytes(settings.get(path, b""))

    def send(self, url, method="post", /, **data):
        given = (
            {"data": data | {"csrf": self.visitor.csrf_token()}}
            if method == "post"
            else {"query_string": data}
        )
        reply = self.visitor.client.open(url, method=method, follow_redirects=True, buffered=True, **given)
        return self.visitor.after_the_job() if b"<progress" in reply.data else reply


@pytest.fixture
def walker(console):
    console.office.configure(language=CODE, name=f"Coop{MARK}")
    with pseudo_language.speaking():
        yield Walker(console)


def no_web_server(office):
    return f"http://127.0.0.1:{office.server.port}"


def eventful(office, monkeypatch):
    """Messages in most states, mail of most kinds, catches with what was learnt from them, and a failed run."""
    with_pages(office, no_web_server(office))
    more = {"language": "pt", "position": Position(42.5, -10), "position_at": office.clock.now, "layers": ()}
    ana = office.vessel(f"Ana{MARK}", ("email", "ana@sea.test"), formats=("text",), **more)
    office.vessel(f"Bea{MARK}", ("inmarsat-c", "422412345"), monthly_budget=0.01, formats=("text",), **more)
    office.vessel(f"Cai{MARK}", ("iridium-sbd", IMEI), ("telegram", ""), ("page", ""), **more)
    office.vessel(f"Dan{MARK}", ("email", "dan@sea.test"), formats=("text",), status="in-port", **more)
    office.vessel(f"Eva{MARK}", ("iridium-directip", "300234010753380"), formats=("text",), **more)
    office.send()
    office.report(office.deliveries[0], "failed", "5.1.1")
    office.reply("ana@sea.test", f"POS 36.1 3.9\nCATCH SARDINE 120\nCATCH NIL 3H SEINE\n{ANY}", ANY)
    office.reply("who@sea.test", ANY, ANY)
    office.modem(mtmsn=1)
    office.notice(ana, ANY)
    office.new_scene()
    monkeypatch.setattr(validation, "CHOICES", {})
    import_logbook(office.home, logbook(fleet_at(NORTH, [ana.name], 20)), ANY, by=ANY)
    learning.learn_anew(office.home, Work())


def first_login(walker, console):
    write_mark(console.office.home.db, guided_start._MARK, "open")
    walker.send("/setup/wrong", "get")
    walker.send(url := f"/setup/{console.site.setup_secret}", "get")
    for password, again in ((ANY, ANY), (PASSWORD, ANY), (PASSWORD, PASSWORD)):
        walker.send(url, name=ANY, password=password, again=again)
    walker.follow(
        "/settings/start/sea", "/settings/start/fleet", "/settings/start/rehearsal"
    )  # and all else, while the home is empty
    walker.send("/settings/start/close")


def a_morning_by_hand(walker, office):
    scene = office.new_scene(hours_ago=1)
    walker.send("/dispatch/run", files=upload(scene.read_bytes(), f"{ANY}.nc"), day="2020-01-01")
    walker.send("/dispatch/run", files=upload(scene.read_bytes(), f"{ANY}.nc"), variable=ANY)
    chart = parse_qs(walker.send("/dispatch/run").request.query_string.decode())["advisory"][0]
    walker.send("/dispatch/prepare", advisory=chart)
    held = walker.send("/dispatch/prepare", advisory=chart, vessels=[1, 2, 4], fronts=0, note=ANY)
    walker.follow(f"/messages/{office.deliveries[-1].id}", "/dispatch", "/fleet/2/preview", "/")
    for action in ("refresh", "put-back", "end-note", "approval", "cancel", "discard", "take-back"):
        walker.send(f"/dispatch/{action}", advisory=chart, ids=field(held, "ids"))


def servers_that_fail(walker, console):
    port = console.office.server.port
    account = {"smtp_host": "127.0.0.1", "smtp_port": port, "imap_host": "127.0.0.1", "imap_port": port}
    for scheme in ("smtps", "smtp"):
        page = walker.send(
            "/settings/mail", test="yes", smtp_scheme=scheme, username=ANY, password=ANY, **account
        )
        assert 'class="state fault"' in page.text
        assert pseudo_language.marked("Check Settings, Mail server.") not in words(page)  # it is open
    walker.send("/settings/transports/directip", test="yes", url=f"tcp://127.0.0.1:{port}")
    walker.send(
        "/settings/mail/sign-in", provider="google", sender="a@coop.test", client_id=ANY, client_secret=ANY
    )
    walker.send("/settings/mail/sign-in/finish", address=ANY)
    console.site.sign_ins[ANY].abandon()


def what_needs_an_earlier_change(walker, office):
    corners = "41 00N 012 00W\n44 30N 012 00W\n44 30N 010 00W"
    walker.send("/settings/waters/new", corners=corners, name=ANY, species="sardine", vessels=f"Ana{MARK}")
    walker.send("/settings/prices/inmarsat-c", unit_price="0,2")
    walker.send("/settings/species/edit?name=sardine", aliases=ANY)
    region = {"title": ANY, "west": "11 W", "east": "9 W", "south": "42", "north": "43", "folder": "incoming"}
    consequences = walker.send("/settings/regions/new", **region, at="6")
    walker.send("/settings/regions/new", **region, at="6", seen=field(consequences, "seen"))
    walker.send("/settings/tokens/add", name=ANY)
    walker.send("/settings/alerts", coordinator="office@coop.test", ping_url=no_web_server(office))
    walker.send("/settings/live/stop")
    walker.send("/fleet/1/unflag")
    walker.send("/fleet/3/phone", do="issue")
    walker.send("/fleet/3/phone", do="invite")
    walker.follow("/settings/prices/inmarsat-c", "/settings/species/edit?name=sardine")
    for page in ("waters", "prices", "species", "regions", "users", "alerts", "live"):
        walker.follow(f"/settings/{page}")


def test_no_page_or_refusal_has_a_word_that_is_not_the_readers(walker, console, office, monkeypatch):
    first_login(walker, console)
    eventful(office, monkeypatch)
    walker.follow("/", "/fleet", "/inbox", "/archive", "/archive/history", "/archive/catches/learnt")
    a_morning_by_hand(walker, office)
    servers_that_fail(walker, console)
    what_needs_an_earlier_change(walker, office)
    walker.send_forms()
    walker.follow("/", "/archive/log")

    walker.send("/nowhere", "get")
    walker.send("/dispatch/prepare", "get")
    walker.send("/dispatch/notice")
    walker.send("/password")
    walker.send("/settings/users/remove", name=ANY)
    walker.send("/logout")
    walker.send("/login", name=ANY, password=ANY)
    (office.folder / "frontcast.toml").write_text("name = ")
    assert MARK in walker.visitor.read("/", 503)

    routes = {
        (rule.endpoint, method)
        for rule in console.app.url_map.iter_rules()
        for method in rule.methods - {"HEAD", "OPTIONS"}
        if not NOT_PAGES.match(rule.endpoint)
    }
    assert walker.unmarked == {}
    assert routes - walker.walked == set()


def test_the_walk_finds_english_a_flag_a_key_and_a_librarys_error(walker, console):
    refusal = pseudo_language.marked("Change --date, or `max_age_days`.")
    page = f"<p title='Bare'>{refusal} (WRONG_VERSION_NUMBER) <input placeholder='Hint'>"
    console.app.view_functions["login.log_in"] = lambda: page
    walker.send("/login", "get")
    assert walker.unmarked.keys() == {"Bare", "--date", "max_age_days", "WRONG_VERSION_NUMBER", "Hint"}

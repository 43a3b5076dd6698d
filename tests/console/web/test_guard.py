"""Who is let in, on every route that the application has."""

import re

import pytest

from frontcast.console.web import guard
from frontcast.console.web.app import create_app
from frontcast.console.web.context import Site
from frontcast.dispatch.archive.backup import back_up, restore
from frontcast.dispatch.coordinator import accounts
from support.console import PASSWORD, Visitor, upload, words

OPEN_TO_ALL = {"/login", "/logout", "/setup/x", "/health", "/static/x"}


def routes(app):
    """Each method and address, with every choice that a rule offers, and the first row of each table."""
    for rule in app.url_map.iter_rules():
        urls = [re.sub(r"<(?!any)[^>]*>", "x", re.sub(r"<int:\w+>", "1", rule.rule))]
        while choice := re.search(r"<any\((.*?)\):\w+>", urls[0]):
            urls = [u.replace(choice[0], word) for u in urls for word in re.findall(r"[\w-]+", choice[1])]
        yield from ((method, url) for method in rule.methods & {"GET", "POST"} for url in urls)
        assert rule.methods <= {"GET", "HEAD", "OPTIONS", "POST"}


def everything(office):
    return list(office.home.db.conn.iterdump()), (office.folder / "frontcast.toml").read_text()


@pytest.fixture
def busy(console, office):
    office.vessel("Secret Ana", pin="4711")
    office.send()
    office.report(office.deliveries[0], "delivered")
    office.reply("secretana@sea.test", "PIN 4711 hello")
    return console


def test_every_route_refuses_a_stranger(busy, office):
    busy.user()
    stranger, before = busy.stranger(), everything(office)
    guarded = [(method, url) for method, url in routes(busy.app) if url not in OPEN_TO_ALL]
    assert len(guarded) > 80
    for method, url in guarded:
        if url.startswith("/api/"):
            page = stranger.get(url, 401, headers={"Authorization": "Bearer wrong"})
        else:
            page = stranger.get(url) if method == "GET" else stranger.post(url)
            assert page.request.path == "/login", url
        assert "Secret" not in page.text
    assert everything(office) == before


def test_every_change_refuses_a_reader_and_a_forged_form(busy, office):
    coordinator, reader = busy.user(), busy.user("Reader", "read-only")
    before = everything(office)
    changing = [url for method, url in routes(busy.app) if method == "POST"]
    assert len(changing) > 30
    for url in changing:
        assert "out of date" in words(coordinator.post(url, 400, csrf="forged")), url
        if url not in OPEN_TO_ALL:
            reader.post(url, 400 if url == "/password" else 403)
    assert everything(office) == before


def test_a_reader_sees_the_records_but_no_pin_and_no_button(busy):
    reader = busy.user("Reader", "read-only")
    for url in (
        "/",
        "/fleet",
        "/fleet/1",
        "/messages/1",
        "/archive",
        "/archive/statement",
        "/api/v1/vessels",
    ):
        page = reader.get(url).text
        assert "Secret Ana" in page and '"4711"' not in page
        assert set(re.findall(r'method="post" action="([^"]*)"', page)) <= {"/logout"}
    assert "Action: delivered" in reader.read("/inbox/1")
    for url in ("/inbox", "/inbox/2", "/inbox/2.eml", "/fleet/1/edit", "/fleet/list.csv", "/settings/mail"):
        reader.get(url, 403)


def test_the_set_up_link_works_once_and_only_with_its_secret(console, office):
    first, second, link = console.stranger(), console.stranger(), f"/setup/{console.site.setup_secret}"
    assert console.site.setup_secret not in first.get("/").text
    first.post("/setup/guess", 403, name="Stranger", password=PASSWORD, again=PASSWORD)
    assert "differ" in words(first.post(link, 400, name="Coordinator", password=PASSWORD, again="another"))
    assert first.post(link, name="Coordinator", password=PASSWORD, again=PASSWORD).request.path == "/"
    assert second.post(link, name="Stranger", password=PASSWORD, again=PASSWORD).request.path == "/login"
    assert [user.name for user in accounts.users(office.home)] == ["Coordinator"]


def test_wrong_passwords_are_throttled(console, office):
    console.user()
    visitor = console.stranger()
    for _ in range(5):
        visitor.log_in("Coordinator", "not the password", 400)
    visitor.log_in("Coordinator", PASSWORD, 429)
    office.clock.advance(minutes=16)
    assert visitor.log_in("Coordinator").request.path == "/"


def test_a_copied_cookie_is_worthless_after_logging_out(console):
    coordinator, copy, name = console.user(), console.stranger(), console.cookie_name
    cookie = coordinator.client.get_cookie(name)
    assert cookie.http_only and not cookie.secure and cookie.same_site == "Lax"
    copy.client.set_cookie(name, cookie.value)
    assert copy.get("/").request.path == "/"
    coordinator.post("/logout")
    assert copy.get("/").request.path == "/login"


def test_a_login_outlasts_a_restart_but_not_a_restore(console, office, tmp_path):
    cookie = console.user().client.get_cookie(console.cookie_name).value
    back_up(office.home, tmp_path / "backup.zip")
    restore(tmp_path / "backup.zip", tmp_path / "restored", by="test")
    for folder, reached in ((office.folder, "/"), (tmp_path / "restored", "/login")):
        visitor = Visitor(create_app(Site(folder, clock=office.clock)))
        name = visitor.get("/login").headers["Set-Cookie"].partition("=")[0]
        visitor.client.set_cookie(name, cookie)
        assert visitor.get("/").request.path == reached


@pytest.mark.parametrize(
    ("target", "reached"),
    [
        ("/fleet?q=a", "/fleet?q=a"),
        ("//other.test", "/"),
        ("/\\other.test", "/"),
        ("http://other.test/", "/"),
    ],
)
def test_a_login_leads_only_to_our_own_pages(console, target, reached):
    reply = console.user().client.get("/login", query_string={"next": target})
    assert reply.location == reached


def test_a_token_reads_the_api_and_nothing_else(busy, office):
    bearer = {"Authorization": f"Bearer {accounts.add_token(office.home, 'monitor', by='test')}"}
    program = busy.stranger()
    assert program.get("/api/v1/vessels", headers=bearer).json["items"][0]["name"] == "Secret Ana"
    assert program.get("/fleet", headers=bearer).request.path == "/login"
    assert program.client.post("/api/v1/vessels", headers=bearer).status_code == 405
    accounts.remove_token(office.home, "monitor", by="test")
    program.get("/api/v1/vessels", 401, headers=bearer)


def test_text_from_vessels_and_mail_stays_text(console, office):
    markup = "</script><i id=x>\"'"
    office.vessel(markup, ("email", "ana@sea.test"), formats=("text",), groups=(markup,), home_port=markup)
    office.send(note=markup)
    office.reply("ana@sea.test", markup, subject=markup)
    coordinator = console.user(markup)
    pages = [
        coordinator.client.get(url, buffered=True) for method, url in routes(console.app) if method == "GET"
    ]
    pages = [page for page in pages if page.mimetype == "text/html"]
    assert sum("&lt;i id=x&gt;" in page.text for page in pages) > 20
    for page in pages:
        assert "<i id=x>" not in page.text
        policy = page.headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy and "unsafe" not in policy


def test_an_upload_over_the_limit_is_refused(console, monkeypatch):
    coordinator = console.user()
    monkeypatch.setattr(guard, "MAX_FORM_BYTES", 1000)
    monkeypatch.setattr(guard, "MAX_SCENE_BYTES", 5000)
    assert "limit of 0.001 MB" in words(
        coordinator.post("/fleet/import", 413, file=upload("x" * 2000, "fleet.csv"))
    )
    assert "limit of 0.005 MB" in words(
        coordinator.post("/dispatch/run", 413, files=upload("x" * 6000, "sea.nc"))
    )
    coordinator.post("/dispatch/run", files=upload("x" * 2000, "sea.nc"))


@pytest.mark.parametrize(
    "query",
    [
        "page=-1&size=abc&before=1e9&limit=x&region=nowhere&bbox=1,2&month=13&from=never&vessel=%00",
        "page=999999999999999&size=1&before=0&limit=0&bbox=nan,0,1,1&state=lost&vessel=%23%C2%B2",
        "endpoint=x&_external=1&_scheme=y&self=1&lang=xx&format=gif&from=2026-06-02&to=2026-01-01&vessel=%D9%A1",
    ],
)
def test_odd_arguments_get_a_page_or_a_clear_refusal(busy, query):
    coordinator = busy.user()
    for url in (url for method, url in routes(busy.app) if method == "GET"):
        for asked in (url, url.replace("/1", "/999999999999999")):
            assert coordinator.client.get(f"{asked}?{query}", buffered=True).status_code < 500, asked


def test_an_empty_form_gets_a_page_or_a_clear_refusal(busy):
    coordinator = busy.user()
    token = coordinator.csrf_token()
    for url in (url for method, url in routes(busy.app) if method == "POST" and url != "/logout"):
        assert coordinator.client.post(url, data={"csrf": token}, buffered=True).status_code < 500, url

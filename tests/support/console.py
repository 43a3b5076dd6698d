"""The web console on an `office`, and a person at it."""

import html
import io
import re
import time
from pathlib import Path

import numpy as np
import pytest
from werkzeug import security

from frontcast.console.web.app import create_app
from frontcast.console.web.context import Site
from frontcast.dispatch.coordinator import accounts
from frontcast.dispatch.store.records import write_mark
from frontcast.intake.dates import stamp
from support.sst_files import write_grid

PASSWORD = "a long enough password"


class Visitor:
    """A browser without scripts: it keeps cookies, follows redirects, and sends its CSRF token."""

    def __init__(self, app):
        self.client = app.test_client()

    def get(self, url, status=200, **options):
        return self._checked(self.client.get(url, follow_redirects=True, buffered=True, **options), status)

    def post(self, url, status=200, /, **fields):
        fields.setdefault("csrf", self.csrf_token())
        return self._checked(self.client.post(url, data=fields, follow_redirects=True, buffered=True), status)

    def csrf_token(self):
        with self.client.session_transaction() as session:
            return session.setdefault("csrf", "of an earlier page")

    def read(self, url, status=200):
        return words(self.get(url, status))

    def log_in(self, name, password=PASSWORD, status=200):
        return self.post("/login", status, name=name, password=password)

    def after_the_job(self):
        for _ in range(1200):
            if "<progress" not in (page := self.get("/dispatch/progress")).text:
                return page
            time.sleep(0.05)
        raise AssertionError("the job never ended")

    @staticmethod
    def _checked(response, status):
        assert response.status_code == status, words(response)
        return response


class Console:
    def __init__(self, office, app=None):
        """An `app` that has served another home is turned over to this one."""
        # A watched folder is the only source, so that no run asks a real data host.
        region = {"bbox": [-12, 41, -8, 44.5], "sources": [{"folder": "incoming"}]}
        office.configure(regions={"main": region})
        (office.folder / "incoming").mkdir()
        write_mark(office.home.db, "service alive", stamp(office.clock.now))
        self.office, self.site = office, Site(office.folder, clock=office.clock)
        self.app = app or create_app(self.site)
        self.app.extensions["site"], self.app.secret_key, self.app.testing = self.site, None, True

    @property
    def cookie_name(self):
        return self.stranger().get("/login").headers["Set-Cookie"].partition("=")[0]

    def stranger(self):
        return Visitor(self.app)

    def user(self, name="Coordinator", role="coordinator"):
        accounts.add_user(self.office.home, name, PASSWORD, role, by="test")
        visitor = Visitor(self.app)
        visitor.log_in(name)
        return visitor


@pytest.fixture(scope="session")
def app():
    """Its routes and templates are compiled once. A module that alters it must override this fixture."""
    return create_app(Site(Path("no home is opened")))


@pytest.fixture
def console(office, app, monkeypatch):
    """With a cheap password hash. The real hash is tested with the accounts."""
    real = security.generate_password_hash
    monkeypatch.setattr(security, "generate_password_hash", lambda text, method: real(text, "scrypt:256:8:1"))
    made = Console(office, app)
    yield made
    made.site.jobs.stop()


def words(response):
    """What a person reads on a page."""
    markup = re.sub(r"<script.*?</script>", "", response.get_data().decode(errors="replace"), flags=re.S)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def field(response, name):
    return html.unescape(re.search(rf'name="{name}" value="([^"]*)"', response.text)[1])


def upload(data, name):
    return io.BytesIO(data if isinstance(data, bytes) else data.encode()), name


def write_sea(path, observed_at):
    """A meandering front off Galicia, with cold water inshore of it."""
    latitude, longitude = np.arange(41, 44.5, 0.04), np.arange(-12, -8, 0.04)
    offshore = -9.9 + 0.15 * np.sin(4 * latitude)[:, None] - longitude
    celsius = 16 + 2 * np.tanh(offshore / 0.08) + 0.5 * offshore
    write_grid(path, celsius.astype("f4"), latitude=latitude, longitude=longitude, times=(observed_at,))
    return path

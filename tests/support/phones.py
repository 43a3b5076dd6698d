"""A live home with private pages, a phone without a browser, and a search of a home for a secret."""

import secrets
import zipfile
from urllib.parse import urlsplit

from frontcast.dispatch.archive.backup import back_up
from frontcast.dispatch.archive.export import export
from frontcast.dispatch.home import Home
from frontcast.dispatch.transports.listener import public_app
from frontcast.dispatch.transports.listeners import public_routes
from frontcast.dispatch.transports.page import links


def opener(office):
    return lambda: Home.open(office.folder, clock=office.clock)


def with_pages(office, url="https://boats.test"):
    """Set pages up, and give the listener's application."""
    office.configure(page={"url": url}, listener={"address": "127.0.0.1:0"})
    return public_app(opener(office), public_routes(), max_per_minute=10_000)


class Phone:
    """It asks what the page's script would, with a new link to a vessel's page."""

    def __init__(self, app, office, vessel):
        self.link = links.issue(office.home, vessel.id, by="test").url
        self.path, self.key = urlsplit(self.link).path, urlsplit(self.link).fragment
        self._client, self._office = app.test_client(), office

    def ask(self, path="", method="GET", **options):
        options.setdefault("headers", {"Authorization": f"Bearer {self.key}"})
        return self._client.open(self.path + path, method=method, **options)

    @property
    def latest(self):
        return self.ask("latest").json

    def tap(self, kind, **fields):
        now = self._office.clock.now.timestamp() * 1000
        report = {"kind": kind, "id": secrets.token_hex(12), "at": now, "now": now} | fields
        kept = self.ask("taps", "POST", json=report).json["kept"]
        self._office.exchange()
        return kept


def all_that_is_kept(home, folder):
    """The bytes of the database and its blobs, a backup and an export."""
    back_up(home, folder / "backup.zip")
    export(home, folder / "export.zip")
    kept = [path.read_bytes() for path in home.folder.glob("frontcast.*")]
    for name in ("backup.zip", "export.zip"):
        with zipfile.ZipFile(folder / name) as archive:
            kept += map(archive.read, archive.namelist())
    return b"".join(kept)

"""The link to a vessel's page, `ADDRESS/v/NAME/#KEY`: issuing it, revoking it, and knowing its holder.

A browser never sends what follows the `#`, so no proxy's log, Referer or link preview sees the key. The name
alone gives an empty viewer. The database holds the name, and only a hash of the key.
"""

import base64
import hmac
import secrets
from dataclasses import dataclass, field
from typing import cast

from ....config import InputError, SettingsError
from ....config.broadband import PageAccount
from ....config.transports import PAGE
from ....fleet.vessel import Vessel
from ....intake.dates import stamp
from ...home import Home
from ...store.records import sha256
from ..contacts import contacts_on, require_contact, use_again
from ..keys import key_for

_NAME_BYTES, _KEY_BYTES = 9, 18  # 72 and 144 bits, which base64 writes with no padding


@dataclass(frozen=True, slots=True)
class PageLink:
    """The link that a vessel has."""

    issued_at: str
    url: str | None = field(repr=False)
    """None where it cannot be written: pages have no address, or the home was restored without its secret."""

    def require_url(self) -> str:
        if self.url is None:
            raise InputError(
                "Its link cannot be shown, since pages have no address or the home was restored from a backup. "
                "Issue a new link."
            )
        return self.url


def address(home: Home) -> str | None:
    """Where pages are found. Until they have a public address, that is the listener's own, for trying them."""
    listener = home.settings.listener.address
    return cast(PageAccount, home.account(PAGE)).url or (listener and f"http://{listener}")


def link_of(home: Home, vessel_id: int) -> PageLink | None:
    sql = "SELECT name, key_sha256, issued_at FROM pages WHERE vessel_id = ?"
    if not (row := home.db.execute(sql, [vessel_id]).fetchone()):
        return None
    (name, digest, issued_at), base = row, address(home)
    key = _key(home, name)
    return PageLink(issued_at, f"{base}/v/{name}/#{key}" if base and sha256(key.encode()) == digest else None)


def is_issued(home: Home, vessel_id: int | None) -> bool:
    return bool(home.db.execute("SELECT 1 FROM pages WHERE vessel_id = ?", [vessel_id]).fetchone())


def issue(home: Home, vessel_id: int, *, by: str) -> PageLink:
    """Give a vessel a new link. Any that it had stops working."""
    vessel, name = home.registry.get(vessel_id), secrets.token_urlsafe(_NAME_BYTES)
    require_contact(home, vessel, PAGE)
    if not address(home):
        raise SettingsError("Private pages have no address yet. Set `url` under [page] in frontcast.toml.")
    with home.transaction():
        row = [vessel_id, name, sha256(_key(home, name).encode()), stamp(home.now())]
        home.db.execute("INSERT OR REPLACE INTO pages VALUES (?, ?, ?, ?)", row)
        use_again(home, vessel_id, PAGE, by=by)
        home.audit(by, "issue page link", vessel.name)
        return cast(PageLink, link_of(home, vessel_id))


def revoke(home: Home, vessel_id: int, *, by: str) -> bool:
    """End a vessel's link, and say whether it had one."""
    with home.transaction():
        if had := home.db.execute("DELETE FROM pages WHERE vessel_id = ?", [vessel_id]).rowcount:
            home.audit(by, "revoke page link", home.registry.get(vessel_id).name)
    return bool(had)


def holder(home: Home, name: str, key: str | None) -> Vessel | None:
    """The vessel whose page has this name, and this key unless that is None, for as long as it uses the page."""
    row = home.db.execute("SELECT vessel_id, key_sha256 FROM pages WHERE name = ?", [name]).fetchone()
    if not row or (key is not None and not hmac.compare_digest(sha256(key.encode()), row[1])):
        return None
    vessel = home.registry.get(row[0])
    return vessel if contacts_on(home, vessel, PAGE) else None


def _key(home: Home, name: str) -> str:
    return base64.urlsafe_b64encode(key_for(home, f"page {name}")[:_KEY_BYTES]).decode()

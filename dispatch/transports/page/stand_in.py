"""The rehearsal of private pages: the listener on loopback, and a phone that opens each page at once."""

import base64
import functools
import json
import secrets
import sys
import threading
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

import httpx

from ....fleet.vessel import Vessel
from ...home import Home
from .. import listener, rehearsal
from ..http_server import http_server
from ..protocol import Connection, Consignment, HandOver, Result
from .posting import Posting
from .routes import page_routes


@asynccontextmanager
async def phones(home: Home, stop: threading.Event) -> AsyncIterator[Callable[[], Connection]]:
    """Its pages are named by their vessels' ids and share one passing key, so a rehearsal issues no real link."""
    key = secrets.token_urlsafe()

    def holder(opened: Home, name: str, given: str | None) -> Vessel | None:
        return opened.registry.get(int(name)) if secrets.compare_digest(given or "", key) else None

    open_home = functools.partial(Home.open, home.folder, rehearse=True, clock=home.now)
    routes = page_routes(holder, listener.home, per_minute=sys.maxsize)
    app = listener.public_app(open_home, [routes], max_per_minute=sys.maxsize)
    with http_server(app) as url:
        headers = {"Authorization": f"Bearer {key}"}
        async with httpx.AsyncClient(headers=headers, verify=False, trust_env=False, timeout=60) as client:
            yield lambda: _Phone(home, client, url)


class _Phone(Posting):
    def __init__(self, home: Home, client: httpx.AsyncClient, url: str) -> None:
        super().__init__(has_link=lambda vessel_id: True)
        self._home, self._client, self._url = home, client, url

    async def send(self, consignment: Consignment, hand_over: HandOver) -> Result:
        result, delivery = await super().send(consignment, hand_over), consignment.delivery
        if result.verdict == "accepted":
            page = f"{self._url}/v/{delivery.vessel_id}"
            latest = (await self._client.get(f"{page}/latest")).raise_for_status().json()
            for each in filter(None, [latest["chart"], *latest["notices"]]):
                if each["token"] == delivery.token:
                    got = base64.b64decode(each["message"]) if "message" in each else each["text"].encode()
                    rehearsal.receive(self._home, delivery, got)
                    seen = {"kind": "seen", "token": delivery.token, "id": "0" * 8, "at": 0, "now": 0}
                    (await self._client.post(f"{page}/taps", content=json.dumps(seen))).raise_for_status()
        return result

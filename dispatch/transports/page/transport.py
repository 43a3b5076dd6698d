"""Private pages as a transport. To send a message is to let its vessel's page show it."""

import asyncio
import json
import threading
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, suppress
from typing import cast
from urllib.parse import urlsplit

from flask import Blueprint

from ....config.broadband import PageAccount
from ....config.mail import is_loopback
from ....config.phrases import Phrase
from ....config.transports import PAGE
from ...home import Home
from ..contacts import contacts_on, some_of
from ..deadlines import Deadline
from ..heard import Incoming
from ..http import Answer, HttpClient
from ..protocol import Connection, Diagnosis, Result, Route, Transport, TransportError
from . import links, taps
from .posting import Posting
from .routes import page_routes
from .stand_in import phones

_LISTENER_IS_OFF = Phrase(
    "No private page can be opened, since the listener is off. Set `address` under [listener]."
)


class PrivatePages(Transport):
    def is_local(self, home: Home) -> bool:
        return True

    @asynccontextmanager
    async def route(self, home: Home, stop: threading.Event) -> AsyncIterator[Callable[[], Connection]]:
        if not home.settings.listener.address:
            raise TransportError(_LISTENER_IS_OFF)
        yield lambda: Posting(lambda vessel_id: links.is_issued(home, vessel_id))

    def stand_in(self, home: Home, stop: threading.Event) -> Route:
        return phones(home, stop)

    def blueprint(self) -> Blueprint:
        return page_routes()

    def read(self, raw: bytes) -> Incoming:
        return taps.read(raw)

    def check(self, home: Home) -> Iterator[Diagnosis]:
        url, listener = cast(PageAccount, home.account(PAGE)).url, home.settings.listener
        if not listener.address:
            yield "fault", _LISTENER_IS_OFF
        elif url:
            yield from _reached(url, Deadline(min(home.account(PAGE).timeout_seconds, 10)))
        users = [vessel for vessel in home.registry.vessels() if contacts_on(home, vessel, PAGE)]
        if without := [vessel for vessel in users if not links.is_issued(home, vessel.id)]:
            yield (
                "warning",
                Phrase(
                    "No link to a private page has been issued to: %(vessels)s.", vessels=some_of(without)
                ),
            )


def _reached(url: str, deadline: Deadline) -> Iterator[Diagnosis]:
    """What comes of calling the listener by its public address."""

    async def call() -> Answer | Result:
        client = HttpClient(url, deadline)
        try:
            return await client.post(f"{url}/v/check")
        finally:
            await client.close()

    answer, visitor = asyncio.run(call()), None
    if isinstance(answer, Result):
        yield (
            "warning",
            Phrase(
                "%(url)s cannot be reached from this machine (%(error)s). Check that Frontcast and your proxy are "
                "running, and try a link on a phone.",
                url=url,
                error=answer.detail,
            ),
        )
        return
    with suppress(ValueError, KeyError, TypeError):
        visitor = json.loads(answer.body)["visitor"]
    if not isinstance(visitor, str):
        yield (
            "fault",
            Phrase(
                "%(url)s does not lead to the listener. Check that Frontcast is running, and where your "
                "proxy sends it.",
                url=url,
            ),
        )
    elif is_loopback(visitor) and not is_loopback(urlsplit(url).hostname or ""):
        yield (
            "warning",
            Phrase(
                "Your proxy does not seem to say who each visitor is, so all of them share one limit. Have it send "
                "X-Forwarded-For."
            ),
        )
    else:
        yield "ok", Phrase("Private pages are served at %(url)s.", url=url)

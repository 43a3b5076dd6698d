"""Telegram as a transport. It tells a bot that a message is in its chat, and never that it was read."""

import asyncio
import json
import threading
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import asynccontextmanager
from typing import TypeVar, cast
from urllib.parse import urlsplit

from ....config.broadband import TelegramAccount
from ....config.mail import is_loopback
from ....config.phrases import Phrase
from ....config.transports import TELEGRAM
from ...home import Home
from ..contacts import contacts_on, some_of
from ..deadlines import Deadline, Stopped
from ..heard import Incoming
from ..protocol import Connection, Diagnosis, Route, Transport, TransportError
from . import chats, updates
from .bot import Bot
from .sending import ToChats
from .stand_in import made_up_chats

T = TypeVar("T")


class Telegram(Transport):
    def is_local(self, home: Home) -> bool:
        return is_loopback(urlsplit(_account(home).url).hostname or "")

    @asynccontextmanager
    async def route(self, home: Home, stop: threading.Event) -> AsyncIterator[Callable[[], Connection]]:
        await _bot(home, stop).close()  # a token that cannot be read or used is refused here
        yield lambda: ToChats(home, _bot(home, stop))

    def stand_in(self, home: Home, stop: threading.Event) -> Route:
        return made_up_chats(home, stop)

    def poll(self, home: Home, stop: threading.Event) -> None:
        try:
            _with_bot(home, stop, updates.poll)
        except TransportError:
            if stop.is_set():
                raise Stopped from None
            raise

    def read(self, raw: bytes) -> Incoming:
        return updates.read(raw)

    def show(self, raw: bytes) -> str:
        try:
            return json.dumps(json.loads(raw), indent=2, ensure_ascii=False).encode(errors="replace").decode()
        except ValueError:
            return super().show(raw)

    def check(self, home: Home) -> Iterator[Diagnosis]:
        yield _with_bot(home, threading.Event(), _examine)
        users = [vessel for vessel in home.registry.vessels() if contacts_on(home, vessel, TELEGRAM)]
        if waiting := [vessel for vessel in users if not chats.chat_of(home, vessel.id)]:
            yield (
                "warning",
                Phrase("These have not joined on Telegram: %(vessels)s.", vessels=some_of(waiting)),
            )


async def _examine(home: Home, bot: Bot) -> Diagnosis:
    name, webhook = await updates.learn_name(home, bot), await bot.ask("getWebhookInfo")
    if isinstance(webhook, dict) and webhook.get("url"):
        return "fault", Phrase(
            "Another program is reading this bot's messages. Give Frontcast a bot of its own."
        )
    return "ok", Phrase("Telegram knows the bot @%(name)s.", name=name)


def _account(home: Home) -> TelegramAccount:
    return cast(TelegramAccount, home.account(TELEGRAM))


def _bot(home: Home, stop: threading.Event) -> Bot:
    account = _account(home)
    return Bot(account.url, home.secret(TELEGRAM, "token") or "", Deadline(account.timeout_seconds, stop))


def _with_bot(home: Home, stop: threading.Event, job: Callable[[Home, Bot], Awaitable[T]]) -> T:
    async def run() -> T:
        bot = _bot(home, stop)
        try:
            return await job(home, bot)
        finally:
            await bot.close()

    return asyncio.run(run())

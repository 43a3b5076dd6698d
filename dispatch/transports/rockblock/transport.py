"""RockBLOCK as a transport: out by its API, and back by its webhook."""

import asyncio
import contextlib
import functools
import threading
from collections.abc import AsyncIterator, Callable, Iterator
from typing import TYPE_CHECKING, cast
from urllib.parse import urlsplit

from ....config import InputError, SettingsError
from ....config.iridium import ROCKBLOCK, RockBlockAccount
from ....config.mail import is_loopback
from ....config.phrases import Phrase
from ...home import Home
from ...outgoing.wrapping import Wrapping
from ..deadlines import Deadline
from ..heard import Incoming
from ..http import Answer
from ..protocol import Connection, Diagnosis, Prepared, Result, Transport
from . import stand_in, webhook
from .api import ApiConnection, Login, error_code, judged

if TYPE_CHECKING:
    from flask import Blueprint

_NOTHING_FOR_NOBODY = b"imei=000000000000000&data="
_AFTER_A_GOOD_LOGIN = (11, 12, 14, 16)


class RockBlock(Transport):
    def prepare(self, home: Home, message: Prepared) -> Wrapping:
        return Wrapping(f"imei={message.address}&data=".encode(), "hex")

    @contextlib.asynccontextmanager
    async def route(self, home: Home, stop: threading.Event) -> AsyncIterator[Callable[[], Connection]]:
        yield functools.partial(ApiConnection, _login(home), Deadline(_account(home).timeout_seconds, stop))

    @contextlib.asynccontextmanager
    async def stand_in(self, home: Home, stop: threading.Event) -> AsyncIterator[Callable[[], Connection]]:
        async with stand_in.service(home) as url:
            yield functools.partial(ApiConnection, Login(url, "rehearsal", "rehearsal"), Deadline(60))

    def is_local(self, home: Home) -> bool:
        return is_loopback(urlsplit(_account(home).url).hostname or "")

    def blueprint(self) -> "Blueprint":
        return webhook.routes

    def read(self, raw: bytes) -> Incoming:
        return Incoming.of_session(webhook.read_session(raw))

    def show(self, raw: bytes) -> str:
        with contextlib.suppress(InputError):
            return f"{webhook.read_session(raw).described()}\n\n{super().show(raw)}"
        return super().show(raw)

    def check(self, home: Home) -> Iterator[Diagnosis]:
        """The API has no call for this, so it is offered an empty message for a modem that cannot exist."""
        answer = asyncio.run(_offer_nothing(_login(home), min(_account(home).timeout_seconds, 15)))
        if isinstance(answer, Result):
            yield (
                "fault",
                Phrase("RockBLOCK cannot be reached (%(said)s). Check the network.", said=answer.detail),
            )
        elif error_code(answer) in _AFTER_A_GOOD_LOGIN:
            yield "ok", Phrase("RockBLOCK takes our login.")
        else:
            yield "fault", judged(answer).detail
        if not home.secret(ROCKBLOCK, "webhook_key"):
            yield "warning", Phrase("The webhook has no key, so no reply comes from a RockBLOCK.")
        elif not webhook.usable_key(home):
            yield "fault", Phrase("The webhook's key could be guessed. Use 20 or more letters and digits.")
        elif not home.settings.listener.address:
            yield "warning", Phrase("The listener is off, so no reply comes from a RockBLOCK.")
        else:
            yield "ok", Phrase("Replies are taken at the webhook.")


async def _offer_nothing(login: Login, seconds: float) -> Answer | Result:
    connection = ApiConnection(login, Deadline(seconds))
    try:
        return await connection.post(_NOTHING_FOR_NOBODY)
    finally:
        await connection.close()


def _account(home: Home) -> RockBlockAccount:
    return cast(RockBlockAccount, home.account(ROCKBLOCK))


def _login(home: Home) -> Login:
    account = _account(home)
    if not (password := home.secret(ROCKBLOCK, "password")):
        raise SettingsError(
            "RockBLOCK has no password. Set FRONTCAST_ROCKBLOCK_PASSWORD, or `password_file` under [rockblock]."
        )
    return Login(account.url, account.username or "", password)

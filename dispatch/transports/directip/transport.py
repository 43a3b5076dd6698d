"""DirectIP as a transport: frames out to the gateway, and sessions back to a port of ours."""

import contextlib
import functools
import os
import socket
import threading
from collections.abc import AsyncIterator, Callable, Iterator
from typing import cast

from ....config import InputError, SettingsError
from ....config.accounts import Account
from ....config.iridium import DIRECTIP, DirectIpAccount
from ....config.mail import is_loopback
from ....config.phrases import Phrase
from ...home import Home
from ...outgoing.wrapping import Wrapping
from .. import evidence
from ..deadlines import Deadline
from ..heard import Incoming
from ..protocol import Connection, Diagnosis, OpenHome, Prepared, Transport, TransportError, failure_words
from . import frames, listener, stand_in
from .gateway import GatewayConnection

_MTMSNS = 65_535


class DirectIp(Transport):
    def prepare(self, home: Home, message: Prepared) -> Wrapping:
        """We choose the MTMSN, so that a pickup settles even a message whose confirmation was lost."""
        (payload,) = message.contents
        number = (message.id - 1) % _MTMSNS + 1
        frame = frames.write_terminated(frames.Terminated(number, message.address, payload))
        return Wrapping(frame.removesuffix(payload))

    @contextlib.asynccontextmanager
    async def route(self, home: Home, stop: threading.Event) -> AsyncIterator[Callable[[], Connection]]:
        account = _account(home)
        yield functools.partial(GatewayConnection, account.gateway, Deadline(account.timeout_seconds, stop))

    @contextlib.asynccontextmanager
    async def stand_in(self, home: Home, stop: threading.Event) -> AsyncIterator[Callable[[], Connection]]:
        async with stand_in.gateway(home) as address:
            yield functools.partial(GatewayConnection, address, Deadline(60))

    def is_local(self, home: Home) -> bool:
        return is_loopback(_account(home).gateway[0])

    @contextlib.contextmanager
    def listening(self, open_home: OpenHome, account: Account) -> Iterator[int | None]:
        def keep(frame: bytes) -> None:
            with open_home() as home:
                evidence.keep(home, DIRECTIP, frame, rehearsal=False)

        account, port = cast(DirectIpAccount, account), None
        with contextlib.ExitStack() as stack:
            try:
                if account.own_port:
                    port = stack.enter_context(listener.listening(*account.own_port, account.networks, keep))
            except OSError as error:
                raise SettingsError(
                    "DirectIP cannot listen at %(address)s (%(strerror)s). Choose another address or port for it.",
                    address=account.listen,
                    strerror=os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror,
                ) from error
            yield port

    def read(self, raw: bytes) -> Incoming:
        return Incoming.of_session(frames.read_session(raw))

    def show(self, raw: bytes) -> str:
        """Its fields, as far as they can be read, and then its bytes."""
        fields = ""
        with contextlib.suppress(InputError):
            fields = frames.read_session(raw).described()
        with contextlib.suppress(InputError):
            answer = frames.read_confirmation(raw)
            imei = answer.imei if answer.imei.isdecimal() else "?"
            fields = (
                f"IMEI: {imei}\nMTMSN: {answer.number}\nAuto ID: {answer.reference}\nStatus: {answer.status}"
            )
        rows = (raw[start : start + 16].hex(" ") for start in range(0, len(raw), 16))
        return "\n".join([fields, "", *rows]).strip()

    def check(self, home: Home) -> Iterator[Diagnosis]:
        account = _account(home)
        host, port = account.gateway
        try:
            socket.create_connection((host, port), min(account.timeout_seconds, 15)).close()
        except (OSError, UnicodeError) as error:
            raise TransportError(
                "The gateway %(host)s cannot be reached (%(said)s). Check its name and port, and that your "
                "provider allows our internet address.",
                host=f"{host}:{port}",
                said=failure_words(error),
            ) from None
        yield (
            "ok",
            Phrase(
                "The gateway %(host)s answers. Only a first message will show whether it takes ours.",
                host=f"{host}:{port}",
            ),
        )
        if account.listen:
            yield "ok", Phrase("Pickups and replies are taken at %(address)s.", address=account.listen)
        else:
            yield (
                "warning",
                Phrase("We do not listen for the gateway, so no pickup or reply comes by DirectIP."),
            )


def _account(home: Home) -> DirectIpAccount:
    return cast(DirectIpAccount, home.account(DIRECTIP))

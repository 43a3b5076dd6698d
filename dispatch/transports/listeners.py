"""Every port on which a running service takes calls from outside. Each is off until the settings name it."""

from collections.abc import Iterator
from contextlib import ExitStack
from typing import TYPE_CHECKING

from ...config import FrontcastError
from ...config.accounts import Account
from ...config.phrases import cause, joined
from ...config.transports import TRANSPORTS
from ..home import Home
from .listener import Listener
from .protocol import OpenHome, transport

if TYPE_CHECKING:
    from flask import Blueprint


def public_routes() -> Iterator["Blueprint"]:
    """The routes that the transports give the HTTP listener."""
    return filter(None, (transport(name).blueprint() for name in TRANSPORTS))


class Listeners:
    """The HTTP listener, and in a live home the ports that transports keep for themselves."""

    def __init__(self, open_home: OpenHome) -> None:
        self._open_home, self._http = open_home, Listener(open_home, public_routes)
        self._ports = {name: ExitStack() for name in TRANSPORTS}
        self._accounts: dict[str, Account | None] = {}

    def follow(self, home: Home) -> str:
        """Start, move and stop them as the settings say. Gives the trouble with any, and tries that again next time."""
        troubles = []
        for name in (None, *TRANSPORTS):
            try:
                if name is None:
                    self._http.follow(home.settings.listener)
                else:
                    self._follow(name, None if home.rehearsal else home.account(name))
            except FrontcastError as error:
                troubles.append(cause(error))
        return joined(" ", troubles)

    def _follow(self, name: str, account: Account | None) -> None:
        if account != self._accounts.get(name):
            self._ports[name].close()
            self._accounts[name] = None
            if account is not None:
                self._ports[name].enter_context(transport(name).listening(self._open_home, account))
            self._accounts[name] = account

    def close(self) -> None:
        self._http.close()
        for port in self._ports.values():
            port.close()

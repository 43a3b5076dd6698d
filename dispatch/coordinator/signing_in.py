"""A sign-in to a mail provider that the console has begun, and that ends in the coordinator's browser."""

import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack

from ...config.errors import described
from ..home import Home
from ..transports.mail.sign_in import Provider, SignIn
from . import configuring
from .transports import keep_rehearsing


class PendingSignIn:
    """Waits in a thread for the browser to come back, and then keeps the token and the provider's servers."""

    def __init__(
        self,
        open_home: Callable[[], AbstractContextManager[Home]],
        provider: Provider,
        *,
        tenant: str,
        client_id: str,
        client_secret: str | None,
        address: str,
        back_to: str,
        by: str,
    ) -> None:
        self._sign_in, listening = SignIn(provider, tenant, client_id, address), ExitStack()
        self.page = listening.enter_context(self._sign_in.listening(back_to))
        """The provider's page, for the coordinator to open."""
        self.problem = ""
        self.is_over = False
        changes = {"username": address, "sender": address, "smtp": provider.smtp, "imap": provider.imap}

        def finish() -> None:
            try:
                with listening:
                    returned_to = self._sign_in.wait()
                with open_home() as home:
                    token = self._sign_in.refresh_token(home, returned_to, client_secret)
                    keep_rehearsing(home, by=by)
                    configuring.change_oauth(home, changes, self._sign_in.oauth, token, client_secret, by=by)
            except Exception as error:
                self.problem = described(error)
            finally:
                self.is_over = True

        threading.Thread(target=finish, name="sign-in", daemon=True).start()

    def came_back(self, address: str) -> None:
        """Take the address that a browser on another machine ended at."""
        self._sign_in.came_back(address)

    def abandon(self) -> None:
        self._sign_in.abandon()

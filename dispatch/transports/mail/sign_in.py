"""Signing in to Microsoft or Google in a browser, as RFC 8252 has it: a code with PKCE, returned to loopback.

The device flow is not used. Google gives it no access to mail, and many Microsoft tenants block it.
"""

import base64
import hashlib
import http.server
import queue
import secrets
import socketserver
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from ....config import InputError
from ....config.mail import OAuthSettings
from ...home import Home
from ..deadlines import Deadline
from .oauth import GrantRefusedError, ask_for_tokens
from .servers import server_words

_SIGNING_IN_TAKES_SECONDS = 600


@dataclass(frozen=True, slots=True)
class Provider:
    """A provider's addresses. Those for OAuth2 may hold `{tenant}`."""

    authorize_url: str
    token_url: str
    scope: str
    smtp: str
    imap: str
    loopback: str
    """The name for this machine that its registration form accepts."""
    needs_secret: bool = False
    asking: Mapping[str, str] = field(default_factory=dict)
    """More parameters for `authorize_url`."""

    def tenant_in(self, token_url: str) -> str | None:
        """The tenant that a token endpoint names, which may be empty, or None if it is another provider's."""
        before, _, after = self.token_url.partition("{tenant}")
        is_ours = token_url.startswith(before) and token_url.endswith(after)
        return token_url.removeprefix(before).removesuffix(after) if is_ours else None


PROVIDERS = {
    "microsoft": Provider(
        "https://login.microsoftonline.com/{tenant}/oauth2/v2.0/authorize",
        "https://login.microsoftonline.com/{tenant}/oauth2/v2.0/token",
        "https://outlook.office.com/SMTP.Send https://outlook.office.com/IMAP.AccessAsUser.All offline_access",
        smtp="smtp://smtp.office365.com:587",
        imap="imaps://outlook.office365.com",
        loopback="localhost",
    ),
    "google": Provider(
        "https://accounts.google.com/o/oauth2/v2/auth",
        "https://oauth2.googleapis.com/token",
        "https://mail.google.com/",
        smtp="smtp://smtp.gmail.com:587",
        imap="imaps://imap.gmail.com",
        loopback="127.0.0.1",
        needs_secret=True,
        asking={"access_type": "offline", "prompt": "consent"},  # or a second sign-in gets no refresh token
    ),
}


class SignIn:
    """One visit to a provider's page. The browser is then sent to an address on this machine, with a code."""

    def __init__(self, provider: Provider, tenant: str, client_id: str, username: str) -> None:
        self.oauth = OAuthSettings.checked(
            {
                "token_url": provider.token_url.format(tenant=tenant),
                "client_id": client_id,
                "scope": provider.scope,
            },
            "OAuth2",
        )
        self._provider, self._tenant, self._username = provider, tenant, username
        self._state, self._verifier = secrets.token_urlsafe(16), secrets.token_urlsafe(48)
        self._redirect_uri = ""
        self._returns: queue.Queue[str] = queue.Queue()

    @contextmanager
    def listening(self, back_to: str | None = None) -> Iterator[str]:
        """Listen for the browser's return, and give the address of the page to open.

        The browser is then sent on to `back_to`, or else told that it is done.
        """
        sign_in = self

        class Return(http.server.BaseHTTPRequestHandler):
            def do_GET(self) -> None:
                if not sign_in._answer(self.path):
                    return self.send_error(404)
                self.send_response(303 if back_to else 200)
                if back_to:
                    self.send_header("Location", back_to)
                self.send_header("Content-Type", "text/plain")
                self.end_headers()
                self.wfile.write(b"You may close this page, and go back to Frontcast.\n")
                return sign_in._returns.put(self.path)

            def log_message(self, format: str, *args: Any) -> None:
                """Log nothing, since the address holds the code."""

        with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Return) as server:
            server.daemon_threads = True  # browsers open connections that they never use
            self._redirect_uri = f"http://{self._provider.loopback}:{server.server_address[1]}"
            threading.Thread(target=server.serve_forever, args=[0.1], daemon=True).start()
            try:
                yield self._page()
            finally:
                server.shutdown()

    def wait(self) -> str:
        """The address that the browser came back to."""
        for _ in range(_SIGNING_IN_TAKES_SECONDS):  # in short waits, which Ctrl-C can end on Windows too
            try:
                return self._returns.get(timeout=1)
            except queue.Empty:
                continue
        raise InputError(
            "Nobody signed in within ten minutes. Try again, with --no-browser if your browser is on another machine."
        )

    def came_back(self, address: str) -> None:
        """End the wait with an address that was copied from the browser."""
        self._checked_answer(address)
        self._returns.put(address)

    def abandon(self) -> None:
        """End the wait with no answer."""
        self._returns.put("")

    def refresh_token(self, home: Home, returned_to: str, client_secret: str | None) -> str:
        """Trade the code in the address that the browser came back to."""
        answer = self._checked_answer(returned_to)
        if "code" not in answer:
            said = server_words(f"{answer['error']} {answer.get('error_description', '')}")
            raise GrantRefusedError("The sign-in was refused (%(said)s). Nothing was changed.", said=said)
        grant = {
            "grant_type": "authorization_code",
            "code": answer["code"],
            "code_verifier": self._verifier,
            "redirect_uri": self._redirect_uri,
            "client_secret": client_secret,
        }
        tokens = ask_for_tokens(home, self.oauth, grant, Deadline(home.settings.mail.timeout_seconds))
        if tokens.refresh is None:
            raise GrantRefusedError(
                "The provider gave no lasting token. Let the application have offline access, and try again."
            )
        return tokens.refresh

    def _page(self) -> str:
        challenge = base64.urlsafe_b64encode(hashlib.sha256(self._verifier.encode()).digest())
        query = {
            "response_type": "code",
            "client_id": self.oauth.client_id,
            "scope": self.oauth.scope,
            "redirect_uri": self._redirect_uri,
            "login_hint": self._username,
            "state": self._state,
            "code_challenge": challenge.decode().rstrip("="),
            "code_challenge_method": "S256",
            **self._provider.asking,
        }
        return f"{self._provider.authorize_url.format(tenant=self._tenant)}?{urlencode(query)}"

    def _checked_answer(self, address: str) -> dict[str, str]:
        if answer := self._answer(address):
            return answer
        raise InputError(
            "That is not the address that this sign-in ended at. Try again, and copy all of it from the "
            "browser's address bar."
        )

    def _answer(self, address: str) -> dict[str, str]:
        """The provider's answer in an address, or nothing if it is no answer to this sign-in."""
        answer = dict(parse_qsl(urlsplit("?" + address.strip(" \t\"'<>").partition("?")[2]).query))
        is_ours = secrets.compare_digest(
            answer.get("state", "").encode(errors="replace"), self._state.encode()
        )
        return answer if is_ours and answer.keys() & {"code", "error"} else {}

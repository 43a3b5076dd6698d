"""OAuth2 tokens (RFC 6749): trading a refresh token for access, and keeping the newest refresh token."""

import contextlib
import os
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import filelock

from ....config.mail import OAuthSettings
from ....intake.files import unwritable, write_whole
from ...home import Home
from ...store.records import read_mark, sha256, write_mark
from ..deadlines import Deadline
from .servers import MailServerError, find_secret, read_secret, server_words, tls_context

REFRESH_TOKEN_FILE = Path("oauth-refresh-token.txt")
CLIENT_SECRET_VARIABLE = "FRONTCAST_OAUTH_CLIENT_SECRET"
_REFRESH_TOKEN_VARIABLE = "FRONTCAST_OAUTH_REFRESH_TOKEN"


class GrantRefusedError(MailServerError):
    """The provider answered, and gave no token."""


@dataclass(frozen=True, slots=True)
class Tokens:
    access: str = field(repr=False)
    refresh: str | None = field(repr=False)
    good_until: float
    """Half of the access token's life, in seconds since 1970."""


_granted: dict[tuple[Path, OAuthSettings, str | None], Tokens] = {}


def access_token(home: Home, oauth: OAuthSettings, deadline: Deadline) -> str:
    """A token for the mail servers, fetched anew when it is old or the refresh token has been replaced."""
    with _one_at_a_time(home, oauth, deadline):
        newest, *older = _refresh_tokens(home, oauth)
        tokens = _granted.get((home.folder, oauth, newest))
        if tokens is None or time.time() >= tokens.good_until:
            try:
                tokens = _refresh(home, oauth, newest, deadline)
            except GrantRefusedError:
                if not older:
                    raise
                tokens = _refresh(home, oauth, older[0], deadline)
            _granted.pop((home.folder, oauth, newest), None)
            _granted[home.folder, oauth, _refresh_tokens(home, oauth)[0]] = tokens
        return tokens.access


def forget(access: str) -> None:
    """Drop an access token that a server has refused."""
    for key, tokens in list(_granted.items()):
        if tokens.access == access:
            _granted.pop(key, None)


def keep_refresh_token(home: Home, oauth: OAuthSettings, token: str) -> None:
    """Store a token privately. From now on it outranks the one that is in the environment."""
    with _one_at_a_time(home, oauth, Deadline(2 * home.settings.mail.timeout_seconds)):
        _store(home, oauth, token)


def _store(home: Home, oauth: OAuthSettings, token: str) -> None:
    if given := os.environ.get(_REFRESH_TOKEN_VARIABLE):
        _is_newer(home, given, _stored(home, oauth))
    write_whole(_token_file(home, oauth), token.encode(), private=True)


def ask_for_tokens(
    home: Home, oauth: OAuthSettings, grant: Mapping[str, str | None], deadline: Deadline
) -> Tokens:
    """Offer a grant at the provider's token endpoint."""
    import httpx

    form = {"client_id": oauth.client_id, "scope": oauth.scope, **grant}
    if "client_secret" not in form:
        form["client_secret"] = find_secret(CLIENT_SECRET_VARIABLE, home.path(oauth.client_secret_file))
    data = {name: value for name, value in form.items() if value}
    try:
        with httpx.Client(timeout=deadline.seconds, verify=tls_context(home)) as client:
            reply = dict(deadline.call(lambda: client.post(oauth.token_url, data=data)).json())
        seconds = float(reply.get("expires_in") or 300)
    except (httpx.HTTPError, httpx.InvalidURL, TimeoutError, ValueError, TypeError) as error:
        raise _no_token(oauth, error) from None
    if not reply.get("access_token"):
        said = " ".join(str(reply[key]) for key in ("error", "error_description") if key in reply)
        raise GrantRefusedError(
            "The OAuth2 login was refused (%(said)s). Check the client id and secret, or run `frontcast mail "
            "login`.",
            said=server_words(said, *map(form.get, ("client_secret", "refresh_token", "code")))[:200],
        )
    refresh = str(reply.get("refresh_token") or "") or None
    return Tokens(str(reply["access_token"]), refresh, time.time() + seconds / 2)


def _refresh(home: Home, oauth: OAuthSettings, token: str | None, deadline: Deadline) -> Tokens:
    grant = {"grant_type": "refresh_token" if token else "client_credentials", "refresh_token": token}
    tokens = ask_for_tokens(home, oauth, grant, deadline)
    if token and tokens.refresh not in (None, token):
        _store(home, oauth, str(tokens.refresh))
    return tokens


def _refresh_tokens(home: Home, oauth: OAuthSettings) -> list[str | None]:
    """The environment's token and the stored one, the newer first. None logs in as the application."""
    given = os.environ.get(_REFRESH_TOKEN_VARIABLE)
    if not given:
        return [read_secret(_token_file(home, oauth))] if oauth.refresh_token_file else [None]
    stored = _stored(home, oauth)
    ranked = (given, stored) if _is_newer(home, given, stored) else (stored, given)
    return list(dict.fromkeys(filter(None, ranked)))


def _is_newer(home: Home, given: str, stored: str) -> bool:
    """Whether nothing has been stored since the environment's token was first seen. Only digests are noted."""
    mark, digest = f"oauth token {sha256(os.fsencode(given))[:32]} came after", sha256(stored.encode())[:32]
    if read_mark(home.db, mark) is None:
        write_mark(home.db, mark, digest)
    return read_mark(home.db, mark) == digest


def _stored(home: Home, oauth: OAuthSettings) -> str:
    file = _token_file(home, oauth)
    return read_secret(file) if file.is_file() and file.stat().st_size else ""


def _token_file(home: Home, oauth: OAuthSettings) -> Path:
    return home.path(oauth.refresh_token_file) or home.folder / REFRESH_TOKEN_FILE


@contextlib.contextmanager
def _one_at_a_time(home: Home, oauth: OAuthSettings, deadline: Deadline) -> Iterator[None]:
    """Among all of a home's threads and processes, since a provider may honour each refresh token only once."""
    lock, until = filelock.FileLock(home.folder / "locks" / "oauth"), time.monotonic() + deadline.seconds
    try:
        while not lock.is_locked:
            deadline.check(until)
            with contextlib.suppress(filelock.Timeout):
                lock.acquire(timeout=0.1)
    except TimeoutError as error:
        raise _no_token(oauth, error) from None
    except OSError as error:
        raise unwritable(home.folder, error) from error
    try:
        yield
    finally:
        lock.release()


def _no_token(oauth: OAuthSettings, error: Exception) -> MailServerError:
    return MailServerError(
        "%(token_url)s gave no OAuth2 token (%(name)s). Check `token_url` and the network.",
        token_url=oauth.token_url,
        name=type(error).__name__,
    )

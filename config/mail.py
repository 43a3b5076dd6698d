"""How a home reaches its mail servers. Secrets are never settings: they come from the environment or a file."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import unquote, urlsplit

import pydantic

from .accounts import Account, EncryptedUrl
from .accounts import is_loopback as is_loopback
from .phrases import Phrase
from .toml_tables import Table

_PORTS = {"smtp": 587, "smtps": 465, "imap": 143, "imaps": 993}


def _mail_address(text: str) -> str:
    if not re.fullmatch(r"[\w.!#$%&'*+/=?^`{|}~-]+@[A-Za-z0-9.-]+", text, re.ASCII):
        raise ValueError(
            Phrase("%(text)s is not a mail address. Write it as name@example.org", text=repr(text))
        )
    return text


MailAddress = Annotated[str, pydantic.AfterValidator(_mail_address)]


@dataclass(frozen=True, slots=True)
class Server:
    """A mail server's URL, taken apart."""

    scheme: str
    host: str
    port: int
    username: str | None = None
    password: str | None = field(default=None, repr=False)

    @classmethod
    def parse(cls, url: str, protocol: Literal["smtp", "imap"]) -> Self:
        """The server that a URL names, or a ValueError that never repeats the URL, which may hold a password."""
        try:
            parts = urlsplit(url.strip())
            if parts.scheme in (protocol, f"{protocol}s") and parts.hostname:
                username, password = (unquote(p) if p else None for p in (parts.username, parts.password))
                return cls(
                    parts.scheme, parts.hostname, parts.port or _PORTS[parts.scheme], username, password
                )
        except ValueError:
            pass
        raise ValueError(
            Phrase(
                "write the server as %(protocol)s://host:port or %(protocol)ss://host:port", protocol=protocol
            )
        )

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"

    @property
    def implicit_tls(self) -> bool:
        return self.scheme.endswith("s")

    @property
    def loopback(self) -> bool:
        return is_loopback(self.host)


class OAuthSettings(Table):
    """An OAuth2 login. With a refresh token it acts as a user, and without one as the application."""

    token_url: EncryptedUrl
    """The provider's token endpoint."""
    client_id: str
    """The application's id, as registered with the provider."""
    scope: str = ""
    """What the token is asked for, as the provider spells it."""
    client_secret_file: Path | None = None
    """Or set FRONTCAST_OAUTH_CLIENT_SECRET."""
    refresh_token_file: Path | None = None
    """Rewritten when the provider issues a new token. Or set FRONTCAST_OAUTH_REFRESH_TOKEN: the newer is used."""


class MailSettings(Account):
    """The `[mail]` table: the account that a home sends and reads with."""

    smtp: str | None = None
    """The server that sends, as smtp://host:587 or smtps://host:465. Unset, no mail leaves."""
    imap: str | None = None
    """The server that holds receipts and replies, as imaps://host."""
    imap_folder: str = "INBOX"
    """The IMAP folder to read, besides Junk."""
    maildir: Path | None = None
    """A Maildir that holds receipts and replies."""
    sender: MailAddress | None = None
    """The address that messages come from, and that receipts and replies return to."""
    username: str | None = None
    """The login, for both servers."""
    password_file: Path | None = None
    """A file that holds the password. Or set FRONTCAST_MAIL_PASSWORD."""
    oauth: OAuthSettings | None = None
    ca_file: Path | None = None
    """Certificates to trust beside the public authorities, for a server whose own is private."""
    max_per_minute: float | None = pydantic.Field(default=None, gt=0)
    """The most mails to send in a minute. Unset, it is 30, and unlimited to a server on this machine."""

    @pydantic.field_validator("smtp", "imap")
    @classmethod
    def _server(cls, url: str | None, info: pydantic.ValidationInfo) -> str | None:
        if url and Server.parse(url, "smtp" if info.field_name == "smtp" else "imap").password:
            raise ValueError("keep the password out of the settings. Use password_file instead")
        return url or None

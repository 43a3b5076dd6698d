"""The settings of the transports that need a phone and the internet: private pages and Telegram."""

import re
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import pydantic

from .accounts import Account
from .mail import is_loopback
from .phrases import Phrase


def _encrypted(url: str) -> str:
    """A web address with no closing slash, to which a secret may be sent."""
    url = url.strip().rstrip("/")
    url = url if "://" in url else f"https://{url}"
    if re.fullmatch(r"https?://[\w.:\[\]-]+(/[\w./~-]*)?", url, re.ASCII):
        with suppress(ValueError):
            parts = urlsplit(url)
            if parts.port != 0 and (parts.scheme == "https" or is_loopback(parts.hostname or "")):
                return url
    raise ValueError(Phrase("give the whole address, starting with https://"))


class PageAccount(Account):
    """The `[page]` table: where vessels find their private pages."""

    url: str | None = None
    """The listener's public address, such as `https://boats.example.org`. Or set FRONTCAST_PAGE_URL."""

    @pydantic.field_validator("url")
    @classmethod
    def _url(cls, url: str | None) -> str | None:
        return _encrypted(url) if url else None


class TelegramAccount(Account):
    """The `[telegram]` table: the cooperative's own bot."""

    token_file: Path | None = None
    """A file that holds the bot's token. Or set FRONTCAST_TELEGRAM_TOKEN."""
    url: str = "https://api.telegram.org"
    """The Bot API's server. Or set FRONTCAST_TELEGRAM_URL."""

    @pydantic.field_validator("url")
    @classmethod
    def _url(cls, url: str) -> str:
        return _encrypted(url)

"""What the settings of every transport have in common."""

import ipaddress
from typing import Annotated
from urllib.parse import urlsplit

import pydantic

from .phrases import Phrase
from .toml_tables import Table


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _encrypted(url: str) -> str:
    parts = urlsplit(url)
    is_safe = parts.scheme == "https" or (parts.scheme == "http" and is_loopback(parts.hostname or ""))
    if not (is_safe and parts.hostname and parts.port != 0 and url.isprintable()):
        raise ValueError(Phrase("it must start with https://"))
    return url


EncryptedUrl = Annotated[str, pydantic.AfterValidator(_encrypted)]
"""Where a secret may be sent: by HTTPS, or to this machine."""


class Account(Table):
    """A transport's table in the settings: where its service is, who we are there, and how fast we send."""

    max_connections: int = pydantic.Field(default=2, ge=1, le=16)
    """How many messages are sent at once."""
    max_per_minute: float | None = pydantic.Field(default=None, gt=0)
    """The most messages to send in a minute. Unset, it is the service's usual pace."""
    timeout_seconds: float = pydantic.Field(default=60, gt=0, le=600)
    """How long each step with the service may take, from question to whole answer."""
    retry_seconds: float = pydantic.Field(default=30, ge=0)
    """The wait after a first temporary refusal. It doubles each time, up to an hour."""

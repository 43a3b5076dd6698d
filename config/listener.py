"""The settings of the listener, which is all of Frontcast that the internet may reach."""

import ipaddress
from urllib.parse import urlsplit

import pydantic

from .mail import is_loopback
from .phrases import Phrase
from .toml_tables import Table


class ListenerSettings(Table):
    """The `[listener]` table. The listener serves private pages and takes webhooks, and never the console."""

    address: str | None = None
    """Where it listens, such as `127.0.0.1:8081`. Unset, it is off."""
    proxy: str | None = None
    """The IP address that your HTTPS proxy connects from, and whose `X-Forwarded-For` is believed. Unset, a
    listener on loopback believes this machine, and any other believes nobody."""
    max_per_minute: int = pydantic.Field(default=600, ge=10)
    """The most requests from one internet address. One that is refused counts as ten."""

    @pydantic.field_validator("address")
    @classmethod
    def _host_and_port(cls, address: str | None) -> str | None:
        if address:
            split_address(address)
        return address.strip() if address else None

    @pydantic.field_validator("proxy")
    @classmethod
    def _an_ip_address(cls, proxy: str | None) -> str | None:
        try:
            return str(ipaddress.ip_address(proxy.strip())) if proxy else None
        except ValueError:
            raise ValueError(Phrase("give an IP address, such as 127.0.0.1")) from None

    @property
    def host_and_port(self) -> tuple[str, int] | None:
        return split_address(self.address) if self.address else None

    @property
    def trusted_proxy(self) -> str | None:
        host = self.host_and_port[0] if self.host_and_port else ""
        return self.proxy or (("::1" if ":" in host else "127.0.0.1") if is_loopback(host) else None)


def split_address(address: str) -> tuple[str, int]:
    """The host and port in `host:port`, or a ValueError for a settings table to report."""
    try:
        parts = urlsplit(f"//{address.strip()}")
        if parts.hostname and parts.port is not None and not (parts.path or parts.username):
            return parts.hostname, parts.port
    except ValueError:
        pass
    raise ValueError(Phrase("give a host and a port, such as 127.0.0.1:8081"))

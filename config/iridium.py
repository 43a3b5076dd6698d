"""The accounts by which Iridium modems are reached without mail."""

import ipaddress
from pathlib import Path
from typing import Self
from urllib.parse import urlsplit

import pydantic

from .accounts import Account, EncryptedUrl
from .listener import split_address
from .phrases import Phrase

DIRECTIP, ROCKBLOCK = "directip", "rockblock"

_WIDEST_NETWORK = {
    4: 16,
    6: 48,
}  # DirectIP has no login, so a wider one would let strangers speak for a vessel


class DirectIpAccount(Account):
    """The `[directip]` table."""

    url: str | None = None
    """The gateway, as tcp://host:port. Or set FRONTCAST_DIRECTIP_URL."""
    listen: str | None = None
    """Where the gateway calls us with pickups and replies, such as `0.0.0.0:10800`. Unset, nothing listens."""
    allow: tuple[str, ...] = ()
    """The IP addresses or networks from which the gateway calls. All others are refused."""

    @pydantic.field_validator("url")
    @classmethod
    def _a_gateway(cls, url: str | None) -> str | None:
        return f"tcp://{_checked_gateway(url)}" if url else None

    @pydantic.field_validator("listen")
    @classmethod
    def _a_port(cls, address: str | None) -> str | None:
        return address.strip() if address and split_address(address) else None

    @pydantic.field_validator("allow")
    @classmethod
    def _networks(cls, allowed: tuple[str, ...]) -> tuple[str, ...]:
        for text in allowed:
            try:
                network = ipaddress.ip_network(text, strict=False)
            except ValueError:
                raise ValueError(
                    Phrase("'%(text)s' is not an IP address, such as 192.0.2.1", text=text)
                ) from None
            if network.prefixlen < _WIDEST_NETWORK[network.version] and not network.is_loopback:
                raise ValueError(
                    Phrase("'%(text)s' allows too many. Give the gateway's own addresses", text=text)
                )
        return allowed

    @pydantic.model_validator(mode="after")
    def _somebody_is_allowed(self) -> Self:
        if self.listen and not self.allow:
            raise ValueError(Phrase("to listen, we need the addresses from which the gateway calls"))
        return self

    @property
    def gateway(self) -> tuple[str, int]:
        parts = urlsplit(self.url or "")
        return parts.hostname or "", parts.port or 0

    @property
    def own_port(self) -> tuple[str, int] | None:
        return split_address(self.listen) if self.listen else None

    @property
    def networks(self) -> list[ipaddress.IPv4Network | ipaddress.IPv6Network]:
        return [ipaddress.ip_network(text, strict=False) for text in self.allow]


def _checked_gateway(url: str) -> str:
    address = url.strip().removeprefix("tcp://").removesuffix("/")
    try:
        if split_address(address)[1]:
            return address
    except ValueError:
        pass
    raise ValueError(Phrase("give the gateway's name and port, such as tcp://gateway.example:10800"))


class RockBlockAccount(Account):
    """The `[rockblock]` table."""

    username: str | None = None
    """The login of your RockBLOCK account."""
    password_file: Path | None = None
    """A file that holds its password. Or set FRONTCAST_ROCKBLOCK_PASSWORD."""
    webhook_key_file: Path | None = None
    """A file that holds the secret end of the webhook's address. Or set FRONTCAST_ROCKBLOCK_WEBHOOK_KEY."""
    url: EncryptedUrl = "https://rockblock.rock7.com/rockblock/MT"
    """The API that takes messages."""

"""The table of transports. A new transport is one row here, and its folder in `dispatch/transports`."""

import os
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Literal

from .accounts import Account
from .broadband import PageAccount, TelegramAccount
from .iridium import DIRECTIP, ROCKBLOCK, DirectIpAccount, RockBlockAccount
from .mail import MailSettings
from .phrases import Phrase

AddressKind = Literal["mail", "inmarsat-number", "imei", "none"]
"""What a vessel's address is, and so how it is checked. With `none`, the transport knows the vessel itself."""


@dataclass(frozen=True, slots=True)
class FormField:
    """One of an account's settings, as the console asks for it."""

    key: str
    label: str
    hint: str = ""
    _: KW_ONLY
    secret: bool = False
    """It is kept in a private file, which the setting `KEY_file` names, and is never shown."""
    made_by_us: bool = False
    """A secret that the console makes up and shows once, for the coordinator to give to the service."""
    example: str = ""
    variable: str = ""
    """The environment variable that takes its place."""

    @property
    def setting(self) -> str:
        return f"{self.key}_file" if self.secret else self.key

    def from_environment(self) -> str | None:
        return os.environ.get(self.variable) if self.variable else None


@dataclass(frozen=True, slots=True, kw_only=True)
class TransportProfile:
    """All that the program knows of a transport without loading it."""

    title: str
    """What the console calls it."""
    implementation: str
    """Its `Transport`, with its stand-in and its check, as `module:name` inside `frontcast.dispatch.transports`."""
    account: type[Account]
    """Its table in the settings, which has the transport's name."""
    needs: str
    """The key of the field without which it is not set up."""
    fields: tuple[FormField, ...]
    addresses: tuple[AddressKind, ...]
    """The kinds of address that its links may take."""
    suffix: str = ".txt"
    """The ending of a file that holds a message as it went, or something as it came back."""
    per_minute: float | None = None
    """Its usual pace, unless the service is on this machine."""
    poll_seconds: float | None = None
    """How often it is asked for receipts and replies. None where they come by themselves."""
    in_full: bool = False
    """Whether it takes each advisory in one piece, with every layer, whatever size the vessel usually has."""

    def field(self, key: str) -> FormField:
        return next(field for field in self.fields if field.key == key)


MAIL = "mail"
PAGE = "page"
TELEGRAM = "telegram"

TRANSPORTS = {
    MAIL: TransportProfile(
        title=Phrase("Mail"),
        implementation="mail.transport:MailTransport",
        account=MailSettings,
        needs="smtp",
        fields=(FormField("smtp", Phrase("Mail server"), variable="FRONTCAST_SMTP_URL"),),
        addresses=("mail", "inmarsat-number", "imei"),
        suffix=".eml",
        per_minute=30,  # what Microsoft 365 allows, the strictest of the usual providers
        poll_seconds=60,
    ),
    DIRECTIP: TransportProfile(
        title="Iridium DirectIP",
        implementation="directip.transport:DirectIp",
        account=DirectIpAccount,
        needs="url",
        fields=(
            FormField(
                "url",
                Phrase("Gateway"),
                Phrase("Its name and port, from your provider."),
                example="gateway.example:10800",
                variable="FRONTCAST_DIRECTIP_URL",
            ),
            FormField(
                "listen",
                Phrase("Where the gateway calls us"),
                Phrase("An address and port of this machine. Left empty, no pickup or reply comes."),
                example="0.0.0.0:10800",
            ),
            FormField(
                "allow",
                Phrase("Addresses that it calls from"),
                Phrase("IP addresses, from your provider. All others are refused."),
            ),
        ),
        addresses=("imei",),
        suffix=".isbd",
        per_minute=300,  # our choice, as is RockBLOCK's: neither publishes a limit
    ),
    ROCKBLOCK: TransportProfile(
        title="RockBLOCK",
        implementation="rockblock.transport:RockBlock",
        account=RockBlockAccount,
        needs="username",
        fields=(
            FormField("username", Phrase("User name"), variable="FRONTCAST_ROCKBLOCK_USERNAME"),
            FormField("password", Phrase("Password"), secret=True, variable="FRONTCAST_ROCKBLOCK_PASSWORD"),
            FormField(
                "webhook_key",
                Phrase("Key for replies"),
                Phrase(
                    "In your RockBLOCK account, add a delivery address: the listener's public address, then "
                    "/rockblock/ and this key."
                ),
                secret=True,
                made_by_us=True,
                variable="FRONTCAST_ROCKBLOCK_WEBHOOK_KEY",
            ),
        ),
        addresses=("imei",),
        per_minute=120,
    ),
    PAGE: TransportProfile(
        title=Phrase("Private page"),
        implementation="page.transport:PrivatePages",
        account=PageAccount,
        needs="url",
        fields=(
            FormField(
                "url",
                Phrase("Public address"),
                Phrase("Where phones reach the listener, such as https://boats.example.org."),
                variable="FRONTCAST_PAGE_URL",
            ),
        ),
        addresses=("none",),
        in_full=True,
    ),
    TELEGRAM: TransportProfile(
        title="Telegram",
        implementation="telegram.transport:Telegram",
        account=TelegramAccount,
        needs="token",
        fields=(
            FormField(
                "token",
                Phrase("The bot's token"),
                Phrase("In Telegram, write /newbot to @BotFather. It answers with the token."),
                secret=True,
                variable="FRONTCAST_TELEGRAM_TOKEN",
            ),
            FormField(
                "url",
                Phrase("Server"),
                Phrase("Change it only if you run a Bot API server of your own."),
                variable="FRONTCAST_TELEGRAM_URL",
            ),
        ),
        addresses=("none",),
        per_minute=600,  # Telegram allows about 30 calls a second, and a message may take two
        poll_seconds=10,
    ),
}

if TYPE_CHECKING:
    TransportName = str
else:
    TransportName = Literal[tuple(TRANSPORTS)]  # which link profiles are checked against

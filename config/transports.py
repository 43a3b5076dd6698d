"""The table of transports. A new transport is one row here, and its folder in `dispatch/transports`."""

from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Literal

from .accounts import Account
from .broadband import PageAccount, TelegramAccount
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
    variable: str = ""
    """The environment variable that takes its place."""

    @property
    def setting(self) -> str:
        return f"{self.key}_file" if self.secret else self.key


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
        per_minute=30,  # what Microsoft 365 allows, the strictest of the usual providers
        poll_seconds=60,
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

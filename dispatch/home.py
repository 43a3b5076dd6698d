"""A home: the folder that holds one cooperative's settings and records."""

import dataclasses
import functools
import os
import sqlite3
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import tomlkit
from sqlite_utils import Database

from ..config import InputError, SettingsError
from ..config.accounts import Account
from ..config.home_folder import SETTINGS_FILE, home_folder
from ..config.links import Links, load_links
from ..config.mail import Server
from ..config.phrases import Phrase
from ..config.settings import Settings
from ..config.species import Species, find_species, load_species
from ..config.station import StationSettings
from ..config.toml_tables import read_toml
from ..config.transports import MAIL, TRANSPORTS
from ..fleet.database import transaction
from ..fleet.registry import Registry
from ..geo import Area
from ..intake.dates import stamp
from ..intake.files import read_text, write_whole
from .store.database import explain, open_database
from .store.records import append, read_mark, write_mark

if TYPE_CHECKING:
    from ..products.readers import ReadOptions

Clock = Callable[[], datetime]

Standing = Literal["live", "rehearsing", "not-set-up"]
"""Where a transport's messages go: to its service, to its stand-in, or nowhere."""

DATABASE_FILE = "frontcast.db"

CLOCK_SKEW = timedelta(minutes=5)
"""How far out of order sound records may be dated. Beyond it, the clock was wrong."""


def utc_now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


@dataclass(kw_only=True)
class Home:
    """A cooperative's settings and records, as `Home.open` gives them.

    Scripts may rely on `create`, `open`, `folder`, `rehearsal`, `links` and `registry`. Every other
    attribute and method is internal, and may change with any release.

    An open home belongs to the thread that opened it. Any number may be open on one folder.
    """

    folder: Path
    links: Links
    """The link profiles by name, with the home's own changes."""
    settings: Settings
    db: Database
    smtp: Server | None
    """The mail server, or None unless mail is live."""
    imap: Server | None
    now: Clock
    held: bool = False
    """Whether it rehearses whatever accounts it has."""

    def __post_init__(self) -> None:
        # Settled once, so that an open home does not go live in the middle of its work.
        needed = {name: profile.field(profile.needs) for name, profile in TRANSPORTS.items()}
        self._set_up = {
            name
            for name, field in needed.items()
            if field.from_environment() or getattr(getattr(self.settings, name), field.setting)
        }

    @classmethod
    @contextmanager
    def open(
        cls, folder: str | Path | None = None, *, rehearse: bool = False, clock: Clock = utc_now
    ) -> Iterator["Home"]:
        """Open a home for the length of a `with` block.

        With no folder it is the command line's: FRONTCAST_HOME, or else `~/frontcast`. `rehearse`
        ignores every account, and `clock` gives the time in UTC.
        """
        folder = home_folder(folder)
        if not (folder / SETTINGS_FILE).is_file():
            raise InputError(
                "%(folder)s is not a Frontcast home. Name yours with --home or FRONTCAST_HOME, or make one "
                "with `frontcast init` or, from a backup, `frontcast archive restore`.",
                folder=folder,
            )
        # The database first: it tells a newer release's settings from misspelt ones.
        with _database(folder) as db:
            settings = Settings.checked(read_toml(folder / SETTINGS_FILE), folder / SETTINGS_FILE)
            held = rehearse or settings.rehearsal.hold
            yield cls(
                folder=folder,
                links=load_links(folder / "links.toml", older_links(db)),
                settings=settings,
                db=db,
                smtp=None if held else _server("smtp", settings.mail.smtp),
                imap=None if held else _server("imap", settings.mail.imap),
                now=clock,
                held=held,
            )

    @classmethod
    def create(
        cls,
        folder: str | Path | None = None,
        area: Area | None = None,
        *,
        region: str = "main",
        clock: Clock = utc_now,
    ) -> Path:
        """Make a home with one region, in rehearsal mode, and return its folder, which is chosen as in `open`.

        With no `area`, the region is whatever the files given to a run cover.
        """
        folder = home_folder(folder)
        if (folder / SETTINGS_FILE).exists():
            raise InputError(
                "%(folder)s is a home already. Edit its %(settings_file)s, or name another folder.",
                folder=folder,
                settings_file=SETTINGS_FILE,
            )
        document = tomlkit.parse(
            resources.files("frontcast.config").joinpath("new-home.toml").read_text("utf-8")
        )
        document["regions"] = {region: {} if area is None else {"bbox": list(area.bbox), "at": ["06:00"]}}
        Settings.checked(document.unwrap(), Phrase("The new home"))
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)  # positions and catches are trade secrets
        except OSError as error:
            raise InputError(
                "%(folder)s cannot be made: %(strerror)s. Choose another folder.",
                folder=folder,
                strerror=error.strerror,
            ) from error
        with _database(folder, create=True) as db:
            write_mark(db, "created", stamp(clock()))
        write_whole(folder / SETTINGS_FILE, tomlkit.dumps(document).encode())  # last: it makes the home
        return folder

    @property
    def rehearsal(self) -> bool:
        """Whether every message stays on this machine. A home is live once any transport is set up, unless held."""
        return self.smtp is None and (self.held or not self._set_up)

    def is_set_up(self, transport: str) -> bool:
        """Whether a transport has an account, in the settings or the environment. It may still be rehearsing."""
        return transport in self._set_up or (transport == MAIL and self.smtp is not None)

    def standing(self, transport: str) -> Standing:
        return "rehearsing" if self.rehearsal else "live" if self.is_set_up(transport) else "not-set-up"

    def account(self, transport: str) -> Account:
        """A transport's settings, with whatever the environment puts in their place."""
        account: Account = getattr(self.settings, transport)
        for field in TRANSPORTS[transport].fields if transport != MAIL else ():  # its URL may hold a password
            if not field.secret and (value := field.from_environment()):
                account = account.checked(account.model_dump() | {field.key: value}, field.variable)
        return account

    def secret(self, transport: str, key: str) -> str | None:
        """One of an account's secrets, from the environment or else from its file."""
        field = TRANSPORTS[transport].field(key)
        file = self.path(getattr(self.account(transport), field.setting))
        try:
            return (
                field.from_environment()
                or (file and read_text(file, limit_bytes=100_000).strip("\n"))
                or None
            )
        except InputError as error:
            raise SettingsError("A secret cannot be read. %(error)s", error=error) from None

    def unheld(self) -> "Home":
        """The home as it would be if it were not kept in rehearsal. Use it to try accounts, never to send."""
        if not self.held:
            return self
        mail = self.settings.mail
        return dataclasses.replace(
            self, held=False, smtp=_server("smtp", mail.smtp), imap=_server("imap", mail.imap)
        )

    @functools.cached_property
    def registry(self) -> Registry:
        """The fleet."""
        return Registry(
            self.db,
            self.links,
            regions=self.settings.regions,
            species=self.species,
            clock=self.now,
            language=self.settings.language,
            currency=self.settings.currency,
        )

    @property
    def sender(self) -> str:
        """The address that our mail comes from."""
        mail = self.settings.mail
        login = (self.smtp and self.smtp.username) or mail.username or ""
        if mail.sender or "@" in login:
            return mail.sender or login
        if self.smtp is None or self.smtp.loopback:
            return "frontcast@localhost"
        raise SettingsError(
            "Mail needs an address to come from. Set `sender` under [mail] in %(settings_file)s.",
            settings_file=SETTINGS_FILE,
        )

    @property
    def station(self) -> StationSettings:
        """The receiving station's settings, with paths that hold in any process."""
        return self.settings.station.within(self.folder.absolute())

    def read_options(self, given: "ReadOptions") -> "ReadOptions":
        """The options with the home's receiving station, changed by whatever the options say of one."""
        changes = given.station.model_dump(exclude_unset=True) if given.station else {}
        return dataclasses.replace(given, station=self.station.overridden(**changes))

    @property
    def templates(self) -> Path | None:
        """The folder of the coordinator's own templates, if there is one."""
        return self.folder / "templates" if (self.folder / "templates").is_dir() else None

    @functools.cached_property
    def species(self) -> Mapping[str, Species]:
        return load_species(self.own_file("species.toml"))

    def species_key(self, spelling: str) -> str:
        """Our name for a species that we know, and any other as it was written."""
        try:
            return find_species(self.species, spelling).name
        except InputError:
            return spelling.lower()

    def own_file(self, name: str) -> Path | None:
        """An optional file of the home, if it exists."""
        return self.folder / name if (self.folder / name).is_file() else None

    def path(self, setting: Path | None) -> Path | None:
        """Where a path in the settings leads."""
        return None if setting is None else self.folder / setting.expanduser()

    def the_region(self, name: str | None) -> str:
        """The region named, or the only one."""
        if name is None and len(self.settings.regions) > 1:
            raise InputError(
                "This home has several regions. Name one of: %(regions)s.",
                regions=", ".join(self.settings.regions),
            )
        name = name or next(iter(self.settings.regions))
        self.settings.region(name)
        return name

    def area(self, region: str) -> Area | None:
        bbox = self.settings.region(region).bbox
        return None if bbox is None else Area(*bbox)

    def transaction(self) -> AbstractContextManager[None]:
        """All or nothing, under the write lock. Never wait on the network or encode inside one."""
        return transaction(self.db)

    def audit(self, by: str, action: str, detail: str = "") -> None:
        """Log who did what."""
        with self.transaction():
            append(
                self.db, "audit", {"at": stamp(self.now()), "actor": by, "action": action, "detail": detail}
            )

    def restored_since(self, moment: str) -> bool:
        """Whether a backup was restored after a stamped time. What then followed may be missing from the records."""
        sql = "SELECT 1 FROM audit WHERE action = 'restore' AND at >= ?"
        return bool(self.db.execute(sql, [moment]).fetchone())

    @contextmanager
    def editing_settings(self) -> Iterator[tomlkit.TOMLDocument]:
        """Change the settings file, keeping its comments. Wrong settings are refused and not written."""
        with self.transaction():  # the lock keeps two editors apart
            document = tomlkit.parse(read_text(self.folder / SETTINGS_FILE))
            yield document
            settings = Settings.checked(document.unwrap(), Phrase("Settings"))
            write_whole(self.folder / SETTINGS_FILE, tomlkit.dumps(document).encode())
        self.settings = settings


@contextmanager
def _database(folder: Path, *, create: bool = False) -> Iterator[Database]:
    """Open the database, and turn a fault of the disk or the file, anywhere in the block, into a refusal."""
    try:
        with open_database(folder / DATABASE_FILE, create=create) as db:
            yield db
    except sqlite3.Error as error:
        raise explain(error, folder / DATABASE_FILE) or error from None


def older_links(db: Database) -> list[str]:
    """The home's own links that were in use before we shipped links of the same names."""
    has_marks = db["marks"].exists()  # a damaged home must still open, to be verified
    return (read_mark(db, "older links") or "").split(",") if has_marks else []


def _server(protocol: Literal["smtp", "imap"], setting: str | None) -> Server | None:
    variable = f"FRONTCAST_{protocol.upper()}_URL"
    url = os.environ.get(variable) or setting
    try:
        return Server.parse(url, protocol) if url else None
    except ValueError as error:
        raise SettingsError("%(variable)s is wrong: %(error)s.", variable=variable, error=error) from None

"""Which chat is which vessel's, and the one-time codes by which a chat joins."""

import hmac
import re
import secrets
from dataclasses import dataclass, field
from datetime import timedelta

from ....config.transports import TELEGRAM
from ....fleet.vessel import Vessel
from ....intake.dates import stamp
from ....intake.files import encodable
from ...home import Home
from ...store.records import read_mark
from ..contacts import contacts_on, require_contact, use_again
from ..keys import key_for

BOT_NAME = "telegram bot's name"
"""The mark that holds it."""

# Our choices. At that rate, a chat would take some ten thousand million years to guess a code.
CODE_LASTS = timedelta(days=3)
TRIES_AN_HOUR = 5
_CODE_LENGTH = 10
_ALPHABET = "ABCDEFGHJKLMNPQRSTUVWXYZ23456789"  # no I, O, 0 or 1


@dataclass(frozen=True, slots=True)
class Chat:
    """A person or a group that has joined."""

    id: int
    title: str
    joined_at: str


@dataclass(frozen=True, slots=True)
class Invitation:
    """A code that has not been used, and has not expired."""

    code: str = field(repr=False)
    until: str
    bot: str | None
    """The bot's name, once Telegram has told it."""

    @property
    def url(self) -> str | None:
        """The link that opens the bot and gives it the code."""
        return self.bot and f"https://t.me/{self.bot}?start={self.code}"


def chat_of(home: Home, vessel_id: int | None) -> Chat | None:
    sql = "SELECT chat_id, title, joined_at FROM telegram_chats WHERE vessel_id = ?"
    return next((Chat(*row) for row in home.db.execute(sql, [vessel_id]).fetchall()), None)


def vessel_of(home: Home, chat_id: int) -> Vessel | None:
    """The vessel that a chat speaks for, for as long as Telegram is one of its links."""
    row = home.db.execute("SELECT vessel_id FROM telegram_chats WHERE chat_id = ?", [chat_id]).fetchone()
    return _if_served(home, row[0]) if row else None


def _if_served(home: Home, vessel_id: int) -> Vessel | None:
    vessel = home.registry.get(vessel_id)
    return vessel if contacts_on(home, vessel, TELEGRAM) else None


def invite(home: Home, vessel_id: int, *, by: str) -> Invitation:
    """Make a vessel a new code, in the place of any that it had."""
    vessel, name, until = home.registry.get(vessel_id), secrets.token_hex(8), stamp(home.now() + CODE_LASTS)
    require_contact(home, vessel, TELEGRAM)
    with home.transaction():
        home.db.execute("INSERT OR REPLACE INTO telegram_codes VALUES (?, ?, ?)", [vessel_id, name, until])
        home.audit(by, "make Telegram code", vessel.name)
        return Invitation(_code(home, name), until, read_mark(home.db, BOT_NAME))


def invitation_of(home: Home, vessel_id: int) -> Invitation | None:
    sql = "SELECT name, until FROM telegram_codes WHERE vessel_id = ? AND until > ?"
    row = home.db.execute(sql, [vessel_id, stamp(home.now())]).fetchone()
    return Invitation(_code(home, row[0]), row[1], read_mark(home.db, BOT_NAME)) if row else None


def _code(home: Home, name: str) -> str:
    letters = "".join(_ALPHABET[byte % 32] for byte in key_for(home, f"telegram {name}")[:_CODE_LENGTH])
    return f"{letters[:5]}-{letters[5:]}"


def as_code(text: str) -> str | None:
    """A text as a code is written, if it has the form of one."""
    letters = re.sub(r"[\s.–—-]", "", text[:100]).upper()
    return (
        f"{letters[:5]}-{letters[5:]}" if re.fullmatch(f"[{_ALPHABET}]{{{_CODE_LENGTH}}}", letters) else None
    )


def invited_by(home: Home, code: str) -> Vessel | None:
    sql = "SELECT vessel_id, name FROM telegram_codes WHERE until > ?"
    for vessel_id, name in home.db.execute(sql, [stamp(home.now())]).fetchall():
        if hmac.compare_digest(code, _code(home, name)):
            return _if_served(home, vessel_id)
    return None


def tries_left(home: Home, chat_id: int) -> int:
    home.db.execute("DELETE FROM telegram_tries WHERE at <= ?", [stamp(home.now() - timedelta(hours=1))])
    (tries,) = home.db.execute("SELECT count(*) FROM telegram_tries WHERE chat_id = ?", [chat_id]).fetchone()
    return int(TRIES_AN_HOUR - tries)


def count_try(home: Home, chat_id: int) -> None:
    home.db.execute("INSERT INTO telegram_tries VALUES (?, ?)", [chat_id, stamp(home.now())])


def join(home: Home, vessel: Vessel, chat_id: int, title: str) -> None:
    """Make a chat the vessel's, in the place of any other, and use its code up."""
    assert vessel.id is not None
    with home.transaction():
        row = [vessel.id, chat_id, encodable(title)[:100], stamp(home.now())]
        home.db.execute("INSERT OR REPLACE INTO telegram_chats VALUES (?, ?, ?, ?)", row)
        home.db.execute("DELETE FROM telegram_codes WHERE vessel_id = ?", [vessel.id])
        use_again(home, vessel.id, TELEGRAM, by="the vessel")
        home.audit("the vessel", "join Telegram", f"{vessel.name}: {row[2]}")


def migrate(home: Home, chat_id: int, new_id: int) -> None:
    """Follow a group that has become a supergroup."""
    home.db.execute("UPDATE OR IGNORE telegram_chats SET chat_id = ? WHERE chat_id = ?", [new_id, chat_id])


def leave(home: Home, vessel_id: int, *, by: str) -> bool:
    """Forget a vessel's chat and its code, and say whether it had either."""
    with home.transaction():
        tables = ("telegram_chats", "telegram_codes")
        had = [
            home.db.execute(f"DELETE FROM {each} WHERE vessel_id = ?", [vessel_id]).rowcount
            for each in tables
        ]
        if any(had):
            home.audit(by, "remove Telegram chat", home.registry.get(vessel_id).name)
    return any(had)

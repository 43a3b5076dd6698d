"""Who may use the console and its API. Passwords, sessions and tokens are kept only as hashes."""

import functools
import ipaddress
import secrets
import typing
import unicodedata
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal

from ...config import FrontcastError, InputError
from ...config.errors import suggest
from ...intake.dates import stamp
from ...intake.files import encodable
from ..home import Home
from ..store.records import read_mark, sha256, write_mark

Role = Literal["coordinator", "read-only"]
ROLES: tuple[Role, ...] = typing.get_args(Role)

SESSION_LASTS = timedelta(days=14)

_THROTTLED_FOR = timedelta(minutes=15)
_MIN_PASSWORD_CHARACTERS = 10
_MAX_NAME_CHARACTERS = 60
_TRIES_FOR_A_NAME = 5
_TRIES_FROM_AN_ADDRESS = 25


class ThrottledError(FrontcastError):
    """Too many wrong passwords have been tried lately."""


@dataclass(frozen=True, slots=True)
class User:
    name: str
    role: Role


def users(home: Home) -> list[User]:
    return [User(*row) for row in home.db.execute("SELECT name, role FROM users ORDER BY key")]


def add_user(home: Home, name: str, password: str, role: str, *, by: str, first: bool = False) -> User:
    """Add a user. With `first`, it is refused once there is any user, so that a set-up link works only once."""
    if role not in ROLES:
        raise InputError("There is no role '%(role)s'. %(hint)s", role=role, hint=suggest(role, ROLES))
    user, hashed = User(_checked_name(name), role), _hashed(password)
    with home.transaction():
        known = users(home)
        if first and known:
            raise InputError("The console has been set up already. Log in.")
        if any(_key(other.name) == _key(name) for other in known):
            raise InputError("There is a user '%(name)s' already. Choose another name.", name=user.name)
        home.db.execute("INSERT INTO users VALUES (?, ?, ?, ?)", [_key(name), user.name, role, hashed])
        home.audit(by, "add user", f"{user.name} ({role})")
    return user


def find_user(home: Home, name: str) -> User:
    for user in users(home):
        if _key(user.name) == _key(name):
            return user
    raise InputError("There is no user '%(name)s'. `frontcast user list` shows them.", name=name)


def set_password(home: Home, name: str, password: str, *, by: str) -> None:
    """Set a user's password, end their sessions, and forgive their wrong tries."""
    hashed = _hashed(password)
    with home.transaction():
        home.audit(by, "set password", find_user(home, name).name)
        home.db.execute("UPDATE users SET password_hash = ? WHERE key = ?", [hashed, _key(name)])
        home.db.execute("DELETE FROM sessions WHERE user = ?", [_key(name)])
        home.db.execute("DELETE FROM login_failures WHERE user = ?", [_digest(_key(name))])


def remove_user(home: Home, name: str, *, by: str) -> None:
    with home.transaction():
        user = find_user(home, name)
        if [other for other in users(home) if other.role == "coordinator"] == [user]:
            raise InputError("%(name)s is the only coordinator. Add another first.", name=user.name)
        home.db.execute("DELETE FROM users WHERE key = ?", [_key(name)])
        home.audit(by, "remove user", user.name)


def log_in(home: Home, name: str, password: str, *, address: str) -> str | None:
    """A new session's secret, or None for a wrong name or password. Raises ThrottledError."""
    if not is_password(home, name, password, address=address):
        return None
    secret = secrets.token_urlsafe(32)
    with home.transaction():
        home.db.execute("DELETE FROM sessions WHERE until < ?", [stamp(home.now())])
        until = stamp(home.now() + SESSION_LASTS)
        home.db.execute("INSERT INTO sessions VALUES (?, ?, ?)", [_digest(secret), _key(name), until])
        home.audit(find_user(home, name).name, "log in", address)
    return secret


def is_password(home: Home, name: str, password: str, *, address: str) -> bool:
    """Whether a password is a user's. Wrong tries are counted, and too many raise ThrottledError."""
    from werkzeug.security import check_password_hash

    # The name is hashed because people type passwords into it.
    attempt = [_digest(_key(name)), _network(address)]
    _count_as_failed(home, attempt)
    row = home.db.execute("SELECT password_hash FROM users WHERE key = ?", [_key(name)]).fetchone()
    if not check_password_hash(row[0] if row else _decoy(), _composed(password)) or row is None:
        return False
    home.db.execute("DELETE FROM login_failures WHERE user = ? AND address = ?", attempt)
    return True


def _network(address: str) -> str:
    """The address under which a visitor's wrong tries are counted.

    An IPv6 visitor can take any address in a /64, so those count as one.
    """
    try:
        parsed = ipaddress.IPv6Address(address)
    except ValueError:
        return address
    return str(parsed.ipv4_mapped or ipaddress.IPv6Network((int(parsed), 64), strict=False))


def _count_as_failed(home: Home, attempt: list[str]) -> None:
    """Count a try as failed before the password is checked, so that guesses made in parallel all count."""
    with home.transaction():
        home.db.execute("DELETE FROM login_failures WHERE at < ?", [stamp(home.now() - _THROTTLED_FOR)])
        sql = "SELECT total(user = ?), count(*) FROM login_failures WHERE address = ?"
        for_name, in_all = home.db.execute(sql, attempt).fetchone()
        if for_name >= _TRIES_FOR_A_NAME or in_all >= _TRIES_FROM_AN_ADDRESS:
            raise ThrottledError("Too many wrong passwords. Wait a quarter of an hour.")
        home.db.execute("INSERT INTO login_failures VALUES (?, ?, ?)", [stamp(home.now()), *attempt])


def session_user(home: Home, secret: str) -> User | None:
    sql = "SELECT name, role FROM sessions JOIN users ON key = user WHERE sha256 = ? AND until > ?"
    row = home.db.execute(sql, [_digest(secret), stamp(home.now())]).fetchone()
    return None if row is None else User(*row)


def log_out(home: Home, secret: str) -> None:
    with home.transaction():
        home.db.execute("DELETE FROM sessions WHERE sha256 = ?", [_digest(secret)])


def cookie_key(home: Home) -> str:
    """What the console signs its cookie with. It logs nobody in: that takes a session's own secret."""
    with home.transaction():
        if (key := read_mark(home.db, "cookie key")) is None:
            write_mark(home.db, "cookie key", key := secrets.token_urlsafe(32))
    return key


def tokens(home: Home) -> list[tuple[str, str]]:
    """Each API token's name, and when it was made."""
    return list(home.db.execute("SELECT name, created_at FROM api_tokens ORDER BY name"))


def add_token(home: Home, name: str, *, by: str) -> str:
    """Make an API token and return it, since it cannot be shown again."""
    name, secret = _checked_name(name), f"fc_{secrets.token_urlsafe(32)}"
    with home.transaction():
        if name in dict(tokens(home)):
            raise InputError(
                "There is a token '%(name)s' already. Remove it, or choose another name.", name=name
            )
        home.db.execute("INSERT INTO api_tokens VALUES (?, ?, ?)", [name, _digest(secret), stamp(home.now())])
        home.audit(by, "add token", name)
    return secret


def remove_token(home: Home, name: str, *, by: str) -> None:
    with home.transaction():
        if not home.db.execute("DELETE FROM api_tokens WHERE name = ?", [_checked_name(name)]).rowcount:
            raise InputError("There is no token '%(name)s'. `frontcast token list` shows them.", name=name)
        home.audit(by, "remove token", name)


def is_token(home: Home, secret: str) -> bool:
    return bool(home.db.execute("SELECT 1 FROM api_tokens WHERE sha256 = ?", [_digest(secret)]).fetchone())


def _checked_name(name: str) -> str:
    name = " ".join(_composed(name).split())
    if not (0 < len(name) <= _MAX_NAME_CHARACTERS and name.isprintable()):
        raise InputError(
            "A name takes 1 to %(limit)s ordinary characters. Choose another.", limit=_MAX_NAME_CHARACTERS
        )
    return name


def _hashed(password: str) -> str:
    from werkzeug.security import generate_password_hash

    if len(password) < _MIN_PASSWORD_CHARACTERS:
        raise InputError(
            "The password is too short. Use at least %(least)s characters.",
            least=_MIN_PASSWORD_CHARACTERS,
        )
    return generate_password_hash(_composed(password), "scrypt")


@functools.cache
def _decoy() -> str:
    """A hash to check for an unknown name, which then takes as long as a known one."""
    return _hashed(secrets.token_urlsafe(32))


def _composed(text: str) -> str:
    """The text in Unicode's NFKC form, since keyboards differ in how they spell an accented letter."""
    return unicodedata.normalize("NFKC", encodable(text))


def _key(name: str) -> str:
    return " ".join(_composed(name).casefold().split())


def _digest(secret: str) -> str:
    return sha256(secret.encode(errors="replace"))

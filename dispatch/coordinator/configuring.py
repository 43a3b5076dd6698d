"""Changing a home's settings from a form. Each change is checked and logged, and keeps the file's comments."""

import dataclasses
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, MutableMapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.container import Container
from tomlkit.items import Comment, Table

from ...config.mail import MailSettings, OAuthSettings
from ...intake.files import drafted, read_text, write_whole
from ..home import Home
from ..transports.mail.oauth import REFRESH_TOKEN_FILE, keep_refresh_token

_CLIENT_SECRET_FILE = "oauth-secret.txt"

Changes = Mapping[str, Any]
"""New values by setting, with dots for the tables below. None removes a setting, which then has its default."""


@dataclasses.dataclass(frozen=True, slots=True)
class PrivateFile:
    """A value that is kept in a file of the home, for its owner's eyes. The setting and the log get its name."""

    name: str
    content: bytes = dataclasses.field(repr=False)


def change(home: Home, changes: Changes, *table: str, by: str) -> None:
    """Change the settings under a heading, such as ("regions", "north"), which is made if need be."""
    with home.transaction():
        with home.editing_settings() as document:
            _apply(home, document, changes, table, by=by)
        for value in changes.values():  # only once the settings have passed their checks
            if isinstance(value, PrivateFile):
                write_whole(home.folder / value.name, value.content, private=True)


def change_file(
    home: Home, name: str, load: Callable[[Path], object], changes: Changes, *table: str, by: str
) -> None:
    """As `change`, for another TOML file of the home. It is kept only if `load` does not refuse it."""
    with _editing(home, name, load) as document:
        _apply(home, document, changes, table, by=by, prefix=(Path(name).stem,))


def remove_table(home: Home, name: str, load: Callable[[Path], object], heading: str, *, by: str) -> None:
    """Remove a table from such a file. Its heading may hold any character."""
    with _editing(home, name, load) as document:
        del document[heading]
        home.audit(by, "change settings", f"{Path(name).stem}.{heading} =")


@contextmanager
def _editing(home: Home, name: str, load: Callable[[Path], object]) -> Iterator[tomlkit.TOMLDocument]:
    path = home.folder / name
    with home.transaction():
        document = tomlkit.parse(read_text(path) if path.exists() else "")
        yield document
        with drafted(path) as draft:
            draft.write_bytes(tomlkit.dumps(document).encode())
            load(draft)


def _apply(
    home: Home,
    document: MutableMapping[str, Any],
    changes: Changes,
    table: tuple[str, ...],
    *,
    by: str,
    prefix: tuple[str, ...] = (),
) -> None:
    """Put changes into a document, and log those that made a difference."""
    described = []
    for dotted, given in changes.items():
        *names, key = (*table, *dotted.split("."))
        value = given.name if isinstance(given, PrivateFile) else given
        target = _table_at(document, names, make=value is not None)
        if target.get(key) == value and value is given:
            continue
        if value is None:
            del target[key]
        else:
            _remove_example(target, key)
            target[key] = value
        described.append(f"{'.'.join((*prefix, *names, key))} = {_logged(key, value)}".strip())
    if described:
        home.audit(by, "change settings", "; ".join(described))


def _logged(key: str, value: object) -> str:
    if key == "ping_url" and value:  # whoever has it can silence the monitor
        return "…"
    if isinstance(value, Mapping):
        value = list(value.values())
    if isinstance(value, list):
        return ", ".join(_logged(key, each) for each in value)
    return "" if value is None else str(value)


def _table_at(
    document: MutableMapping[str, Any], names: Iterable[str], *, make: bool
) -> MutableMapping[str, Any]:
    for name in names:
        if name not in document:
            if not make:
                return {}
            document[name] = {}
        document = document[name]
    return document


def _remove_example(table: MutableMapping[str, Any], key: str) -> None:
    """Remove the commented-out line of a key that is now set: it would be a duplicate if someone switched it on."""
    lines = table.value if isinstance(table, Table) else table
    for _, line in lines.body if isinstance(lines, Container) else ():
        comment = line.trivia.comment.lstrip("# ") if isinstance(line, Comment) else ""
        if comment.startswith("["):  # the lines below belong to a commented-out heading
            return
        if re.match(rf"{re.escape(key)} *=", comment):
            line.trivia.indent = line.trivia.comment = line.trivia.trail = ""


def key_from(title: str) -> str:
    """A heading in a settings file for what somebody has named."""
    return "-".join(re.findall(r"\w+", title.lower()))[:40]


def change_oauth(
    home: Home, changes: Changes, oauth: OAuthSettings, token: str, client_secret: str | None, *, by: str
) -> Path:
    """Log in by OAuth2 from now on. The secrets go to private files, and the refresh token's is returned."""
    last = home.settings.mail.oauth
    token_file = (last.refresh_token_file if last else None) or REFRESH_TOKEN_FILE
    table = oauth.model_dump(mode="json", exclude_none=True) | {"refresh_token_file": token_file.as_posix()}
    if client_secret:
        table["client_secret_file"] = _CLIENT_SECRET_FILE
    changes = {**changes, "oauth": table}
    settings = _mail_settings(home, changes)
    assert settings.oauth is not None
    if client_secret:
        write_whole(home.folder / _CLIENT_SECRET_FILE, client_secret.encode(), private=True)
    keep_refresh_token(home, settings.oauth, token)
    change(home, changes, "mail", by=by)
    home.audit(by, "change mail password", "OAuth2")
    return home.folder / token_file.expanduser()


def _mail_settings(home: Home, changes: Changes) -> MailSettings:
    values = home.settings.mail.model_dump() | dict(changes)
    return MailSettings.checked({key: value for key, value in values.items() if value is not None}, "Mail")

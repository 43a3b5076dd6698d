"""Changing a home's own terms for each link."""

import functools
import re

from ...config import InputError
from ...config.links import load_links
from ...intake.spelling import folded
from ..home import Home, older_links
from ..monitoring.guesses import LINKS_FILE, own_tables, shipped_tables, users_of_links
from . import configuring


def is_own(home: Home, name: str) -> bool:
    """Whether the home has changed or added a link."""
    return name in own_tables(home)


def is_shipped(home: Home, name: str) -> bool:
    return name in shipped_tables(home)


def change_link(home: Home, name: str, changes: configuring.Changes, *, by: str) -> None:
    _change(home, changes, name, by=by)


def add_link(home: Home, title: str, like: str, *, by: str) -> str:
    """Add a link that starts as a copy of another, such as a second provider's, and give its name."""
    name = configuring.key_from(title)
    taken = (word for link in home.links.values() for word in (link.name, link.title, *link.aliases))
    if not re.search("[a-z]", name) or folded(title) in map(folded, taken):
        raise InputError("Give the link a name of its own.").about("title")
    change_link(home, name, {"like": like, "title": title}, by=by)
    return name


def forget_link(home: Home, name: str, *, by: str) -> None:
    """Take a link's table out of the home's file. A shipped link is then as it came, and any other is gone."""
    is_copied = any(table.get("like") == name for table in own_tables(home).values())
    if not is_shipped(home, name) and (is_copied or name in users_of_links(home)):
        raise InputError("Vessels or other links use this link. Give them another first.")
    _change(home, {name: None}, by=by)


def _change(home: Home, changes: configuring.Changes, *table: str, by: str) -> None:
    load = functools.partial(load_links, older=older_links(home.db))
    configuring.change_file(home, LINKS_FILE, load, changes, *table, by=by)

"""A home's own terms for each link, and which are still Frontcast's guesses."""

import re
from typing import Any, Literal

from ...config import InputError
from ...config.links import Link, load_links
from ...config.toml_tables import read_toml, shipped_toml
from ...intake.spelling import folded
from ..home import Home
from . import configuring

Guess = Literal["unit_price", "to"]
"""The keys that only an airtime provider can confirm: the price, and the gateway's address."""

_FILE = "links.toml"


def guesses(home: Home) -> dict[str, list[Guess]]:
    """For each link, the shipped values that it runs on. Writing one in the home's own file confirms it."""
    own, shipped = _own(home), shipped_toml(_FILE)

    def is_confirmed(name: str, key: str) -> bool:
        if key in own.get(name, {}):
            return True
        like = (shipped.get(name, {}) | own.get(name, {})).get("like", name)
        return key not in shipped.get(name, {}) and like != name and is_confirmed(like, key)

    return {
        name: [key for key in confirmable(link) if not is_confirmed(name, key)]
        for name, link in home.links.items()
    }


def confirmable(link: Link) -> list[Guess]:
    """What a link has that could be wrong: a free one has no price, and plain mail no gateway."""
    held: dict[Guess, bool] = {"unit_price": link.unit_price > 0, "to": link.to != "{address}"}
    return [key for key in held if held[key]]


def users_of_links(home: Home) -> dict[str, int]:
    """How many vessels have each link that any has."""
    links = [link for v in home.registry.vessels() for link in {contact.link for contact in v.contacts}]
    return {name: links.count(name) for name in home.links if name in links}


def is_own(home: Home, name: str) -> bool:
    """Whether the home has changed or added a link."""
    return name in _own(home)


def is_shipped(name: str) -> bool:
    return name in shipped_toml(_FILE)


def change_link(home: Home, name: str, changes: configuring.Changes, *, by: str) -> None:
    configuring.change_file(home, _FILE, load_links, changes, name, by=by)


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
    is_copied = any(table.get("like") == name for table in _own(home).values())
    if not is_shipped(name) and (is_copied or name in users_of_links(home)):
        raise InputError("Vessels or other links use this link. Give them another first.")
    configuring.change_file(home, _FILE, load_links, {name: None}, by=by)


def _own(home: Home) -> dict[str, Any]:
    return read_toml(path) if (path := home.own_file(_FILE)) else {}

"""Which of the links' prices and gateways are still Frontcast's guesses."""

from typing import Any, Literal

from ...config.links import Link, shipped_beside
from ...config.toml_tables import read_toml
from ...config.transports import MAIL
from ..home import Home, older_links

Guess = Literal["unit_price", "to"]
"""The keys that only an airtime provider can confirm: the price, and the gateway's address."""

LINKS_FILE = "links.toml"


def guesses(home: Home) -> dict[str, list[Guess]]:
    """For each link, the shipped values that it runs on. Writing one in the home's own file confirms it."""
    own, shipped = own_tables(home), shipped_tables(home)

    def is_confirmed(name: str, key: str) -> bool:
        if key in own.get(name, {}):
            return True
        like = (shipped.get(name, {}) | own.get(name, {})).get("like", name)
        return key not in shipped.get(name, {}) and like != name and is_confirmed(like, key)

    return {
        name: [key for key in _confirmable(link) if not is_confirmed(name, key)]
        for name, link in home.links.items()
    }


def _confirmable(link: Link) -> list[Guess]:
    """What a link has that could be wrong: a free one has no price, and only mail can have a gateway."""
    has_gateway = link.transport == MAIL and link.to != "{address}"
    held: dict[Guess, bool] = {"unit_price": link.unit_price > 0, "to": has_gateway}
    return [key for key in held if held[key]]


def users_of_links(home: Home) -> dict[str, int]:
    """How many vessels have each link that any has."""
    links = [link for v in home.registry.vessels() for link in {contact.link for contact in v.contacts}]
    return {name: links.count(name) for name in home.links if name in links}


def own_tables(home: Home) -> dict[str, Any]:
    """The home's own file of links, as it is written."""
    return read_toml(path) if (path := home.own_file(LINKS_FILE)) else {}


def shipped_tables(home: Home) -> dict[str, Any]:
    """The shipped links that the home's own file builds on."""
    return shipped_beside(own_tables(home), older_links(home.db))

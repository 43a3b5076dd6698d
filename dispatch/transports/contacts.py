"""A vessel's links on a transport that knows vessels by itself, and not by an address."""

from collections.abc import Sequence

from ...config import InputError
from ...config.transports import TRANSPORTS
from ...fleet.vessel import Contact, Vessel
from ..home import Home

_NAMED = 5


def contacts_on(home: Home, vessel: Vessel, transport: str) -> list[Contact]:
    """Its links that a transport serves. A retired vessel has none."""
    served = {name for name, link in home.links.items() if link.transport == transport}
    return [contact for contact in vessel.contacts if contact.link in served and vessel.status != "retired"]


def require_contact(home: Home, vessel: Vessel, transport: str) -> None:
    if not contacts_on(home, vessel, transport):
        raise InputError(
            "%(name)s is retired, or '%(transport)s' is not one of its links. Edit the vessel first.",
            name=vessel.name,
            transport=TRANSPORTS[transport].title,
        )


def use_again(home: Home, vessel_id: int, transport: str, *, by: str) -> None:
    """Clear the flag on a link that failed, now that the vessel can be reached by it."""
    for contact in contacts_on(home, home.registry.get(vessel_id), transport):
        home.registry.unflag(vessel_id, contact, by=by)


def some_of(vessels: Sequence[Vessel]) -> str:
    """The first few names, for a warning."""
    return ", ".join(vessel.name for vessel in vessels[:_NAMED]) + (", …" if vessels[_NAMED:] else "")

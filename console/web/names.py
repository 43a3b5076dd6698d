"""What pages call vessels, links and totals, and which of the things that they name the reader may open."""

import dataclasses
from typing import TypeVar

from flask import Blueprint, g

from ...dispatch.coordinator import attention, timelines
from ...dispatch.monitoring.health import Concern
from ...dispatch.outgoing import deliveries
from ...dispatch.outgoing.plan import WHY_NOT
from ...fleet.finding import namesake_marks
from ...templates import later
from .context import Page, home
from .guard import may_change
from .words import _, link_label, term

pages = Blueprint("names", __name__)
pages.record_once(lambda state: state.app.jinja_env.globals.update(why_not=WHY_NOT, link_label=link_label))

_Detailed = TypeVar("_Detailed", Concern, deliveries.Delivery, timelines.Event)

_ACTORS = {
    "schedule": later("the schedule"),
    "the vessel": later("the vessel"),
    "script": later("a script"),
    "command line": later("the command line"),
    "set-up link": later("the set-up link"),
}


@pages.app_template_global()
def vessel_label(vessel_id: int | None, name: str) -> str:
    """A vessel's name, with what tells it from any namesake. A message with no vessel is the coordinator's."""
    if vessel_id is None:
        return term("coordinator")
    if "namesake_marks" not in g:
        g.namesake_marks = namesake_marks(home().db)
    return f"{name} ({mark})" if (mark := g.namesake_marks.get(vessel_id)) else name


@pages.app_template_global()
def actor_label(actor: str) -> str:
    """Who the records say did something. A user's name stays as it is."""
    return _(_ACTORS[actor]) if actor in _ACTORS else {"frontcast": "Frontcast"}.get(actor, actor)


@pages.app_template_global()
def may_read(mail_id: int) -> bool:
    """Anyone may read a receipt. Other mail can hold a vessel's PIN."""
    return may_change() or timelines.is_receipt(home(), mail_id)


@pages.app_template_global()
def as_readable(record: _Detailed) -> _Detailed:
    """A record without the detail that a read-only user may not see. The API's tokens are the coordinator's.

    The service's faults, and the words of its servers, name its hosts, accounts and folders.
    """
    if isinstance(record, Concern):
        is_open = record.vessel_id is not None
    else:
        is_open = record.state not in ("queued", "accepted", "uncertain")
    return (
        record if is_open or g.get("user") is None or may_change() else dataclasses.replace(record, detail="")
    )


@pages.app_template_global()
def needs_new_address(delivery_id: int) -> bool:
    return attention.needs_new_address(home(), deliveries.get(home(), delivery_id))


@pages.app_template_global()
def totals(page: Page[object], of_page: float, of_all: float) -> list[tuple[str, float]]:
    """The titles and amounts at the foot of a table. The first is always the sum of the rows above it."""
    if page.number == 1 and not page.has_more:
        return [(_("Total"), of_all)]
    return [(_("This page"), of_page), (_("All pages"), of_all)]

"""The step from rehearsal to real sending: what is still unconfirmed, and what would leave at once."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from ...config.links import price
from ...config.transports import TRANSPORTS
from ...fleet.vessel import Vessel
from ..home import Home
from ..monitoring.guesses import Guess, guesses, users_of_links
from ..monitoring.runs import last_slot, next_slot, runs_since, start_times_now
from ..outgoing import deliveries
from ..outgoing.deliveries import Delivery
from ..outgoing.orders import region_of, usable_contact
from ..store.records import sha256
from . import configuring, guided_start, transports


@dataclass(frozen=True, slots=True)
class Round:
    """One region's scheduled messages of a day."""

    region: str
    at: datetime
    vessels: int
    most_cost: float
    """If each vessel's messages are as large as they may be, on its first link."""


@dataclass(frozen=True, slots=True)
class Readiness:
    """What a coordinator should know before going live."""

    transports: dict[str, int]
    """Those that are set up or needed, with how many vessels have a link on each."""
    guesses: dict[str, list[Guess]]
    """Of the links that the fleet uses."""
    overdue: list[Round]
    """Their time has passed, so the schedule would catch up with them at once."""
    coming: list[Round]
    waiting: list[Delivery]
    """Real messages that were still queued when the home went back to rehearsal."""


def readiness(home: Home) -> Readiness:
    fleet, live = home.registry.vessels(), home.unheld()
    needed = [{home.links[c.link].transport for c in v.contacts if c.link in home.links} for v in fleet]
    counts = {name: sum(name in each for each in needed) for name in TRANSPORTS}
    guessed = guesses(home)
    overdue, coming = [], []
    for region in home.settings.regions:
        at_sea = [v for v in fleet if v.status == "at-sea" and region_of(home, v) == region]
        slot = last_slot(home, region, home.now())
        if slot and (live.rehearsal or all(run.outcome != "done" for run in runs_since(live, region, slot))):
            overdue.append(_round(home, region, slot, at_sea))
        if slot := next_slot(home, region):
            coming.append(_round(home, region, slot, at_sea))
    return Readiness(
        transports={name: count for name, count in counts.items() if count or home.is_set_up(name)},
        guesses={name: guessed[name] for name in users_of_links(home) if guessed[name]},
        overdue=[each for each in overdue if each.vessels],
        coming=coming,
        waiting=deliveries.select(home, "state = 'queued' AND rehearsal = 0"),
    )


def _round(home: Home, region: str, at: datetime, at_sea: Iterable[Vessel]) -> Round:
    due, flags, costs = [v for v in at_sea if at.weekday() in v.send_days], home.registry.flags(), []
    for vessel in due:
        if link := home.links.get(usable_contact(vessel, flags).link):
            size = min(vessel.message_bytes or link.usual_size, link.limit)
            costs += [link.cost(size)] * (vessel.message_parts or link.parts)
    return Round(region, at, len(due), price(*costs))


def go_live(home: Home, *, catch_up: bool, send_waiting: bool, by: str) -> None:
    """End rehearsal. Unless asked for, nothing leaves before the next scheduled time."""
    with home.transaction():  # before the settings change, which the service sees at once
        for name, region in home.settings.regions.items() if not catch_up else ():
            start_times_now(home, name, region.at)
        for delivery in readiness(home).waiting if not send_waiting else ():
            deliveries.move(home, delivery.id, "superseded", "cancelled", by=by)
        # These would go as soon as their transports had accounts.
        home.db.execute(
            "UPDATE deliveries SET dismissed = 1 WHERE state = 'failed' AND reason = 'not-set-up'"
        )
    transports.go_live(home, by=by)
    home.audit(by, "go live")
    guided_start.end(home)


def back_to_rehearsal(home: Home, *, by: str) -> None:
    """Stop all real sending, and keep the accounts."""
    configuring.change(home, {"hold": True}, "rehearsal", by=by)
    home.audit(by, "back to rehearsal")


def login_fingerprint(home: Home, transport: str, changes: configuring.Changes | None = None) -> str:
    """What tells that an account, with any unsaved changes, is the one that was tested. It is never stored."""
    parts = []
    for key, value in (
        getattr(home.settings, transport).model_dump(mode="json") | dict(changes or {})
    ).items():
        if isinstance(value, configuring.PrivateFile):
            value = value.content
        elif key.endswith("_file") and value and (path := home.folder / value).is_file():
            value = path.read_bytes()
        if not isinstance(value, int | float):  # paces and waits are no part of a login
            parts.append((key, value))
    return sha256(repr(parts).encode())

"""Telling the person at the terminal what a run did."""

import json
import logging
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from typing import TYPE_CHECKING

from ..config import FrontcastError
from ..config.dates import stamp
from ..dispatch.archive.published import delivery_json
from ..dispatch.exchange import Exchange, exchange
from ..dispatch.home import Home
from ..dispatch.outgoing import deliveries
from ..dispatch.outgoing.deliveries import Delivery
from ..dispatch.transport import rehearsal
from .advisory_summary import summarise
from .terminal import delivery_table, shown_work

if TYPE_CHECKING:
    from ..dispatch.cycle import Cycle

log = logging.getLogger(__name__)

_LONGEST_TABLE = 60
_RECENT = "created_at >= date(?1, '-7 days') AND updated_at >= ?1"


def tell_of_cycle(home: Home, cycle: "Cycle", since: datetime) -> None:
    for run in cycle.regions:
        if run.issue is not None:
            for warning in run.issue.advisory.warnings:
                log.warning("%s", warning)
            print(f"{'Region':<11}{run.region}\n{summarise(run.issue.advisory)}\n")
    if any(run.issue for run in cycle.regions) or cycle.mail.sent or cycle.mail.read:
        _tell_of_mail(home, cycle.mail, since)


def exchange_and_tell(home: Home, since: datetime, *, send: bool = True) -> None:
    with shown_work() as work:
        result = exchange(home, work, send=send)
    _tell_of_mail(home, result, since)
    if result.troubles:
        raise FrontcastError("\n".join(result.troubles))


def _tell_of_mail(home: Home, result: Exchange, since: datetime) -> None:
    changed = deliveries.select(home, _RECENT, stamp(since))
    if not home.registry.vessels():
        print("There are no vessels to send to. Add them with `frontcast fleet import FILE`.")
    elif not changed:
        print("Nothing new was sent.")
    else:
        print(tally(changed, home.settings.currency))
    if result.read:
        print("Mail read: " + ", ".join(f"{count} {kind}" for kind, count in result.read.most_common()) + ".")
    if home.rehearsal and result.sent:
        print(f"This was a rehearsal. What each vessel would get is in {rehearsal.vessels_folder(home)}")


def list_deliveries(home: Home, listed: Sequence[Delivery], *, as_json: bool) -> None:
    if as_json:
        print(json.dumps([delivery_json(delivery) for delivery in listed], indent=2))
        return
    print(
        delivery_table(listed, home.settings.currency, dated=True)
        if listed
        else "There are no such messages."
    )
    if rehearsed := sum(delivery.rehearsal for delivery in listed):
        print(f"\nRehearsed, and so not billed: {rehearsed} of these.")


def tally(listed: Sequence[Delivery], currency: str) -> str:
    """A table and its totals. A large fleet's table holds only what went wrong."""
    shown = (
        listed if len(listed) <= _LONGEST_TABLE else [d for d in listed if d.state in ("failed", "uncertain")]
    )
    states = ", ".join(f"{count} {state}" for state, count in Counter(d.state for d in listed).most_common())
    cost = sum(d.cost for d in listed if d.state in (*deliveries.COMMITTED, "held"))
    totals = f"{states}. Estimated airtime: {cost:.2f} {currency}."
    return f"{delivery_table(shown[:_LONGEST_TABLE], currency)}\n\n{totals}" if shown else totals

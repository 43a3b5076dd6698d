"""Today: what needs attention, the chart, and where each vessel's message has got to."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from flask import Blueprint, render_template, url_for

from ...config.links import price
from ...dispatch.coordinator import attention, timelines
from ...dispatch.monitoring.health import Concern
from ...dispatch.outgoing.deliveries import ARRIVED, Delivery
from ...dispatch.outgoing.orders import region_of
from ...fleet.vessel import Vessel
from .charts import marker, newest_chart
from .context import Page, chosen_region, home
from .names import vessel_label

pages = Blueprint("today", __name__)

_WORST_FIRST = ("failed", "uncertain", "held", "queued", "sending", "accepted", *ARRIVED, "superseded", "")


@dataclass(frozen=True, slots=True)
class Message:
    """A row of the table: the parts of one message."""

    parts: list[Delivery]

    @property
    def worst(self) -> Delivery:
        return min(self.parts, key=lambda part: _WORST_FIRST.index(part.state))

    @property
    def price(self) -> float | None:
        """What it has cost or is to cost. None where nothing is billed, as for a failure."""
        costs = [part.cost for part in self.parts if part.state not in ("failed", "superseded")]
        return price(*costs) if costs else None


@dataclass(frozen=True, slots=True)
class Row:
    """A vessel with its latest messages, its advisory first."""

    vessel: Vessel
    messages: list[Message]

    @property
    def state(self) -> str:
        """The worst of its messages'."""
        return min((each.worst.state for each in self.messages), key=_WORST_FIRST.index, default="")

    @property
    def has_advisory(self) -> bool:
        return any(each.worst.kind == "advisory" and each.worst.state in ARRIVED for each in self.messages)


def _total(rows: Iterable[Row]) -> float:
    return price(*(message.price or 0 for row in rows for message in row.messages))


@pages.get("/")
def show() -> str:
    region, latest = chosen_region(), timelines.latest_messages(home())
    fleet = home().registry.vessels()
    rows = [Row(v, list(map(Message, latest.get(v.id, [])))) for v in fleet if region_of(home(), v) == region]
    rows.sort(key=lambda row: (row.vessel.status != "at-sea", _WORST_FIRST.index(row.state)))
    concerns: dict[str, list[Concern]] = {}
    for concern in attention.concerns(home(), fleet):
        concerns.setdefault(concern.kind, []).append(concern)
    at_sea = [row for row in rows if row.vessel.status == "at-sea"]
    wanted = Counter(species for row in at_sea for species in row.vessel.species if species in home().species)
    issue, problem = newest_chart(region)
    page, fleet_url = Page.of(rows), url_for("fleet.show")
    return render_template(
        "today.html",
        region=region,
        issue=issue,
        problem=problem,
        concerns=concerns,
        has_fleet=bool(fleet),
        page=page,
        at_sea=len(at_sea),
        arrived=sum(row.has_advisory for row in at_sea),
        cost=_total(rows),
        page_cost=_total(page.rows),
        species=next((species for species, _ in wanted.most_common(1)), ""),
        markers=[
            marker(
                vessel_label(row.vessel.id, row.vessel.name),
                position,
                row.state,
                f"{fleet_url}/{row.vessel.id}",
            )
            for row in reversed(at_sea)  # the worst are drawn last, on top
            if (position := row.vessel.position)
        ],
    )

"""The read-only JSON API, and the health route. docs/api.md describes them."""

from dataclasses import asdict

from flask import Blueprint, jsonify, request
from werkzeug.wrappers import Response

from ...config.dates import stamp
from ...dispatch import advisories
from ...dispatch.archive.search import find_advisories
from ...dispatch.archive.statement import statement
from ...dispatch.desk import attention, timelines
from ...dispatch.outgoing import deliveries
from ...fleet.summary import summary
from ...products.geojson import to_geojson
from .archive import chosen_vessel_id, searched
from .context import PAGE_ROWS, chosen_period, home, number

pages = Blueprint("api", __name__)

_MOST_ROWS = 1000


def _limit() -> int:
    return min(number("limit") or PAGE_ROWS, _MOST_ROWS)


@pages.get("/health")
def health() -> tuple[Response, int]:
    """Open to anyone, so it gives only the kinds of fault."""
    faults = sorted({fault.kind for fault in attention.faults(home())})
    return jsonify(status="failing" if faults else "ok", faults=faults), 503 if faults else 200


@pages.get("/api/attention")
def concerns() -> Response:
    return jsonify(attention.concerns(home(), home().registry.vessels()))


@pages.get("/api/vessels")
def vessels() -> Response:
    flags = home().registry.flags()
    return jsonify([summary(vessel, flags) for vessel in home().registry.vessels(retired=True)])


@pages.get("/api/vessels/<int:vessel_id>")
def vessel(vessel_id: int) -> Response:
    registry = home().registry
    track = [{"at": stamp(fix.at), **asdict(fix.position)} for fix in registry.track(vessel_id)]
    return jsonify(summary(registry.get(vessel_id), registry.flags()) | {"track": track})


@pages.get("/api/deliveries")
def found_deliveries() -> Response:
    return jsonify([_shown(delivery) for delivery in searched(_limit())])


@pages.get("/api/deliveries/<int:delivery_id>")
def delivery(delivery_id: int) -> Response:
    return jsonify(
        _shown(deliveries.get(home(), delivery_id)) | {"events": timelines.events(home(), delivery_id)}
    )


def _shown(delivery: deliveries.Delivery) -> dict[str, object]:
    """Without the token, with which a receipt could be forged."""
    return {name: value for name, value in asdict(delivery).items() if name != "token"}


@pages.get("/api/advisories")
def found_advisories() -> Response:
    return jsonify(
        find_advisories(home(), chosen_period(), region=request.args.get("region"), limit=_limit())
    )


@pages.get("/api/advisories/<int:advisory_id>")
def advisory(advisory_id: int) -> Response:
    return jsonify(to_geojson(advisories.load(home(), advisory_id).advisory))


@pages.get("/api/statements/<month>")
def monthly_statement(month: str) -> Response:
    found = statement(home(), month, vessel_id=chosen_vessel_id())
    return jsonify(asdict(found) | {"total": found.total})

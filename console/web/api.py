"""The read-only JSON API, and the health route. docs/api.md describes them."""

from collections.abc import Callable, Iterable
from dataclasses import asdict
from typing import Any, TypeVar

from flask import Blueprint, abort, jsonify, request
from werkzeug.wrappers import Response

from ...config import InputError
from ...dispatch import advisories, forecast_scores
from ...dispatch.archive.published import delivery_json, statement_json
from ...dispatch.archive.search import find_advisories
from ...dispatch.archive.statement import statement
from ...dispatch.coordinator import attention, timelines
from ...dispatch.outgoing import deliveries
from ...fleet.summary import summary
from ...intake.dates import stamp
from ...products.model.geojson import to_geojson
from .context import PAGE_ROWS, chosen_deliveries, chosen_period, chosen_vessel_id, here, home, number
from .names import as_readable

pages = Blueprint("api", __name__)

_MAX_ROWS = 1000

_Record = TypeVar("_Record")


@pages.get("/health")
def health() -> tuple[Response, int]:
    """Whether the fleet is being served. It is open to anyone, so it gives only the kinds of fault."""
    faults = sorted({fault.kind for fault in attention.faults(home(), home().registry.vessels())})
    return jsonify(status="failing" if faults else "ok", faults=faults), 503 if faults else 200


@pages.get("/api/v1/attention")
def concerns() -> Response:
    return _whole_list(
        asdict(as_readable(each)) for each in attention.concerns(home(), home().registry.vessels())
    )


@pages.get("/api/v1/vessels")
def vessels() -> Response:
    flags = home().registry.flags()
    return _whole_list(summary(vessel, flags) for vessel in home().registry.vessels(retired=True))


@pages.get("/api/v1/vessels/<int:vessel_id>")
def vessel(vessel_id: int) -> Response:
    registry = home().registry
    found = _or_404(lambda: registry.get(vessel_id))
    track = [{"at": stamp(fix.at), **asdict(fix.position)} for fix in registry.track(vessel_id)]
    return jsonify(summary(found, registry.flags()) | {"track": track})


@pages.get("/api/v1/deliveries")
def found_deliveries() -> Response:
    return _page(delivery_json(as_readable(each)) for each in chosen_deliveries(limit=_limit() + 1))


@pages.get("/api/v1/deliveries/<int:delivery_id>")
def delivery(delivery_id: int) -> Response:
    found = _or_404(lambda: deliveries.get(home(), delivery_id))
    events = [as_readable(event) for event in timelines.events(home(), delivery_id)]
    return jsonify(delivery_json(as_readable(found)) | {"events": events})


@pages.get("/api/v1/advisories")
def found_advisories() -> Response:
    region = request.args.get("region") or None
    found = find_advisories(
        home(), chosen_period(), region=region, before_id=number("before"), limit=_limit() + 1
    )
    return _page(map(asdict, found))


@pages.get("/api/v1/advisories/<int:advisory_id>")
def advisory(advisory_id: int) -> Response:
    return jsonify(to_geojson(_or_404(lambda: advisories.load(home(), advisory_id)).advisory))


@pages.get("/api/v1/forecasts")
def forecast_records() -> Response:
    day, regions = chosen_period().last or home().now().date(), home().settings.regions
    return _whole_list(
        asdict(each) for name in regions for each in forecast_scores.records(home(), name, day)
    )


@pages.get("/api/v1/statements/<month>")
def monthly_statement(month: str) -> Response:
    return jsonify(statement_json(statement(home(), month, vessel_id=chosen_vessel_id())))


def _limit() -> int:
    return min(number("limit") or PAGE_ROWS, _MAX_ROWS)


def _page(found: Iterable[dict[str, Any]]) -> Response:
    """One page of an answer, from rows that run past the limit if there are more."""
    rows, limit = list(found), _limit()
    return jsonify(items=rows[:limit], next=here(before=rows[limit - 1]["id"]) if rows[limit:] else None)


def _whole_list(rows: Iterable[dict[str, Any]]) -> Response:
    return jsonify(items=list(rows), next=None)


def _or_404(look_up: Callable[[], _Record]) -> _Record:
    try:
        return look_up()
    except InputError as error:
        abort(404, str(error))

"""What the map draws: advisories, the coast and vessels."""

import dataclasses
import functools
import json
from typing import Any

import shapely
from flask import Blueprint, abort, jsonify, request, url_for
from werkzeug.wrappers import Response

from ...dispatch import advisories
from ...dispatch.advisories import Issue
from ...dispatch.archive.search import redraw
from ...dispatch.coordinator import review, timelines
from ...dispatch.store.records import ArchiveError
from ...encoder.order import Order
from ...encoder.wording import Words
from ...geo import Area, Position, land_polygons
from ...geo.places import known_places
from ...intake.dates import stamp
from ...products.model.advisory import Advisory
from ...products.model.geojson import to_bytes, to_geojson
from ...products.model.quantities import NEWEST_PASS
from ...products.remarks import LITTLE_SEEN
from ...templates import MAP_SCRIPTS, SHIPPED, catalogue
from ...templates.look import LOOK
from .context import download, home, language
from .drawable import drawable, drawable_field
from .words import _, share

pages = Blueprint("charts", __name__)

_COAST_STEPS = 1200  # across its longer side
_NEARLY_THE_REGION = 0.85  # a grid ends half a pixel short of each edge, and a file may leave out some land


def marker(name: str, position: Position, state: str = "", url: str = "") -> dict[str, Any]:
    return {
        "name": name,
        "state": state,
        "url": url,
        "latitude": position.latitude,
        "longitude": position.longitude,
    }


@pages.app_template_global()
def map_scripts() -> tuple[str, ...]:
    return MAP_SCRIPTS


@pages.app_template_global()
def map_words() -> dict[str, dict[str, Any]]:
    """The map's look and translations, which are the viewer's."""
    scripts = (SHIPPED / "static" / name for name in (*MAP_SCRIPTS, "console-map.js"))
    texts = catalogue(language()).quoted_in("".join(path.read_text(encoding="utf-8") for path in scripts))
    return {
        "look": LOOK,
        "text": {english: forms[0] for english, forms in texts.items()},
        "species": {key: species.title(language()) for key, species in home().species.items()},
    }


@pages.app_template_global()
def cautions(advisory: Advisory) -> list[str]:
    """What the skippers' messages warn of, and for the coordinator, whether the day adds any news."""
    texts = [c.text for c in Words(language()).cautions(advisory, Order("text", issued_at=home().now()))]
    not_seen = advisory.filled_share + (advisory.unseen_share or 0)
    if not_seen > 1 - LITTLE_SEEN:
        warning = _(
            "Almost nothing was seen on the day itself: %(share)s of the sea. "
            "The rest is cloud, or is filled in from other images.",
            share=share(max(0, 1 - not_seen)),
        )
        texts.insert(0, warning)
    return texts


@pages.app_template_global()
def part_covered(issue: Issue) -> float | None:
    """The share of its region that a chart covers, if that is little enough to tell of."""
    covered = review.coverage(home(), issue)
    return covered if covered < _NEARLY_THE_REGION else None


def newest_chart(region: str | None) -> tuple[Issue | None, ArchiveError | None]:
    """A region's newest advisory, or why it cannot be read. A damaged one must not hide the rest of a page."""
    try:
        return advisories.newest(home(), region) if region else None, None
    except ArchiveError as error:
        return None, error


@pages.app_template_global()
def chart_of(issue: Issue) -> dict[str, Any]:
    return {"bbox": issue.advisory.area.bbox, "url": url_for("charts.shapes", advisory_id=issue.id)}


@pages.get("/charts/<int:advisory_id>.json")
def shapes(advisory_id: int) -> Response:
    """The advisory, in which each zone and front names the box that strikes it out.

    It also says where to fetch the week before it, its newest pass and its forecast's fields.
    """
    advisory = advisories.load(home(), advisory_id).advisory
    document = drawable(dataclasses.replace(advisory, zones=(), fronts=()), with_forecast_fields=False)
    document["week"] = [
        {"time": stamp(time), "url": url_for("charts.shapes", advisory_id=earlier)}
        for earlier, time in advisories.week_before(home(), advisory_id)
    ]
    if seen := advisory.field(NEWEST_PASS):
        url = url_for("charts.newest_pass", advisory_id=advisory_id)
        document["newest_pass"] = {"time": stamp(seen.valid_at), "url": url}
    for index, forecast in enumerate(advisory.forecasts):
        if forecast.field():
            document["forecasts"][index]["url"] = url_for(
                "charts.ahead", advisory_id=advisory_id, index=index
            )
    for field in ("zones", "fronts"):
        for index, item in enumerate(getattr(advisory, field)):
            alone: dict[str, Any] = {field: (item,)}
            for feature in to_geojson(Advisory(advisory.area, advisory.observed_at, **alone))["features"]:
                document["features"].append(feature | {"id": f"{field}-{index}"})
    return jsonify(document)


@pages.get("/charts/<int:advisory_id>/pass.json")
def newest_pass(advisory_id: int) -> Response:
    field = advisories.load(home(), advisory_id).advisory.field(NEWEST_PASS)
    return jsonify(fields=[drawable_field(field or abort(404))])


@pages.get("/charts/<int:advisory_id>/forecasts/<int:index>.json")
def ahead(advisory_id: int, index: int) -> Response:
    forecasts = advisories.load(home(), advisory_id).advisory.forecasts
    field = forecasts[index].field() if index < len(forecasts) else None
    return jsonify(fields=[drawable_field(field or abort(404))])


@pages.get("/charts/<int:advisory_id>.geojson")
def geojson(advisory_id: int) -> Response:
    issue = advisories.load(home(), advisory_id)
    return download(to_bytes(issue.advisory), _file_name(issue, "geojson"), "application/geo+json")


@pages.get("/charts/<int:advisory_id>/settings.json")
def settings(advisory_id: int) -> Response:
    """The settings that a chart was made with."""
    issue = advisories.load(home(), advisory_id)
    stored = timelines.origin(home(), issue.id)["settings"] or "{}"
    return download(stored.encode(), _file_name(issue, "settings.json"), "application/json")


@pages.get("/charts/<int:advisory_id>.pdf")
def pdf(advisory_id: int) -> Response:
    issue = advisories.load(home(), advisory_id)
    return download(redraw(home(), issue, language=language()), _file_name(issue, "pdf"), "application/pdf")


def _file_name(issue: Issue, ending: str) -> str:
    return f"{issue.region}-{issue.advisory.observed_at:%Y-%m-%d}.{ending}"


@pages.get("/coast.json")
def coast() -> Response:
    return Response(_coast_around(Area.parse(request.args["bbox"])), mimetype="application/json")


@functools.lru_cache(maxsize=16)
def _coast_around(area: Area) -> str:
    """The coast for a map, with a margin as wide as the area, since the map has another shape and can be dragged."""
    width = area.east - area.west
    margin = max(width, area.north - area.south)
    across = min(margin, (360 - width) / 2)
    around = Area(
        area.west - across, max(area.south - margin, -85), area.east + across, min(area.north + margin, 90)
    )
    land = shapely.MultiPolygon(land_polygons(around, max(around.height_km, around.width_km) / _COAST_STEPS))
    return json.dumps(
        {
            "land": shapely.geometry.mapping(shapely.transform(land, lambda xy: xy.round(3))),
            "box": around.bbox,
            "places": [marker(place.name, place.position) for place in known_places(area)],
        }
    )

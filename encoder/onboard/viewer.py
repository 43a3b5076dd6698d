"""The on-board viewer: one HTML file that draws binary messages, with no network."""

import base64
import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import timedelta

import numpy as np
import shapely
from jinja2.utils import htmlsafe_json_dumps

from ...config import InputError
from ...config.phrases import counted
from ...config.species import Species, load_species
from ...geo import KM_PER_DEGREE, Area, Place, land_polygons
from ...geo.places import known_places
from ...templates import LANGUAGES, MAP_SCRIPTS, SHIPPED, Language, catalogue, language_names, spellings
from ...templates.look import LOOK
from .. import templating
from ..wording import CAUTIONS, MOSTLY_UNSEEN, REASONS, VALIDITY, Words

MOST_BYTES = 300_000

_SCRIPTS = (
    "static/unpack.js",
    "static/shapes.js",
    "static/picture.js",
    "static/decoder.js",
    *(f"static/{name}" for name in MAP_SCRIPTS),
    "viewer/wording.js",
    "viewer/plotting.js",
    "viewer/own-position.js",
    "viewer/gpx.js",
    "viewer/mail.js",
    "viewer/week.js",
    "viewer/viewer.js",
)
_PAGE = "viewer/viewer.html"
_STYLES = ("static/map.css", "viewer/viewer.css")
_MARGIN = 0.3  # of the area's longer side, so that the coast fills a screen of another shape
_STEPS_PER_DEGREE = 1000
_ROUGHEST_KM = 200.0


@dataclass(frozen=True, slots=True)
class Extension:
    """What a page adds to the viewer. Its template extends the viewer's, and its files load after the viewer's."""

    template: str = _PAGE
    scripts: tuple[str, ...] = ()
    styles: tuple[str, ...] = ()
    data: Mapping[str, object] = field(default_factory=dict)
    """For its scripts. Any text here that the catalogues know can be translated."""
    most_bytes: int = MOST_BYTES


def viewer_html(
    area: Area,
    *,
    language: Language = "en",
    places: Iterable[Place] = (),
    species: Mapping[str, Species] | None = None,
    extension: Extension | None = None,
) -> bytes:
    """The page, with as fine a coast as `MOST_BYTES` allows. It opens in `language`, and holds them all."""
    around, more = _with_margin(area), extension or Extension()
    named = {place.name: place for place in (*places, *known_places(around))}
    script, style = _joined(_SCRIPTS + more.scripts), _joined(_STYLES + more.styles)
    source = script + _joined({_PAGE, more.template}) + json.dumps(more.data, ensure_ascii=False)
    data = {
        **more.data,
        "language": language,
        "look": LOOK,
        "area": area.bbox,
        "coastBox": around.bbox,
        "stepsPerDegree": _STEPS_PER_DEGREE,
        "validHours": VALIDITY / timedelta(hours=1),
        "mostlyUnseen": MOSTLY_UNSEEN,
        "hemispheres": spellings("hemispheres"),
        "places": [
            {
                "name": name,
                "latitude": round(p.position.latitude, 3),
                "longitude": round(p.position.longitude, 3),
            }
            for name, p in named.items()
        ],
        "words": {code: _words(code, species or load_species(), source) for code in LANGUAGES},
    }
    values = {"data": data, "languages": language_names(), "script": script, "style": style}
    values |= {"script_hash": _hash(script), "style_hash": _hash(style)}
    template = templating.load(more.template, language=language)
    land, detail_km = land_polygons(around), 0.1
    while detail_km < _ROUGHEST_KM:
        text = htmlsafe_json_dumps(data | {"coast": _coast(land, detail_km)}, separators=(",", ":"))
        page = templating.render(template, values | {"json": text}).encode()
        if len(page) <= more.most_bytes:
            return page
        detail_km *= max(1.5, len(page) / more.most_bytes)
    raise InputError(
        "The viewer cannot hold %(places)s within %(most_bytes)s KB. Name fewer.",
        places=counted("%(n)s place", "%(n)s places", n=len(named)),
        most_bytes=more.most_bytes // 1000,
    )


def _with_margin(area: Area) -> Area:
    width = area.east - area.west
    margin = max(0.5, _MARGIN * max(width, area.north - area.south))
    across = min(margin, (360 - width) / 2)
    return Area(
        area.west - across, max(area.south - margin, -90), area.east + across, min(area.north + margin, 90)
    )


def _coast(land: Iterable[shapely.Polygon], detail_km: float) -> list[list[list[int]]]:
    """Polygons, each a list of rings, each a flat list of steps in longitude and latitude."""
    tolerance = detail_km / KM_PER_DEGREE
    polygons = []
    for polygon in land:
        rings = [ring for ring in shapely.get_rings(polygon) if ring.length > 12 * tolerance]
        lines = [shapely.LineString(ring).simplify(tolerance, preserve_topology=False) for ring in rings]
        points = [(shapely.get_coordinates(line) * _STEPS_PER_DEGREE).round().astype(int) for line in lines]
        if points and len(points[0]) > 3:
            polygons.append([np.diff(ring, axis=0, prepend=0).ravel().tolist() for ring in points])
    return polygons


def _words(language: Language, species: Mapping[str, Species], source: str) -> dict[str, object]:
    words, texts = Words(language), catalogue(language)
    return {
        "page": texts.quoted_in(source),
        # The form for each count. In every language, those from 200 on repeat those from 100.
        "plural": "".join(str(texts.plural(n)) for n in range(200)),
        "cautions": [(kind, texts.forms.get(text, [text])) for kind, (text, _) in CAUTIONS.items()],
        "reasons": {reason: words.reason(reason) for reason in REASONS},
        "species": {key: each.title(language) for key, each in species.items()},
    }


def _joined(names: Iterable[str]) -> str:
    return "\n".join((SHIPPED / name).read_text(encoding="utf-8") for name in names)


def _hash(source: str) -> str:
    """What lets this script or style, and nothing else, run under the page's content security policy."""
    return "sha256-" + base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()

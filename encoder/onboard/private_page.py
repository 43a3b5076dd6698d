"""What a vessel's private page is made of: the viewer with its buttons, and what installs it on a phone."""

import functools
import io
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
from PIL import Image

from ...config.formats import FORMATS
from ...config.species import Species
from ...geo import Area, Place
from ...templates import SHIPPED, Language, later
from ...templates.look import LOOK
from .viewer import Extension, viewer_html

FILE_FORMATS = tuple(name for name, profile in FORMATS.items() if profile.payload != "coded")
"""What a chart can be saved as: every format that needs no viewer."""

ICON_SIZES = (192, 512)
"""Those that Android asks for. iOS scales the first."""

MOST_KG, MOST_HOURS = 5_000_000, 999
"""Of one catch report. They keep out slips of the thumb, and no real haul."""

GEARS = {
    "seine": later("Purse seine"),
    "trawl": later("Trawl"),
    "longline": later("Longline"),
    "troll": later("Trolling"),
    "pole": later("Pole and line"),
    "handline": later("Handline"),
    "gillnet": later("Gillnet"),
    "jig": later("Jigging"),
}
"""What the page calls each of the `gears` of words.toml."""

_SCRIPTS = ("page/shore.js", "page/reports.js", "page/page.js")
_MOST_BYTES = 400_000


@dataclass(frozen=True)
class _Edition:
    """All that tells one page from another, so that vessels can share the work of making it."""

    area: Area
    language: Language
    places: tuple[Place, ...]
    species_names: str
    species: Mapping[str, Species] = field(compare=False)


def page_html(
    area: Area, number: int, *, language: Language, places: Iterable[Place], species: Mapping[str, Species]
) -> bytes:
    """The page. Of its vessel it holds only a `number`, which keeps two vessels' data apart on one phone."""
    names = repr([(key, each.names) for key, each in species.items()])
    page = _html(_Edition(area, language, tuple(places), names, species))
    return page.replace(b'"store":"page"', b'"store":"page %d"' % number, 1)


@functools.lru_cache(maxsize=32)
def _html(edition: _Edition) -> bytes:
    formats = [
        {"name": name, "title": FORMATS[name].title, "suffix": FORMATS[name].suffix} for name in FILE_FORMATS
    ]
    data = {
        "store": "page",
        "formats": formats,
        "gears": list(GEARS.items()),
        "mostKg": MOST_KG,
        "mostHours": MOST_HOURS,
    }
    return viewer_html(
        edition.area,
        language=edition.language,
        places=edition.places,
        species=edition.species,
        extension=Extension("page/page.html", _SCRIPTS, ("page/page.css",), data, _MOST_BYTES),
    )


def service_worker() -> bytes:
    return (SHIPPED / "page/worker.js").read_bytes()


def manifest(*, shares_storage: bool) -> dict[str, object]:
    """The web app manifest.

    An installed page that `shares_storage` with its browser finds its key there. Any other, as on iOS, must
    start from the whole link that it was installed from, which is what a manifest with no `start_url` asks.
    """
    icons = [
        {"src": f"icon-{size}.png", "sizes": f"{size}x{size}", "type": "image/png", "purpose": "any maskable"}
        for size in ICON_SIZES
    ]
    colours = {"theme_color": LOOK["colours"]["navy"], "background_color": LOOK["colours"]["paper"]}
    start = {"start_url": "./"} if shares_storage else {}
    return {"name": "Frontcast", "display": "standalone", "scope": "./", "icons": icons} | colours | start


@functools.cache
def icon(size: int) -> bytes:
    """A front between cold water and warm, as a PNG that any mask may crop."""
    down, across = np.mgrid[-1 : 1 : size * 1j, -1 : 1 : size * 1j]
    beyond = (across + 0.6 * down + 0.2 * np.sin(3.5 * down))[..., None]
    water = np.where(beyond < 0, (20, 104, 143), (240, 165, 60))
    line = np.clip((0.075 - abs(beyond)) * size / 2.5, 0, 1)
    png = io.BytesIO()
    Image.fromarray((water + line * (255 - water)).astype(np.uint8)).save(png, "PNG")
    return png.getvalue()

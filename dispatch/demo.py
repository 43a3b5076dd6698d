"""The demo: one whole cycle, rehearsed on a made-up fleet in whatever sea it is given."""

import logging
import shutil
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..config.home_folder import SETTINGS_FILE
from ..config.layers import LAYERS
from ..config.transports import TRANSPORTS
from ..encoder.formats import encode
from ..encoder.onboard.viewer import viewer_html
from ..encoder.order import Order
from ..fleet.switching import with_picture
from ..fleet.vessel import Contact, Vessel
from ..geo import KM_PER_NM, Position
from ..intake.files import write_whole
from ..products.model import geojson
from ..products.model.advisory import Advisory
from ..products.model.scene import Scene
from ..products.model.series import Series
from .advisories import Issue
from .cycle import Request, issue_for, record_run, send_issue
from .exchange import exchange
from .home import DATABASE_FILE, Home
from .monitoring import fields
from .progress import Work
from .store.records import read_mark, write_mark

log = logging.getLogger(__name__)

_REGION = "demo"
_BY = "demo"
_INSHORE: dict[str, Any] = {"layers": (), "range_nm": 30}

# No country has the code 000, and `.example` and `.invalid` are reserved, so none of these can exist.
_FLEET = (
    Vessel("Northern Petrel", (Contact("inmarsat-c", "400000001"),), layers=tuple(LAYERS)),
    Vessel("Estrela do Mar", (Contact("inmarsat-c", "400000002"),), language="gl"),
    Vessel("Cabo Vilán", (Contact("iridium-sbd", "300000000000010"),), language="es"),
    Vessel(
        "Mar de Fóra",
        (Contact("fleet-broadband", "bridge@mardefora.example"),),
        language="es",
        layers=tuple(LAYERS),
    ),
    Vessel("Boa Viagem", (Contact("email", "ponte@boaviagem.example"),), language="pt", layers=("weather",)),
    Vessel("Little Tern", (Contact("messenger", "tern@messenger.example"),), **_INSHORE),
    Vessel("Illa de Ons", (Contact("iridium-directip", "300000000000020"),), language="gl", **_INSHORE),
    Vessel("Kittiwake", (Contact("iridium-rockblock", "300000000000030"),), **_INSHORE),
    Vessel("Belle Marée", (Contact("telegram", ""),), language="fr", **_INSHORE),
    Vessel("Senhora da Guia", (Contact("page", ""),), language="pt", **_INSHORE),
    Vessel(
        "Gone Fishing",
        (Contact("email", "skipper@gone.invalid"),),
        formats=("text",),
        message_bytes=1500,
        **_INSHORE,
    ),
)


@dataclass(frozen=True, slots=True)
class Demo:
    folder: Path
    issue: Issue
    files: dict[str, Path]
    """What there is to look at, by a word for it."""


def run_demo(
    folder: Path,
    scenes: Sequence[Scene],
    work: Work | None = None,
    *,
    live: bool = False,
    series: Mapping[str, Series] | None = None,
) -> Demo:
    """Make a demo home and rehearse the last scene in it. No account is used, whatever is configured.

    With `live`, the other fields are fetched for it. A simulated sea brings its own `series`.
    """
    work, folder = work or Work(), _cleared(folder)
    Home.create(folder, scenes[-1].grid.area, region=_REGION)
    with Home.open(folder, rehearse=True) as home:
        write_mark(home.db, "demo", "yes")
        with home.editing_settings() as settings:
            settings["name"] = "Demo cooperative"
            settings["fetch_fields"] = "auto" if live else "off"
            del settings["regions"][_REGION]["at"]
        if live:
            fetched = fields.fetch_fields(
                home, _REGION, scenes[-1].grid.area, scenes[-1].observed_at, work.stop
            )
            fields.remember(home, _REGION, fetched)
        work.report("analysing", 0, 0)
        issue = issue_for(home, _REGION, scenes, series)
        fleet = _placed_fleet(scenes[-1], issue.advisory)
        home.registry.save([with_picture(vessel, home.links) for vessel in fleet], by=_BY)
        record_run(home, send_issue(home, issue, Request(by=_BY), work), by=_BY)
        exchange(home, work)
    return Demo(folder, issue, _write_exhibits(folder, issue.advisory))


def _cleared(folder: Path) -> Path:
    """A folder with no home in it. An earlier demo makes way; a real home does not, and gets a subfolder."""
    if not (folder / SETTINGS_FILE).exists() and not (folder / DATABASE_FILE).exists():
        return folder
    if not _holds_only_a_demo(folder):
        log.warning("%s is a home in use, so the demo goes into its `demo` folder.", folder)
        return _cleared(folder / "demo")
    shutil.rmtree(folder / "rehearsal", ignore_errors=True)
    for name in (SETTINGS_FILE, DATABASE_FILE, f"{DATABASE_FILE}-wal", f"{DATABASE_FILE}-shm"):
        (folder / name).unlink(missing_ok=True)
    return folder


def _holds_only_a_demo(folder: Path) -> bool:
    with Home.open(folder, rehearse=True) as home:
        return (
            read_mark(home.db, "demo") is not None
            and all(getattr(home.settings, name) == each.account() for name, each in TRANSPORTS.items())
            and not home.db.execute("SELECT 1 FROM deliveries WHERE NOT rehearsal").fetchone()
            and {v.name for v in home.registry.vessels(retired=True)} <= {v.name for v in _FLEET}
        )


def _placed_fleet(scene: Scene, advisory: Advisory) -> list[Vessel]:
    """Each vessel at sea, except one with no position, which gets the whole region."""
    area = advisory.area
    range_nm = float(np.clip(round(0.4 * min(area.width_km, area.height_km) / KM_PER_NM, -1), 30, 250))
    positions = _spread_at_sea(scene, len(_FLEET))
    fleet = [
        replace(
            vessel, position=position, range_nm=vessel.range_nm or range_nm, species=_two_species(advisory)
        )
        for vessel, position in zip(_FLEET, positions, strict=True)
    ]
    return [replace(v, position=None) if v.name == "Boa Viagem" else v for v in fleet]


def _two_species(advisory: Advisory) -> tuple[str, ...]:
    """Sardine and albacore, as in the Galician fleet, or what suits this sea in their place."""
    suited = [species for species, _ in Counter(zone.species for zone in advisory.zones).most_common()]
    return tuple(sorted(suited, key=lambda species: species not in ("sardine", "albacore"))[:2])


def _spread_at_sea(scene: Scene, count: int) -> list[Position | None]:
    """Positions in clear water near the middle, each as far as can be from those before it."""
    rows, columns = np.nonzero(scene.seen if scene.seen.any() else ~scene.land)
    if not len(rows):
        return [None] * count
    points = np.c_[rows, columns][:: max(1, len(rows) // 5000)]
    from_middle = np.hypot(*(points - points.mean(axis=0)).T)
    points = points[np.argsort(from_middle)[: max(1, len(points) // 3)]]
    chosen = [points[0]]
    while len(chosen) < count:
        chosen.append(points[np.min([np.hypot(*(points - each).T) for each in chosen], axis=0).argmax()])
    return [Position(round(scene.grid.latitude[r], 3), round(scene.grid.longitude[c], 3)) for r, c in chosen]


def _write_exhibits(folder: Path, advisory: Advisory) -> dict[str, Path]:
    exhibits = {
        "Chart": (
            "chart.pdf",
            encode(advisory, Order("pdf", species=_two_species(advisory), layers=tuple(LAYERS))).parts[0],
        ),
        "Advisory": ("advisory.geojson", geojson.to_bytes(advisory)),
        "Viewer": ("viewer.html", viewer_html(advisory.area)),
    }
    for name, data in exhibits.values():
        write_whole(folder / name, data)
    return {label: folder / name for label, (name, _) in exhibits.items()}

"""Regions and their schedules. A change that moves vessels, or looks like a slip, is shown before it is made."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import time
from typing import Any

import numpy as np
from flask import render_template, request, url_for

from ....config import InputError
from ....config.phrases import Phrase
from ....config.settings import Region
from ....dispatch.coordinator import configuring, guided_start
from ....dispatch.coordinator.regions import Move, change_region, former_regions, moves
from ....dispatch.monitoring.runs import next_slot
from ....dispatch.outgoing.orders import region_of
from ....dispatch.store.records import sha256
from ....geo import Area
from ....geo.coast import land_mask
from ....geo.notation import parse_latitude, parse_longitude
from ....templates import later
from ..context import Reply, actor, home
from ..forms import Field, Folder, Form, Number, Words, saved
from ..words import figure
from .blueprint import pages

_WIDEST_DEG = 180
_LARGE_KM = 2500  # several times what a fleet works in a season: our choice
_LITTLE_SEA = 0.2
_SAMPLES_ACROSS = 40


@dataclass(frozen=True, kw_only=True)
class _Edge(Number):
    parse: Callable[[str], float]

    def read(self, text: str) -> float | None:
        return round(self.parse(text), 6) if text else None


class _Times(Words):
    def show(self, value: Any) -> str:
        return ", ".join(f"{each:%H:%M}" for each in value or ())

    def read(self, text: str) -> list[str]:
        times = set()
        for word in super().read(text):
            parts = re.fullmatch(r"([01]?[0-9]|2[0-3])(?:[:.hH]([0-5][0-9])?)?", word)
            if not parts:
                raise InputError("'%(text)s' is not a time of day. Write it as 06:00.", text=word)
            times.add(time(int(parts[1]), int(parts[2] or 0)))
        return [f"{each:%H:%M}" for each in sorted(times)]


_EDGES = ("west", "south", "east", "north")
_FIELDS = (
    Field("title", later("Name"), later("It heads each chart.")),
    _Edge("west", later("West"), example="12 W", parse=parse_longitude),
    _Edge("east", later("East"), example="8 W", parse=parse_longitude),
    _Edge("south", later("South"), example="41 N", parse=parse_latitude),
    _Edge("north", later("North"), example="44 30 N", parse=parse_latitude),
    _Times(
        "at", later("Every day at (UTC)"), later("Such as 06:00, 18:00. Leave it empty to run only by hand.")
    ),
)
_FOLDER = Folder(
    "folder",
    later("Folder that data arrives in"),
    later("Leave it empty to fetch from public satellite services."),
)


@pages.get("/regions")
def regions() -> str:
    served = [region_of(home(), vessel) for vessel in home().registry.vessels()]
    return render_template(
        "settings/regions.html",
        vessels={name: served.count(name) for name in home().settings.regions},
        next_runs={name: next_slot(home(), name) for name in home().settings.regions},
        former=former_regions(home()),
    )


@pages.route("/regions/new", methods=["GET", "POST"])
@pages.route("/regions/<name>/edit", methods=["GET", "POST"])
def region(name: str | None = None) -> Reply:
    old = Region() if name is None else home().settings.region(name)
    # The form can say "the usual sources" or "one folder". Any other list is for the Sources page.
    simple = not old.sources or (len(old.sources) == 1 and old.sources[0].folder is not None)
    cells = {"title": old.title, "at": old.at, "folder": (old.sources and old.sources[0].folder) or None}
    form = Form([*_FIELDS, *[_FOLDER] * simple], cells | dict(zip(_EDGES, old.bbox or (), strict=False)))
    shown: dict[str, Any] = {"bbox": old.bbox}
    is_guided = name is not None and old.bbox is None and guided_start.is_open(home())
    if is_guided and not form.posted and not old.at:
        form.edits["at"] = "06:00"
    if form.posted:
        with form.refusals():
            changes = _changes(form)
            key = name or _new_name(form.cell("title"))
            doubts = list(_doubts(Area(*changes["bbox"]))) if changes.get("bbox") else []
            moved = moves(home(), key, changes)
            if not (doubts or moved) or _was_seen(changes, moved):
                change_region(home(), key, changes, set(request.form.getlist("remedies")), by=actor())
                return saved(url_for(".start_fleet" if is_guided else ".regions"))
            shown = {"bbox": changes.get("bbox", old.bbox), "doubts": doubts, "moves": moved}
            shown |= {"seen": _digest(changes, moved), "titles": {key: form.cell("title")}}
    return form.page("settings/region.html", name=name, is_guided=is_guided, **shown)


@pages.route("/regions/<name>/remove", methods=["GET", "POST"])
def remove_region(name: str) -> Reply:
    moved = moves(home(), home().the_region(name), None)
    if request.method == "POST" and (not moved or _was_seen(None, moved)):
        change_region(home(), name, None, set(request.form.getlist("remedies")), by=actor())
        return saved(url_for(".regions"))
    return render_template("settings/region-removal.html", name=name, moves=moved, seen=_digest(None, moved))


def _changes(form: Form) -> dict[str, Any]:
    typed, values = form.changes(), form.values()
    changes: dict[str, Any] = {key: typed[key] for key in ("title", "at") if key in typed}
    if typed.keys() & _EDGES:
        changes["bbox"] = _bbox({edge: values[edge] for edge in _EDGES})
    if "folder" in typed:
        changes["sources"] = typed["folder"] and [{"folder": typed["folder"]}]
    if values["at"] and values["west"] is None:
        raise InputError("A schedule needs an area to fetch. Draw the region first.").about("at")
    return changes


def _bbox(edges: dict[str, Any]) -> list[float] | None:
    missing = [edge for edge, degrees in edges.items() if degrees is None]
    if len(missing) == len(edges):
        return None
    if missing:
        raise InputError("Fill this in.").about(dict.fromkeys(missing, Phrase("Fill this in.")))
    if edges["south"] >= edges["north"]:
        raise InputError("North must lie above south. South of the equator, write S or a minus sign.").about(
            "north"
        )
    width = (edges["east"] - edges["west"]) % 360 or (360 if edges["east"] != edges["west"] else 0)
    if not 0 < width <= _WIDEST_DEG:
        raise InputError(
            "From that west to that east is %(degrees)s degrees. West of Greenwich, write W or a minus sign, "
            "as in 12 W and 8 W.",
            degrees=figure(width),
        ).about("west")
    area = Area(**edges)
    if _sea_share(area) == 0:
        raise InputError(
            "There is no sea in that area. Check each edge's side of Greenwich and of the equator."
        ).about("west")
    return list(area.bbox)


def _sea_share(area: Area) -> float:
    latitude = np.linspace(area.south, area.north, _SAMPLES_ACROSS)
    return 1 - float(land_mask(latitude, np.linspace(area.west, area.east, _SAMPLES_ACROSS)).mean())


def _doubts(area: Area) -> Iterator[str]:
    if max(area.width_km, area.height_km) > _LARGE_KM:
        yield Phrase(
            "It is %(width)s by %(height)s km. So large a region is slow to fetch, and its chart shows little.",
            width=figure(area.width_km),
            height=figure(area.height_km),
        )
    if _sea_share(area) < _LITTLE_SEA:
        yield Phrase("It is nearly all land. Check it on the map.")


def _new_name(title: str) -> str:
    name = configuring.key_from(title)
    if not name or name in home().settings.regions:
        raise InputError("Give the region a name of its own.").about("title")
    return name


def _digest(changes: object, moved: list[Move]) -> str:
    return sha256(repr((changes, [(move.vessel.id, move.after, move.remedy) for move in moved])).encode())


def _was_seen(changes: object, moved: list[Move]) -> bool:
    """Whether these are the very consequences that the posted page showed."""
    return request.form.get("seen") == _digest(changes, moved)

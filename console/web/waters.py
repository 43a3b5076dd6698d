"""The pages of closed and permitted waters."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import PurePath
from typing import Any

from babel.dates import format_date, format_skeleton
from flask import Blueprint, abort, flash, render_template, request, url_for

from ...config import FrontcastError, InputError
from ...config.phrases import cause
from ...config.species import find_species
from ...config.waters import OPEN_END, WatersSettings, in_season
from ...dispatch import waters
from ...dispatch.coordinator import waters as editing
from ...fleet.bonito import kinds_meant
from ...geo import Area
from ...intake.dates import parse_day
from ...intake.spelling import folded
from ...products.model.advisory import Advisory
from ...products.model.features import ClosedArea, PermittedArea
from ...products.model.geojson import to_geojson
from ...products.model.waters import closures
from ...templates import later
from .context import Reply, actor, chosen_region, go, home, language
from .forms import Choice, Field, Form, Tick, saved
from .words import _, species_title

pages = Blueprint("waters", __name__, url_prefix="/settings/waters")

_WORLD = Area(-180, -70, 180, 75)


class _Names(Field):
    """Names, which may hold spaces, with commas between them."""

    def read(self, text: str) -> Any:
        return [self.key_of(name.strip()) for name in re.split("[,;]", text) if name.strip()]

    def key_of(self, name: str) -> str:
        raise NotImplementedError


class _Species(_Names):
    def show(self, value: Any) -> str:
        return ", ".join(map(species_title, value or ()))

    def key_of(self, name: str) -> str:
        if kinds := kinds_meant([name], home().registry.choices):
            raise InputError(
                "“Bonito” is a different fish in different ports. Write one of these: %(names)s.",
                names=", ".join(map(species_title, kinds)),
            )
        return find_species(home().species, name).name


class _Vessels(_Names):
    """A vessel is kept by its id, so that it stays bound when it is renamed."""

    def show(self, value: Any) -> str:
        return ", ".join(map(_vessel_title, value or ()))

    def key_of(self, name: str) -> str:
        groups = {folded(group): group for vessel in home().registry.vessels() for group in vessel.groups}
        number = re.search(r"#[0-9]+$", name)
        return groups.get(folded(name)) or f"#{home().registry.find(number[0] if number else name).id}"


class _Day(Field):
    def read(self, text: str) -> Any:
        return parse_day(text) if text else None


class _Corners(Field):
    def read(self, text: str) -> Any:
        return editing.parse_corners(text)


_KINDS = {"closed": later("Closed to fishing"), "permitted": later("The only waters permitted")}
_TERMS = (
    Field("name", later("Name"), later("For areas that the file does not name.")),
    Choice("kind", later("These areas are"), options=_KINDS),
    _Day("first", later("First day")),
    _Day("last", later("Last day")),
    Tick("yearly", later("On these days every year")),
    _Species("species", later("Only for these species"), later("With commas between them. Empty means all.")),
    _Vessels(
        "vessels",
        later("Only for these vessels or groups"),
        later("With commas between them. Empty means all."),
    ),
)
_CORNERS = _Corners(
    "corners", later("Or type its corners"), later("One position on each line, in order round the area.")
)


@dataclass(frozen=True, slots=True)
class _Entry:
    """One file, for the list."""

    settings: WatersSettings
    areas: Sequence[ClosedArea | PermittedArea] = ()
    remarks: Sequence[str] = ()
    fault: str = ""

    @property
    def terms(self) -> list[dict[str, Any]]:
        """A row for each of the areas' names, with its terms in words."""
        today = home().now().date()
        distinct = dict.fromkeys((each.name, each.seasons, each.species, each.vessels) for each in self.areas)
        return [
            {
                "name": name,
                "seasons": "; ".join(map(_season_title, seasons)),
                "species": ", ".join(map(species_title, species)),
                "vessels": ", ".join(map(_vessel_title, vessels)),
                "in_force": in_season(seasons, today),
            }
            for name, seasons, species, vessels in distinct
        ]


@pages.get("")
def show() -> Reply:
    region = chosen_region()
    area = home().area(region)
    entries = [_entry(settings, area) for settings in waters.listed(home(), region)]
    chart = _chart([each for entry in entries for each in entry.areas], area or _WORLD)
    return render_template("waters.html", region=region, entries=entries, kinds=_KINDS, chart=chart)


@pages.route("/new", methods=["GET", "POST"])
def add() -> Reply:
    region, form = chosen_region(), Form((*_TERMS, _CORNERS), {"kind": "closed"})
    if form.posted:
        with form.refusals():
            values = form.values()
            files = {
                PurePath(file.filename).name: file.read()
                for file in request.files.getlist("file")
                if file.filename
            }
            if bool(files) == bool(values["corners"]):
                raise InputError("Choose a file or type the corners, but not both.").about("corners")
            terms = {key: values[key] for key in ("name", "kind", "species", "vessels") if values[key]}
            files = files or editing.from_corners(values["corners"])
            editing.add(home(), region, files, terms | {"seasons": _seasons(values)}, by=actor())
            return saved(url_for(".show", region=region))
    return form.page("waters-form.html", region=region, settings=None)


@pages.route("/edit", methods=["GET", "POST"])
def edit() -> Reply:
    region, settings = _chosen()
    form = Form(_TERMS, settings.model_dump() | _season_fields(settings.seasons))
    if form.posted:
        with form.refusals():
            changes = form.changes()
            terms = {key: value or "" if key == "name" else value for key, value in changes.items()}
            if [terms.pop(key) for key in ("first", "last", "yearly") if key in terms]:
                terms["seasons"] = [*_seasons(form.values()), *settings.seasons[1:]]
            editing.change(home(), region, settings, terms, by=actor())
            return saved(url_for(".show", region=region))
    return form.page("waters-form.html", region=region, settings=settings)


@pages.post("/remove")
def remove() -> Reply:
    region, settings = _chosen()
    editing.remove(home(), region, settings, by=actor())
    flash(_("Removed."))
    return go(".show", region=region)


def _chosen() -> tuple[str, WatersSettings]:
    """The entry that the arguments name. Its file is named too, in case the list has changed since."""
    region = chosen_region()
    listed = dict(enumerate(waters.listed(home(), region)))
    settings = listed.get(request.args.get("place", -1, int))
    if settings is None or settings.file.name != request.args.get("file"):
        abort(404)
    return region, settings


def _entry(settings: WatersSettings, area: Area | None) -> _Entry:
    try:
        found = waters.read(home(), [settings], area)
    except FrontcastError as error:
        return _Entry(settings, fault=cause(error))
    return _Entry(settings, found.areas, [*found.remarks, *waters.strangers(home(), found.areas)])


def _chart(areas: Sequence[ClosedArea | PermittedArea], region: Area) -> dict[str, Any]:
    """A map of all that is closed to anybody, in any season."""
    today = home().now()
    closed = [each for each in areas if isinstance(each, ClosedArea)]
    permits = [replace(each, seasons=()) for each in areas if isinstance(each, PermittedArea)]
    for vessels in dict.fromkeys(each.vessels for each in permits):
        name = ": ".join(
            filter(None, [_("Outside permitted waters"), ", ".join(map(_vessel_title, vessels))])
        )
        own = [each for each in permits if each.vessels == vessels]
        closed += [replace(each, name=name) for each in closures((), own, region, today.date(), vessels)]
    drawn = tuple(ClosedArea(each.polygon, each.name) for each in closed)
    return {"bbox": region.bbox, "advisory": to_geojson(Advisory(region, today, closed=drawn))}


def _seasons(values: dict[str, Any]) -> list[str]:
    first, last = values["first"], values["last"]
    if values["yearly"]:
        if not (first and last):
            raise InputError("A season that comes every year needs both its days. Fill this in.").about(
                "last" if first else "first"
            )
        return [f"{first:%m-%d}/{last:%m-%d}"]
    if first and last and last < first:
        raise InputError("The last day comes before the first. Correct one of them.").about("last")
    return [f"{first or OPEN_END}/{last or OPEN_END}"] if first or last else []


def _season_fields(seasons: Sequence[str]) -> dict[str, Any]:
    """The first of some seasons, as the form holds it."""
    if not seasons:
        return {}
    first, last = _ends(seasons[0])
    return {"first": first, "last": last, "yearly": _is_yearly(seasons[0])}


def _is_yearly(season: str) -> bool:
    return len(season) == len("03-01/05-31")


def _ends(season: str) -> Iterator[date | None]:
    """A season's first and last days. Those of a yearly one fall in this year, or in the last leap year."""
    year = home().now().year
    for end in season.split("/"):
        prefix = f"{year - year % 4 if end == '02-29' else year}-" if _is_yearly(season) else ""
        yield None if end == OPEN_END else date.fromisoformat(prefix + end)


def _season_title(season: str) -> str:
    def worded(day: date | None) -> str:
        if day is None:
            return "…"
        return (
            format_skeleton("MMMd", day, locale=language())
            if _is_yearly(season)
            else format_date(day, locale=language())
        )

    return " - ".join(map(worded, _ends(season)))


def _vessel_title(name: str) -> str:
    """A group's name, or a vessel's with its id."""
    try:
        return f"{home().registry.find(name).name} {name}" if name.startswith("#") else name
    except InputError:
        return name

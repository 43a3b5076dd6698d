"""The pages of the species: those shipped, and the cooperative's own."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from babel.dates import get_month_names
from flask import abort, flash, render_template, request, url_for

from ....config import InputError
from ....config.species import Species, load_species
from ....config.stocks import Stock
from ....dispatch.coordinator import species as editing
from ....intake.spelling import parse_number
from ....templates import LANGUAGES, language_names, later
from ..context import Reply, actor, go, home, language
from ..forms import Choice, Field, Form, Tick, saved
from ..words import _, decimal
from .blueprint import pages

_NUMBER = r"(-?\d+(?:[.,]\d+)?)"
_TWO_NUMBERS = re.compile(rf"{_NUMBER} ?°?[Cm]? ?(?:[-–—;/ ]|, |\.\.\.?|[^\W\d]+) ?{_NUMBER} ?[°º]? ?[Cm]?")
_SEASON = "season"
"""The one stock that holds the months of a cooperative's own species."""


class _Span(Field):
    """Two numbers, the lower first."""

    def show(self, value: Any) -> str:
        return _span(value)

    def read(self, text: str) -> Any:
        if not text:
            return None
        if not (match := _TWO_NUMBERS.fullmatch(" ".join(text.split()))):
            raise InputError("Give two numbers, such as %(example)s.", example=self.example)
        low, high = (int(n) if n.is_integer() else n for n in map(parse_number, match.groups()))
        if low >= high:
            raise InputError("Give the lower figure first, and then a higher one.")
        return [low, high]


class _Names(Field):
    """Names, which may hold spaces, with commas between them."""

    def show(self, value: Any) -> str:
        return ", ".join(value or ())

    def read(self, text: str) -> Any:
        return [name.strip() for name in re.split("[,;]", text) if name.strip()]


class _Months(Field):
    """A box for each month."""

    def show(self, value: Any) -> str:
        return " ".join(map(str, sorted(value or ())))

    def read(self, text: str) -> Any:
        return list(map(int, text.split()))

    def typed(self) -> str:
        return self.show([month for month in range(1, 13) if str(month) in request.form.getlist(self.key)])


_SEAS = {
    "atlantic": later("Atlantic"),
    "mediterranean": later("Mediterranean"),
    "black-sea": later("Black Sea"),
    "indian": later("Indian Ocean"),
    "pacific": later("Pacific"),
}
_WATER = (
    _Span(
        "range_c",
        later("Temperatures, °C"),
        later("No zone lies outside these."),
        example="10 - 16",
        required=True,
    ),
    _Span("best_c", later("Best temperatures, °C"), example="12 - 14"),
    _Span("depth_m", later("Depths of the sea bed, metres"), example="30 - 250"),
    Choice(
        "front_side",
        later("Beside a front"),
        options={
            "none": later("No matter"),
            "warm": later("On the warm side"),
            "cold": later("On the cold side"),
        },
    ),
    Choice(
        "water",
        later("Colour of the water"),
        options={
            "any": later("No matter"),
            "clear": later("Clear and blue"),
            "rich": later("Rich and green"),
        },
    ),
    Tick("upwelled", later("Look for it in upwelled water")),
)
_NAMING = (
    _Names(
        "aliases", later("Other names"), later("With commas between them. Lists and replies may use any.")
    ),
    Field("source", later("Where the figures come from")),
)
_ANYWHERE = Tick("anywhere", later("Look for it in every other sea too"))
_MONTHS = _Months(
    "months",
    later("Season"),
    later("In other months its zones are marked as weak. With none ticked, all year."),
)


@pages.get("/species")
def species_list() -> str:
    own, changed = editing.own_keys(home()), editing.tables(home())
    listed = sorted(
        home().species.values(), key=lambda each: (each.name not in own, each.title(language()).casefold())
    )
    fished = Counter(key for vessel in home().registry.vessels() for key in vessel.species)
    return render_template(
        "settings/species.html",
        listed=listed,
        own=own,
        changed=changed,
        fished=fished,
        span=_span,
        seas=_seas,
    )


@pages.route("/species/new", methods=["GET", "POST"])
def add_species() -> Reply:
    name = f"names.{language()}"
    form = Form(
        (*_name_fields(required=name), *_WATER, *_NAMING, _MONTHS), {"front_side": "none", "water": "any"}
    )
    if form.posted:
        with form.refusals():
            table = _table(form, None)
            editing.add(home(), table[name], table, by=actor())
            return saved(url_for(".species_list"))
    return _page(form, None)


@pages.route("/species/edit", methods=["GET", "POST"])
def edit_species() -> Reply:
    species = _chosen()
    seasonal = species.stocks.keys() <= {_SEASON}
    months = species.stocks[_SEASON].months if _SEASON in species.stocks else ()
    fields = (*_name_fields(), *_WATER, *_NAMING, _MONTHS if seasonal else _ANYWHERE)
    cells = species.model_dump() | {"months": months}
    if (shipped := load_species().get(species.name)) and shipped.source == species.source:
        cells["source"] = ""  # ours are notes in English
    form = Form(fields, cells)
    if form.posted:
        with form.refusals():
            editing.change(home(), species.name, _table(form, species), by=actor())
            return saved(url_for(".species_list"))
    return _page(form, species)


@pages.post("/species/remove")
def remove_species() -> Reply:
    editing.remove(home(), _chosen().name, by=actor())
    flash(_("Saved."))
    return go(".species_list")


def _chosen() -> Species:
    return home().species.get(request.args.get("name", "")) or abort(404)


def _name_fields(required: str = "") -> Iterator[Field]:
    """One for each language, the reader's first."""
    for code in sorted(LANGUAGES, key=lambda code: code != language()):
        yield Field(f"names.{code}", language_names()[code], required=f"names.{code}" == required)


def _table(form: Form, species: Species | None) -> dict[str, Any]:
    """What a form changes in a species' table."""
    changes, values = form.changes(), form.values()
    (least, most), best = values["range_c"], values["best_c"]
    if best and not (least <= best[0] and best[1] <= most):
        raise InputError("The best temperatures must lie within the others. Correct one of them.").about(
            "best_c"
        )
    for key in (key for key in changes if key == "aliases" or key.startswith("names.")):
        words = changes[key] if key == "aliases" else filter(None, [changes[key]])
        new = (word for word in words if species is None or word not in species.spellings)
        if word := editing.taken(home(), new, but=species.name if species else None):
            raise InputError(
                "'%(name)s' is already the name of another species. Choose another.", name=word
            ).about(key)
    if "range_c" in changes:  # in the file, a new range would clear the one and set the other
        changes |= {"best_c": best and list(best), "anywhere": values.get("anywhere")}
    if "months" in changes:
        months = changes.pop("months")
        changes |= {f"stocks.{_SEASON}.months": months, f"stocks.{_SEASON}.sheltered": True}
    return changes


def _page(form: Form, species: Species | None) -> Reply:
    return form.page(
        "settings/species-form.html",
        species=species,
        names=[field.key for field in _name_fields()],
        own=species is None or species.name in editing.own_keys(home()),
        changed=species is not None and species.name in editing.tables(home()),
        months=get_month_names("abbreviated", "stand-alone", language()),
        span=_span,
        seas=_seas,
        limits=_limits,
    )


def _span(figures: Sequence[float] | None) -> str:
    return " - ".join(map(decimal, figures or ()))


def _seas(stocks: Sequence[Stock]) -> list[str]:
    """The titles of the seas that some stocks name."""
    return [title for name, title in _SEAS.items() if any(name in stock.seas for stock in stocks)]


def _limits(stock: Stock) -> str:
    """A stock's latitudes and longitudes."""
    return ", ".join(
        " - ".join(f"{abs(edge):g}°{letters[edge < 0]}" for edge in edges)
        for edges, letters in ((stock.latitudes, "NS"), (stock.longitudes, "EW"))
        if edges
    )

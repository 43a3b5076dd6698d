"""A vessel's columns and values as the reader of the console says them."""

from collections.abc import Callable, Iterable
from typing import Any

from babel.dates import get_day_names

from ...config.layers import LAYERS
from ...fleet import labels
from ...fleet.cells import CONTACT_COLUMNS, POSITION_COLUMNS, to_cells
from ...fleet.vessel import EVERY_DAY, Vessel
from ...geo.notation import format_position
from ...templates import language_names, lexicon
from .context import home, language
from .words import _, decimal, link_title, money, region_title, said, species_title, term, when


def _listed(title: Callable[[Any], str]) -> Callable[[Iterable[Any]], str]:
    return lambda values: ", ".join(map(title, values)) or _(labels.NONE)


def _day(day: int) -> str:
    return str(get_day_names("abbreviated", locale=lexicon(language())["locale"])[day])


_WORDED: dict[str, Callable[[Any], str]] = {
    "status": term,
    "language": lambda code: language_names()[code],
    "fahrenheit": lambda chosen: "°F" if chosen else "°C",
    "species": _listed(species_title),
    "region": region_title,
    "formats": _listed(term),
    "attachments": _listed(term),
    "chart_style": lambda style: _(labels.STYLES[style]),
    "send_days": lambda days: _(labels.DAILY) if days == EVERY_DAY else _listed(_day)(days),
    "layers": _listed(lambda name: said(LAYERS[name])),
    "monthly_budget": money,
    "pin": lambda pin: "****",
}


def column_title(column: str) -> str:
    if column in labels.COLUMNS:
        return _(labels.COLUMNS[column][0])
    if column in POSITION_COLUMNS:
        return _("Position")
    return f"{column_title(column[:-1])} {column[-1]}"  # a further link or address


def worded(vessel: Vessel) -> dict[str, str]:
    """Every value that is stored of a vessel, by its column."""
    cells = to_cells(vessel)
    for (link, _address), contact in zip(CONTACT_COLUMNS, vessel.contacts, strict=False):
        known = home().links.get(contact.link)
        cells[link] = link_title(known) if known else contact.link
    shown = {}
    for column, cell in cells.items():
        if column == "latitude" and vessel.position:
            shown["position"] = format_position(vessel.position, decimals=2, style="symbols")
        elif column == "position_at" and vessel.position_at:
            shown[column] = when(vessel.position_at)
        elif cell and column not in POSITION_COLUMNS:
            shown[column] = _value(column, getattr(vessel, column, cell), cell)
    return shown


def _value(column: str, value: object, cell: str) -> str:
    if column in _WORDED:
        return _WORDED[column](value)
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    return decimal(value) if isinstance(value, float) else cell


def changes(old: Vessel, new: Vessel) -> dict[str, tuple[str, str]]:
    """The values that differ, before and after. A new PIN counts, though it is not shown."""
    before, after = worded(old), worded(new)
    pairs = {column: (before.get(column, ""), after.get(column, "")) for column in after | before}
    return {
        column: pair
        for column, pair in pairs.items()
        if pair[0] != pair[1] or getattr(old, column, None) != getattr(new, column, None)
    }

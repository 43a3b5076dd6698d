"""A vessel as JSON, for scripts."""

from collections.abc import Mapping

from .cells import to_cells
from .vessel import Contact, Vessel


def summary(vessel: Vessel, flags: Mapping[tuple[int, Contact], str]) -> dict[str, object]:
    """The fleet list's columns, with numbers and lists as such and null for empty. The PIN is left out."""
    cells = to_cells(vessel)
    values: dict[str, object] = {"id": vessel.id}
    values |= {column: cell or None for column, cell in cells.items() if column != "pin"}
    for column in ("latitude", "longitude"):
        values[column] = float(cells[column]) if cells[column] else None
    for column in (
        "groups",
        "species",
        "formats",
        "fahrenheit",
        "range_nm",
        "size",
        "parts",
        "monthly_budget",
    ):
        values[column] = getattr(vessel, column)
    reasons = {contact.address: flags.get((vessel.id or 0, contact)) for contact in vessel.contacts}
    return values | {
        "area": vessel.area and vessel.area.bbox,
        "has_pin": vessel.pin is not None,
        "flags": {address: reason for address, reason in reasons.items() if reason},
    }

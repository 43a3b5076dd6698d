"""A vessel as JSON, for scripts."""

from collections.abc import Mapping

from .cells import to_cells
from .vessel import Contact, Vessel
from .weekdays import WEEKDAYS

_NOT_TEXT = (
    *("groups", "species", "formats", "attachments", "fahrenheit"),
    *("range_nm", "message_bytes", "message_parts", "monthly_budget"),
    *("layers", "wind_limit_kt", "wave_limit_m", "speed_kt", "fuel_l_h", "shares_catches"),
)


def summary(vessel: Vessel, flags: Mapping[tuple[int, Contact], str]) -> dict[str, object]:
    """The fleet list's columns, with numbers and lists as such and null for empty. The PIN is left out."""
    cells = to_cells(vessel)
    reasons = {
        contact.address or contact.link: flags.get((vessel.id or 0, contact)) for contact in vessel.contacts
    }
    return {
        "id": vessel.id,
        **{column: cell or None for column, cell in cells.items() if column != "pin"},
        **{column: float(cells[column]) for column in ("latitude", "longitude") if cells[column]},
        **{column: getattr(vessel, column) for column in _NOT_TEXT},
        "area": vessel.area and vessel.area.bbox,
        "send_days": [WEEKDAYS.write(day) for day in vessel.send_days],
        "has_pin": vessel.pin is not None,
        "flags": {address: reason for address, reason in reasons.items() if reason},
    }

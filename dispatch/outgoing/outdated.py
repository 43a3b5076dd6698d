"""Held advisories that no longer show what would be made now, and so must not be approved as they are."""

import functools
from collections.abc import Sequence

from ...config.phrases import Phrase
from .. import advisories
from ..home import Home
from ..store.records import write_mark
from .deliveries import Delivery

VESSEL_CHANGED = Phrase("The vessel has been edited since.")

_MARK = "last change encoded for vessel "
_SHAPE_NO_MESSAGE = ("status", "groups", "mmsi", "imo", "call_sign", "send_days", "reply_address", "pin")


def remember_vessel(home: Home, vessel_id: int) -> None:
    """Note how far a vessel's changes had come when its advisory was made."""
    sql = "SELECT ifnull(max(id), 0) FROM vessel_changes WHERE vessel_id = ?"
    write_mark(home.db, f"{_MARK}{vessel_id}", str(home.db.execute(sql, [vessel_id]).fetchone()[0]))


def reasons(home: Home, listed: Sequence[Delivery]) -> dict[int, str]:
    """Why each of these deliveries that is a held advisory is out of date, by its id. The others are left out."""
    held = [each for each in listed if each.state == "held" and each.kind == "advisory"]
    edited = home.db.execute(
        f"""SELECT vessels.value FROM json_each(?) AS vessels JOIN marks ON name = ? || vessels.value
            WHERE EXISTS (SELECT 1 FROM vessel_changes WHERE vessel_id = vessels.value
                          AND vessel_changes.id > CAST(marks.value AS INTEGER) AND field NOT IN {_SHAPE_NO_MESSAGE})""",
        [str([each.vessel_id for each in held]), _MARK],
    )
    vessel_ids = {vessel_id for (vessel_id,) in edited}
    last_edit = functools.cache(functools.partial(advisories.last_edit, home))
    found: dict[int, str] = {}
    for each in held:
        link = home.links.get(each.link)
        if each.vessel_id in vessel_ids:
            found[each.id] = VESSEL_CHANGED
        elif each.advisory_id and last_edit(each.advisory_id) != each.advisory_id:
            found[each.id] = Phrase("The chart has been edited since.")
        elif link and (each.carried > link.limit or round(link.cost(each.carried), 6) != each.cost):
            found[each.id] = Phrase("Its link's price or limit has changed since.")
    return found

"""The zones that each message gave, by which a vessel's next message keeps those that are still good."""

from collections.abc import Sequence
from datetime import timedelta

from ...encoder.order import SentZone
from ...geo import Position
from ...intake.dates import stamp
from ..home import Home
from .deliveries import BILLED, one_of

_REMEMBERED_FOR = timedelta(days=8)  # our choice: a weekly message still follows the one before


def of(home: Home, delivery_id: int | None) -> tuple[SentZone, ...]:
    """The zones of the message whose first part is this delivery."""
    rows = home.db.execute(
        """SELECT number, species, latitude, longitude, weak, last_number FROM sent_zones
           WHERE delivery_id = ? ORDER BY number, species""",
        [delivery_id],
    )
    return tuple(
        SentZone(number, species, Position(latitude, longitude), bool(weak), last_number)
        for number, species, latitude, longitude, weak, last_number in rows
    )


def last(home: Home, vessel_id: int | None, advisory_id: int | None) -> tuple[SentZone, ...]:
    """The zones that a vessel was last sent before an advisory, as its order takes them."""
    return tuple(SentZone(*zone[:3]) for zone in of(home, _last_delivery(home, vessel_id, advisory_id)))


def record(
    home: Home, delivery_id: int, vessel_id: int | None, advisory_id: int | None, zones: Sequence[SentZone]
) -> None:
    """Record a new message's zones. One that was in the vessel's last message takes over its identity."""
    followed = any(zone.last_number for zone in zones)
    rows = home.db.execute(
        "SELECT number, species, first_delivery_id, first_number FROM sent_zones WHERE delivery_id = ?",
        [_last_delivery(home, vessel_id, advisory_id) if followed else None],
    )
    identities = {(number, species): first for number, species, *first in rows}
    home.db.conn.executemany(
        "INSERT OR IGNORE INTO sent_zones VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
        [
            (
                *(delivery_id, zone.number, zone.species, zone.position.latitude, zone.position.longitude),
                *(zone.weak, zone.last_number),
                *identities.get((zone.last_number, zone.species), (delivery_id, zone.number)),
            )
            for zone in zones
        ],
    )


def _last_delivery(home: Home, vessel_id: int | None, advisory_id: int | None) -> int | None:
    """The last message with zones that left for a vessel, of an earlier scene than an advisory's.

    What was held, withdrawn or bounced does not count. Neither does a message of the same scene, so that one
    which is asked for again marks the same zones as new.
    """
    row = home.db.execute(
        f"""SELECT id FROM deliveries
            WHERE vessel_id = ? AND created_at > ? AND +rehearsal = ? AND {one_of(BILLED)}
              AND EXISTS (SELECT 1 FROM sent_zones WHERE delivery_id = deliveries.id)
              AND (SELECT observed_at FROM advisories WHERE id = advisory_id)
                < (SELECT observed_at FROM advisories WHERE id = ?)
            ORDER BY created_at DESC, id DESC LIMIT 1""",
        [vessel_id, stamp(home.now() - _REMEMBERED_FOR), home.rehearsal, advisory_id],
    ).fetchone()
    return None if row is None else int(row[0])

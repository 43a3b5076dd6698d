"""What the coordinator has decided about a chart: its note and who gets it. The schedule and answers keep to it."""

import json
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from ...fleet.vessel import Vessel
from ...intake.dates import stamp
from .. import advisories
from ..home import Home
from . import deliveries
from .deliveries import COMMITTED, one_of

_NOTE_HOLDS_FOR = timedelta(hours=24)  # our choice: "gale tonight" must not be repeated the day after


@dataclass(frozen=True, slots=True)
class Review:
    """A row of `reviews`."""

    id: int
    advisory_id: int
    at: datetime
    note: str
    chosen: frozenset[int]
    """The ids of the vessels that were ticked."""
    left_out: frozenset[int]
    """The ids of the vessels at sea that were not, unless they were left to the schedule."""
    approved: bool

    def leaves_out(self, vessel: Vessel, day: date) -> bool:
        """Whether a run for a day passes a vessel over. One whose own day had not yet come is still served."""
        return vessel.id in self.left_out and (day <= self.at.date() or self.at.weekday() in vessel.send_days)


def record(
    home: Home,
    advisory_id: int,
    *,
    note: str,
    chosen: Collection[int | None],
    left_out: Collection[int | None],
    approved: bool = False,
) -> None:
    home.db.execute(
        """INSERT INTO reviews (advisory_id, rehearsal, at, note, chosen, left_out, approved)
           VALUES (?, ?, ?, ?, ?, ?, ?)""",
        [
            *(advisory_id, home.rehearsal, stamp(home.now()), note),
            *(json.dumps(list(chosen)), json.dumps(list(left_out)), approved),
        ],
    )


def of_scene(home: Home, advisory_id: int) -> Review | None:
    """The last review of an advisory's scene."""
    return _last(home, advisory_id, "of_scene")


def pending(home: Home, advisory_id: int) -> Review | None:
    """The review whose approval an advisory's messages must wait for.

    That is its own scene's, or one made today of another chart of the region, whose messages are still held.
    """
    held = "EXISTS (SELECT 1 FROM deliveries WHERE state = 'held' AND +advisory_id = reviews.advisory_id)"
    review = _last(home, advisory_id, f"of_scene OR of_today AND (approved OR {held})")
    return None if review is None or review.approved else review


def approve(home: Home, advisory_id: int, note: str) -> None:
    """Take the release of a message as the approval of the review that gave it its note."""
    if (review := _last(home, advisory_id, "of_scene OR of_today")) and review.note == note:
        home.db.execute("UPDATE reviews SET approved = 1 WHERE id = ?", [review.id])


def days_note(home: Home, advisory_id: int) -> str | None:
    """The region's last approved note, if that was written today, or for this scene in the last 24 hours.

    It is empty where the coordinator has chosen to have none, and None where nobody has chosen.
    """
    review = _of_days_note(home, advisory_id)
    return review.note if review else None


def end_days_note(home: Home, advisory_id: int) -> None:
    """Add the day's note to no more messages. Those that are made already keep it."""
    if review := _of_days_note(home, advisory_id):
        home.db.execute("UPDATE reviews SET note = '' WHERE id = ?", [review.id])


def _of_days_note(home: Home, advisory_id: int) -> Review | None:
    return _last(home, advisory_id, f"approved AND (of_today OR of_scene AND at > '{_lately(home)}')")


def own_note(home: Home, advisory_id: int, vessel: Vessel) -> str:
    """The note that a vessel was lately sent with this scene, which may have been for it alone."""
    ids = ", ".join(map(str, advisories.analyses_of_scene(home, advisory_id)))
    sent = deliveries.select(
        home,
        f"""vessel_id = ? AND created_at > ? AND +rehearsal = ? AND +kind = 'advisory'
            AND +advisory_id IN ({ids}) AND +{one_of((*COMMITTED, "failed"))}""",
        *(vessel.id, _lately(home), home.rehearsal),
    )
    return sent[-1].note if sent else ""


def _lately(home: Home) -> str:
    return stamp(home.now() - _NOTE_HOLDS_FOR)


def _last(home: Home, advisory_id: int, test: str) -> Review | None:
    """The last review in an advisory's region that meets an SQL test, which may use `of_scene` and `of_today`."""
    ids = ", ".join(map(str, advisories.analyses_of_scene(home, advisory_id)))
    row = home.db.execute(
        f"""SELECT id, advisory_id, at, note, chosen, left_out, approved FROM (
                SELECT reviews.*, advisory_id IN ({ids}) AND NOT discarded AS of_scene, date(at) = :today AS of_today
                FROM reviews JOIN advisories ON advisories.id = advisory_id
                WHERE rehearsal = :rehearsal AND (advisory_id IN ({ids}) OR at >= :today)
                AND +region = (SELECT region FROM advisories WHERE id = :advisory)
            ) AS reviews WHERE {test} ORDER BY +id DESC LIMIT 1""",
        {"advisory": advisory_id, "rehearsal": home.rehearsal, "today": str(home.now().date())},
    ).fetchone()
    if row is None:
        return None
    id, of_advisory, at, note, chosen, left_out, approved = row
    ticked, unticked = frozenset(json.loads(chosen)), frozenset(json.loads(left_out))
    return Review(id, of_advisory, datetime.fromisoformat(at), note, ticked, unticked, bool(approved))

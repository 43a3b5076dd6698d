"""Finding deliveries and advisories by vessel, date and state."""

import typing
from collections.abc import Collection
from dataclasses import dataclass, fields, replace
from datetime import date, timedelta

from ...config import InputError
from ...config.errors import suggest
from ...config.layers import LAYERS
from ...templates import Language
from ..advisories import Issue
from ..home import Home
from ..outgoing import deliveries
from ..outgoing.deliveries import Delivery

STATES: tuple[str, ...] = typing.get_args(deliveries.State)

_FEW_VESSELS = 10


@dataclass(frozen=True, slots=True)
class Period:
    """Whole days in UTC, both ends included. An unset end is open."""

    first: date | None = None
    last: date | None = None

    def __post_init__(self) -> None:
        if self.first and self.last and self.first > self.last:
            raise InputError(
                "The period ends on %(last)s, before it starts on %(first)s. Swap them.",
                last=self.last,
                first=self.first,
            )

    @classmethod
    def month(cls, year: int, month: int) -> "Period":
        return cls(date(year, month, 1), date(year + month // 12, month % 12 + 1, 1) - timedelta(days=1))

    def holds(self, column: str) -> str:
        """The SQL test for a time column."""
        tests = [f"{column} >= '{self.first}'"] if self.first else []
        tests += [f"{column} <= '{self.last}T23:59:59Z'"] if self.last else []
        return " AND ".join(tests) or "1"


ALL_TIME = Period()


def find_deliveries(
    home: Home,
    period: Period = ALL_TIME,
    *,
    vessel_id: int | Collection[int] | None = None,
    state: str | None = None,
    before_id: int | None = None,
    limit: int = -1,
) -> list[Delivery]:
    """The deliveries of a period, to one vessel, several or all, newest first.

    `before_id` continues from the last of an earlier page.
    """
    if state is not None and state not in STATES:
        raise InputError("There is no state '%(state)s'. %(hint)s", state=state, hint=suggest(state, STATES))
    # The plus signs keep SQLite on the index that gives rows in order, so that a page costs a page.
    ids = [vessel_id] if isinstance(vessel_id, int) else vessel_id
    is_few = ids is not None and len(ids) <= _FEW_VESSELS
    whose = (
        ""
        if ids is None
        else f"{'+' * (not is_few and bool(state))}vessel_id IN ({', '.join(map(str, ids))})"
    )
    tests: dict[str, object] = {"+state = ?" if is_few else "state = ?": state}
    if before_id is not None:
        tests["(created_at, id) < (SELECT created_at, id FROM deliveries WHERE id = ?)"] = before_id
    given = {test: value for test, value in tests.items() if value is not None}
    where = " AND ".join(filter(None, [period.holds("created_at"), whose, *given]))
    return deliveries.select(home, where, *given.values(), order="created_at DESC, id DESC", limit=limit)


@dataclass(frozen=True, slots=True)
class AdvisoryEntry:
    """An archived advisory, without its shapes. Its fields are the keys of `--json` and the API."""

    id: int
    region: str
    observed_at: str
    created_at: str
    source_name: str
    source_sha256: str | None
    version: str
    edited_from: int | None
    unseen_share: float | None
    upwelling_verdict: str | None
    upwelling_index_c: float | None
    upwelling_area_km2: float | None


ADVISORY_COLUMNS = tuple(field.name for field in fields(AdvisoryEntry))


def find_advisories(
    home: Home,
    period: Period = ALL_TIME,
    *,
    region: str | None = None,
    daily: bool = False,
    before_id: int | None = None,
    limit: int = -1,
) -> list[AdvisoryEntry]:
    """The advisories observed in a period, newest first. `daily` keeps the last in use of each region's day.

    `before_id` continues from the last of an earlier page.
    """
    where = f"{period.holds('observed_at')} AND region = ifnull(?, region)"
    if daily:
        where += " AND NOT discarded"
        where = f"id IN (SELECT max(id) FROM advisories WHERE {where} GROUP BY region, substr(observed_at, 1, 10))"
    if before_id is not None:
        where += f" AND (observed_at, id) < (SELECT observed_at, id FROM advisories WHERE id = {before_id:d})"
    columns = ", ".join(ADVISORY_COLUMNS)
    sql = f"SELECT {columns} FROM advisories WHERE {where} ORDER BY observed_at DESC, id DESC LIMIT ?"
    return [AdvisoryEntry(*row) for row in home.db.execute(sql, [region, limit])]


def discarded_among(home: Home, advisory_ids: Collection[int]) -> set[int]:
    sql = f"SELECT id FROM advisories WHERE discarded AND id IN ({', '.join(map(str, advisory_ids))})"
    return {each for (each,) in home.db.execute(sql)}


def redraw(home: Home, issue: Issue, *, language: Language | None = None) -> bytes:
    """The whole region's chart as a PDF, with every layer and its age as of today."""
    from ...encoder.formats import encode
    from ..outgoing.orders import region_order

    order = replace(region_order(home, issue), format="pdf", language=language or home.settings.language)
    return encode(issue.advisory, replace(order, layers=tuple(LAYERS))).parts[0]

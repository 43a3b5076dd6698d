"""A vessel's monthly airtime budget, which first shrinks its messages and then holds them."""

import calendar
from datetime import timedelta

from ...config.formats import FORMATS, Format
from ...config.links import Link
from ...fleet.vessel import Vessel
from ..home import Home
from .deliveries import COMMITTED, UNSENT, one_of

_ROUNDING = 1e-9


def _money_left(home: Home, vessel: Vessel, *, replacing_unsent: bool = False) -> float | None:
    """What remains of this calendar month's budget, or None with no budget. Rehearsals cost nothing."""
    if vessel.monthly_budget is None:
        return None
    first = home.now().date().replace(day=1)
    next_first = (first + timedelta(31)).replace(day=1)
    (spent,) = home.db.execute(
        f"""SELECT total(cost) FROM deliveries
            WHERE vessel_id = ? AND created_at >= ? AND created_at < ? AND NOT rehearsal
            AND ({one_of(COMMITTED)} OR reason = 'approval') AND NOT (? AND {one_of(UNSENT)} AND kind = 'advisory')""",
        [vessel.id, str(first), str(next_first), replacing_unsent],
    ).fetchone()
    return vessel.monthly_budget - float(spent)


def affords(home: Home, vessel: Vessel, cost: float, *, replacing_unsent: bool = False) -> bool:
    left = _money_left(home, vessel, replacing_unsent=replacing_unsent)
    return left is None or cost == 0 or cost <= left + _ROUNDING


def sizes(
    home: Home, vessel: Vessel, link: Link, format: Format, size: int, parts: int
) -> list[tuple[int, int]]:
    """The (size, parts) to try in turn, in place of those wanted.

    The first spreads what is left over the month's remaining days. The last may cost more than is
    left, and its message is then held.
    """
    left = _money_left(home, vessel, replacing_unsent=True)
    if left is None or not link.unit_price:
        return [(size, parts)]
    today = _bought(link, left / _days_left(home, vessel))
    if today >= size:
        return [(size, min(parts, max(1, today // (link.units(size) * link.billing_unit))))]
    useful, everything = FORMATS[format].useful_size, _bought(link, left)
    tries = (max(today, min(useful, everything)), everything, useful, size)
    return [(each, 1) for each in dict.fromkeys(min(size, each) for each in tries) if each > 0]


def _bought(link: Link, money: float) -> int:
    return int(money / link.unit_price + _ROUNDING) * link.billing_unit


def _days_left(home: Home, vessel: Vessel) -> int:
    now = home.now()
    later = range(1, calendar.monthrange(now.year, now.month)[1] - now.day + 1)
    return 1 + sum((now + timedelta(days)).weekday() in vessel.send_days for days in later)

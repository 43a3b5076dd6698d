"""How well a region's forecasts told what was then seen, beside the guess that nothing would change."""

import contextlib
import dataclasses
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from ..config import FrontcastError
from ..intake.dates import stamp
from ..products.grids.sampling import centres, sample_layer
from ..products.model.advisory import Advisory
from ..products.model.field import AnalysedField
from ..products.model.scene import Layer
from . import advisories
from .advisories import Issue
from .home import Home

# All of these are our choices.
RECORD_DAYS = 30
"""How far back a forecast's record reaches: long enough to hold a few clear days, and short of a season."""
FEWEST_DAYS = 5
"""The scored days that a record needs before it counts."""
_LEAST_SHARE = 0.05  # of the sea, below which a day's pixels are mostly the edges of cloud
_ON_TIME_WITHIN = timedelta(hours=12)
_LONGEST_LEAD = timedelta(days=3)
_MOST_PIXELS = 100_000


@dataclass(frozen=True, slots=True)
class Score:
    """One forecast against one day's observations. A row of `forecast_scores`."""

    region: str
    day: str
    """The day that was forecast, and then seen."""
    lead_days: int
    advisory_id: int
    """The advisory that made the forecast."""
    seen_share: float
    """Of the sea: the pixels that were compared."""
    forecast_error_c: float
    no_change_error_c: float
    """Both are root mean square differences, over the same pixels."""


@dataclass(frozen=True, slots=True)
class Record:
    """A region's recent scores at one lead. Its fields are the keys of `--json` and the API."""

    region: str
    lead_days: int
    days: int
    days_won: int
    forecast_error_c: float
    no_change_error_c: float
    sent: bool
    """Whether it has been beating "no change", on most days and overall, and so goes to vessels."""


_COLUMNS = tuple(field.name for field in dataclasses.fields(Score))


def score_against(home: Home, issue: Issue) -> None:
    """Score the forecasts that were made for an advisory's day. A later advisory of that day scores them anew."""
    later = issue.advisory.field()
    if later is None or not issue.advisory.source.shows_the_day:
        return
    scores = [score for earlier in _days_before(home, issue) for score in _scores(earlier, later)]
    sql = f"INSERT OR REPLACE INTO forecast_scores ({', '.join(_COLUMNS)}) VALUES ({', '.join('?' * len(_COLUMNS))})"
    with home.transaction():
        for score in scores:
            home.db.execute(sql, dataclasses.astuple(score))


def score_afresh(home: Home, advisory_id: int) -> None:
    """Score an advisory's day again from the charts in use, after it has been discarded or taken back."""
    sql = "SELECT region, date(observed_at) FROM advisories WHERE id = ?"
    region, day = home.db.execute(sql, [advisory_id]).fetchone()
    home.db.execute(
        """DELETE FROM forecast_scores WHERE region = ?
           AND (day = ? OR (SELECT discarded FROM advisories WHERE id = advisory_id))""",
        [region, day],
    )
    sql = "SELECT max(id) FROM advisories WHERE region = ? AND date(observed_at) = ? AND NOT discarded"
    if last := home.db.execute(sql, [region, day]).fetchone()[0]:
        with contextlib.suppress(FrontcastError):
            score_against(home, advisories.load(home, last))


def _days_before(home: Home, issue: Issue) -> Iterator[Issue]:
    """The last advisory of each day that may have forecast this one, oldest first."""
    at = issue.advisory.observed_at
    ids = home.db.execute(
        """SELECT max(id) FROM advisories WHERE region = ? AND observed_at BETWEEN ? AND ? AND NOT discarded
           GROUP BY substr(observed_at, 1, 10) ORDER BY observed_at""",
        [issue.region, stamp(at - _LONGEST_LEAD - _ON_TIME_WITHIN), stamp(at - _ON_TIME_WITHIN)],
    ).fetchall()
    for (advisory_id,) in ids:
        with contextlib.suppress(FrontcastError):  # a damaged record is for `verify` to report
            yield advisories.load(home, advisory_id)


def _scores(earlier: Issue, later: AnalysedField) -> Iterator[Score]:
    """The scores of an earlier advisory's forecasts for a later field's time.

    Only pixels seen since the forecast was made are compared. The rest of the later field is an estimate.
    """
    for forecast in earlier.advisory.forecasts:
        expected, unchanged = forecast.field(), earlier.advisory.field()
        if not expected or not unchanged or abs(forecast.valid_at - later.valid_at) > _ON_TIME_WITHIN:
            continue
        seen = later.fresh & later.seen_since(earlier.advisory.observed_at)
        rows, columns = (each[:: 1 + len(each) // _MOST_PIXELS] for each in np.nonzero(seen))
        points = centres(later.grid, rows, columns)
        guesses = np.array([sample_layer(Layer(f.grid, f.values), points) for f in (expected, unchanged)])
        compared = np.isfinite(guesses).all(axis=0)
        if compared.any() and (share := later.share(seen) * float(compared.mean())) >= _LEAST_SHARE:
            errors = _root_mean_squares((guesses - later.values[rows, columns])[:, compared])
            day = str(later.valid_at.date())
            yield Score(earlier.region, day, forecast.lead_days, earlier.id, round(share, 3), *errors)


def _root_mean_squares(pair: NDArray[np.float64]) -> tuple[float, float]:
    first, second = np.sqrt(np.mean(pair**2, axis=1))
    return round(float(first), 3), round(float(second), 3)


def scores(home: Home, region: str, first: date | None = None, last: date | None = None) -> list[Score]:
    """A region's scores between two days, both included, oldest first."""
    rows = home.db.execute(
        f"""SELECT {", ".join(_COLUMNS)} FROM forecast_scores
            WHERE region = ? AND day BETWEEN ? AND ? ORDER BY day, lead_days""",
        [region, str(first or date.min), str(last or date.max)],
    )
    return [Score(*row) for row in rows]


def records(home: Home, region: str, day: date) -> list[Record]:
    """The record of each lead over the `RECORD_DAYS` that end on a day. Every scored day weighs the same."""
    by_lead = defaultdict(list)
    for score in scores(home, region, date.fromordinal(max(1, day.toordinal() - RECORD_DAYS + 1)), day):
        by_lead[score.lead_days].append(score)
    return [_record(region, lead_days, by_lead[lead_days]) for lead_days in sorted(by_lead)]


def _record(region: str, lead_days: int, daily: Sequence[Score]) -> Record:
    errors = np.array([(score.forecast_error_c, score.no_change_error_c) for score in daily]).T
    won, (forecast_c, no_change_c) = int((errors[0] < errors[1]).sum()), _root_mean_squares(errors)
    sent = len(daily) >= FEWEST_DAYS and 2 * won > len(daily) and forecast_c < no_change_c
    return Record(region, lead_days, len(daily), won, forecast_c, no_change_c, sent)


def with_proven_forecasts(home: Home, issue: Issue) -> Advisory | None:
    """The advisory with only the forecasts that have been beating "no change", or None where none has."""
    advisory = issue.advisory
    proven = {
        each.lead_days for each in records(home, issue.region, advisory.observed_at.date()) if each.sent
    }
    forecasts = tuple(forecast for forecast in advisory.forecasts if forecast.lead_days in proven)
    return dataclasses.replace(advisory, forecasts=forecasts) if forecasts else None

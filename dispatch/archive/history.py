"""How the sea behaved: where fronts lay, how the upwelling came and went, and what was caught in what water."""

import json
from collections import Counter
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from reportlab.graphics.shapes import Drawing

from ...encoder.plots import PlotSeries, plot, share_map
from ...encoder.plots.drawing import USUAL_WIDTH
from ...encoder.wording import Words
from ...geo import Area
from ...geo.area import cell_centres
from ...templates import Language, catalogue
from .. import forecast_scores
from ..home import Home
from ..store import footprint
from .catches import Catch, with_temperatures
from .search import Period, find_advisories

PlotSubject = Literal["fronts", "upwelling-index", "upwelling-area", "catch", "forecast"]

_MAX_SPECIES = 4
_HEIGHT = 340  # points


def history_plot(
    home: Home,
    subject: PlotSubject,
    region: str,
    period: Period,
    *,
    language: Language = "en",
    width: float = USUAL_WIDTH,
) -> Drawing | None:
    """A plot of one subject, `width` points wide, or None where the archive holds nothing of it.

    Catches are the whole fleet's.
    """
    _ = catalogue(language).gettext
    if subject == "catch":
        return _catch_plot(home, period, language, width)
    if subject == "forecast":
        return _forecast_plot(home, region, period, language, width)

    entries = find_advisories(home, period, region=region, daily=True)
    if not entries:
        return None
    days = {datetime.fromisoformat(entry.observed_at).date(): entry for entry in entries}
    first, last = min(days), max(days)
    span = {"first": first, "last": last, "count": len(days)}
    note = _("%(first)s to %(last)s. Days with an advisory: %(count)s.") % span
    if subject == "fronts":
        area, shares = front_frequency(home, [entry.id for entry in entries])
        key = _("Share of clear days with a front. White was never seen.")
        return share_map(
            area, shares, title=_("How often fronts lay where"), note=note, key=key, across=width
        )

    if subject == "upwelling-area":
        title, y_label = _("Area of the upwelling"), "km²"
        values = {day: entry.upwelling_area_km2 for day, entry in days.items()}
    else:
        title, y_label = _("Upwelling index"), _("Offshore minus coast, °C")
        values = {day: 0 if e.upwelling_verdict == "none" else e.upwelling_index_c for day, e in days.items()}
    calendar = [first + timedelta(offset) for offset in range((last - first).days + 1)]
    line = PlotSeries("", calendar, [values.get(day) for day in calendar], "line")
    return plot(
        [line],
        title=title,
        note=f"{note} {_('A gap is a day not seen.')}",
        y_label=y_label,
        size=(width, _HEIGHT),
    )


def _catch_plot(home: Home, period: Period, language: Language, width: float) -> Drawing | None:
    _ = catalogue(language).gettext
    catches = with_temperatures(home, period)
    if not catches:
        return None
    names = {
        "vessel": _("measured on board"),
        "seen": _("seen by satellite"),
        "estimated": _("estimated"),
        "isotherms": _("read off isotherms"),
    }
    counts = Counter(basis for catch, basis in catches).most_common()
    return plot(
        catch_by_temperature([catch for catch, basis in catches], language=language),
        title=_("Catch against temperature"),
        note=", ".join(f"{count} {names[basis]}" for basis, count in counts),
        x_label=_("Sea temperature, °C"),
        y_label=_("Mean catch, kg"),
        size=(width, _HEIGHT),
    )


def _forecast_plot(
    home: Home, region: str, period: Period, language: Language, width: float
) -> Drawing | None:
    _ = catalogue(language).gettext
    scores = [s for s in forecast_scores.scores(home, region, period.first, period.last) if s.lead_days == 1]
    if not scores:
        return None
    days = [date.fromisoformat(score.day) for score in scores]
    series = [
        PlotSeries(_("Forecast"), days, [score.forecast_error_c for score in scores], "line"),
        PlotSeries(_("No change"), days, [score.no_change_error_c for score in scores], "line"),
    ]
    note = _("Against what the satellite then saw. Lower is better.")
    return plot(
        series,
        title=_("Error of the forecast for the next day"),
        note=note,
        y_label="°C",
        size=(width, _HEIGHT),
    )


def front_frequency(home: Home, advisory_ids: list[int]) -> tuple[Area, NDArray[np.float64]]:
    """The first advisory's area, and for each cell the share of its seen days that had a front. NaN if none."""
    sql = "SELECT bbox, footprint FROM advisories WHERE id = ?"
    rows = [home.db.execute(sql, [advisory_id]).fetchone() for advisory_id in advisory_ids]
    area = Area(*json.loads(rows[0][0]))
    latitude, longitude = cell_centres(area, footprint.CELLS, footprint.CELLS)
    seen, fronts = np.zeros((2, footprint.CELLS, footprint.CELLS))
    for bbox, packed in rows:
        own = Area(*json.loads(bbox))
        east = own.unwrap(longitude)
        inside = np.outer(
            (own.south <= latitude) & (latitude <= own.north), (own.west <= east) & (east <= own.east)
        )
        at = np.ix_(
            footprint.cell_index(latitude, own.south, own.north),
            footprint.cell_index(east, own.west, own.east),
        )
        cells = footprint.unpack(packed)[at] * inside
        seen += cells >= footprint.SEEN
        fronts += cells >= footprint.WEAK_FRONT
    return area, fronts / np.where(seen, seen, np.nan)


def catch_by_temperature(catches: Sequence[Catch], *, language: Language = "en") -> list[PlotSeries]:
    """Stevenson's figure 3: the mean catch in each degree of temperature, for the most reported species."""
    series = []
    for species, count in Counter(catch.species for catch in catches).most_common(_MAX_SPECIES):
        kg, celsius = np.array([(c.kg, c.temperature_c) for c in catches if c.species == species]).T
        degrees, bins = np.unique(np.floor(celsius + 0.5), return_inverse=True)
        label = f"{Words(language).species(species)} ({count})"
        series.append(PlotSeries(label, degrees, np.bincount(bins, kg) / np.bincount(bins), "bars"))
    return series

"""How the sea behaved: where fronts lay, how the upwelling came and went, and what was caught in what water."""

import json
from collections import Counter
from datetime import date, timedelta
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from reportlab.graphics.shapes import Drawing

from ...encoder.plots import Series, plot
from ...encoder.share_map import share_map
from ...encoder.wording import Words
from ...geo import Area
from ...templates import Language, translations
from ..home import Home
from ..store import footprint
from .catches import with_temperatures
from .search import Period, find_advisories

Subject = Literal["fronts", "upwelling-index", "upwelling-area", "catch"]

_MOST_SPECIES = 4


def history_plot(
    home: Home, subject: Subject, region: str, period: Period | None = None, language: Language = "en"
) -> Drawing | None:
    """A plot of one subject, or None where the archive holds nothing of it. Catches are the whole fleet's."""
    period, _ = period or Period(), translations("archive", language).gettext
    if subject == "catch":
        series = catch_by_temperature(home, period, language)
        title, x_label = _("Catch against temperature"), _("Sea temperature, °C")
        return plot(series, title=title, x_label=x_label, y_label=_("Mean catch, kg")) if series else None
    days = {e.observed_at[:10]: e for e in find_advisories(home, period, region=region, daily=True)}
    if not days:
        return None
    first, last = date.fromisoformat(min(days)), date.fromisoformat(max(days))
    note = _("%(first)s to %(last)s. Days with an advisory: %(count)s.") % {
        "first": first,
        "last": last,
        "count": len(days),
    }
    if subject == "fronts":
        area, shares = front_frequency(home, [entry.id for entry in days.values()])
        key = _("Share of clear days with a front. White was never seen.")
        return share_map(area, shares, title=_("How often fronts lay where"), note=note, key=key)
    calendar = [first + timedelta(offset) for offset in range((last - first).days + 1)]
    entries = [days.get(str(day)) for day in calendar]
    note = f"{note} {_('A gap is a day not seen.')}"
    if subject == "upwelling-area":
        areas = Series("", calendar, [e.upwelling_area_km2 if e else None for e in entries], "line")
        return plot([areas], title=_("Area of the upwelling"), note=note, y_label="km²")
    indexes = [
        (0.0 if e.upwelling_verdict == "none" else e.upwelling_index_c) if e else None for e in entries
    ]
    series = [Series("", calendar, indexes, "line")]
    return plot(series, title=_("Upwelling index"), note=note, y_label=_("Offshore minus coast, °C"))


def front_frequency(home: Home, advisory_ids: list[int]) -> tuple[Area, NDArray[np.float64]]:
    """On the first advisory's area: of the days on which each cell was seen, the share with a front. NaN if none."""
    sql = "SELECT bbox, footprint FROM advisories WHERE id = ?"
    rows = [home.db.execute(sql, [advisory_id]).fetchone() for advisory_id in advisory_ids]
    area = Area(*json.loads(rows[0][0]))
    latitude, longitude = footprint.cell_centres(area)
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


def catch_by_temperature(home: Home, period: Period, language: Language = "en") -> list[Series]:
    """Stevenson's figure 3: the mean catch in each degree of temperature, for the most reported species."""
    catches, series = with_temperatures(home, period), []
    for species, count in Counter(species for species, _, _ in catches).most_common(_MOST_SPECIES):
        kg, celsius = np.array([catch[1:] for catch in catches if catch[0] == species]).T
        degrees, bins = np.unique(np.floor(celsius + 0.5), return_inverse=True)
        label = f"{Words(language, False).species(species)} ({count})"
        series.append(Series(label, degrees, np.bincount(bins, kg) / np.bincount(bins), "bars"))
    return series

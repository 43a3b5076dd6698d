"""How a region's sea is analysed."""

from flask import flash

from ....dispatch.coordinator import configuring
from ....dispatch.coordinator.seasons import own_season, set_season
from ....geo.places import read_places
from ....intake.spelling import parse_number
from ....templates import later
from ..context import Reply, actor, home, numbers
from ..forms import Choice, Field, Form, Number, Upload, Words, saved
from ..words import decimal, said
from .blueprint import pages


class _Depths(Words):
    def show(self, value: tuple[float, ...]) -> str:
        return " ".join(map(decimal, value))

    def read(self, text: str) -> list[float]:
        return [parse_number(word, whole=True) for word in super().read(text)]


class _Months(Field):
    control = "months"

    def show(self, value: tuple[int, ...] | None) -> str:
        return " ".join(map(str, sorted(value or ())))

    def read(self, text: str) -> list[int]:
        return [int(month) for month in text.split()]

    def typed(self) -> str:
        return self.show(tuple(set(numbers(self.key))))


_SEASON = _Months(
    "months",
    later("Months in which this coast upwells"),
    later("Leave them empty for the seasons that Frontcast knows."),
)
_SECTIONS: dict[str, tuple[Field, ...]] = {
    later("The chart"): (
        Number("forecast_days", later("Days of forecast"), whole=True),
        Number(
            "analysis.isotherm_step_c",
            later("Step between isotherms, °C"),
            later("Leave it empty to suit each day."),
        ),
        Number("analysis.fill_days", later("Under cloud, show water seen up to, days ago")),
        Number("analysis.temperature_depth_m", later("Depth of the fleet's hooks or nets, m")),
        _Depths("analysis.depths_m", later("Depth contours, m"), example="200 1000"),
    ),
    later("Zones"): (
        Number(
            "analysis.zones.max_per_100000_km2", later("Most zones of a species in 100,000 km²"), whole=True
        ),
        Number("analysis.zones.min_spacing_km", later("Least distance between zones, km")),
        Number("analysis.zones.closed_margin_km", later("Distance from closed areas, km")),
    ),
    later("Fronts"): (
        Number("analysis.fronts.strong_c", later("Step of a strong front, °C")),
        Number("analysis.fronts.weak_c", later("Step of a weak front, °C")),
        Number("analysis.fronts.min_length_km", later("Shortest front, km")),
        Number("analysis.fronts.width_km", later("Usual width of a front, km")),
        Number("analysis.fronts.smoothing_km", later("Smoothing, km")),
        Number("analysis.fronts.coastal_km", later("A front is coastal within, km")),
        Choice(
            "analysis.fronts.method",
            later("How a front is located"),
            options={
                "second-derivative": later("Second derivative"),
                "cluster-shade": later("Cluster shade"),
            },
        ),
    ),
    later("Drift"): (
        Number("analysis.drift.window_km", later("Patch of sea for each arrow, km")),
        Number("analysis.drift.max_speed_m_s", later("Fastest drift, m/s")),
        Number("analysis.drift.min_clear_share", later("Least share of a patch that is seen, 0 to 1")),
        Number("analysis.drift.min_correlation", later("Least likeness between two days, 0 to 1")),
    ),
    later("Upwelling"): (
        Number("analysis.upwelling.min_index_c", later("Colder than offshore by at least, °C")),
        Number("analysis.upwelling.reach_km", later("Reach from the coast, km")),
        Number("analysis.upwelling.min_area_km2", later("Smallest patch, km²")),
        Number("analysis.upwelling.min_coast_c", later("Coldest water that counts, °C")),
    ),
}


@pages.route("/regions/<name>/analysis", methods=["GET", "POST"])
def region_analysis(name: str) -> Reply:
    region = home().settings.region(name)
    places = Upload(
        "places",
        later("Your own ports and capes"),
        later("A table with a name, a latitude and a longitude for each."),
        stem=f"places-{name}",
        check=lambda path: read_places(path, lambda note: flash(said(note), "warn")),
    )
    sections = {title: list(fields) for title, fields in _SECTIONS.items()}
    next(iter(sections.values())).append(places)
    if region.bbox:
        sections[later("Upwelling")].append(_SEASON)
    saved_values = dict(region) | {_SEASON.key: own_season(home(), name)}
    form = Form([field for fields in sections.values() for field in fields], saved_values, "regions", name)
    if form.posted:
        with form.refusals():
            changes = form.changes()
            months = changes.pop(_SEASON.key, None)
            configuring.change(home(), changes, *form.table, by=actor())
            if months is not None:
                set_season(home(), name, months, by=actor())
            return saved()
    return form.page("settings/analysis.html", name=name, sections=sections)

"""The entries that the layers give a bulletin, each in ever fuller versions.

Release 1.0.0 must pass over them. So their positions have no space, their figures have one before the unit,
and they say "modelled", since it takes "model" for a caution about the temperatures.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import shapely

from ...config.layers import LayerName
from ...geo import KM_PER_NM, Plane, Position
from ...geo.notation import format_position
from ...products.model import quantities
from ...products.model.advisory import Advisory
from ...products.model.features import ColourFront, Convergence, Eddy
from ...products.model.field import AnalysedField
from ..layers import MOST_SUITABILITIES, layer_fields, species_of, value_at
from ..order import Order
from ..wording import Words, milligrams, month_and_day, motion
from ..wording.spots import own_position, spots
from ..wording.weather import KNOTS_PER_M_S, day_and_hour
from .sketch import Sketch, right_side, sketches

_MOST_PLACES = 5
_MOST_FEATURES = 8  # of each kind
_MOST_WAYPOINTS = 7
_NEAR_KM = 100.0  # a feature this far from the vessel counts for half

_Feature = TypeVar("_Feature", Eddy, ColourFront, Convergence)
_Line = TypeVar("_Line", ColourFront, Convergence)


@dataclass(frozen=True, slots=True, eq=False)
class LayerEntry:
    """One thing to say of a layer."""

    layer: LayerName
    kind: str
    """What it counts as in a message's `dropped`."""
    versions: Sequence[str]
    """The shortest first."""


def layer_entries(advisory: Advisory, order: Order) -> dict[LayerName, list[LayerEntry]]:
    """The entries for each layer, with the most telling entry first."""
    writer = _Writer(advisory, order)
    entries = {
        "weather": writer.weather,
        "chlorophyll": writer.chlorophyll,
        "eddies": writer.eddies,
        "currents": writer.currents,
        "thermocline": writer.thermocline,
        "suitability": writer.suitability,
    }
    return {layer: [entry for entry in entries[layer]() if entry.versions] for layer in order.layers}


class _Writer:
    def __init__(self, advisory: Advisory, order: Order) -> None:
        self._advisory, self._plane, self._words = advisory, Plane.of(advisory.area), Words.of(order)
        self._spots, vessel = spots(advisory, order), own_position(order)
        self._aboard = [vessel] if vessel and advisory.area.contains(vessel) else []
        focus = vessel or next((spot.position for spot in self._spots), advisory.area.centre)
        self._focus = self._plane.project(
            shapely.Point(advisory.area.unwrap(focus.longitude), focus.latitude)
        )

    def weather(self) -> Iterator[LayerEntry]:
        _, said, day = self._words.translate, [], ""
        for period in (each for each in self._advisory.outlook if each.zone is None):
            when = day_and_hour(period.start).removeprefix(day)
            said.append(f"{when} {self._words.conditions(period)}")
            day = f"{month_and_day(period.start)} "
        opening = _("WEATHER modelled, not the official forecast. Worst in area from")
        versions = [f"{opening} {each}." for each in _growing(said, " / ")]
        at_zones = [
            f"{_('zone %(n)s') % {'n': period.zone}} {self._words.conditions(period)}"
            for period in self._advisory.outlook
            if period.zone
        ]
        fuller = [f"{versions[-1]} {_('First 24 h:')} {each}." for each in _growing(at_zones, " / ") if said]
        yield LayerEntry("weather", "weather", [*dict.fromkeys(versions[1:2] + versions[-1:]), *fuller])

    def chlorophyll(self) -> Iterator[LayerEntry]:
        _, fronts = self._words.translate, self._advisory.colour_fronts
        lines = [
            self._line("chlorophyll", "colour-front", front, self._colour_front)
            for front in self._best(fronts, lambda front: _worth_of_front(front) * front.line.length**0.5)
        ]
        yield from lines[:1]
        if fields := layer_fields(self._advisory, "chlorophyll"):
            yield self._at_places(
                "chlorophyll", _("CHLOROPHYLL"), fields, lambda log: f"{milligrams(10**log)} mg/m3"
            )
        yield from lines[1:]

    def eddies(self) -> Iterator[LayerEntry]:
        _, advisory = self._words.translate, self._advisory
        eddies = [
            self._eddy(eddy) for eddy in self._best(advisory.eddies, lambda eddy: eddy.amplitude_m or 0.01)
        ]
        lines = [
            self._line(
                "eddies", "convergence", line, lambda line, sketch: self._opening(_("CONVERGENCE"), line)
            )
            for line in self._best(advisory.convergences, lambda line: line.line.length**0.5)
        ]
        yield from (*eddies[:2], *lines[:1], *eddies[2:], *lines[1:])

    def currents(self) -> Iterator[LayerEntry]:
        _ = self._words.translate

        def flow(east_m_s: float, north_m_s: float) -> str:
            way = motion(east_m_s, north_m_s)
            return _("to %(towards)s %(knots)s kt") % way if way["towards"] else _("slack")

        if fields := layer_fields(self._advisory, "currents"):
            whole = fields[0].quantity in quantities.CURRENT
            yield self._at_places(
                "currents", _("CURRENT") if whole else _("CURRENT (geostrophic)"), fields, flow
            )

    def thermocline(self) -> Iterator[LayerEntry]:
        """The entries on the water below the surface.

        Each place gets the figures that are known there: over a shelf there may be no water of 20 C.
        """
        if not (fields := layer_fields(self._advisory, "thermocline")):
            return
        said = [
            f"{_joined(place)} {', '.join(figures)}"
            for place in self._known_places(fields[:1])
            if (figures := self._words.depths_at(fields, place))
        ]
        opening = self._opening(self._words.translate("DEPTHS"), fields[0])
        yield LayerEntry(
            "thermocline", "thermocline", [f"{opening}: {each}" for each in _growing(said, " / ")]
        )

    def suitability(self) -> Iterator[LayerEntry]:
        opening = self._words.translate("SUITABILITY of 100, %(species)s")
        for field in layer_fields(self._advisory, "suitability")[:MOST_SUITABILITIES]:
            species = species_of(field)
            name = opening % {"species": self._words.species(species)}
            yield self._at_places("suitability", name, [field], lambda share: f"{100 * share:.0f}", species)

    def _at_places(
        self,
        layer: LayerName,
        name: str,
        fields: Sequence[AnalysedField],
        worded: Callable[..., str],
        species: str = "",
    ) -> LayerEntry:
        said = [
            f"{_joined(place)} {worded(*(value_at(field, place) for field in fields))}"
            for place in self._known_places(fields, species)
        ]
        opening = self._opening(name, fields[0])
        return LayerEntry(layer, layer, [f"{opening}: {each}" for each in _growing(said, " / ")])

    def _known_places(self, fields: Sequence[AnalysedField], species: str = "") -> list[Position]:
        """The best zone, the vessel and further zones, of one species or any. Failing those, the nearest known sea."""
        zones = [s.position for s in self._spots if any(species in ("", zone.species) for zone in s.zones)]

        def known(places: Sequence[Position]) -> list[Position]:
            return [place for place in places if all(value_at(field, place) is not None for field in fields)]

        if places := known([*zones[:1], *self._aboard, *zones[1:]][:_MOST_PLACES]):
            return places
        grid, (rows, columns) = fields[0].grid, fields[0].known.nonzero()
        longitudes = self._advisory.area.unwrap(grid.longitude[columns])
        points = shapely.transform(shapely.points(longitudes, grid.latitude[rows]), self._plane.to_km)
        nearest = shapely.distance(points, self._focus).argmin()
        return known([Position(float(grid.latitude[rows[nearest]]), float(longitudes[nearest]))])

    def _best(self, features: Sequence[_Feature], worth: Callable[[_Feature], float]) -> list[_Feature]:
        def score(feature: _Feature) -> float:
            shape = feature.polygon.centroid if isinstance(feature, Eddy) else feature.line
            return worth(feature) / (1 + self._plane.project(shape).distance(self._focus) / _NEAR_KM)

        return sorted(features, key=score, reverse=True)[:_MOST_FEATURES]

    def _eddy(self, eddy: Eddy) -> LayerEntry:
        _, middle = self._words.translate, eddy.polygon.centroid
        said = [self._opening(_("EDDY"), eddy), self._words.rotation(eddy)]
        if eddy.radius_km:
            said.append(_("radius %(n)s nm") % {"n": round(eddy.radius_km / KM_PER_NM)})
        if eddy.speed_m_s:
            said.append(f"{eddy.speed_m_s * KNOTS_PER_M_S:.1f} kt")
        centre = _joined(eddy.centre or Position(middle.y, middle.x))
        return LayerEntry("eddies", "eddy", [f"{', '.join(said)}: {centre}"])

    def _line(
        self, layer: LayerName, kind: str, feature: _Line, named: Callable[[_Line, Sketch], str]
    ) -> LayerEntry:
        versions = []
        for sketch in sketches(feature.line, self._plane, self._focus):
            if len(points := sketch.waypoints.coords) <= _MOST_WAYPOINTS:
                waypoints = ", ".join(_joined(Position(round(y, 9), x)) for x, y in points)
                versions.append(
                    f"{named(feature, sketch)}: {'...' * sketch.more_before}{waypoints}{'...' * sketch.more_after}"
                )
        return LayerEntry(layer, kind, versions)

    def _colour_front(self, front: ColourFront, sketch: Sketch) -> str:
        _, side = self._words.translate, right_side(sketch, self._plane)
        said = [self._opening(_("COLOUR FRONT"), front)]
        if front.clear_mg_m3 and front.rich_mg_m3:
            said.append(f"{milligrams(front.clear_mg_m3)}/{milligrams(front.rich_mg_m3)} mg/m3")
        sides = {"right": _("blue on right"), "inside": _("blue inside"), "outside": _("blue outside")}
        said.append(sides.get(side) or _("blue to %(side)s") % {"side": side})
        return ", ".join(said + [_("on a temperature front")] * front.along_front)

    def _opening(self, name: str, dated: AnalysedField | Eddy | ColourFront | Convergence) -> str:
        date = month_and_day(dated.valid_at) if dated.valid_at else ""
        return " ".join(filter(None, [name, date, self._words.translate("modelled") * dated.modelled]))


def _worth_of_front(front: ColourFront) -> float:
    return (1 if front.strength == "weak" else 2) * (2 if front.along_front else 1)


def _growing(parts: Sequence[str], between: str) -> list[str]:
    return [between.join(parts[:count]) for count in range(1, len(parts) + 1)]


def _joined(position: Position) -> str:
    return format_position(position, style="compact").replace(" ", "")

"""Everything that is written on the map. What matters most takes its space first."""

import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np

from ...geo import Place
from ...products.model.scene import Mask
from ..wording.spots import Spot
from . import symbols
from .detail import Detail
from .features import Arrow, Drawn, Features
from .lettering import Face
from .pen import BLACK, WHITE, Colour, Ink, Pen, Point, Points
from .shapes import stations
from .space import Size, Space, around
from .theme import Theme
from .voice import Voice

_PORT = Face(8, bold=True)
_CAPE = Face(7.5, italic=True)
_VESSEL = Face(8, bold=True)
_AREA = Face(7.5, bold=True)
_EXTREME = Face(10, bold=True)
_ISOTHERM = Face(7.5)
_DEPTH = Face(7, italic=True)

_PLACES_APART = 26
_DEAREST_NAME = 190  # a place after the first goes unnamed sooner than hide a stretch of front
_REPEATS_APART = 190
_ASIDE = np.outer([16, 22, 30, 42, 60], np.exp(1j * np.arange(12) * math.pi / 6)).ravel()
_PROBES = np.array([(x / 8, y / 2) for x in range(-4, 5) for y in (-1, 0, 1)])


class Labeller:
    """Writes on the map, each label where it hides least."""

    def __init__(
        self, pen: Pen, features: Features, drawn: Drawn, detail: Detail, style: Theme, voice: Voice
    ) -> None:
        self._pen, self._features, self._drawn = pen, features, drawn
        self._detail, self._style, self._voice = detail, style, voice
        self._frame = features.frame
        self._space = Space(self._frame.box)
        self._space.discourage([line for level in drawn.levels for line in level.lines], 1)
        self._space.discourage(drawn.upwelling_edges, 2)
        self._space.discourage(drawn.land, 8)
        self._space.discourage([front.points for front in drawn.fronts], 25)
        self._raster, self._survey = features.raster, features.raster.survey
        self._discs: list[Point] = []

    def vessel(self, at: Point) -> None:
        self._space.take(at, (2 * symbols.VESSEL_RADIUS - 2,) * 2)
        self._discs.append(at)
        symbols.vessel(self._pen, at)

    def vessel_name(self, at: Point, name: str) -> None:
        self._beside(at, name, _VESSEL, symbols.VESSEL_RADIUS + 4)

    def zones(self, spots: Sequence[Spot]) -> None:
        """Draw the zones' numbers.

        A number whose own point is taken stands aside, at sea if it can, on a line that leads to the point.
        """
        size = (2 * symbols.ZONE_RADIUS - 2,) * 2
        points = [self._frame.point(spot.position) for spot in spots]
        discs = [self._space.claim(np.array([point]), size) for point in points]
        for point in itertools.compress(points, [disc is None for disc in discs]):
            self._space.take(point, (1, 1))
        for index, point in enumerate(points):
            if discs[index] is None:
                aside = point + np.column_stack([_ASIDE.real, _ASIDE.imag])
                ashore = self._raster.at(self._survey.land, aside)
                disc = discs[index] = (
                    self._space.claim(aside, size, 30 * np.abs(_ASIDE) + 500 * ashore) or point
                )
                self._pen.stroke([[point, disc]], Ink(self._style.zone, 0.9))
                self._pen.disc(point, 1.6, self._style.zone)
        for spot, at in zip(spots, filter(None, discs), strict=True):
            self._discs.append(at)
            symbols.zone(
                self._pen,
                at,
                str(spot.number),
                self._style,
                aged=bool(spot.zones[0].age_days),
                weak=spot.weak,
            )

    def places(self, places: Iterable[Place]) -> None:
        """Draw and name the places. A place under a zone or the vessel gets its name, but no sign of its own."""
        named: list[Point] = []
        for place in places:
            if len(named) == self._detail.places:
                break
            at = self._frame.point(place.position)
            if any(math.dist(at, other) < _PLACES_APART for other in named):
                continue
            covered = any(math.dist(at, disc) < symbols.VESSEL_RADIUS for disc in self._discs)
            if not (covered or self._space.free(np.array(at))):
                continue
            face, dearest = _CAPE if place.kind == "cape" else _PORT, _DEAREST_NAME if named else np.inf
            if self._beside(at, self._voice.name(place.name), face, 4.5, dearest=dearest):
                named.append(at)
                if not covered:
                    self._space.take(at, (1, 1))
                    symbols.place(self._pen, at, place.kind)

    def seamounts(self) -> int:
        """Draw those that find room, the most important first, and return how many did."""
        drawn = 0
        for summit in self._features.advisory.seamounts:
            at = self._frame.point(summit.position)
            if drawn < self._detail.places and self._space.claim(np.array([at]), (4, 4)):
                symbols.seamount(self._pen, at, self._style)
                self._beside(at, f"{summit.depth_m:.0f}", _DEPTH, 6, self._style.depth.colour, _DEAREST_NAME)
                drawn += 1
        return drawn

    def areas(self) -> None:
        _, style = self._voice.gettext, self._style
        for closed, polygon in zip(self._features.advisory.closed, self._features.closed, strict=True):
            text = ": ".join(filter(None, [_("CLOSED"), self._voice.name(closed.name)]))
            if not self._within(self._raster.mask([polygon]), text, style.zone, most=1):
                point = polygon.point_on_surface()
                self._beside(
                    (point.x, point.y), text, _AREA, min(20, math.sqrt(polygon.area) / 2), style.zone
                )
        self._within(self._survey.unseen, _("NOT SEEN"), style.quiet, most=5)
        self._within(self._features.upwelled, _("UPWELLING"), style.accent, most=2)
        self._within(self._features.merely_cold, _("COLD COASTAL WATER"), style.accent, most=2)

    def forecast(self) -> None:
        if forecast := self._features.forecast:
            text = self._voice.gettext("FORECAST {day}").format(
                day=self._voice.day(forecast.valid_at, "d MMM")
            )
            lines = self._drawn.forecast_fronts + self._drawn.forecast_edges
            for at, angle in self._along(lines, _size(text, _DEPTH), 2 * _REPEATS_APART):
                symbols.label(self._pen, text, at, _DEPTH, self._style.forecast_front.colour, WHITE, angle)

    def extremes(self) -> None:
        """Mark the warmest and the coldest water with a word each, where no colour shows which way it gets warmer."""
        _ = self._voice.gettext
        for text, warm in ((_("WARM"), True), (_("COLD"), False)):
            centres, size = self._features.bands.extreme(warm=warm), _size(text, _EXTREME)
            centres = centres[self._share(self._survey.hidden, centres, size) == 0]
            if centre := self._space.claim(centres, size, np.linspace(0, 100, len(centres))):
                symbols.label(self._pen, text, centre, _EXTREME, BLACK, WHITE)

    def arrows(self) -> list[Arrow]:
        """Draw the arrows that touch no label, and return them."""
        ends = np.array(self._drawn.arrows).reshape(-1, 2, 2)
        shafts = np.linspace(ends[:, 0], ends[:, 1], 16, axis=1)
        kept = list(itertools.compress(self._drawn.arrows, map(all, self._space.free(shafts))))
        symbols.arrows(self._pen, kept, self._style.drift)
        return kept

    def isotherms(self) -> None:
        levels = self._drawn.levels
        apart = self._detail.spacing * (5.5 if self._style.banded else 4.5)
        for index in sorted(range(len(levels)), key=lambda index: not levels[index].main):
            level = levels[index]
            text = f"{self._voice.level(level.celsius)}°"
            for at, angle in self._along(level.lines, _size(text, _ISOTHERM), apart):
                symbols.label(self._pen, text, at, _ISOTHERM, BLACK, WHITE, angle)

    def depths(self) -> None:
        for depth in sorted({depth for depth, _ in self._drawn.depths}):
            text, lines = f"{depth:g} m", [line for each, line in self._drawn.depths if each == depth]
            for at, angle in self._along(lines, _size(text, _DEPTH), 12 * self._detail.spacing):
                symbols.label(self._pen, text, at, _DEPTH, self._style.depth.colour, WHITE, angle)

    def _beside(
        self, at: Point, text: str, face: Face, gap: float, colour: Colour = BLACK, dearest: float = np.inf
    ) -> bool:
        """Write a name next to a point, over land if it can be, where it hides nothing."""
        size = _size(text, face)
        if not text or size[0] > self._frame.box.width:
            return False
        centres = np.vstack([around(at, size, gap), around(at, size, gap + 6)])
        ashore = self._share(self._survey.land, centres, size)
        handicaps = 60 * (1 - ashore) + np.r_[0:16:2, 70:86:2]
        centre = self._space.claim(centres, size, handicaps, dearest)
        if centre is not None:
            plain = self._style.banded and self._share(self._survey.land, np.array([centre]), size)[0] == 1
            symbols.label(self._pen, text, centre, face, colour, None if plain else WHITE)
        return centre is not None

    def _within(self, area: Mask, text: str, colour: Colour, *, most: int) -> bool:
        """Write in the widest open parts of an area's sea."""
        size, sea = _size(text, _AREA), area & ~self._survey.land
        centres = self._raster.centres(sea, every=3)
        centres = centres[:: 1 + len(centres) // 500]
        centres = centres[self._share(sea, centres, size) == 1]
        box = self._frame.box
        cramped = sum(100 * (1 - self._share(sea, centres, (size[0] + m, size[1] + m))) for m in (15, 40, 80))
        handicaps = (
            cramped + np.hypot(*(centres - (box.left + box.width / 2, box.bottom + box.height / 2)).T) / 20
        )
        for written in range(most):
            centre = self._space.claim(centres, size, handicaps)
            if centre is None:
                return written > 0
            symbols.label(self._pen, text, centre, _AREA, colour, WHITE)
            far = np.hypot(*(centres - centre).T) > _REPEATS_APART
            centres, handicaps = centres[far], handicaps[far]
        return True

    def _share(self, mask: Mask, centres: Points, size: Size) -> Points:
        """How much of a box about each centre lies in a mask."""
        return np.asarray(self._raster.at(mask, centres[:, None] + _PROBES * size).mean(axis=1))

    def _along(self, lines: Sequence[Points], size: Size, apart: float) -> list[tuple[Point, float]]:
        """Take spots on the straightest, clearest stretches of some lines, for labels that read upright."""
        sites = [
            stations(line, 12, size[0], end=size[0] / 2 + 4)
            for line in lines
            if np.ptp(line, axis=0).max() > 1.3 * size[0]
        ]
        if not sites:
            return []
        centres, headings, bows = map(np.concatenate, zip(*sites, strict=True))
        angles = np.round((headings + math.pi / 2) % math.pi - math.pi / 2, 1)
        costs = self._space.costs(centres, size, angles) + 10 * bows + 6 * np.abs(angles)
        costs[(bows > 2.5) | self._raster.at(self._survey.hidden, centres)] = np.inf
        spots: list[tuple[Point, float]] = []
        # Each level gets one label wherever it can, and more only where they cover little.
        while costs.min(initial=np.inf) < (size[0] * 3 if spots else size[0] * 7):
            best = int(costs.argmin())
            x, y = centres[best]
            self._space.take((x, y), size, angles[best])
            spots.append(((x, y), angles[best]))
            costs[np.hypot(*(centres - (x, y)).T) < apart] = np.inf
        return spots


def _size(text: str, face: Face) -> Size:
    return face.width(text) + 2, face.size

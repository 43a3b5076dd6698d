"""Everything that is written on the map. What matters most takes its space first."""

import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from shapely import Polygon

from ...geo import Place
from . import symbols
from .bands import Level
from .detail import Detail
from .features import Arrow, Drawn, Features
from .lettering import Face
from .pen import BLACK, WHITE, Colour, Ink, Pen, Point, Points
from .shapes import stations
from .space import Size, Space, around
from .spots import Spot
from .style import Style, band_colours
from .voice import Voice

_PORT = Face(8, bold=True)
_CAPE = Face(7.5, italic=True)
_VESSEL = Face(8, bold=True)
_AREA = Face(7.5, bold=True)
_ISOTHERM = Face(7.5)
_DEPTH = Face(6.5, italic=True)

_PLACES_APART = 26
_LONGEST_NAME = 150


class Labeller:
    def __init__(
        self, pen: Pen, features: Features, drawn: Drawn, detail: Detail, style: Style, voice: Voice
    ) -> None:
        self._pen, self._features, self._drawn = pen, features, drawn
        self._detail, self._style, self._voice = detail, style, voice
        self._frame = features.frame
        self._space = Space(self._frame.box)
        self._space.discourage([line for level in drawn.levels for line in level.lines], 1)
        self._space.discourage(drawn.upwelling_edges, 2)
        self._space.discourage(drawn.land, 4)
        self._space.discourage([*drawn.fronts["weak"], *drawn.fronts["strong"]], 12)
        self._land = shapely.MultiPolygon(features.land)
        self._unseen = shapely.MultiPolygon(features.unseen)

    def vessel(self, at: Point) -> None:
        self._space.take(at, (2 * symbols.VESSEL_RADIUS - 2,) * 2)
        symbols.vessel(self._pen, at)

    def vessel_name(self, at: Point, name: str) -> None:
        self._beside(at, name, _VESSEL, symbols.VESSEL_RADIUS + 4)

    def zones(self, zones: Sequence[Spot]) -> None:
        """A number whose own spot is taken stands aside, on a line that leads to the spot."""
        size = (2 * symbols.ZONE_RADIUS - 1,) * 2
        spots = [self._frame.point(zone.position) for zone in zones]
        discs = [self._space.claim(np.array([spot]), size) for spot in spots]
        rings = np.outer([17, 24, 32, 44, 60], np.exp(1j * np.arange(12) * math.pi / 6)).ravel()
        for index, spot in enumerate(spots):
            if discs[index] is None:
                aside = spot + np.column_stack([rings.real, rings.imag])
                disc = discs[index] = self._space.claim(aside, size, 30 * np.abs(rings)) or spot
                self._pen.stroke([[spot, disc]], Ink(self._style.zone, 0.9))
                self._pen.disc(spot, 1.6, self._style.zone)
        for zone, spot, at in zip(zones, spots, discs, strict=True):
            symbols.zone(self._pen, at or spot, str(zone.number), self._style)

    def places(self, places: Iterable[Place]) -> None:
        named: list[Point] = []
        for place in places:
            at, size = self._frame.point(place.position), (1.0, 1.0)
            if len(named) == self._detail.places or any(math.dist(at, p) < _PLACES_APART for p in named):
                continue
            free = np.isfinite(self._space.costs(np.array([at]), (5, 5))[0])
            face = _CAPE if place.kind == "cape" else _PORT
            if self._beside(at, self._voice.name(place.name), face, 5 if free else 12):
                named.append(at)
                if free:
                    self._space.take(at, size)
                    symbols.place(self._pen, at, place.kind)

    def areas(self) -> None:
        _, style = self._voice.gettext, self._style
        for closed, polygon in zip(self._features.advisory.closed, self._features.closed, strict=True):
            text = ": ".join(filter(None, [_("CLOSED"), self._voice.name(closed.name)]))
            if not self._within(polygon, text, style.zone, 1):
                spot = polygon.point_on_surface()
                self._beside((spot.x, spot.y), text, _AREA, min(20, math.sqrt(polygon.area) / 2), style.zone)
        for polygon in sorted(self._features.unseen, key=lambda polygon: -polygon.area)[:5]:
            self._within(polygon, _("NOT SEEN"), style.quiet, 1 + int(polygon.area / 200**2))
        for polygon in sorted(self._features.upwellings, key=lambda polygon: -polygon.area)[:2]:
            self._within(polygon, _("UPWELLING"), style.accent, 1)

    def arrows(self) -> list[Arrow]:
        """Draws those that find room, and returns them."""
        kept = []
        for arrow in self._drawn.arrows:
            dx, dy = np.subtract(arrow.tip, arrow.tail)
            middle, size, angle = (
                np.mean([arrow.tail, arrow.tip], axis=0),
                (math.hypot(dx, dy), 1),
                math.atan2(dy, dx),
            )
            if np.isfinite(self._space.costs(middle[None], size, np.array([angle]))[0]):
                self._space.take(middle, size, angle)
                kept.append(arrow)
        symbols.arrows(self._pen, [(arrow.tail, arrow.tip) for arrow in kept], self._style.drift)
        return kept

    def isotherms(self) -> None:
        levels, colours = self._drawn.levels, band_colours(len(self._drawn.levels) + 1)
        apart = self._detail.spacing * (7 if self._style.banded else 5)
        for index in sorted(range(len(levels)), key=lambda index: not levels[index].main):
            level: Level = levels[index]
            red, green, blue = np.mean(colours[index : index + 2], axis=0)
            ground = (red, green, blue) if self._style.banded else WHITE
            text = f"{self._voice.level(level.celsius)}°"
            for at, angle in self._along(level.lines, _size(text, _ISOTHERM), apart):
                symbols.label(self._pen, text, at, _ISOTHERM, BLACK, ground, angle)

    def depths(self) -> None:
        for depth, group in itertools.groupby(sorted(self._drawn.depths, key=lambda d: d[0]), lambda d: d[0]):
            text = f"{depth:g} m"
            for at, angle in self._along(
                [line for _, line in group], _size(text, _DEPTH), 12 * self._detail.spacing
            ):
                symbols.label(self._pen, text, at, _DEPTH, self._style.depth.colour, WHITE, angle)

    def _beside(self, at: Point, text: str, face: Face, gap: float, colour: Colour = BLACK) -> bool:
        """Write a name next to a point, over land if it can be, where it hides nothing."""
        size = _size(text, face)
        if not text or size[0] > _LONGEST_NAME:
            return False
        centres = around(at, size, gap)
        ashore = _share_inside(self._land, centres, size)
        centre = self._space.claim(centres, size, 60 * (1 - ashore) + 2 * np.arange(len(centres)))
        if centre is not None:
            plain = self._style.banded and _share_inside(self._land, np.array([centre]), size)[0] > 0.7
            symbols.label(self._pen, text, centre, face, colour, None if plain else WHITE)
        return centre is not None

    def _within(self, polygon: Polygon, text: str, colour: Colour, most: int) -> bool:
        """Write in the widest open parts of an area's sea."""
        size, (left, bottom, right, top) = _size(text, _AREA), polygon.bounds
        step = max(5, math.sqrt((right - left) * (top - bottom)) / 20)
        centres = np.mgrid[left:right:step, bottom:top:step].reshape(2, -1).T
        centres = centres[shapely.contains_xy(polygon, centres)]
        centres = centres[_share_inside(polygon, centres, size) == 1]
        centres = centres[_share_inside(self._land, centres, size) == 0]
        wide = (size[0] + 40, size[1] + 40)
        cramped = 1 - _share_inside(polygon, centres, wide) + _share_inside(self._land, centres, wide)
        off_centre = np.hypot(*(centres - polygon.centroid.coords[0]).T)
        for written in range(most):
            centre = self._space.claim(centres, size, 100 * cramped + off_centre / 20)
            if centre is None:
                return written > 0
            symbols.label(self._pen, text, centre, _AREA, colour, WHITE)
            far = np.hypot(*(centres - centre).T) > 170
            centres, cramped, off_centre = centres[far], cramped[far], off_centre[far]
        return True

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
        costs[
            (bows > 2.5)
            | shapely.contains_xy(self._land, centres)
            | shapely.contains_xy(self._unseen, centres)
        ] = np.inf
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


def _share_inside(shape: shapely.Geometry, centres: Points, size: Size) -> Points:
    """Of a box about each centre, judged at ten points."""
    offsets = np.array([(x, y) for x in (-0.5, -0.25, 0, 0.25, 0.5) for y in (-0.5, 0.5)]) * size
    points = centres[:, None] + offsets
    return np.asarray(shapely.contains_xy(shape, points[..., 0], points[..., 1]).mean(axis=1))

"""The pages that follow the temperature chart: a map for each layer, two to a page, or one under another."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
import shapely

from ...geo import Place
from ...geo.notation import format_latitude
from ...products.model.advisory import Advisory
from ...products.model.features import SHELF_EDGE_M
from ..order import Order
from ..wording.spots import Spot
from . import symbols
from .detail import Detail
from .features import land_on_page
from .frame import Frame, aspect
from .layer_map import LayerMap
from .layer_views import views_of
from .layout import MARGIN, PAPERS, PHONE_MARGIN, PHONE_WIDTH
from .lettering import Face
from .pen import BLACK, WHITE, Box, Pen, Point
from .rows import BOLD, SMALL, Row, fits, flow
from .shapes import outlines, simplified
from .space import Space, around
from .theme import STYLES
from .voice import Voice

_TITLE = Face(12, bold=True)
_DATE = Face(8.5, bold=True)
_PLACE = Face(7)
_HEAD, _FIGURES, _FOOT, _GUTTER = 30, 18, 14, 14  # over a map, beside and under it, and under a page
_COLUMN = 168
_SCALE_BAR = 34
_PHONE_MAP = 300
_MOST_PLACES = 4


class LayerPages:
    """The maps of an order's layers, all in one frame, so that the coast is stored once for each page."""

    def __init__(
        self,
        advisory: Advisory,
        order: Order,
        voice: Voice,
        spots: Sequence[Spot],
        places: Sequence[Place],
        *,
        phone: bool,
    ) -> None:
        """The weather's map comes last unless it was asked for, since the first page has its outlook."""
        layers = sorted(order.layers, key=lambda layer: layer == "weather" and not order.layers_first)
        self._views = [view for layer in layers for view in views_of(layer, advisory, voice, spots)]
        self._advisory, self._order, self._voice, self._places = advisory, order, voice, places
        self._style, self._phone = STYLES[order.style], phone
        self._per_page = 1 if phone or len(self._views) == 1 else 2
        if self._views:
            self._lay_out()

    def __len__(self) -> int:
        return len(self._views)

    def draw(self, pen: Pen, count: int, detail: Detail, zones: Sequence[Spot]) -> Counter[str]:
        """Draw the first so many layers on new pages, and return how many features of each kind they hold."""
        sent: Counter[str] = Counter()
        for number, each in enumerate(self._maps[:count] if count else ()):
            if not number % self._per_page:
                self._begin_page(pen)
            with pen.lowered(number % self._per_page * self._pitch):
                sent += self._draw_map(pen, each, detail, zones)
                self._draw_words(pen, each)
            sent[each.view.layer] = int(each.view.ground is not None)
        return sent

    def _lay_out(self) -> None:
        """The largest map that leaves room for the longest key, beside it or under it."""
        shape = aspect(self._advisory.area)
        if self._phone:
            self._page: Point = PHONE_WIDTH, 900  # the image is cut where the drawing ends
            self._margin: float = PHONE_MARGIN
        else:
            self._page, self._margin = PAPERS[self._order.paper], MARGIN
        self._pitch = (self._page[1] - 2 * self._margin - _FOOT) // self._per_page
        top = self._page[1] - self._margin
        self._slot = slot = Box(self._margin, top - self._pitch + 6, self._page[0] - self._margin, top)
        room = slot.width - _FIGURES - 3
        height = min(_PHONE_MAP if self._phone else slot.height - _HEAD - _FIGURES, room / shape)
        while True:
            box = Box(
                slot.left + _FIGURES, top - _HEAD - height, slot.left + _FIGURES + height * shape, top - _HEAD
            )
            self._frame, self._columns = Frame(self._advisory.area, box), self._columns_around(box)
            self._maps = [LayerMap(view, self._frame, self._style, self._voice) for view in self._views]
            if height < 120 or (
                self._columns and all(fits(self._rows(each), self._columns) for each in self._maps)
            ):
                break
            beside = (room - _COLUMN - _GUTTER) / shape
            height = max(0.92 * height, beside) if height > beside else 0.92 * height
        self._land = land_on_page(self._frame)

    def _columns_around(self, box: Box) -> list[Box]:
        slot = self._slot
        if not self._phone and slot.right - box.right >= _COLUMN + _GUTTER:
            return [
                Box(box.right + _GUTTER, slot.bottom, min(slot.right, box.right + 1.5 * _COLUMN), box.top + 3)
            ]
        count = max(int((slot.width + _GUTTER) // (_COLUMN + _GUTTER)), 1)
        pitch, top = (slot.width + _GUTTER) / count, box.bottom - _FIGURES - 2
        bottom = slot.bottom if self._phone else max(slot.bottom, top - 130)
        return [
            Box(slot.left + n * pitch, bottom, slot.left + (n + 1) * pitch - _GUTTER, top)
            for n in range(count)
        ]

    def _rows(self, each: LayerMap) -> list[Row]:
        width = self._columns[0].width
        caption = self._voice.gettext("Nautical miles at {latitude}").format(
            latitude=format_latitude(self._frame.area.centre.latitude, style="symbols")
        )
        scale = Row(
            _SCALE_BAR,
            lambda pen, x, top: self._frame.draw_scale(pen, (x + 2, top - 20), 0.8 * width, caption),
            4,
        )
        return [*each.rows(width), *([] if self._phone else [scale])]

    def _begin_page(self, pen: Pen) -> None:
        pen.new_page(self._page)
        if not self._phone:
            pen.text(
                self._voice.gettext("NOT FOR NAVIGATION"),
                (self._margin, self._margin),
                BOLD,
                self._style.alarm,
            )
            credit = " · ".join(filter(None, [self._voice.name(self._order.title)[:60], "Frontcast"]))
            pen.text(credit, (self._slot.right, self._margin), SMALL, self._style.quiet, align=1)

    def _draw_words(self, pen: Pen, each: LayerMap) -> None:
        slot, style = self._slot, self._style
        pen.text(each.view.title, (slot.left, slot.top - 11), _TITLE, style.accent)
        pen.text(each.view.dated, (slot.left, slot.top - 22), _DATE, style.quiet)
        for row, column, top in flow(self._rows(each), self._columns):
            row.draw(pen, column.left, top)

    def _draw_map(self, pen: Pen, each: LayerMap, detail: Detail, zones: Sequence[Spot]) -> Counter[str]:
        advisory, frame, style, space = self._advisory, self._frame, self._style, Space(self._frame.box)
        frame.draw_bars(pen)
        with pen.clipped([frame.box.ring], WHITE):
            contours = each.draw_ground(pen, detail)
            shelf = [
                shapely.transform(c.line, frame.project) for c in advisory.depths if c.depth_m == SHELF_EDGE_M
            ]
            pen.stroke(
                simplified([line for line in shelf if line.length > 4 * detail.speck], 2 * detail.tolerance),
                style.shelf_edge,
            )
            sent = each.draw_features(pen, detail, space)
            symbols.area(
                pen, outlines(self._land, max(detail.tolerance, 0.25), 1 + detail.speck / 3), style.land
            )
            frame.draw_graticule(pen, style.graticule)
            for summit in advisory.seamounts[: detail.places]:
                symbols.seamount(pen, frame.point(summit.position), style)
        frame.draw_border(pen)
        if species := each.view.species:
            zones = [spot for spot in zones if any(zone.species == species for zone in spot.zones)]
        self._draw_positions(pen, space, zones)
        each.draw_marks(pen, detail, space, contours)
        return Counter(sent)

    def _draw_positions(self, pen: Pen, space: Space, zones: Sequence[Spot]) -> None:
        """Draw the vessel, the zones and a few places, by which the eye finds its way from the first chart."""
        frame, position = self._frame, self._order.position
        if position and frame.area.contains(position):
            space.take(frame.point(position), (2 * symbols.VESSEL_RADIUS - 4,) * 2)
            symbols.vessel(pen, frame.point(position))
        for spot in zones:
            if at := space.claim(np.array([frame.point(spot.position)]), (2 * symbols.ZONE_RADIUS - 4,) * 2):
                symbols.zone(pen, at, str(spot.number), self._style, weak=spot.weak)
            else:
                pen.disc(frame.point(spot.position), 1.6, self._style.zone)
        named: list[Point] = []
        for place in self._places:
            at, name = frame.point(place.position), self._voice.name(place.name)
            if len(named) < _MOST_PLACES and all(math.dist(at, other) > 60 for other in named):
                size = _PLACE.width(name) + 2, _PLACE.size
                if space.free(np.array(at)) and (
                    centre := space.claim(around(at, size, 4), size, np.arange(8.0))
                ):
                    symbols.place(pen, at, place.kind)
                    symbols.label(pen, name, centre, _PLACE, BLACK, WHITE)
                    named.append(at)

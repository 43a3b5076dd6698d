"""Choosing the way of the paper and the place of the panel that give the largest map."""

import bisect
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from .pen import Box, Point
from .rows import Row, flow

PAPERS = {"a4": (595, 842), "letter": (612, 792)}

MARGIN = 22
FOOT = 14
KEYS = 46
"""Below the map: its figures, the scale bar and the colour bar."""

_FIGURES = 15  # left of the map
_GUTTER = 14
_NARROWEST, _WIDEST = 172, 250
_LEAST_KEYS_WIDTH = 300
_SMALLEST_MAP = 220
_BONUS = 1.1


@dataclass(frozen=True, slots=True)
class Layout:
    page: Point
    map: Box
    keys: Box
    panel: Box
    column_width: float
    beside: bool
    """The panel is one column beside the map."""

    def column_left(self, column: int) -> float:
        return self.panel.left + column * (self.column_width + _GUTTER)


def choose_layout(
    paper: str, aspect: float, banner: Callable[[float], Row], panel: Callable[[float], list[Row]]
) -> Layout | None:
    """`banner` and `panel` give their rows for a width. None where they leave no room for a map."""
    options: list[Layout] = []
    for page in (PAPERS[paper], PAPERS[paper][::-1]):
        top = page[1] - MARGIN - banner(page[0] - 2 * MARGIN).height
        body = Box(MARGIN, MARGIN + FOOT, page[0] - MARGIN, top)
        options += [*_beside(page, body, aspect, panel), *_below(page, body, aspect, panel)]
    roomy = [option for option in options if max(option.map.width, option.map.height) >= _SMALLEST_MAP]
    return max(roomy, key=_merit, default=None)


def _merit(layout: Layout) -> float:
    """The map's size. A side panel, and paper that lies as the map does, are each worth a little of it."""
    aligned = (layout.page[0] > layout.page[1]) == (layout.map.width > 0.9 * layout.map.height)
    return layout.map.width * _BONUS ** (layout.beside + aligned)


def _beside(page: Point, body: Box, aspect: float, panel: Callable[[float], list[Row]]) -> Iterator[Layout]:
    for columns in (1, 2):
        room = body.width - columns * (_NARROWEST + _GUTTER)
        if room < _LEAST_KEYS_WIDTH or body.height <= KEYS:
            return
        used = max(_LEAST_KEYS_WIDTH, min(room, _FIGURES + (body.height - KEYS) * aspect))
        width = min(_WIDEST, (body.width - used) // columns - _GUTTER)
        if len(flow(panel(width), body.height)) <= columns:
            left = body.right - columns * (width + _GUTTER) + _GUTTER
            chart, keys = _map_within(Box(body.left, body.bottom, left - _GUTTER - 3, body.top), aspect)
            yield Layout(page, chart, keys, Box(left, body.bottom, body.right, body.top + 2), width, columns == 1)
            return


def _below(page: Point, body: Box, aspect: float, panel: Callable[[float], list[Row]]) -> Iterator[Layout]:
    columns = int((body.width + _GUTTER) // (_NARROWEST + _GUTTER))
    width = (body.width + _GUTTER) // columns - _GUTTER
    rows, heights = panel(width), range(60, int(body.height) - KEYS - 20, 4)
    enough = bisect.bisect_left(heights, True, key=lambda height: len(flow(rows, height)) <= columns)
    if enough < len(heights):
        chart, keys = _map_within(
            Box(body.left, body.bottom + heights[enough] + 8, body.right - 3, body.top), aspect
        )
        top = keys.bottom - 8
        yield Layout(page, chart, keys, Box(body.left, top - heights[enough], body.right, top), width, False)


def _map_within(room: Box, aspect: float) -> tuple[Box, Box]:
    """The largest map, centred at the top of some room, and the strip under it for its keys."""
    width = min(room.width - _FIGURES, (room.height - KEYS) * aspect)
    middle = (room.left + _FIGURES + room.right) / 2
    left, top = round(middle - width / 2), round(room.top)
    chart = Box(left, top - width / aspect, left + width, top)
    spare = max(0, _LEAST_KEYS_WIDTH - _FIGURES - 3 - width) / 2
    return chart, Box(chart.left - spare, round(chart.bottom) - KEYS, chart.right + spare, chart.bottom)

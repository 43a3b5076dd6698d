"""Choosing the way of the paper and the place of the panel that give the largest map.

The panel runs down beside the map, and what is left of it goes on in columns underneath.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass

from .pen import Box, Point
from .rows import Row, fits

PAPERS = {"a4": (595, 842), "letter": (612, 792)}

MARGIN = 22

_FOOT = 14
_KEYS = 46  # under the map: its figures, the scale bar and the colour bar
_FIGURES = 15  # left of the map
_GUTTER = 14
_NARROWEST, _WIDEST = 174, 250
_LEAST_KEYS_WIDTH = 300
_SMALLEST_MAP = 220
_WORTH_FILLING = 150  # with less left under the map, a side panel may run on past its foot
_BONUS = 1.08


@dataclass(frozen=True, slots=True)
class Layout:
    page: Point
    map: Box
    keys: Box
    columns: list[Box]
    """The panel's, all of one width."""

    @property
    def merit(self) -> float:
        """The map's size. A side panel, and paper that lies as the map does, each count for some."""
        beside = sum(column.left > self.map.right for column in self.columns) == 1
        aligned = (self.page[0] > self.page[1]) == (self.map.width > 0.9 * self.map.height)
        return self.map.width * _BONUS ** (beside + aligned)


def choose_layout(
    paper: str, aspect: float, banner: Callable[[float], Row], panel: Callable[[float], list[Row]]
) -> Layout | None:
    """`banner` and `panel` give their rows for a width. None where they leave no room for a map."""
    panel = functools.cache(panel)
    options = []
    for page in (PAPERS[paper], PAPERS[paper][::-1]):
        top = page[1] - MARGIN - banner(page[0] - 2 * MARGIN).height
        body = Box(MARGIN, MARGIN + _FOOT, page[0] - MARGIN, top)
        options += [_arrange(page, body, aspect, panel, beside) for beside in (0, 1, 2)]
    return max(filter(None, options), key=lambda layout: layout.merit, default=None)


def _arrange(
    page: Point, body: Box, aspect: float, panel: Callable[[float], list[Row]], beside: int
) -> Layout | None:
    """The largest map that leaves room for the panel, with so many of its columns beside it."""
    width = _column_width(body, aspect, beside)
    pitch = width + _GUTTER
    room = body.width - beside * pitch
    if room < _LEAST_KEYS_WIDTH:
        return None
    rows = panel(width)
    side_lefts = [body.left + room + _GUTTER + column * pitch for column in range(beside)]
    under_lefts = [body.left + column * pitch for column in range(int((body.width + _GUTTER) // pitch))]

    def columns(floor: float, depth: float) -> list[Box]:
        """Beside the map down to `floor`, and then under it."""
        side = [Box(left, floor, left + width, body.top + 2) for left in side_lefts]
        return side + [
            Box(left, floor - 8 - depth, left + width, floor - 8) for left in under_lefts if depth > 0
        ]

    height = min(body.height - _KEYS, (room - _FIGURES - 3) / aspect)
    while height * max(1, aspect) >= _SMALLEST_MAP:
        floor = round(body.top - height - _KEYS)
        spare = max(0, floor - 8 - round(body.bottom))
        choices = [columns(body.bottom, 0)] if spare < _WORTH_FILLING else []
        if fits(rows, columns(floor, spare)):
            # Of the depths that would do, the least spreads the rows most evenly.
            choices += [columns(floor, depth) for depth in range(spare, -10, -10)][::-1]
        if chosen := next((choice for choice in choices if fits(rows, choice)), None):
            middle = body.left + (_FIGURES + room - 3) / 2
            left = round(middle - height * aspect / 2)
            chart = Box(left, body.top - height, left + height * aspect, body.top)
            reach = max(chart.width, _LEAST_KEYS_WIDTH - _FIGURES - 3) / 2
            return Layout(page, chart, Box(middle - reach, floor, middle + reach, chart.bottom), chosen)
        height -= height / 70
    return None


def _column_width(body: Box, aspect: float, beside: int) -> float:
    """An even share of the page's width, or more where a map of full height leaves more."""
    even = (body.width + _GUTTER) // ((body.width + _GUTTER) // (_NARROWEST + _GUTTER)) - _GUTTER
    if not beside:
        return even
    spare = body.width - max(_LEAST_KEYS_WIDTH, _FIGURES + 3 + (body.height - _KEYS) * aspect)
    return min(_WIDEST, max(even, spare // beside - _GUTTER))

"""Plots of points, lines and bars."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from reportlab.graphics.shapes import Circle, Drawing, Group, Line, PolyLine
from reportlab.lib.colors import Color, HexColor, white

from ..chart.lettering import Face, printable
from .drawing import INK, ROW, TEXT_SIZE, USUAL_WIDTH, box, label, lines

_Numbers = NDArray[np.float64]

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
_COLOURS = [HexColor(code) for code in ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")]
_RULE = HexColor("#DDDDDD")
_LEFT, _RIGHT, _BOTTOM = 56, 28, 42  # points
_MOST_TICKS = 7


@dataclass(frozen=True, eq=False)
class PlotSeries:
    """One set of values. All series of a plot have the same kind of x: numbers, days or names."""

    label: str
    x: Sequence[float] | Sequence[date] | Sequence[str] | _Numbers
    y: Sequence[float | None] | _Numbers
    """None or NaN is unknown: it breaks a line, and draws no point or bar."""
    style: Literal["points", "line", "dashes", "bars"] = "points"


@dataclass(frozen=True, slots=True)
class _Axis:
    low: float
    high: float
    ticks: list[tuple[float, str]]

    def share(self, values: _Numbers) -> _Numbers:
        return (values - self.low) / (self.high - self.low)


def plot(
    series: Sequence[PlotSeries],
    *,
    title: str = "",
    note: str = "",
    x_label: str = "",
    y_label: str = "",
    size: tuple[float, float] = (USUAL_WIDTH, 340),
) -> Drawing:
    """A drawing of `size` points. Labelled series get a key. Bars stand on zero, side by side."""
    width, height = size
    drawing = Drawing(width, height, box(0, 0, width, height, white))
    top = _heading(drawing, series, title, note)
    xs, wording = _places(series)
    ys = [np.array(each.y, float) for each in series]
    barred = [index for index, each in enumerate(series) if each.style == "bars"]
    slot = float(min(np.diff(np.unique(np.concatenate([[], *xs]))), default=1.0))
    x_axis = _axis(xs, slot * 0.6 if barred else 0, wording)
    y_axis = _axis([*ys, np.zeros(1 if barred else 0)], 0, None)

    def across(values: _Numbers) -> _Numbers:
        return _LEFT + x_axis.share(values) * (width - _LEFT - _RIGHT)

    def up(values: _Numbers) -> _Numbers:
        return _BOTTOM + y_axis.share(values) * (top - _BOTTOM)

    for value, text in y_axis.ticks:
        level = up(np.array(value)).item()
        drawing.add(Line(_LEFT, level, width - _RIGHT, level, strokeColor=_RULE, strokeWidth=0.5))
        drawing.add(label(_LEFT - 5, level - 3, text, "end"))
    ticks = x_axis.ticks[:: math.ceil(USUAL_WIDTH / width) if wording else 1]  # days and names need room
    for value, text in ticks:
        place = across(np.array(value)).item()
        drawing.add(Line(place, _BOTTOM, place, _BOTTOM - 3, strokeColor=INK, strokeWidth=0.5))
        room = (width - _LEFT - _RIGHT) / len(ticks)
        drawing.add(label(place, _BOTTOM - 13, _cut(text, room), "middle"))
    drawing.add(Line(_LEFT, _BOTTOM, width - _RIGHT, _BOTTOM, strokeColor=INK, strokeWidth=0.5))
    drawing.add(label((_LEFT + width - _RIGHT) / 2, 10, x_label, "middle"))
    drawing.add(Group(label(0, 0, y_label, "middle"), transform=(0, 1, -1, 0, 15, (_BOTTOM + top) / 2)))

    for index, (each, x, y) in enumerate(zip(series, xs, ys, strict=True)):
        colour = _COLOURS[index % len(_COLOURS)]
        if each.style == "bars":
            wide = 0.8 * slot / len(barred)
            left = x - 0.4 * slot + barred.index(index) * wide
            drawing.add(_bars(across(left), across(left + wide), up(np.zeros(1)).item(), up(y), colour))
        else:
            drawing.add(_marks(across(x), up(y), each.style, colour))
    return drawing


def _heading(drawing: Drawing, series: Sequence[PlotSeries], title: str, note: str) -> float:
    """Draw the title, the note and the key, and give the height that is left for the plot."""
    level, room = drawing.height - 6, drawing.width - _LEFT - 6
    for text, size in ((title, 12), (note, TEXT_SIZE)):
        level = lines(drawing, _LEFT, level, text, size)
    left = math.inf
    for index, each in enumerate(series):
        if not each.label:
            continue
        name, colour = _cut(each.label, room - 32), _COLOURS[index % len(_COLOURS)]
        length = 32 + Face(TEXT_SIZE).width(name)
        if left + length > _LEFT + room:
            left, level = _LEFT, level - ROW
        ends = np.array([left + 8] if each.style == "points" else [left, left + 16])
        if each.style == "bars":
            drawing.add(_bars(ends[:1], ends[1:], level, np.array([level + 6]), colour))
        else:
            drawing.add(_marks(ends, np.full(len(ends), level + 3), each.style, colour))
        drawing.add(label(left + 20, level, name))
        left += length
    return level - ROW


def _places(series: Sequence[PlotSeries]) -> tuple[list[_Numbers], Callable[[int], str] | None]:
    """Each series' x as numbers. Days and names become whole numbers, with the way back to their text."""
    values = [value for each in series for value in each.x]
    if values and isinstance(values[0], str):
        names = [str(name) for name in dict.fromkeys(values)]
        places = [np.array([names.index(str(name)) for name in each.x], float) for each in series]
        return places, lambda index: names[index] if 0 <= index < len(names) else ""
    if values and isinstance(values[0], date):
        places = [np.array(each.x, "datetime64[D]").astype(float) for each in series]
        return places, lambda day: str(np.datetime64(day, "D"))
    return [np.array(each.x, float) for each in series], None


def _axis(values: Sequence[_Numbers], margin: float, wording: Callable[[int], str] | None) -> _Axis:
    """An axis that holds some values.

    Numbers get round ends. Days and names keep theirs, and are marked only at whole numbers.
    """
    joined = np.concatenate([[], *values])
    known = joined[np.isfinite(joined)]
    low, high = (float(known.min()) - margin, float(known.max()) + margin) if len(known) else (0.0, 1.0)
    if high - low <= 1e-9 * abs(high):
        low, high = low - 1, high + 1
    if wording:
        marked = range(math.ceil(low), math.floor(high) + 1)
        return _Axis(low, high, [(at, wording(at)) for at in marked[:: math.ceil(len(marked) / _MOST_TICKS)]])
    power = 10.0 ** math.floor(math.log10((high - low) / _MOST_TICKS))
    step = next(power * factor for factor in (1, 2, 5, 10) if (high - low) / (power * factor) <= _MOST_TICKS)
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    ticks = [step * count for count in range(math.floor(low / step), math.ceil(high / step) + 1)]
    return _Axis(ticks[0], ticks[-1], [(tick, f"{tick:.{decimals}f}") for tick in ticks])


def _marks(x: _Numbers, y: _Numbers, style: str, colour: Color) -> Group:
    """Points, or lines that break at unknown values. A value alone between two breaks is a point."""
    group = Group()
    known = np.flatnonzero(np.isfinite(x + y))
    joined = (np.diff(known) == 1) & (style != "points")
    for run in np.split(known, np.flatnonzero(~joined) + 1):
        points = np.column_stack([x[run], y[run]]).ravel().tolist()
        if len(run) == 1:
            group.add(Circle(points[0], points[1], 2, fillColor=colour, fillOpacity=0.7, strokeColor=None))
        elif len(run):
            dashes = [5, 3] if style == "dashes" else []
            group.add(PolyLine(points, strokeColor=colour, strokeWidth=1.4, strokeDashArray=dashes))
    return group


def _bars(left: _Numbers, right: _Numbers, zero: float, top: _Numbers, colour: Color) -> Group:
    group = Group()
    for start, end, level in zip(left.tolist(), right.tolist(), top.tolist(), strict=True):
        if math.isfinite(level):
            group.add(box(start, min(zero, level), end - start, abs(level - zero), colour))
    return group


def _cut(text: str, room: float, size: float = TEXT_SIZE) -> str:
    text = printable(" ".join(text.split())[:200], embed=True)
    while len(text) > 1 and Face(size).width(text) > room:
        text = text[:-2] + "…"
    return text

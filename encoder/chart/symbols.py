"""The chart's signs, drawn by the same code on the map and in the legend."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...products.model.features import Strength
from ...templates.look import LOOK
from .lettering import Face
from .pen import BLACK, WHITE, Box, Colour, Ink, Path, Pen, Point, Points
from .shapes import stations
from .theme import Theme, Wash, dashed

_SIGNS = LOOK["signs"]
ZONE_RADIUS: float = _SIGNS["zone_radius"]
VESSEL_RADIUS: float = _SIGNS["vessel_radius"]
_PLACE_RADIUS = _SIGNS["place_radius"]

_ZONE_NUMBER = Face(8, bold=True)
_HALF_DISC = [(math.cos(turn), -math.sin(turn)) for turn in np.linspace(0, math.pi, 7)]
_ARROWHEAD = [(x, y) for x, y in _SIGNS["arrowhead"]]
_CAPE = [(-2.5, -1.7), (2.5, -1.7), (0.0, 2.7)]
_SEAMOUNT = [(x, y) for x, y in _SIGNS["seamount"]]
_BARB, _FEATHER, _FEATHERS_APART = 16, 6, 2.4
_HULL = [(x, y) for x, y in _SIGNS["hull"]]


class FrontLine(NamedTuple):
    points: Points
    strength: Strength
    aged: bool = False
    """It lies in water that was not seen today."""


def area(pen: Pen, rings: Sequence[Path], wash: Wash) -> None:
    if not rings:
        return
    if not wash.rulings:
        pen.fill(rings, wash.colour, wash.outline)
        return
    points = np.vstack(rings)
    with pen.clipped(rings, wash.colour, wash.outline):
        for ruling in wash.rulings:
            box = Box(*points.min(axis=0), *points.max(axis=0))
            pen.rule(box, ruling.ink, ruling.spacing, ruling.slope, ruling.stagger)


def fronts(pen: Pen, lines: Sequence[FrontLine], style: Theme, spacing: float) -> None:
    """Draw lines with half discs on their right, which is the warm side. Aged ones are dashed and hollow."""
    for strength, aged in itertools.product(("weak", "strong"), (True, False)):
        alike = [line.points for line in lines if (line.strength, line.aged) == (strength, aged)]
        ink = style.strong_front if strength == "strong" else style.weak_front
        radius = ink.width / 2 + _SIGNS["bump"][strength]
        mark = [(radius * x, radius * y) for x, y in _HALF_DISC]
        rim = Ink(WHITE, ink.casing) if ink.casing else None
        fill, outline = (WHITE, Ink(ink.colour, 0.7)) if aged else (ink.colour, rim)
        ink = dashed(ink) if aged else ink
        pen.stroke(alike if ink.casing else [], ink.case)
        for line in alike:
            points, headings, _ = stations(line, spacing, 2 * radius)
            for (x, y), heading in zip(points, headings, strict=True):
                # Sixteen headings are enough for so small a mark, and compress well.
                pen.stamp(mark, (x, y), fill, outline, round(heading * 8 / math.pi) * math.pi / 8)
        pen.stroke(alike, replace(ink, casing=0))


def arrows(pen: Pen, shafts: Sequence[tuple[Point, Point]], ink: Ink) -> None:
    """Draw an arrow from each first point to each second."""
    headings = [math.atan2(tip[1] - tail[1], tip[0] - tail[0]) for tail, tip in shafts]
    necks = [
        (x - 3 * math.cos(h), y - 3 * math.sin(h)) for (_, (x, y)), h in zip(shafts, headings, strict=True)
    ]
    pen.stroke([[tail, neck] for (tail, _), neck in zip(shafts, necks, strict=True)], ink)
    arrowheads(pen, [(tip, heading) for (_, tip), heading in zip(shafts, headings, strict=True)], ink)


def arrowheads(pen: Pen, tips: Sequence[tuple[Point, float]], ink: Ink) -> None:
    """Draw a head at each tip, which points the way of its heading in radians."""
    for tip, heading in tips:
        angle = round(heading * 18 / math.pi) * math.pi / 18
        if ink.casing:
            pen.stamp(_ARROWHEAD, tip, None, Ink(WHITE, 2 * ink.casing), angle)
        pen.stamp(_ARROWHEAD, tip, ink.colour, angle=angle)


def barb(pen: Pen, at: Point, wind_kt: complex, *, southern: bool) -> None:
    """Draw the wind as weather charts do. It is given as east and north, the way it blows.

    The feathers are at the end that it comes from, on the side of low pressure: a pennant for 50 knots, a full
    feather for 10 and a half for 5. A calm is a ring.
    """
    ink, fives = Ink(BLACK, 0.8), round(abs(wind_kt) / 5)
    if not fives:
        pen.disc(at, 2, None, ink)
        return
    side, x = -1 if southern else 1, -_BARB / 2 + _FEATHERS_APART * (fives == 1)
    shape = [(_BARB / 2, 0.0), (-_BARB / 2, 0.0)]
    for _ in range(fives // 10):
        shape += [(x, 0), (x, side * _FEATHER), (x := x + 1.3 * _FEATHERS_APART, 0)]
    for share in [1.0] * (fives % 10 // 2) + [0.5] * (fives % 2):
        x += _FEATHERS_APART * (x > -_BARB / 2 and fives > 9) / 2
        shape += [(x, 0), (x - 2 * share, side * share * _FEATHER), (x, 0)]
        x += _FEATHERS_APART
    heading = math.atan2(wind_kt.imag, wind_kt.real)
    pen.stamp(shape, at, BLACK, ink, round(heading * 18 / math.pi) * math.pi / 18)


def seamount(pen: Pen, at: Point, style: Theme) -> None:
    pen.stamp(_SEAMOUNT, at, WHITE, Ink(style.shelf_edge.colour, 0.9))


def zone(pen: Pen, at: Point, number: str, style: Theme, *, aged: bool = False, weak: bool = False) -> None:
    """Draw a numbered disc, which is hollow in water that was not seen today, and grey for a weak zone."""
    at = (round(at[0]), round(at[1]))  # or the disc and its number may be rounded apart
    colour = style.weak_zone if weak else style.zone
    ground, figure = (WHITE, colour) if aged else (colour, WHITE)
    pen.disc(at, ZONE_RADIUS - 0.5 * aged, ground, Ink(figure, 1))
    pen.centred(number, at, _ZONE_NUMBER, figure)


def vessel(pen: Pen, at: Point) -> None:
    pen.disc(at, VESSEL_RADIUS, WHITE, Ink(BLACK, 1.3))
    pen.stamp(_HULL, at, BLACK)


def place(pen: Pen, at: Point, kind: str) -> None:
    if kind == "cape":
        pen.stamp(_CAPE, at, BLACK, Ink(WHITE, 0.6))
    else:
        pen.disc(at, _PLACE_RADIUS, BLACK, Ink(WHITE, 0.6))


def label(
    pen: Pen, text: str, at: Point, face: Face, colour: Colour, ground: Colour | None, angle: float = 0
) -> None:
    """Write centred text, on a patch of `ground` that clears the lines beneath it."""
    if ground is not None:
        reach = max(face.width(text) / 2 - face.size / 4, 0.5)
        dx, dy = reach * math.cos(angle), reach * math.sin(angle)
        pen.stroke([[(at[0] - dx, at[1] - dy), (at[0] + dx, at[1] + dy)]], Ink(ground, face.size + 1))
    pen.centred(text, at, face, colour, angle)

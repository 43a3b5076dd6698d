"""The two looks of a chart: that of `templates/look.toml`, and one with no grey, which a fax would drop or blacken."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...templates.look import LOOK, colour_range
from .pen import BLACK, WHITE, Colour, Ink, Points


@dataclass(frozen=True, slots=True)
class Ruling:
    """Parallel lines that mark an area. Dashed and staggered, they make a stipple."""

    ink: Ink
    spacing: float
    slope: int = 0
    stagger: float = 0


@dataclass(frozen=True, slots=True)
class Wash:
    """How one kind of area is shown."""

    colour: Colour | None
    outline: Ink | None
    rulings: tuple[Ruling, ...] = ()


@dataclass(frozen=True, slots=True)
class Theme:
    """The colours and lines of one look."""

    banded: bool
    speck: float
    """The width of the smallest ring or cloud that can still be told apart."""
    sea: Colour
    """Where no band is known."""
    land: Wash
    unseen: Wash
    older: Wash | None
    """Of water that was not seen today. In black and white, only its dashed lines tell it."""
    upwelling: Wash
    closed: Wash
    isotherm: Ink
    main_isotherm: Ink
    strong_front: Ink
    weak_front: Ink
    forecast_front: Ink
    forecast_edge: Ink
    drift: Ink
    depth: Ink
    shelf_edge: Ink
    layer_lines: Mapping[str, Ink]
    """By their names in look.toml."""
    graticule: Ink
    zone: Colour
    weak_zone: Colour
    accent: Colour
    """Of titles and headings."""
    quiet: Colour
    """Of text that matters less."""
    alarm: Colour


def dashed(ink: Ink) -> Ink:
    """A line's ink in water that was not seen today. Round ends eat into the gaps of a heavy line."""
    dash, gap = LOOK["signs"]["older_dash"]
    return replace(ink, dash=(dash, gap + ink.width))


def band_colours(
    levels: Sequence[float], low_c: float | None = None, high_c: float | None = None
) -> list[Colour]:
    """The colours of the bands around some levels, given the region's scale if there is one."""
    if len(levels) < 2:
        shares = np.linspace(0.5 - 0.09 * len(levels), 0.5 + 0.09 * len(levels), len(levels) + 1)
    else:
        edges = np.pad(levels, 1, "reflect", reflect_type="odd")
        middles = (edges[1:] + edges[:-1]) / 2
        shares = np.interp(middles, colour_range(middles[0], middles[-1], low_c, high_c), (0, 1))
    return palette_colours(shares)


def palette_colours(shares: Points) -> list[Colour]:
    """The colours at shares of the palette, from 0 for the coldest to 1 for the warmest."""
    return _between(PALETTE, shares)


def scale_colours(scale: str, shares: Points) -> list[Colour]:
    """The colours of a layer's scale in look.toml, from 0 for its least value to 1 for its greatest."""
    return _between([_rgb(code) for code in LOOK["scales"][scale]["stops"]], shares)


def _between(stops: Sequence[Colour], shares: Points) -> list[Colour]:
    along = shares * (len(stops) - 1)
    red, green, blue = (np.interp(along, range(len(part)), part) for part in zip(*stops, strict=True))
    return list(zip(red.tolist(), green.tolist(), blue.tolist(), strict=True))


def _rgb(code: str) -> Colour:
    red, green, blue = (round(part / 255, 2) for part in bytes.fromhex(code[1:]))
    return red, green, blue


def _ink(line: dict[str, Any]) -> Ink:
    return Ink(_COLOURS[line["colour"]], line["width"], tuple(line.get("dash", ())), line.get("casing", 0))


def _wash(area: dict[str, Any]) -> Wash:
    rulings = tuple(
        Ruling(_ink(each), each["spacing"], each.get("slope", 0), each.get("stagger", 0))
        for each in area.get("rulings", ())
    )
    return Wash(
        _COLOURS.get(area.get("fill", "")), _ink(area["outline"]) if "outline" in area else None, rulings
    )


PALETTE = tuple(map(_rgb, LOOK["palette"]["stops"]))
"""From cold to warm."""

_COLOURS = {name: _rgb(code) for name, code in LOOK["colours"].items()}
_DASH_DOT = tuple(LOOK["areas"]["upwelling"]["outline"]["dash"])
_LAYER_LINES = ("colour_front", "double_front", "anticyclonic", "cyclonic", "convergence", "current")

STYLES = {
    "colour": Theme(
        banded=True,
        speck=2,
        sea=_COLOURS["sea"],
        land=_wash(LOOK["areas"]["land"]),
        unseen=_wash(LOOK["areas"]["unseen"]),
        older=_wash(LOOK["areas"]["older"]),
        upwelling=_wash(LOOK["areas"]["upwelling"]),
        closed=_wash(LOOK["areas"]["closed"]),
        isotherm=_ink(LOOK["lines"]["isotherm"]),
        main_isotherm=_ink(LOOK["lines"]["main_isotherm"]),
        strong_front=_ink(LOOK["lines"]["strong_front"]),
        weak_front=_ink(LOOK["lines"]["weak_front"]),
        forecast_front=_ink(LOOK["lines"]["forecast_front"]),
        forecast_edge=_ink(LOOK["lines"]["forecast_edge"]),
        drift=_ink(LOOK["lines"]["drift"]),
        depth=_ink(LOOK["lines"]["depth"]),
        shelf_edge=_ink(LOOK["lines"]["shelf_edge"]),
        layer_lines={name: _ink(LOOK["lines"][name]) for name in _LAYER_LINES},
        graticule=_ink(LOOK["lines"]["graticule"]),
        zone=_COLOURS["zone"],
        weak_zone=_COLOURS["weak"],
        accent=_COLOURS["navy"],
        quiet=_COLOURS["faint"],
        alarm=_COLOURS["alert"],
    ),
    "mono": Theme(
        banded=False,
        speck=8,
        sea=WHITE,
        land=Wash(WHITE, Ink(BLACK, 1.3), (Ruling(Ink(BLACK, 0.9, (0.1, 3.9)), 2, stagger=2),)),
        unseen=Wash(WHITE, Ink(BLACK, 0.9, (0.1, 2)), (Ruling(Ink(BLACK, 0.6, (3, 9)), 6, stagger=6),)),
        older=None,
        upwelling=Wash(None, Ink(BLACK, 1.1, _DASH_DOT), (Ruling(Ink(BLACK, 0.5), 6, 1),)),
        closed=Wash(None, Ink(BLACK, 1.4), tuple(Ruling(Ink(BLACK, 0.5), 7, s) for s in (1, -1))),
        isotherm=Ink(BLACK, 0.5),
        main_isotherm=Ink(BLACK, 0.7),
        strong_front=Ink(BLACK, 2.7),
        weak_front=Ink(BLACK, 1.3),
        forecast_front=Ink(BLACK, 2.6, (0.1, 4.9)),
        forecast_edge=Ink(BLACK, 1.7, (0.1, 3.4)),
        drift=Ink(BLACK, 1),
        depth=Ink(BLACK, 0.6, (1.5, 3)),
        shelf_edge=Ink(BLACK, 1, (1.5, 3)),
        layer_lines={
            name: replace(ink := _ink(LOOK["lines"][name]), colour=BLACK, width=ink.width + 0.4, casing=0)
            for name in _LAYER_LINES
        },
        graticule=Ink(BLACK, 0.5, (0.3, 4)),
        zone=BLACK,
        weak_zone=BLACK,
        accent=BLACK,
        quiet=BLACK,
        alarm=BLACK,
    ),
}

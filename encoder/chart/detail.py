"""The steps by which a chart is simplified until it fits its link. Lengths are points on the page."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Detail:
    tolerance: float
    """How far a line may stray."""
    unit: float
    """To which coordinates are rounded."""
    speck: float
    """The width of the smallest ring, island or cloud that is drawn."""
    crowding: float
    """The least mean gap between isotherms. Levels are left out to keep it."""
    spacing: float
    """Between arrows. The gaps between labels, and between a front's marks, grow with it."""
    fronts: int
    places: int
    zones: int


LADDER = (
    Detail(0.12, 0.25, 2, 9, 24, 80, 30, 12),
    Detail(0.2, 0.25, 2.5, 9, 25, 70, 30, 12),
    Detail(0.3, 0.5, 3, 9, 26, 60, 24, 12),
    Detail(0.4, 0.5, 4, 10, 28, 50, 20, 12),
    Detail(0.5, 0.5, 5, 11, 30, 45, 18, 12),
    Detail(0.6, 0.5, 6, 13, 33, 40, 16, 12),
    Detail(0.7, 1, 7, 15, 36, 34, 14, 12),
    Detail(0.8, 1, 8, 18, 40, 28, 12, 12),
    Detail(0.9, 1, 9, 22, 44, 24, 10, 12),
    Detail(1.1, 1, 10, 26, 48, 20, 9, 12),
    Detail(1.3, 1, 12, 30, 54, 16, 8, 9),
    Detail(1.6, 1, 14, 36, 60, 13, 7, 9),
    Detail(2, 1, 17, 44, 70, 10, 6, 6),
    Detail(2.5, 1, 21, 55, 85, 7, 4, 6),
    Detail(3.2, 1, 26, 70, 110, 5, 3, 3),
)

FONT_WORTHY = LADDER[9]
"""A font is embedded only if the chart then keeps this much detail. Otherwise names are respelt."""

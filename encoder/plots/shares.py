"""A small map of shares from 0 to 1 on a grid, with the coast."""

import itertools
import math

import numpy as np
import shapely
from numpy.typing import NDArray
from reportlab.graphics.shapes import Drawing, Polygon
from reportlab.lib.colors import HexColor, white

from ...geo import Area, land_polygons
from ...geo.position import wrap_longitude
from .drawing import ROW, USUAL_WIDTH, box, label, lines, wrapped

# ColorBrewer's YlOrRd, which darkens evenly, after a pale blue for "seen, but never".
_COLOURS = [HexColor(code) for code in ("#DCE9F2", "#FFFFB2", "#FECC5C", "#FD8D3C", "#F03B20", "#BD0026")]
_STEPS = (0.0, 0.1, 0.25, 0.5, 0.75)
_KEY = ("0", "1-10%", "11-25%", "26-50%", "51-75%", "76-100%")
_LAND = HexColor("#BDB8AC")
_TALLEST, _LEFT, _RIGHT, _SWATCH = 400, 56, 28, 62  # points


def share_map(
    area: Area, shares: NDArray[np.float64], *, title: str, note: str, key: str, across: float = USUAL_WIDTH
) -> Drawing:
    """The map as a drawing. Rows of `shares` run north and columns east, across the area. NaN is left white."""
    scale, room = (
        min((across - _LEFT - _RIGHT) / area.width_km, _TALLEST / area.height_km),
        across - _LEFT - 6,
    )
    width, height = area.width_km * scale, area.height_km * scale
    in_a_row = int(room // _SWATCH)
    key_top = ROW * len(wrapped(key, room)) + 10
    below = key_top + ROW * math.ceil(len(_KEY) / in_a_row) + 28
    above = ROW * (len(wrapped(title, room, 12)) + len(wrapped(note, room))) + 18
    drawing = Drawing(across, height + below + above)
    drawing.add(box(0, 0, drawing.width, drawing.height, white))
    lines(drawing, _LEFT, lines(drawing, _LEFT, drawing.height - 6, title, 12), note)

    def on_page(lon_lat: NDArray[np.float64]) -> NDArray[np.float64]:
        within = (lon_lat - (area.west, area.south)) / (area.east - area.west, area.north - area.south)
        return np.asarray(within * (width, height) + (_LEFT, below))

    classes = np.where(np.isnan(shares), -1, np.digitize(shares, _STEPS, right=True))
    cell_height, cell_width = height / shares.shape[0], width / shares.shape[1]
    for row, values in enumerate(classes.tolist()):
        column = 0
        for value, run in itertools.groupby(values):
            length = len(list(run))
            if value >= 0:  # each a little too large, or viewers show hairlines between them
                x, y = _LEFT + column * cell_width, below + row * cell_height
                drawing.add(box(x, y, length * cell_width + 0.3, cell_height + 0.3, _COLOURS[value]))
            column += length
    for land in land_polygons(area, 1.5 / scale):
        outline = shapely.transform(land.exterior, on_page).simplify(0.4)
        if land.area * width * height > 2 * area.polygon.area:
            points = shapely.get_coordinates(outline).round(1).ravel().tolist()
            drawing.add(Polygon(points, fillColor=_LAND, strokeColor=None))
    for latitude in _ticks(area.south, area.north):
        level = on_page(np.array([area.west, latitude]))[1]
        drawing.add(label(_LEFT - 5, level - 3, f"{abs(latitude):g}°{'N' if latitude >= 0 else 'S'}", "end"))
    for longitude in _ticks(area.west, area.east):
        east, place = wrap_longitude(longitude), on_page(np.array([longitude, area.south]))[0]
        drawing.add(label(place, below - 13, f"{abs(east):g}°{'E' if east >= 0 else 'W'}", "middle"))
    for index, (colour, text) in enumerate(zip(_COLOURS, _KEY, strict=True)):
        x, y = _LEFT + _SWATCH * (index % in_a_row), below - 40 - ROW * (index // in_a_row)
        drawing.add(box(x, y, 14, 9, colour))
        drawing.add(label(x + 18, y + 1, text))
    lines(drawing, _LEFT, key_top, key)
    return drawing


def _ticks(low: float, high: float) -> list[float]:
    step = next(step for step in (0.1, 0.25, 0.5, 1, 2, 5, 10, 20, 60) if (high - low) / step <= 6)
    return [step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)]

"""What the plots share: boxes, labels that keep users' text as text, and saving."""

import io
from pathlib import Path
from typing import Literal, cast

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from reportlab.graphics import renderPDF, renderSVG
from reportlab.graphics.shapes import Drawing, Rect, String
from reportlab.lib.colors import Color, HexColor

from ...config import InputError
from ...intake.files import write_whole
from ..chart.lettering import Face, printable

INK = HexColor("#222222")
TEXT_SIZE = 9
ROW = 14
_MOST_LINES = 4
USUAL_WIDTH, PHONE_WIDTH = 480, 260
"""In points. A phone shows a drawing of the second width with its text at a size that can be read."""


def box(x: float, y: float, width: float, height: float, colour: Color) -> Rect:
    rectangle = Rect(x, y, width, height)
    rectangle.setProperties({"fillColor": colour, "strokeColor": None})
    return rectangle


def label(
    x: float,
    y: float,
    text: str,
    anchor: Literal["start", "middle", "end"] = "start",
    size: float = TEXT_SIZE,
) -> String:
    text = printable(text, embed=True)
    return String(x, y, text, fontName=Face(size).font(text), fontSize=size, fillColor=INK, textAnchor=anchor)


def lines(drawing: Drawing, x: float, top: float, text: str, size: float = TEXT_SIZE) -> float:
    """Write a text below a level, in as many lines as it needs, and give the level of the last."""
    for line in wrapped(text, drawing.width - x - 6, size):
        top -= ROW
        drawing.add(label(x, top, line, size=size))
    return top


def wrapped(text: str, room: float, size: float = TEXT_SIZE) -> list[str]:
    return Face(size).wrap(printable(" ".join(text.split())[:200], embed=True), room)[:_MOST_LINES]


def save_plot(drawing: Drawing, path: Path) -> None:
    """Write a drawing as PDF or SVG, by the file's ending."""
    if path.suffix.lower() == ".pdf":
        write_whole(path, cast(bytes, renderPDF.drawToString(drawing)))
    elif path.suffix.lower() == ".svg":
        write_whole(path, renderSVG.drawToString(drawing).encode())
    else:
        raise InputError("%(path)s cannot hold a plot. End its name with .pdf or .svg.", path=path)


def grey_png(values: NDArray[np.float32]) -> bytes:
    """An array pixel for pixel, from black for low values to white for high ones. NaN is black."""
    known = values[np.isfinite(values)]
    low, high = np.percentile(known, [1, 99]) if known.size else (0, 1)
    grey = np.nan_to_num(np.clip((values - low) / ((high - low) or 1), 0, 1))
    file = io.BytesIO()
    Image.fromarray((255 * grey).astype(np.uint8)).save(file, "PNG")
    return file.getvalue()

"""An advisory as KMZ: the sea's temperature as a picture on the chart, under the zones and lines."""

import functools
import html
import io
import zipfile
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageColor

from ...products.model.advisory import Advisory
from ...products.model.field import AnalysedField
from ...templates.look import LOOK, colour_range
from ..from_isotherms import rebuilt_field
from ..order import Message, Order
from ..wording import Words
from .marks import Marks, fitted_file
from .markup import add_text, document

_Shades = NDArray[np.uint8]

_SHADES = 63
_MOST_PIXELS_ACROSS = 2048  # which every plotter's graphics take
_PICTURE_SHARE = 0.6  # of the budget
_OUTLIERS = 0.5  # per cent of the sea at each end, which does not stretch the colours
_HEAVY_LINES = {"closed", "front", "upwelling"}
_COLOURS = {
    "DarkYellow": "Olive",
    "LightGray": "Gray",
}  # Garmin's names that CSS lacks, or that would not show


@dataclass(frozen=True, slots=True)
class _Overlay:
    """A picture whose rows and columns are even in degrees."""

    name: str
    edges: dict[str, float]
    png: bytes


def encode_kmz(advisory: Advisory, order: Order) -> Message:
    field = advisory.field() or rebuilt_field(advisory)
    overlays = _fitted_overlays(advisory, field, order) if field and field.known.any() else []
    return fitted_file(advisory, order, functools.partial(_written, overlays))


def _fitted_overlays(advisory: Advisory, field: AnalysedField, order: Order) -> list[_Overlay]:
    """The finest picture that leaves room for the lines. Land and unseen sea are clear."""
    coldest, warmest = np.percentile(field.values[field.known], (_OUTLIERS, 100 - _OUTLIERS)).tolist()
    range_c, words = (
        colour_range(coldest, warmest, advisory.scale_low_c, advisory.scale_high_c),
        Words.of(order),
    )
    name = words.translate("Sea temperature: blue is {cold}, red is {warm}").format(
        cold=words.temperature(range_c[0]) + words.unit, warm=words.temperature(range_c[1]) + words.unit
    )
    shades = np.interp(np.nan_to_num(field.values), range_c, (0, _SHADES - 1)).round()
    whole = np.where(field.known, shades, _SHADES).astype(np.uint8)[::-1]
    shrink = max(1.0, max(whole.shape) / _MOST_PIXELS_ACROSS)
    while True:
        overlays = [_Overlay(name, edges, _png(part, shrink)) for edges, part in _sides(field, whole)]
        size = order.measure(b"".join(each.png for each in overlays))
        if order.limit is None or size <= _PICTURE_SHARE * order.limit or max(whole.shape) / shrink < 16:
            return overlays
        shrink *= 1.25


def _sides(field: AnalysedField, shades: _Shades) -> list[tuple[dict[str, float], _Shades]]:
    """The picture with its edges, in two where it crosses the antimeridian."""
    area, columns = field.grid.area, shades.shape[1]
    step = (area.east - area.west) / columns
    seam = min(round((180 - area.west) / step), columns)
    return [
        (
            {"north": area.north, "south": area.south}
            | {"east": area.west + end * step - turn, "west": area.west + start * step - turn},
            shades[:, start:end],
        )
        for start, end, turn in ((0, seam, 0), (seam, columns, 360))
        if start < end
    ]


def _png(shades: _Shades, shrink: float) -> bytes:
    stops = np.array([ImageColor.getrgb(code) for code in LOOK["palette"]["stops"]])
    along = np.linspace(0, len(stops) - 1, _SHADES)
    palette = np.column_stack([np.interp(along, range(len(stops)), part) for part in stops.T])
    size = max(round(shades.shape[1] / shrink), 1), max(round(shades.shape[0] / shrink), 1)
    image, png = Image.fromarray(shades).resize(size, Image.Resampling.NEAREST), io.BytesIO()
    image.putpalette([*palette.round().astype(int).ravel().tolist(), 255, 255, 255])
    image.save(png, "PNG", optimize=True, transparency=_SHADES)
    return png.getvalue()


def _written(overlays: list[_Overlay], chosen: Marks) -> bytes:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    folder, pictures = SubElement(root, "Document"), {}
    add_text(folder, name=chosen.title, description=_inert(chosen.description))
    for colour, kind in {track.kind.colour: track.kind for track in chosen.tracks}.items():
        red, green, blue, *_ = ImageColor.getrgb(_COLOURS.get(colour, colour))
        line = SubElement(SubElement(folder, "Style", id=colour), "LineStyle")
        add_text(
            line, color=f"ff{blue:02x}{green:02x}{red:02x}", width=3 if kind.counted_as in _HEAVY_LINES else 1
        )
    for number, overlay in enumerate(overlays, 1):
        pictures[file := f"sea-{number}.png"] = overlay.png
        ground = SubElement(folder, "GroundOverlay")
        add_text(ground, name=overlay.name)
        add_text(SubElement(ground, "Icon"), href=file)
        add_text(
            SubElement(ground, "LatLonBox"), **{edge: f"{at:z.5f}" for edge, at in overlay.edges.items()}
        )
    for zone in chosen.waypoints:
        mark = SubElement(folder, "Placemark")
        add_text(mark, name=zone.name, description=_inert(zone.description))
        add_text(
            SubElement(mark, "Point"), coordinates=_corner(zone.position.longitude, zone.position.latitude)
        )
    for track in chosen.tracks:
        mark = SubElement(folder, "Placemark")
        add_text(mark, name=track.name, styleUrl=f"#{track.kind.colour}")
        corners = " ".join(_corner(*point) for point in track.line.coords)
        add_text(SubElement(mark, "LineString"), tessellate=1, coordinates=corners)

    file_bytes = io.BytesIO()
    with zipfile.ZipFile(file_bytes, "w") as archive:
        for name, data in {"doc.kml": document(root), **pictures}.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return file_bytes.getvalue()


def _inert(text: str) -> str:
    """KML's descriptions are shown as HTML."""
    return html.escape(text, quote=False)


def _corner(longitude: float, latitude: float) -> str:
    return f"{longitude:z.5f},{latitude:z.5f}"

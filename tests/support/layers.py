"""An advisory with every layer, each from a formula that a test can check a message against."""

import zlib
from dataclasses import replace
from datetime import timedelta

import numpy as np
import shapely

from frontcast.config.layers import USUAL_LAYERS
from frontcast.geo import Position
from frontcast.geo.area import cell_centres
from frontcast.intake.dates import stamp
from frontcast.products.model import quantities
from frontcast.products.model.features import ColourFront, Convergence, Eddy, Seamount
from frontcast.products.model.field import AnalysedField
from frontcast.products.model.scene import Grid
from frontcast.products.model.source import Source
from support.codec import as_json

ALL = USUAL_LAYERS
SATELLITE, MODEL = Source("Ocean colour"), Source("A model", "modelled")
GALE_HOURS = 30
"""From then on the wind is from the north-west at 35 knots, with waves of 5 m. Before, it is 10 knots and 1 m."""


def shares(area, longitude, latitude):
    """How far east and north in an area."""
    east = (area.unwrap(longitude) - area.west) / (area.east - area.west)
    return east, (latitude - area.south) / (area.north - area.south)


def log_chlorophyll(east, north):
    return -0.4 + 0.6 * np.tanh((east - 0.5) * 12) + 0 * north


def thermocline_m(east, north):
    return 40 + 80 * north + 0 * east


def current_m_s(east, north):
    return 0.5 + 0 * east, -0.4 * east + 0 * north


def with_layers(advisory, *, cloud=True):
    """The chlorophyll is two days old, and with `cloud` unknown in the north-west corner. The rest is a model's."""
    area, now = advisory.area, advisory.observed_at
    earlier = now - timedelta(days=2)

    def field(quantity, formula, at=now, cells=24, source=MODEL):
        grid = Grid(*cell_centres(area, cells, cells))
        values = formula(*shares(area, *np.meshgrid(grid.longitude, grid.latitude))).astype(np.float32)
        return AnalysedField(grid, values, np.zeros(grid.shape, bool), at, quantity=quantity, source=source)

    def colour(east, north):
        return np.where((east < 0.3) & (north > 0.7) & cloud, np.nan, log_chlorophyll(east, north))

    def weather(quantity, calm, gale):
        for hours in range(0, 73, 6):
            value = gale if hours >= GALE_HOURS else calm
            yield field(
                quantity, lambda east, _, value=value: value + 0 * east, now + timedelta(hours=hours), 6
            )

    def line(*points):
        size = area.east - area.west, area.north - area.south
        return shapely.LineString(np.array(points) * size + (area.west, area.south))

    centre = line((0.3, 0.3), (0, 0)).coords[0]
    ring = shapely.Point(centre).buffer(min(area.north - area.south, area.east - area.west) / 8)
    fields = (
        field(quantities.CHLOROPHYLL, colour, earlier, 60, SATELLITE),
        field(
            quantities.SEA_LEVEL,
            lambda east, north: 0.2 * np.exp(-40 * ((east - 0.3) ** 2 + (north - 0.3) ** 2)),
        ),
        *(field(name, lambda *at, i=i: current_m_s(*at)[i]) for i, name in enumerate(quantities.CURRENT)),
        field(quantities.THERMOCLINE, thermocline_m),
        *weather(quantities.WIND[0], 3.64, 12.73),
        *weather(quantities.WIND[1], -3.64, -12.73),
        *weather(quantities.WAVE_HEIGHT, 1, 5),
    )
    measures = {"amplitude_m": 0.2, "radius_km": 46, "speed_m_s": 0.4, "centre": Position(*centre[::-1])}
    sides = {"rich_mg_m3": 1.6, "clear_mg_m3": 0.1, "strength": "strong"}
    return replace(
        advisory,
        fields=(*advisory.fields, *fields),
        eddies=(Eddy(ring, "anticyclonic", valid_at=now, modelled=True, **measures),),
        colour_fronts=(ColourFront(line((0.5, 0.9), (0.52, 0.5), (0.5, 0.1)), valid_at=earlier, **sides),),
        convergences=(Convergence(line((0.1, 0.55), (0.4, 0.6)), valid_at=now, modelled=True),),
        seamounts=(Seamount(Position(*line((0.2, 0.5), (0, 0)).coords[0][::-1]), 620),),
    )


def digest(field):
    """A layer's picture as decoder.js gives it, with each array as the CRC-32 of its 32-bit floats, -1e9 for NaN."""
    arrays = {name: np.nan_to_num(np.array(field[name], "<f4"), nan=-1e9) for name in ("values", "error")}
    return field | {name: zlib.crc32(array.tobytes()) for name, array in arrays.items()}


def digested(advisory):
    """What `decode_parts` gives, as golden_layers.json holds it: the GeoJSON, with the layers' pictures digested."""
    pictures = [
        {"quantity": f.quantity, "valid_at": stamp(f.valid_at), "source": {"kind": f.source.kind}}
        | {"anomaly": f.anomaly, "rows": f.grid.shape[0], "columns": f.grid.shape[1]}
        | {"values": f.values, "error": f.error}
        | ({} if f.depth_m is None else {"depth_m": f.depth_m})
        for f in advisory.fields
        if f.source
    ]
    return as_json(replace(advisory, fields=())) | {"fields": list(map(digest, pictures))}

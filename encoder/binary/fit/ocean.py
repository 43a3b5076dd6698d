"""A vessel's layers within their share of a message's bits. The temperature has all that they leave."""

import bisect
import functools
import math
from collections import Counter as Tally
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely

from ....config.layers import LayerName
from ....geo import Plane, Position, land_mask
from ....geo.area import cell_centres
from ....products.model import quantities
from ....products.model.advisory import Advisory
from ....products.model.conditions import Conditions
from ....products.model.field import AnalysedField
from ....products.model.scene import Grid
from ...layers import MOST_SUITABILITIES, layer_fields, up_to_the_coast
from ...order import Order
from ..wire.additions import DATED_FEATURES, LAYER_PICTURES, OUTLOOK, SEAMOUNTS, Additions
from ..wire.lattice import Lattice
from ..wire.layers import CodedLayer, Item, LayerCoding, write_layer, write_layers
from ..wire.ocean import (
    COLOUR_FRONT,
    CONVERGENCE,
    DATED_CODINGS,
    EDDY,
    MOST_PERIODS,
    SEAMOUNT,
    LayerPicture,
    hours_of,
    write_layer_pictures,
    write_outlook,
)
from ..wire.pictures import Picture, shape_at
from ..wire.rangecoder import Counter, Sink
from .outlines import Outliner
from .pictures import Subject, drawn, scale_for
from .priorities import PRICE
from .tracing import CurveTracer, plan_routes

# All are our choice.
_SHARE, _SHARE_WHEN_FIRST = 0.35, 0.8  # of the bits that are not reserved
_MOST_OF_FIRST_PART = 0.45
_RESERVED_BITS = 380  # for the header, a zone and the least picture of the temperature
_LEAST_LAYER_BITS, _MOST_LAYER_BITS = 260, 24_000
_TOLERANCE_BITS = 4000  # for all of them, where the order wants the fewest bytes
_LEAST_PICTURE_BITS = 170
_FEATURES_SHARE = 0.3  # of a layer that also has a picture
_SEAMOUNTS_SHARE, _LEAST_SEAMOUNT_BITS = 0.03, 70
_ROOMY_OUTLOOK_BITS = 3000  # from which it has gusts, and the waves' period and direction
_MOST_FEATURES = 60
_NEAR_KM = 150.0  # a feature this far from the vessel falls to twice its place
_LEAST_SHOWN = 0.4  # of a layer's known sea; a picture whose gaps are drawn so roughly is not sent
_SPAN = 4  # of a picture's units, at most, over a field's values: about that of a sea's temperatures
_MOST_CELLS = 300  # along the longer side


@dataclass
class Extras:
    """What has been chosen of the layers."""

    header: Advisory
    outlook: Sequence[Conditions] = ()
    features: list[CodedLayer] = field(default_factory=list)
    pictures: list[LayerPicture] = field(default_factory=list)
    seamounts: CodedLayer | None = None
    sent: Tally[str] = field(default_factory=Tally)
    """How many of each kind, as `left_out` counts them."""

    @property
    def additions(self) -> Additions:
        header, found = self.header, {}
        if self.outlook:
            found[OUTLOOK] = functools.partial(write_outlook, header=header, outlook=self.outlook)
        if self.features:
            found[DATED_FEATURES] = functools.partial(write_layers, layers=self.features, kinds=DATED_CODINGS)
        if self.pictures:
            found[LAYER_PICTURES] = functools.partial(
                write_layer_pictures, header=header, pictures=self.pictures
            )
        if self.seamounts:
            found[SEAMOUNTS] = functools.partial(write_layer, layer=self.seamounts)
        return found

    @property
    def bits(self) -> float:
        return sum(map(_bits, self.additions.values()))


def extras_for(header: Advisory, order: Order, part_bits: float) -> Extras:
    """They all go in the first part. Where there is too little for each layer, the most wanted get it."""
    spare = max(part_bits - _RESERVED_BITS, 0)
    share = _SHARE_WHEN_FIRST if order.layers_first else min(_SHARE * order.parts, _MOST_OF_FIRST_PART)
    room = min(share * spare, _TOLERANCE_BITS if order.tolerance_km else math.inf)
    extras = Extras(header)
    if "weather" in order.layers:
        _add_outlook(extras, room)
    waiting = [layer for layer in order.layers if layer != "weather"]
    for index, layer in enumerate(waiting):
        left = room - extras.bits
        sharers = min(len(waiting) - index, max(int(left // _LEAST_LAYER_BITS), 1))
        _add_layer(extras, layer, min(left / sharers, _MOST_LAYER_BITS), order.position)
    if (bits := _SEAMOUNTS_SHARE * spare) >= _LEAST_SEAMOUNT_BITS:
        extras.seamounts = _features(extras, SEAMOUNT, bits, order.position)
    return extras


def _add_outlook(extras: Extras, bits: float) -> None:
    # The wind goes as one of the eight points that are printed. Rounded twice, it could fall to another.
    periods = tuple(
        replace(each, wind_from_deg=each.wind_from_deg and 45 * round(each.wind_from_deg / 45))
        for each in extras.header.outlook[:MOST_PERIODS]
    )
    if bits < _ROOMY_OUTLOOK_BITS:
        periods = tuple(
            replace(each, gust_m_s=None, wave_period_s=None, wave_from_deg=None) for each in periods
        )
    for count in range(len(periods), 0, -1):
        most = bits if periods[count - 1].zone is None else bits / 4
        if _bits(functools.partial(write_outlook, header=extras.header, outlook=periods[:count])) <= most:
            extras.outlook, extras.sent["weather"] = periods[:count], 1
            return


def _add_layer(extras: Extras, layer: LayerName, bits: float, vessel: Position | None) -> None:
    """Eddies are outlines before they are a picture, and colour is a picture before it is fronts."""
    fields, until = layer_fields(extras.header, layer), extras.bits + bits
    affordable = min(max(int(bits // (2 * _LEAST_PICTURE_BITS)), 1), MOST_SUITABILITIES)
    fields = fields[: {"currents": 2, "suitability": affordable}.get(layer, 1)]
    roomy = bits * (1 - _FEATURES_SHARE) >= 2 * _LEAST_PICTURE_BITS

    def add_features(kind: LayerCoding, bits: float) -> None:
        extras.features += filter(None, [_features(extras, kind, bits, vessel)])

    if layer == "eddies":
        add_features(EDDY, 0.7 * bits if roomy else bits)
        add_features(CONVERGENCE, (until - extras.bits) * (2 * _FEATURES_SHARE if roomy else 1))
    elif layer == "chlorophyll" and roomy and fields:
        add_features(COLOUR_FRONT, _FEATURES_SHARE * bits)
    each_bits = (until - extras.bits) / max(len(fields), 1)
    pictures = [_picture(each, extras.header, each_bits, vessel) for each in fields]
    if pictures and all(pictures):
        extras.pictures += filter(None, pictures)
        extras.sent[layer] = 1
    elif layer == "chlorophyll" and not extras.sent[COLOUR_FRONT.name]:
        add_features(COLOUR_FRONT, until - extras.bits)


def _features(extras: Extras, kind: LayerCoding, bits: float, vessel: Position | None) -> CodedLayer | None:
    """As many as fit, of those that come first in the advisory and lie nearest the vessel."""
    header = extras.header
    features = _best_first(getattr(header, kind.collection), kind, header, vessel)[:_MOST_FEATURES]
    if not features or bits <= 0:
        return None
    across_km = max(header.area.width_km, header.area.height_km)
    cell_km = (
        1.0 if kind is SEAMOUNT else max(across_km / min(max(4 * math.sqrt(bits), 50), _MOST_CELLS), 1.5)
    )
    lattice = Lattice.with_cells(header.area, cell_km)

    @functools.cache
    def layer(count: int) -> tuple[CodedLayer, int]:
        shapes = _shapes(kind, features[:count], lattice)
        items = [Item(_values(features[index], kind, header), shape) for index, shape in shapes]
        return CodedLayer(kind, lattice, items), len(dict(shapes))

    def too_dear(count: int) -> bool:
        return (
            bool(layer(count)[0].items)
            and _bits(functools.partial(write_layer, layer=layer(count)[0])) > bits
        )

    counts = range(1, min(len(features), int(bits // 20)) + 1)
    chosen, sent = layer(count) if (count := bisect.bisect(counts, False, key=too_dear)) else (None, 0)
    extras.sent[kind.name] = sent
    return chosen if sent else None


def _best_first(
    features: Sequence[Any], kind: LayerCoding, header: Advisory, vessel: Position | None
) -> list[Any]:
    if vessel is None or kind is SEAMOUNT:
        return list(features)
    plane = Plane.of(header.area)
    here = plane.project(shapely.Point(header.area.unwrap(vessel.longitude), vessel.latitude))
    away_km = [plane.project(getattr(feature, kind.geometry)).distance(here) for feature in features]
    places = sorted(range(len(features)), key=lambda place: (place + 2) * (1 + away_km[place] / _NEAR_KM))
    return [features[place] for place in places]


def _shapes(kind: LayerCoding, features: Sequence[Any], lattice: Lattice) -> list[tuple[int, Any]]:
    """In the order of sending, each with the index of its feature."""
    if kind.geometry == "position":
        degrees = [
            (lattice.area.unwrap(each.position.longitude), each.position.latitude) for each in features
        ]
        cells = lattice.from_degrees(np.array(degrees)).tolist()
        return [(index, lattice.clamp(round(x), round(y))) for index, (x, y) in enumerate(cells)]
    if kind.geometry == "polygon":
        outliner = Outliner(lattice)
        return [
            (index, ring) for index, each in enumerate(features) for ring in outliner.fitted(each.polygon)
        ]
    tracer = CurveTracer(lattice, PRICE, 2)
    routes = plan_routes(
        [lattice.from_degrees(shapely.get_coordinates(f.line)) for f in features], lattice.middle
    )
    return [(route.source, curve) for route in routes for curve in tracer.trace(route, walled=False)]


def _values(feature: Any, kind: LayerCoding, header: Advisory) -> dict[str, Any]:
    valid_at = getattr(feature, "valid_at", None)
    values = {name: getattr(feature, name, None) for name in kind.fields}
    return values | {"hours": valid_at and hours_of(valid_at, header)}


def _picture(
    whole: AnalysedField, header: Advisory, bits: float, vessel: Position | None
) -> LayerPicture | None:
    """The coder's steps suit temperatures, so the values are first scaled to span as much as those do."""
    if bits < _LEAST_PICTURE_BITS or whole.source is None:
        return None
    area = header.area
    cells = Lattice.with_cells(
        area, max(whole.grid.pixel_km / 2, max(area.width_km, area.height_km) / _MOST_CELLS)
    )
    grid = Grid(*cell_centres(area, *shape_at(area, cells.scale)))
    land = land_mask(grid.latitude, grid.longitude)
    values = np.where(land, np.float32(np.nan), up_to_the_coast(whole, grid))
    if np.isnan(values).all():
        return None
    span = max(float(np.nanmax(values) - np.nanmin(values)), 16 * quantities.quantity_of(whole.quantity).step)
    shift = math.ceil(math.log2(span / _SPAN))
    scaled = AnalysedField(
        grid, (values / 2.0**shift).astype(np.float32), land, header.observed_at, quantity=whole.quantity
    )
    about = {
        "quantity": whole.quantity,
        "hours": hours_of(whole.valid_at, header),
        "kind": whole.source.kind,
        "anomaly": whole.anomaly,
        "depth_m": whole.depth_m,
        "shift": shift,
    }

    def spare_bits(picture: Picture) -> float:
        pictures = [LayerPicture(about, picture)]
        return bits - _bits(functools.partial(write_layer_pictures, header=header, pictures=pictures))

    subject = Subject.of(scaled, replace(header, unseen=()), scale_for(scaled, area, bits), vessel)
    picture = drawn(subject, spare_bits) if subject.weights.any() else None
    if picture is None:
        return None
    if picture.ages and (picture.ages.on(*grid.shape)[scaled.known] == 0).mean() < _LEAST_SHOWN:
        return None
    return LayerPicture(about, picture)


def _bits(write: Callable[[Sink], None]) -> float:
    write(counter := Counter())
    return counter.bits

"""The features of a message: a layer for each kind, each on a lattice of its own."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from ...geo import Area
from ...products.advisory import ClosedArea, DepthContour, Front, Isotherm, Unseen, Upwelling, Vector, Zone
from .curves import CurvePen
from .envelope import damaged
from .fields import Amount, Choice, Fields, Maybe, Several, Text, Values, Word, read_fields, write_fields
from .lattice import SCALES, Lattice
from .pens import PointPen, PolygonPen
from .rangecoder import Reader, Sink

MOST_FEATURES = 10_000
"""In one layer."""

# These lists belong to the format. A name added to Frontcast later is spelled out instead.
_SPECIES = (
    "tuna", "albacore", "skipjack", "yellowfin", "bigeye", "bluefin", "swordfish", "sardine", "anchovy",
    "mackerel", "horse-mackerel", "anchoveta", "mahi-mahi", "bonito", "squid",
)  # fmt: skip
_REASONS = ("temperature", "warm-side", "cold-side", "upwelled", "clear-water", "rich-water", "depth")
_CELSIUS = Maybe(Amount(10, 4, start=180))
_PENS: dict[str, Any] = {"position": PointPen, "line": CurvePen, "polygon": PolygonPen}


@dataclass(frozen=True, slots=True, eq=False)
class Kind:
    name: str
    collection: str
    """The advisory's field that holds these."""
    feature: type[Any]
    geometry: Literal["position", "line", "polygon"]
    fields: Fields


UNSEEN = Kind("unseen", "unseen", Unseen, "polygon", {})
CLOSED = Kind("closed", "closed", ClosedArea, "polygon", {"name": Maybe(Text())})
ZONE = Kind("zone", "zones", Zone, "position", {
    "species": Word(_SPECIES),
    "rank": Amount(1, 1),
    "temperature_c": _CELSIUS,
    "reasons": Maybe(Several(Choice(_REASONS))),
})  # fmt: skip
UPWELLING = Kind("upwelling", "upwellings", Upwelling, "polygon", {
    "boundary_c": _CELSIUS,
    "index_c": Maybe(Amount(10, 4, start=20)),
    "area_km2": Maybe(Amount(1, 12)),
    "width_km": Maybe(Amount(1, 5)),
    "advance_km": Maybe(Amount(1, 3)),
    "growth_km2": Maybe(Amount(1, 9)),
    "ekman_m2_s": Maybe(Amount(100, 6)),
})  # fmt: skip
FRONT = Kind("front", "fronts", Front, "line", {
    "strength": Choice(("strong", "weak")),
    "gradient_c_per_km": Maybe(Amount(100, 3, start=10)),
    "cold_c": _CELSIUS,
    "warm_c": _CELSIUS,
    "age_days": Maybe(Amount(10, 3, round_up=True)),
    "setting": Maybe(Choice(("upwelling", "coastal", "open-sea"))),
    "days_persisted": Maybe(Amount(1, 1, start=1)),
    "drift_east_m_s": Maybe(Amount(100, 3)),
    "drift_north_m_s": Maybe(Amount(100, 3)),
})  # fmt: skip
VECTOR = Kind("vector", "vectors", Vector, "position", {
    "east_m_s": Amount(100, 3),
    "north_m_s": Amount(100, 3),
    "correlation": Maybe(Amount(100, 3, start=80)),
})  # fmt: skip
ISOTHERM = Kind("isotherm", "isotherms", Isotherm, "line", {})
DEPTH = Kind("depth", "depths", DepthContour, "line", {"depth_m": Amount(1, 8)})

KINDS = (UNSEEN, CLOSED, ZONE, UPWELLING, FRONT, VECTOR, ISOTHERM, DEPTH)
"""In the order of a message."""


@dataclass(frozen=True, slots=True)
class Item:
    """A feature as it is sent."""

    values: Values
    shape: Any
    """A `Point`, `Curve` or `Outline`, according to the kind's geometry."""


@dataclass(frozen=True, slots=True)
class Layer:
    kind: Kind
    lattice: Lattice
    items: Sequence[Item]


@dataclass(frozen=True, slots=True)
class _Level:
    """An isotherm's temperature: the first in full, and each other as rungs up or down from the one before."""

    per_degree: int
    rung: int

    PER_DEGREE = (2, 10, 100, 1000)

    @classmethod
    def fitting(cls, temperatures: Sequence[float]) -> "_Level":
        thousandths = [_thousandths(temperature) for temperature in temperatures]
        per_degree = next(n for n in cls.PER_DEGREE if all(t * n % 1000 == 0 for t in thousandths))
        rung = math.gcd(*(t - thousandths[0] for t in thousandths)) * per_degree // 1000
        return cls(per_degree, max(rung, 1))

    def write(self, sink: Sink, name: str, value: float) -> None:
        level = _thousandths(value) * self.per_degree // 1000
        if name in sink.previous:
            sink.signed("rungs", (level - sink.previous[name]) // self.rung, 1)
        else:
            sink.signed("first level", level - 18 * self.per_degree, self.per_degree.bit_length() + 1)
        sink.previous[name] = level

    def read(self, reader: Reader, name: str) -> float:
        if name in reader.previous:
            reader.previous[name] += reader.signed("rungs", 1) * self.rung
        else:
            change = reader.signed("first level", self.per_degree.bit_length() + 1)
            reader.previous[name] = 18 * self.per_degree + change
        return reader.previous[name] / self.per_degree


def _thousandths(temperature: float) -> int:
    return round(min(max(temperature, -1000), 1000) * 1000)


def write_layers(sink: Sink, layers: Sequence[Layer]) -> None:
    present = {layer.kind.name: layer for layer in layers if layer.items}
    for kind in KINDS:
        sink.flag("layer", kind.name in present)
        if kind.name in present:
            write_layer(sink, present[kind.name])


def write_layer(sink: Sink, layer: Layer) -> None:
    kind, fields = layer.kind, layer.kind.fields
    sink.number("features", len(layer.items) - 1, 4)
    sink.uniform(layer.lattice.scale, SCALES)
    if kind is ISOTHERM:
        level = _Level.fitting([item.values["temperature_c"] for item in layer.items])
        sink.uniform(_Level.PER_DEGREE.index(level.per_degree), len(_Level.PER_DEGREE))
        sink.number("rung", level.rung - 1, 0)
        fields = {"temperature_c": level}
    pen = _PENS[kind.geometry](kind.name, layer.lattice)
    for item in layer.items:
        write_fields(sink, kind.name, fields, item.values)
        pen.write(sink, item.shape)


def read_layers(reader: Reader, area: Area) -> dict[str, tuple[Any, ...]]:
    """The features, by the advisory's field that holds them."""
    return {kind.collection: _read_layer(reader, kind, area) for kind in KINDS if reader.flag("layer")}


def _read_layer(reader: Reader, kind: Kind, area: Area) -> tuple[Any, ...]:
    count, fields = reader.number("features", 4) + 1, kind.fields
    if count > MOST_FEATURES:
        raise damaged()
    lattice = Lattice.of(area, reader.uniform(SCALES))
    if kind is ISOTHERM:
        per_degree = _Level.PER_DEGREE[reader.uniform(len(_Level.PER_DEGREE))]
        fields = {"temperature_c": _Level(per_degree, reader.number("rung", 0) + 1)}
    pen = _PENS[kind.geometry](kind.name, lattice)
    features = []
    for _ in range(count):
        values = read_fields(reader, kind.name, fields)
        features.append(kind.feature(pen.read(reader), **values))
    return tuple(features)

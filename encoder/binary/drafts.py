"""One part's features as they would be sent at some pressure, and what that would cost."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from ...products.advisory import Advisory
from . import outlines
from .header import Numbering, write_header
from .lattice import Lattice, Points
from .layers import CLOSED, ISOTHERM, KINDS, UNSEEN, Item, Kind, Layer, polygon_of, write_layers
from .priorities import Candidate, Scales
from .rangecoder import Counter, Sink
from .tracing import Route, Traced, Tracer, plan_routes

PRICE = [0.25]
"""The error, in square cells, that is worth one bit."""


@dataclass(frozen=True, slots=True)
class Sketch:
    """A layer, with where its items came from."""

    layer: Layer
    sent: Sequence[Candidate]
    drawn: Mapping[Candidate, Sequence[Points]] = field(default_factory=dict)
    """The lines, in degrees, that a decoder will draw for each line or upwelling."""
    routes: Sequence[Route] = ()
    traces: Sequence[Sequence[Traced]] = ()
    """For each route."""


@dataclass(frozen=True, slots=True)
class Draft:
    pressure: float
    header: Advisory
    sketches: Mapping[Kind, Sketch]
    bits: float

    def write(self, sink: Sink, numbering: Numbering) -> None:
        write_header(sink, self.header, numbering)
        write_layers(sink, [sketch.layer for sketch in self.sketches.values()])


@dataclass(slots=True)
class Drafter:
    header: Advisory
    numbering: Numbering
    candidates: Sequence[Candidate]
    scales: Scales
    tangled: frozenset[Candidate]
    """Isotherms that cross in the advisory itself, and so are let cross."""
    obstacles: Sequence[Points] = ()
    """The isotherms of earlier parts."""
    _shapes: dict[tuple[Kind, int, int, bool], Sketch] = field(default_factory=dict)

    def draft(self, pressure: float, beam: int) -> Draft:
        sketches = {}
        for kind in KINDS:
            if chosen := [c for c in self.candidates if c.kind is kind and c.endurance >= pressure]:
                sketches[kind] = self._sketch(kind, chosen, pressure, beam)
        return self._costed(pressure, sketches)

    def retraced(self, draft: Draft, kind: Kind, first: int, price_factor: float, beam: int) -> Draft:
        """The draft with one layer's lines traced again from the `first` on, with bits at another price."""
        sketch = draft.sketches[kind]
        kept = replace(sketch, traces=sketch.traces[:first])
        return self._costed(
            draft.pressure, {**draft.sketches, kind: self._trace(kept, draft.pressure, price_factor, beam)}
        )

    def _costed(self, pressure: float, sketches: Mapping[Kind, Sketch]) -> Draft:
        sent = sum(len(sketch.drawn or sketch.sent) for sketch in sketches.values())
        header = replace(self.header, abridged=self.header.abridged or sent < len(self.candidates))
        draft, counter = Draft(pressure, header, sketches, 0), Counter()
        draft.write(counter, self.numbering)
        return replace(draft, bits=counter.bits)

    def _sketch(self, kind: Kind, chosen: list[Candidate], pressure: float, beam: int) -> Sketch:
        lattice = Lattice.with_cells(self.header.area, self.scales.cell_km(kind, pressure))
        empty = Sketch(Layer(kind, lattice, ()), chosen)
        if kind.geometry == "line":
            routes = plan_routes([shapely.get_coordinates(c.shape) for c in chosen], lattice)
            return self._trace(replace(empty, routes=routes), pressure, 1, beam)
        key = kind, lattice.scale, len(chosen), self.scales.spare(pressure)
        if key not in self._shapes:
            self._shapes[key] = (self._place if kind.geometry == "position" else self._outline)(
                empty, pressure
            )
        return self._shapes[key]

    def _trace(self, sketch: Sketch, pressure: float, price_factor: float, beam: int) -> Sketch:
        """Trace the routes that have no traces yet."""
        kind, lattice = sketch.layer.kind, sketch.layer.lattice
        price = price_factor * PRICE[0] * (self.scales.cell_km(kind, pressure) / lattice.cell_km) ** 2
        tracer, traces = Tracer(lattice, beam), list(sketch.traces)
        for obstacle in self.obstacles if kind is ISOTHERM else ():
            tracer.avoid(obstacle)
        items, drawn = [], {}
        for index, route in enumerate(sketch.routes):
            candidate = sketch.sent[route.source]
            walled = kind is ISOTHERM and candidate not in self.tangled
            if index < len(sketch.traces):
                for traced in traces[index]:
                    tracer.repeat(traced, walled=walled)
            else:
                traces.append(list(tracer.trace(route, price, walled=walled)))
            if traces[index]:
                items += [Item(self.scales.values(candidate, pressure), t.curve) for t in traces[index]]
                drawn[candidate] = [traced.vertices for traced in traces[index]]
        return replace(sketch, layer=replace(sketch.layer, items=items), drawn=drawn, traces=traces)

    def _place(self, sketch: Sketch, pressure: float) -> Sketch:
        lattice = sketch.layer.lattice
        degrees = np.array([(lattice.area.unwrap(c.shape.longitude), c.shape.latitude) for c in sketch.sent])
        points = [lattice.clamp(x, y) for x, y in lattice.from_degrees(degrees).round().astype(int).tolist()]
        order = range(len(points))
        items = [Item(self.scales.values(sketch.sent[i], pressure), points[i]) for i in order]
        return replace(sketch, layer=replace(sketch.layer, items=items))

    def _outline(self, sketch: Sketch, pressure: float) -> Sketch:
        kind, lattice = sketch.layer.kind, sketch.layer.lattice
        items, drawn = [], {}
        if kind is UNSEEN:
            items = [
                Item({}, outline) for outline in outlines.covering([c.shape for c in sketch.sent], lattice)
            ]
        for candidate in () if kind is UNSEEN else sketch.sent:
            if kind is CLOSED:
                pieces = outlines.covering([candidate.shape], lattice)
            else:
                pieces = outlines.fitted(candidate.shape, lattice)
                drawn[candidate] = [
                    lattice.to_degrees(np.array([*ring, ring[0]])) for p in pieces for ring in p
                ]
            items += [Item(self.scales.values(candidate, pressure), piece) for piece in pieces]
        return replace(sketch, layer=replace(sketch.layer, items=items), drawn=drawn)

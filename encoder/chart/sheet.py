"""One chart, laid out once and drawn at any level of detail."""

import functools
from dataclasses import replace
from datetime import UTC

from ...config import InputError
from ...geo import Place
from ...geo.notation import format_latitude
from ...geo.places import known_places
from ...products.model.advisory import Advisory
from ...products.model.features import SHELF_EDGE_M, Zone
from ..order import Message, Order, left_out
from ..wording import Words
from ..wording.spots import Spot, as_sent, spots
from . import symbols
from .bands import IsothermLevel
from .banner import banner
from .detail import BANDS_CROWDING, LADDER, Detail
from .features import Drawn, Features
from .frame import Frame, aspect
from .framing import sea_area
from .labels import Labeller
from .layer_pages import LayerPages
from .layout import choose_layout, phone_layout
from .legend import colour_bar, colour_ramp
from .panel import Panel
from .pen import Pen
from .rows import BOLD, SMALL, flow
from .shading import Shading
from .theme import STYLES, dashed
from .voice import Voice

_ENOUGH_PLACES = 8
_SAME_PLACE_KM = 8
_BEST_FEW = 5
_FOOT_GAP = 14


class Sheet:
    def __init__(
        self, advisory: Advisory, order: Order, *, embed: bool, phone: bool = False, map_share: float = 1
    ) -> None:
        self.embeds_font = False
        """Whether any drawing so far has needed the embedded font."""
        self._advisory, self._order, self._style = advisory, order, STYLES[order.style]
        self._voice = voice = Voice(Words.of(order), embed)
        self._spots = [
            _without_poor_zones(spot, advisory) for spot in spots(advisory, order)[: LADDER[0].zones]
        ]
        self._panel = Panel(advisory, order, voice, self._spots, phone=phone)
        self._phone = phone
        # The words speak of all that was ordered, and the map shows the part of it that is sea.
        charted = advisory.cut(sea_area(advisory, order.position))
        layout = (
            functools.partial(phone_layout, share=map_share)
            if phone
            else functools.partial(choose_layout, order.paper)
        )(
            aspect(charted.area),
            lambda width: banner(advisory, order, voice, width),
            lambda width: self._panel.rows(width, self._spots),
        )
        if layout is None:
            raise InputError(
                "The note, the names and the summary leave no room for a map on one page. Shorten the note."
            )
        self._layout, self._frame = layout, Frame(charted.area, layout.map)
        self._features = Features(charted, self._frame, order.position)
        field = charted.field()
        shaded = field is not None and field.known.any() and self._style.banded
        self._shading = Shading(charted, field, self._frame) if field and shaded else None
        self._places = _places(charted, order, self._panel.landmarks)
        self._layers = LayerPages(charted, order, voice, self._spots, self._places, phone=phone)

    @property
    def layer_maps(self) -> int:
        """How many layers it could add."""
        return len(self._layers)

    def draw(self, detail: Detail, *, simplified: bool, brief: bool = False, layers: int = 0) -> Message:
        """The chart at one level of detail, followed by the maps of its first so many `layers`.

        A `brief` chart has a short panel, no graticule, and no isotherms over its image.
        """
        advisory, order, layout = self._advisory, self._order, self._layout
        shading = self._shading if detail.shades else None
        if not shading and detail.shades:  # bands alone tell the temperature, so they need more lines
            detail = replace(detail, crowding=BANDS_CROWDING)
        detail = replace(detail, speck=max(detail.speck, self._style.speck))
        pen = Pen(layout.page, detail.unit, order.language)
        drawn, zones = self._features.drawn(detail), self._spots[: detail.zones]
        if brief and shading:
            drawn = replace(drawn, levels=[], colours=drawn.colours[:1])
        (width, height), margin = layout.page, layout.margin
        banner(advisory, order, self._voice, width - 2 * margin).draw(pen, margin, height - margin)
        self._frame.draw_bars(pen)
        self._draw_sea(pen, drawn, detail, shading, graticule=not brief)
        self._frame.draw_border(pen)
        arrows, seamounts = self._draw_labels(pen, drawn, detail, zones)
        self._draw_keys(pen, drawn, shading)
        untold = bool(drawn.untold or not (drawn.levels or shading))
        rows = self._panel.rows(layout.columns[0].width, zones, untold=untold, brief=brief)
        lowest = layout.keys.bottom
        for row, column, top in flow(rows, layout.columns):
            row.draw(pen, column.left, top)
            lowest = top - row.height
        self._draw_foot(pen, lowest - _FOOT_GAP if self._phone else margin, simplified=simplified)
        on_layers = self._layers.draw(pen, layers, detail, zones)
        self.embeds_font |= pen.embeds_font

        levels = {level.celsius for level in drawn.levels}
        untraced = sum(whole.temperature_c not in levels for whole in self._features.advisory.isotherms)
        sent = {
            "zone": sum(len(spot.zones) for spot in zones),
            "upwelling": len(advisory.upwellings),
            "front": len(drawn.fronts),
            "vector": arrows,
            "isotherm": len(advisory.isotherms) - untraced,
            "unseen": len(advisory.unseen),
            "depth": len(drawn.depths),
            **on_layers,
            "weather": int(bool(advisory.outlook)),
            "seamount": seamounts,
            "closed": len(advisory.closed),
            "forecast": len(drawn.forecast_fronts)
            + (len(advisory.forecasts[0].upwellings) if drawn.forecast_edges else 0),
        }
        title = f"{self._voice.name(order.title) or 'Frontcast'} {advisory.observed_at:%Y-%m-%d}"
        pdf = pen.finish(title, (order.issued_at or advisory.observed_at).astimezone(UTC))
        return Message((pdf,), dropped=left_out(advisory, sent), zones=as_sent(zones))

    def _draw_sea(
        self, pen: Pen, drawn: Drawn, detail: Detail, shading: Shading | None, *, graticule: bool
    ) -> None:
        style, colours = self._style, drawn.colours
        banded = style.banded and not shading
        with pen.clipped([self._frame.box.ring], colours[0] if banded and drawn.levels else style.sea):
            if shading:
                pen.image(shading.image(detail, style.sea), self._frame.box)
            for level, colour in zip(drawn.levels, colours[1:], strict=True):
                if banded:
                    pen.fill(level.rings, colour)
                # Straight after its band, a line repeats the band's words and costs almost nothing.
                self._draw_isotherms(pen, level)
            if style.older:
                symbols.area(pen, drawn.older, style.older)
            if style.banded:
                pen.fill(drawn.untold, style.sea)
            if self._advisory.abridged:  # a short message's cloud errs outward, over water that was seen
                symbols.area(pen, drawn.unseen, style.unseen)
                for level in drawn.levels:
                    self._draw_isotherms(pen, level)
                self._draw_upwellings(pen, drawn)
            else:
                self._draw_upwellings(pen, drawn)
                symbols.area(pen, drawn.unseen, style.unseen)
            pen.stroke([line for depth, line in drawn.depths if depth != SHELF_EDGE_M], style.depth)
            pen.stroke([line for depth, line in drawn.depths if depth == SHELF_EDGE_M], style.shelf_edge)
            for rings in drawn.closed:
                symbols.area(pen, rings, style.closed)
            symbols.area(pen, drawn.land, style.land)
            if graticule:
                self._frame.draw_graticule(pen, style.graticule)
            pen.stroke(drawn.forecast_edges, style.forecast_edge)
            pen.stroke(drawn.forecast_fronts, style.forecast_front)
            symbols.fronts(pen, drawn.fronts, style, 0.8 * detail.spacing)

    def _draw_isotherms(self, pen: Pen, level: IsothermLevel) -> None:
        ink = self._style.main_isotherm if level.main else self._style.isotherm
        pen.stroke(level.fresh, ink)
        pen.stroke(level.aged, dashed(ink))

    def _draw_upwellings(self, pen: Pen, drawn: Drawn) -> None:
        wash = self._style.upwelling
        symbols.area(pen, drawn.upwellings, replace(wash, outline=None))
        if wash.outline:
            pen.stroke(drawn.upwelling_edges, wash.outline)

    def _draw_labels(self, pen: Pen, drawn: Drawn, detail: Detail, zones: list[Spot]) -> tuple[int, int]:
        """Write on the map, and return how many arrows and seamounts found room."""
        labels = Labeller(pen, self._features, drawn, detail, self._style, self._voice)
        position = self._order.position
        vessel = self._frame.point(position) if position and self._frame.area.contains(position) else None
        if vessel:
            labels.vessel(vessel)
        labels.zones(zones)
        if vessel:
            labels.vessel_name(vessel, self._voice.name(self._order.vessel))
        labels.places(self._places)
        labels.areas()
        seamounts = labels.seamounts()
        labels.forecast()
        if not self._style.banded:
            labels.extremes()
        labels.isotherms()
        labels.depths()
        return len(labels.arrows()), seamounts

    def _draw_keys(self, pen: Pen, drawn: Drawn, shading: Shading | None) -> None:
        keys, y = self._layout.keys, self._layout.keys.bottom + 10
        caption = self._voice.gettext("Nautical miles at {latitude}").format(
            latitude=format_latitude(self._frame.area.centre.latitude, style="symbols")
        )
        self._frame.draw_scale(pen, (keys.left, y), min(170, 0.36 * keys.width), caption)
        if shading:
            colour_ramp(pen, shading.range_c, (keys.right, y), min(300, 0.57 * keys.width), self._voice)
        elif self._style.banded and drawn.levels:
            levels = [level.celsius for level in drawn.levels]
            colour_bar(pen, levels, drawn.colours, (keys.right, y), 0.57 * keys.width, self._voice)

    def _draw_foot(self, pen: Pen, y: float, *, simplified: bool) -> None:
        _, margin, quiet = self._voice.gettext, self._layout.margin, self._style.quiet
        pen.text(_("NOT FOR NAVIGATION"), (margin, y), BOLD, self._style.alarm)
        credits = [_("Simplified to fit the link")] if simplified else []
        text = " · ".join([*credits, "Mercator, WGS 84", "Frontcast"])
        if self._phone:
            pen.text(text, (margin, y - SMALL.leading - 1), SMALL, quiet)
        else:
            pen.text(text, (self._layout.page[0] - margin, y), SMALL, quiet, align=1)


def _without_poor_zones(spot: Spot, advisory: Advisory) -> Spot:
    """The spot with only those further species for which it is one of the best few."""

    def better(zone: Zone) -> int:
        return sum(other.species == zone.species and other.rank < zone.rank for other in advisory.zones)

    best, *others = spot.zones
    return replace(spot, zones=(best, *(zone for zone in others if better(zone) < _BEST_FEW)))


def _places(advisory: Advisory, order: Order, landmarks: list[Place]) -> list[Place]:
    """The places to name: those that bearings are from, the order's own and, if these are few, other shipped ones."""
    given = [*filter(None, [order.port]), *landmarks, *order.places]
    own = [place for place in dict.fromkeys(given) if advisory.area.contains(place.position)]
    if sum(place not in landmarks for place in own) >= _ENOUGH_PLACES:
        return own
    return own + [
        known
        for known in known_places(advisory.area)
        if all(known.name != p.name and known.position.distance_km(p.position) > _SAME_PLACE_KM for p in own)
    ]

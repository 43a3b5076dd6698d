"""The side panel: the note, what changed, where the data came from, the zones and the legend."""

import math
from collections.abc import Sequence

import numpy as np

from ...config.layers import LAYERS
from ...geo import Place
from ...products.model.advisory import Advisory
from ..order import Order
from ..wording import data_age, days_older, percent, seen_share, steaming_hours, valid_until
from ..wording.spots import Spot, course, ranks_differ
from . import symbols
from .layer_views import outlook_line
from .legend import legend
from .pen import Pen
from .rows import BODY, BOLD, SMALL, Row, heading, in_halves, paragraphs, unbroken, write_lines
from .summary import summary
from .theme import STYLES
from .voice import Voice

_ZONE_INDENT = 17
_FEW_SPOTS, _FEW_SIGNS = 4, 5  # which are not split between columns


class Panel:
    def __init__(
        self, advisory: Advisory, order: Order, voice: Voice, spots: Sequence[Spot], *, phone: bool
    ) -> None:
        """`spots` are the most that it will be asked to list. On a phone, they come next to the map."""
        self._phone = phone
        self._advisory, self._order, self._voice = advisory, order, voice
        self._style = STYLES[order.style]
        self._with_ranks = ranks_differ(spots)
        self._courses = {spot.number: course(spot.position, advisory, order) for spot in spots}
        self._summary = voice.paragraphs(summary(advisory, order, voice))

    @property
    def landmarks(self) -> list[Place]:
        """The places from which its bearings are given."""
        return [way.landmark for way in self._courses.values() if way and way.landmark]

    def rows(
        self, width: float, spots: Sequence[Spot], *, untold: bool = True, brief: bool = False
    ) -> list[Row]:
        """The panel's rows at a width.

        `untold` says that the map may show sea without a band. A `brief` panel has no summary or legend.
        """
        advisory, order, voice = self._advisory, self._order, self._voice
        _ = voice.gettext
        aboard = order.position is not None and advisory.area.contains(order.position)
        signs = [] if brief else legend(advisory, self._style, voice, width, vessel=aboard, untold=untold)
        sections = {
            _("Note"): paragraphs(voice.paragraphs(order.note or advisory.note), width, BOLD),
            _("What changed") if advisory.earlier_at else _("In short"): paragraphs(
                "" if brief else self._summary, width
            ),
            _(LAYERS["weather"]): unbroken(self._outlook(width, spots)),
            _("Data"): unbroken(self._facts(width, brief)),
            _("Zones"): self._zones(width, spots),
            _("Legend"): in_halves(signs) if len(signs) > _FEW_SIGNS else unbroken(signs),
        }
        if self._phone:
            sections = {title: sections[title] for title in (_("Note"), _("Zones"))} | sections
        return [
            row
            for title, rows in sections.items()
            if rows
            for row in (heading(title, width, self._style.accent), *rows)
        ]

    def _outlook(self, width: float, spots: Sequence[Spot]) -> list[Row]:
        voice, _ = self._voice, self._voice.gettext
        lines = [
            (
                _("Zone {number}, first 24 h").format(number=period.zone)
                if period.zone
                else voice.hour(period.start)
            )
            + ": "
            + outlook_line(period, voice)
            for period in self._advisory.outlook
            if (period.zone or 0) <= len(spots)
        ]
        small_print = _(
            "Modelled, and the worst in the area from each time on. It does not replace the official forecast."
        )
        rows = [row for line in lines for row in paragraphs(line, width, SMALL)]
        return rows and rows + paragraphs(small_print, width, SMALL, self._style.quiet)

    def _zones(self, width: float, spots: Sequence[Spot]) -> list[Row]:
        _, order = self._voice.gettext, self._order
        remarks = []
        if spots and order.position is not None:
            remarks.append(_("True bearings from your last known position."))
        elif spots and order.port is not None:
            remarks.append(_("True bearings from {place}.").format(place=self._voice.name(order.port.name)))
        if (speed_kt := self._advisory.speed_kt) and not self._advisory.zones:
            remarks.append(_("No suitable water was seen within your reach."))
        elif speed_kt and spots:
            remarks.append(_("Times are by sea, one way, at {knots} kt.").format(knots=f"{speed_kt:g}"))
        if absent := "/".join(
            self._voice.name(self._voice.words.species(key)) for key in self._advisory.no_stock
        ):
            remarks.append(_("Not fished in this region: %(species)s.") % {"species": absent})
        if self._with_ranks:
            remarks.append(_("In brackets, the rank for that species."))
        if any(spot.weak for spot in spots):
            remarks.append(_("A weak zone hardly stands out, and has no rank."))
        if more := len(self._advisory.zones) - sum(len(spot.zones) for spot in spots):
            remarks.append(_("Lesser zones left out: {count}.").format(count=more))
        rows = [self._spot(spot, width) for spot in spots]
        small_print = paragraphs(" ".join(remarks), width, SMALL, self._style.quiet)
        if len(rows) <= _FEW_SPOTS:
            return unbroken(rows + small_print)
        return unbroken(rows[:2]) + rows[2:-1] + unbroken(rows[-1:] + small_print)

    def _spot(self, spot: Spot, width: float) -> Row:
        voice, words, best = self._voice, self._voice.words, spot.zones[0]
        _ = voice.gettext
        position, way = voice.position(spot.position), self._course(spot)
        species = ", ".join(
            voice.name(words.species(zone.species))
            + (f" ({zone.rank})" if self._with_ranks and not zone.weak else "")
            for zone in spot.zones
        )
        facts = [] if best.temperature_c is None else [voice.temperature(best.temperature_c)]
        facts += map(words.reason, spot.reasons[:1])
        if best.age_days:
            facts.append(_("{days} d older").format(days=days_older(best.age_days)))
        if best.depth_m is not None:
            facts.append(_("sea bed {metres} m").format(metres=f"{float(f'{best.depth_m:.2g}'):.0f}"))
        facts += words.standing(best, spot.number)
        about = ": ".join(filter(None, [species[:1].upper() + species[1:], ", ".join(facts)]))
        room = width - _ZONE_INDENT
        beside = BOLD.width(position) + 5 + SMALL.width(way) <= room
        lines = SMALL.wrap(about if beside else f"{way}\n{about}", room)

        def draw(pen: Pen, x: float, top: float) -> None:
            symbols.zone(
                pen,
                (x + symbols.ZONE_RADIUS, top - 8),
                str(spot.number),
                self._style,
                aged=bool(best.age_days),
                weak=spot.weak,
            )
            pen.text(position, (x + _ZONE_INDENT, top - 7), BOLD)
            if way and beside:
                pen.text(way, (x + width, top - 7), SMALL, align=1)
            write_lines(pen, lines, x + _ZONE_INDENT, top - 9, SMALL)

        return Row(12 + SMALL.leading * max(1, len(lines)), draw)

    def _course(self, spot: Spot) -> str:
        _, way = self._voice.gettext, self._courses[spot.number]
        if way is None:
            return ""
        text = f"{way.bearing}° " + _("{miles} nm").format(miles=way.distance_nm)
        if (zone := spot.zones[0]).steaming_h is not None:
            text += f", {steaming_hours(zone.steaming_h)} h" + (
                "" if zone.fuel_l is None else f", {zone.fuel_l} L"
            )
        if way.landmark is None:
            return text
        return _("{course} from {place}").format(course=text, place=self._voice.name(way.landmark.name))

    def _facts(self, width: float, brief: bool) -> list[Row]:
        advisory, voice = self._advisory, self._voice
        _ = voice.gettext
        grid = f"{advisory.resolution_km:.2g} km" if advisory.resolution_km else ""
        facts = {
            _("Source"): ", ".join(filter(None, [voice.name(advisory.source.name) or _("not stated"), grid])),
            _("Observed"): voice.moment(advisory.observed_at),
            _("Age when issued"): voice.words.age(data_age(advisory, self._order)),
            _("Valid until"): voice.moment(valid_until(advisory)),
        }
        if (seen := seen_share(advisory)) is not None:
            facts[_("Seen then")] = _("{share}% of the sea").format(share=percent(seen))
        if advisory.unseen_share:
            facts[_("Not seen")] = _("{share}% of the sea").format(share=percent(advisory.unseen_share))
        if (field := advisory.field()) and field.error is not None and field.known.any():
            error_c = math.sqrt(np.mean(np.nan_to_num(field.error[field.known]) ** 2))
            error = voice.words.degrees(error_c) - voice.words.degrees(0)
            facts[_("Typical error")] = f"±{max(error, 0.1):.1f}{voice.unit}"
        for lesser in (_("Source"), _("Valid until"), _("Seen then")) if brief else ():
            facts.pop(lesser, None)
        indent = round(max(map(SMALL.width, facts))) + 6

        def row(name: str, value: str) -> Row:
            lines = BODY.wrap(value, width - indent)

            def draw(pen: Pen, x: float, top: float) -> None:
                pen.text(name, (x, top - 7), SMALL, self._style.quiet)
                write_lines(pen, lines, x + indent, top, BODY)

            return Row(len(lines) * BODY.leading, draw)

        return [row(*fact) for fact in facts.items()]

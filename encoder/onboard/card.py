"""The skipper's card: one page for the wheelhouse, on reading messages and answering them.

Its bulletin and its signs are made by the code that makes the real ones, so they cannot drift from them.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from typing import Literal

import numpy as np
import segno

from ...geo import Position
from ...geo.area import cell_centres
from ...products.model.advisory import Advisory, Forecast
from ...products.model.features import ClosedArea, DepthContour
from ...products.model.field import AnalysedField
from ...products.model.scene import Grid
from ...products.model.source import Source
from ...templates import Language, catalogue
from ..bulletin import encode_bulletin
from ..chart import symbols
from ..chart.layout import PAPERS
from ..chart.legend import legend, legend_row, palette_image
from ..chart.lettering import Face
from ..chart.pen import Box, Colour, Image, Ink, Pen, Point
from ..chart.rows import Row, flow, heading, paragraphs, write_lines
from ..chart.theme import STYLES
from ..chart.voice import Voice
from ..order import Order
from ..wording import Words
from ..wording.samples import sample_orders

_MARGIN, _GUTTER, _PADDING, _SECTION_GAP = 32, 20, 6, 11  # points
_TITLE, _BODY, _BOLD, _SAMPLE = Face(20, bold=True), Face(9), Face(9, bold=True), Face(8)
_SCALES = (1.15, 1.1, 1.05, 1, 0.96, 0.92, 0.88, 0.84, 0.8, 0.76)
_QR_SIDE = 100
_NAVY: Colour = (0.05, 0.2, 0.4)
_PALE: Colour = (0.94, 0.95, 0.96)

_Translate = Callable[[str], str]


def skipper_card(
    language: Language = "en",
    *,
    name: str = "",
    reply_to: str = "",
    vessel: str = "",
    page_link: str = "",
    style: Literal["colour", "mono"] = "colour",
    paper: Literal["a4", "letter"] = "a4",
) -> bytes:
    """The card as a PDF. `name` is the cooperative's, and `reply_to` the address that takes commands.

    The card of one `vessel` may carry the link to its private page.
    """
    advisory, order = _example(language)
    # Languages differ in length, so each gets the largest letters that leave it on one page.
    for scale in _SCALES:
        pen, page = (
            Pen(PAPERS[paper], 0.25, language, scale),
            (PAPERS[paper][0] / scale, PAPERS[paper][1] / scale),
        )
        if (
            _draw(pen, page, advisory, replace(order, style=style, vessel=vessel), name, reply_to, page_link)
            > _MARGIN / scale
        ):
            break
    return pen.finish("Frontcast: " + catalogue(language).gettext("Skipper's card"), advisory.observed_at)


def _draw(
    pen: Pen, page: Point, advisory: Advisory, order: Order, name: str, reply_to: str, link: str
) -> float:
    """Draw the card, and return the lowest level reached."""
    _, voice, style = catalogue(order.language).gettext, Voice(Words(order.language)), order.style
    page_width, page_height = page
    full = page_width - 2 * _MARGIN
    half = (full - _GUTTER) / 2
    top = page_height - _MARGIN - 0.8 * _TITLE.size
    title = _("Skipper's card")
    pen.text(title, (_MARGIN, top), _TITLE, _NAVY)
    owner = _BOLD.wrap(voice.name(name) or "Frontcast", half)
    pen.text(owner[0], (page_width - _MARGIN, top), _BOLD, _NAVY, align=1)

    def side_by_side(top: float, *columns: list[Row]) -> float:
        """Draw columns of rows, and return the lowest level reached."""
        bottom = top
        for index, rows in enumerate(columns):
            left = _MARGIN + index * (half + _GUTTER)
            for row, _box, level in flow(rows, [Box(left, 0, left + half, top)]):
                row.draw(pen, left, level)
                bottom = min(bottom, level - row.height)
        return bottom - _SECTION_GAP

    top = side_by_side(top - 18, _cautions(_, STYLES[style].alarm, full))
    if link:
        top = side_by_side(top, _private_page(_, voice.name(order.vessel), link, full))
    top = side_by_side(top, [heading(_("The text bulletin"), full, _NAVY)]) + _SECTION_GAP - 3
    top = side_by_side(
        top, [*_bulletin(_, advisory, order, half), *_terms(_words(_), half)], _terms(_figures(_), half)
    )
    zone = legend_row(
        lambda pen, x, y: symbols.zone(pen, (x + 15, y), "1", STYLES[style]),
        _("Fishing zone. Its number is in the chart's table."),
        half,
        17,
    )
    signs = legend(advisory, STYLES[style], voice, half, vessel=True, untold=False)
    colours = legend_row(
        lambda pen, x, y: pen.image(palette_image(), Box(x, y - 4, x + 30, y + 5)),
        _("Temperature, from cold to warm. Read the degrees on each chart's own key."),
        half,
    )
    return _SECTION_GAP + side_by_side(
        top,
        [
            heading(_("The chart"), half, _NAVY),
            zone,
            *[colours] * STYLES[style].banded,
            *signs,
            *_viewer(_, half),
        ],
        [*_picture(_, half), *_replies(_, voice.name(reply_to), half)],
    )


def _example(language: Language) -> tuple[Advisory, Order]:
    """A made-up sea with one of everything that a chart can show."""
    advisory, order = sample_orders()[0]
    (front,), (zone,) = advisory.fronts, advisory.zones
    ones = np.ones((2, 2), np.float32)
    older = AnalysedField(
        Grid(*cell_centres(advisory.area, 2, 2)), 15 * ones, ones < 0, advisory.observed_at, age_days=ones
    )
    advisory = replace(
        advisory,
        source=Source("Sample"),
        unseen_share=0.1,
        zones=(replace(zone, rank=2, age_days=None),),
        fronts=(front, replace(front, strength="weak")),
        closed=(ClosedArea(advisory.unseen[0].polygon, ""),),
        depths=(DepthContour(front.line, 200),),
        fields=(older,),
        forecasts=(Forecast(advisory.observed_at + timedelta(days=1), 1, fronts=(front,)),),
    )
    issued_at = advisory.observed_at + timedelta(hours=20)
    return advisory, replace(
        order, language=language, note="", position=Position(42.75, -10.25), issued_at=issued_at
    )


def _cautions(_: _Translate, alarm: Colour, width: float) -> list[Row]:
    warning = _("NOT FOR NAVIGATION. It shows no dangers, and its coast is approximate.")
    cautions = (
        _("A zone promises no fish: it is water that suits a species. Weigh it against your own knowledge."),
        _("Drift is how the temperature pattern moved between two images. It is not a measured current."),
        _("Nothing is known under cloud. Fronts move: do not rely on data more than three days old."),
        _("Wind and waves are a model's. They do not replace the official forecast."),
    )
    return [*paragraphs(warning, width, _BOLD, alarm), *_spaced("\n".join(cautions), width)]


def _private_page(_: _Translate, vessel: str, link: str, width: float) -> list[Row]:
    """The link as a QR code, with a margin of four modules as ISO/IEC 18004 asks."""
    modules = np.array(list(segno.make_qr(link, error="m").matrix_iter(scale=8, border=4)), np.uint8)
    code, beside = Image(modules, ((1, 1, 1), (0, 0, 0))), width - _QR_SIDE - _PADDING
    sentences = (
        _("Point your phone's camera at this code while you have signal, and open the link."),
        _("Choose Add to Home Screen in the browser's menu. The page then opens with no signal too."),
        _("Its buttons report your position and your catch. With no signal, they are kept until there is."),
        _("Whoever has this code sees your charts. If it is lost or copied, ask for a new one."),
    )
    rows = [*paragraphs(vessel, beside, _BOLD, _NAVY)[:1], *_spaced("\n".join(sentences), beside)]

    def draw(pen: Pen, x: float, top: float) -> None:
        pen.image(code, Box(x, top - _QR_SIDE, x + _QR_SIDE, top))
        for row, _box, level in flow(rows, [Box(0, 0, beside, top - 10)]):
            row.draw(pen, x + _QR_SIDE + _PADDING, level)

    return [heading(_("Your private page"), width, _NAVY), Row(_QR_SIDE - _PADDING, draw)]


def _bulletin(_: _Translate, advisory: Advisory, order: Order, width: float) -> list[Row]:
    short = replace(
        advisory,
        fronts=advisory.fronts[:1],
        isotherms=(),
        unseen=(),
        vectors=(),
        closed=(),
        fields=(),
        forecasts=(),
    )
    text = encode_bulletin(short, order).parts[0].decode()
    text = re.sub(r"(?<=\dN) ", "\xa0", text.replace("\n ", " "))  # wrapped afresh, with each position whole
    entries = (_SAMPLE.wrap(entry, width - 3 * _PADDING) for entry in text.splitlines())
    lines = [f"  {line}" if runs_on else line for entry in entries for runs_on, line in enumerate(entry)]
    height = len(lines) * _SAMPLE.leading + 2 * _PADDING

    def draw(pen: Pen, x: float, top: float) -> None:
        pen.fill([Box(x, top - height, x + width, top).ring], _PALE, Ink(_NAVY, 0.4))
        write_lines(pen, lines, x + _PADDING, top - _PADDING, _SAMPLE)

    return [*_spaced(_("A made-up example:"), width), Row(height + 3, draw, gap=3)]


def _figures(_: _Translate) -> list[tuple[str, str]]:
    return [
        ("1200Z", _("When the sea was seen, in UTC.")),
        ("Z1", _("The zones, the good and near first. (2) is the region's second best for that species.")),
        ("4230N 00930W", _("42°30'N 9°30'W: degrees and minutes.")),
        ("14.2C", _("Surface temperature.")),
        (_("114T 36nm"), _("True bearing and nautical miles, from the place named above.")),
        ("15.0/17.0C", _("The two sides of a front. Plot its positions and join them in order.")),
        (_("1d older"), _("Now under cloud, and seen a day before the rest.")),
        (_("+/-6nm"), _("How far the true line may lie from the one that you draw.")),
        ("...", _("The line runs on.")),
        ("+18", _("How many items did not fit.")),
        (
            _("NOTHING NEW {date}").format(date="07-02"),
            _("Cloud hid your sea that day. What you get is the last view of it."),
        ),
        (_("END"), _("The last word. If it is missing, the message was cut: ask for it again.")),
    ]


def _words(_: _Translate) -> list[tuple[str, str]]:
    return [
        (_("UPWELLING EDGE"), _("Where the cold coastal water ends.")),
        (_("COMPOSITE 30% 2D"), _("30% of this sea was last seen up to 2 days earlier.")),
        (_("COLD COASTAL WATER"), _("Colder than offshore, but not known to be upwelling.")),
        (
            _("FORECAST {day}").format(day="07-02"),
            _("Where a line is expected on that day. Nobody has seen it there."),
        ),
    ]


def _picture(_: _Translate, width: float) -> list[Row]:
    sentences = (
        _(
            "The viewer draws the sea in colour from a short message. The shorter it is, the "
            "more blurred the picture: small patches may be missing."
        ),
        _("It states its typical error, such as ±0.3°C. At a front, the error can be much larger."),
        _("If you see zones and fronts but no colours, ask for the new viewer."),
    )
    return [heading(_("Colour picture"), width, _NAVY), *_spaced("\n".join(sentences), width)]


def _viewer(_: _Translate, width: float) -> list[Row]:
    steps = (
        _("Before sailing, copy viewer.html to your laptop or phone. It needs no network."),
        _("Save the attachment (.sbd or .fcb), or copy the text that starts with FC5( or FC6(."),
        _("Open viewer.html in a browser. Choose Open file, or paste the text."),
        _("If the message came in parts, add each one."),
    )
    numbered = [(str(number), step) for number, step in enumerate(steps, 1)]
    return [heading(_("A binary message"), width, _NAVY), *_terms(numbered, width)]


def _replies(_: _Translate, address: str, width: float) -> list[Row]:
    where = _("Write from your registered terminal to:") if address else _("Reply to any message.")
    commands = [
        (_("ACK"), _("The message arrived.")),
        ("POS 42 30N 010 15W", _("My position. The next messages cover the sea around it.")),
        (_("SEND"), _("Send the newest advisory now.")),
        (_("SEND TEXT 800"), _("The same, as text of up to 800 characters.")),
        (_("SEND WIND"), _("The same, with the wind and waves of the next two days.")),
        (_("SEND CHL"), _("With chlorophyll. Or ask for EDDIES, CURRENTS, THERMOCLINE or SUITABILITY.")),
        (_("STOP"), _("Pause the daily advisory.")),
        (_("START"), _("Resume it.")),
        (_("CATCH SARDINE 500"), _("A catch in kilograms. You may add position and temperature.")),
        (_("CATCH NIL 3H SEINE"), _("A blank haul. Hours and gear may follow any catch.")),
        (_("HELP"), _("Send the list of commands.")),
    ]
    notes = _("Write one command on each line. If you were given a PIN, add it, as PIN 1234.")
    billing = _("Only SEND and HELP are answered, and each answer uses airtime.")
    return [
        heading(_("Your replies"), width, _NAVY),
        *_spaced(where, width),
        *paragraphs(address, width, _BOLD, _NAVY),
        *_terms(commands, width),
        *_spaced(f"{notes} {billing}", width),
    ]


def _spaced(text: str, width: float) -> list[Row]:
    """Paragraphs, set apart from what is above them."""
    first, *rest = paragraphs(text, width, _BODY)
    return [replace(first, gap=4), *rest]


def _terms(terms: list[tuple[str, str]], width: float) -> list[Row]:
    """Each term in bold, with its meaning beside it."""
    indent = min(max(_BOLD.width(term) for term, _ in terms) + 8, 0.47 * width)

    def row(term: str, meaning: str) -> Row:
        left, right = _BOLD.wrap(term, indent - 6), _BODY.wrap(meaning, width - indent)

        def draw(pen: Pen, x: float, top: float) -> None:
            write_lines(pen, left, x, top, _BOLD)
            write_lines(pen, right, x + indent, top, _BODY)

        return Row(max(len(left), len(right)) * _BODY.leading, draw, gap=4)

    return [row(*term) for term in terms]

"""A home's card for the wheelhouse."""

from ...encoder.onboard.card import skipper_card
from ...encoder.order import ChartStyle, Paper
from ...fleet.vessel import Vessel
from ...templates import Language
from ..home import Home
from ..transports.page import links


def card(
    home: Home,
    vessel: Vessel | None = None,
    *,
    language: Language | None = None,
    style: ChartStyle | None = None,
    paper: Paper | None = None,
) -> bytes:
    """The card as a PDF. One vessel's is in its language, and carries the link to its private page if it has one."""
    link = links.link_of(home, vessel.id) if vessel and vessel.id else None
    has_mail = home.settings.mail.sender or home.smtp is not None
    return skipper_card(
        language or (vessel or home.settings).language,
        name=home.settings.name,
        reply_to=home.sender if has_mail else "",
        vessel=vessel.name if vessel else "",
        page_link=link.require_url() if link else "",
        style=style or (vessel.chart_style if vessel else "colour"),
        paper=paper or home.settings.paper,
    )

"""The cooperative, and the rules for each day's messages."""

import re

from flask import g, session

from ....config import InputError
from ....dispatch.coordinator import configuring
from ....templates import language_names, later
from ..context import Reply, actor, home
from ..forms import Choice, Field, Form, Number, Tick, saved
from .blueprint import pages


class _Currency(Field):
    def read(self, text: str) -> str | None:
        code = {"€": "EUR", "£": "GBP"}.get(text, text.upper())
        if code and not re.fullmatch("[A-Z]{3}", code):
            raise InputError("Write the currency's three letters, such as EUR or USD.")
        return code or None


NAME = Field("name", later("Name of the cooperative"))
CURRENCY = _Currency("currency", later("Currency"), later("Prices are not converted."), example="EUR")
GENERAL = (
    NAME,
    Choice("language", later("Language"), options=language_names()),
    CURRENCY,
    Choice("paper", later("Paper"), options={"a4": "A4", "letter": "Letter"}),
    Tick("approval", later("Hold each day's messages until I approve them")),
    Number("range_nm", later("Range, nautical miles"), later("For vessels that set none.")),
    Number("max_age_days", later("Oldest data to send, days")),
    Choice(
        "no_news",
        later("When a vessel's sea has not been seen again"),
        later("For links that bill."),
        options={
            "skip": later("Send nothing"),
            "line": later("Send one short line"),
            "send": later("Send the advisory"),
        },
    ),
    Number("silent_days", later("Warn of a silent vessel after, days")),
    Number(
        "max_position_age_days",
        later("Oldest position to use, days"),
        later("After that, a vessel gets the whole region."),
    ),
    Number("max_position_error_km", later("Largest error of an Iridium location, km")),
    Number("max_answers_per_day", later("Requests answered, per vessel and day"), whole=True),
)


@pages.route("", methods=["GET", "POST"])
def general() -> Reply:
    form = Form(GENERAL, home().settings)
    if form.posted:
        with form.refusals():
            configuring.change(home(), form.changes(), by=actor())
            if "language" in form.edits:
                session.pop("language", None)
                g.language = home().settings.language
            return saved()
    return form.page("settings/general.html")

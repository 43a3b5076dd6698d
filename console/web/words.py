"""The console's words and figures, in the reader's language."""

import functools
import re
from collections.abc import Callable
from datetime import datetime, timedelta
from urllib.parse import urlsplit

import jinja2
from babel import Locale
from babel.dates import format_datetime, get_day_names, get_month_names
from babel.numbers import format_currency, format_decimal, is_currency
from flask import request
from shapely import LineString

from ...config.formats import FORMATS
from ...config.links import Link, price
from ...config.page_wording import Titles, for_page
from ...config.phrases import Phrase, cause
from ...config.transports import TRANSPORTS
from ...dispatch.coordinator.regions import title_of
from ...encoder.onboard.private_page import GEARS
from ...encoder.wording import percent
from ...geo import Position
from ...geo.notation import format_position
from ...templates import Language, catalogue, language_names, later, lexicon
from .context import home, language, regions_to_choose


def _(english: str, **values: object) -> str:
    text = catalogue(language()).gettext(english)
    return text % values if values else text


def ngettext(one: str, many: str, n: int, **values: object) -> str:
    """A counted text in the reader's language. As in templates, the count fills `%(num)s`."""
    return catalogue(language()).ngettext(one, many, n) % {"num": n, **values}


def said(text: str | Exception) -> str:
    """A refusal, a remark or a stored reason, in the reader's language and in the console's terms."""
    titles: Titles = {"region": region_title, "link": link_label, "species": species_title}
    return for_page(cause(text), language(), titles, open_page=_open_page())


def _open_page() -> str:
    if request.endpoint == "transports.account":
        profile = TRANSPORTS.get((request.view_args or {})["name"])
        return profile.title if profile else ""
    return _PAGES_THAT_REMEDIES_NAME.get(request.endpoint or "", "")


_PAGES_THAT_REMEDIES_NAME = {
    "settings.mail": "Mail server",
    "settings.who_is_told": "Alerts",
    "settings.try_ping": "Alerts",
    "settings.nightly_backups": "Backups",
    "settings.source_lists": "Sources",
    "phone.listener": "Public listener",
}


TERMS = {
    # A delivery's states
    "held": later("Held"),
    "queued": later("Queued"),
    "sending": later("Sending"),
    "uncertain": later("Uncertain"),
    "accepted": later("Sent"),
    "failed": later("Failed"),
    "delivered": later("Delivered"),
    "acknowledged": later("Acknowledged"),
    "superseded": later("Withdrawn"),
    # and their reasons
    "approval": later("waits for approval"),
    "budget": later("over its monthly budget"),
    "deferred": later("will be tried again"),
    "relayed": later("passed on to the next server"),
    "at-gateway": later("waits at the gateway"),
    "delayed": later("delayed on its way"),
    "no-answer": later("no answer came"),
    "interrupted": later("sending was interrupted"),
    "refused": later("refused"),
    "bounced": later("came back undelivered"),
    "absent": later("the terminal was off"),
    "expired": later("not sent in time"),
    "not-encoded": later("could not be made"),
    "not-set-up": later("its way of sending is not set up"),
    "address-changed": later("the address changed"),
    "newer": later("replaced by a newer message"),
    "cancelled": later("cancelled"),
    "no-news": later("nothing new was seen in its sea"),
    # Kinds and formats of message
    "advisory": later("Advisory"),
    "notice": later("Notice"),
    "answer": later("Answer"),
    "alert": later("Alert"),
    **{name: profile.title for name, profile in FORMATS.items()},
    # A vessel's status
    "at-sea": later("At sea"),
    "in-port": later("In port"),
    "paused": later("Paused"),
    "retired": later("Retired"),
    # Kinds of mail
    "receipt": later("Receipt"),
    "unmatched": later("Unmatched receipt"),
    "reply": later("From a vessel"),
    "auto-reply": later("Automatic reply"),
    "repeat": later("Duplicate"),
    "other": later("Unknown sender"),
    "unreadable": later("Unreadable"),
    # Gears, and units of effort
    **GEARS,
    "hours": later("Hours fished"),
    "sets": later("Sets"),
    "hooks": later("Hooks"),
    # Stages of a job
    "fetching": later("Fetching the newest data"),
    "analysing": later("Analysing the sea"),
    "encoding": later("Making the messages"),
    # Roles, and verdicts of a check
    "coordinator": later("Coordinator"),
    "read-only": later("Read-only"),
    "ok": later("Good"),
    "warning": later("Warning"),
    "fault": later("Failed"),
}

_AGE_IN_DAYS_FROM = timedelta(hours=48)


def term(code: str) -> str:
    return _(TERMS[code]) if code in TERMS else code


@functools.cache
def _locale(code: Language) -> Locale:
    return Locale.parse(lexicon(code)["locale"])


def _moment(time: datetime | str) -> datetime:
    return datetime.fromisoformat(time) if isinstance(time, str) else time


def when(time: datetime | str) -> str:
    return format_datetime(_moment(time), "d MMM y, HH:mm", locale=_locale(language()))


def age(time: datetime | str) -> str:
    span = max(home().now() - _moment(time), timedelta())
    if span < _AGE_IN_DAYS_FROM:
        return f"{span // timedelta(hours=1)} h"
    return _("%(n)s d", n=round(span / timedelta(days=1)))  # as a message's caution counts them


def figure(value: float | None, decimals: int = 0) -> str:
    pattern = "#,##0." + "0" * decimals if decimals else "#,##0"
    return "–" if value is None else format_decimal(value, pattern, locale=_locale(language()))


def decimal(value: float) -> str:
    """A number for a field: every digit that it has, with the reader's decimal mark."""
    return format_decimal(value, "0.############", locale=_locale(language()))


def money(amount: float) -> str:
    currency = home().settings.currency
    if not is_currency(currency.upper()):  # a settings file may hold any word
        return f"{figure(price(amount), 2)}\xa0{currency}"
    text = format_currency(price(amount), currency.upper(), locale=_locale(language()), currency_digits=False)
    return re.sub(r"(?<=[A-Za-z])(?=\d)", "\xa0", text)


def share(value: float | None) -> str:
    return _("unknown") if value is None else f"{percent(value)}%"


def region_title(name: str) -> str:
    return for_page(title, language()) if isinstance(title := title_of(home(), name), Phrase) else title


def corners(bbox: tuple[float, float, float, float]) -> str:
    """An area, by its north-west and south-east corners."""
    west, south, east, north = bbox
    return " – ".join(
        format_position(Position(*each), style="symbols") for each in ((north, west), (south, east))
    )


def link_label(name: str) -> str:
    return link_title(link) if (link := home().links.get(name)) else name


def link_title(link: Link) -> str:
    """A link's title, translated if it is a shipped one. A home's own stays as it was written."""
    return _(link.title) if link.title else link.name


def species_title(key: str) -> str:
    known = home().species.get(key)
    return known.title(language()) if known else key


def header(column: str) -> str:
    """A header in the reader's language by which a logbook's column is known."""
    tables = lexicon(language())
    spellings = (
        each for name in ("logbook-columns", "position-columns") for each in tables[name].get(column, ())
    )
    return column if language() == "en" or column == "kg" else next(spellings, column).rstrip("?")


def _middle(line: LineString) -> Position:
    point = line.interpolate(0.5, normalized=True)
    return Position(point.y, point.x)


def _for_each_reader(convert: Callable[..., object]) -> Callable[..., object]:
    """A filter that runs afresh for every page.

    Jinja works out a plain filter on a constant only once, which would fix the first reader's language.
    """
    return jinja2.pass_context(lambda context, *values: convert(*values))


def install(jinja: jinja2.Environment) -> None:
    jinja.add_extension("jinja2.ext.i18n")
    jinja.install_gettext_callables(  # type: ignore[attr-defined]
        _, lambda one, many, n: catalogue(language()).ngettext(one, many, n), newstyle=True
    )
    filters: dict[str, Callable[..., object]] = {
        "term": term,
        "said": said,
        "marked": lambda english: english and _(english),
        "when": when,
        "age": age,
        "figure": figure,
        "money": money,
        "total_cost": lambda messages: money(price(*(message.cost for message in messages))),
        "share": share,
        "region_title": region_title,
        "position": functools.partial(format_position, style="symbols"),
        "times_of_day": lambda times: ", ".join(f"{time:%H:%M}" for time in times) + " UTC",
        "weekday": lambda day: get_day_names("abbreviated", locale=_locale(language()))[day],
        "month_name": lambda month: get_month_names("abbreviated", locale=_locale(language()))[month],
        "corners": corners,
        "header": header,
        "host": lambda url: urlsplit(url).hostname,
        "middle": _middle,
        "species": species_title,
        # The options of a list to choose from
        "with_terms": lambda codes: [(code, term(code)) for code in codes],
        "with_labels": lambda labels: [(value, label and _(label)) for value, label in labels.items()],
        "with_titles": lambda regions: [(name, region_title(name)) for name in regions],
    }
    jinja.filters.update({name: _for_each_reader(convert) for name, convert in filters.items()})
    jinja.globals["regions_to_choose"] = regions_to_choose
    jinja.globals["formats"] = FORMATS
    jinja.globals["languages"] = language_names()
    jinja.globals["weekdays"] = lambda: get_day_names("abbreviated", locale=_locale(language()))

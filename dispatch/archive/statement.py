"""A month's airtime for each vessel. Rehearsals are never in it."""

import functools
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from babel.numbers import format_decimal

from ...config import InputError
from ...config.links import price
from ...fleet.finding import namesake_marks
from ...templates import Language, catalogue
from ..home import Home
from ..outgoing.deliveries import ARRIVED, BILLED, one_of
from .search import Period

_SUMMED = ("messages", "bytes", "cost", "delivered", "uncertain", "failed")


@dataclass(frozen=True, slots=True)
class StatementLine:
    """One vessel's month, or the total of all."""

    vessel_id: int | None
    vessel: str
    messages: int
    """Those that left, or may have. A refused or bounced one is counted under `failed` instead."""
    bytes: int
    """As the links count them."""
    cost: float
    delivered: int
    uncertain: int
    failed: int

    @property
    def tried(self) -> int:
        return self.messages + self.failed

    @property
    def share_delivered(self) -> float | None:
        """The share of all the messages tried that have proof of arrival."""
        return self.delivered / self.tried if self.tried else None


@dataclass(frozen=True, slots=True)
class Statement:
    """A month's messages and their cost, by vessel."""

    name: str
    month: str
    currency: str
    lines: tuple[StatementLine, ...]
    marks: Mapping[int, str] = field(default_factory=dict)
    """What tells each vessel from its namesakes, by id."""

    @property
    def total(self) -> StatementLine:
        sums = {name: round(sum(getattr(line, name) for line in self.lines), 6) for name in _SUMMED}
        return StatementLine(None, "", **sums)

    def label(self, line: StatementLine) -> str:
        """A line's vessel, told from its namesakes."""
        mark = self.marks.get(line.vessel_id or 0)
        return f"{line.vessel} ({mark})" if mark else line.vessel


def _parse_month(text: str) -> Period:
    """The days of a month that a person typed. The year may come first or last."""
    if given := re.fullmatch(r"([0-9]{1,4})[-/. ]([0-9]{1,4})", text.strip()):
        month, year = sorted(map(int, given.groups()))
        if 1 <= month <= 12 and 1900 <= year <= 2200:
            return Period.month(year, month)
    raise InputError("'%(text)s' is not a month. Write it as year-month, such as 2026-06.", text=text)


def statement(home: Home, month: str, *, vessel_id: int | Collection[int] | None = None) -> Statement:
    """The statement of a month, written as 2026-06, for one vessel, several or all.

    Every vessel in service has a line, and any other that was sent something.
    """
    period, billed = _parse_month(month), one_of(BILLED)
    ids = [vessel_id] if isinstance(vessel_id, int) else vessel_id
    whose = "1" if ids is None else f"vessels.id IN ({', '.join(map(str, ids))})"
    rows = home.db.execute(
        f"""SELECT vessels.id, name, count(*) FILTER (WHERE {billed}),
                   ifnull(sum(carried) FILTER (WHERE {billed}), 0), round(total(cost) FILTER (WHERE {billed}), 6),
                   count(*) FILTER (WHERE {one_of(ARRIVED)}), count(*) FILTER (WHERE state = 'uncertain'),
                   count(*) FILTER (WHERE state = 'failed')
            FROM vessels LEFT JOIN deliveries
                ON vessel_id = vessels.id AND {period.holds("created_at")} AND NOT rehearsal
            WHERE {whose}
            GROUP BY vessels.id HAVING status != 'retired' OR count(deliveries.id) ORDER BY name_key"""
    )
    lines = tuple(StatementLine(*row) for row in rows)
    return Statement(
        home.settings.name, f"{period.first:%Y-%m}", home.settings.currency, lines, namesake_marks(home.db)
    )


def statement_rows(
    statement: Statement, *, language: Language = "en", lines: Sequence[StatementLine] | None = None
) -> list[tuple[str, ...]]:
    """A header, a row for each vessel or for these `lines`, and their total, as people read them."""
    _, pgettext = catalogue(language).gettext, catalogue(language).pgettext
    header = (
        *(_("Vessel"), _("Messages"), _("Bytes"), f"{_('Cost')} {statement.currency}"),
        *(pgettext("how many", "Delivered"), pgettext("how many", "Uncertain")),
        *(pgettext("how many", "Failed"), _("Share delivered")),
    )
    shown = statement if lines is None else replace(statement, lines=tuple(lines))
    rows = [(statement.label(line), *_figures(line, line.cost, language)) for line in shown.lines]
    return [header, *rows, total_row(shown, _("Total"), language)]


def total_row(statement: Statement, title: str, language: Language) -> tuple[str, ...]:
    """The sum of the rows as they are shown, each of which is rounded to the cent."""
    cost = price(*(line.cost for line in statement.lines))
    return (title, *_figures(statement.total, cost, language))


def _figures(line: StatementLine, cost: float, language: Language) -> tuple[str, ...]:
    figure = functools.partial(format_decimal, locale=language)
    return (
        *map(figure, (line.messages, line.bytes)),
        figure(price(cost), "#,##0.00"),
        *map(figure, (line.delivered, line.uncertain, line.failed)),
        f"{100 * line.delivered // line.tried}%" if line.tried else "-",  # rounded down, so 100% means all
    )


def statement_note(language: Language) -> str:
    _ = catalogue(language).gettext
    costs = _("Costs are estimates from the links' prices. Your provider's bill is what counts.")
    return costs + " " + _("Failed messages count only in their own column and in the share delivered.")


def statement_pdf(statement: Statement, *, language: Language = "en", paper: str = "a4") -> bytes:
    from ...encoder.plots import table_pdf

    _ = catalogue(language).gettext
    title = _("%(name)s: airtime in %(month)s") % {"name": statement.name, "month": statement.month}
    rows = statement_rows(statement, language=language)
    return table_pdf(title, statement_note(language), rows, paper=paper)

"""A month's airtime for each vessel. Rehearsals are never in it."""

import math
import re
from dataclasses import dataclass

from babel.numbers import format_decimal

from ...config import InputError
from ...config.tables import csv_bytes
from ...templates import Language, translations
from ..home import Home
from ..outgoing.deliveries import ARRIVED, BILLED, one_of
from .search import Period

_SUMMED = ("messages", "bytes", "cost", "delivered", "uncertain", "failed")


@dataclass(frozen=True, slots=True)
class Line:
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
    def share_delivered(self) -> float | None:
        """Of all that were tried, the share with proof of arrival."""
        tried = self.messages + self.failed
        return self.delivered / tried if tried else None


@dataclass(frozen=True, slots=True)
class Statement:
    name: str
    month: str
    currency: str
    lines: tuple[Line, ...]

    @property
    def total(self) -> Line:
        sums = {name: sum(getattr(line, name) for line in self.lines) for name in _SUMMED}
        return Line(None, "Total", **sums)


def parse_month(text: str) -> Period:
    numbers = (
        sorted(map(int, re.findall(r"\d+", text))) if re.fullmatch(r"\s*\d+[-/. ]\d+\s*", text) else [0, 0]
    )
    if not (1 <= numbers[0] <= 12 and 1900 <= numbers[1] <= 2200):
        raise InputError(f"'{text}' is not a month. Write it as year-month, such as 2026-06.")
    return Period.month(numbers[1], numbers[0])


def statement(home: Home, month: str, *, vessel_id: int | None = None) -> Statement:
    """`month` is as 2026-06. Every vessel in service has a line, and any other that was sent something."""
    period, billed = parse_month(month), one_of(BILLED)
    rows = home.db.execute(
        f"""SELECT vessels.id, name, count(*) FILTER (WHERE {billed}),
                   ifnull(sum(carried) FILTER (WHERE {billed}), 0), round(total(cost) FILTER (WHERE {billed}), 6),
                   count(*) FILTER (WHERE {one_of(ARRIVED)}), count(*) FILTER (WHERE state = 'uncertain'),
                   count(*) FILTER (WHERE state = 'failed')
            FROM vessels LEFT JOIN deliveries
                ON vessel_id = vessels.id AND {period.holds("created_at")} AND NOT rehearsal
            WHERE vessels.id = ifnull(?, vessels.id)
            GROUP BY vessels.id HAVING status != 'retired' OR count(deliveries.id) ORDER BY name_key""",
        [vessel_id],
    )
    lines = tuple(Line(*row) for row in rows)
    return Statement(home.settings.name, f"{period.first:%Y-%m}", home.settings.currency, lines)


def statement_csv(statement: Statement) -> bytes:
    header = [
        "month",
        "vessel",
        "messages",
        "bytes",
        "cost",
        "currency",
        "delivered",
        "uncertain",
        "failed",
        "share_delivered",
    ]
    rows = [
        (
            *(statement.month, line.vessel, str(line.messages), str(line.bytes), f"{line.cost:.2f}"),
            *(statement.currency, str(line.delivered), str(line.uncertain), str(line.failed)),
            "" if line.share_delivered is None else f"{line.share_delivered:.3f}",
        )
        for line in statement.lines
    ]
    return csv_bytes(header, rows)


def statement_rows(statement: Statement, language: Language = "en") -> list[tuple[str, ...]]:
    """A header, a row for each vessel and the total, as people read them."""
    _ = translations("archive", language).gettext
    header: tuple[str, ...] = (_("Vessel"), _("Messages"), _("Bytes"), f"{_('Cost')} {statement.currency}")
    header += (_("Delivered"), _("Uncertain"), _("Failed"), _("Share delivered"))
    return [header] + [
        (
            _("Total") if line.vessel_id is None else line.vessel,
            *(format_decimal(count, locale=language) for count in (line.messages, line.bytes)),
            format_decimal(line.cost, "#,##0.00", locale=language),
            *map(str, (line.delivered, line.uncertain, line.failed)),
            "-" if line.share_delivered is None else f"{math.floor(100 * line.share_delivered + 1e-9)}%",
        )
        for line in (*statement.lines, statement.total)
    ]


def statement_pdf(statement: Statement, language: Language = "en", paper: str = "a4") -> bytes:
    from ...encoder.table_pdf import table_pdf

    _ = translations("archive", language).gettext
    title = _("%(name)s: airtime in %(month)s") % {"name": statement.name, "month": statement.month}
    note = _("Costs are estimates from the links' prices. Your provider's bill is what counts.")
    return table_pdf(title, note, statement_rows(statement, language), paper=paper)

"""Finding the most detailed chart that an order's link will carry."""

from dataclasses import replace
from datetime import UTC, datetime

from ...config import BudgetError
from ...products.advisory import Advisory
from ..order import Message, Order
from .detail import FONT_WORTHY, LADDER
from .sheet import Sheet


def encode_chart(advisory: Advisory, order: Order) -> Message:
    """A one-page PDF, simplified as far as the order's limit demands and no further."""
    order = replace(order, issued_at=order.issued_at or datetime.now(UTC))
    sheet = Sheet(advisory, order, embed=True)
    step, message = _fit(sheet, order)
    if sheet.embeds_font and step > LADDER.index(FONT_WORTHY):
        step, message = _fit(Sheet(advisory, order, embed=False), order)
    if step == len(LADDER):
        raise BudgetError(
            f"The simplest chart of this area takes {order.measure(message.parts[0]):,} bytes, and only "
            f"{order.limit:,} are allowed. Raise the budget, or send the binary or text format."
        )
    return message


def _fit(sheet: Sheet, order: Order) -> tuple[int, Message]:
    """The first step of the ladder that fits, and its chart. If none does: one past the last, and the last."""
    drawn: dict[int, Message] = {}
    low, high, step = 0, len(LADDER), 0
    while low < high:
        drawn[step] = sheet.draw(LADDER[step])
        low, high = (low, step) if order.fits(drawn[step].parts[0]) else (step + 1, high)
        step = (low + high) // 2
    return low, drawn[min(low, len(LADDER) - 1)]

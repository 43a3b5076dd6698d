"""Putting a message on its vessel's page."""

from collections.abc import Callable

from ....config.phrases import Phrase
from ..protocol import CALLED_OFF, Connection, Consignment, HandOver, Result
from . import shown


class Posting(Connection):
    """A page shows whatever has been handed over to it, straight from the archive, so nothing is copied."""

    def __init__(self, has_link: Callable[[int | None], bool]) -> None:
        self._has_link = has_link

    async def send(self, consignment: Consignment, hand_over: HandOver) -> Result:
        delivery = consignment.delivery
        if not self._has_link(delivery.vessel_id):
            return Result("dead", Phrase("It has no link to its private page. Issue one."))
        if not (shown.is_chart(delivery.format) or delivery.format == "text") or delivery.parts > 1:
            return Result("refused", Phrase("A private page shows only whole pictures and text."), "message")
        return Result("accepted", Phrase("It is on the vessel's page.")) if hand_over() else CALLED_OFF

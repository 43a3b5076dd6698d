"""Emptying the outbox: a queue for each transport, at its own pace."""

import asyncio
import contextlib
import functools
import logging
import shutil
import sqlite3
import time
from collections import Counter
from collections.abc import Awaitable, Collection, Iterable
from dataclasses import dataclass, field
from datetime import timedelta

from ...config import FrontcastError
from ...config.errors import described
from ...config.home_folder import SETTINGS_FILE
from ...config.links import Link
from ...config.phrases import Phrase, cause, joined
from ...config.transports import MAIL, TRANSPORTS
from ...fleet.vessel import Contact
from ...intake.dates import stamp
from ..home import Home
from ..outgoing import contents, deliveries, leases, refusals
from ..outgoing.deliveries import Delivery
from ..outgoing.outbox import day_told_of
from ..outgoing.upkeep import keep_up, may_leave
from ..progress import Work
from ..store.records import ArchiveError, transport_column
from . import evidence
from .deadlines import Stopped
from .protocol import Connection, Consignment, Prepared, Result, TransportError, transport

log = logging.getLogger(__name__)

_LONGEST_WAIT_SECONDS = 3600
_MOST_UNANSWERED = 3  # in a row: a service that has stopped answering would leave the whole fleet uncertain
_ROOM_FOR_OUTCOMES_BYTES = 2_000_000  # a message's records take under 100 KB, and 16 may be in hand


@dataclass(slots=True)
class Sent:
    """What a round of sending came to."""

    verdicts: Counter[str] = field(default_factory=Counter)
    troubles: dict[str, str] = field(default_factory=dict)
    """Why each transport could not be used, or refuses us. What it kept from going is still queued."""
    held_up: set[str] = field(default_factory=set)
    """The transports whose trouble holds up every message. Refused ones have waits of their own."""

    @property
    def trouble(self) -> str:
        return joined(" ", dict.fromkeys(self.troubles.values())) if self.troubles else ""


def send_due(home: Home, work: Work | None = None, *, but: Collection[str] = ()) -> Sent:
    """Put the outbox in order, and send every queued message whose time has come, but for some transports'."""
    leases.recover(home)
    keep_up(home)
    return send_queues(home, [name for name in TRANSPORTS if name not in but], work)


def send_queues(home: Home, transports: Collection[str], work: Work | None = None) -> Sent:
    """Send what is due on some transports, side by side, each to its service or in rehearsal to its stand-in."""
    usable = [name for name in transports if home.standing(name) != "not-set-up"]
    due, sent = {name: count for name, count in leases.count_due(home).items() if name in usable}, Sent()
    if due:
        refusals.put_the_refused_first(home)
        with leases.holding_leases(home) as holder:
            rounds = [_Round(holder, name, work or Work(), due, sent) for name in due]
            asyncio.run(_side_by_side([each.run() for each in rounds]))
    sent.held_up = set(sent.troubles)
    for name in usable:
        if name not in sent.troubles and (said := refusals.standing_refusal(home, name)):
            sent.troubles[name] = _refuses_us(home, name, said)
    return sent


def _refuses_us(home: Home, name: str, said: str) -> str:
    if name != MAIL:
        return Phrase(
            "Nothing can be sent by %(transport)s for now, so its messages wait. The cause: %(said)s",
            transport=TRANSPORTS[name].title,
            said=said,
        )
    return Phrase(
        "The mail server will not send for %(sender)s (%(said)s). The messages wait, and are tried again. "
        "Check `sender` and `username` under [mail] in %(settings_file)s, and the account with your provider.",
        sender=home.sender,
        said=said,
        settings_file=SETTINGS_FILE,
    )


async def _side_by_side(jobs: Iterable[Awaitable[None]]) -> None:
    """Let every job end before the fault of any is raised, so that none is cut off with a message in hand."""
    for outcome in await asyncio.gather(*jobs, return_exceptions=True):
        if isinstance(outcome, BaseException):
            raise outcome


class _Round:
    """One pass over a transport's queue, on a bounded number of connections at a bounded rate."""

    def __init__(self, holder: leases.Holder, name: str, work: Work, due: dict[str, int], sent: Sent) -> None:
        self.home, self.holder, self.name, self.work, self.sent = holder.home, holder, name, work, sent
        self.transport, self.account = transport(name), getattr(holder.home.settings, name)
        self.turns_left, self.due_in_all = due[name], sum(due.values())
        self.put_off: set[int] = set()  # so that a message with no wait is not tried again before the rest
        self.refusals: list[refusals.Refusal] = []
        self.unanswered = 0
        self.next_turn = self.gap_seconds = 0.0

    async def run(self) -> None:
        async with contextlib.AsyncExitStack() as stack:
            try:
                route = self.transport.stand_in if self.home.rehearsal else self.transport.route
                connect = await stack.enter_async_context(route(self.home, self.work.stop))
                self.gap_seconds = self._gap_seconds()
            except FrontcastError as error:
                self.sent.troubles[self.name] = cause(error)
                return
            except Stopped:
                return
            lines = min(self.turns_left, self.account.max_connections)
            await _side_by_side([self._line(connect()) for _ in range(lines)])
        # Only now is it known how the rest fared. A round that was cut short leaves them to the next.
        if not self.work.stop.is_set():
            refusals.weigh(self.home, self.refusals)

    def _gap_seconds(self) -> float:
        if self.home.rehearsal:
            return 0
        usual = None if self.transport.is_local(self.home) else TRANSPORTS[self.name].per_minute
        per_minute = self.account.max_per_minute or usual
        return 60 / per_minute if per_minute else 0

    async def _line(self, connection: Connection) -> None:
        try:
            while await self._take_turn():
                await connection.open()
                if delivery := self._claim():
                    await self._send(connection, delivery)
        except TransportError as error:
            self.sent.troubles[self.name] = cause(error)
        except Stopped:
            pass
        except BaseException:
            self.turns_left = 0
            raise
        finally:
            await connection.close()

    async def _take_turn(self) -> bool:
        if self.turns_left <= 0 or self.holder.next_id(self.name, but=self.put_off) is None:
            return False
        disk = shutil.disk_usage(self.home.folder)
        if disk.total and disk.free < _ROOM_FOR_OUTCOMES_BYTES:  # a message sent now might end as uncertain
            self.sent.troubles[self.name] = Phrase(
                "The disk of %(folder)s is full, so nothing more is sent. Make room.", folder=self.home.folder
            )
            return False
        self.turns_left -= 1
        turn = max(self.next_turn, time.monotonic())
        self.next_turn = turn + self.gap_seconds
        while (wait := turn - time.monotonic()) > 0 and not self.work.stop.is_set():
            await asyncio.sleep(min(wait, 0.2))
        return not self.work.stop.is_set()

    def _claim(self) -> Delivery | None:
        while due := self.holder.peek(self.name, but=self.put_off):
            if may_leave(self.home, due) and (claimed := self.holder.claim(due)):
                return claimed
        return None

    async def _send(self, connection: Connection, delivery: Delivery) -> None:
        try:
            hand_over = functools.partial(self.holder.hand_over, delivery)
            result = await connection.send(_consignment(self.home, delivery), hand_over)
        except sqlite3.OperationalError:
            raise  # the disk or a lock is at fault, and would be for the next message too
        except Exception as error:
            result = self._set_aside(delivery, error)
        with self.home.transaction():
            if self.holder.holds(delivery):
                self._settle(delivery, result)
        self.sent.verdicts[result.verdict] += 1
        self.work.report("sending", self.sent.verdicts.total(), self.due_in_all)

    def _set_aside(self, delivery: Delivery, error: Exception) -> Result:
        """What becomes of a message that raised, so that the rest go on."""
        log.debug("Delivery %d could not be sent", delivery.id, exc_info=True)
        said = described(error)
        if deliveries.get(self.home, delivery.id).handed_over_at:
            return Result("uncertain", said)
        return Result("damaged" if isinstance(error, ArchiveError) else "deferred", said)

    def _settle(self, delivery: Delivery, result: Result) -> None:
        home = self.home
        mail_id = evidence.keep_answer(home, delivery, result) if result.evidence else None
        move = functools.partial(deliveries.move, home, delivery.id, detail=result.detail, mail_id=mail_id)
        match result.verdict:
            case "accepted":
                move("accepted", result.reason)
            case "uncertain":
                move("uncertain", "no-answer")
            case "damaged":
                move("failed", "refused")
            case "dead":
                move("failed", "refused", due_at=self._after(0))
                if delivery.vessel_id is not None and not delivery.rehearsal:
                    home.registry.flag(
                        delivery.vessel_id, Contact(delivery.link, delivery.address), result.detail
                    )
            case "absent":
                move("failed", "absent", mtmsn=None)
            case "blocked":  # the whole queue has its pause, so this message needs none
                move("queued", "deferred", due_at=self._after(0), handed_over_at=None, mtmsn=None)
            case "deferred" | "refused":
                wait = self.account.retry_seconds * 2 ** min(delivery.attempts - 1, 20)
                move("queued", "deferred", due_at=self._after(wait), handed_over_at=None, mtmsn=None)
                self.put_off.add(delivery.id)
        if result.verdict == "refused":
            self.refusals.append(refusals.Refusal(deliveries.get(home, delivery.id), result.blame))
        self.unanswered = self.unanswered + 1 if result.verdict == "uncertain" else 0
        if result.verdict == "blocked" or (self.unanswered >= _MOST_UNANSWERED and self.turns_left):
            self.sent.troubles[self.name], self.turns_left = _refuses_us(home, self.name, result.detail), 0
        if result.wait_seconds:
            sql = "UPDATE deliveries SET due_at = max(due_at, ?) WHERE state = 'queued' AND transport IS ?"
            home.db.execute(sql, [self._after(result.wait_seconds), transport_column(self.name)])

    def _after(self, seconds: float) -> str:
        return stamp(self.home.now() + timedelta(seconds=min(seconds, _LONGEST_WAIT_SECONDS)))


def _consignment(home: Home, delivery: Delivery) -> Consignment:
    files, wire = contents.on_the_wire(home.db, delivery.id)
    link = home.links.get(delivery.link) or Link(name=delivery.link, title="", formats=("text",), limit=1)
    message = Prepared.of(
        files,
        *(
            delivery.token,
            link,
            delivery.address,
            day_told_of(home, delivery.advisory_id, delivery.created_at),
        ),
        id=delivery.id,
        vessel_id=delivery.vessel_id,
        advisory_id=delivery.advisory_id,
    )
    return Consignment(delivery, message, wire)


def retry_now(home: Home) -> None:
    """End the wait of every message that a service has put off."""
    sql = "UPDATE deliveries SET due_at = ? WHERE state = 'queued' AND reason = 'deferred'"
    home.db.execute(sql, [stamp(home.now())])

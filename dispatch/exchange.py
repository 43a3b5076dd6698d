"""Sending and reading in turn, since each gives the other work."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from ..config.phrases import joined
from ..config.transports import TRANSPORTS
from .home import Home
from .incoming.inbox import MailKind, collect
from .outgoing.follow_up import follow_up
from .progress import Work
from .transports.sending import send_due

_MOST_ROUNDS = 4  # a bounce leads to a fallback, whose own receipt is read in the next round


@dataclass(slots=True)
class Exchange:
    """What a turn of sending and reading came to."""

    sent: Counter[str] = field(default_factory=Counter)
    """How many messages met each verdict of their service."""
    read: Counter[MailKind] = field(default_factory=Counter)
    send_trouble: str = ""
    read_trouble: str = ""
    held_up: set[str] = field(default_factory=set)
    """The transports whose trouble holds up every message."""

    @property
    def troubles(self) -> list[str]:
        return [trouble for trouble in (self.send_trouble, self.read_trouble) if trouble]


def exchange(home: Home, work: Work | None = None, *, send: bool = True) -> Exchange:
    """Send what is due, read what has come back, and send the fallbacks and answers that follow."""
    work, result = work or Work(), Exchange()
    send_troubles: dict[str, str] = {}
    unreadable: dict[str, str] = {}
    for _ in range(_MOST_ROUNDS):
        (last_id,) = home.db.execute("SELECT max(id) FROM deliveries").fetchone()
        if send:
            sent = send_due(home, work, but=result.held_up)
            result.sent += sent.verdicts
            send_troubles = {name: send_troubles[name] for name in result.held_up} | sent.troubles
            result.send_trouble, result.held_up = (
                _together(send_troubles.values()),
                result.held_up | sent.held_up,
            )
        if not work.stop.is_set():
            work.report("reading", 0, 0)
            collected = collect(home, work, [name for name in TRANSPORTS if name not in unreadable])
            result.read += collected.kinds
            unreadable |= collected.unfetched
            result.read_trouble = _together([*unreadable.values(), collected.waiting])
        follow_up(home)
        if work.stop.is_set() or home.db.execute("SELECT max(id) FROM deliveries").fetchone() == (last_id,):
            break
    return result


def _together(troubles: Iterable[str]) -> str:
    return joined(" ", dict.fromkeys(filter(None, troubles)))

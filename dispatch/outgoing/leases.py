"""Claiming queued messages, so that two senders never take the same one and a crash loses none."""

import contextlib
import dataclasses
import functools
import json
import secrets
import time
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path

import filelock

from ...config.transports import MAIL, TRANSPORTS
from ...intake.dates import stamp
from ...intake.files import unwritable
from ..home import Home
from ..store.records import transport_column, write_mark
from . import deliveries
from .deliveries import Delivery

_DUE = "state = 'queued' AND transport IS ? AND rehearsal = ? AND due_at <= ?"
_NEXT_DUE = f"SELECT id FROM deliveries WHERE {_DUE} ORDER BY due_at LIMIT ?"
# Each claim raises `attempts`, so one that has lapsed cannot pass for a later one by the same holder.
_SAME_CLAIM = "id = ? AND lease_holder = ? AND attempts = ?"
_CLEARED = "cleared by "
_CLEARED_AHEAD_SECONDS = 0.2
_MOST_CLEARED = 64


def count_due(home: Home) -> dict[str, int]:
    """How many messages are due in each transport's queue, where any are."""
    sql, now = f"SELECT count(*) FROM deliveries WHERE {_DUE}", stamp(home.now())
    counts = {
        name: home.db.execute(sql, [transport_column(name), home.rehearsal, now]).fetchone()[0]
        for name in TRANSPORTS
    }
    return {name: count for name, count in counts.items() if count}


@dataclass(slots=True)
class _Clearance:
    """The messages of one queue of which the disk knows that they may be leaving."""

    ids: Collection[int] = ()
    at: float = 0
    """When it was written, on the monotonic clock."""


@dataclass(frozen=True, slots=True)
class Holder:
    """A sender. Its leases end when their time is up, or at once when its process dies."""

    home: Home
    name: str
    _cleared: dict[str, _Clearance] = field(default_factory=dict)

    def next_id(self, transport: str, *, but: Collection[int] = ()) -> int | None:
        """The id of the message that has been due longest in a transport's queue."""
        values = [transport_column(transport), self.home.rehearsal, stamp(self.home.now()), len(but) + 1]
        with contextlib.closing(self.home.db.execute(_NEXT_DUE, values)) as rows:
            return next((id for (id,) in rows if id not in but), None)

    def peek(self, transport: str = MAIL, *, but: Collection[int] = ()) -> Delivery | None:
        found = self.next_id(transport, but=but)
        return None if found is None else deliveries.get(self.home, found)

    def claim(self, due: Delivery) -> Delivery | None:
        """Take a due message. None means that another sender was quicker."""
        lease = timedelta(seconds=60 + 4 * getattr(self.home.settings, due.transport).timeout_seconds)
        with self.home.transaction():
            (attempts,) = self.home.db.execute(
                "SELECT attempts + 1 FROM deliveries WHERE id = ?", [due.id]
            ).fetchone()
            until = stamp(self.home.now() + lease)
            if not deliveries.move(
                *(self.home, due.id, "sending"),
                attempts=attempts,
                lease_holder=self.name,
                lease_until=until,
                handed_over_at=None,
            ):
                return None
        return dataclasses.replace(
            due, state="sending", reason="", detail="", attempts=attempts, handed_over_at=None
        )

    def hand_over(self, claimed: Delivery, mtmsn: int | None = None) -> bool:
        """Record that the message is about to leave. False means that the lease is lost, and it must not.

        The record must outlast a power cut, and waiting for the disk takes longer than a fast service does. So
        while messages leave quickly, one wait clears those of the next moment too: see `_doubt_what_was_cleared`.
        """
        sql = f"UPDATE deliveries SET handed_over_at = ?, mtmsn = ? WHERE {_SAME_CLAIM} AND state = 'sending'"
        values = [stamp(self.home.now()), mtmsn, claimed.id, self.name, claimed.attempts]
        last = self._cleared.get(claimed.transport, _Clearance())
        if claimed.id in last.ids:
            return self.home.db.execute(sql, values).rowcount == 1
        with _synchronous(self.home, "FULL"), self.home.transaction():
            is_ours = self.home.db.execute(sql, values).rowcount == 1
            clearance = self._clear_ahead(claimed.transport, last)
        self._cleared[claimed.transport] = clearance
        return is_ours

    def _clear_ahead(self, transport: str, last: _Clearance) -> _Clearance:
        """Clear as many as would leave in a moment at the pace since the last wait, which is seldom any."""
        now, db = time.monotonic(), self.home.db
        at_this_pace = int((len(last.ids) + 1) * _CLEARED_AHEAD_SECONDS / max(now - last.at, 1e-6))
        count, ids = min(at_this_pace, 2 * len(last.ids) + 1, _MOST_CLEARED) if _this_boot() else 0, []
        if count:
            claimed = "state = 'sending' AND lease_holder = ? AND transport IS ? AND handed_over_at IS NULL"
            rows = db.execute(
                f"SELECT id FROM deliveries WHERE {claimed}", [self.name, transport_column(transport)]
            )
            ids = [id for (id,) in rows]
            values = [transport_column(transport), self.home.rehearsal, stamp(self.home.now()), count]
            ids += [id for (id,) in db.execute(_NEXT_DUE, values)]
        if ids or last.ids:
            write_mark(db, f"{_CLEARED}{self.name} {transport}", json.dumps([_this_boot(), ids]))
        return _Clearance(frozenset(ids), now)

    def holds(self, claimed: Delivery) -> bool:
        sql = f"SELECT 1 FROM deliveries WHERE {_SAME_CLAIM} AND state IN ('sending', 'uncertain')"
        return bool(self.home.db.execute(sql, [claimed.id, self.name, claimed.attempts]).fetchone())


@contextlib.contextmanager
def holding_leases(home: Home) -> Iterator[Holder]:
    """Be a sender, known to be alive by a file lock that the system drops with the process."""
    _doubt_what_was_cleared(home)
    # Each checkpoint waits for the disk, and the usual 1,000 pages are only a few dozen messages.
    home.db.execute("PRAGMA wal_autocheckpoint = 8000")
    name = secrets.token_hex(8)
    lock = filelock.FileLock(_lock_file(home, name))
    try:
        lock.acquire()
    except OSError as error:
        raise unwritable(home.folder, error) from error
    try:
        # Only the hand-over must wait for the disk. A power cut that undoes a claim leaves the message
        # queued, and one that undoes an outcome leaves it uncertain.
        with _synchronous(home, "NORMAL"):
            yield (holder := Holder(home, name))
        if holder._cleared:
            home.db.execute("DELETE FROM marks WHERE name GLOB ?", [f"{_CLEARED}{name} *"])
    finally:
        lock.release()
        _forget(home, name)


@contextlib.contextmanager
def _synchronous(home: Home, level: str) -> Iterator[None]:
    (before,) = home.db.execute("PRAGMA synchronous").fetchone()
    home.db.execute(f"PRAGMA synchronous = {level}")
    try:
        yield
    finally:
        home.db.execute(f"PRAGMA synchronous = {before}")


def recover(home: Home) -> None:
    """Settle what dead senders left: queue it again if it surely did not go, else call it uncertain."""
    _doubt_what_was_cleared(home)
    sql = "SELECT id, lease_holder, lease_until, handed_over_at FROM deliveries WHERE state = 'sending'"
    if not home.db.execute(sql).fetchall():
        return
    with home.transaction():
        for delivery_id, holder, until, handed_over_at in home.db.execute(sql).fetchall():
            if until > stamp(home.now()) and _is_alive(home, holder):
                continue
            state: deliveries.State = "uncertain" if handed_over_at else "queued"
            deliveries.move(home, delivery_id, state, "interrupted")


def _doubt_what_was_cleared(home: Home) -> None:
    """Once the machine has been down, call uncertain what a sender had cleared: its hand-over may have been lost.

    When only the sender has died, the system still holds all that it wrote, and the records are exact.
    """
    for name, value in home.db.execute(
        "SELECT name, value FROM marks WHERE name GLOB 'cleared by *'"
    ).fetchall():
        boot, ids = json.loads(value)
        if boot == _this_boot() and _is_alive(home, name.removeprefix(_CLEARED).split()[0]):
            continue
        with home.transaction():
            if home.db.execute("DELETE FROM marks WHERE name = ?", [name]).rowcount and boot != _this_boot():
                for id in ids:
                    if deliveries.state_of(home, id) in ("queued", "sending"):
                        deliveries.move(
                            home, id, "uncertain", "interrupted", handed_over_at=stamp(home.now())
                        )


@functools.cache
def _this_boot() -> str:
    """What tells this run of the machine from the next. Only Linux says, and elsewhere nothing is cleared ahead."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text("ascii").strip()
    except OSError:
        return ""


def _is_alive(home: Home, name: str) -> bool:
    try:
        with filelock.FileLock(_lock_file(home, name), blocking=False):
            pass
    except OSError:  # the lock is held, or nothing can be told until the lease runs out
        return True
    _forget(home, name)
    return False


def _lock_file(home: Home, name: str) -> Path:
    return home.folder / "locks" / name


def _forget(home: Home, name: str) -> None:
    with contextlib.suppress(OSError):
        _lock_file(home, name).unlink()

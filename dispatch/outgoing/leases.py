"""Claiming queued messages, so that two senders never take the same one and a crash loses none."""

import contextlib
import json
import secrets
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

import filelock

from ...config.transports import MAIL, TRANSPORTS
from ...intake.dates import stamp
from ...intake.files import unwritable
from ..home import Home
from ..store.records import transport_column
from . import deliveries
from .deliveries import Delivery

_DUE = "state = 'queued' AND transport IS ? AND rehearsal = ? AND due_at <= ?"
# Each claim raises `attempts`, so one that has lapsed cannot pass for a later one by the same holder.
_SAME_CLAIM = "id = ? AND lease_holder = ? AND attempts = ?"


def count_due(home: Home) -> dict[str, int]:
    """How many messages are due in each transport's queue, where any are."""
    sql, now = f"SELECT count(*) FROM deliveries WHERE {_DUE}", stamp(home.now())
    counts = {
        name: home.db.execute(sql, [transport_column(name), home.rehearsal, now]).fetchone()[0]
        for name in TRANSPORTS
    }
    return {name: count for name, count in counts.items() if count}


@dataclass(frozen=True, slots=True)
class Holder:
    """A sender. Its leases end when their time is up, or at once when its process dies."""

    home: Home
    name: str

    def peek(self, transport: str = MAIL, *, but: Collection[int] = ()) -> Delivery | None:
        """The message that has been due longest in a transport's queue."""
        where = f"{_DUE} AND +id NOT IN (SELECT value FROM json_each(?))"
        values = (
            transport_column(transport),
            self.home.rehearsal,
            stamp(self.home.now()),
            json.dumps(list(but)),
        )
        return next(iter(deliveries.select(self.home, where, *values, order="due_at", limit=1)), None)

    def claim(self, due: Delivery) -> Delivery | None:
        """Take a due message. None means that another sender was quicker."""
        lease = timedelta(seconds=60 + 4 * getattr(self.home.settings, due.transport).timeout_seconds)
        with self.home.transaction():
            if not deliveries.move(
                self.home,
                due.id,
                "sending",
                attempts=deliveries.get(self.home, due.id).attempts + 1,
                lease_holder=self.name,
                lease_until=stamp(self.home.now() + lease),
                handed_over_at=None,
            ):
                return None
            return deliveries.get(self.home, due.id)

    def hand_over(self, claimed: Delivery, mtmsn: int | None = None) -> bool:
        """Record that the message is about to leave. False means that the lease is lost, and it must not."""
        sql = f"UPDATE deliveries SET handed_over_at = ?, mtmsn = ? WHERE {_SAME_CLAIM} AND state = 'sending'"
        values = [stamp(self.home.now()), mtmsn, claimed.id, self.name, claimed.attempts]
        with _synchronous(self.home, "FULL"):
            return self.home.db.execute(sql, values).rowcount == 1

    def holds(self, claimed: Delivery) -> bool:
        sql = f"SELECT 1 FROM deliveries WHERE {_SAME_CLAIM} AND state IN ('sending', 'uncertain')"
        return bool(self.home.db.execute(sql, [claimed.id, self.name, claimed.attempts]).fetchone())


@contextlib.contextmanager
def holding_leases(home: Home) -> Iterator[Holder]:
    """Be a sender, known to be alive by a file lock that the system drops with the process."""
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
            yield Holder(home, name)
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
    sql = "SELECT id, lease_holder, lease_until, handed_over_at FROM deliveries WHERE state = 'sending'"
    if not home.db.execute(sql).fetchall():
        return
    with home.transaction():
        for delivery_id, holder, until, handed_over_at in home.db.execute(sql).fetchall():
            if until > stamp(home.now()) and _is_alive(home, holder):
                continue
            state: deliveries.State = "uncertain" if handed_over_at else "queued"
            deliveries.move(home, delivery_id, state, "interrupted")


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

"""Writing to a SQLite file that another process writes to as well."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlite_utils import Database


@contextmanager
def transaction(db: Database) -> Iterator[None]:
    """Make a block all or nothing, holding the write lock from its start. Blocks may nest.

    A transaction that reads first and asks for the lock later fails at once, without waiting, if
    another process has written in between.
    """
    if db.conn.in_transaction:
        with _savepoint(db):
            yield
        return
    db.conn.execute("BEGIN IMMEDIATE")
    try:
        yield
        db.conn.execute("COMMIT")
    finally:
        # After a full disk SQLite has rolled back by itself, and a second rollback would hide the cause.
        if db.conn.in_transaction:
            db.conn.execute("ROLLBACK")


@contextmanager
def _savepoint(db: Database) -> Iterator[None]:
    """As `Database.atomic`, but under one name: its random ones push every other statement out of SQLite's cache."""
    db.conn.execute("SAVEPOINT nested")
    try:
        yield
    except BaseException:
        if db.conn.in_transaction:
            db.conn.execute("ROLLBACK TO nested")
        raise
    finally:
        if db.conn.in_transaction:
            db.conn.execute("RELEASE nested")

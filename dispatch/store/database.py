"""Opening a home's SQLite file, and bringing it up to this release."""

import sqlite3
from pathlib import Path

from sqlite_utils import Database

from ...fleet.database import transaction
from ...fleet.schema import migrations as fleet_migrations
from .records import ArchiveError
from .schema import migrations as dispatch_migrations

MIGRATIONS = (fleet_migrations, dispatch_migrations)

_LOCK_WAIT_SECONDS = 30


def open_database(path: Path) -> Database:
    """The database, migrated after a backup. One from a newer release is refused untouched."""
    db = Database(sqlite3.connect(path, timeout=_LOCK_WAIT_SECONDS), execute_plugins=False)
    try:
        applied = _applied(db)
        known = {
            (each.name, step.name) for each in MIGRATIONS for step in each.pending(Database(memory=True))
        }
        if applied - known:
            raise ArchiveError(f"{path} was written by a newer Frontcast. Upgrade Frontcast to open it.")
        db.execute("PRAGMA foreign_keys = ON")
        db.execute("PRAGMA synchronous = FULL")  # a power cut must not undo the record of a billed message
        if known - applied:
            _migrate(db, path, step=len(applied))
    except BaseException:
        db.close()
        raise
    return db


def _applied(db: Database) -> set[tuple[str, str]]:
    return (
        set(db.execute("SELECT migration_set, name FROM _sqlite_migrations")) if db.table_names() else set()
    )


def _migrate(db: Database, path: Path, *, step: int) -> None:
    if step:
        copy_database(db, path.with_name(f"{path.stem}-before-upgrade-{step}{path.suffix}"))
    db.enable_wal()
    with transaction(db):
        for each in MIGRATIONS:
            each.apply(db)


def copy_database(db: Database, target: Path) -> None:
    """A consistent copy in a single file, also while other processes write."""
    copy = sqlite3.connect(target)
    try:
        db.conn.backup(copy)
        copy.execute("PRAGMA journal_mode = DELETE")
    finally:
        copy.close()


def explain(error: sqlite3.Error, path: Path) -> ArchiveError | None:
    """The refusal for a fault in the database's surroundings, or None for a fault in our own code."""
    remedies = {
        "FULL": "The disk is full. Make room, then run the command again: nothing recorded is lost.",
        "IOERR": "The disk is full or failing. Check it, then run the command again.",
        "BUSY": "Another program has kept it locked. Close that program, then try again.",
        "READONLY": "It is read-only. Check the permissions of the home folder.",
        "CANTOPEN": "It cannot be opened. Check the permissions and free space of the home folder.",
        "CORRUPT": "It is damaged. Restore a backup with `frontcast archive restore`.",
        "NOTADB": "It is not a database. Restore a backup with `frontcast archive restore`.",
    }
    remedy = remedies.get(getattr(error, "sqlite_errorname", "SQLITE_").split("_")[1])
    return None if remedy is None else ArchiveError(f"{path}: {remedy}")

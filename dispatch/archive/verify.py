"""Finding any record that has been altered or removed since it was written."""

import functools
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from sqlite_utils import Database, Migrations

from ...config.phrases import Phrase
from ..home import Home
from ..outgoing.contents import on_the_wire
from ..store.database import MIGRATIONS
from ..store.records import SEALED_TABLES, ArchiveError, load_blob, seal, sealed_columns, sha256


@dataclass(frozen=True, slots=True)
class Verdict:
    """What verifying an archive found."""

    records: int
    faults: tuple[str, ...]
    fingerprint: str
    """Stands for every sealed row. Kept elsewhere, it also exposes someone who rewrites the seals."""


def verify(home: Home) -> Verdict:
    """Check one consistent snapshot, also while the service writes."""
    db = home.db
    with db.atomic(), _reading_any_text(db):
        faults: list[str] = [
            Phrase("The database file is damaged: %(row)s", row=row[0])
            for row in db.execute("PRAGMA integrity_check")
            if row[0] != "ok"
        ]
        if missing := list(_missing_structure(db)):
            return Verdict(0, (*faults, *missing), "")
        for table in SEALED_TABLES:
            faults += _broken_seals(db, table)
        faults += [*_lost_references(db), *_altered_blobs(db), *_altered_mails(db), *_altered_states(db)]
        ends = [
            db.execute(f"SELECT count(*), (SELECT seal FROM {t} ORDER BY id DESC) FROM {t}").fetchone()
            for t in SEALED_TABLES
        ]
    return Verdict(sum(count for count, _ in ends), tuple(faults), sha256(repr(ends).encode())[:16])


@contextmanager
def _reading_any_text(db: Database) -> Iterator[None]:
    """Let the block read a damaged cell that is not UTF-8, which must be reported like any other."""
    db.conn.text_factory = lambda data: data.decode(errors="surrogateescape")
    try:
        yield
    finally:
        db.conn.text_factory = str


def _missing_structure(db: Database) -> Iterator[str]:
    for table, columns in _structure(MIGRATIONS).items():
        if not (present := db[table].columns_dict):
            yield Phrase("The table %(name)s is missing.", name=table)
        elif lost := [column for column in columns if column not in present]:
            yield Phrase("The table %(name)s has lost columns: %(lost)s.", name=table, lost=", ".join(lost))


@functools.cache
def _structure(migrations: tuple[Migrations, ...]) -> dict[str, list[str]]:
    """The columns of each table of a new home."""
    with Database(memory=True) as new:
        for each in migrations:
            each.apply(new)
        return {table.name: list(table.columns_dict) for table in new.tables}


def _broken_seals(db: Database, table: str) -> Iterator[str]:
    previous_id, previous_seal = 0, ""
    for *values, stored in db.execute(
        f"SELECT {', '.join(sealed_columns(db, table))}, seal FROM {table} ORDER BY id"
    ):
        if values[0] != previous_id + 1:
            yield _missing_rows(table, previous_id + 1, values[0] - 1)
        elif seal(previous_seal, values) != stored:
            yield Phrase("%(table)s: row %(values)s has been altered.", table=table, values=values[0])
        previous_id, previous_seal = values[0], stored
    (last_id,) = db.execute(
        "SELECT ifnull(max(seq), 0) FROM sqlite_sequence WHERE name = ?", [table]
    ).fetchone()
    if last_id > previous_id:
        yield _missing_rows(table, previous_id + 1, last_id)


def _missing_rows(table: str, first: int, last: int) -> str:
    return (
        Phrase("%(table)s: row %(first)s is missing.", table=table, first=first)
        if first >= last
        else Phrase("%(table)s: rows %(first)s to %(last)s are missing.", table=table, first=first, last=last)
    )


def _lost_references(db: Database) -> Iterator[str]:
    for table, row_id, parent, _ in db.execute("PRAGMA foreign_key_check"):
        yield Phrase(
            "%(table)s: row %(row_id)s refers to a missing row of %(parent)s.",
            table=table,
            row_id=row_id,
            parent=parent,
        )


def _altered_blobs(db: Database) -> Iterator[str]:
    for digest, size in db.execute("SELECT sha256, size FROM blobs"):
        try:
            whole = len(load_blob(db, digest)) == size
        except ArchiveError:
            whole = False
        if not whole:
            yield Phrase("blobs: %(digest)s has been altered.", digest=digest)


def _altered_mails(db: Database) -> Iterator[str]:
    for delivery_id, digest in db.execute("SELECT id, mail_sha256 FROM deliveries"):
        try:
            whole = sha256(on_the_wire(db, delivery_id)[1]) == digest
        except (ArchiveError, TypeError):
            whole = False
        if not whole:
            yield Phrase(
                "deliveries: the mail of row %(delivery_id)s can no longer be rebuilt as it was sent.",
                delivery_id=delivery_id,
            )


def _altered_states(db: Database) -> Iterator[str]:
    """Find the deliveries whose state has been altered.

    A state changes, so it cannot be sealed. It must be what the last sealed event left. Release 1.0.0 read the
    clock anew for the event, which may therefore be dated a moment later.
    """
    sql = """SELECT deliveries.id FROM deliveries
             LEFT JOIN events ON events.id = (SELECT max(id) FROM events WHERE delivery_id = deliveries.id)
             WHERE (deliveries.state, deliveries.reason, deliveries.detail)
                   IS NOT (events.state, events.reason, events.detail)
             OR ifnull(strftime('%s', at) - strftime('%s', updated_at), -1) NOT BETWEEN 0 AND 5"""
    for (delivery_id,) in db.execute(sql):
        yield Phrase(
            "deliveries: the state of row %(delivery_id)s is not what its history says.",
            delivery_id=delivery_id,
        )

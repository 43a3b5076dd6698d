"""The two ways in which things are stored: bytes under their checksum, and rows under a seal.

A row's seal is a hash of the columns before it and of the previous row's seal, so a row that is
altered or removed later no longer adds up.
"""

import gzip
import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import Any

from sqlite_utils import Database

from ...config import FrontcastError
from ...config.transports import MAIL
from ...intake.files import encodable

SEALED_TABLES = ("advisories", "deliveries", "mails", "receipts", "events", "catches", "runs", "audit")

_PACKED_ABOVE_BYTES = 50_000  # smaller things stay readable in any SQLite browser
_WORTH_PACKING = 0.8  # an advisory's fields are in base64, which packs to three quarters and no further


class ArchiveError(FrontcastError):
    """The home's database cannot be read or written."""


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def store_blob(db: Database, data: bytes) -> str:
    """Keep bytes, once however often they are given, and return their checksum."""
    digest = sha256(data)
    if not db.execute("SELECT 1 FROM blobs WHERE sha256 = ?", [digest]).fetchone():
        packing, stored = "none", data
        if len(data) > _PACKED_ABOVE_BYTES and len(
            packed := gzip.compress(data, 6, mtime=0)
        ) < _WORTH_PACKING * len(data):
            packing, stored = "gzip", packed
        db.execute("INSERT OR IGNORE INTO blobs VALUES (?, ?, ?, ?)", [digest, len(data), packing, stored])
    return digest


def load_blob(db: Database, digest: str) -> bytes:
    """The bytes with this checksum, or a refusal where they are gone or no longer match it."""
    row = db.execute("SELECT packing, data FROM blobs WHERE sha256 = ?", [digest]).fetchone()
    try:
        data = bytes(gzip.decompress(row[1]) if row[0] == "gzip" else row[1])
    except Exception:  # whatever a missing or mangled row raises, the remedy is the same
        data = None
    if data is None or sha256(data) != digest:
        raise ArchiveError(
            "The archive's item %(digest)s is missing or altered. Restore a backup.", digest=digest[:12]
        )
    return data


def sealed_columns(db: Database, table: str) -> list[str]:
    """The columns of a table that never change: from `id` up to the seal, and then `transport`.

    That came later, and is null for mail, so every seal from before it holds.
    """
    names = [column[0] for column in db.execute(f"SELECT * FROM {table} LIMIT 0").description]
    return names[: names.index("seal")] + ["transport"] * ("transport" in names)


def seal(previous_seal: str, values: Sequence[Any]) -> str:
    """The seal of a row's unchanging values: 128 bits of the SHA-256 of a JSON array. It must never change.

    Nulls at the end are left out, so a migration may add a column before `seal` and break no old one.
    """
    items = [previous_seal, *map(_as_sealed, values)]
    while items[-1] is None:
        items.pop()
    return sha256(json.dumps(items).encode())[:32]


def _as_sealed(value: Any) -> Any:
    """A value as the seal takes it. Every number is a float, since SQLite may give a whole REAL back as either kind."""
    if isinstance(value, bytes):
        return value.hex()
    return float(value) if isinstance(value, int) else value


def append(db: Database, table: str, row: Mapping[str, Any]) -> int:
    """Add a row to a sealed table and return its id. The caller holds a write transaction."""
    assert table in SEALED_TABLES and db.conn.in_transaction
    previous = db.execute(f"SELECT seal FROM {table} ORDER BY id DESC LIMIT 1").fetchone()
    values = [encodable(value) if isinstance(value, str) else value for value in row.values()]
    stored = db.execute(
        f"INSERT INTO {table} ({', '.join(row)}, seal) VALUES ({'?, ' * len(row)}'') "
        f"RETURNING {', '.join(sealed_columns(db, table))}",
        values,
    ).fetchall()[0]
    sealed = seal(previous[0] if previous else "", stored)
    db.execute(f"UPDATE {table} SET seal = ? WHERE id = ?", [sealed, stored[0]])
    return int(stored[0])


def transport_column(transport: str) -> str | None:
    """A transport's name as the archive keeps it."""
    return None if transport == MAIL else transport


def read_mark(db: Database, name: str) -> str | None:
    """A small piece of working state, such as how far a mailbox has been read."""
    row = db.execute("SELECT value FROM marks WHERE name = ?", [name]).fetchone()
    return None if row is None else str(row[0])


def write_mark(db: Database, name: str, value: str) -> None:
    db.execute("INSERT OR REPLACE INTO marks VALUES (?, ?)", [name, value])

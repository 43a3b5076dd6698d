"""A period of the archive as GeoJSON, CSV and each message as it went, which need no Frontcast to read."""

import sqlite3
import zipfile
from collections.abc import Iterator
from pathlib import Path

from ...config import InputError
from ...config.formats import FORMATS
from ...config.transports import MAIL, TRANSPORTS
from ...intake.files import drafted
from ...intake.tables import csv_bytes
from ..home import Home
from ..outgoing.contents import on_the_wire
from ..store.records import load_blob
from .catches import look_up_satellite
from .published import DELIVERY_KEYS
from .search import ADVISORY_COLUMNS, ALL_TIME, Period

_VESSEL = "(SELECT name FROM vessels WHERE vessels.id = vessel_id) AS vessel"
_ADVISORY_FILE = "'advisories/' || region || '-' || substr(observed_at, 1, 10) || '-' || id || '.geojson'"
_TRANSPORT = f"ifnull(transport, '{MAIL}')"
_SUFFIXES = " ".join(f"WHEN '{name}' THEN '{profile.suffix}'" for name, profile in TRANSPORTS.items())
_SUFFIX = f"CASE {_TRANSPORT} {_SUFFIXES} END"
_IS_BARE = (
    "mail_encoding = 'raw' AND length(mail_head) = 0"  # as on a page or in a chat: files, and no wrapping
)
_FORMAT_SUFFIXES = " ".join(f"WHEN '{name}' THEN '{profile.suffix}'" for name, profile in FORMATS.items())
_DELIVERY_STEM = "'deliveries/' || substr(created_at, 1, 10) || '/' || id"
_DELIVERY_FILE = (
    f"{_DELIVERY_STEM} || CASE WHEN {_IS_BARE} THEN CASE format {_FORMAT_SUFFIXES} END ELSE {_SUFFIX} END"
)
_MAIL_FILE = "'mails/' || substr(received_at, 1, 10) || '/' || id || " + _SUFFIX

# Each CSV file is named after its table.
_COLUMNS = {
    "advisories": (*ADVISORY_COLUMNS, "settings", f"{_ADVISORY_FILE} AS file"),
    "deliveries": (*DELIVERY_KEYS, "mail_sha256", f"{_DELIVERY_FILE} AS file", f"{_TRANSPORT} AS transport"),
    "events": ("delivery_id", "at", "state", "reason", "detail", "actor", "mail_id"),
    "mails": (
        *("id", "received_at", "vessel", "vessel_id", "kind", "sender", "subject", "detail", "rehearsal"),
        *("sha256", f"{_MAIL_FILE} AS file", f"{_TRANSPORT} AS transport"),
    ),
    "receipts": ("mail_id", "delivery_id", "outcome", "recipient", "status", "detail"),
    "catches": (
        *("at AS date", "vessel", "vessel_id", "species", "kg", "latitude", "longitude", "temperature_c"),
        *("mail_id", "satellite_c", "satellite_basis", "effort", "effort_unit", "gear"),
    ),
    "sent_zones": (
        *("delivery_id", "number", "species", "latitude", "longitude", "weak", "last_number"),
        *("first_delivery_id", "first_number"),
    ),
    "forecast_scores": (
        *("region", "day", "lead_days", "advisory_id", "seen_share", "forecast_error_c", "no_change_error_c"),
    ),
}


def export(home: Home, target: Path, period: Period = ALL_TIME) -> int:
    """Write a zip file, or a new folder, by the target's ending. Returns the number of files."""
    as_zip = target.suffix.lower() == ".zip"
    if not as_zip and target.exists() and (target.is_file() or any(target.iterdir())):
        raise InputError("%(target)s exists. Name a new folder, or a file ending in .zip.", target=target)
    write = _write_zip if as_zip else _write_folder
    look_up_satellite(home)
    with drafted(target, private=True, folder=not as_zip) as draft, home.db.atomic():
        return write(draft, _files(home, period))


def _write_zip(path: Path, files: Iterator[tuple[str, bytes]]) -> int:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        for name, data in files:
            archive.writestr(name, data)
        return len(archive.infolist())


def _write_folder(folder: Path, files: Iterator[tuple[str, bytes]]) -> int:
    count = 0
    for name, data in files:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
        count += 1
    return count


def _files(home: Home, period: Period) -> Iterator[tuple[str, bytes]]:
    chosen = _chosen_rows(period)

    def select(table: str, *columns: str) -> sqlite3.Cursor:
        listed = ", ".join(_VESSEL if column == "vessel" else column for column in columns)
        return home.db.execute(f"SELECT {listed} FROM {table} WHERE {chosen[table]} ORDER BY rowid")

    for table, columns in _COLUMNS.items():
        rows = select(table, *columns)
        yield f"{table}.csv", csv_bytes([column[0] for column in rows.description], rows)
    for name, digest in select("advisories", _ADVISORY_FILE, "geojson_sha256"):
        yield name, load_blob(home.db, digest)
    for name, digest in select("mails", _MAIL_FILE, "sha256"):
        yield name, load_blob(home.db, digest)
    for name, stem, is_bare, delivery_id in select(
        "deliveries", _DELIVERY_FILE, _DELIVERY_STEM, _IS_BARE, "id"
    ):
        (payload, *further), whole = on_the_wire(home.db, delivery_id)
        yield name, payload.data if is_bare else whole
        for place, file in enumerate(further if is_bare else (), 2):
            yield f"{stem}-{place}{FORMATS[file.format].suffix}", file.data


def _chosen_rows(period: Period) -> dict[str, str]:
    """Each table's SQL test: what fell in the period, and whatever belongs to the period's deliveries."""
    made = period.holds("created_at")
    of_a_delivery = f"delivery_id IN (SELECT id FROM deliveries WHERE {made})"
    mails = f"{period.holds('received_at')} OR id IN (SELECT mail_id FROM receipts WHERE {of_a_delivery})"
    return {
        "advisories": f"{period.holds('observed_at')} OR id IN (SELECT advisory_id FROM deliveries WHERE {made})",
        "deliveries": made,
        "events": of_a_delivery,
        "sent_zones": of_a_delivery,
        "mails": mails,
        "receipts": f"mail_id IN (SELECT id FROM mails WHERE {mails})",
        "catches": period.holds("at"),
        "forecast_scores": period.holds("day"),
    }

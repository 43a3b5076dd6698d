"""A period of the archive as GeoJSON, .eml and CSV files, which need no Frontcast to read."""

import zipfile
from collections.abc import Iterator
from pathlib import Path

from ...config import InputError
from ...config.files import drafted
from ...config.tables import csv_bytes
from ..home import Home
from ..outgoing import deliveries
from ..store.records import load_blob
from .search import Period

_VESSEL = "(SELECT name FROM vessels WHERE vessels.id = vessel_id) AS vessel"
_ADVISORY_FILE = "'advisories/' || region || '-' || substr(observed_at, 1, 10) || '-' || id || '.geojson'"
_SENT_FILE = "'sent/' || substr(created_at, 1, 10) || '/' || id || '.eml'"
_RECEIVED_FILE = "'received/' || substr(received_at, 1, 10) || '/' || id || '.eml'"


def export(home: Home, target: Path, period: Period | None = None) -> int:
    """Write a zip file, or a new folder, by the target's ending. Returns the number of files."""
    as_zip, count = target.suffix.lower() == ".zip", 0
    if not as_zip and target.exists() and (target.is_file() or any(target.iterdir())):
        raise InputError(f"{target} exists. Name a new folder, or a file ending in .zip.")
    with drafted(target, private=True, folder=not as_zip) as draft, home.db.atomic():
        files = _files(home, period or Period())
        if as_zip:
            with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
                for count, (name, data) in enumerate(files, 1):  # noqa: B007
                    archive.writestr(name, data)
        else:
            for count, (name, data) in enumerate(files, 1):  # noqa: B007
                (draft / name).parent.mkdir(parents=True, exist_ok=True)
                (draft / name).write_bytes(data)
    return count


def _files(home: Home, period: Period) -> Iterator[tuple[str, bytes]]:
    """The period's messages, with every advisory and receipt that belongs to them, and what else fell in it."""
    sent = f"FROM deliveries WHERE {period.holds('created_at')}"
    advisories = f"FROM advisories WHERE {period.holds('observed_at')} OR id IN (SELECT advisory_id {sent})"
    receipts = f"SELECT mail_id FROM receipts WHERE delivery_id IN (SELECT id {sent})"
    received = f"FROM mails WHERE {period.holds('received_at')} OR id IN ({receipts})"
    tables = {
        "advisories": f"""SELECT id, region, observed_at, created_at, source_name, source_sha256, version, edited_from,
            unseen_share, upwelling_verdict, upwelling_index_c, upwelling_area_km2, settings, {_ADVISORY_FILE} AS file
            {advisories}""",
        "deliveries": f"""SELECT id, created_at, {_VESSEL}, kind, advisory_id, link, address, format, part, parts,
            bytes, carried, units, cost, state, reason, detail, rehearsal, mail_sha256, {_SENT_FILE} AS file {sent}""",
        "events": f"""SELECT delivery_id, at, state, reason, detail, actor, mail_id FROM events
            WHERE delivery_id IN (SELECT id {sent})""",
        "received": f"""SELECT id, received_at, kind, sender, subject, {_VESSEL}, detail, rehearsal, sha256,
            {_RECEIVED_FILE} AS file {received}""",
        "receipts": f"""SELECT mail_id, delivery_id, outcome, recipient, status, detail FROM receipts
            WHERE mail_id IN (SELECT id {received})""",
        "catches": f"""SELECT at AS date, {_VESSEL}, species, kg, latitude, longitude, temperature_c FROM catches
            WHERE {period.holds("at")}""",
    }
    for name, sql in tables.items():
        rows = home.db.execute(f"{sql} ORDER BY id")
        cells = (["" if value is None else str(value) for value in row] for row in rows)
        yield f"{name}.csv", csv_bytes([column[0] for column in rows.description], cells)
    for sql in (
        f"SELECT {_ADVISORY_FILE}, geojson_sha256 {advisories}",
        f"SELECT {_RECEIVED_FILE}, sha256 {received}",
    ):
        for name, digest in home.db.execute(sql):
            yield name, load_blob(home.db, digest)
    for name, delivery_id in home.db.execute(f"SELECT {_SENT_FILE}, id {sent}"):
        yield name, deliveries.mail(home, delivery_id)

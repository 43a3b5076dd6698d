"""What a recorded message holds: its payload, any further files, and the wrapping that its transport gave them."""

from collections.abc import Sequence

from sqlite_utils import Database

from ...config.formats import Attachment
from ..store.records import load_blob, store_blob
from .wrapping import Wrapping


def record_attachments(
    db: Database, delivery_id: int, files: Sequence[Attachment], wrapping: Wrapping
) -> None:
    """Keep a new delivery's further files. Its seal covers them, through the checksum of the whole mail."""
    for place, (file, before) in enumerate(zip(files, wrapping.between, strict=True), 1):
        row = delivery_id, place, file.format, store_blob(db, file.data), before
        db.execute("INSERT INTO attachments VALUES (?, ?, ?, ?, ?)", row)


def attachments(db: Database, delivery_id: int) -> tuple[Attachment, ...]:
    sql = "SELECT format, payload_sha256 FROM attachments WHERE delivery_id = ? ORDER BY place"
    return tuple(
        Attachment(format, load_blob(db, digest)) for format, digest in db.execute(sql, [delivery_id])
    )


def on_the_wire(db: Database, delivery_id: int) -> tuple[list[Attachment], bytes]:
    """The payload and each further file, and the mail, frame or form that they make, but for any secret."""
    sql = "SELECT format, payload_sha256, mail_head, mail_encoding, mail_tail FROM deliveries WHERE id = ?"
    format, digest, head, encoding, tail = db.execute(sql, [delivery_id]).fetchone()
    files, between = [Attachment(format, load_blob(db, digest))], []
    sql = "SELECT format, payload_sha256, mail_head FROM attachments WHERE delivery_id = ? ORDER BY place"
    for format, digest, before in db.execute(sql, [delivery_id]).fetchall():
        files.append(Attachment(format, load_blob(db, digest)))
        between.append(before)
    return files, Wrapping(head, encoding, tail, tuple(between)).around(*(file.data for file in files))

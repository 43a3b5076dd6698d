"""The three things that only Frontcast's archive can say of a season."""

import hashlib
import sqlite3
from contextlib import closing
from datetime import datetime


def scenes_by_token(folder, since):
    """Which scene each message was made for."""
    return dict(_deliveries(folder, "token", "1", since))


def token_of(folder, transport, payload):
    """Which message some bytes are, where nothing on the wire says."""
    sql = "SELECT token FROM deliveries WHERE transport = ? AND payload_sha256 = ? AND attempts ORDER BY id DESC"
    with closing(sqlite3.connect(folder / "frontcast.db")) as db:
        return db.execute(sql, [transport, hashlib.sha256(payload).hexdigest()]).fetchone()[0]


def skipped(folder, since):
    """The vessels' names, each with a scene that was not sent to it because it held no news."""
    return set(
        _deliveries(folder, "(SELECT name FROM vessels WHERE id = vessel_id)", "reason = 'no-news'", since)
    )


def _deliveries(folder, column, condition, since):
    if not (folder / "frontcast.db").exists():
        return []
    sql = f"""SELECT {column}, observed_at FROM advisories JOIN deliveries ON advisories.id = advisory_id
              WHERE observed_at >= ? AND {condition}"""
    with closing(sqlite3.connect(folder / "frontcast.db")) as db:
        return [(value, datetime.fromisoformat(at)) for value, at in db.execute(sql, [f"{since:%F}"])]

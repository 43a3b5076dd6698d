"""Vessels as rows of the `vessels` and `contacts` tables."""

import functools
import json
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import groupby
from operator import itemgetter
from typing import Any

from sqlite_utils import Database

from ..geo import Area, Position
from .checks import name_key
from .vessel import Contact, Vessel

_PLAIN = (
    *("name", "status", "mmsi", "imo", "call_sign", "home_port", "language", "range_nm", "region"),
    *("message_bytes", "message_parts", "chart_style", "monthly_budget", "reply_address", "pin"),
    *("wind_limit_kt", "wave_limit_m", "speed_kt", "fuel_l_h", "cfr", "hull_marking"),
)
_LISTS = ("groups", "species", "formats", "attachments", "send_days")


def read_vessels(db: Database, where: str = "1", parameters: Sequence[object] = ()) -> list[Vessel]:
    """The vessels that meet an SQL condition, in order of name.

    It is one statement, so a writer cannot come between a vessel and its contacts.
    """
    cursor = db.execute(
        f"""SELECT vessels.*, link, address FROM vessels JOIN contacts ON vessel_id = id
            WHERE {where} ORDER BY name_key, id, rank""",
        parameters,
    )
    columns = [description[0] for description in cursor.description]
    rows = (dict(zip(columns, row, strict=True)) for row in cursor)
    return [_vessel(same) for _, same in groupby(rows, itemgetter("id"))]


def _vessel(joined: Iterator[dict[str, Any]]) -> Vessel:
    rows = list(joined)
    row = rows[0]
    placed = row["position_at"] is not None
    fields = {column: row[column] for column in _PLAIN}
    fields.update((column, _array(row[column])) for column in _LISTS)
    return Vessel(
        id=row["id"],
        contacts=tuple(Contact(contact["link"], contact["address"]) for contact in rows),
        fahrenheit=bool(row["fahrenheit"]),
        shares_catches=bool(row["shares_catches"]),
        position=Position(row["latitude"], row["longitude"]) if placed else None,
        position_at=datetime.fromisoformat(row["position_at"]) if placed else None,
        area=Area(*_array(row["area"])) if row["area"] else None,
        layers=None if row["layers"] is None else _array(row["layers"]),
        **fields,
    )


@functools.lru_cache(maxsize=1024)
def _array(text: str) -> tuple[Any, ...]:
    return tuple(json.loads(text))


def write_vessel(db: Database, vessel: Vessel) -> int:
    """Store all but the position, and return the id. A contact that stays keeps its flag."""
    row = {column: getattr(vessel, column) for column in _PLAIN}
    row |= {column: json.dumps(getattr(vessel, column), ensure_ascii=False) for column in _LISTS}
    row |= {
        "fahrenheit": vessel.fahrenheit,
        "shares_catches": vessel.shares_catches,
        "area": json.dumps(vessel.area.bbox) if vessel.area else None,
        "layers": None if vessel.layers is None else json.dumps(vessel.layers),
        "name_key": name_key(vessel.name),
    }
    [(id,)] = db.execute(
        f"""INSERT INTO vessels (id, {", ".join(row)}) VALUES (?{", ?" * len(row)})
            ON CONFLICT (id) DO UPDATE SET {", ".join(f"{column} = excluded.{column}" for column in row)}
            RETURNING id""",
        [vessel.id, *row.values()],
    )
    former = db.execute("DELETE FROM contacts WHERE vessel_id = ? RETURNING link, address, flag", [id])
    flags = {Contact(link, address): flag for link, address, flag in former}
    db.conn.executemany(
        "INSERT INTO contacts (vessel_id, rank, link, address, flag) VALUES (?, ?, ?, ?, ?)",
        [
            (id, rank, contact.link, contact.address, flags.get(contact))
            for rank, contact in enumerate(vessel.contacts, start=1)
        ],
    )
    return int(id)

"""What a home has learnt from catches, as far as the vessels' consent of this moment lets it be used."""

import contextlib
import functools
import gzip
import json
import zlib
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

from ..config import FrontcastError
from ..fleet.vessel import Vessel
from ..intake.dates import stamp
from ..products.model import learnt_file
from ..products.model.learnt import Grounds, Learnt, grounds_of
from .home import Home

POOL = 0
"""In place of a vessel's id: what was learnt from the pooled catches, and shapes everybody's zones."""


@dataclass(frozen=True, slots=True)
class Kept:
    """A row of the table `learnt`."""

    learnt_at: datetime
    fingerprint: str
    """Changes with whatever it was learnt from."""
    learnt: Learnt


def sharing_vessels(home: Home) -> set[int]:
    """The vessels that have agreed. One that has been retired stays among them until it is told otherwise."""
    return {id for (id,) in home.db.execute("SELECT id FROM vessels WHERE shares_catches")}


def kept(home: Home, region: str, vessel_id: int = POOL) -> Kept | None:
    """What was last learnt. The pool's is void from the moment that a vessel in it withdraws."""
    sql = "SELECT learnt_at, fingerprint, data, pooled FROM learnt WHERE region = ? AND vessel_id = ?"
    for learnt_at, fingerprint, data, pooled in home.db.execute(sql, [region, vessel_id]).fetchall():
        if vessel_id != POOL or sharing_vessels(home).issuperset(json.loads(pooled)):
            with contextlib.suppress(
                FrontcastError, OSError, EOFError, zlib.error
            ):  # it will be learnt again
                return Kept(datetime.fromisoformat(learnt_at), fingerprint, _parsed(data))
    return None


def own_grounds(home: Home, region: str | None, vessel: Vessel) -> dict[str, Grounds]:
    """What a vessel's own catches have taught, which is for its own messages alone."""
    own = kept(home, region, vessel.id) if region and vessel.id else None
    return grounds_of(own.learnt) if own else {}


def keep(
    home: Home, region: str, vessel_id: int, learnt: Learnt, *, fingerprint: str, pooled: Collection[int]
) -> None:
    data = gzip.compress(learnt_file.to_bytes(learnt), mtime=0)
    row = [region, vessel_id, stamp(home.now()), fingerprint, json.dumps(sorted(pooled)), data]
    with home.transaction():
        home.db.execute("INSERT OR REPLACE INTO learnt VALUES (?, ?, ?, ?, ?, ?)", row)


@functools.lru_cache(maxsize=16)
def _parsed(data: bytes) -> Learnt:
    return learnt_file.from_text(gzip.decompress(data).decode(), "learnt")

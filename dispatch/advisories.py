"""Advisories in the archive, each with what it was made from."""

import dataclasses
import functools
import json
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime, timedelta
from importlib.metadata import version
from typing import Any

from ..config import InputError
from ..config.phrases import Phrase
from ..geo import Area, Position
from ..intake.dates import stamp
from ..products.model import geojson
from ..products.model.advisory import Advisory
from ..products.zones.striking import without_zones
from .home import Home
from .store.footprint import footprint
from .store.occasions import OccasionKey
from .store.records import append, load_blob, sha256, store_blob

# A swath's time is that of its pixels in the region, so it moves with the region's box. Orbits are further apart.
_SAME_SCENE_WITHIN = timedelta(minutes=30)


@dataclass(frozen=True, slots=True)
class Issue:
    """An archived advisory."""

    id: int
    region: str
    advisory: Advisory

    @property
    def key(self) -> OccasionKey:
        """The occasion on which it is sent."""
        return OccasionKey.of("advisory", self.region, stamp(self.advisory.observed_at))


@dataclass(frozen=True, slots=True)
class Packed:
    """An advisory as the archive keeps it. Packing takes time and no home, so a worker can do it."""

    geojson: bytes
    columns: dict[str, Any]


def pack(advisory: Advisory, *, fingerprint: str, settings: str, edited_from: int | None = None) -> Packed:
    measured = advisory.upwelling_verdict in ("found", "none")
    upwelled = [patch for patch in advisory.upwellings if patch.upwelled]
    columns = {
        "observed_at": stamp(advisory.observed_at),
        "fingerprint": fingerprint,
        "source_name": advisory.source.name,
        "source_sha256": advisory.source.sha256,
        "settings": settings,
        "version": version("frontcast"),
        "edited_from": edited_from,
        "unseen_share": advisory.unseen_share,
        "upwelling_verdict": advisory.upwelling_verdict,
        "upwelling_index_c": max((u.index_c for u in upwelled if u.index_c), default=None),
        "upwelling_area_km2": sum(u.area_km2 or 0 for u in upwelled) if measured else None,
        "bbox": json.dumps(advisory.area.bbox),
        "footprint": footprint(advisory),
    }
    return Packed(geojson.to_bytes(advisory), columns)


def keep(home: Home, region: str, packed: Packed) -> int:
    """Archive a packed advisory, unless one with its fingerprint is there. Returns the id."""
    row = packed.columns | {"region": region, "created_at": stamp(home.now())}
    with home.transaction():
        return find(home, region, row["fingerprint"]) or append(
            home.db, "advisories", row | {"geojson_sha256": store_blob(home.db, packed.geojson)}
        )


def store(
    home: Home,
    region: str,
    advisory: Advisory,
    *,
    fingerprint: str,
    settings: str,
    edited_from: int | None = None,
) -> Issue:
    """Archive an advisory and read it back, so that what is sent is what is archived."""
    packed = pack(advisory, fingerprint=fingerprint, settings=settings, edited_from=edited_from)
    return load(home, keep(home, region, packed))


def find(home: Home, region: str, fingerprint: str) -> int | None:
    sql = "SELECT id FROM advisories WHERE region = ? AND fingerprint = ?"
    return next((row[0] for row in home.db.execute(sql, [region, fingerprint]).fetchall()), None)


def load(home: Home, advisory_id: int) -> Issue:
    row = _row(home, advisory_id)
    return Issue(advisory_id, row["region"], _parse(load_blob(home.db, row["geojson_sha256"])))


def as_last_edited(home: Home, advisory_id: int) -> Issue:
    """An advisory without whatever the coordinator has struck out of it, or out of another analysis of its sea.

    A new release, setting or revised file thus never brings a false front back.
    """
    return load(home, last_edit(home, advisory_id))


def last_edit(home: Home, advisory_id: int) -> int:
    """The id of what `as_last_edited` gives."""
    row = _row(home, advisory_id)
    (edit,) = home.db.execute(
        """SELECT max(id) FROM advisories
           WHERE region = :region AND observed_at = :observed_at AND bbox = :bbox
           AND edited_from IS NOT NULL AND discarded = :discarded""",
        row,
    ).fetchone()
    return int(edit or advisory_id)


def extent(home: Home, advisory_id: int) -> tuple[Area, datetime]:
    """An advisory's area and the time observed, without reading its shapes."""
    row = _row(home, advisory_id)
    return Area(*json.loads(row["bbox"])), datetime.fromisoformat(row["observed_at"])


def to_send_again(home: Home, advisory_id: int) -> Issue:
    """What a message is made afresh from: its chart as last edited, or one that has replaced it if it was discarded."""
    row = _row(home, advisory_id)
    if not row["discarded"]:
        return as_last_edited(home, advisory_id)
    kept = [each for each in analyses_of_scene(home, advisory_id) if not is_discarded(home, each)]
    if not kept:
        raise InputError("Its chart has been discarded. Send another from Dispatch.")
    return as_last_edited(home, max(kept))


def newest(home: Home, region: str) -> Issue | None:
    """The region's latest sea, as the coordinator last left it."""
    return next((as_last_edited(home, each) for each in latest_analyses(home, region, limit=1)), None)


def latest_analyses(home: Home, region: str, *, limit: int = 50) -> list[int]:
    """The ids of a region's analyses, the latest sea first. A forecast, a wrong date or a discarded one is not that."""
    rows = home.db.execute(
        """SELECT id FROM advisories WHERE region = ? AND observed_at <= ? AND edited_from IS NULL AND NOT discarded
           ORDER BY observed_at DESC, id DESC LIMIT ?""",
        [region, stamp(home.now() + timedelta(1)), limit],
    )
    return [each for (each,) in rows]


def with_edits(home: Home, advisory_id: int) -> list[int]:
    """The ids of the analysis that an advisory is or was edited from, and then of all its edits."""
    rows = home.db.execute(
        """WITH RECURSIVE
               earlier (id) AS (VALUES (:id) UNION SELECT edited_from FROM advisories JOIN earlier USING (id)),
               later (id) AS (
                   SELECT min(id) FROM earlier UNION SELECT advisories.id FROM advisories JOIN later
                   ON edited_from = later.id AND region = :region AND observed_at = :observed_at)
           SELECT id FROM later ORDER BY id""",
        _row(home, advisory_id),
    )
    return [each for (each,) in rows]


def is_discarded(home: Home, advisory_id: int) -> bool:
    return bool(_row(home, advisory_id)["discarded"])


def set_discarded(home: Home, advisory_id: int, *, discarded: bool) -> None:
    """Take an analysis and its edits out of use, or back into it. The archive keeps them either way."""
    ids = ", ".join(map(str, with_edits(home, advisory_id)))
    home.db.execute(f"UPDATE advisories SET discarded = ? WHERE id IN ({ids})", [discarded])


def is_of_discarded_data(home: Home, advisory_id: int) -> bool:
    """Whether an advisory is discarded, or the chart that the last run made of the same file is."""
    row = _row(home, advisory_id)
    last = home.db.execute(
        """SELECT discarded FROM advisories JOIN runs ON advisory_id = advisories.id
           WHERE advisories.region = :region AND observed_at = :observed_at AND source_sha256 = :source_sha256
           ORDER BY runs.id DESC""",
        row,
    ).fetchone()
    return bool(row["discarded"] or (last and last[0]))


def week_before(home: Home, advisory_id: int) -> list[tuple[int, datetime]]:
    """The id and time of the region's last advisory on each of the seven days before, oldest first."""
    rows = home.db.execute(
        """SELECT id, observed_at FROM advisories WHERE region = :region AND NOT discarded
           AND observed_at >= date(:observed_at, '-7 days') AND observed_at < date(:observed_at)
           ORDER BY observed_at, id""",
        _row(home, advisory_id),
    ).fetchall()
    last = {time[:10]: (each, time) for each, time in rows}
    return [(last_edit(home, each), datetime.fromisoformat(time)) for each, time in last.values()]


def analyses_of_scene(home: Home, advisory_id: int) -> list[int]:
    """The ids of all that an advisory's region has made of its scene, itself included."""
    row = _row(home, advisory_id)
    return [other["id"] for other in _of_same_scene(home, row) if other["region"] == row["region"]]


def occasions_of_scene(home: Home, advisory_id: int) -> set[OccasionKey]:
    """Each occasion on which an advisory's sea may have gone, also under a region since renamed or split."""
    others = _of_same_scene(home, _row(home, advisory_id))
    return {OccasionKey.of("advisory", other["region"], other["observed_at"]) for other in others}


def _of_same_scene(home: Home, row: dict[str, Any]) -> list[dict[str, Any]]:
    area, at = extent(home, row["id"])
    others = home.db.query(
        "SELECT id, region, observed_at, bbox FROM advisories WHERE observed_at BETWEEN ? AND ?",
        [stamp(at - _SAME_SCENE_WITHIN), stamp(at + _SAME_SCENE_WITHIN)],
    )
    return [other for other in others if area.intersection(Area(*json.loads(other["bbox"])))]


def nearest(home: Home, position: Position, at: datetime) -> int | None:
    """The advisory that covers a position and lies nearest in time, within a day and a half."""
    rows = home.db.execute(
        """SELECT id, bbox FROM advisories WHERE observed_at BETWEEN ? AND ? AND NOT discarded
           ORDER BY abs(julianday(observed_at) - julianday(?)), id DESC""",
        [stamp(at + timedelta(days)) for days in (-1.5, 1.5, 0)],
    ).fetchall()
    return next((each for each, bbox in rows if Area(*json.loads(bbox)).contains(position)), None)


def strike_out(
    home: Home, issue: Issue, *, zones: Collection[int], fronts: Collection[int], by: str
) -> Issue:
    """Archive a copy without the zones and fronts at these indexes. The original is kept."""
    if not zones and not fronts:
        return issue
    edited = dataclasses.replace(
        without_zones(issue.advisory, zones),
        fronts=tuple(front for index, front in enumerate(issue.advisory.fronts) if index not in fronts),
    )
    struck = f"advisory {issue.id}: zones {sorted(zones)}, fronts {sorted(fronts)}"
    settings = _row(home, issue.id)["settings"]
    with home.transaction():
        counts = {"chart": issue.id, "zones": len(zones), "fronts": len(fronts)}
        home.audit(
            by, "strike out", Phrase("Chart %(chart)s. Zones: %(zones)s. Fronts: %(fronts)s.", **counts)
        )
        fingerprint = sha256(struck.encode())
        return store(
            home, issue.region, edited, fingerprint=fingerprint, settings=settings, edited_from=issue.id
        )


def _row(home: Home, advisory_id: int) -> dict[str, Any]:
    # As a float, since SQLite refuses a typed number too large for its integers.
    for row in list(home.db.query("SELECT * FROM advisories WHERE id = ?", [float(advisory_id)])):
        return row
    raise InputError("There is no advisory %(advisory_id)s in the archive.", advisory_id=advisory_id)


@functools.lru_cache(maxsize=4)
def _parse(data: bytes) -> Advisory:
    return geojson.from_geojson(json.loads(data))

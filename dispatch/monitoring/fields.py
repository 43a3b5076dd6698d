"""Fetching a region's other fields, and remembering which of them had to be left out."""

import json
import logging
import threading
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import TYPE_CHECKING, Any

from ...config.fields import FIELDS
from ...config.phrases import Phrase, joined
from ...geo import Area
from ...intake.dates import stamp
from ..home import Home
from ..store.records import read_mark, write_mark
from .health import Concern
from .sources import STAYS_AWAY_AFTER, Try

if TYPE_CHECKING:
    from ...products.sources.fields import Gathered

log = logging.getLogger(__name__)


def fetch_fields(
    home: Home, region: str, area: Area, near: datetime, stop: threading.Event | None = None
) -> dict[str, "Gathered"]:
    """Ask each field's sources for a scene's time, within the home's `fields_wait_seconds`."""
    from ...products.sources.fields import fetch_all
    from ...products.sources.pacing import Pace

    listed = home.settings.field_sources(region, home.folder)
    pace = Pace.within(home.settings.fields_wait_seconds, stop)
    fetched = fetch_all(listed, area, near, home.folder / "scenes" / region, now=home.now(), pace=pace)
    if fetched and not (stop and stop.is_set()):
        now = stamp(home.now())
        tries = {
            name: [now, each.used if each.series else None, dict(each.faults)]
            for name, each in fetched.items()
        }
        write_mark(home.db, f"fields tried {region}", json.dumps(tries))
    return fetched


def last_tries(home: Home, region: str) -> dict[str, Try]:
    """What came of each field, the last time that they were fetched."""
    tries = json.loads(read_mark(home.db, f"fields tried {region}") or "{}")
    return {name: Try(*values) for name, values in tries.items()}


def left_out(name: str, gathered: "Gathered") -> str:
    """A sentence on what a field lacks and why, or an empty string if it is whole."""
    if gathered.series and gathered.is_whole:
        return ""
    text = (
        Phrase("A field was partly left out: %(field)s.", field=FIELDS[name].title)
        if gathered.series
        else Phrase("A field was left out: %(field)s.", field=FIELDS[name].title)
    )
    return joined(" ", [text, *(joined(": ", fault) for fault in gathered.faults.items())])


def remember(home: Home, region: str, fetched: Mapping[str, "Gathered"]) -> None:
    now, before, states = stamp(home.now()), _remembered(home, region), {}
    for name, gathered in fetched.items():
        if lack := left_out(name, gathered):
            log.warning("%s", lack)
        if lack or gathered.faults:
            faults = joined(" ", [joined(": ", fault) for fault in gathered.faults.items()])
            since = min(now, before.get(name, {}).get("since", now))
            states[name] = {"left_out": bool(lack), "detail": lack or faults, "since": since}
    if states != before:
        write_mark(home.db, f"fields {region}", json.dumps(states))


def concerns(home: Home, region: str) -> Iterator[Concern]:
    """The concerns about a field: at once if it was left out, and if a source has failed for days."""
    if not (states := _remembered(home, region)):
        return
    for name in filter(states.__contains__, home.settings.field_sources(region, home.folder)):
        detail, since = states[name]["detail"], states[name]["since"]
        if states[name]["left_out"]:
            yield Concern("field-missing", region=region, detail=detail, since=since)
        elif since <= stamp(home.now() - STAYS_AWAY_AFTER):
            yield Concern("source-away", region=region, detail=detail, since=since)


def _remembered(home: Home, region: str) -> dict[str, dict[str, Any]]:
    return dict(json.loads(read_mark(home.db, f"fields {region}") or "{}"))

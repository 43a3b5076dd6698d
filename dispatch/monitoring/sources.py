"""What the last fetch learnt of a region's sources, so that one which stays away is noticed."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import TYPE_CHECKING, Any

from ...config.phrases import Phrase, joined
from ...config.sources import SourceSettings, default_sources
from ...intake.dates import stamp
from ..home import Home
from ..store.records import read_mark, write_mark
from .health import Concern

if TYPE_CHECKING:
    from ...products.sources import SourceChoice

STAYS_AWAY_AFTER = timedelta(days=2)


@dataclass(frozen=True, slots=True)
class Try:
    """What came of the last time that a list of sources was asked."""

    at: str | None
    used: str | None
    """The label or the full label of the source that served, if one did."""
    faults: Mapping[str, str]
    """By each source's full label."""

    def uses(self, source: SourceSettings) -> bool:
        return self.used in (source.label, source.full_label)


def listed(home: Home, region: str) -> list[SourceSettings]:
    """A region's sources, in order of preference."""
    return [
        source.within(home.folder) for source in home.settings.region(region).sources or default_sources()
    ]


def remember(home: Home, region: str, choice: "SourceChoice") -> None:
    now, before = stamp(home.now()), _remembered(home, region)["away"]
    away = {
        label: {"fault": fault, "since": min(now, before[label]["since"]) if label in before else now}
        for label, fault in choice.faults.items()
    }
    used = choice.source and choice.source.label
    known = {"used": used, "away": away, "at": now, "copy": choice.source and choice.source.full_label}
    write_mark(home.db, f"sources {region}", json.dumps(known))


def last_try(home: Home, region: str) -> Try | None:
    known = _remembered(home, region)
    if not (known["used"] or known["away"]):
        return None
    faults = {label: state["fault"] for label, state in known["away"].items()}
    return Try(known.get("at"), known.get("copy") or known["used"], faults)


def concerns(home: Home, region: str) -> Iterator[Concern]:
    """The concerns about a region's sources.

    A fall to another product is one at once. So is a source that has failed for days, though another stands in.
    """
    known = _remembered(home, region)
    if not known["away"]:
        return
    sources = listed(home, region)
    away = [
        (source, known["away"][source.full_label]) for source in sources if source.full_label in known["away"]
    ]
    if away and known["used"] not in (None, sources[0].label):
        text = Phrase(
            "The data come from %(used)s in place of %(best)s.", used=known["used"], best=sources[0].label
        )
        faults = [joined(": ", [source.full_label, state["fault"]]) for source, state in away]
        yield Concern(
            "fallback", region=region, detail=joined(" ", [text, *faults]), since=away[0][1]["since"]
        )
        return
    for source, state in away:
        if state["since"] <= stamp(home.now() - STAYS_AWAY_AFTER):
            detail = joined(": ", [source.full_label, state["fault"]])
            yield Concern("source-away", region=region, detail=detail, since=state["since"])


def _remembered(home: Home, region: str) -> dict[str, Any]:
    return dict(json.loads(read_mark(home.db, f"sources {region}") or '{"used": null, "away": {}}'))

"""A home learning from its own catch reports and archived fields."""

import functools
import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version

from ...geo import Area
from ...products.learning.hauls import month_number
from ...products.learning.lessons import FEWEST_RECORDS, learn
from ...products.learning.past_seas import PastSeas, in_small
from ...products.model.scene import Layer
from ...products.readers.logbook import Haul
from .. import advisories, learnt
from ..home import Home
from ..progress import Work
from ..store.records import ArchiveError, sha256
from .catches import look_up_satellite, placed_hauls

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Standing:
    """How many vessels share their catches, and how many catches that leaves to be pooled."""

    sharing: int
    shared: int
    private: int
    unusable: int
    """With no vessel, and so nobody's consent, or with no position."""


def standing(home: Home) -> Standing:
    counts = dict(
        home.db.execute(
            """SELECT (SELECT shares_catches FROM vessels WHERE id = vessel_id AND catches.latitude NOT NULL), count(*)
               FROM catches GROUP BY 1"""
        )
    )
    return Standing(len(learnt.sharing_vessels(home)), *(counts.get(key, 0) for key in (True, False, None)))


def learn_anew(home: Home, work: Work) -> None:
    """Learn again, for each region's pool and for each vessel alone, wherever the records or the consent changed."""
    look_up_satellite(home)
    fleet, sharing = placed_hauls(home), learnt.sharing_vessels(home)
    rules = repr((version("frontcast"), [species.model_dump() for species in home.species.values()]))
    for region in home.settings.regions:
        seas = functools.cache(functools.partial(_past_seas, home, region))
        for vessel_id, pooled, hauls in _learners(fleet, sharing, home.area(region)):
            if work.stop.is_set():
                return
            fingerprint, last = sha256(repr((rules, hauls)).encode()), learnt.kept(home, region, vessel_id)
            if (hauls or last) and not (last and last.fingerprint == fingerprint):
                work.report("analysing", 0, 0)
                lessons = learn(hauls, _months_of(hauls, seas), home.species, pool=vessel_id == learnt.POOL)
                learnt.keep(home, region, vessel_id, lessons, fingerprint=fingerprint, pooled=pooled)


def _learners(
    fleet: Mapping[int, Sequence[Haul]], sharing: set[int], area: Area | None
) -> Iterator[tuple[int, set[int], list[Haul]]]:
    """The pool and then each vessel: its id, the vessels pooled in it, and its hauls in an area."""
    inside = {
        vessel_id: [
            haul for haul in hauls if area is None or (haul.position and area.contains(haul.position))
        ]
        for vessel_id, hauls in fleet.items()
    }
    pooled = {vessel_id for vessel_id in sharing if inside.get(vessel_id)}
    yield learnt.POOL, pooled, [haul for vessel_id in sorted(pooled) for haul in inside[vessel_id]]
    for vessel_id, hauls in inside.items():
        yield vessel_id, set(), hauls if len(hauls) >= FEWEST_RECORDS else []


def _months_of(hauls: Sequence[Haul], seas: Callable[[int], list[Layer]]) -> PastSeas:
    return {month: layers for month in {month_number(haul.at) for haul in hauls} if (layers := seas(month))}


def _past_seas(home: Home, region: str, month: int) -> list[Layer]:
    """The analysed temperature of the clearest day in each half of a month."""
    rows = home.db.execute(
        """SELECT id, min(ifnull(unseen_share, 1)) FROM advisories
           WHERE region = :region AND observed_at > :month AND observed_at < :month || '-32' AND NOT discarded
           GROUP BY observed_at < :month || '-16'""",
        {"region": region, "month": f"{month // 12:04}-{month % 12 + 1:02}"},
    ).fetchall()
    layers = []
    for advisory_id, _ in rows:
        try:
            if field := advisories.load(home, advisory_id).advisory.field():
                layers.append(in_small(Layer(field.grid, field.values)))
        except ArchiveError as error:
            log.warning("A day's sea was not learnt from. %s", error)
    return layers

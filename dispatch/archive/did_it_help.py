"""Catches made near the zones that a vessel had been sent, beside those that it made elsewhere."""

from collections import defaultdict
from dataclasses import dataclass

from ...geo import KM_PER_NM, Position
from ...products.learning.benefit import Benefit, benefit
from ...products.readers.logbook import Haul
from ..home import Home
from ..outgoing.deliveries import BILLED, one_of
from .catches import HAUL_COLUMNS, haul_of
from .search import Period

# Our choices.
NEAR_NM, USUAL_NEAR_NM = (5, 10, 20, 50), 10
ZONES_HOLD_HOURS = 48


@dataclass(frozen=True, slots=True)
class Comparison:
    """What a period's catches say of the zones."""

    overall: Benefit
    by_species: dict[str, Benefit]
    left_out: int
    """Catches with no vessel or no position, or whose vessel had been sent no zone for their species."""
    with_effort: int


def compare(home: Home, period: Period, near_nm: float = USUAL_NEAR_NM) -> Comparison:
    """A blank haul counts for each species of which its vessel had zones, and has reported catches."""
    hauls: defaultdict[str, list[Haul]] = defaultdict(list)
    is_near: defaultdict[str, list[bool]] = defaultdict(list)
    used = {}
    for catch_id, species, zones, *columns in home.db.execute(_ADVISED.format(period=period.holds("at"))):
        haul = haul_of(columns)._replace(species=species)
        assert haul.position is not None
        angles = list(map(float, zones.split(",")))
        nearest_km = min(map(haul.position.distance_km, map(Position, angles[::2], angles[1::2])))
        hauls[species].append(haul)
        is_near[species].append(nearest_km <= near_nm * KM_PER_NM)
        used[catch_id] = bool(haul.effort)
    (total,) = home.db.execute(f"SELECT count(*) FROM catches WHERE {period.holds('at')}").fetchone()
    return Comparison(
        benefit([h for each in hauls.values() for h in each], [n for each in is_near.values() for n in each]),
        {species: benefit(hauls[species], is_near[species]) for species in sorted(hauls)},
        left_out=total - len(used),
        with_effort=sum(used.values()),
    )


_ADVISED = f"""
    SELECT catches.id, zones.species, group_concat(zones.latitude || ',' || zones.longitude), {HAUL_COLUMNS}
    FROM catches
    CROSS JOIN deliveries INDEXED BY deliveries_by_vessel ON deliveries.vessel_id = catches.vessel_id
        AND created_at BETWEEN strftime('%Y-%m-%dT%H:%M:%SZ', at, '-{ZONES_HOLD_HOURS} hours') AND at
        AND handed_over_at <= at AND NOT rehearsal AND {one_of(BILLED)}
    CROSS JOIN sent_zones AS zones ON delivery_id = deliveries.id AND (
        zones.species = catches.species OR catches.species = ''
        AND (catches.vessel_id, zones.species) IN (SELECT vessel_id, species FROM catches)
    )
    WHERE {{period}} AND catches.latitude NOT NULL GROUP BY catches.id, zones.species
"""

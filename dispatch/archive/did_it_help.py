"""Catches made near the zones that a vessel had been sent, beside those that it made elsewhere."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from ...geo import KM_PER_NM
from ...products.grids.sampling import Values, in_space
from ...products.learning.benefit import Benefit, benefit
from ...products.learning.hauls import positions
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
    rows = home.db.execute(_ADVISED.format(period=period.holds("at"))).fetchall()
    hauls = [haul_of(columns)._replace(species=species) for _, species, _, *columns in rows]
    is_near = _nearest_km(hauls, [zones for _, _, zones, *_ in rows]) <= near_nm * KM_PER_NM
    gave_effort = {row[0]: bool(haul.effort) for row, haul in zip(rows, hauls, strict=True)}
    (total,) = home.db.execute(f"SELECT count(*) FROM catches WHERE {period.holds('at')}").fetchone()

    def of_species(name: str) -> Benefit:
        own = [haul.species == name for haul in hauls]
        return benefit(list(compress(hauls, own)), is_near[own].tolist())

    return Comparison(
        benefit(hauls, is_near.tolist()),
        {name: of_species(name) for name in sorted({haul.species for haul in hauls})},
        left_out=total - len(gave_effort),
        with_effort=sum(gave_effort.values()),
    )


def _nearest_km(hauls: Sequence[Haul], zones: Sequence[str]) -> Values:
    """From each haul to the nearest of its zones, which are longitudes and latitudes in turn, between commas."""
    if not hauls:
        return np.zeros(0)
    counts = np.array([each.count(",") // 2 + 1 for each in zones])
    points = np.array(",".join(zones).split(","), np.float64).reshape(-1, 2)
    km = np.linalg.norm(in_space(points) - in_space(positions(hauls)).repeat(counts, axis=0), axis=1)
    return np.asarray(np.minimum.reduceat(km, counts.cumsum() - counts))


_ADVISED = f"""
    SELECT catches.id, zones.species, group_concat(zones.longitude || ',' || zones.latitude), {HAUL_COLUMNS}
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

"""Suitability as past catches correct it."""

from dataclasses import replace
from datetime import date

import numpy as np

from ..grids.sampling import Values, centres, sample_layer
from ..model.features import ZoneReason
from ..model.learnt import Grounds
from ..model.scene import Layer, Mask
from ..model.suitability import STEP, Suitability

_OFF_THE_GROUNDS = 0.3  # our choice: the best other water then still counts as worth a zone


def with_grounds(field: Suitability, grounds: Grounds, day: date, sst_c: Values, within: Mask) -> Suitability:
    """A field with some cells judged by past catches too. `sst_c` has the temperature of each of those cells."""
    months = day.month - 1 + (day.day - 15) / 30.5
    shares = (1 - np.abs((np.arange(12) - months + 6) % 12 - 6)).clip(0)
    in_season = Layer(grounds.grid, np.tensordot(shares, grounds.maps, 1).astype(np.float32))
    habit = np.nan_to_num(sample_layer(in_season, centres(field.grid, *np.nonzero(within))))
    off, on = either_way(
        grounds, field.values[within].astype(np.float64), habit, sst_c, float(shares @ grounds.trust)
    )
    values, paid = field.values.copy(), np.zeros_like(within)
    values[within], paid[within] = np.rint(np.maximum(off, on) / STEP) * STEP, on > off
    reasons: dict[ZoneReason, Mask] = {"catches": paid, **field.reasons}
    reasons["catches"] = reasons["catches"] | paid
    if grounds.caught_c:  # whatever the bands say, that is a right temperature there
        familiar = paid.copy()
        familiar[within] &= (sst_c >= grounds.caught_c[0]) & (sst_c <= grounds.caught_c[1])
        reasons["temperature"] = familiar | reasons.get("temperature", False)
    lately = None if field.lately is None else (field.lately + values - field.values).clip(0, 1)
    return replace(field, values=values, reasons=reasons, lately=lately)


def either_way(
    grounds: Grounds, bands: Values, habit: Values, sst_c: Values, trust: float
) -> tuple[Values, Values]:
    """What places are worth as mere water, and as grounds. Their suitability is the greater.

    With no trust the first is the bands and the second nothing. As trust grows, the grounds rise through the
    bands, even where those rule the species out, and the rest of the sea keeps its order beneath them.
    """
    paid = trust * habit * (1 - grounds.bands_weight * (1 - bands))
    if len(grounds.water_c):
        paid *= np.nan_to_num(np.interp(sst_c, grounds.water_c, grounds.water_factors), nan=1)
    return (1 - trust * (1 - _OFF_THE_GROUNDS)) * bands, paid

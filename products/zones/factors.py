"""From the things that speak for a place to its suitability."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..grids.sampling import Values
from ..model.features import ZoneReason
from ..model.scene import Mask

_WORTH_SAYING = 0.5  # our choice


class Factor(NamedTuple):
    """One thing that makes places better or worse for a species."""

    reason: ZoneReason | None
    """What a zone says where the factor is high. None for one that only holds places back."""
    values: Values
    """From 0 at its worst to 1 at its best. NaN where it is unknown, which counts as halfway."""
    weight: float = 1.0
    """The share of the suitability that a place loses at the worst. At 1, the factor can rule a place out."""
    where: Mask | bool = True
    """The places of which it speaks."""


def combined(factors: Iterable[Factor]) -> tuple[Values, dict[ZoneReason, Mask]]:
    """The suitability that some factors give, from 0 to 1, and where each reason holds, the weightiest first.

    It is their product, so that nothing makes up for water in which the fish cannot live.
    """
    product: Values = np.ones(())
    reasons: dict[ZoneReason, Mask] = {}
    for reason, values, weight, where in sorted(factors, key=lambda factor: -factor.weight):
        product = product * (1 - where * weight * (1 - np.where(np.isnan(values), 0.5, values)))
        if reason:
            reasons[reason] = reasons.get(reason, False) | (where & (values > _WORTH_SAYING))
    return product, {reason: holds & (product > 0) for reason, holds in reasons.items()}

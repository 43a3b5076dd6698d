"""What the chart and the bulletin both say, in the vessel's language and units."""

from .words import (
    CAUTIONS,
    COMPASS,
    MOSTLY_UNSEEN,
    REASONS,
    VALIDITY,
    Words,
    compass,
    data_age,
    days_older,
    drift,
    motion,
    percent,
    valid_until,
)

__all__ = [
    "CAUTIONS",
    "COMPASS",
    "MOSTLY_UNSEEN",
    "REASONS",
    "VALIDITY",
    "Words",
    "compass",
    "data_age",
    "days_older",
    "drift",
    "motion",
    "percent",
    "valid_until",
]

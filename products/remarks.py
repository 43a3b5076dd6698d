"""What the coordinator should know before trusting an advisory."""

import logging
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

from ..config.phrases import Phrase, counted
from .model.advisory import Advisory

if TYPE_CHECKING:  # it would load every reader
    from .model.surroundings import Surroundings

log = logging.getLogger(__name__)

# All are our choices.
_COARSE_KM = 15.0
LITTLE_SEEN = 0.1  # of the sea, on the day itself


def cautions(
    advisory: Advisory,
    surroundings: "Surroundings",
    *,
    cloud_masked: bool,
    had_earlier: bool,
    ekman_m2_s: float | None,
) -> tuple[str, ...]:
    """The remarks on an advisory, the gravest first. The Ekman transport is that of the whole coast."""
    if advisory.unseen_share == 1:
        return (Phrase("The sea was not seen: cloud or missing data covers the whole area."),)
    return (
        *_about_cover(advisory),
        *_about_source(advisory, cloud_masked),
        *_about_drift(advisory, had_earlier),
        *_about_upwelling(advisory, ekman_m2_s),
        *surroundings.remarks,
    )


def warn_if_dated_ahead(advisory: Advisory, now: datetime) -> None:
    """Warn of data that is dated in the future.

    A daily grid is stamped with its noon, so up to a day ahead is no fault.
    """
    if advisory.observed_at > now + timedelta(days=1):
        log.warning(
            "The data is dated %s, which is still to come, so messages will show it as fresh. "
            "Check its date and this machine's clock.",
            advisory.observed_at.date(),
        )


def _about_cover(advisory: Advisory) -> Iterator[str]:
    unseen, filled = advisory.unseen_share or 0, advisory.filled_share
    fresh, day = 1 - unseen - filled, f"{advisory.observed_at:%Y-%m-%d}"
    if fresh < 0.0001:
        yield Phrase("The sea was not seen on %(day)s. All that is shown is filled in.", day=day)
    elif fresh < LITTLE_SEEN and filled:
        yield Phrase(
            "Only %(fresh)s of the sea was seen on %(day)s. The rest of what is shown is filled in.",
            fresh=f"{max(fresh, 0.01):.0%}",
            day=day,
        )
    if unseen >= 0.3:
        yield Phrase(
            "%(unseen)s of the sea was not seen. There may be fronts and upwelling there.",
            unseen=f"{min(unseen, 0.99):.0%}",
        )
    if filled >= 0.01 and advisory.oldest_fill_days:
        hours = advisory.oldest_fill_days * 24
        yield Phrase(
            "%(filled)s of the sea is filled in from scenes up to %(hours)s hours older.",
            filled=f"{filled:.0%}",
            hours=f"{hours:.0f}",
        )
    elif filled >= 0.01:
        yield Phrase("%(filled)s of the sea was not seen, and is estimated.", filled=f"{filled:.0%}")


def _about_source(advisory: Advisory, cloud_masked: bool) -> Iterator[str]:
    source = advisory.source
    if source.kind == "simulated":
        yield Phrase("This sea is SIMULATED. Do not fish by it.")
    elif source.kind == "modelled":
        yield Phrase("The source is a model, not an observation.")
    elif source.kind == "gap-filled":
        yield Phrase(
            "The source is gap-filled: under cloud it shows interpolation, and its fronts are softened."
        )
    if not cloud_masked:
        yield Phrase("The source has no cloud mask, so some fronts may be the edges of thin cloud.")
    if source.span_days > 1:
        yield counted(
            "The source is a mean over %(n)s day, so its fronts are blurred.",
            "The source is a mean over %(n)s days, so its fronts are blurred.",
            n=round(source.span_days),
        )
    if (advisory.resolution_km or 0) >= _COARSE_KM:
        yield Phrase(
            "Pixels of %(resolution_km)s km are too coarse to place a front near the coast.",
            resolution_km=f"{advisory.resolution_km:.0f}",
        )


def _about_drift(advisory: Advisory, had_earlier: bool) -> Iterator[str]:
    if advisory.vectors:
        if advisory.source.kind == "gap-filled":
            yield Phrase(
                "Gap-filled sources understate drift: the patterns may have drifted faster than shown."
            )
    elif advisory.source.span_days > 1:
        yield Phrase(
            "No pattern drift is shown, because it cannot be measured from a mean over several days."
        )
    elif had_earlier:
        yield Phrase(
            "No pattern drift is shown, because no pattern could be followed from the earlier scene."
        )
    else:
        yield Phrase("No pattern drift is shown, because there is no usable scene from the 72 hours before.")


def _about_upwelling(advisory: Advisory, ekman_m2_s: float | None) -> Iterator[str]:
    upwelled = [patch for patch in advisory.upwellings if patch.upwelled]
    if advisory.upwelling_verdict is None and advisory.upwellings:
        yield Phrase(
            "The cold coastal water is not called upwelling, because neither the wind nor the season says so. "
            "If this coast upwells now, give a wind file, or add the coast to upwelling.toml."
        )
    elif advisory.upwelling_verdict is None:
        yield Phrase(
            "The area reaches too little way off the coast to judge upwelling. Take in 100 km or more."
        )
    if not advisory.upwellings and ekman_m2_s is not None:
        yield Phrase(
            "No upwelling is shown. The Ekman transport on this coast is %(transport)s m2/s offshore."
            if ekman_m2_s > 0
            else "No upwelling is shown. The Ekman transport on this coast is %(transport)s m2/s onshore.",
            transport=f"{abs(ekman_m2_s):.2f}",
        )
    if advisory.earlier_at and upwelled and upwelled[0].advance_km is None:
        yield Phrase("The upwelling's growth is not shown: the two scenes share too little clear coast.")
    if any((upwelling.ekman_m2_s or 0) < 0 for upwelling in upwelled):
        yield Phrase(
            "The wind drives water toward a cold coast: that upwelling is fading, or has another cause."
        )

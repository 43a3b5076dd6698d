"""What a vessel asks of the encoder, and what it gets."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Literal

from ..config.links import Format, Link
from ..geo import Area, Place, Position
from ..products.advisory import WholeRegion
from ..templates import Language


@dataclass(frozen=True, slots=True)
class Order:
    """Everything besides the advisory that shapes a message. Equal orders give equal bytes."""

    format: Format
    link: Link | None = None
    budget: int | None = None
    """The most that one part may hold, as the link counts it. Unset, it is the link's usual size."""
    parts: int = 1
    """How many messages the advisory may be spread over (binary only)."""
    tolerance_km: float | None = None
    """Send the fewest bytes that keep the mean position error within this (binary only)."""
    area: Area | None = None
    position: Position | None = None
    """The vessel's own. What lies near it comes first, and bearings are given from it."""
    port: Place | None = None
    """Where bearings are given from when the position is not known."""
    whole_region: WholeRegion | None = None
    species: tuple[str, ...] = ()
    """Whose zones to send. Empty means all."""
    issued_at: datetime | None = None
    """The time against which the data's age is stated. Unset, it is now."""
    language: Language = "en"
    fahrenheit: bool = False
    title: str = ""
    """The region's name."""
    vessel: str = ""
    note: str = ""
    """The coordinator's own words."""
    places: tuple[Place, ...] = ()
    style: Literal["colour", "mono"] = "colour"
    paper: Literal["a4", "letter"] = "a4"
    templates: Path | None = None
    """A folder whose templates replace the shipped ones of the same name."""

    @property
    def limit(self) -> int | None:
        """The most that `measure` may give for one part, or None where nothing limits it."""
        if self.link is None:
            return self.budget
        return self.link.usual_size if self.budget is None else min(self.budget, self.link.limit)

    def measure(self, payload: bytes) -> int:
        """A payload's size as the link counts it."""
        return len(payload) if self.link is None else self.link.carried(payload, self.format)

    def fits(self, payload: bytes) -> bool:
        return self.limit is None or self.measure(payload) <= self.limit


@dataclass(frozen=True, slots=True)
class Message:
    """The bytes for one order."""

    parts: tuple[bytes, ...]
    """One payload for each mail. Text and armour are ASCII, with line feeds."""
    dropped: Mapping[str, int] = field(default_factory=dict)
    """How many features of each kind ("isotherm", "front", ...) were left out to fit."""
    error_km: float | None = None
    """The mean distance between the lines sent and the lines analysed."""

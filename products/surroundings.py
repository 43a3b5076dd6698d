"""What is known of a region besides its temperature."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from ..config.species import Catalogue, load_species
from ..geo import Area
from .advisory import ClosedArea
from .closed_areas import read_closed_areas
from .readers import read_chlorophyll, read_depth, read_wind
from .scene import Layer


@dataclass(frozen=True, eq=False, kw_only=True)
class Surroundings:
    """What `analyse` may use besides temperature. `read_surroundings` reads it from files."""

    chlorophyll: Layer | None = None
    """In milligrams for each cubic metre."""
    depth: Layer | None = None
    """In metres, positive down."""
    wind: tuple[Layer, Layer] | None = None
    """East and north, in metres a second."""
    closed: tuple[ClosedArea, ...] = ()
    species: Catalogue = field(default_factory=load_species)


def read_surroundings(
    area: Area,
    near: datetime,
    *,
    chlorophyll: Path | None = None,
    depth: Path | None = None,
    wind: Path | None = None,
    closed: Path | None = None,
    species: Path | None = None,
) -> Surroundings:
    """Whichever of the files are given, within an area and nearest to a time."""
    return Surroundings(
        chlorophyll=read_chlorophyll(chlorophyll, area, near) if chlorophyll else None,
        depth=read_depth(depth, area) if depth else None,
        wind=read_wind(wind, area, near) if wind else None,
        closed=read_closed_areas(closed) if closed else (),
        species=load_species(species),
    )

"""Reading the files that say what is known of a region besides its temperature."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from os import PathLike
from pathlib import Path

from ...config.phrases import Phrase
from ...config.species import load_species
from ...config.upwelling import load_coasts
from ...config.waters import WatersSettings
from ...geo import Area
from ..model.learnt import grounds_of
from ..model.learnt_file import read_learnt
from ..model.surroundings import Surroundings
from .fields import Field, Wanted, read_field
from .legal_waters import read_legal_waters

Files = Path | Sequence[Path] | None


def read_surroundings(
    area: Area,
    near: datetime,
    *,
    chlorophyll: Files = None,
    depth: Files = None,
    wind: Files = None,
    closed: Path | None = None,
    species: Path | None = None,
    coasts: Path | None = None,
    sea_level: Files = None,
    model: Files = None,
    waves: Files = None,
    fields: Mapping[str, Files] | None = None,
    waters: Sequence[WatersSettings] = (),
    learnt: Path | None = None,
) -> Surroundings:
    """Whichever of the files are given, within an area and nearest to a time.

    Each field is one file or several. `fields` gives any of them by its name in `config.fields`.
    `waters` are more files of closed areas, or of permitted ones, with their terms. `learnt` is what
    `frontcast learn` wrote.
    """
    named = {
        "chlorophyll": chlorophyll,
        "depth": depth,
        "wind": wind,
        "sea_level": sea_level,
        "model": model,
        "waves": waves,
    }
    series: Field = {}
    for name, files in {**named, **(fields or {})}.items():
        if files:
            paths = [Path(files)] if isinstance(files, str | PathLike) else files
            series |= read_field(Wanted(name, area, near), paths)
    catalogue, plain = load_species(species), [WatersSettings(file=closed)] if closed else []
    legal = read_legal_waters([*plain, *waters], area, near.date(), catalogue)
    taught = grounds_of(read_learnt(learnt)) if learnt else {}
    grounds = {
        name: each for name, each in taught.items() if name in catalogue and area.intersection(each.grid.area)
    }
    unused = [
        Phrase("What was learnt of %(name)s was not used: its grounds lie in another sea.", name=name)
        if name in catalogue
        else Phrase("What was learnt of %(name)s was not used: it is not among the species.", name=name)
        for name in taught
        if name not in grounds
    ]
    return Surroundings(
        closed=tuple(legal.closed),
        permitted=tuple(legal.permitted),
        remarks=(*legal.remarks, *unused),
        species=catalogue,
        coasts=load_coasts(coasts),
        grounds=grounds,
    ).with_series(series, near)

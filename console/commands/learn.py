"""`frontcast learn`."""

import contextlib
import logging
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...config import InputError
from ..options import BboxOption, OutputOption, refuse_to_overwrite
from ..reading_flags import with_reading_flags

if TYPE_CHECKING:
    from ...config.species import SpeciesCatalogue
    from ...geo import Area
    from ...products.readers import ReadOptions
    from ...products.readers.logbook import Haul

app = typer.Typer()
log = logging.getLogger(__name__)


@app.command()
@with_reading_flags
def learn(
    logbook: Annotated[
        Path, typer.Argument(help="CSV or xlsx, with the columns date, species, kg, latitude and longitude.")
    ],
    output: OutputOption,
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="SST_FILE", help="Sea temperatures of the logbook's days.")
    ] = None,
    bbox: BboxOption = None,
    species: Annotated[
        Path | None, typer.Option("--species-file", metavar="FILE", help="Your own species, as TOML.")
    ] = None,
    *,
    reading: "ReadOptions",
) -> None:
    """Learn from a logbook where and in what water each species is caught, for `analyse --learnt`."""
    from ...config.species import load_species
    from ...geo import Area
    from ...intake.files import write_whole
    from ...products.learning import lessons
    from ...products.learning.hauls import fished_area, positions
    from ...products.learning.past_seas import is_of_use, with_temperatures
    from ...products.learning.wording import in_words
    from ...products.model import learnt_file
    from ...products.sources.scenes import each_scene

    refuse_to_overwrite(output, [logbook, species, *(files or ())])
    catalogue = load_species(species)
    hauls, vessels = _usable_hauls(logbook, catalogue, Area.parse(bbox) if bbox else None)
    days, area = {haul.at.toordinal() for haul in hauls}, fished_area(positions(hauls))
    scenes = each_scene(files, area, reading, lambda at, span: is_of_use(days, at, span)) if files else ()
    hauls, seas = with_temperatures(hauls, scenes)
    if files and not seas:
        log.warning("No file shows the logbook's sea on any of its days, so none was used.")
    learnt = lessons.learn(hauls, seas, catalogue, pool=vessels > 1)
    write_whole(output, learnt_file.to_bytes(learnt), private=True)
    for name, lesson in learnt.items():
        print(f"{name}: {lesson.records:,} records, {lesson.first} to {lesson.last}. {in_words(lesson)}")
    if vessels > 1:
        print(
            f"The logbook names {vessels} vessels. Only places where three or more fished were learnt from."
        )
    else:
        print(
            f"Nothing was pooled, so {output} shows the logbook's grounds. Keep it as private as the logbook."
        )


def _usable_hauls(
    logbook: Path, catalogue: "SpeciesCatalogue", area: "Area | None"
) -> tuple[list["Haul"], int]:
    """The hauls that can be learnt from, under the catalogue's names, and how many vessels the logbook names.

    What is left out is logged. A vessel spelt in two ways must not count as two.
    """
    from ...config.species import find_species
    from ...fleet.checks import name_key
    from ...products.readers.logbook import read_logbook

    hauls = read_logbook(logbook)
    if not any(haul.kg for haul in hauls):
        raise InputError("%(path)s holds only blank hauls. Add those that caught something.", path=logbook)
    names, vessels = {"": ""}, {name: name_key(name) for name in {haul.vessel for haul in hauls}}
    for spelling in {haul.species for haul in hauls} - {""}:
        with contextlib.suppress(InputError):
            names[spelling] = find_species(catalogue, spelling).name
    tomorrow = datetime.now(UTC) + timedelta(days=1)
    named = set(vessels.values()) - {""}
    unknown = ", ".join(map(repr, sorted({haul.species for haul in hauls} - names.keys())[:10]))
    for why, is_usable in {
        "they have no position": lambda haul: haul.position,
        "they are dated in the future": lambda haul: haul.at < tomorrow,
        "they lie outside --bbox": lambda haul: area is None or area.contains(haul.position),
        "they name no vessel, and others do": lambda haul: vessels[haul.vessel] or len(named) < 2,
        f"their species ({unknown}) is not known, and needs --species-file": lambda haul: (
            haul.species in names
        ),
    }.items():
        kept = list(filter(is_usable, hauls))
        if not any(haul.species for haul in kept):
            raise InputError("No catch in %(path)s can be learnt from, since %(why)s.", path=logbook, why=why)
        if len(kept) < len(hauls):
            log.warning("Rows left out, since %s: %d.", why, len(hauls) - len(kept))
        hauls = kept
    return [haul._replace(species=names[haul.species], vessel=vessels[haul.vessel]) for haul in hauls], len(
        named
    )

"""`frontcast reprocess`."""

import contextlib
from pathlib import Path
from typing import Annotated

import typer

from ...config import FrontcastError
from ..options import COMMAND_LINE, HomeOption, ScaleOption, UnitsOption, VariableOption, text_option
from .archive import First, Last, Region

app = typer.Typer()


@app.command()
def reprocess(
    folder: Annotated[Path, typer.Argument(help="Old sea temperature files. Subfolders are searched too.")],
    region: Region = None,
    first: First = None,
    last: Last = None,
    workers: Annotated[
        int | None, typer.Option(min=1, max=61, metavar="N", help="How many of this machine's cores to use.")
    ] = None,
    scheduler: Annotated[
        str | None, text_option("--scheduler", "ADDRESS", "Use this Dask cluster instead.")
    ] = None,
    variable: VariableOption = None,
    units: UnitsOption = None,
    scale: ScaleOption = None,
    home: HomeOption = None,
) -> None:
    """Archive an advisory for each day in a folder of old files. Nothing is sent. Run it again to resume."""
    from ...config.dates import parse_day
    from ...dispatch.archive.search import Period
    from ...dispatch.home import Home
    from ...dispatch.recipe import Recipe
    from ...dispatch.reprocess import run
    from ...dispatch.reprocess.crew import Crew, LocalCrew
    from ...products.readers import ReadOptions
    from ..terminal import shown_work

    period = Period(parse_day(first) if first else None, parse_day(last) if last else None)
    options = ReadOptions(variable, units, None, scale)
    with Home.open(home, rehearse=True) as opened, shown_work() as work:
        region = opened.the_region(region)
        crew: Crew
        if scheduler is None:
            crew = LocalCrew(workers or work.processes)
        else:
            from ...dispatch.reprocess.cluster import ClusterCrew

            needed = [folder.absolute(), *Recipe.of(opened, region).layers.values()]
            crew = ClusterCrew(scheduler, [path for path in needed if path.exists()])
        with contextlib.closing(crew):
            tally = run.reprocess(opened, folder, region, crew, period, options, by=COMMAND_LINE, work=work)
    print(tally)
    if tally.failed:
        raise FrontcastError("Some days have no advisory. Mend what the warnings name, and run this again.")

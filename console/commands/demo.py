"""`frontcast demo` and `frontcast serve`."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...config import InputError
from ..options import (
    BboxOption,
    DateOption,
    FilesArgument,
    HomeOption,
    PortOption,
    ScaleOption,
    UnitsOption,
    VariableOption,
    text_option,
)

if TYPE_CHECKING:
    from ...geo import Area
    from ...products.model.scene import Scene
    from ...products.model.series import Series
    from ...products.readers import ReadOptions

app = typer.Typer()
log = logging.getLogger(__name__)

_PORT = 8470


@app.command()
def demo(
    files: FilesArgument = None,
    day: DateOption = None,
    live: Annotated[bool, typer.Option("--live", help="Fetch real data, for Galicia or --bbox.")] = False,
    serve: Annotated[bool, typer.Option("--serve", help="Then open the console on it.")] = False,
    port: PortOption = _PORT,
    bbox: BboxOption = None,
    variable: VariableOption = None,
    units: UnitsOption = None,
    scale: ScaleOption = None,
    home: HomeOption = None,
) -> None:
    """Rehearse a whole day on a made-up fleet, in ./frontcast-demo. With no file, the sea is simulated."""
    from ...dispatch.demo import run_demo
    from ...dispatch.home import Home
    from ...dispatch.outgoing import deliveries
    from ...dispatch.transports import rehearsal
    from ...geo import Area
    from ...intake.dates import parse_day
    from ...products.readers import ReadOptions
    from ..advisory_summary import summarise
    from ..reports import tally
    from ..terminal import shown_work

    if files and live:
        raise InputError("--live fetches its own data. Give either files or --live.")
    options = ReadOptions(variable=variable, units=units, day=parse_day(day) if day else None, scale=scale)
    with shown_work() as work:
        work.report("fetching" if live else "analysing", 0, 0)
        scenes, series = _sea(files, Area.parse(bbox) if bbox else None, options, live=live)
        shown = run_demo(home or Path("frontcast-demo"), scenes, work, live=live, series=series)
    advisory = shown.issue.advisory
    for warning in advisory.warnings:
        log.warning("%s", warning)
    if advisory.source.kind == "simulated":
        print("SIMULATED data: this is not the real sea.\n")
    print(summarise(advisory), end="\n\n")
    with Home.open(shown.folder, rehearse=True) as opened:
        print(tally(deliveries.select(opened), opened.settings.currency))
        print("This was a rehearsal: nothing left this machine.\n")
        places = {
            **shown.files,
            "Messages": rehearsal.vessels_folder(opened),
            "Receipts": rehearsal.inbox_folder(opened),
        }
    for label, path in places.items():
        print(f"{label:<11}{path}")
    if serve:
        from ..serving import serve_home

        serve_home(shown.folder, "127.0.0.1", port, rehearse=True)


def _sea(
    files: list[Path] | None, area: "Area | None", options: "ReadOptions", *, live: bool
) -> tuple[list["Scene"], Mapping[str, "Series"]]:
    """The scenes, and the other fields if the sea is simulated."""
    from datetime import UTC, datetime, time, timedelta

    from ...config.sources import default_sources
    from ...intake.files import cache_folder
    from ...products import simulation
    from ...products.sources import choose
    from ...products.sources.scenes import read_scenes

    now = datetime.now(UTC)
    if live:
        area = area or simulation.AREA
        files = choose(
            default_sources(), area, cache_folder() / "demo", now=now, day=options.day, history_days=2
        ).files()
    if files:
        return read_scenes(files, area, options=options), {}
    if area is not None:
        raise InputError("The simulated sea lies off Galicia. Use --bbox with a file, or with --live.")
    last_night = datetime.combine(options.day or (now - timedelta(hours=5)).date(), time(3), UTC)
    simulated = simulation.simulate(last_night)
    return list(simulated.scenes), simulated.surroundings.series


@app.command()
def serve(
    port: PortOption = _PORT,
    host: Annotated[str, text_option("--host", "ADDRESS", "Where the console listens.")] = "127.0.0.1",
    proxy: Annotated[
        str | None,
        text_option(
            "--proxy", "ADDRESS", "The IP address of an HTTPS proxy whose X-Forwarded headers are trusted."
        ),
    ] = None,
    home: HomeOption = None,
) -> None:
    """Run the console, the schedule, the sender and the receipt reader, until stopped."""
    from ..serving import serve_home

    serve_home(home, host, port, proxy=proxy)

"""`frontcast init`, `run`, `notice` and `doctor`."""

import logging
from typing import Annotated

import typer

from ...config import FrontcastError, InputError
from ..options import (
    COMMAND_LINE,
    BboxOption,
    DateOption,
    FilesArgument,
    HomeOption,
    ScaleOption,
    UnitsOption,
    VariableOption,
    text_option,
)
from ..station_options import SatelliteOption, StationOption, TleOption, YearOption, station_settings

app = typer.Typer()
log = logging.getLogger(__name__)

Hold = Annotated[bool, typer.Option("--hold", help="Send nothing until `frontcast outbox release`.")]


@app.command()
def init(
    bbox: BboxOption = None,
    region: Annotated[str, text_option("--region", "NAME", "The region's name.")] = "main",
    home: HomeOption = None,
) -> None:
    """Make a new home with one region, in rehearsal mode."""
    from ...dispatch.home import SETTINGS_FILE, Home
    from ...geo import Area

    folder = Home.create(home, Area.parse(bbox) if bbox else None, region=region)
    print(f"Made a home in {folder}. Its settings are in {SETTINGS_FILE} there.")
    if not bbox:
        print("Its region is whatever your files cover. To fetch data on a schedule, give the region a bbox.")
    print("It rehearses: no mail leaves this machine until you set a mail server.")
    print("Next: `frontcast fleet import FILE`, then `frontcast run`.")


@app.command()
def run(
    files: FilesArgument = None,
    day: DateOption = None,
    regions: Annotated[
        list[str] | None, text_option("--region", "NAME", "Only this region. Repeatable.")
    ] = None,
    note: Annotated[str, text_option("--note", "TEXT", "Your own words, added to each message.")] = "",
    hold: Hold = False,
    variable: VariableOption = None,
    units: UnitsOption = None,
    scale: ScaleOption = None,
    tle: TleOption = None,
    year: YearOption = None,
    satellite: SatelliteOption = None,
    station: StationOption = None,
    home: HomeOption = None,
) -> None:
    """One cycle: analyse, encode, send, read receipts. Safe to repeat. With no file, fetch the newest data."""
    from ...config.dates import parse_day
    from ...dispatch.cycle import Request, run_cycle
    from ...dispatch.home import Home
    from ...products.readers import ReadOptions
    from ..reports import tell_of_cycle
    from ..terminal import shown_work

    flags = (station, tle, year, satellite)
    receiver = station_settings(station, tle=tle, year=year, satellite=satellite) if any(flags) else None
    options = ReadOptions(variable, units, parse_day(day) if day else None, scale, receiver)
    with Home.open(home) as opened:
        since = opened.now()
        with shown_work() as work:
            cycle = run_cycle(
                opened, Request(files or (), options, regions or (), note=note, hold=hold), work
            )
        tell_of_cycle(opened, cycle, since)
    if cycle.problems:
        raise FrontcastError("\n".join(cycle.problems))


@app.command()
def notice(
    text: Annotated[str, typer.Argument(help="The words to send.")],
    vessels: Annotated[
        list[str] | None, text_option("--vessel", "VESSEL", "To this vessel. Repeatable.")
    ] = None,
    groups: Annotated[list[str] | None, text_option("--group", "NAME", "To this group. Repeatable.")] = None,
    hold: Hold = False,
    home: HomeOption = None,
) -> None:
    """Send plain words, with no chart, to every vessel at sea or to those named."""
    from ...config.spelling import folded
    from ...dispatch.desk.actions import queue_notice
    from ...dispatch.home import Home
    from ..reports import exchange_and_tell

    with Home.open(home) as opened:
        at_sea = [vessel for vessel in opened.registry.vessels() if vessel.status == "at-sea"]
        chosen = [opened.registry.find(name) for name in vessels or ()] if vessels or groups else at_sea
        for group in groups or ():
            if not (members := [v for v in at_sea if folded(group) in map(folded, v.groups)]):
                raise InputError(f"No vessel at sea is in the group '{group}'. See `frontcast fleet list`.")
            chosen += members
        since = opened.now()
        queue_notice(opened, text, chosen, by=COMMAND_LINE, hold=hold)
        exchange_and_tell(opened, since)


@app.command()
def doctor(
    sources: Annotated[bool, typer.Option(help="Fetch each region's newest data.")] = True,
    home: HomeOption = None,
) -> None:
    """Check the settings, the fleet, the data sources and the mail servers. Nothing is sent."""
    from ...dispatch.doctor import examine
    from ...dispatch.home import Home

    faults = 0
    with Home.open(home) as opened:
        for check in examine(opened, sources=sources):
            print(f"{check.verdict:<8} {check.subject}: {check.text}", flush=True)
            faults += check.verdict == "fault"
    if faults:
        raise typer.Exit(1)

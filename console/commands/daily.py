"""`frontcast init`, `run`, `notice` and `doctor`."""

from typing import TYPE_CHECKING, Annotated

import typer

from ...config import FrontcastError, InputError
from ..options import COMMAND_LINE, BboxOption, FilesArgument, HomeOption, text_option
from ..reading_flags import with_reading_flags

if TYPE_CHECKING:
    from ...products.readers import ReadOptions

app = typer.Typer()

Hold = Annotated[bool, typer.Option("--hold", help="Send nothing until `frontcast outbox release`.")]


@app.command()
def init(
    bbox: BboxOption = None,
    region: Annotated[str, text_option("--region", "NAME", "The region's name.")] = "main",
    home: HomeOption = None,
) -> None:
    """Make a new home with one region, in rehearsal mode."""
    from ...config.home_folder import SETTINGS_FILE
    from ...dispatch.home import Home
    from ...geo import Area

    folder = Home.create(home, Area.parse(bbox) if bbox else None, region=region)
    print(f"Made a home in {folder}. Its settings are in {SETTINGS_FILE} there.")
    if not bbox:
        print("Its region is whatever your files cover. To fetch data on a schedule, give the region a bbox.")
    print("It rehearses: no mail leaves this machine until you go live.")
    print("Next: `frontcast fleet import FILE`, then `frontcast run`. Or do it all in `frontcast serve`.")


@app.command()
@with_reading_flags
def run(
    files: FilesArgument = None,
    regions: Annotated[
        list[str] | None, text_option("--region", "NAME", "Only this region. Repeatable.")
    ] = None,
    note: Annotated[str, text_option("--note", "TEXT", "Your own words, added to each message.")] = "",
    hold: Hold = False,
    home: HomeOption = None,
    *,
    reading: "ReadOptions",
) -> None:
    """One cycle: analyse, encode, send, read receipts. Safe to repeat. With no file, fetch the newest data."""
    from ...dispatch.archive.learning import learn_anew
    from ...dispatch.coordinator.timelines import last_event
    from ...dispatch.cycle import Request, run_cycle
    from ...dispatch.home import Home
    from ...dispatch.monitoring.alarm import ping
    from ...dispatch.progress import Work
    from ...dispatch.schedule import alert_after
    from ..reports import tell_of_cycle
    from ..terminal import shown_work

    request = Request(
        files or (), options=reading, regions=regions or (), note=note, hold=hold, by=COMMAND_LINE
    )
    with Home.open(home) as opened:
        since = last_event(opened)
        with shown_work() as work:
            cycle = run_cycle(opened, request, work=work)
        tell_of_cycle(opened, cycle, since)
        with shown_work() as work:
            alert_after(opened, request, cycle, work)
        if not cycle.problems:
            ping(opened)
        learn_anew(opened, Work())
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
    from ...dispatch.coordinator.actions import queue_notice
    from ...dispatch.coordinator.timelines import last_event
    from ...dispatch.home import Home
    from ...intake.spelling import folded
    from ..reports import exchange_and_tell

    with Home.open(home) as opened:
        at_sea = [vessel for vessel in opened.registry.vessels() if vessel.status == "at-sea"]
        chosen = [opened.registry.find(name) for name in vessels or ()] if vessels or groups else at_sea
        for group in groups or ():
            if not (members := [v for v in at_sea if folded(group) in map(folded, v.groups)]):
                raise InputError(
                    "No vessel at sea is in the group '%(group)s'. See `frontcast fleet list`.", group=group
                )
            chosen += members
        since = last_event(opened)
        queue_notice(opened, text, chosen, by=COMMAND_LINE, hold=hold)
        had_it = "A vessel gets the same words once a day: `frontcast outbox resend` sends them again."
        exchange_and_tell(opened, since, why_nothing=had_it if chosen else "No vessel is at sea.")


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

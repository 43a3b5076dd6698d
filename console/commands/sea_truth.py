"""`frontcast sea-truth`: scenes against temperatures taken at sea."""

import json
import math
import re
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...config import InputError
from ..options import BboxOption, HomeOption, JsonOption, refuse_to_overwrite
from ..reading_flags import with_reading_flags

if TYPE_CHECKING:
    from ...products.model.observation import Observation
    from ...products.readers import ReadOptions

app = typer.Typer()


@app.command()
@with_reading_flags
def sea_truth(
    table: Annotated[
        Path,
        typer.Argument(
            metavar="TABLE", help="CSV or xlsx with time, latitude, longitude and temperature; or `catches`."
        ),
    ],
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="SST files or passes.")],
    bbox: BboxOption = None,
    pixels: Annotated[
        str, typer.Option(metavar="N|ROWSxCOLUMNS", help="The pixels averaged around each observation.")
    ] = "3",
    max_hours: Annotated[
        float,
        typer.Option(
            metavar="HOURS", min=0, max=240, help="How far in time an observation may be from a scene."
        ),
    ] = 12.0,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the matches, as .pdf or .svg.")
    ] = None,
    corrected: Annotated[
        Path | None,
        typer.Option(
            "--remove-bias", metavar="FILE", help="Write the newest scene, less the bias, as netCDF."
        ),
    ] = None,
    position: Annotated[
        str | None,
        typer.Option(metavar="LAT,LON", help="Where the buoy lies, if its table does not say: 42.5,-11.1."),
    ] = None,
    home: HomeOption = None,
    as_json: JsonOption = False,
    *,
    reading: "ReadOptions",
) -> None:
    """Compare scenes with buoy or ship temperatures: bias (satellite minus sea), spread and correlation."""
    from ...encoder.plots import save_plot
    from ...geo import Area
    from ...geo.notation import parse_position
    from ...intake.dates import stamp
    from ...intake.files import write_whole
    from ...products.cloud.screening import screen_cloud
    from ...products.readers.thermometers import read_observations
    from ...products.sources.scenes import read_scenes
    from ...products.station.grid_file import grid_bytes
    from ...products.station.sea_truth import agreement, match_scene, remove_bias
    from .station.plots import sea_truth_plot

    for output in filter(None, (plot, corrected)):
        refuse_to_overwrite(output, [table, *files])
    box = _box(pixels)
    place = parse_position(position) if position else None
    observations = _catches(home) if str(table) == "catches" else read_observations(table, place)
    area = Area.parse(bbox) if bbox else None
    read = read_scenes(files, area, options=reading, history_days=0 if reading.day else math.inf)
    scenes = [screen_cloud(scene) for scene in read]
    matches = [
        match for scene in scenes for match in match_scene(scene, observations, box=box, max_hours=max_hours)
    ]
    found = agreement(matches)
    if found is None:
        times = [observation.observed_at for observation in observations]
        raise InputError(
            "No observation lies on clear sea within %(max_hours)s hours of a scene. They run from "
            "%(first)s to %(last)s; the newest scene is of %(observed_at)s and covers %(area)s. Check "
            "the positions, or raise --max-hours.",
            max_hours=f"{max_hours:g}",
            first=stamp(min(times)),
            last=stamp(max(times)),
            observed_at=stamp(scenes[-1].observed_at),
            area=scenes[-1].grid.area,
        )
    report = f"Satellite minus sea: {found}"
    if plot:
        save_plot(sea_truth_plot(matches, found), plot)
    if corrected:
        write_whole(
            corrected, grid_bytes(remove_bias(scenes[-1], found), comment=f"The bias is removed. {report}")
        )
    typer.echo(json.dumps(asdict(found)) if as_json else report)


def _catches(home: Path | None) -> "list[Observation]":
    from ...dispatch.analysis_inputs import vessel_reports
    from ...dispatch.home import Home

    with Home.open(home) as opened:
        if found := vessel_reports(opened):
            return found
    raise InputError(
        "No catch report holds both a position and a temperature. Give a table of observations instead."
    )


def _box(text: str) -> tuple[int, int]:
    sides = re.fullmatch(r"(\d?[13579])(?:\s*[x×]\s*(\d?[13579]))?", text.strip().lower())
    if sides is None:
        raise InputError(
            "--pixels %(text)s is not a box of pixels. Give odd numbers, as 3 or 5x3.", text=text
        )
    return int(sides[1]), int(sides[2] or sides[1])

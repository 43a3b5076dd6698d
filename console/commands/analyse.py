"""`frontcast analyse` and `frontcast profile`."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...config import InputError
from ..field_flags import with_field_flags
from ..options import BboxOption, OutputOption, refuse_to_overwrite, text_option
from ..reading_flags import with_reading_flags

if TYPE_CHECKING:
    from ...config.analysis import AnalysisSettings
    from ...products.readers import ReadOptions

app = typer.Typer()
log = logging.getLogger(__name__)

_PARALLELS = 5  # as in the paper


def _file(flag: str, help: str) -> Any:
    return typer.Option(flag, metavar="FILE", help=help, exists=True, dir_okay=False)


Files = Annotated[list[Path], typer.Argument(metavar="FILE", help="Sea temperature files or raw passes.")]


@app.command()
@with_reading_flags
@with_field_flags
def analyse(
    files: Files,
    output: OutputOption,
    bbox: BboxOption = None,
    step: Annotated[
        str | None, text_option("--step", "C", "The step between isotherms. Chosen if not given.")
    ] = None,
    fronts: Annotated[
        str | None, text_option("--fronts", "METHOD", "second-derivative or cluster-shade.")
    ] = None,
    drift: Annotated[str | None, text_option("--drift", "PRESET", "standard or papers.")] = None,
    fill_days: Annotated[
        float | None, text_option("--fill-days", "DAYS", "The oldest fill for cloud gaps.")
    ] = None,
    settings_file: Annotated[
        Path | None, _file("--settings", "A TOML file with an [analysis] table.")
    ] = None,
    closed: Annotated[
        list[Path] | None,
        _file("--closed", "Areas closed to fishing, as GeoJSON, a shapefile or KML. Repeatable."),
    ] = None,
    permitted: Annotated[
        list[Path] | None, _file("--permitted", "The only waters in which zones may lie, in the same forms.")
    ] = None,
    species: Annotated[Path | None, _file("--species-file", "Your own species, as TOML.")] = None,
    coasts: Annotated[Path | None, _file("--upwelling-file", "When your coasts upwell, as TOML.")] = None,
    learnt: Annotated[Path | None, _file("--learnt", "What `frontcast learn` made of a logbook.")] = None,
    background: Annotated[
        Path | None, _file("--background", "A gap-filled product, to stand in where cloud has lain for days.")
    ] = None,
    reports: Annotated[
        Path | None,
        _file("--reports", "A table of temperatures from vessels or buoys, with time and position."),
    ] = None,
    previous: Annotated[
        Path | None,
        _file("--previous", "An earlier advisory, whose isotherm step, colours and good zones are kept."),
    ] = None,
    forecast: Annotated[
        int, typer.Option(metavar="DAYS", min=0, max=3, help="Also forecast each day up to so many ahead.")
    ] = 0,
    grid: Annotated[
        Path | None,
        typer.Option(
            metavar="OUT.nc", help="Also write the analysed field, its error and its age, as netCDF."
        ),
    ] = None,
    *,
    fields: dict[str, list[Path]],
    reading: "ReadOptions",
) -> None:
    """Find the isotherms, fronts, drift, upwelling and zones of the newest scene, or of --date."""
    from ...config.waters import WatersSettings
    from ...geo import Area
    from ...intake.files import write_whole
    from ...products import analysis
    from ...products.cf_grids import fields_bytes
    from ...products.model import geojson
    from ...products.model.waters import vessels_named
    from ...products.readers.surroundings import read_surroundings
    from ...products.readers.thermometers import read_observations
    from ...products.sources.scenes import read_background, read_scenes
    from ..advisory_summary import summarise

    waters = [WatersSettings(file=path) for path in closed or ()]
    waters += [WatersSettings(file=path, kind="permitted") for path in permitted or ()]
    inputs = [
        *files,
        settings_file,
        *(each.file for each in waters),
        species,
        coasts,
        learnt,
        background,
        reports,
    ]
    inputs += [path for paths in fields.values() for path in paths]
    refuse_to_overwrite(output, inputs)
    if grid:
        refuse_to_overwrite(grid, [*inputs, previous])
        if grid.resolve() == output.resolve():
            raise InputError("--grid and --output both name %(path)s. Give each its own file.", path=grid)
    settings = _settings(settings_file, step, fronts, drift, fill_days)
    scenes = read_scenes(files, Area.parse(bbox) if bbox else None, options=reading)
    if bbox:
        analysis.require_sea(scenes[-1])
    area, near = scenes[-1].grid.area, scenes[-1].observed_at
    surroundings = read_surroundings(
        area, near, waters=waters, species=species, coasts=coasts, learnt=learnt, fields=fields
    )
    advisory = analysis.analyse(
        scenes,
        settings=settings,
        surroundings=surroundings,
        forecast_days=forecast,
        reports=read_observations(reports) if reports else (),
        background=read_background(background, area, near) if background else None,
        previous=geojson.read_advisory(previous) if previous else None,
    )
    write_whole(output, geojson.to_bytes(advisory))
    if grid:
        analysed = [*filter(None, [advisory.field(), *(day.field() for day in advisory.forecasts)])]
        write_whole(grid, fields_bytes(analysed, advisory.source))
    for warning in advisory.warnings:
        log.warning("%s", warning)
    if chosen := vessels_named(advisory):
        log.warning(
            "Some areas hold only for %s. Name the vessel or its group with `frontcast encode --vessel`.",
            ", ".join(chosen),
        )
    typer.echo(summarise(advisory))


@app.command()
@with_reading_flags
def profile(
    files: Files,
    latitudes: Annotated[
        list[str] | None,
        text_option(
            "--latitude", "LAT", "A parallel, as 43 or 42°30'N. Repeat it for more. Five if not given."
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="The CSV file to write.")
    ] = None,
    bbox: BboxOption = None,
    *,
    reading: "ReadOptions",
) -> None:
    """Print the temperature along parallels, with its derivative and the fronts it crosses, as CSV."""
    from ...config.analysis import FrontSettings
    from ...geo import Area
    from ...geo.notation import parse_latitude
    from ...intake.files import write_whole
    from ...products.cloud.screening import screen_cloud
    from ...products.sources.scenes import read_scenes
    from ...products.upwelling.profile import profile_along, to_csv

    area = Area.parse(bbox) if bbox else None
    parallels = [parse_latitude(text) for text in latitudes or ()]
    scene = screen_cloud(read_scenes(files, area, options=reading, history_days=0)[-1])
    south, north = scene.grid.area.south, scene.grid.area.north
    parallels = parallels or [north - (north - south) * (n + 0.5) / _PARALLELS for n in range(_PARALLELS)]
    table = to_csv([profile_along(scene, latitude, FrontSettings()) for latitude in parallels])
    if output:
        refuse_to_overwrite(output, [*files])
        write_whole(output, table.encode())
    else:
        typer.echo(table, nl=False)


def _settings(
    file: Path | None, step: str | None, fronts: str | None, drift: str | None, fill_days: float | None
) -> "AnalysisSettings":
    """The settings in a file, if any, changed by each flag that was given."""
    from ...config.analysis import AnalysisSettings
    from ...config.toml_tables import read_toml
    from ...intake.spelling import parse_number

    tables = read_toml(file) if file else {}
    values = AnalysisSettings.checked(tables.get("analysis", tables), file).model_dump()
    for flag, table, key, value in (
        ("--step", values, "isotherm_step_c", parse_number(step) if step else None),
        ("--fronts", values["fronts"], "method", fronts),
        ("--drift", values["drift"], "preset", drift),
        ("--fill-days", values, "fill_days", fill_days),
    ):
        if value is not None:
            table[key] = value
            AnalysisSettings.checked(values, flag)
    return AnalysisSettings.model_validate(values)

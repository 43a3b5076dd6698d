"""`frontcast station`: raw passes, the VHRR, and geostationary images."""

import logging
from datetime import UTC, datetime, time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ...config import InputError
from ..options import BboxOption, DateOption, OutputOption, VariableOption, refuse_to_overwrite
from ..station_options import (
    PlotOption,
    SatelliteOption,
    StationOption,
    TleOption,
    YearOption,
    station_settings,
)

if TYPE_CHECKING:
    from ...geo import Area
    from ...products.scene import Scene

log = logging.getLogger(__name__)

app = typer.Typer()
station = typer.Typer(help="Turn raw passes and geostationary images into SST grids.", no_args_is_help=True)
app.add_typer(station, name="station")

PassArgument = Annotated[
    Path, typer.Argument(metavar="PASS", help="HRPT frames, level 1b, or netCDF brightness temperatures.")
]
ImageArgument = Annotated[
    Path, typer.Argument(metavar="IMAGE", help="A geostationary infrared image in netCDF.")
]
PixelOption = Annotated[float | None, typer.Option(metavar="KM", help="The size of the grid's pixels.")]
ProjectionOption = Annotated[
    Literal["rectangular", "mercator", "utm"], typer.Option(help="The grid's map projection.")
]


@station.command()
def sst(
    file: PassArgument,
    output: OutputOption,
    bbox: BboxOption = None,
    projection: ProjectionOption = "rectangular",
    pixel_km: PixelOption = None,
    tle: TleOption = None,
    year: YearOption = None,
    satellite: SatelliteOption = None,
    calibration: Annotated[
        Literal["full", "linear"] | None, typer.Option(help="NOAA's method, or that of Cotos and Arias.")
    ] = None,
    average_lines: Annotated[
        int | None, typer.Option(metavar="N", help="Lines over which calibration is averaged.")
    ] = None,
    algorithm: Annotated[
        Literal["auto", "split-window", "dual-window"] | None,
        typer.Option(help="Which channels give the SST."),
    ] = None,
    equations: Annotated[
        str | None, typer.Option(metavar="NAME|FILE", help="A shipped set of SST equations, or a .toml file.")
    ] = None,
    landmarks: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of line, column, latitude and longitude.")
    ] = None,
    settings_file: StationOption = None,
) -> None:
    """Turn a pass into a netCDF grid of SST, and report what was mended and how well it is located."""
    from ...config.files import write_whole
    from ...products.station.chain import process_pass
    from ...products.station.grid_file import grid_bytes
    from ..station_reports import pass_report

    settings = station_settings(
        settings_file,
        tle=tle,
        year=year,
        satellite=satellite,
        calibration=calibration,
        average_lines=average_lines,
        algorithm=algorithm,
        equations=equations,
        landmarks=landmarks,
        pixel_km=pixel_km,
    )
    refuse_to_overwrite(output, [file, tle, landmarks, settings_file])
    processed = process_pass(file, _area(bbox), settings)
    report = pass_report(processed)
    write_whole(output, grid_bytes(processed.scene, projection, report))
    typer.echo(report)


@station.command()
def picture(
    file: PassArgument,
    output: OutputOption,
    tle: TleOption = None,
    year: YearOption = None,
    satellite: SatelliteOption = None,
    settings_file: StationOption = None,
) -> None:
    """Save channel 4 as a PNG, pixel for pixel, to pick landmarks on: x is the column and y the line."""
    from ...config.files import write_whole
    from ...encoder.plots import grey_png
    from ...products.readers.formats import unpacked
    from ...products.station.chain import open_pass

    refuse_to_overwrite(output, [file, tle, settings_file])
    with unpacked(file) as plain:
        seen = open_pass(
            plain, file, None, station_settings(settings_file, tle=tle, year=year, satellite=satellite)
        )
    write_whole(output, grey_png(-seen.channels.kelvin[4]))  # cold is white, as forecasters show it


@station.command()
def vhrr(
    file: Annotated[Path, typer.Argument(metavar="COUNTS", help="A netCDF file of VHRR counts.")],
    output: OutputOption,
    bbox: BboxOption = None,
    projection: ProjectionOption = "rectangular",
    pixel_km: PixelOption = None,
    smoothing: Annotated[
        int, typer.Option(metavar="N", min=1, max=25, help="Average N x N pixels. N is odd.")
    ] = 3,
) -> None:
    """Turn single-channel VHRR counts into a netCDF grid of SST."""
    from ...config.files import write_whole
    from ...products.station.grid_file import grid_bytes
    from ...products.station.vhrr import read_vhrr
    from ..station_reports import scene_report

    if smoothing % 2 == 0:
        raise InputError(f"--smoothing {smoothing} would move the image by half a pixel. Give an odd number.")
    refuse_to_overwrite(output, [file])
    scene = read_vhrr(
        file, _area(bbox), smoothing=smoothing, pixel_km=station_settings(pixel_km=pixel_km).pixel_km
    )
    write_whole(output, grid_bytes(scene, projection))
    typer.echo(scene_report(scene))


@station.command()
def fit_sst(
    file: Annotated[
        Path, typer.Argument(metavar="SWATH", help="A level 2 file with SST and the 11 and 12 um channels.")
    ],
    output: OutputOption,
    settings_file: StationOption = None,
) -> None:
    """Fit a split-window equation on half of a swath's clear pixels, and report its error on the rest."""
    import tomlkit

    from ...config.files import write_whole
    from ...products.station.equation_fit import fit_file
    from ..station_reports import agreement_report

    refuse_to_overwrite(output, [file])
    if output.suffix.lower() != ".toml":
        raise InputError(f"{output} would not be taken by --equations. End its name with .toml.")
    fit = fit_file(file, station_settings(settings_file).max_zenith_deg)
    origin = (
        f"Fitted to {fit.fitted_pixels} pixels of {file.name}, {fit.range_c[0]:.1f} to {fit.range_c[1]:.1f} C"
        f", at zenith angles of {fit.range_zenith_deg[0]:.0f} to {fit.range_zenith_deg[1]:.0f} degrees"
    )
    write_whole(output, tomlkit.dumps({"source": origin, "day": fit.equation.model_dump()}).encode())
    typer.echo(f"{origin}.\nOn the other half: {agreement_report(fit.held_out)}")


@station.command()
def cross_fit(
    image: ImageArgument,
    polar: Annotated[
        Path, typer.Argument(metavar="POLAR", help="An SST file or a pass, of the same sea and day.")
    ],
    output: OutputOption,
    bbox: BboxOption = None,
    plot: PlotOption = None,
    variable: VariableOption = None,
    settings_file: StationOption = None,
) -> None:
    """Fit a geostationary image's values to polar SST, and save the fit as TOML."""
    from ...encoder.plots import save_plot
    from ...products.station.cross_calibration import WEAK_BELOW, CrossFit, matching_pairs
    from ...products.station.geostationary import infrared_time, read_infrared
    from ..station_plots import cross_fit_plot
    from ..station_reports import cross_fit_report

    refuse_to_overwrite(output, [image, polar, settings_file, plot])
    scene = _polar_scene(polar, _area(bbox), infrared_time(image, variable), settings_file)
    infrared = read_infrared(image, scene.grid.area, variable)
    pairs = matching_pairs(scene, infrared)
    fit = CrossFit.of(pairs.values, pairs.sst_c, infrared)
    if plot:
        save_plot(cross_fit_plot(fit, pairs), plot)
    fit.save(output)
    typer.echo(cross_fit_report(fit, pairs))
    if fit.linear.weak:
        log.warning("The fit is weak: R is under %g. It is unfit for isotherms.", WEAK_BELOW)


@station.command()
def cross_apply(
    image: ImageArgument,
    fit_file: Annotated[Path, typer.Argument(metavar="FIT", help="The file that cross-fit saved.")],
    output: OutputOption,
    fill: Annotated[
        Path | None, typer.Option(metavar="POLAR", help="Fill the gaps of this SST file or pass.")
    ] = None,
    bbox: BboxOption = None,
    form: Annotated[
        Literal["linear", "exponential"], typer.Option(help="Which of the fit's lines to use.")
    ] = "linear",
    allow_weak: Annotated[bool, typer.Option("--allow-weak", help="Use the fit even if it is weak.")] = False,
    projection: ProjectionOption = "rectangular",
    variable: VariableOption = None,
    settings_file: StationOption = None,
) -> None:
    """Chart a sea from a geostationary image and a saved fit, or fill a polar scene's gaps with them."""
    from ...config.files import write_whole
    from ...products.station.cross_calibration import CrossFit, estimate_scene
    from ...products.station.geostationary import infrared_time, read_infrared
    from ...products.station.grid_file import grid_bytes
    from ..station_reports import scene_report

    refuse_to_overwrite(output, [image, fit_file, fill, settings_file])
    fit = CrossFit.load(fit_file)
    if (line := fit.line(form)).weak:
        weakness = f"{fit_file} is weak: it explains only {line.correlation**2:.0%} of the variance."
        if not allow_weak:
            raise InputError(f"{weakness} Fit a clearer pair of images, or add --allow-weak.")
        log.warning("%s", weakness)
    polar = _polar_scene(fill, _area(bbox), infrared_time(image, variable), settings_file) if fill else None
    scene = estimate_scene(
        read_infrared(image, polar.grid.area if polar else _area(bbox), variable), fit, form, polar
    )
    report = f"{scene_report(scene)}\n{scene.filled.sum()} pixels are estimates, and are labelled so."
    write_whole(output, grid_bytes(scene, projection, report))
    typer.echo(report)


@station.command()
def simulate(
    output: OutputOption,
    day: DateOption = None,
    hour: Annotated[int, typer.Option(min=0, max=23, help="The hour of the pass, in UTC.")] = 14,
    lines: Annotated[int, typer.Option(min=20, max=6000, help="Scan lines, six to a second.")] = 480,
    seed: Annotated[int, typer.Option(min=0, help="Changes the eddies, cloud and noise.")] = 0,
) -> None:
    """Write the HRPT frames of a made-up pass over Galicia, with its orbital elements beside them."""
    from ...config.dates import parse_day
    from ...config.files import write_whole
    from ...products import simulation
    from ...products.scene import Layer
    from ...products.station.simulator import Conditions, simulate_pass

    elements = output.with_name(f"{output.name}.tle")
    overhead_at = datetime.combine(parse_day(day) if day else datetime.now(UTC).date(), time(hour), UTC)
    sea = simulation.simulate(overhead_at, seed=seed)
    made = simulate_pass(Layer(sea.scenes[1].grid, sea.true_c[1]), overhead_at, Conditions(lines, seed=seed))
    write_whole(output, made.recording)
    write_whole(elements, made.tle.encode())
    typer.echo(
        f"Wrote {output} and {elements}. The sea is in --bbox={simulation.AREA}, on {overhead_at:%Y-%m-%d}."
    )


def _area(bbox: str | None) -> "Area | None":
    from ...geo import Area

    return Area.parse(bbox) if bbox else None


def _polar_scene(path: Path, area: "Area | None", near: datetime, settings_file: Path | None) -> "Scene":
    """Of a file's scenes, the one nearest to a time, screened for cloud."""
    from ...products.readers import ReadOptions, read_scenes
    from ...products.screening import screen_cloud

    scenes = read_scenes([path], area, ReadOptions(station=station_settings(settings_file)), history_days=366)
    return screen_cloud(min(scenes, key=lambda scene: abs(scene.observed_at - near)))

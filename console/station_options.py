"""The options of every command that can be given a raw pass."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from ..config.station import StationSettings

TleOption = Annotated[
    Path | None,
    typer.Option(
        "--tle", metavar="FILE", help="Orbital elements for raw frames, unless they lie beside them."
    ),
]
YearOption = Annotated[
    int | None, typer.Option("--year", metavar="YEAR", help="The year of raw frames, which carry none.")
]
SatelliteOption = Annotated[
    str | None, typer.Option("--satellite", metavar="NAME", help="The satellite of a pass, as NOAA-11.")
]
StationOption = Annotated[
    Path | None, typer.Option("--station", metavar="FILE", help="A TOML file with a [station] table.")
]


PlotOption = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Draw a plot, as .pdf or .svg.")
]


def station_settings(file: Path | None = None, **flags: object) -> "StationSettings":
    """The settings in a file, if any, changed by each flag that was given."""
    from ..config.model import read_toml
    from ..config.station import StationSettings

    settings = StationSettings()
    if file is not None:
        tables = read_toml(file)
        settings = StationSettings.checked(tables.get("station", tables), file).within(file.parent)
    given = {name: value for name, value in flags.items() if value is not None}
    return StationSettings.checked(settings.model_dump() | given, "The options")

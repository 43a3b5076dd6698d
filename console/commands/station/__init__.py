"""`frontcast station`: raw passes, the VHRR, and geostationary images."""

import typer

from . import geostationary, passes

_station = typer.Typer(help="Turn raw passes and geostationary images into SST grids.", no_args_is_help=True)
_station.add_typer(passes.app)
_station.add_typer(geostationary.app)

app = typer.Typer()
app.add_typer(_station, name="station")

"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

HomeOption = Annotated[
    Path | None,
    typer.Option(
        "--home", envvar="FRONTCAST_HOME", metavar="DIR", help="The folder that holds settings and records."
    ),
]
BboxOption = Annotated[
    str | None,
    typer.Option("--bbox", metavar="W,S,E,N", help="The area in degrees, as --bbox=-12,41,-8,44.5."),
]
DateOption = Annotated[str | None, typer.Option("--date", metavar="DAY", help="The day, as 2017-05-15.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]
OutputOption = Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The file to write.")]

"""`frontcast decode`."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...config import InputError, MessageError
from ..message_options import FahrenheitOption, LanguageOption, PaperOption, StyleOption
from ..options import refuse_to_overwrite

if TYPE_CHECKING:
    from ...products.model.advisory import Advisory

app = typer.Typer()
log = logging.getLogger(__name__)

_ENCODED = {".pdf": "pdf", ".png": "png", ".kmz": "kmz", ".olex": "olex", ".gz": "olex"}
_ENDINGS = ".geojson, .gpx, .olex, .kmz, .pdf, .png or .nc"


@app.command()
def decode(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE", help="Messages or their parts, or saved mails.")
    ],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="OUT", help=f"Ends in {_ENDINGS}.")],
    max_points: Annotated[
        int, typer.Option(min=10, metavar="N", help="GPX: the most points that your plotter takes.")
    ] = 3000,
    max_tracks: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="GPX: the most tracks, often 50.")
    ] = None,
    language: LanguageOption = "en",
    fahrenheit: FahrenheitOption = False,
    style: StyleOption = "colour",
    paper: PaperOption = "a4",
) -> None:
    """Open a binary message, its armour or a bulletin."""
    from ...encoder import formats
    from ...encoder.layers import layers_in
    from ...encoder.order import Order
    from ...encoder.plotters.gpx import to_gpx
    from ...intake.files import read_bytes, write_whole
    from ...products.model import geojson
    from ..advisory_summary import summarise

    ending = output.suffix.lower()
    if ending not in (".geojson", ".json", ".gpx", ".nc", *_ENCODED):
        raise InputError(
            "%(output)s does not say what to write. End its name in %(endings)s.",
            output=output,
            endings=_ENDINGS,
        )
    refuse_to_overwrite(output, [*files])
    received = [read_bytes(file, limit_bytes=formats.MAX_MESSAGE_BYTES) for file in files]
    try:
        advisory = formats.decode(*received)
    except MessageError as error:
        raise MessageError("%(str)s: %(error)s", str=", ".join(map(str, files)), error=error) from error
    if format := _ENCODED.get(ending):
        layers = () if format in ("pdf", "png") else tuple(layers_in(advisory))
        order = Order(
            format,
            layers=layers,
            forecast=True,
            language=language,
            fahrenheit=fahrenheit,
            style=style,
            paper=paper,
        )
        (data,) = formats.encode(advisory, order).parts
    elif ending == ".gpx":
        data = to_gpx(
            advisory,
            max_points=max_points,
            max_tracks=max_tracks,
            language=language,
            fahrenheit=fahrenheit,
            forecast=True,
        )
    elif ending == ".nc":
        data = _grid(advisory)
    else:
        data = geojson.to_bytes(advisory)
    write_whole(output, data)
    for warning in advisory.warnings:
        log.warning("%s", warning)
    print(summarise(advisory))


def _grid(advisory: "Advisory") -> bytes:
    """A picture's temperatures, or those that the isotherms of any other message tell."""
    from ...encoder.from_isotherms import rebuilt_field
    from ...products.cf_grids import fields_bytes

    today = advisory.field() or rebuilt_field(advisory)
    if today is None:
        raise InputError("This message has no picture and no isotherms to make a grid of. Ask for a .pdf.")
    return fields_bytes([today, *filter(None, (day.field() for day in advisory.forecasts))], advisory.source)

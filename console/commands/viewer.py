"""`frontcast viewer`."""

from pathlib import Path
from typing import Annotated

import typer

from ...config import InputError
from ...config.errors import suggest
from ...config.files import write_whole
from ...templates import LANGUAGES
from ..options import BboxOption, HomeOption, OutputOption, text_option

app = typer.Typer()


@app.command()
def viewer(
    output: OutputOption = Path("viewer.html"),
    bbox: BboxOption = None,
    language: Annotated[str, typer.Option(metavar="CODE", help="What it opens in: en, es, gl or pt.")] = "en",
    places: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of more ports and capes.")
    ] = None,
    region: Annotated[str | None, text_option("--region", "NAME", "A region of the home.")] = None,
    home: HomeOption = None,
) -> None:
    """Write the one HTML file that draws binary messages on board, with no network.

    Its coast is that of --bbox, or of the home's region, or else the world's.
    """
    from ...dispatch.home import DEFAULT_FOLDER, SETTINGS_FILE, Home
    from ...encoder.viewer import viewer_html
    from ...geo import Area
    from ...geo.places import read_places

    code = next((code for code, name in LANGUAGES.items() if language.lower() in (code, name.lower())), None)
    if code is None:
        raise InputError(f"There is no language '{language}'. {suggest(language, LANGUAGES)}")
    area = None if bbox is None else Area.parse(bbox)
    if area is None and (home or region or (DEFAULT_FOLDER / SETTINGS_FILE).is_file()):
        with Home.open(home) as opened:
            region = opened.the_region(region)
            area, places = opened.area(region), places or opened.path(opened.settings.region(region).places)
    page = viewer_html(
        area or Area(-180, -80, 180, 80), language=code, places=read_places(places) if places else ()
    )
    write_whole(output, page)
    typer.echo(f"Wrote {output} ({len(page) / 1000:.0f} KB), with the coast of {area or 'the world'}.")

"""`frontcast links`."""

import json

import typer

from ..optional_home import optional_home
from ..options import HomeOption, JsonOption

app = typer.Typer()


@app.command()
def links(home: HomeOption = None, as_json: JsonOption = False) -> None:
    """List the link profiles, with a home's own changes."""
    from ...config.links import load_links
    from ..terminal import table

    with optional_home(home) as opened:
        profiles = (opened.links if opened else load_links()).values()
    if as_json:
        print(json.dumps([link.model_dump() for link in profiles], indent=2))
        return
    rows = [
        (
            link.name,
            ", ".join(link.formats),
            f"{link.usual_size:,}",
            f"{link.limit:,}",
            f"{link.cost(link.usual_size):.2f}",
            link.title,
        )
        for link in profiles
    ]
    print(table([("Link", "Formats", "Usual size", "Limit", "Cost", "What it is"), *rows], right=(2, 3, 4)))

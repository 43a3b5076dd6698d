"""`frontcast card`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from ...config.files import write_whole
from ...templates import Language
from ..options import HomeOption, OutputOption

app = typer.Typer()


@app.command()
def card(
    output: OutputOption = Path("card.pdf"),
    language: Annotated[Language | None, typer.Option(help="By default the home's, or else en.")] = None,
    style: Annotated[Literal["colour", "mono"], typer.Option(help="That of the vessel's charts.")] = "colour",
    paper: Literal["a4", "letter"] = "a4",
    home: HomeOption = None,
) -> None:
    """Write the one-page skipper's card. With a home, it shows the address to reply to."""
    from ...dispatch.home import DEFAULT_FOLDER, SETTINGS_FILE, Home
    from ...encoder.card import skipper_card

    name = reply_to = ""
    if home or (DEFAULT_FOLDER / SETTINGS_FILE).is_file():
        with Home.open(home) as opened:
            name, language = opened.settings.name, language or opened.settings.language
            if opened.settings.mail.sender or not opened.rehearsal:
                reply_to = opened.sender
    write_whole(
        output, skipper_card(language or "en", name=name, reply_to=reply_to, style=style, paper=paper)
    )
    typer.echo(f"Wrote {output}.")

"""`frontcast card`."""

from pathlib import Path
from typing import Annotated

import typer

from ...config import InputError
from ...intake.files import write_whole
from ...templates import Language
from ..message_options import PaperOption, StyleOption
from ..optional_home import optional_home
from ..options import HomeOption, OutputOption, text_option

app = typer.Typer()


@app.command()
def card(
    output: OutputOption = Path("card.pdf"),
    language: Annotated[
        Language | None,
        typer.Option(help="By default the vessel's or the home's, or else en.", case_sensitive=False),
    ] = None,
    style: StyleOption = "colour",
    paper: PaperOption = "a4",
    vessel: Annotated[
        str | None,
        text_option("--vessel", "VESSEL", "Make it for one vessel, with its private page's QR code."),
    ] = None,
    home: HomeOption = None,
) -> None:
    """Write the one-page skipper's card. With a home, it shows the address to reply to."""
    from ...dispatch.coordinator import cards
    from ...encoder.onboard.card import skipper_card

    with optional_home(home) as opened:
        if opened:
            found = opened.registry.find(vessel) if vessel else None
            pdf = cards.card(opened, found, language=language, style=style, paper=paper)
        elif vessel:
            raise InputError("--vessel needs a home. Name yours with --home.")
        else:
            pdf = skipper_card(language or "en", style=style, paper=paper)
    write_whole(output, pdf, private=bool(vessel))
    typer.echo(f"Wrote {output}.")

"""`frontcast page` and `frontcast telegram`: the two ways to a vessel's phone."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from ...config import InputError
from ..options import COMMAND_LINE, HomeOption

if TYPE_CHECKING:
    from ...dispatch.home import Home

app = typer.Typer()
page = typer.Typer(help="Keep the links to vessels' private pages.", no_args_is_help=True)
telegram = typer.Typer(help="Let vessels join on Telegram.", no_args_is_help=True)
app.add_typer(page, name="page")
app.add_typer(telegram, name="telegram")

VesselArgument = Annotated[
    str, typer.Argument(metavar="VESSEL", help="Its name, MMSI, call sign or #number.")
]


@contextmanager
def _found(folder: HomeOption, vessel: str) -> Iterator[tuple["Home", int]]:
    from ...dispatch.home import Home

    with Home.open(folder) as home:
        yield home, home.registry.find(vessel).id or 0


@page.command()
def issue(vessel: VesselArgument, home: HomeOption = None) -> None:
    """Give a vessel a new link, and print it. Any that it had stops working."""
    from ...dispatch.transports.page import links

    with _found(home, vessel) as (opened, vessel_id):
        print(links.issue(opened, vessel_id, by=COMMAND_LINE).require_url())


@page.command()
def link(vessel: VesselArgument, home: HomeOption = None) -> None:
    """Print the link that a vessel has. `frontcast card --vessel` puts it on a card."""
    from ...dispatch.transports.page import links

    with _found(home, vessel) as (opened, vessel_id):
        if not (found := links.link_of(opened, vessel_id)):
            raise InputError(
                "%(vessel)s has no link. Give it one with `frontcast page issue`.", vessel=vessel
            )
        print(found.require_url())


@page.command()
def revoke(vessel: VesselArgument, home: HomeOption = None) -> None:
    """End a vessel's link at once."""
    from ...dispatch.transports.page import links

    with _found(home, vessel) as (opened, vessel_id):
        had = links.revoke(opened, vessel_id, by=COMMAND_LINE)
    print("Its link no longer works." if had else "It had no link.")


@telegram.command()
def invite(vessel: VesselArgument, home: HomeOption = None) -> None:
    """Make a one-time code, which the skipper sends to the bot."""
    from ...dispatch.transports.telegram import chats

    with _found(home, vessel) as (opened, vessel_id):
        made = chats.invite(opened, vessel_id, by=COMMAND_LINE)
        print(f"The code is {made.code}. It works once, until {made.until}.")
        if made.url:
            print(f"This link opens the bot and gives it the code: {made.url}")
        if opened.standing("telegram") != "live":
            print("Telegram is not live yet, and nobody can join until it is.")


@telegram.command()
def remove(vessel: VesselArgument, home: HomeOption = None) -> None:
    """Forget a vessel's chat, and any code that it has not used."""
    from ...dispatch.transports.telegram import chats

    with _found(home, vessel) as (opened, vessel_id):
        had = chats.leave(opened, vessel_id, by=COMMAND_LINE)
    print("Its chat gets nothing more, and is no longer obeyed." if had else "It had no chat and no code.")

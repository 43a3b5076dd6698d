"""The `frontcast` command."""

import io
import sys
from typing import Annotated

import typer

from ..config import FrontcastError
from ..dispatch.workers import collect_garbage_seldom
from .commands import (
    analyse,
    archive,
    card,
    daily,
    decode,
    demo,
    encode,
    fleet,
    learn,
    links,
    mail,
    outbox,
    phone,
    receipts,
    reprocess,
    sea_truth,
    station,
    users,
    viewer,
)
from .log import log_to_standard_error

app = typer.Typer(
    help="Turn satellite sea temperature into advisories, and send them to a fishing fleet.",
    no_args_is_help=True,
    add_completion=False,
    context_settings={"max_content_width": 110},
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
_DAILY = (demo, daily, fleet, outbox, mail, phone, receipts, archive, users)
_TOOLS = (analyse, learn, encode, decode, links, viewer, card, reprocess, sea_truth, station)
for module in (*_DAILY, *_TOOLS):
    app.add_typer(module.app)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"frontcast {version('frontcast')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run the command line, turning each refusal into one message and status 1."""
    collect_garbage_seldom()
    log_to_standard_error()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a vessel's name may hold letters that the terminal lacks
    try:
        app()
    except FrontcastError as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        sys.exit(f"Error: {error}. Check that it exists, that it may be used, and that the disk has room.")
    except MemoryError:
        sys.exit("Error: this machine ran out of memory. Choose a smaller area, or close other programs.")

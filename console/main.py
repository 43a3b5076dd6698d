"""The `frontcast` command."""

import importlib
import pkgutil
import sys

import typer

from ..config import FrontcastError
from . import commands
from .log import log_to_standard_error

app = typer.Typer(
    help="Turn satellite sea temperature into advisories, and send them to a fishing fleet.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for module in pkgutil.iter_modules(commands.__path__):
    app.add_typer(importlib.import_module(f"{commands.__name__}.{module.name}").app)


def main() -> None:
    """Run the command line, turning each refusal into one message and status 1."""
    log_to_standard_error()
    try:
        app()
    except FrontcastError as error:
        sys.exit(f"Error: {error}")

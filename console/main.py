"""The `frontcast` command."""

import importlib
import io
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

"""The home of a command that also works without one."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ..config.home_folder import SETTINGS_FILE, home_folder

if TYPE_CHECKING:
    from ..dispatch.home import Home

log = logging.getLogger(__name__)


@contextmanager
def optional_home(folder: Path | None) -> Iterator["Home | None"]:
    """The home in a folder, or the default one, or None where none has been made."""
    if (home_folder(folder) / SETTINGS_FILE).is_file():
        from ..dispatch.home import Home

        with Home.open(folder) as home:
            yield home
    else:
        if folder:
            log.warning("%s is not a Frontcast home, so the shipped settings are used.", folder)
        yield None

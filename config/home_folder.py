"""Where a home is. It stands apart from `Home` so that a command can look for one without loading it."""

import os
from pathlib import Path

SETTINGS_FILE = "frontcast.toml"

_DEFAULT = "~/frontcast"


def home_folder(given: str | Path | None) -> Path:
    """The folder given, or else that of FRONTCAST_HOME, or else the default."""
    if given is None:
        given = os.environ.get("FRONTCAST_HOME") or _DEFAULT
    return Path(given).expanduser()

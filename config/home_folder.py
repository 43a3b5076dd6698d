"""Where a home is. It stands apart from `Home` so that a command can look for one without loading it."""

from pathlib import Path

SETTINGS_FILE = "frontcast.toml"
DEFAULT_FOLDER = Path.home() / "frontcast"

"""A region's own upwelling season, which is kept as a coast of the home's upwelling.toml."""

from collections.abc import Sequence

from ...config.toml_tables import read_toml
from ...config.upwelling import load_coasts
from ..home import Home
from . import configuring

_FILE = "upwelling.toml"


def own_season(home: Home, region: str) -> tuple[int, ...]:
    coasts = read_toml(path) if (path := home.own_file(_FILE)) else {}
    return tuple(coasts.get(_coast(region), {}).get("months", ()))


def set_season(home: Home, region: str, months: Sequence[int], *, by: str) -> None:
    """Give the whole of a region these months. With none, the shipped seasons hold again."""
    coast = (
        {"bbox": list(home.settings.region(region).bbox or ()), "months": list(months)} if months else None
    )
    configuring.change_file(home, _FILE, load_coasts, {_coast(region): coast}, by=by)


def _coast(region: str) -> str:
    return f"region-{region}"

"""Named ports and capes: the shipped list, and a coordinator's own."""

import functools
from collections.abc import Callable, Mapping
from importlib import resources
from pathlib import Path
from typing import Literal

from ..config import InputError
from ..intake.angles import POSITION_COLUMNS
from ..intake.columns import NAME, is_nothing
from ..intake.spelling import folded, meanings
from ..intake.tables import Layout, known_headers, read_table
from .area import Area
from .notation import position_in
from .position import Place

_PLACES = Layout(
    known_headers("place-columns"),
    {"name": NAME, **POSITION_COLUMNS},
    required=("name", "latitude|position", "longitude|position"),
)


def read_places(path: Path, tell: Callable[[str], object] | None = None) -> tuple[Place, ...]:
    """A table of `name`, `latitude` and `longitude` (or one `position`), and optionally `kind`."""
    return tuple(read_table(path, _PLACES, tell).records(_place))


def known_places(area: Area) -> tuple[Place, ...]:
    """The shipped places within an area. Along each coast, the better known come first."""
    return tuple(place for place in _shipped() if area.contains(place.position))


@functools.cache
def _shipped() -> tuple[Place, ...]:
    with resources.as_file(resources.files("frontcast.config") / "places.csv") as path:
        return read_places(path)


def _place(cells: Mapping[str, str]) -> Place:
    name = " ".join(cells["name"].split())
    if is_nothing(name):
        raise InputError("the place has no name. Give it one, or delete the row.")
    half = bool(cells.get("latitude")) != bool(cells.get("longitude"))
    if position := position_in({"position": cells.get("position", "")} if half else cells):
        return Place(name, position, kind=_kind(cells.get("kind", "")))
    raise InputError("'%(name)s' has no position. Fill in the columns 'latitude' and 'longitude'.", name=name)


def _kind(text: str) -> Literal["port", "cape"]:
    kind = meanings("place-kinds").get("port" if is_nothing(text) else folded(text))
    if kind:
        return "port" if kind == "port" else "cape"
    raise InputError(
        "'%(text)s' is not a kind of place. Write 'port' or 'cape', or leave it empty.", text=text
    )

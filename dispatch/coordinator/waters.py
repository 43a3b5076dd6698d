"""Adding, changing and removing a region's closed and permitted waters."""

import io
import itertools
import json
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import shapely
from shapely.geometry import mapping

from ...config import InputError
from ...config.waters import WatersSettings
from ...geo import Position
from ...geo.notation import parse_position
from ...intake.files import write_whole
from ...intake.spelling import folded
from ...products.readers.map_files import shapes_in
from .. import waters
from ..home import Home
from ..store.records import sha256
from . import configuring

_FOLDER = Path("waters")
_MOST_TYPED = 10_000
# A corner's number or letter: "1.", "A)", "Punto 1:", or one before a tab or an angle with its degree sign.
_LABEL = re.compile(r"(?:[^\W\d]{1,8} ?(?=\d))?(\d{1,5}|[A-Za-z])(?:[.):;-]+\s+|[):;]|\t| +(?=\d+ ?[°º]))")


def parse_corners(text: str) -> list[Position]:
    """A position from each line. A notice may number or letter them, and a number must not pass for degrees."""
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    if len(lines) > _MOST_TYPED:
        raise InputError(
            "There are over %(limit)s corners, the limit. Give a file.", limit=f"{_MOST_TYPED:,}"
        )
    labels = [label for line in lines if (label := _LABEL.match(line))]
    places = [int(label[1]) if label[1].isdigit() else ord(label[1].upper()) for label in labels]
    if places[1:] and places[0] == places[-1]:  # the first again, to close the ring
        places.pop()
    if len(labels) == len(lines) and all(b == a + 1 for a, b in itertools.pairwise(places)):
        lines = [label.string[label.end() :] for label in labels]
    return [parse_position(line) for line in lines]


def from_corners(corners: Sequence[Position]) -> dict[str, bytes]:
    """A file of the area within some corners, as an official notice lists them."""
    if len(set(corners)) < 3:
        raise InputError("An area needs three corners or more. Give one on each line.")
    first = corners[0].longitude
    ring = [(first + (each.longitude - first + 180) % 360 - 180, each.latitude) for each in corners]
    if not (polygon := shapely.Polygon(ring)).is_valid:
        raise InputError("The edges between these corners cross. Give the corners in order round the area.")
    return {"corners.geojson": json.dumps(mapping(polygon)).encode()}


def add(home: Home, region: str, files: Mapping[str, bytes], terms: Mapping[str, Any], *, by: str) -> None:
    """Keep some uploaded files in the home as one, and apply their areas. Nothing is kept of what is refused."""
    shapes_in(files)  # so that a refusal names the file as its sender knows it
    name, data = _as_one(files)
    stem = f"{folded(Path(name).stem)[:40]}-{sha256(data + repr((region, terms)).encode())[:8]}"
    entry = WatersSettings.checked(
        {**terms, "file": _FOLDER / f"{stem}.{folded(Path(name).suffix)[:8]}"}, name
    )
    others = waters.listed(home, region)
    if any(each.file == entry.file for each in others):
        raise InputError("These areas have been added already. Change them in the list.")
    write_whole(home.folder / entry.file, data)
    try:
        _save(home, region, [*others, entry], checking=entry, by=by)
    except BaseException:
        (home.folder / entry.file).unlink()
        raise


def change(home: Home, region: str, old: WatersSettings, terms: Mapping[str, Any], *, by: str) -> None:
    """Change the terms of one file."""
    new = WatersSettings.checked(old.model_dump() | dict(terms), old.file.name)
    entries = [new if each == old else each for each in waters.listed(home, region)]
    _save(home, region, entries, checking=new, by=by)


def remove(home: Home, region: str, old: WatersSettings, *, by: str) -> None:
    """Stop applying a file. It stays in the home, as a record of what was applied."""
    _save(home, region, [each for each in waters.listed(home, region) if each != old], checking=None, by=by)


def _save(
    home: Home, region: str, entries: Iterable[WatersSettings], *, checking: WatersSettings | None, by: str
) -> None:
    if checking:
        waters.read(home, [checking], home.area(region))
    tables = [
        each.model_dump(mode="json", exclude_defaults=True) | {"file": each.file.as_posix()}
        for each in entries
    ]
    configuring.change(home, {"closed": None, "waters": tables or None}, "regions", region, by=by)


def _as_one(files: Mapping[str, bytes]) -> tuple[str, bytes]:
    first = min(files)
    if len(files) == 1:
        return first, files[first]
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in sorted(files.items()):
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return f"{Path(first).stem}.zip", buffer.getvalue()

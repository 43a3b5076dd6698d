"""The shapes in the files of mapping programs: GeoJSON, shapefiles, KML and KMZ."""

import functools
import io
import re
import struct
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pyproj
import shapefile
import shapely
from shapely.geometry.base import BaseGeometry

from ...config import InputError
from ...config.phrases import Phrase
from ...intake.files import MEGABYTE, decode_text, read_bytes
from ..model.shapes import flat_geometry, in_degrees, parse_json

MOST_AREAS, MOST_CORNERS = 50_000, 5_000_000

_MOST_BYTES = 200 * MEGABYTE
_SHAPEFILE_MARK = b"\x00\x00\x27\x0a"
_SHAPEFILE_PARTS = (".shp", ".dbf", ".prj", ".cpg")
_KML_TAGS = {"name": "{*}name", "from": "{*}TimeSpan/{*}begin", "to": "{*}TimeSpan/{*}end"}
_PIECES_ACROSS = 100  # a straight edge on a projected map is a curve in degrees, so it is cut up first


@dataclass(frozen=True, slots=True)
class Shape:
    """One feature of a map file, in longitude and latitude."""

    geometry: BaseGeometry
    properties: Mapping[str, Any]
    label: str
    """Which it is, for a refusal."""


def read_shapes(path: Path) -> list[Shape]:
    """The shapes of a file, whose kind is told by its content. A zip file may hold several."""
    files = {each.name: read_bytes(each, limit_bytes=_MOST_BYTES) for each in files_of(path)}
    return shapes_in(files, path.parent)


def files_of(path: Path) -> list[Path]:
    """A map file and, of a shapefile, the other parts that lie beside it."""
    if path.suffix.lower() not in (*_SHAPEFILE_PARTS, ".shx") or not path.is_file():
        return [path]
    beside = (each for each in sorted(path.parent.iterdir()) if each.stem.lower() == path.stem.lower())
    return [each for each in beside if each.suffix.lower() in _SHAPEFILE_PARTS or each == path]


def shapes_in(files: Mapping[str, bytes], folder: Path = Path()) -> list[Shape]:
    """The shapes of some files, by their names. A shapefile's parts are among them."""
    shapes: list[Shape] = []
    corners = 0
    for shape in _shapes(files, folder):
        shapes.append(shape)
        corners += int(shapely.get_num_coordinates(shape.geometry))
        _check_counts(folder / min(files), len(shapes), corners)
    return shapes


def _check_counts(path: Path, areas: int = 0, corners: int = 0) -> None:
    if areas > MOST_AREAS or corners > MOST_CORNERS:
        raise InputError(
            "%(path)s holds over %(areas)s areas or %(corners)s corners, the limit. Export only the areas near you.",
            path=path,
            areas=f"{MOST_AREAS:,}",
            corners=f"{MOST_CORNERS:,}",
        )


def _shapes(files: Mapping[str, bytes], folder: Path) -> Iterator[Shape]:
    """Where a file plainly holds too much, it is refused before it is parsed."""
    by_name = {name.lower(): data for name, data in files.items()}
    for name, data in files.items():
        stem, suffix, path = *_split(name), folder / name
        if suffix in (".shx", ".qmd", ".sbn", ".sbx", *_SHAPEFILE_PARTS[1:]):
            if f"{stem}.shp" not in by_name:
                raise InputError("%(path)s is only part of a shapefile. Add its .shp file.", path=path)
        elif suffix == ".shp" or data.startswith(_SHAPEFILE_MARK):
            yield from _from_shapefile(path, data, *(by_name.get(stem + end) for end in _SHAPEFILE_PARTS[1:]))
        elif data.startswith(b"PK"):
            yield from _shapes(_unzipped(path, data), path)
        elif (text := decode_text(data).lstrip()).startswith("<"):
            _check_counts(path, text.count("<Placemark"), text.count(",") // 3)
            yield from _from_kml(path, text)
        else:
            _check_counts(path, text.count('"Feature"'), text.count("[") // 2)
            remedy = Phrase("Export the areas as GeoJSON, a shapefile or KML.")
            yield from _from_geojson(path, parse_json(text, path, remedy))


def _split(name: str) -> tuple[str, str]:
    suffix = PurePosixPath(name).suffix
    return name.removesuffix(suffix).lower(), suffix.lower()


def _unzipped(path: Path, data: bytes) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [
                member
                for member in archive.infolist()
                if _split(member.filename)[1] in (*_SHAPEFILE_PARTS, ".kml", ".geojson")
                and not PurePosixPath(member.filename).name.startswith("._")  # macOS adds these
            ]
            if sum(member.file_size for member in members) > _MOST_BYTES:
                raise InputError(
                    "%(path)s unpacks to over 200 MB. Export only the areas near you.", path=path
                )
            files = {member.filename: archive.read(member) for member in members}
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise InputError("%(path)s is a damaged or locked zip file. Fetch it again.", path=path) from error
    if not files or any(each.startswith(b"PK") for each in files.values()):
        raise InputError("%(path)s holds no shapefile, KML or GeoJSON. Export the areas as one.", path=path)
    return files


def _from_geojson(path: Path, document: Any) -> Iterator[Shape]:
    for number, (feature, crs) in enumerate(_features(document, None), 1):
        label, properties = _label(path, number), feature.get("properties")
        geometry = _projected(flat_geometry(feature, label, "Polygon"), crs, label)
        yield Shape(geometry, properties if isinstance(properties, dict) else {}, label)


def _features(item: Any, crs: str | None) -> Iterator[tuple[dict[str, Any], str | None]]:
    """Each feature with its coordinate system, which GeoJSON of 2008 may name at any level."""
    if isinstance(item, dict):
        crs = _named_crs(item) or crs
    members = item.get("features") if isinstance(item, dict) else item
    if isinstance(members, list):
        for member in members:
            yield from _features(member, crs)
    else:
        feature = item if isinstance(item, dict) and "geometry" in item else {"geometry": item}
        yield feature, _named_crs(feature["geometry"]) or crs


def _named_crs(item: Any) -> str | None:
    crs = item.get("crs") if isinstance(item, dict) else None
    named = crs.get("properties") if isinstance(crs, dict) else None
    if isinstance(named, dict):
        crs = named.get("name") or named.get("href") or f"EPSG:{named.get('code')}"
    return str(crs) if crs else None


def _from_shapefile(
    path: Path, shp: bytes, dbf: bytes | None, prj: bytes | None, cpg: bytes | None
) -> Iterator[Shape]:
    _check_counts(path, corners=len(shp) // 40)  # a corner takes 16 to 32 bytes
    with _damage_refused(path):
        if len(shp) < 2 * struct.unpack(">i", shp[24:28])[0]:  # or the last areas would be missed in silence
            raise ValueError("shorter than its header says")
        drawn = shapefile.Reader(shp=io.BytesIO(shp)).iterShapes()
        outlines = [each.__geo_interface__ if each and each.points else None for each in drawn]
        rows = _dbf_rows(dbf, cpg) if dbf else [{}] * len(outlines)
        records = list(zip(outlines, rows, strict=True))
    for number, (outline, row) in enumerate(records, 1):
        if row is not None:  # else it was deleted
            label = _label(path, number)
            geometry = flat_geometry({"geometry": outline}, label, "Polygon")
            yield Shape(_projected(geometry, decode_text(prj) if prj else None, label), row, label)


@contextmanager
def _damage_refused(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (
        shapefile.ShapefileException,
        shapefile.GeoJSON_Error,
        struct.error,
        ValueError,
        LookupError,
    ) as error:
        raise InputError(
            "%(path)s is a damaged shapefile, or its parts do not belong together. Export it again.",
            path=path,
        ) from error


def _dbf_rows(dbf: bytes, cpg: bytes | None) -> list[dict[str, Any] | None]:
    """The rows of a shapefile's table, whose text is in the code page named, or else in whichever fits."""

    def read(encoding: str) -> list[dict[str, Any] | None]:
        records = shapefile.Reader(dbf=io.BytesIO(dbf), encoding=encoding).iterRecords(deleted_as_None=True)
        return [None if record is None else record.as_dict() for record in records]

    named = re.sub(r"^(?:ansi )?(\d{3,4})$", r"cp\1", decode_text(cpg or b"").strip().lower())
    for encoding in (named, "utf-8"):
        try:
            return read(encoding)
        except (LookupError, UnicodeError, shapefile.ShapefileException):
            continue
    return read("latin-1")


def _from_kml(path: Path, text: str) -> Iterator[Shape]:
    text = re.sub(r'^<\?xml.*?\?>|\sxsi:schemaLocation="[^"]*"', "", text)  # ArcGIS does not declare xsi
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(
            "%(path)s is not whole KML, at line %(line)s. Export it again.", path=path, line=error.position[0]
        ) from error
    if root.tag.rpartition("}")[2] not in ("kml", "Document", "Folder", "Placemark"):
        raise InputError("%(path)s is not KML. Export the areas as GeoJSON, a shapefile or KML.", path=path)
    if root.find(".//{*}NetworkLink") is not None:
        raise InputError(
            "%(path)s only links to some of its areas. Open it in Google Earth, and save those as KML.",
            path=path,
        )
    marks = [each for each in root.iter() if each.tag.rpartition("}")[2] == "Placemark"]
    for number, mark in enumerate(marks, 1):
        label = _label(path, number)
        try:
            geometry = shapely.GeometryCollection(_kml_parts(mark))
        except (ValueError, shapely.errors.ShapelyError) as error:
            raise InputError("%(label)s encloses nothing. Check its corners.", label=label) from error
        yield Shape(in_degrees(geometry, label), _kml_properties(mark), label)


def _kml_parts(mark: ElementTree.Element) -> list[BaseGeometry]:
    """A placemark's polygons, or failing those its lines and points. A point beside a polygon is only its pin."""

    def corners(within: ElementTree.Element, route: str) -> list[list[tuple[float, float]]]:
        texts = (
            re.sub(r"\s*,\s*", ",", each.text or "") for each in within.iterfind(f"{route}//{{*}}coordinates")
        )
        return [[(float(x), float(y)) for x, y, *_ in (p.split(",") for p in text.split())] for text in texts]

    parts: list[BaseGeometry] = []
    for polygon in mark.iterfind(".//{*}Polygon"):
        (shell,) = corners(polygon, "{*}outerBoundaryIs")
        parts.append(shapely.Polygon(shell, corners(polygon, "{*}innerBoundaryIs")))
    return parts or [
        shapely.LineString(run) if run[1:] else shapely.Point(*run) for run in corners(mark, ".")
    ]


def _kml_properties(mark: ElementTree.Element) -> dict[str, Any]:
    properties = {each.get("name", ""): each.findtext("{*}value") for each in mark.iterfind(".//{*}Data")}
    properties |= {each.get("name", ""): each.text for each in mark.iterfind(".//{*}SimpleData")}
    own = {name: mark.findtext(route) for name, route in _KML_TAGS.items()}
    return properties | {name: value for name, value in own.items() if value}


def _label(path: Path, number: int) -> str:
    return Phrase("%(path)s, feature %(number)s", path=path, number=number)


def _projected(geometry: BaseGeometry, crs: str | None, label: str) -> BaseGeometry:
    """A geometry in WGS 84, from a coordinate system whose first axis is taken to run east, as map files have it."""
    if crs is not None and not geometry.is_empty:
        transformer = _transformer(crs)
        if transformer is None:
            raise InputError(
                "%(label)s is in a coordinate system that is not known (%(crs)s). Export it in WGS 84.",
                label=label,
                crs=crs[:60],
            )
        west, south, east, north = geometry.bounds
        if transformer.source_crs and transformer.source_crs.is_projected:
            if np.abs(geometry.bounds).max() <= 360:
                raise InputError(
                    "%(label)s seems to be in degrees, but says that it is in metres. Export it in WGS 84.",
                    label=label,
                )
            geometry = geometry.segmentize(max(east - west, north - south, 1) / _PIECES_ACROSS)
        geometry = shapely.transform(geometry, lambda xy: np.column_stack(transformer.transform(*xy.T)))
    return in_degrees(geometry, label)


@functools.lru_cache(maxsize=8)
def _transformer(crs: str) -> pyproj.Transformer | None:
    try:
        return pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        return None

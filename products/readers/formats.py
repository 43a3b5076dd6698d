"""Telling a file's format from its first bytes, through any compression, and opening it."""

import bz2
import contextlib
import functools
import gzip
import hashlib
import re
import tempfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from ...config import InputError
from ...config.phrases import Phrase
from ...intake.files import MEGABYTE, unreadable
from .dataset import Dataset
from .geotiff import open_geotiff
from .grib import read_grib
from .gridded_csv import read_gridded_csv
from .native_models import with_versions_merged
from .netcdf import open_netcdf

LARGEST_UNPACKED_BYTES = 1000 * MEGABYTE
NETCDF_MARKS = (b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF")

_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_GRIB = re.compile(rb"^GRIB|GRIB...[\1\2]", re.DOTALL)  # a bulletin's heading may come first
_ZARR_MARKS = (".zgroup", ".zarray", ".zattrs", ".zmetadata", "zarr.json")
_GZIP, _BZIP2 = b"\x1f\x8b", b"BZh"
_REFUSALS = {
    (b"PK\3\4",): Phrase("This is a zip archive or a workbook. Unpack it, or save the sheet as CSV."),
    (b"\x0e\3\x13\1",): Phrase("This is HDF4, which Frontcast does not read. Download the netCDF version."),
    (b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"%PDF"): Phrase(
        "This is a picture. Download the data as netCDF."
    ),
    (b"<", b"error {"): Phrase(
        "This is a web page or a server's error message, not data. Download the file again."
    ),
    (_GZIP, _BZIP2): Phrase("The file is compressed twice. Unpack it once yourself."),
}


@contextlib.contextmanager
def named_in_refusals(path: Path) -> Iterator[None]:
    """Put the file's name before any refusal that is raised meanwhile."""
    try:
        yield
    except InputError as error:
        if str(path) in str(error):
            raise
        raise type(error)(f"{path}: {error}") from error


@contextlib.contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """The file itself, or a temporary copy without its gzip or bzip2 wrapper. Refusals name the file."""
    head = _head(path)
    with named_in_refusals(path):
        if head.startswith((_GZIP, _BZIP2)):
            with tempfile.TemporaryDirectory(prefix="frontcast-") as folder:
                copy = Path(folder, path.stem)
                _inflate(gzip.GzipFile(path) if head.startswith(_GZIP) else bz2.BZ2File(path), copy)
                yield copy
        else:
            yield path


@contextlib.contextmanager
def open_dataset(path: Path) -> Iterator[Dataset]:
    """A netCDF, GRIB, GeoTIFF or gridded CSV file, whatever its name, compressed or not."""
    with unpacked(path) as plain, open_plain(plain) as dataset:
        yield dataset


@contextlib.contextmanager
def open_plain(path: Path) -> Iterator[Dataset]:
    """As `open_dataset`, for a file that is not compressed."""
    with _opened(path) as dataset:
        yield with_versions_merged(dataset)


def _opened(path: Path) -> contextlib.AbstractContextManager[Dataset]:
    head = _head(path)
    if not head:
        raise InputError("The file is empty. Download it again.")
    if head.startswith(NETCDF_MARKS):
        return open_netcdf(path)
    if head.startswith(_TIFF):
        return open_geotiff(path)
    if _GRIB.search(head):
        return contextlib.nullcontext(read_grib(path))
    for starts, refusal in _REFUSALS.items():
        if head.startswith(starts) or head.lstrip().lower().startswith(starts):
            raise InputError(refusal)
    return contextlib.nullcontext(read_gridded_csv(path))


def file_state(path: Path) -> tuple[object, ...]:
    """What shows that a file has changed.

    It has the change time, since a copy can keep another's size and modification time.
    """
    try:
        stat = path.stat()
    except OSError:
        return ()  # whoever reads it says what is wrong
    return str(path.absolute()), stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns


def sha256(path: Path) -> str:
    return _sha256(path.absolute(), file_state(path))


@functools.lru_cache(maxsize=64)
def _sha256(path: Path, state: object) -> str:
    """A file's checksum, kept while it is unchanged: one that holds years of maps is opened again for each day."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _head(path: Path) -> bytes:
    if path.name in _ZARR_MARKS or any((path / mark).is_file() for mark in _ZARR_MARKS):
        raise InputError(
            "%(path)s is a Zarr store, which Frontcast does not read. Download the data as netCDF, or convert it.",
            path=path,
        )
    try:
        with path.open("rb") as file:
            return file.read(64)
    except OSError as error:
        raise unreadable(path, error) from error


def _inflate(packed: gzip.GzipFile | bz2.BZ2File, copy: Path) -> None:
    try:
        with packed, copy.open("wb") as plain:
            while block := packed.read(MEGABYTE):
                if plain.tell() + len(block) > LARGEST_UNPACKED_BYTES:
                    raise InputError(
                        "The file unpacks to more than %(largest_unpacked_bytes)s MB, the limit. If it is the right "
                        "file, unpack it yourself.",
                        largest_unpacked_bytes=LARGEST_UNPACKED_BYTES // MEGABYTE,
                    )
                plain.write(block)
    except (OSError, EOFError, zlib.error) as error:
        if getattr(error, "errno", None):
            raise InputError(
                "The file cannot be unpacked in %(parent)s: %(error)s.",
                parent=copy.parent.parent,
                error=error,
            ) from error
        raise InputError("The compressed file is truncated or damaged. Download it again.") from error

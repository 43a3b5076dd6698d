"""Past each limit of docs/limits.md comes a refusal that names it, before memory or time is spent."""

import gzip
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

from frontcast.dispatch.home import Home
from frontcast.dispatch.workers import process_pool
from frontcast.products.readers.netcdf import netCDF4
from support.capped import SPARE_BYTES, cap_memory, refusal
from support.sst_files import write_grid

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the memory cap")

STATED = (Path(__file__).parents[1] / "docs/limits.md").read_text("utf-8")
FLEET_HEADER = b"name,link,address\n"
MAIL_HEADER = b"From: ana@sea.test\n"


@pytest.fixture(scope="module")
def capped():
    with process_pool(1, cap_memory) as pool:
        yield lambda function, *arguments: pool.submit(function, *arguments).result()


def sized(megabytes, start=b""):
    """A file of that size that takes no room on the disk."""

    def write(path):
        with path.open("wb") as file:
            file.write(start)
            file.truncate(megabytes * 10**6 + 1)

    return write


def holding(content):
    return lambda path: path.write_bytes(content())


def unwritten_grid(rows, columns, *, swath=False, chunk=(100, 100)):
    """netCDF stores nothing for values that were never written."""

    def write(path):
        with netCDF4.Dataset(path, "w") as file:
            file.time_coverage_start = "2020-06-15T12:00:00Z"
            for name, dimension, size in (("lat", "y", rows), ("lon", "x", columns)):
                file.createDimension(dimension, size)
                if not swath:
                    file.createVariable(name, "f8", dimension)[:] = np.linspace(-40, 0, size)
            for name in ("lat", "lon", "sst") if swath else ("sst",):
                file.createVariable(name, "f4", ("y", "x"), chunksizes=chunk, zlib=True)
            file["sst"].units = "degree_C"

    return write


def empty_geotiff(path):
    rasterio = pytest.importorskip("rasterio")
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.001, 0, -40, 0, -0.001, 0)}
    rasterio.open(
        path, "w", "GTiff", 30_000, 30_000, 1, dtype="float32", tiled=True, sparse_ok=True, **place
    ).close()


def zipped(member, *pieces):
    def write(path):
        with (
            zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
            archive.open(member, "w") as file,
        ):
            file.writelines(pieces)

    return write


def workbook(*pieces):
    return zipped("xl/worksheets/sheet1.xml", *pieces)


def nested_mail():
    layer = b"Content-Type: multipart/mixed; boundary=b%d\n\n--b%d\n"
    return MAIL_HEADER + b"".join(layer % (depth, depth) for depth in range(100))


ANALYSE = "analyse {file} --date 2020-06-15 -o {out}"
CLOSE = "analyse {sst} --closed {file} -o {out}"
IMPORT = "fleet import {file} --home {home}"
READ_MAIL = "receipts read {file}"
CASES = {
    "pixels": (ANALYSE, unwritten_grid(30_000, 30_000), "30 million"),
    "geotiff pixels": (ANALYSE, empty_geotiff, "30 million"),
    "swath pixels": (ANALYSE, unwritten_grid(15_000, 15_000, swath=True), "200 million"),
    "axis": (ANALYSE, unwritten_grid(100, 1_000_001), "1,000,000"),
    "chunk": (
        f"{ANALYSE} --bbox=-30,-30,-29,-29",
        unwritten_grid(16_000, 16_000, chunk=(16_000,) * 2),
        "1000 MB",
    ),
    "unpacked": (ANALYSE, holding(lambda: gzip.compress(bytes(10**7)) * 200), "1000 MB"),
    "gridded csv": (ANALYSE, sized(200, b"latitude,longitude,sst\n" + b"1,1,1\n" * 9999), "200 MB"),
    "closed areas": (CLOSE, sized(200), "200 MB"),
    "areas": (CLOSE, holding(lambda: b"[" + b'{"type":"Feature"},' * 50_001), "50,000"),
    "corners": (CLOSE, holding(lambda: b"[0]," * 10_000_002), "5,000,000"),
    "placemarks": (CLOSE, holding(lambda: b"<kml>" + b"<Placemark/>" * 50_001), "50,000"),
    "zipped areas": (CLOSE, zipped("doc.kml", *[bytes(10**6)] * 201), "200 MB"),
    "learnt": ("analyse {sst} --learnt {file} -o {out}", sized(50), "50 MB"),
    "logbook to learn from": ("learn {file} -o {out}", sized(20), "20 MB"),
    "advisory": ("encode {file} --format binary -o {out}", sized(200), "200 MB"),
    "message": ("decode {file} -o {out}", sized(5), "5 MB"),
    "endless message": ("decode /dev/zero -o {out}", sized(0), "5 MB"),
    "table": (IMPORT, sized(20, FLEET_HEADER), "20 MB"),
    "rows": (IMPORT, holding(lambda: FLEET_HEADER + b"a,b,c\n" * 3_000_000), "100,000"),
    "logbook": ("archive logbook {file} --home {home}", sized(20), "20 MB"),
    "workbook": (IMPORT, workbook(*[bytes(10**6)] * 101), "100 MB"),
    "cells": (IMPORT, workbook(b'<c r="XFD1048576"><v>1</v></c>'), "5,000,000"),
    "settings": ("receipts read {sst} --notices {file}", sized(5), "5 MB"),
    "mail": (READ_MAIL, sized(10, MAIL_HEADER), "10 MB"),
    "mail lines": (READ_MAIL, holding(lambda: MAIL_HEADER + b"\n" * 9_000_000), "200,000"),
    "mail parts": (
        READ_MAIL,
        holding(
            lambda: MAIL_HEADER + b"Content-Type: multipart/mixed; boundary=b\n\n" + b"--b\n\nx\n" * 50_000
        ),
        "200 parts",
    ),
    "mail depth": (READ_MAIL, holding(nested_mail), "12 deep"),
    "mail text": (READ_MAIL, holding(lambda: MAIL_HEADER + b"To: %b\n" % (b"x" * 900) * 9000), "1 MB"),
}


def test_the_cap_holds(capped):
    with pytest.raises(MemoryError):
        capped(bytearray, SPARE_BYTES)


@pytest.mark.parametrize(("command", "write", "limit"), CASES.values(), ids=CASES)
def test_past_a_limit_comes_a_refusal(capped, tmp_path, command, write, limit):
    places = {
        "file": tmp_path / "given",
        "out": tmp_path / "out.geojson",
        "sst": write_grid(tmp_path / "sst.nc"),
    }
    write(places["file"])
    home = Home.create(tmp_path / "home")
    said = capped(refusal, *(word.format(home=home, **places) for word in command.split()))
    assert limit in str(said)
    assert limit in STATED
    assert not places["out"].exists()


def test_a_small_area_of_a_grid_over_the_limit_is_read(capped, tmp_path):
    unwritten_grid(30_000, 30_000)(path := tmp_path / "globe.nc")
    with netCDF4.Dataset(path, "a") as file:
        file["sst"][7000:8500, 7000:8500] = 20
    assert not capped(refusal, "analyse", path, "--bbox=-30,-30,-29.8,-29.8", "-o", tmp_path / "out.geojson")

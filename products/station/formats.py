"""Telling a pass from other files by its content, without the libraries that read it."""

import re
import zlib
from pathlib import Path
from typing import Literal

import netCDF4
import numpy as np

PassFormat = Literal["hrpt", "level-1b", "brightness"]

HRPT_SYNC = (0x284, 0x16F, 0x35C, 0x19D, 0x20F, 0x095)
"""The six words that open every HRPT frame."""

_NETCDF_MARKS = (b"CDF", b"\x89HDF")
_DATA_SET_NAME = re.compile(r"\w{3}\.(GHRR|LHRR|HRPT|FRAC)\.\w\w\.D\d{5}\.S\d{4}\.E\d{4}")
_HEADER_BYTES = 1024
_SEARCH_BYTES = 4_000_000  # a recording starts with noise, while the satellite is still low


def pass_format(path: Path) -> PassFormat | None:
    """None for any other file, and for one that cannot be read."""
    try:
        with path.open("rb") as file:
            head = file.read(_HEADER_BYTES)
            if head.startswith(_NETCDF_MARKS):
                return "brightness" if _holds_only_brightness(path) else None
            if head.startswith(b"\x1f\x8b"):
                return "level-1b" if _names_data_set(zlib.decompressobj(31).decompress(head)) else None
            if _names_data_set(head):
                return "level-1b"
            return "hrpt" if hrpt_byte_order(head + file.read(_SEARCH_BYTES)) else None
    except (OSError, zlib.error):
        return None


def hrpt_byte_order(data: bytes) -> str | None:
    """The numpy type of a recording's words, or None where it holds no frame."""
    found = {order: data.count(np.array(HRPT_SYNC, order).tobytes()) for order in (">u2", "<u2")}
    return max(found, key=found.__getitem__) if any(found.values()) else None


def is_brightness(variable: "netCDF4.Variable[np.generic]") -> bool:
    """Whether a netCDF variable is an image of brightness temperature."""
    labels = (variable.name, getattr(variable, "standard_name", ""), getattr(variable, "calibration", ""))
    return variable.ndim >= 2 and any("brightness_temperature" in str(label).lower() for label in labels)


def _names_data_set(head: bytes) -> bool:
    """Level 1b headers name their data set, the oldest in EBCDIC."""
    return any(_DATA_SET_NAME.search(head[:_HEADER_BYTES].decode(code)) for code in ("latin-1", "cp500"))


def _holds_only_brightness(path: Path) -> bool:
    with netCDF4.Dataset(path) as dataset:
        variables = dataset.variables.values()
        names = " ".join(f"{each.name} {getattr(each, 'standard_name', '')}" for each in variables).lower()
        return any(map(is_brightness, variables)) and not re.search(r"sst|sea_\w*temperature", names)

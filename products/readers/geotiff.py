"""GeoTIFF, through the optional rasterio."""

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...config import InputError, MissingExtraError
from .dataset import Attributes, Dataset, Key, Variable
from .georeference import check_axis_length

_DAMAGED = "The GeoTIFF is truncated or damaged. Download it again."


@contextlib.contextmanager
def open_geotiff(path: Path) -> Iterator[Dataset]:
    """Each band is a variable, named by its description or else `band1`, `band2` and so on."""
    try:
        import rasterio
    except ImportError as error:
        raise MissingExtraError("Reading GeoTIFF", "geotiff") from error
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            image = rasterio.open(path.absolute(), driver="GTiff")
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError) as error:
        raise InputError(_DAMAGED) from error
    with image:
        if image.crs is None or image.transform.is_identity or image.transform.b or image.transform.d:
            raise InputError("The TIFF has no position, or is rotated. Export it as a north-up GeoTIFF.")
        if {"red", "palette"} & {meaning.name for meaning in image.colorinterp}:
            raise InputError(
                "The GeoTIFF is a picture, whose numbers are colours. Download the data instead."
            )
        bands = [_band(image, number) for number in image.indexes]
        yield Dataset((*bands, *_coordinates(image)), Attributes(image.tags()))


def _coordinates(image: Any) -> list[Variable]:
    check_axis_length(max(image.shape))
    x = image.transform.c + image.transform.a * (np.arange(image.width) + 0.5)
    y = image.transform.f + image.transform.e * (np.arange(image.height) + 0.5)
    if image.crs.is_geographic:
        return [Variable.holding("longitude", ("x",), x), Variable.holding("latitude", ("y",), y)]
    return [
        Variable.holding("x", ("x",), x),
        Variable.holding("y", ("y",), y),
        Variable.holding("crs", (), np.zeros(()), crs_wkt=image.crs.to_wkt()),
    ]


def _band(image: Any, number: int) -> Variable:
    from rasterio.enums import MaskFlags
    from rasterio.errors import RasterioError
    from rasterio.windows import Window

    def read(key: Key) -> NDArray[Any]:
        window = Window.from_slices(*key, height=image.height, width=image.width)
        try:
            stored: NDArray[Any] = image.read(number, window=window)
            if MaskFlags.per_dataset in image.mask_flag_enums[number - 1]:
                return np.where(image.read_masks(number, window=window), stored, np.nan)
        except RasterioError as error:
            raise InputError(_DAMAGED) from error
        return stored

    tags = image.tags(number) | {"grid_mapping": "crs"}
    index = number - 1
    if (image.scales[index], image.offsets[index]) != (1, 0):
        tags |= {"scale_factor": image.scales[index], "add_offset": image.offsets[index]}
    if image.nodatavals[index] is not None:
        tags["_FillValue"] = image.nodatavals[index]
    if image.units[index]:
        tags["units"] = image.units[index]
    name = image.descriptions[index] or tags.get("NETCDF_VARNAME") or f"band{number}"
    return Variable(name, ("y", "x"), image.shape, read, Attributes(tags))

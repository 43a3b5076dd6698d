"""Small netCDF files in any layout, whose true temperatures are known."""

from datetime import UTC, datetime

import numpy as np

from frontcast.products.readers.netcdf import netCDF4

NOON = datetime(2020, 6, 15, 12, tzinfo=UTC)
LATITUDE, LONGITUDE = np.arange(30, 32.01, 0.25), np.arange(-40, -36.99, 0.25)
"""Open Atlantic, with no land."""


def truth(latitude=LATITUDE, longitude=LONGITUDE):
    """Celsius, for two axes or for a position at each pixel."""
    north = latitude[:, None] if latitude.ndim == 1 else latitude
    return 20 - 0.2 * north + 4 * np.sin(np.radians(5 * longitude))


def assert_true(scene, atol=0.011, offset=0.0):
    expected = truth(scene.grid.latitude, scene.grid.longitude) + offset
    np.testing.assert_allclose(scene.sst_c, np.where(scene.land, np.nan, expected), atol=atol)


def write_netcdf(path, variables, attributes=None, format="NETCDF4", unlimited=None):
    """`variables` maps a name, or "group/name", to (dimensions, stored values, attributes)."""
    with netCDF4.Dataset(path, "w", format=format) as file:
        file.setncatts(attributes or {})
        for name, (dimensions, values, labels) in variables.items():
            values, labels = np.asarray(values), dict(labels)
            for dimension, size in zip(dimensions, values.shape, strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, None if dimension == unlimited else size)
            variable = file.createVariable(
                name, values.dtype, tuple(dimensions), fill_value=labels.pop("_FillValue", None)
            )
            variable.set_auto_maskandscale(False)
            variable.setncatts(labels)
            variable[...] = values
    return path


def clock(*times, **labels):
    seconds = [time.timestamp() for time in times]
    return ("time",), seconds, {"units": "seconds since 1970-01-01"} | labels


def write_grid(
    path,
    stored=None,
    labels=None,
    *,
    name="sst",
    latitude=LATITUDE,
    longitude=LONGITUDE,
    times=(NOON,),
    more=None,
    **file,
):
    """The same map at each time. `more` adds variables or replaces them."""
    stored = truth(latitude, longitude) if stored is None else stored
    variables = {"lat": (("lat",), latitude, {}), "lon": (("lon",), longitude, {})}
    labels = {"units": "degree_C"} if labels is None else labels
    if times:
        maps = np.broadcast_to(stored, (len(times), len(latitude), len(longitude)))
        variables |= {"time": clock(*times), name: (("time", "lat", "lon"), maps, labels)}
    else:
        variables[name] = ("lat", "lon"), stored, labels
    return write_netcdf(path, variables | (more or {}), **file)


def swath_positions(west=-40.0, rows=60, columns=50):
    """A slanted scan whose pixels widen towards its edges."""
    line, pixel = np.mgrid[:rows, :columns]
    across = 0.4 * np.tan(2 * (pixel / (columns - 1) - 0.5))
    return 30 + 0.02 * line + 0.3 * across, (west + across - 0.005 * line + 180) % 360 - 180

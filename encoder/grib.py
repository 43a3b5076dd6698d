"""Sea temperature and pattern drift as GRIB2, on the finest grids that fit the order."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC
from types import ModuleType

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ..config import BudgetError, MissingExtraError
from ..geo import Plane, land_mask
from ..products.advisory import Advisory
from ..products.scene import Grid, Layer
from .field import inside, temperature_field
from .order import Message, Order

_MOST_POINTS, _FEWEST_POINTS = 400, 8  # along the longer side
_DRIFT_THINNING = 3  # the drift grid is at least this much coarser than the temperature grid
_VECTOR_REACH = 0.75  # of the vectors' spacing: a point further from every vector has no drift
_WIDEST_SPACING_KM = 40.0  # vectors further apart than this do not speak for the sea between them
_KELVIN = 273.15
_MISSING = 9999.0
_PACKINGS = ("grid_simple", "grid_complex_spatial_differencing")  # the viewers read no PNG or CCSDS


@dataclass(frozen=True, slots=True)
class _Parameter:
    """An entry of GRIB2's table 4.2."""

    discipline: int
    category: int
    number: int
    step: float
    """What values are rounded to. A power of two, which GRIB packs without further loss."""


_WATER_K = _Parameter(10, 3, 0, step=1 / 8)
_SURFACE_K = _Parameter(0, 0, 0, step=1 / 8)
_EAST_M_S = _Parameter(10, 1, 2, step=1 / 128)
_NORTH_M_S = _Parameter(10, 1, 3, step=1 / 128)

# The temperature goes twice: OpenCPN reads only the first of these, and XyGrib 1.2.6 only the second.
_BOTH_TEMPERATURES = (_WATER_K, _SURFACE_K)


def encode_grib(advisory: Advisory, order: Order) -> Message:
    """One file. Land, unseen sea and sea far from any vector are missing values, never zeros.

    GRIB has no parameter for pattern drift, so it goes as the current. Where even the coarsest grids
    do not fit, the drift is left out, and then the second copy of the temperature.
    """
    for temperatures, with_drift in (
        (_BOTH_TEMPERATURES, True),
        (_BOTH_TEMPERATURES, False),
        ((_WATER_K,), False),
    ):
        payload = _fitted(advisory, order, temperatures, with_drift=with_drift)
        if order.fits(payload):
            dropped = {"vector": len(advisory.vectors)} if advisory.vectors and not with_drift else {}
            return Message((payload,), dropped)
    raise BudgetError(
        f"The smallest GRIB file of this area takes {order.measure(payload)} bytes, and only {order.limit} "
        "are allowed. Raise the budget, or use the binary format."
    )


def _fitted(
    advisory: Advisory, order: Order, temperatures: Sequence[_Parameter], *, with_drift: bool
) -> bytes:
    """The file on the finest grid that fits, or else on the coarsest."""
    side_km = max(advisory.area.width_km, advisory.area.height_km)
    points = min(_MOST_POINTS, round(side_km / max(advisory.resolution_km or 0, 1.0)))
    while True:
        points = max(points, _FEWEST_POINTS)
        kelvin = _temperature_k(advisory, points)
        payload = b"".join(_record(advisory, parameter, kelvin) for parameter in temperatures)
        if with_drift and advisory.vectors:
            east, north = _drift(advisory, kelvin.grid, _DRIFT_THINNING * side_km / points)
            payload += _record(advisory, _EAST_M_S, east) + _record(advisory, _NORTH_M_S, north)
        if order.limit is None or order.fits(payload) or points == _FEWEST_POINTS:
            return payload
        # The size falls more slowly than the number of points, so this closes in from above.
        points = int(points * min(math.sqrt(order.limit / order.measure(payload)), 0.97))


def _temperature_k(advisory: Advisory, points: int) -> Layer:
    celsius = temperature_field(advisory, points)
    if celsius is None or np.isnan(celsius.values).all():
        area = advisory.area  # four missing corners say that nothing is known, for the fewest bytes
        corners = Grid(
            np.array([area.south, area.north]), np.array([area.west, min(area.east, area.west + 359)])
        )
        return Layer(corners, np.full((2, 2), np.nan, np.float32))
    # Every point costs a bit, so only one missing point is kept beyond the known ones each way.
    rows, columns = (slice(max(i.min() - 1, 0), i.max() + 2) for i in np.nonzero(np.isfinite(celsius.values)))
    grid = Grid(celsius.grid.latitude[rows], celsius.grid.longitude[columns])
    return Layer(grid, celsius.values[rows, columns] + _KELVIN)


def _drift(advisory: Advisory, frame: Grid, finest_km: float) -> tuple[Layer, Layer]:
    """Eastward and northward drift on a grid no finer than the vectors: each point takes the nearest.

    The grid has the corners of `frame`. XyGrib zooms out to the world if only some records cross 0.
    """
    area, vectors, plane = advisory.area, advisory.vectors, Plane.of(advisory.area)
    places = plane.to_km(
        np.array([(area.unwrap(v.position.longitude), v.position.latitude) for v in vectors])
    )
    tree = KDTree(places)
    widest_km = max(_WIDEST_SPACING_KM, 4 * (advisory.resolution_km or 0))
    spacing_km = min(float(np.median(tree.query(places, k=[2])[0])), widest_km)
    spacing_km = max(spacing_km, finest_km)
    longitude, latitude = (
        np.linspace(axis[0], axis[-1], max(round(np.ptp(axis) * km_per_degree / spacing_km), 2) + 1)
        for axis, km_per_degree in zip((frame.longitude, frame.latitude), plane.km_per_degree, strict=True)
    )
    grid, longitude = Grid(latitude, longitude), area.unwrap(longitude)

    distance_km, nearest = tree.query(plane.to_km(np.stack(np.meshgrid(longitude, latitude), axis=-1)))
    hidden = land_mask(latitude, longitude) | inside(
        (gap.polygon for gap in advisory.unseen), longitude, latitude
    )
    known = (distance_km <= _VECTOR_REACH * spacing_km) & ~hidden
    drift = np.array([(v.east_m_s, v.north_m_s) for v in vectors], np.float32)
    east, north = np.where(known, drift[nearest].transpose(2, 0, 1), np.nan)
    return Layer(grid, east), Layer(grid, north)


def _record(advisory: Advisory, parameter: _Parameter, layer: Layer) -> bytes:
    """One GRIB message, in whichever packing is the shorter."""
    observed_at = advisory.observed_at.astimezone(UTC)
    keys: dict[str, float | str] = {
        # Viewers apply their own corrections to data from centres that they know.
        "centre": 255,
        "generatingProcessIdentifier": 255,
        "productionStatusOfProcessedData": 1 if advisory.source.kind == "simulated" else 0,  # 1 is a test
        "dataDate": int(f"{observed_at:%Y%m%d}"),
        "dataTime": int(f"{observed_at:%H%M}"),
        "discipline": parameter.discipline,
        "parameterCategory": parameter.category,
        "parameterNumber": parameter.number,
        # The surface. OpenCPN silently drops a temperature given at a depth.
        "typeOfFirstFixedSurface": 1,
        "scaleFactorOfFirstFixedSurface": 0,
        "scaledValueOfFirstFixedSurface": 0,
        **_geometry(layer.grid),
        "bitmapPresent": 1,
        "missingValue": _MISSING,
    }
    steps = np.round(layer.values.astype(float) / parameter.step).ravel()
    levels = np.unique(steps[np.isfinite(steps)])
    keys["bitsPerValue"] = int(np.ptp(levels)).bit_length() if len(levels) else 0
    values = np.nan_to_num(steps * parameter.step, nan=_MISSING)
    packings = _PACKINGS if len(levels) > 2 else _PACKINGS[:1]  # differencing needs a few values to start on
    return min((_packed({"packingType": packing, **keys}, values) for packing in packings), key=len)


def _geometry(grid: Grid) -> dict[str, float]:
    """Rows from south to north. GRIB2's longitudes run from 0 to 360, so across 0 the last is the lower."""
    return {
        "Nj": grid.shape[0],
        "Ni": grid.shape[1],
        "jScansPositively": 1,
        "latitudeOfFirstGridPointInDegrees": float(grid.latitude[0]),
        "latitudeOfLastGridPointInDegrees": float(grid.latitude[-1]),
        "longitudeOfFirstGridPointInDegrees": float(grid.longitude[0] % 360),
        "longitudeOfLastGridPointInDegrees": float(grid.longitude[-1] % 360),
        "jDirectionIncrementInDegrees": grid.step_deg[0],
        "iDirectionIncrementInDegrees": grid.step_deg[1],
    }


def _packed(keys: dict[str, float | str], values: NDArray[np.float64]) -> bytes:
    eccodes = _eccodes()
    handle = eccodes.codes_grib_new_from_samples("GRIB2")
    try:
        for key, value in keys.items():
            eccodes.codes_set(handle, key, value)
        eccodes.codes_set_values(handle, values)
        return bytes(eccodes.codes_get_message(handle))
    finally:
        eccodes.codes_release(handle)


def _eccodes() -> ModuleType:
    try:
        import eccodes
    except (ImportError, RuntimeError) as error:  # the second is raised where its C library is absent
        raise MissingExtraError("Writing GRIB", "grib") from error
    return eccodes

"""Correcting a pass's positions by what it shows: the coastline, or landmarks that the user picked out."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, optimize

from ...config import InputError
from ...geo import KM_PER_DEGREE, Position
from ...geo.notation import parse_position, position_in
from ...intake.angles import POSITION_COLUMNS
from ...intake.quantities import NUMBER
from ...intake.tables import Layout, read_table
from ...templates import spellings
from ..cloud.screening import grown
from ..model.scene import GridValues
from ..motion.match import match_windows, tile
from .calibration import Channels
from .cloud import FOG_3_MINUS_4_K, FROZEN_K, local_mean
from .land import land_under
from .navigation import Navigation, ScanShift, unit_vectors

_Points = NDArray[np.float64]
"""Rows of (line, column)."""

# All are our choices.
_CHIP = 32
_REACH = 30  # pixels: five seconds of clock error at full resolution
_PATCH = _CHIP + 2 * _REACH
_SURVEY_STEP = 4
_MOST_CHIPS = 200
_LEAST_CORRELATION = 0.75
_LEAST_SHARPNESS = 0.002  # a straight coast fixes only one direction
_AGREEMENT_PIXELS = 2.0
_FEWEST_CHIPS = 5
_SKEW_ARC_DEG = 3.0  # control points closer together than this across the scan say nothing of yaw
_CLOUD_ALBEDO = 35.0
_LAND_ALBEDO = 10.0  # in %; brighter land is cut to this, so that its own pattern does not count
_LANDMARKS = Layout(
    {"line": ("row", "scan line", "y"), "column": ("pixel", "sample", "x"), **spellings("position-columns")},
    {"line": NUMBER, "column": NUMBER, **POSITION_COLUMNS},
    required=("line", "column", "latitude|position", "longitude|position"),
)


@dataclass(frozen=True, slots=True)
class Refinement:
    """A correction, and how far its control points lay from their true places, as root mean squares."""

    against: Literal["coastline", "landmarks"]
    shift: ScanShift
    points: int
    rejected: int
    """Matches that disagreed with the rest, and are not in the figures."""
    before_km: float
    residual_km: float

    def __str__(self) -> str:
        return (
            f"Navigation: moved {self.shift.lines:+.1f} lines and {self.shift.columns:+.1f} columns to fit the "
            f"{self.against}.\nResidual: {self.residual_km:.1f} km RMS at {self.points} points "
            f"({self.before_km:.1f} km before; {self.rejected} other matches rejected)."
        )


def fix_to_coast(channels: Channels, navigation: Navigation) -> Refinement | None:
    """Match small chips of the image to the land mask. None where too little clear coast agrees."""
    corners = _coastal_corners(navigation, len(channels.kelvin[4]))
    if len(corners) < _FEWEST_CHIPS:
        return None
    expected = corners.astype(np.float64) + (_CHIP - 1) / 2
    shifts = _chip_shifts(channels, navigation, corners)
    matched = np.isfinite(shifts[:, 0])
    if matched.sum() < _FEWEST_CHIPS:
        return None
    expected, shifts = expected[matched], shifts[matched]

    near = np.linalg.norm(shifts[:, None] - shifts, axis=2) <= _AGREEMENT_PIXELS
    agreeing = near[near.sum(axis=1).argmax()]
    for _ in range(3):
        shift = _fitted(navigation, expected[agreeing], shifts[agreeing])
        agreeing = (
            np.linalg.norm(shifts - _modelled(navigation, shift, expected), axis=1) <= _AGREEMENT_PIXELS
        )
        if agreeing.sum() < max(_FEWEST_CHIPS, len(agreeing) / 3):
            return None
    expected, shifts = expected[agreeing], shifts[agreeing]
    true_places = _places(navigation, expected)
    errors = _errors_km(navigation, shift, expected + shifts, true_places)
    return Refinement("coastline", shift, len(expected), int((~agreeing).sum()), *errors)


def fix_to_landmarks(path: Path, navigation: Navigation, line_count: int) -> Refinement:
    """The correction from a table of where in the image each landmark is seen, counting lines and columns from 0."""
    seen, true_places = _read_landmarks(path, (line_count, navigation.width))

    def miss_km(point: _Points, place: _Points) -> _Points:
        return np.asarray(np.degrees(_places(navigation, point[None])[0] - place) * KM_PER_DEGREE)

    expected = np.array(
        [
            optimize.least_squares(miss_km, point + 0.5, diff_step=0.5 / (point + 0.5), args=(place,)).x
            for point, place in zip(seen, true_places, strict=True)
        ]
    )
    shift = _fitted(navigation, expected, seen - expected)
    return Refinement("landmarks", shift, len(seen), 0, *_errors_km(navigation, shift, seen, true_places))


def _read_landmarks(path: Path, shape: tuple[int, int]) -> tuple[_Points, NDArray[np.float64]]:
    def landmark(cells: Mapping[str, str]) -> tuple[tuple[float, float], Position]:
        point = NUMBER.read(cells["line"]), NUMBER.read(cells["column"])
        if not all(0 <= at < size for at, size in zip(point, shape, strict=True)):
            raise InputError(
                "the pass has only %(lines)s lines of %(columns)s columns, counted from 0.",
                lines=shape[0],
                columns=shape[1],
            )
        return point, position_in(cells) or parse_position("")

    landmarks = read_table(path, _LANDMARKS).records(landmark)
    seen = [point for point, _ in landmarks]
    places = [unit_vectors(place.latitude, place.longitude) for _, place in landmarks]
    if not seen:
        raise InputError("%(path)s lists no landmark. Add a row for each, or leave the file out.", path=path)
    return np.array(seen), np.array(places)


def _coastal_corners(navigation: Navigation, line_count: int) -> NDArray[np.int64]:
    """The first line and column of chips that should be part land and part sea."""
    lines, columns = (np.arange(0, size, _SURVEY_STEP) for size in (line_count, navigation.width))
    land = land_under(*navigation.positions(lines, columns))
    side = _CHIP // _SURVEY_STEP
    corners = tile((len(lines), len(columns)), (side, side), (side, side)).reshape(-1, 2)
    share = ndimage.uniform_filter(land.astype(np.float32), side)[tuple((corners + side // 2).T)]
    coastal = corners[(share > 0.15) & (share < 0.85)] * _SURVEY_STEP
    return np.asarray(coastal[:: 1 + len(coastal) // _MOST_CHIPS])


def _chip_shifts(channels: Channels, navigation: Navigation, corners: NDArray[np.int64]) -> _Points:
    """Where each chip's coast is seen, less where it should be. NaN where it is not seen.

    Land is brighter than the sea by day, and either warmer or colder. Each chip takes the best of the three.
    """
    spans = [
        (line + np.arange(-_REACH, _CHIP + _REACH), column + np.arange(-_REACH, _CHIP + _REACH))
        for line, column in corners
    ]
    land = np.concatenate([land_under(*navigation.positions(*span)) for span in spans])
    coast = ndimage.gaussian_filter(land.astype(np.float32), 0.7)

    def patches(image: GridValues) -> GridValues:
        places = np.concatenate([np.meshgrid(*span, indexing="ij") for span in spans], axis=1)
        return np.asarray(ndimage.map_coordinates(image, places, order=0, cval=np.nan))

    kelvin = patches(channels.kelvin[4])
    cloud = ~(kelvin > FROZEN_K)
    images = [kelvin, -kelvin]
    if channels.albedo is not None:
        albedo = patches(channels.albedo)
        cloud |= albedo > _CLOUD_ALBEDO
        images.append(np.minimum(albedo, _LAND_ALBEDO))
    if 3 in channels.kelvin:
        cloud |= local_mean(patches(channels.kelvin[3]) - kelvin) < FOG_3_MINUS_4_K
    cloud = grown(cloud, 1)

    starts = np.column_stack([np.arange(len(corners)) * _PATCH + _REACH, np.full(len(corners), _REACH)])
    shifts, best = np.full((len(corners), 2), np.nan), np.full(len(corners), _LEAST_CORRELATION)
    for image in images:
        found = match_windows(
            coast, np.where(cloud, np.nan, image), starts, (_CHIP, _CHIP), (_REACH, _REACH), min_overlap=0.6
        )
        better = (found.correlation > best) & (found.sharpness > _LEAST_SHARPNESS)
        shifts[better], best[better] = found.shift[better], found.correlation[better]
    return shifts


def _fitted(navigation: Navigation, expected: _Points, shifts: _Points) -> ScanShift:
    arc = _arc_deg(navigation, expected)
    lines, columns = shifts.mean(axis=0).tolist()
    if len(arc) < 3 or np.ptp(arc) < _SKEW_ARC_DEG:
        return ScanShift(lines, columns)
    skew, lines = np.polyfit(arc, shifts[:, 0], 1).tolist()
    return ScanShift(lines, columns, skew)


def _modelled(navigation: Navigation, shift: ScanShift, points: _Points) -> _Points:
    along = shift.lines + shift.skew * _arc_deg(navigation, points)
    return np.column_stack([along, np.full(len(points), shift.columns)])


def _arc_deg(navigation: Navigation, points: _Points) -> NDArray[np.float64]:
    return np.asarray(navigation.arc_deg(points[:, 1]).mean(axis=0))


def _places(navigation: Navigation, points: _Points) -> NDArray[np.float64]:
    """A unit vector for each point, in rows."""
    return unit_vectors(*map(np.diagonal, navigation.positions(*points.T))).T


def _errors_km(
    navigation: Navigation, shift: ScanShift, seen: _Points, true_places: NDArray[np.float64]
) -> tuple[float, float]:
    misses = (_places(each, seen) - true_places for each in (navigation, navigation.shifted(shift)))
    before, after = (np.degrees(np.sqrt((miss**2).sum(axis=1).mean())) * KM_PER_DEGREE for miss in misses)
    return float(before), float(after)

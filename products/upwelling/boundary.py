"""From the transects that show upwelling to polygons of upwelled water, with their measures."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import shapely
from scipy import ndimage
from scipy.spatial import KDTree

from ...config.analysis import UpwellingSettings
from ..advisory import Upwelling, UpwellingVerdict
from ..contours import outline
from ..sampling import Indices, Points, Values, centres, in_space, sample_mask
from ..scene import Field, Grid, Layer, Mask, Scene
from ..smoothing import fit_surface
from .ekman import ekman_transport
from .survey import Survey, survey
from .transects import Transects, lay_transects

_SMOOTHING_KM = 3.0
_BRIDGE_KM = 15.0  # how far under a cloud's edge the water is taken to continue
_SPREAD_KM = 15.0  # how far the water may spread past the last transect that shows it
_FILAMENT_WIDTHS = 1.5
_FALL_C_PER_KM = 0.1
_BLENDED = 10  # transects
_SMALLEST_PIXELS = 3
_LEAST_SEEN = 0.3
_LATTICE_KM = 8.0
_WARM = -1.0


@dataclass(frozen=True, eq=False)
class _Water:
    """The upwelled water of one scene."""

    survey: Survey
    margin_c: Field
    """How much colder than the boundary it is. Negative everywhere else."""
    patches: Indices
    """Each pixel's patch, counting from 1."""
    patch_of_transect: Indices

    @classmethod
    def of(cls, scene: Scene, transects: Transects, settings: UpwellingSettings) -> Self:
        grid = scene.grid
        smooth = fit_surface(scene.sst_c, grid, _SMOOTHING_KM).values
        found = survey(transects, smooth, grid.pixel_km, settings)
        margin_c = np.full(grid.shape, _WARM, np.float32)
        if found.upwelling.any():
            boundary_c = _boundary_field(grid, transects, found)
            [window] = ndimage.find_objects(np.isfinite(boundary_c).view(np.uint8))
            bridged = _bridged(np.where(scene.seen, smooth, np.nan)[window], grid)
            margin_c[window] = np.nan_to_num(boundary_c[window] - bridged, nan=_WARM)
            margin_c[scene.land] = _WARM
        patches, _ = ndimage.label(margin_c > 0)
        crossed = _patches_crossed(patches, transects, found)
        smallest_km2 = max(settings.smallest_km2, _SMALLEST_PIXELS * grid.pixel_km**2)
        km2 = _areas_km2(patches, grid)
        joined = np.isin(np.arange(len(km2)), crossed) & (km2 >= smallest_km2)
        joined &= _areas_km2(patches, grid, scene.seen) >= _LEAST_SEEN * km2
        joined[0] = False
        patches = np.where(joined[patches], patches, 0)
        # A linear contour between 1 and -1 falls on the shore, halfway between two pixel centres.
        margin_c = np.where(patches > 0, margin_c.clip(0.002, 1), np.where(margin_c > 0, _WARM, margin_c))
        crossed = np.where(joined[crossed], crossed, 0)
        first = crossed[np.arange(len(crossed)), (crossed > 0).argmax(axis=1)]
        return cls(found, margin_c.clip(_WARM, 1), patches, first)


class Finding(NamedTuple):
    verdict: UpwellingVerdict | None
    """None where the scene has a coast, but reaches too little way off it to tell."""
    upwellings: tuple[Upwelling, ...] = ()
    """The largest first."""
    ekman_m2_s: float | None = None
    """The mean over the whole coast, positive offshore."""


def find_upwelling(
    scene: Scene,
    settings: UpwellingSettings,
    *,
    earlier: Scene | None = None,
    wind: tuple[Layer, Layer] | None = None,
) -> Finding:
    """Growth is measured only over water observed in both scenes, so that moving cloud is not growth."""
    grid = scene.grid
    transects = lay_transects(grid, scene.land, settings.reach_km)
    if len(transects.starts) == 0:
        return Finding("too-cloudy" if scene.unseen_share > 0.5 else None if transects.has_coast else "none")
    water = _Water.of(scene, transects, settings)
    ekman = ekman_transport(transects, grid, wind) if wind else np.full(len(transects.starts), np.nan)
    if not water.patches.any():
        return Finding("too-cloudy" if water.survey.judged.mean() < 0.5 else "none", (), _mean(ekman))
    areas_km2 = _areas_km2(water.patches, grid)
    advance_km, growth_km2 = _change(scene, water, earlier, transects, settings)
    upwellings = []
    for patch, polygon in _polygons(water, grid):
        own = water.patch_of_transect == patch
        if not own.any():
            own = _nearest_transect(polygon, transects, water.survey)
        advance = _mean(advance_km[own])
        upwellings.append(
            Upwelling(
                polygon,
                boundary_c=float(np.median(water.survey.boundary_c[own])),
                index_c=float(np.median(water.survey.index_c[own])),
                area_km2=float(areas_km2[patch]),
                width_km=_mean(water.survey.edge_km[own]),
                advance_km=advance,
                growth_km2=None if advance is None else float(growth_km2[patch]),
                ekman_m2_s=_mean(ekman[own]),
            )
        )
    upwellings.sort(key=lambda upwelling: upwelling.area_km2 or 0, reverse=True)
    return Finding("found", tuple(upwellings), _mean(ekman))


def _boundary_field(grid: Grid, transects: Transects, found: Survey) -> Field:
    """The boundary temperature of the nearest upwelling coast, and NaN far from such coasts.

    It changes along the coast, since one isotherm cannot bound a band that spans many latitudes. It
    falls away past the band's ends and well beyond its edge, so the band cannot leak into other cold water.
    """
    stride = max(1, int(_LATTICE_KM / grid.pixel_km))
    axes = (np.arange(0, size + stride - 1, stride).clip(max=size - 1) for size in grid.shape)
    rows, columns = np.meshgrid(*axes, indexing="ij")
    nodes = in_space(centres(grid, rows.ravel(), columns.ravel()))
    cold_coast = KDTree(in_space(transects.starts[found.upwelling]))
    reach_km = transects.distances_km[-1]
    near = np.flatnonzero(np.isfinite(cold_coast.query(nodes, distance_upper_bound=reach_km)[0]))
    distances, sources = cold_coast.query(nodes[near], range(1, min(_BLENDED, cold_coast.n) + 1))
    weights = np.exp((distances[:, :1] - distances) / (2 * transects.spacing_km))
    boundary_c = np.average(found.boundary_c[found.upwelling][sources], axis=1, weights=weights)
    any_coast_km, _ = KDTree(in_space(transects.starts)).query(nodes[near])
    widest_km = _FILAMENT_WIDTHS * found.edge_km[found.upwelling][sources].max(axis=1)
    allowed_km = np.minimum(any_coast_km, widest_km) + max(_SPREAD_KM, grid.pixel_km)
    beyond_km = (distances[:, 0] - allowed_km).clip(0)
    lattice = np.full(len(nodes), np.nan, np.float32)
    lattice[near] = boundary_c - _FALL_C_PER_KM * beyond_km
    return _enlarged(lattice.reshape(rows.shape), stride, grid.shape)


def _enlarged(lattice: Field, stride: int, shape: tuple[int, int]) -> Field:
    """Linear interpolation from every `stride`-th pixel to all."""
    for size in shape if stride > 1 else ():
        low, part = np.divmod(np.arange(size), stride)
        share = (part / stride).astype(np.float32)[:, None]
        lattice = (lattice[low] * (1 - share) + lattice[np.minimum(low + 1, len(lattice) - 1)] * share).T
    return lattice


def _bridged(sst_c: Field, grid: Grid) -> Field:
    """The field with the nearest value carried a short way into each gap."""
    sampling = grid.row_km, float(np.median(grid.column_km))
    distance_km, nearest = ndimage.distance_transform_edt(np.isnan(sst_c), sampling, return_indices=True)
    return np.where(distance_km <= _BRIDGE_KM, sst_c[tuple(nearest)], np.float32(np.nan))


def _patches_crossed(patches: Indices, transects: Transects, found: Survey) -> Indices:
    """The patch at each sample inshore of the boundary, or 0. Cloud may part a patch from its coast."""
    columns, rows = (np.rint(transects.pixels[..., axis]).astype(np.intp) for axis in (0, 1))
    inshore = transects.at_sea & (transects.distances_km < found.edge_km[:, None])
    return np.where(inshore, patches.ravel().take(rows * patches.shape[1] + columns, mode="clip"), 0)


def _areas_km2(patches: Indices, grid: Grid, within: Mask | bool = True) -> Values:
    """Of each patch, by its number."""
    rows, columns = np.nonzero((patches > 0) & within)
    km2 = np.bincount(patches[rows, columns], grid.row_km * grid.column_km[rows], patches.max() + 1)
    return km2.astype(np.float64)


def _polygons(water: _Water, grid: Grid) -> list[tuple[int, shapely.Polygon]]:
    polygons = []
    for patch, box in enumerate(ndimage.find_objects(water.patches), 1):
        if box is not None:
            rows, columns = (slice(max(span.start - 1, 0), span.stop + 1) for span in box)
            own, margin_c = water.patches[rows, columns] == patch, water.margin_c[rows, columns]
            part = Grid(grid.latitude[rows], grid.longitude[columns])
            for polygon in outline(np.where(own, margin_c, -np.abs(margin_c)), part):
                polygons += [(patch, piece) for piece in grid.area.clip(polygon)]
    return polygons


def _nearest_transect(polygon: shapely.Polygon, transects: Transects, found: Survey) -> Mask:
    distances = np.where(found.upwelling, shapely.distance(polygon, shapely.points(transects.starts)), np.inf)
    return np.asarray(distances == distances.min())


def _change(
    scene: Scene, water: _Water, earlier: Scene | None, transects: Transects, settings: UpwellingSettings
) -> tuple[Values, Values]:
    """How far the edge moved offshore on each transect, and how much each patch grew."""
    grid = scene.grid
    if earlier is None:
        return np.full(len(transects.starts), np.nan), np.empty(0)
    before = _Water.of(earlier, transects, settings)
    both = scene.seen & ~scene.filled & earlier.seen & ~earlier.filled
    advance_km = water.survey.edge_km - before.survey.edge_km
    for edge_km in (water.survey.edge_km, before.survey.edge_km):
        at_edge = np.searchsorted(transects.distances_km, edge_km).clip(max=len(transects.distances_km) - 1)
        in_view = sample_mask(both, transects.pixels[np.arange(len(at_edge)), at_edge])
        advance_km[~in_view & (edge_km > 0)] = np.nan
    growth_km2 = _areas_km2(water.patches, grid, both)
    rows, columns = np.nonzero((before.patches > 0) & both)
    heirs = _heirs(water, transects, centres(grid, rows, columns), water.patches[rows, columns])
    return advance_km, growth_km2 - np.bincount(heirs, grid.row_km * grid.column_km[rows], len(growth_km2))


def _heirs(water: _Water, transects: Transects, points: Points, patch_there: Indices) -> Indices:
    """The patch that each point of earlier upwelling counts against: the one there, or on its coast."""
    _, nearest = KDTree(in_space(transects.starts)).query(in_space(points))
    return np.where(patch_there > 0, patch_there, water.patch_of_transect[nearest])


def _mean(values: Values) -> float | None:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else None

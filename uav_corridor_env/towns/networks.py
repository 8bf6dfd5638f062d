"""The sites and routes of a generated town: all that its operator has on record."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.random import RandomState
from numpy.typing import NDArray

from uav_corridor_env.scenario import Cell, Layout, Route, hex_grid

Array = NDArray[np.float64]

_SITES = (7, 20)  # of three cells each
_SPACING_M = (400, 600)
_SITE_SCATTER = 0.25  # of the spacing, east and north: a mast stands where a roof was to let
_MAST_HEIGHT_M = (20, 35)
_SECTOR_SCATTER_DEG = 20
_ROUTES = (2, 3)
_UAVS_PER_CELL = 3


def heading(bearing_rad: float | Array) -> Array:
    """[..., (east, north)] of one metre."""
    return np.stack([np.sin(bearing_rad), np.cos(bearing_rad)], axis=-1)


def squared_distances_m2(a_m: Array, b_m: Array) -> Array:
    """[a, b] of two lists of (x, y)."""
    east_m, north_m = map(np.subtract.outer, a_m.T, b_m.T)
    return np.asarray(east_m**2 + north_m**2)


def draw_layout(random: RandomState, sites: int | None = None) -> Layout:
    """A patch of a hexagonal grid: ragged, oblong, turned, and with every site out of place."""
    drawn = random.randint(_SITES[0], _SITES[1] + 1)  # in any case: the grid is then the same
    spacing_m = 10 * round(random.uniform(*_SPACING_M) / 10)
    grid = np.array(hex_grid.sites_m(4, 1.0))
    grid += random.uniform(-0.5, 0.5, 2) + random.uniform(-1, 1, grid.shape) * _SITE_SCATTER
    grid = grid @ heading(random.uniform(0, 2 * np.pi) + np.array([0, np.pi / 2]))
    long_side, short_side = heading(random.uniform(0, np.pi) + np.array([0, np.pi / 2]))
    remoteness = np.hypot(grid @ long_side / random.uniform(1, 1.6), grid @ short_side)
    sites_m = (spacing_m * grid[remoteness.argsort()[: sites or drawn]]).round()
    cells = []
    for site, (x_m, y_m) in enumerate(sites_m.tolist()):
        height_m = round(random.uniform(*_MAST_HEIGHT_M))
        azimuths_deg = random.uniform(0, 120) + np.array([0, 120, 240])
        azimuths_deg += random.uniform(-1, 1, 3) * _SECTOR_SCATTER_DEG
        cells += [
            Cell(site=str(site), x_m=x_m, y_m=y_m, height_m=height_m, azimuth_deg=azimuth_deg % 360)
            for azimuth_deg in (5 * round(each / 5) for each in azimuths_deg.tolist())
        ]
    return Layout(cells=tuple(cells), margin_m=spacing_m / 2)


def draw_routes(
    random: RandomState, layout: Layout, heights_m: Sequence[float]
) -> tuple[Route, ...]:
    """Level routes of three legs, each across the town in another direction."""
    cells_m = np.array([(cell.x_m, cell.y_m) for cell in layout.cells or ()])
    count = random.randint(_ROUTES[0], _ROUTES[1] + 1)
    uavs = _UAVS_PER_CELL * len(cells_m) // count
    first_rad, centre_m = random.uniform(0, np.pi), cells_m.mean(axis=0)
    routes = []
    for i in range(count):
        bearing_rad = first_rad + (i + random.uniform(-0.3, 0.3)) * np.pi / count
        axes = heading(bearing_rad + np.array([0, np.pi / 2]))
        spread_m = (cells_m - centre_m) @ axes.T
        low_m, high_m = spread_m.min(axis=0), spread_m.max(axis=0)
        along = np.linspace(0.05, 0.95, 4) + random.uniform(-0.1, 0.1, 4)
        across = random.uniform(0.25, 0.75) + random.uniform(-0.12, 0.12, 4)
        points_m = centre_m + (low_m + np.c_[along, across] * (high_m - low_m)) @ axes
        height_m = heights_m[random.randint(len(heights_m))]
        waypoints_m = tuple((x, y, height_m) for x, y in points_m.round().tolist())
        routes.append(Route(waypoints_m=waypoints_m, uavs=uavs, name=f"route {i}"))
    return tuple(routes)


def covers(route: Route, points_m: Array) -> NDArray[np.intp]:
    """The indices of those points [point, (x, y, height)] that lie in a level route."""
    level = np.flatnonzero(points_m[:, 2] == route.waypoints_m[0][2])
    inside = np.zeros(len(level), bool)
    for start, end in pairwise(np.array(route.waypoints_m)):
        leg_m, from_start_m = end - start, points_m[level] - start
        along = (from_start_m @ leg_m / (leg_m @ leg_m)).clip(0, 1)
        aside_m = np.linalg.norm(from_start_m - np.outer(along, leg_m), axis=1)
        inside |= aside_m.round(3) <= route.width_m / 2
    return level[inside]

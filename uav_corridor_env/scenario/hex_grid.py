"""The hexagonal grid of sites and its wrap-around."""

import math

import numpy as np
from numpy.typing import NDArray


def _lattice_m(north: int, north_east: int, isd_m: float) -> tuple[float, float]:
    return north_east * isd_m * math.sqrt(3) / 2, (north + north_east / 2) * isd_m


def sites_m(rings: int, isd_m: float) -> list[tuple[float, float]]:
    """The (x, y) of each site, ordered by distance from the centre and then by bearing."""
    steps = range(-rings, rings + 1)
    points = [(i, j) for i in steps for j in steps if abs(i + j) <= rings]

    def order(point: tuple[int, int]) -> tuple[int, float]:
        i, j = point
        return i * i + i * j + j * j, math.atan2(*_lattice_m(i, j, 1)) % math.tau

    return [_lattice_m(i, j, isd_m) for i, j in sorted(points, key=order)]


def wrap_shifts_m(rings: int, isd_m: float) -> NDArray[np.float64]:
    """The six shifts [6, 2] that tile the plane with the grid, each 60° clockwise of the last."""
    i, j = rings, rings + 1
    half = [_lattice_m(a, b, isd_m) for a, b in ((i, j), (-j, i + j), (-i - j, i))]
    return np.concatenate([half, np.negative(half)])


def hexagon_m(isd_m: float) -> NDArray[np.float64]:
    """The corners [6, 2] of the area nearest to a site at (0, 0)."""
    bearing = np.radians(np.arange(30, 360, 60))
    return np.column_stack([np.sin(bearing), np.cos(bearing)]) * isd_m / math.sqrt(3)

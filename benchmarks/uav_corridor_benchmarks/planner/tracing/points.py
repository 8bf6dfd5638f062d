"""The points of a map: square tiles on level planes, less what buildings take of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from uav_corridor_env import InputError

_PIXELS_PER_TILE = 10
_MAX_PIXELS = 200_000_000
# A sliver of street catches too few rays to be worth a point.
_MIN_OPEN_SHARE = 0.2


@dataclass(frozen=True)
class Plane:
    height_m: float
    spacing_m: float
    area: shapely.Geometry


@dataclass(frozen=True)
class Points:
    """A point stands for the open part of its tile, which `index` marks pixel by pixel."""

    heights_m: tuple[float, ...]  # [plane]
    corner_m: tuple[float, float]  # of the pixel in the south-west
    pixel_m: float
    index: NDArray[np.int32]  # [plane, row, column]: the pixel's point, or -1
    plane: NDArray[np.int64]  # [point]
    x_m: NDArray[np.float64]
    y_m: NDArray[np.float64]
    area_m2: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.plane)


def lay_out(planes: Sequence[Plane], roofs_m: Callable[[NDArray, NDArray], NDArray]) -> Points:
    pixel_m = min(plane.spacing_m for plane in planes) / _PIXELS_PER_TILE
    tile_m = max(plane.spacing_m for plane in planes)
    bounds = shapely.total_bounds([plane.area for plane in planes]).reshape(2, 2) / tile_m
    corner_m = np.floor(bounds[0]) * tile_m
    size_m = np.ceil(bounds[1]) * tile_m - corner_m
    columns, rows = np.round(size_m / pixel_m).astype(int).tolist()
    if len(planes) * rows * columns > _MAX_PIXELS:
        raise InputError(
            f"{len(planes)} planes of {size_m[0]:,.0f} × {size_m[1]:,.0f} m are too large for "
            f"points {pixel_m * _PIXELS_PER_TILE:g} m apart: raise the spacing, or trace fewer "
            "heights. The planes cover the scene, the ground users' area and the corridors."
        )
    x_m = corner_m[0] + (np.arange(columns) + 0.5) * pixel_m
    y_m = corner_m[1] + (np.arange(rows) + 0.5) * pixel_m
    roof_m = roofs_m(x_m, y_m[:, None])
    index = np.empty((len(planes), rows, columns), np.int32)
    found: list[NDArray[np.float64]] = []
    for i, plane in enumerate(planes):
        own, places = _tiles(plane, x_m, y_m, corner_m, roof_m < plane.height_m, pixel_m)
        index[i] = np.where(own < 0, -1, own + sum(map(len, found)))
        found.append(places)
    return Points(
        tuple(plane.height_m for plane in planes),
        (float(corner_m[0]), float(corner_m[1])),
        pixel_m,
        index,
        np.repeat(np.arange(len(planes)), [len(places) for places in found]),
        *np.concatenate(found).T,
    )


def _tiles(
    plane: Plane, x_m: NDArray, y_m: NDArray, corner_m: NDArray, is_open: NDArray, pixel_m: float
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Each pixel's point or -1, and each point's (x_m, y_m, area_m2)."""
    across = ((x_m - corner_m[0]) // plane.spacing_m).astype(int)
    up = ((y_m - corner_m[1]) // plane.spacing_m).astype(int)
    tiles = up[:, None] * (across[-1] + 1) + across
    row, column = np.nonzero(is_open)
    tile, n_tiles = tiles[row, column], tiles[-1, -1] + 1
    pixels = np.bincount(tile, minlength=n_tiles)
    mid_x_m, mid_y_m = (
        np.bincount(tile, along, n_tiles) / np.maximum(pixels, 1)
        for along in (x_m[column], y_m[row])
    )
    # Around a building's corner, the middle of a tile's open part may be indoors.
    indoors = ~is_open[
        np.searchsorted(y_m[:-1] + pixel_m / 2, mid_y_m, side="right"),
        np.searchsorted(x_m[:-1] + pixel_m / 2, mid_x_m, side="right"),
    ]
    row, column, tile = (each[indoors[tile]] for each in (row, column, tile))
    away_m = np.hypot(x_m[column] - mid_x_m[tile], y_m[row] - mid_y_m[tile])
    order = np.argsort(away_m, kind="stable")
    moved, nearest = np.unique(tile[order], return_index=True)
    mid_x_m[moved], mid_y_m[moved] = x_m[column[order[nearest]]], y_m[row[order[nearest]]]

    area_m2 = pixels * pixel_m**2
    kept = area_m2 >= _MIN_OPEN_SHARE * plane.spacing_m**2
    kept &= shapely.intersects_xy(plane.area, mid_x_m, mid_y_m)
    number = np.where(kept, np.cumsum(kept) - 1, -1)
    return np.where(is_open, number[tiles], -1), np.c_[mid_x_m, mid_y_m, area_m2][kept]

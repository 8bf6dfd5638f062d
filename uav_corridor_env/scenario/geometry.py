"""Where a point lies as seen from an antenna."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Direction(NamedTuple):
    distance_m: NDArray[Any]  # along the ground, and never 0
    bearing_deg: NDArray[Any]  # clockwise from north, -180 to 180
    elevation_deg: NDArray[Any]  # above the horizon


def direction_of(east_m: ArrayLike, north_m: ArrayLike, up_m: ArrayLike) -> Direction:
    """Of offsets from the antenna, which broadcast. Offsets in float32 give float32."""
    distance_m = np.maximum(np.hypot(east_m, north_m), 1e-6)
    return Direction(
        distance_m,
        np.degrees(np.arctan2(east_m, north_m)),
        np.degrees(np.arctan2(up_m, distance_m)),
    )


def seen_from_panel(
    off_azimuth_deg: ArrayLike, elevation_deg: ArrayLike, downtilt_deg: ArrayLike
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The same two angles in the frame of a panel on a tilted bracket: TR 38.901, 7.1.3."""
    off, elevation, down = (
        np.radians(each, dtype=np.float64)
        for each in (off_azimuth_deg, elevation_deg, downtilt_deg)
    )
    level, up = np.cos(elevation), np.sin(elevation)
    ahead, right = level * np.cos(off), level * np.sin(off)
    ahead, up = ahead * np.cos(down) - up * np.sin(down), ahead * np.sin(down) + up * np.cos(down)
    return np.degrees(np.arctan2(right, ahead)), np.degrees(np.arcsin(np.clip(up, -1, 1)))

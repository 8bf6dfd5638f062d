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

"""A route by the distance flown along it."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from uav_corridor_env.scenario.corridors import Corridor, Route

Array = NDArray[np.float64]

_WIDEST_ROUTE_M = 10_000


def flown_m(route: Corridor | Route) -> Array:
    """The distance to each waypoint, climbs and descents included."""
    return np.r_[0, np.linalg.norm(np.diff(route.waypoints_m, axis=0), axis=1).cumsum()]


def places_m(route: Corridor | Route, distances_m: Array) -> Array:
    """[distance, (x, y, height)] on the centre line."""
    points_m, reached_m = np.array(route.waypoints_m), flown_m(route)
    found_m = np.column_stack([np.interp(distances_m, reached_m, axis) for axis in points_m.T])
    return found_m.clip(points_m.min(axis=0), points_m.max(axis=0))


def cut(route: Corridor | Route, count: int) -> tuple[Array, tuple[Route, ...]]:
    """`count` equally long pieces, and the distances [piece + 1] at which they start and end."""
    points_m, reached_m = np.array(route.waypoints_m), flown_m(route)
    edges_m = np.linspace(0, reached_m[-1], count + 1)
    ends_m, pieces = places_m(route, edges_m), []
    for i, (start_m, end_m) in enumerate(pairwise(edges_m)):
        bends_m = points_m[(reached_m > start_m) & (reached_m < end_m)]
        waypoints_m = tuple(map(tuple, np.vstack([ends_m[i], bends_m, ends_m[i + 1]]).tolist()))
        pieces.append(Route(waypoints_m=waypoints_m, width_m=min(route.width_m, _WIDEST_ROUTE_M)))
    return edges_m, tuple(pieces)

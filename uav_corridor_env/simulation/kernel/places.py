"""Where users may be on gain maps: at the ground points, and at fixed places in each corridor.

A corridor's places are spread evenly over it, several for each air point that they come near. So
the search for a UAV's nearest point is made once, and not at every drop.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_corridor_env.scenario import Scenario, Sky
from uav_corridor_env.scenario.channel import Channel, spacing_m
from uav_corridor_env.scenario.corridors import corridor_label
from uav_corridor_env.scenario.regions import Region, user_regions

_Array = NDArray[np.float64]

_LEAST_PLACES, _PLACES_PER_POINT, _MOST_PLACES = 2048, 8, 2_000_000  # the last in all corridors
_EVEN_STEPS = np.array([(5**0.5 - 1) / 2, 2**0.5 - 1])  # their multiples never bunch


class Places(NamedTuple):
    """Each of `users` users is at a place drawn by `weight`, and has the gains of its `point`."""

    position_m: _Array  # [place, (x, y, height)]
    point: NDArray[np.intp]
    weight: _Array
    users: int


def user_places(scenario: Scenario, channel: Channel) -> list[Places]:
    """The ground, and then each corridor."""
    maps = channel.gain_maps
    ground = _ground_points(channel)
    position_m = np.c_[maps.x_m[ground], maps.y_m[ground], maps.height_m[ground]]
    weight = np.ones(len(ground)) if maps.weight is None else maps.weight[ground]
    found = [Places(position_m, ground, weight, scenario.n_gues)]
    most = _MOST_PLACES // max(len(scenario.corridors), 1)
    regions = user_regions(scenario)[1:]
    for i, corridor in enumerate(scenario.corridors):
        region = _sky(corridor, channel) if isinstance(corridor, Sky) else regions[i]
        count = min(_LEAST_PLACES, most)
        while True:
            position_m = _spread_m(region, count)
            point = channel.nearest_air_points(position_m, corridor_label(i, corridor))
            if count >= min(_PLACES_PER_POINT * len(np.unique(point)), most):
                break
            count = min(4 * count, most)
        found.append(Places(position_m, point, np.ones(count), corridor.uavs))
    return found


def _ground_points(channel: Channel) -> NDArray[np.intp]:
    maps = channel.gain_maps
    return np.flatnonzero(maps.on_ground & (True if maps.weight is None else maps.weight > 0))


def ground_triangles(channel: Channel) -> tuple[_Array, _Array]:
    """The ground users' area, buildings included, as [triangle, corner, (x, y)] and areas in m².

    It is the convex hull of their points, and half the points' spacing around it.
    """
    import shapely

    maps, ground = channel.gain_maps, _ground_points(channel)
    points_m = np.c_[maps.x_m, maps.y_m][ground if len(ground) else slice(None)]
    hull = shapely.linestrings(np.r_[points_m, points_m[:1]]).convex_hull
    area = hull.buffer(max(spacing_m(points_m), 1) / 2, cap_style="square", join_style="mitre")
    ring_m = shapely.get_coordinates(area)
    corners_m = np.stack(np.broadcast_arrays(ring_m[0], ring_m[1:-2], ring_m[2:-1]), axis=1)
    return corners_m, np.abs(np.linalg.det(corners_m[:, 1:] - corners_m[:, :1])) / 2


def _sky(sky: Sky, channel: Channel) -> Region:
    corners_m, areas_m2 = ground_triangles(channel)
    low_m, high_m = sky.height_m
    return Region(np.insert(corners_m, 2, low_m, axis=2), areas_m2, sky.uavs, high_m - low_m)


def _spread_m(region: Region, count: int) -> _Array:
    """`count` places that each stand for an equal share of `region`."""
    steps = np.arange(count) + 0.5
    ends = np.r_[0, np.cumsum(region.weight)] * (count / region.weight.sum())
    triangle = np.searchsorted(ends, steps, side="right") - 1
    outward = np.sqrt((steps - ends[triangle]) / np.diff(ends)[triangle])[:, None]
    across, up = (steps[:, None] * _EVEN_STEPS % 1).T
    tip, a, b = region.corners_m[triangle].transpose(1, 0, 2)
    places_m = tip + outward * (a - tip + across[:, None] * (b - a))
    places_m[:, 2] += up * region.rise_m
    return places_m


def nearest_cells(scenario: Scenario, points_m: _Array) -> NDArray[np.intp]:
    """For each of [point, (x, y)], the cell that faces it from the nearest mast."""
    from scipy.spatial import KDTree

    x_m, y_m, azimuth = np.array([(c.x_m, c.y_m, c.azimuth_deg) for c in scenario.cells]).T
    ahead_m = np.c_[
        x_m + np.sin(np.radians(azimuth)) / 100, y_m + np.cos(np.radians(azimuth)) / 100
    ]
    # The shift settles ties, which rounding would settle differently on each processor.
    return KDTree(ahead_m).query(points_m + _EVEN_STEPS / 100)[1]

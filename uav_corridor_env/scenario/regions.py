"""The areas that users are dropped in, cut into triangles."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from uav_corridor_env.scenario import hex_grid
from uav_corridor_env.scenario.corridors import (
    SMALLEST_AREA_M2,
    Area,
    Corridor,
    Route,
    Sky,
    polygon_of,
    triangles_of,
)
from uav_corridor_env.scenario.scenario import Scenario

GUE_HEIGHT_M = 1.5
MIN_GUE_DISTANCE_M = 35.0
# The far end of TR 38.901's range: nobody further than this from every site counts as covered.
_MAX_REACH_M = 5000.0
_LONE_SITE_SPACING_M = 500.0


@dataclass(frozen=True)
class Region:
    """A user is uniform on a triangle drawn by `weight`, and then rises by up to `rise_m`."""

    corners_m: NDArray[np.float64]  # [triangle, corner, (x, y, height)]
    weight: NDArray[np.float64]
    users: int
    rise_m: float = 0.0
    nearest_m: float = 0.0  # how far users keep from their triangle's first corner


def user_regions(scenario: Scenario) -> list[Region]:
    """The ground, whose triangles each start at their nearest site, and then each corridor.

    The ground's weights are areas in m².
    """
    fans = [
        [(*site, GUE_HEIGHT_M), (*a, GUE_HEIGHT_M), (*b, GUE_HEIGHT_M)]
        for site, outline in site_areas_m(scenario)
        for a, b in pairwise([*outline, outline[0]])
    ]
    corners_m = np.array(fans)
    edges_m = corners_m[:, 1:, :2] - corners_m[:, :1, :2]
    areas_m2 = np.abs(np.linalg.det(edges_m)) / 2
    ground = Region(corners_m, areas_m2, scenario.n_gues, nearest_m=MIN_GUE_DISTANCE_M)
    return [ground] + [_airspace(corridor, ground) for corridor in scenario.corridors]


def site_areas_m(scenario: Scenario) -> list[tuple[NDArray[np.float64], NDArray[np.float64]]]:
    """For each site position (x, y), the convex outline [corner, 2] of the ground nearest to it."""
    layout = scenario.layout
    if layout.cells is None:
        sites_m = np.array(hex_grid.sites_m(layout.rings, layout.isd_m))
        return [(site, site + hex_grid.hexagon_m(layout.isd_m)) for site in sites_m]

    import shapely  # only cell tables need it, and start-up stays short

    centre_m = np.array(scenario.centre_m)
    local_m = np.array([(cell.x_m, cell.y_m) for cell in layout.cells]) - centre_m
    # Antennas within centimetres of each other would make slivers of the Voronoi diagram.
    local_m = np.unique(local_m.round(1) + 0.0, axis=0)
    points = shapely.points(local_m)
    spacing_m = _site_spacing_m(scenario)
    margin_m = layout.margin_m or min(max(spacing_m / 2, 50.0), _MAX_REACH_M)
    reach_m = max(min(2 * spacing_m, _MAX_REACH_M), margin_m)
    sites = shapely.multipoints(points)
    areas = hull = sites.convex_hull.buffer(margin_m, quad_segs=6)
    if len(points) > 1:
        nearest = shapely.voronoi_polygons(sites, extend_to=hull, ordered=True)
        areas = shapely.intersection(shapely.get_parts(nearest), hull)
    areas = shapely.intersection(areas, shapely.buffer(points, reach_m, quad_segs=6))
    return [
        (site + centre_m, shapely.get_coordinates(area.convex_hull)[:-1] + centre_m)
        for site, area in zip(local_m, areas, strict=True)
    ]


def _site_spacing_m(scenario: Scenario) -> float:
    """The median distance from a site to its nearest neighbour."""
    from scipy.spatial import KDTree

    sites_m = np.unique(list({c.site: (c.x_m, c.y_m) for c in scenario.cells}.values()), axis=0)
    if len(sites_m) == 1:
        return _LONE_SITE_SPACING_M
    return float(np.median(KDTree(sites_m).query(sites_m, k=2)[0][:, 1]))


def tiles_of(area: Area, count: int, least_side_m: float) -> tuple[list[Area], NDArray[np.float64]]:
    """The area cut along a square grid into about `count` tiles, and their sizes in m²."""
    import shapely

    whole = polygon_of(area)
    side_m = max(least_side_m, (whole.area / count) ** 0.5, whole.length / 2 / count)
    west, south, east, north = whole.bounds
    x_m, y_m = np.meshgrid(np.arange(west, east, side_m), np.arange(south, north, side_m))
    squares = shapely.box(x_m, y_m, x_m + side_m, y_m + side_m).ravel()
    shapely.prepare(whole)
    parts = shapely.get_parts(whole.intersection(squares[whole.intersects(squares)]))
    parts = parts[shapely.area(parts) > 2 * SMALLEST_AREA_M2]
    if count == 1 or not len(parts):
        return [area], np.array([whole.area])
    tiles = [
        replace(area, outline_m=p.exterior.coords, holes_m=tuple(h.coords for h in p.interiors))
        for p in parts
    ]
    return tiles, shapely.area(parts)


def _airspace(corridor: Area | Corridor | Route | Sky, ground: Region) -> Region:
    if isinstance(corridor, Area):
        return Region(*triangles_of(corridor), corridor.uavs)
    return _sky(corridor, ground) if isinstance(corridor, Sky) else _strip(corridor)


def _sky(sky: Sky, ground: Region) -> Region:
    corners_m = ground.corners_m.copy()
    corners_m[..., 2] = sky.height_m[0]
    return Region(corners_m, ground.weight, sky.uavs, sky.height_m[1] - sky.height_m[0])


def _strip(corridor: Corridor | Route) -> Region:
    triangles, lengths_m = [], []
    for start, end in pairwise(np.array(corridor.waypoints_m)):
        east, north, _ = end - start
        bearing = np.arctan2(east, north)
        side = np.array([np.cos(bearing), -np.sin(bearing), 0]) * corridor.width_m / 2
        triangles.append([start - side, start + side, end + side])
        triangles.append([start - side, end - side, end + side])
        lengths_m += [np.linalg.norm(end - start)] * 2
    return Region(np.array(triangles), np.array(lengths_m), corridor.uavs)

"""The [[corridors]] of a scenario file, with the shorthands that a `Scenario` does not have."""

import math
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from uav_corridor_env.errors import InputError, check_integer, located, warn
from uav_corridor_env.files.geography import Point, Projection
from uav_corridor_env.files.routes.formats import read_route
from uav_corridor_env.files.routes.heights import heights_above_ground, needed_keys
from uav_corridor_env.files.routes.shapes import Line, Polygon
from uav_corridor_env.scenario import Area, Corridor, Route, Sky
from uav_corridor_env.scenario.bounds import MAX_USERS, MAX_WAYPOINTS
from uav_corridor_env.scenario.corridors import check_height, polygon_of
from uav_corridor_env.scenario.fields import text
from uav_corridor_env.scenario.sections import build_corridor, check_keys

_ROUTE_KEYS = ("height_m", "width_m", "uavs", "name")
_KEYS_BY_SHAPE = {
    "x_m": ("y_m", "height_m", "uavs", "name"),
    "waypoints_m": _ROUTE_KEYS,
    "waypoints_deg": _ROUTE_KEYS,
    "outline_m": ("holes_m", "height_m", "uavs", "name"),
    "outline_deg": ("holes_deg", "height_m", "uavs", "name"),
    "route": (*_ROUTE_KEYS, "ground_altitude_m"),
    "geojson": (*_ROUTE_KEYS, "ground_altitude_m"),
    "whole_sky": ("height_m", "uavs", "name"),
}
CORRIDOR_KEYS = list(dict.fromkeys(k for s, keys in _KEYS_BY_SHAPE.items() for k in (s, *keys)))


def in_degrees(entry: dict[str, Any]) -> bool:
    return any(key in entry for key in ("waypoints_deg", "outline_deg", "route", "geojson"))


def missing_keys(path: Path) -> dict[str, tuple[float | None, str]]:
    """The keys that an entry needs beside `route = path`: a value to suggest, or None, and why."""
    with located(path):
        return needed_keys(read_route(path))


def read_corridors(
    entry: dict[str, Any], folder: Path, origin_deg: Point | None
) -> list[Area | Corridor | Route | Sky]:
    """The corridors of one entry: several, if it is a file of several lines or polygons."""
    check_keys(entry, CORRIDOR_KEYS)
    entry = {key: value for key, value in entry.items() if (key, value) != ("whole_sky", False)}
    shape = _shape(entry)
    projection = None
    if in_degrees(entry):
        if origin_deg is None:
            raise InputError(
                f"{shape} is in latitude and longitude, but the network is in metres: give the "
                "cells lat and lon, or set layout.origin_deg to the position of x = y = 0."
            )
        projection = Projection(origin_deg)
        if shape == "outline_deg":
            return [_area(entry[shape], entry.get("holes_deg", []), entry, projection)]
        if shape in ("route", "geojson"):
            path = folder / text(shape, entry[shape])
            with located(path):
                return list(_from_file(path, entry, projection))
    if shape.startswith("waypoints"):
        return [_route(entry[shape], entry, projection)]
    if shape == "whole_sky" and isinstance(entry.get("height_m"), int | float):
        entry["height_m"] = [entry["height_m"]] * 2
    return [build_corridor(entry)]


def _shape(entry: dict[str, Any]) -> str:
    shape = next((key for key in _KEYS_BY_SHAPE if key in entry), None)
    if shape is None:
        raise InputError(
            "its shape is missing: give x_m and y_m, waypoints_m, waypoints_deg, outline_m, "
            "outline_deg, route or whole_sky = true."
        )
    for key in entry:
        if key != shape and key not in _KEYS_BY_SHAPE[shape]:
            raise InputError(f"{key} does not go with {shape}: delete one of them.")
    return shape


def _route(points: object, keys: dict[str, Any], projection: Projection | None) -> Route:
    if not isinstance(points, list) or not all(
        isinstance(point, list) and len(point) in (2, 3) for point in points
    ):
        pair = "x, y" if projection is None else "latitude, longitude"
        raise InputError(f"give the waypoints as [[{pair}], ...] or [[{pair}, height], ...].")
    if not 2 <= len(points) <= MAX_WAYPOINTS:
        raise InputError(f"there are {len(points):,} waypoints: give 2 to {MAX_WAYPOINTS:,}.")
    height_m = keys.get("height_m")
    if height_m is not None and all(len(point) == 3 for point in points):
        raise InputError("the waypoints have their own heights: delete those, or height_m.")
    heights_m = height_m if isinstance(height_m, list) else [height_m] * len(points)
    if len(heights_m) != len(points):
        raise InputError(
            f"height_m has {len(heights_m)} entries for {len(points)} waypoints: "
            "give one number, or one for each."
        )
    waypoints_m = []
    for number, (point, height) in enumerate(zip(points, heights_m, strict=True), 1):
        with located(f"waypoint {number}"):
            if len(point) == 2 and height is None:
                raise InputError("its height is missing: add height_m, in metres above ground.")
            place_m = point[:2] if projection is None else projection.to_metres(*point[:2])
            waypoints_m.append((*place_m, check_height("height_m", (*point, height)[2])))
    rest = {key: keys[key] for key in ("width_m", "uavs", "name") if key in keys}
    return Route(waypoints_m=tuple(waypoints_m), **rest)


def _area(outline: object, holes: object, keys: dict[str, Any], projection: Projection) -> Area:
    rings = [outline, *holes] if isinstance(holes, list) else [holes]
    rings_m = []
    for ring in rings:
        if not isinstance(ring, list) or not all(isinstance(p, list) and len(p) == 2 for p in ring):
            raise InputError("give the outline, and each hole, as [[latitude, longitude], ...].")
        rings_m.append([projection.to_metres(*corner) for corner in ring])
    rest = {key: value for key, value in keys.items() if key in ("height_m", "uavs", "name")}
    return build_corridor({"outline_m": rings_m[0], "holes_m": rings_m[1:], **rest})


def _from_file(path: Path, entry: dict[str, Any], projection: Projection) -> list[Area | Route]:
    file = read_route(path)
    if "geojson" in entry and not file.lines:
        raise InputError(
            "has no LineString or MultiLineString: draw the route as a line, or write route = "
            "instead of geojson = to fly over its polygons."
        )
    notes = list(file.notes)
    if file.polygons and "width_m" in entry:
        notes.append("width_m has no effect on a polygon: delete it.")
    shapes: list[Line | Polygon] = [*file.lines, *file.polygons]
    corridors: list[Area | Route] = []
    for number, shape in enumerate(shapes, 1):
        keys = shape.properties | entry
        if len(shapes) > 1 and "name" in entry:
            keys["name"] = f"{entry['name']} {shape.properties.get('name', number)}"
        with located(f"{'path' if file.lines else 'polygon'} {number}"):
            heights_m = (
                None if "height_m" in keys else heights_above_ground(shape, file, keys, notes)
            )
            corridors.append(_from_shape(shape, heights_m, keys, projection))
    for note in dict.fromkeys(notes):
        warn(f"{path}: {note}")
    return _share_uavs(corridors, entry)


def _from_shape(
    shape: Line | Polygon,
    heights_m: list[float] | None,
    keys: dict[str, Any],
    projection: Projection,
) -> Area | Route:
    points = [[place.lat, place.lon] for place in shape.places]
    if isinstance(shape, Polygon):
        holes = [[[place.lat, place.lon] for place in hole] for hole in shape.holes if hole]
        own = {"height_m": max(heights_m)} if heights_m else {}
        return _area(points, holes, keys | own, projection)
    return _route(points, keys | ({"height_m": heights_m} if heights_m else {}), projection)


def _share_uavs(corridors: list[Area | Route], entry: dict[str, Any]) -> list[Area | Route]:
    """UAVs are as dense in one corridor as in another, and each has at least one."""
    count = len(corridors)
    total = check_integer("uavs", entry.get("uavs", max(Route.uavs, count)), count, MAX_USERS)
    reach = np.cumsum([_size(corridor) for corridor in corridors])
    shares = 1 + np.diff((reach / reach[-1] * (total - count)).round(), prepend=0)
    return [replace(each, uavs=int(uavs)) for each, uavs in zip(corridors, shares, strict=True)]


def _size(corridor: Area | Route) -> float:
    if isinstance(corridor, Area):
        return polygon_of(corridor).area
    return sum(math.dist(*leg) for leg in pairwise(corridor.waypoints_m))

"""A route file's altitudes as heights above the model's flat ground."""

import math
from typing import Any

import numpy as np

from uav_corridor_env.errors import InputError, check_number
from uav_corridor_env.files.routes.shapes import Line, Place, Polygon, RouteFile
from uav_corridor_env.scenario.bounds import UAV_HEIGHTS_M

_LOWEST_M, _HIGHEST_M = UAV_HEIGHTS_M
# A UAV that stands on the ground logs a few metres either way. Far below, the ground is wrong.
_DOUBTFUL_M, _DEEPEST_M = -5.0, -30.0
_USUAL_HEIGHT_M = 100.0
_CLIMB_M, _CLIMB_WITHIN_DEG = 10.0, 2e-4  # about 20 m


def needed_keys(file: RouteFile) -> dict[str, tuple[float | None, str]]:
    needed: dict[str, tuple[float | None, str]] = {}
    shapes: list[Line | Polygon] = [*file.lines, *file.polygons]
    for shape in shapes:
        if "height_m" in shape.properties:
            continue
        if not _has_altitudes(shape):
            why = f"the file gives no heights, and {_USUAL_HEIGHT_M:g} m is only a usual one"
            return {"height_m": (_USUAL_HEIGHT_M, why)}  # which replaces all altitudes
        why = _why_ground_is_needed(shape, file)
        if any(p.above == "unstated" and (p.altitude_m or 0) > _HIGHEST_M for p in shape.places):
            why = f"its altitudes pass {_HIGHEST_M:g} m, so they seem to be above the sea"
        if why:
            ground_m = _take_off_altitude_m(shape.places)
            hint = "" if ground_m is None else f"; it seems to take off at {ground_m:g} m"
            needed.setdefault("ground_altitude_m", (ground_m, why + hint))
    return needed


def heights_above_ground(
    shape: Line | Polygon, file: RouteFile, keys: dict[str, Any], notes: list[str]
) -> list[float]:
    """One for each place. What the user should know of them is added to `notes`."""
    if not _has_altitudes(shape):
        cure = "it has no heights: add height_m, in metres above ground."
        raise InputError(" ".join([cure, *(f"Note: {note}" for note in file.notes[:1])]))
    if "ground_altitude_m" not in keys:
        if why := _why_ground_is_needed(shape, file):
            raise InputError(
                f"{why}: add ground_altitude_m, the ground's altitude on the same scale, or "
                "height_m for one height above ground."
            )
        if shape.places[0].above == "unstated":
            notes.append(
                "its altitudes are read as heights above ground. If they are above the sea, set "
                "ground_altitude_m to the ground's altitude; if not, set it to 0."
            )
    ground = keys.get("ground_altitude_m", file.launch_altitude_m or 0)
    ground_m = check_number("ground_altitude_m", ground, -500, 9000)
    known = {
        i: _height_m(place, i + 1, ground_m)
        for i, place in enumerate(shape.places)
        if place.altitude_m is not None
    }
    low_m, high_m = min(known.values()), max(known.values())
    if high_m < _LOWEST_M:
        raise InputError("it never leaves the ground: set height_m, or correct ground_altitude_m.")
    if low_m < _DOUBTFUL_M:
        notes.append(
            f"it goes {-low_m:.0f} m below the ground, which the model takes to be flat, and is "
            f"raised to {_LOWEST_M:g} m there: check its altitudes and ground_altitude_m."
        )
    if isinstance(shape, Polygon) and high_m - low_m > 1:
        notes.append("a polygon is not level, so UAVs fly at its highest corner: set height_m.")
    heights_m = np.interp(range(len(shape.places)), list(known), list(known.values()))
    return heights_m.clip(_LOWEST_M, _HIGHEST_M).tolist()


def _has_altitudes(shape: Line | Polygon) -> bool:
    # Map tools write an altitude of 0 for a shape that was drawn flat.
    return any(place.altitude_m for place in shape.places)


def _why_ground_is_needed(shape: Line | Polygon, file: RouteFile) -> str:
    for place in shape.places:
        if place.above == file.launch_above and file.launch_altitude_m is not None:
            continue
        if place.above == "ellipsoid":
            return "its altitudes are above the WGS 84 ellipsoid, and the ground's is not given"
        if place.above == "sea":
            return "its altitudes are above the sea, and the ground's is not given"
    return ""


def _height_m(place: Place, number: int, ground_m: float) -> float:
    why = f"the model ends {_HIGHEST_M:g} m above ground; or set height_m"
    if place.above in ("ground", "launch"):
        ground_m = 0.0
    else:
        why += ", or ground_altitude_m if it is above sea level"
    name, low_m, high_m = f"the altitude of waypoint {number}", _DEEPEST_M, _HIGHEST_M
    return check_number(name, place.altitude_m, ground_m + low_m, ground_m + high_m, why) - ground_m


def _take_off_altitude_m(places: list[Place]) -> float | None:
    """The first altitude, if it is about the lowest and the path climbs steeply from there."""
    known = [(p[:2], p.altitude_m) for p in places if p.altitude_m and abs(p.altitude_m) < 9000]
    if not known or min(m for _, m in known) < known[0][1] + _DOUBTFUL_M:
        return None
    start, start_m = known[0]
    above = next((spot for spot, m in known if m >= start_m + _CLIMB_M), None)
    return round(start_m, 1) if above and math.dist(start, above) < _CLIMB_WITHIN_DEG else None

"""MAVLink missions: QGroundControl's plans, and waypoint lists (QGC WPL)."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from uav_corridor_env.errors import InputError, located
from uav_corridor_env.files.routes.shapes import (
    Datum,
    Line,
    Place,
    Polygon,
    RouteFile,
    as_number,
    place,
)

_FRAMES: dict[float | None, Datum] = {
    0: "sea",
    5: "sea",
    3: "launch",
    6: "launch",
    10: "ground",
    11: "ground",
}
_SEA_FRAME, _LAUNCH_FRAME, _TERRAIN_FRAME = 0, 3, 10
_ABOVE_TERRAIN = 3  # QGroundControl's altitude mode. It saves such items as above the sea.
_WAYPOINT, _RETURN = 16, 20
_RADIUS_PARAMETER: dict[float | None, int] = {17: 2, 18: 2, 19: 2, 31: 1}  # of the loiters
_LANDINGS = (21, 85)
# Waypoints, loiters, take-offs and deliveries. Other commands with a position only point at it.
_FLIGHTS = (_WAYPOINT, 17, 18, 19, 22, 31, 82, 84, 94, *_LANDINGS)


class _Item(NamedTuple):
    where: str
    command: float | None
    frame: float | None
    position: list[Any]  # latitude, longitude, altitude
    parameters: Sequence[Any] = ()  # the command's four; none for a point of a landing pattern

    def at_height(self, height_m: object) -> "_Item":
        """The item at that height above the terrain, if it is saved as above the sea."""
        if self.frame != _SEA_FRAME or height_m is None:
            return self
        return self._replace(frame=_TERRAIN_FRAME, position=[*_three(self.position)[:2], height_m])


def is_plan(document: Any) -> bool:
    if not isinstance(document, dict) or "type" in document:
        return False
    return document.get("fileType") == "Plan" or "groundStation" in document


def read_plan(document: dict[str, Any]) -> RouteFile:
    mission = document.get("mission", document)  # the older .mission files have no wrapper
    if not isinstance(mission, dict) or not mission.get("items"):
        raise InputError("is a plan with no mission: add waypoints to it, and save it again.")
    file = RouteFile()
    home = mission.get("plannedHomePosition")
    home = home.get("coordinate") if isinstance(home, dict) else home
    items = list(_plan_items(mission["items"], file))
    return _fly(items, home if isinstance(home, list) else [], file)


def _plan_items(items: object, file: RouteFile, within: str = "") -> Iterator[_Item]:
    """The simple items, with patterns unfolded. What holds no path is put into `file`."""
    for number, item in enumerate(_list(items), 1):
        where = within or f"item {number}"
        if not isinstance(item, dict):
            raise _damaged()
        pattern = item.get("TransectStyleComplexItem")
        if isinstance(pattern, dict) and pattern.get("Items"):
            height_m = _height_above_terrain_m(pattern)
            for each in _plan_items(pattern["Items"], file, where):
                yield each.at_height(height_m)
        elif "landCoordinate" in item:
            frame = _LAUNCH_FRAME if item.get("altitudesAreRelative", True) else _SEA_FRAME
            approach = item.get("landingApproachCoordinate", item.get("loiterCoordinate", []))
            for position in (approach, item["landCoordinate"]):  # a glide, so two waypoints
                yield _Item(where, _WAYPOINT, frame, _list(position))
        elif "command" in item:
            values = _list(item.get("params") or [None] * 4)
            position = _list(item.get("coordinate") or values[4:7])
            codes = as_number(item["command"]), as_number(item.get("frame"))
            height_m = item.get("Altitude") if item.get("AltitudeMode") == _ABOVE_TERRAIN else None
            yield _Item(where, *codes, position, values[:4]).at_height(height_m)
        else:
            corners = [_list(corner) for corner in _list(item.get("polygon", []))]
            if corners:
                with located(where):
                    file.polygons.append(Polygon([place(*_three(c)[:2]) for c in corners]))
            file.notes.append(
                f"{where} ({item.get('complexItemType', 'of no known kind')!s:.40}) holds no "
                "flight path"
                + (": its polygon is used if the plan has no other." if corners else ".")
            )


def _height_above_terrain_m(survey: dict[str, Any]) -> object:
    """None unless it follows the terrain, which older plans say with FollowTerrain."""
    camera = survey.get("CameraCalc")
    if not isinstance(camera, dict):
        return None
    follows = survey.get("FollowTerrain") or camera.get("DistanceMode") == _ABOVE_TERRAIN
    return camera.get("DistanceToSurface") if follows else None


def _list(value: object) -> list[Any]:
    if not isinstance(value, list):
        raise _damaged()
    return value


def _damaged() -> InputError:
    return InputError("the mission's items are malformed: save the plan again in QGroundControl.")


def read_waypoint_list(text: str) -> RouteFile:
    items, (header, *rows) = [], text.split("\n")
    for number, row in enumerate(rows, 2):
        row = row.partition("#")[0]
        columns = row.split()
        # Between columns that are apart already, a comma can only be a decimal one.
        columns = row.replace(",", " " if len(columns) < 11 or ", " in row else ".").split()
        if not columns:
            continue
        frame, command = map(as_number, [*columns, "", "", ""][2:4])
        if len(columns) not in (11, 12) or math.isnan((frame or 0) + (command or 0)):
            raise InputError(
                f"line {number} is {row.strip()[:80]!r}: give the 12 numbers of a mission item."
            )
        items.append(_Item(f"line {number}", command, frame, columns[8:11], columns[4:8]))
    file = RouteFile()
    # Version 110 starts with home, unless a script has put a take-off there. 120 has no home.
    if "120" in header or not items or items[0].command != _WAYPOINT:
        return _fly(items, [], file)
    home = items.pop(0)
    if home.frame != _SEA_FRAME and _given(home.position[2]):
        file.notes.append(
            f"{home.where} is read as home, and is not flown: if it is a waypoint, change the "
            "first line to QGC WPL 120."
        )
    return _fly(items, home.position[: 3 if _FRAMES.get(home.frame) == "sea" else 2], file)


def _fly(items: list[_Item], home_position: list[Any], file: RouteFile) -> RouteFile:
    with located("the home position"):
        home = _place(home_position, "sea", None)
    if home and home.altitude_m and math.isfinite(home.altitude_m):  # 0 stands for unknown
        file.launch_altitude_m = home.altitude_m
    path: list[Place] = []
    for item in items:
        if item.command == _RETURN and path:
            launch = home or path[0]
            path.append(path[-1]._replace(lat=launch.lat, lon=launch.lon))
        elif item.command in _FLIGHTS:
            with located(item.where):
                path += _legs(item, path[-1] if path else None, home, file.notes)
    if not file.polygons or len({each[:2] for each in path}) > 1:
        file.lines.append(Line(path))
    return file


def _legs(item: _Item, last: Place | None, home: Place | None, notes: list[str]) -> list[Place]:
    """The places that one item adds to the path."""
    if item.frame not in _FRAMES:
        if not any(map(_given, item.position[:2])):
            return []
        raise InputError(
            f"its frame is {item.frame}, which is not in latitude and longitude: "
            "use frame 0, 3, 5, 6, 10 or 11."
        )
    target = _place(item.position, _FRAMES[item.frame], last or home)
    if target is None:
        return []
    if item.command in _LANDINGS:
        overhead = [last._replace(lat=target.lat, lon=target.lon)] if last else []
        down = target._replace(altitude_m=0.0, above="ground")
        return [each for each in overhead if each != last] + [down]
    if item.command in _RADIUS_PARAMETER:
        radius_m = abs(as_number(_three(item.parameters)[_RADIUS_PARAMETER[item.command]]) or 0)
        if radius_m > 1:  # ±1 only gives the direction
            notes.append(
                f"{item.where} circles with a radius of {radius_m:g} m, and only its centre is "
                "read: to cover the circle, add waypoints along it, or an area."
            )
    if not any(map(_given, item.position)):
        return []
    if target.altitude_m == 0 and item.parameters and last and last.altitude_m:
        notes.append(
            f"{item.where} has an altitude of 0, so it keeps the last, {last.altitude_m:g} m, as "
            "in ArduCopter: give it another if it does not."
        )
        return [last._replace(lat=target.lat, lon=target.lon)]
    return [target]


def _place(position: list[Any], above: Datum, here: Place | None) -> Place | None:
    """Zeros or nulls for latitude and longitude mean `here`."""
    lat, lon, altitude = (None if str(v).lower() == "nan" else v for v in _three(position))
    if _given(lat) or _given(lon):
        return place(lat, lon, altitude, above)
    return here and place(here.lat, here.lon, altitude, above)


def _given(value: object) -> bool:
    return as_number(value) not in (None, 0) and str(value).lower() != "nan"


def _three(position: Sequence[Any]) -> list[Any]:
    return [*position, None, None, None][:3]

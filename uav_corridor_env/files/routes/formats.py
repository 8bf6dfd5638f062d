"""Tell a route file's format by its content, and hand it to that format's reader."""

import json
from dataclasses import replace
from pathlib import Path

from uav_corridor_env.errors import InputError
from uav_corridor_env.files.routes.geojson import read_geojson
from uav_corridor_env.files.routes.gpx import read_gpx
from uav_corridor_env.files.routes.kml import read_kml
from uav_corridor_env.files.routes.litchi import read_litchi
from uav_corridor_env.files.routes.markup import parse_kmz, parse_xml, text_of
from uav_corridor_env.files.routes.missions import is_plan, read_plan, read_waypoint_list
from uav_corridor_env.files.routes.shapes import Line, RouteFile
from uav_corridor_env.files.text import read_bytes


def read_route(path: Path) -> RouteFile:
    """The file's lines or, if it has none, its polygons. One of the two lists is empty."""
    try:
        file = _read(read_bytes(path), path)
    except RecursionError as error:
        raise InputError("is nested too deeply: export only the route.") from error
    lines = [line for line in file.lines if _goes_somewhere(line)]
    polygons = [polygon for polygon in file.polygons if polygon.places]
    if lines or polygons:
        return replace(file, lines=lines, polygons=[] if lines else polygons)
    if lone := [line for line in file.lines if line.places]:
        raise InputError(
            f"its line has {len(lone[0].places)} waypoints, all in one place: give at least two "
            "different ones."
        )
    cure = "has no LineString, track, flight path or polygon: draw the route as a line."
    raise InputError(" ".join([cure, *(f"Its {note}" for note in file.notes[:1])]))


def _goes_somewhere(line: Line) -> bool:
    # A GeoJSON line that repeats one position may be a climb, with its heights in height_m.
    places = line.places
    return len(places) > 1 and (places[0].above == "unstated" or len(set(places)) > 1)


def _read(data: bytes, path: Path) -> RouteFile:
    if data.startswith(b"PK"):
        return read_kml(*parse_kmz(data, path))
    text = text_of(data, path)
    start = text.lstrip()
    if start[:7].upper() == "QGC WPL":
        return read_waypoint_list(start)
    if start.startswith(("{", "[")):
        try:
            document = json.loads(text)
        except ValueError as error:
            raise InputError(f"is not JSON ({error}): export the route again.") from error
        return read_plan(document) if is_plan(document) else read_geojson(document)
    if start.startswith("<"):
        root = parse_xml(text)
        if root.tag == "gpx":
            return read_gpx(root)
        if root.tag in ("kml", "Document", "Folder", "Placemark"):
            return read_kml([root])
    if mission := read_litchi(start):
        return mission
    raise InputError(
        "is in no known format: export the route as a QGroundControl plan, a waypoint list "
        "(QGC WPL), KML, KMZ, DJI WPML, Litchi CSV, GPX or GeoJSON."
    )

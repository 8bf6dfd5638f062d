"""KML, and WPML, which is DJI's dialect of it."""

import math
from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import Element

from uav_corridor_env.errors import InputError, unknown_name
from uav_corridor_env.files.routes.markup import child_text
from uav_corridor_env.files.routes.shapes import (
    PROPERTIES,
    Datum,
    Line,
    Place,
    Polygon,
    RouteFile,
    as_number,
    place,
)

# Any other mode clamps a shape to the ground, and its altitudes mean nothing.
_KML_MODES: dict[str, Datum] = {
    "absolute": "sea",
    "relativetoground": "ground",
    "relativetoseafloor": "ground",
}
_DJI_MODES: dict[str, Datum] = {
    "relativeToStartPoint": "launch",
    "aboveGroundLevel": "ground",
    "realTimeFollowSurface": "ground",
    "EGM96": "sea",
    "WGS84": "ellipsoid",
}


def read_kml(roots: list[Element], templates: Sequence[Element] = ()) -> RouteFile:
    """Of DJI's `templates`, only the take-off point is read."""
    file = RouteFile()
    for root in roots:
        _collect(root, {}, None, file)
    for root in (*roots, *templates):
        take_off = child_text(root, ".//takeOffRefPoint").split(",")  # latitude, longitude, height
        if len(take_off) == 3 and 0 < abs(height_m := as_number(take_off[2]) or 0) < math.inf:
            file.launch_altitude_m, file.launch_above = height_m, "ellipsoid"
    return file


def _collect(node: Element, own: dict[str, Any], above: Datum | None, file: RouteFile) -> None:
    if mode := child_text(node, "altitudeMode"):  # a MultiTrack's holds for its tracks
        above = _KML_MODES.get(mode.lower())
    if node.tag == "Placemark":
        own = _properties(node)
    if node.tag in ("LineString", "LinearRing"):
        file.lines.append(Line(_coordinates(node, above), own))
    elif node.tag == "Track":
        rows = [(coord.text or "").replace(",", " ").split() for coord in node.findall("coord")]
        file.lines.append(Line([_place(row, above) for row in rows if row], own))
    elif node.tag == "Polygon":
        holes = [_coordinates(ring, above) for ring in node.findall("innerBoundaryIs/LinearRing")]
        for ring in node.findall("outerBoundaryIs/LinearRing")[:1]:
            file.polygons.append(Polygon(_coordinates(ring, above), holes, own))
    elif node.tag == "Folder" and (marks := _dji_waypoints(node)):
        file.lines.append(_wayline(node, marks))
    else:
        lines, polygons = len(file.lines), len(file.polygons)
        for child in node:
            _collect(child, own, above, file)
        if node.tag == "Folder" and (height_m := _mapping_height_m(node)) is not None:
            shapes: list[Line | Polygon] = [*file.lines[lines:], *file.polygons[polygons:]]
            above = _dji_datum(node)
            for shape in shapes:
                shape.places[:] = [Place(p.lat, p.lon, height_m, above) for p in shape.places]


def _mapping_height_m(folder: Element) -> float | None:
    """That of DJI's template for mapping an area or a strip, which is drawn flat."""
    if not child_text(folder, "*/heightMode"):
        return None
    if child_text(folder, "Placemark/stripUseTemplateAltitude") == "1":
        return None  # it is not level
    return as_number(
        child_text(folder, "Placemark/height") or child_text(folder, "*/globalShootHeight")
    )


def _properties(placemark: Element) -> dict[str, Any]:
    given = {"name": child_text(placemark, "name")}
    for data in placemark.findall("ExtendedData/Data"):
        given[data.get("name", "").lower()] = child_text(data, "value")
    for data in placemark.findall("ExtendedData/SchemaData/SimpleData"):
        given[data.get("name", "").lower()] = child_text(data, ".")
    return {
        k: v if k == "name" else as_number(v) for k, v in given.items() if v and k in PROPERTIES
    }


def _coordinates(node: Element, above: Datum | None) -> list[Place]:
    # Spaces part the positions, but hand-written files have them around commas too.
    text = " ".join(child_text(node, "coordinates").split()).replace(", ", ",").replace(" ,", ",")
    return [_place(position.rstrip(",").split(","), above) for position in text.split()]


def _place(values: list[str], above: Datum | None) -> Place:
    if len(values) not in (2, 3):
        raise InputError(
            f"the position {','.join(values)[:60]!r} is malformed: give longitude,latitude or "
            "longitude,latitude,altitude, with spaces between positions."
        )
    lon, lat, altitude = [*values, ""][:3]
    return place(lat, lon, altitude, above) if above else place(lat, lon)


def _dji_waypoints(folder: Element) -> list[Element]:
    marks = [m for m in folder.findall("Placemark[Point]") if m.find("index") is not None]
    return sorted(marks, key=lambda mark: as_number(child_text(mark, "index")) or 0)


def _dji_datum(folder: Element) -> Datum:
    mode = child_text(folder, "executeHeightMode") or child_text(folder, "*/heightMode")
    if mode not in _DJI_MODES:
        raise unknown_name("wpml:executeHeightMode", mode[:40], _DJI_MODES)
    return _DJI_MODES[mode]


def _wayline(folder: Element, marks: list[Element]) -> Line:
    """From waylines.wpml, or from the template.kml that it is made of."""
    places, usual, above = [], child_text(folder, "globalHeight"), _dji_datum(folder)
    for mark in marks:
        own = "" if child_text(mark, "useGlobalHeight") == "1" else child_text(mark, "height")
        altitude = child_text(mark, "executeHeight") or own or usual
        point = _place(child_text(mark, "Point/coordinates").split(","), None)
        places.append(place(point.lat, point.lon, altitude, above))
    return Line(places)

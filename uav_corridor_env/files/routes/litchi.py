"""Litchi's missions, as its Mission Hub exports them in CSV."""

import re

from uav_corridor_env.errors import located
from uav_corridor_env.files.routes.shapes import Line, RouteFile, as_number, place

_HEADER = re.compile(r'"?latitude"?([,;\t]) *"?longitude"?\1 *"?altitude ?\((m|ft)\)', re.I)
_METRES = {"m": 1.0, "ft": 0.3048}


def read_litchi(text: str) -> RouteFile | None:
    """None for any other text. Either altitude mode is a height above the model's flat ground."""
    if not (header := _HEADER.match(text)):
        return None
    places = []
    for number, row in enumerate(text.replace('"', "").splitlines()[1:], 2):
        # Between other separators, a comma is a decimal one.
        lat, lon, altitude, *_ = (v.replace(",", ".") for v in [*row.split(header[1]), "", ""])
        if (lat + lon).strip():
            given = as_number(altitude)
            with located(f"line {number}"):
                places.append(place(lat, lon, given and given * _METRES[header[2].lower()]))
    return RouteFile([Line(places)])

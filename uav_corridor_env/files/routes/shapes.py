"""The plain values that every reader of routes gives."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from uav_corridor_env.errors import InputError
from uav_corridor_env.files.geography import check_position

# What an altitude is measured from. GeoJSON's is "unstated": few files follow the standard.
Datum = Literal["ground", "launch", "sea", "ellipsoid", "unstated"]
PROPERTIES = ("height_m", "width_m", "name")


class Place(NamedTuple):
    lat: float
    lon: float
    altitude_m: float | None = None  # NaN for one that is no number
    above: Datum = "ground"


@dataclass(frozen=True)
class Line:
    places: list[Place]
    properties: dict[str, Any] = field(default_factory=dict)  # some of `PROPERTIES`


@dataclass(frozen=True)
class Polygon:
    places: list[Place]  # the outline
    holes: list[list[Place]] = field(default_factory=list)
    properties: dict[str, Any] = field(default_factory=dict)


@dataclass
class RouteFile:
    lines: list[Line] = field(default_factory=list)
    polygons: list[Polygon] = field(default_factory=list)
    launch_altitude_m: float | None = None
    launch_above: Datum = "sea"
    notes: list[str] = field(default_factory=list)  # what the user should be told of the reading


def as_number(value: Any) -> float | None:
    """None for an empty value, and NaN for nonsense, which is a fault only where it is used."""
    if value is None or (isinstance(value, str) and not value.strip()):
        return None
    try:
        return math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def place(lat: Any, lon: Any, altitude: Any = None, above: Datum = "ground") -> Place:
    """From numbers, or from their text."""
    degrees = [as_number(lat), as_number(lon)]
    if any(each is None or math.isnan(each) for each in degrees):
        raise InputError(
            f"latitude {lat!r:.30}, longitude {lon!r:.30} is no position: give decimal degrees."
        )
    return Place(*check_position(*degrees), as_number(altitude), above)

"""Where UAVs fly: in a rectangle, along waypoints, over a polygon, or over the whole network."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uav_corridor_env.errors import InputError
from uav_corridor_env.scenario.bounds import MAX_USERS, MAX_WAYPOINTS, UAV_HEIGHTS_M
from uav_corridor_env.scenario.fields import Checked, checked, integer, number, row, sequence, text

coordinate = number(-2e7, 2e7)
check_height = number(*UAV_HEIGHTS_M, "the heights that TR 38.901 and TR 36.777 cover")
_uavs = integer(1, MAX_USERS)

SMALLEST_AREA_M2 = 1.0
_MAX_CORNERS = 10_000  # the time to cut a polygon into triangles grows with their square
_Ring = tuple[tuple[float, float], ...]


@dataclass(frozen=True, kw_only=True)
class Corridor(Checked):
    """A level rectangle. UAVs are uniform over it."""

    x_m: tuple[float, float] = checked(row(west=coordinate, east=coordinate))
    y_m: tuple[float, float] = checked(row(south=coordinate, north=coordinate))
    height_m: float = checked(check_height)
    uavs: int = checked(_uavs, 50)
    name: str = checked(text, "")

    def __post_init__(self) -> None:
        super().__post_init__()
        for key, (low, high) in (("x_m", self.x_m), ("y_m", self.y_m)):
            if low >= high:
                raise InputError(f"{key} is [{low:g}, {high:g}]: give [low, high], low < high.")

    @property
    def waypoints_m(self) -> tuple[tuple[float, float, float], ...]:
        """The centre line, along the longer side."""
        (west, east), (south, north) = self.x_m, self.y_m
        if east - west > north - south:
            return tuple((x, (south + north) / 2, self.height_m) for x in self.x_m)
        return tuple(((west + east) / 2, y, self.height_m) for y in self.y_m)

    @property
    def width_m(self) -> float:
        return min(self.x_m[1] - self.x_m[0], self.y_m[1] - self.y_m[0])


@dataclass(frozen=True, kw_only=True)
class Route(Checked):
    """Straight legs between (x, y, height) waypoints. UAVs are uniform along and across them."""

    waypoints_m: tuple[tuple[float, float, float], ...] = checked(
        sequence(row(x_m=coordinate, y_m=coordinate, height_m=check_height), 2, MAX_WAYPOINTS)
    )
    width_m: float = checked(number(0, 10_000), 40.0)
    uavs: int = checked(_uavs, 50)
    name: str = checked(text, "")

    def __post_init__(self) -> None:
        super().__post_init__()
        if all(a == b for a, b in pairwise(self.waypoints_m)):
            raise InputError("waypoints_m are all one point: give at least two different ones.")


def _ring(name: str, value: object) -> _Ring:
    corners = sequence(row(x_m=coordinate, y_m=coordinate), 3, _MAX_CORNERS)(name, value)
    while len(corners) > 3 and corners[0] == corners[-1]:
        corners = corners[:-1]
    return corners


@dataclass(frozen=True, kw_only=True)
class Area(Checked):
    """A level polygon of (x, y) corners, less its holes. UAVs are uniform over it."""

    outline_m: _Ring = checked(_ring)
    holes_m: tuple[_Ring, ...] = checked(sequence(_ring, 0, 1000), ())
    height_m: float = checked(check_height)
    uavs: int = checked(_uavs, 50)
    name: str = checked(text, "")

    def __post_init__(self) -> None:
        import shapely  # start-up stays short without it

        super().__post_init__()
        if (corners := sum(map(len, (self.outline_m, *self.holes_m)))) > _MAX_CORNERS:
            raise InputError(f"the area has {corners:,} corners: simplify it to {_MAX_CORNERS:,}.")
        polygon = polygon_of(self)
        if not polygon.is_valid:
            raise InputError(
                f"the area is no simple polygon ({shapely.is_valid_reason(polygon)}): give corners "
                "in order around it, with no edges that cross, and with holes inside it."
            )
        if polygon.area < SMALLEST_AREA_M2:
            raise InputError(
                f"the area covers {polygon.area:.2g} m²: give at least {SMALLEST_AREA_M2:g} m²."
            )
        try:
            triangles_of(self)
        except shapely.errors.GEOSException as error:
            raise InputError(
                "the area cannot be cut into triangles: move apart the edges that touch."
            ) from error

    @property
    def waypoints_m(self) -> tuple[tuple[float, float, float], ...]:
        """Once around the outline."""
        return tuple((x, y, self.height_m) for x, y in (*self.outline_m, self.outline_m[0]))


def polygon_of(area: Area) -> Any:
    """As a Shapely polygon."""
    import shapely

    return shapely.Polygon(area.outline_m, area.holes_m)


def triangles_of(area: Area) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The triangles that fill it, as [triangle, corner, (x, y, height)], and their areas in m²."""
    import shapely

    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(polygon_of(area)))
    corners_m = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
    return np.insert(corners_m, 2, area.height_m, axis=2), shapely.area(triangles)


@dataclass(frozen=True, kw_only=True)
class Sky(Checked):
    """UAVs uniform over the ground users' area, and between two heights."""

    height_m: tuple[float, float] = checked(row(lowest=check_height, highest=check_height))
    uavs: int = checked(_uavs, 200)
    name: str = checked(text, "")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.height_m[0] > self.height_m[1]:
            raise InputError(f"height_m is {list(self.height_m)}: give the lower height first.")


def corridor_label(index: int, corridor: Area | Corridor | Route | Sky) -> str:
    """How a message names `corridors[index]`: counted from 1, as in verdicts and reports."""
    name = " ".join(corridor.name.split())
    return f"corridor {index + 1}" + (f" ({name})" if name else "")


PAPER_CORRIDORS = (
    Corridor(x_m=(-650, -610), y_m=(-780, 780), height_m=150),
    Corridor(x_m=(-780, 780), y_m=(-650, -610), height_m=120),
    Corridor(x_m=(-780, 780), y_m=(610, 650), height_m=120),
    Corridor(x_m=(610, 650), y_m=(-780, 780), height_m=150),
)

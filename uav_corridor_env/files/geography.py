"""Latitude and longitude (WGS 84) to metres east and north of an origin."""

import math
from collections.abc import Sequence

import numpy as np

from uav_corridor_env.errors import InputError, check_number
from uav_corridor_env.scenario.bounds import MAX_EXTENT_M

Point = tuple[float, float]


def check_position(lat: object, lon: object) -> Point:
    why = "degrees of WGS 84; are latitude and longitude swapped, or in metres?"
    return check_number("latitude", lat, -90, 90, why), check_number(
        "longitude", lon, -180, 180, why
    )


def middle_deg(positions_deg: Sequence[Point]) -> Point:
    """The median position, which a few mistyped ones do not move."""
    lat, lon = np.array(positions_deg).T
    if np.median(np.abs(lon)) > 90:
        lon %= 360  # a network may straddle the date line
    return round(float(np.median(lat)), 6), round((float(np.median(lon)) + 180) % 360 - 180, 6)


def from_crs(crs: str, points: np.ndarray, *, in_metres: bool) -> np.ndarray:
    """[point, (latitude, longitude)] of [point, (x, y)], in metres or else in the CRS's unit."""
    import pyproj

    try:
        frame = pyproj.CRS(crs)
        to_degrees = pyproj.Transformer.from_crs(frame, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f'layout.crs is {crs!r}: give a code such as "EPSG:32626".') from error
    unit_m = frame.axis_info[0].unit_conversion_factor if in_metres and frame.is_projected else 1
    positions_deg = np.column_stack(to_degrees.transform(*(points / unit_m).T.tolist())[::-1])
    return np.where(np.isnan(points), np.nan, positions_deg)


class Projection:
    """Azimuthal equidistant about `origin_deg`: there, y is true north and the scale is exact."""

    def __init__(self, origin_deg: Point) -> None:
        import pyproj

        self.origin_deg = lat, lon = origin_deg
        self._project = pyproj.Proj(proj="aeqd", lat_0=lat, lon_0=lon, ellps="WGS84")

    def all_to_metres(self, positions_deg: np.ndarray) -> np.ndarray:
        """[position, (x, y)] of [position, (latitude, longitude)], however far, and unrounded."""
        lat, lon = positions_deg.T.tolist()
        return np.column_stack(self._project(lon, lat))

    def all_to_degrees(self, points_m: np.ndarray) -> np.ndarray:
        """[point, (latitude, longitude)] of [point, (x, y)]."""
        x_m, y_m = points_m.T.tolist()
        return np.column_stack(self._project(x_m, y_m, inverse=True)[::-1])

    def to_metres(self, lat: object, lon: object) -> Point:
        lat, lon = check_position(lat, lon)
        x_m, y_m = self._project(lon, lat)
        if (distance_m := math.hypot(x_m, y_m)) > MAX_EXTENT_M:
            swapped = math.hypot(*self._project(lat, lon)) <= MAX_EXTENT_M
            raise InputError(
                f"latitude {lat:g}, longitude {lon:g} is {distance_m / 1e3:,.0f} km from the "
                f"network at latitude {self.origin_deg[0]:g}, longitude {self.origin_deg[1]:g}, "
                f"and the limit is {MAX_EXTENT_M / 1e3:.0f} km: "
                + ("one of the two has them swapped, so swap them." if swapped else "correct it.")
            )
        # To the millimetre, so that the last bits of a PROJ release do not make a new scenario.
        return round(x_m, 3) + 0.0, round(y_m, 3) + 0.0

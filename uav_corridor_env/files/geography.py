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

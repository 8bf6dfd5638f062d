"""Where each row of a log was taken, in the scenario's coordinates."""

import numpy as np
from numpy.typing import NDArray

from uav_corridor_env.errors import InputError, warn
from uav_corridor_env.files.flights import columns as f
from uav_corridor_env.files.geography import Projection
from uav_corridor_env.files.tables.columns import LAT, LON, X, Y
from uav_corridor_env.files.tables.table import Table
from uav_corridor_env.scenario import Scenario, Sky
from uav_corridor_env.scenario.bounds import UAV_HEIGHTS_M

Array = NDArray[np.float64]

MAX_DISTANCE_M = 10_000.0  # from the nearest site
_LOWEST_M, _HIGHEST_M = UAV_HEIGHTS_M
_DEEPEST_M = -30.0  # GPS errs, and the ground is not flat
_FAR_ABOVE_CORRIDORS_M = 50.0


def positions_m(table: Table, scenario: Scenario) -> tuple[Array, NDArray[np.bool_]]:
    """[row, (x, y)], NaN where there is none, and which rows are too far from every site."""
    origin_deg, in_metres = scenario.layout.origin_deg, X in table and Y in table
    in_degrees = LAT in table and LON in table and (origin_deg is not None or not in_metres)
    if not in_degrees and not in_metres:
        raise f.missing(table, "the position", *((LON, Y) if LAT in table else (LAT, X)))
    pair = (LAT, LON) if in_degrees else (X, Y)
    values = np.column_stack([table.peek(column) for column in pair])
    first, second = map(table.header, pair)
    if in_degrees:
        values[~values.any(axis=1)] = np.nan  # no fix
    known = ~np.isnan(values).any(axis=1)
    if not known.any():
        raise InputError(f"no row has numbers under {first!r} and {second!r}: log with GPS on.")
    on_globe = (np.abs(values[known]) <= 180).all(axis=1).mean() > 0.5
    exchange = f'lat = "{second}" and lon = "{first}" {f.HOW_TO_NAME}'
    if not in_degrees and on_globe and 0 < np.ptp(values[known], axis=0).max() < 0.1:
        raise InputError(f"{first!r} and {second!r} seem to be degrees: write {exchange}.")
    points_m = _projected(values, scenario) if in_degrees else values
    distances_m = _distances_m(points_m, scenario)
    far = known & (distances_m > MAX_DISTANCE_M)
    if far[known].mean() <= 0.9:
        return np.where(known[:, None], points_m, np.nan), far
    if not in_degrees:
        cure = "they count from the scenario's origin, so give lat and lon in place of a map's grid"
    elif not on_globe:
        raise InputError(
            f"{first!r} and {second!r} are no degrees, and may be on a map's grid: export the "
            "log with latitude and longitude in WGS 84."
        )
    elif _distances_m(_projected(values[:, ::-1], scenario), scenario).min() < MAX_DISTANCE_M:
        raise InputError(f"latitude and longitude are swapped: write {exchange}.")
    else:
        cure = "give a log of this network, in WGS 84, with south and west negative"
    raise InputError(
        f"by {first!r} and {second!r}, it lies {np.median(distances_m[known]) / 1e3:,.0f} km from "
        f"the nearest site, and the limit is {MAX_DISTANCE_M / 1e3:.0f} km: {cure}."
    )


def _projected(positions_deg: Array, scenario: Scenario) -> Array:
    if scenario.layout.origin_deg is None:
        raise InputError(
            "it is in latitude and longitude, and the cells are in metres: under [layout], add "
            "origin_deg = [latitude, longitude] of x = y = 0."
        )
    return Projection(scenario.layout.origin_deg).all_to_metres(positions_deg).round(3)


def _distances_m(points_m: Array, scenario: Scenario) -> Array:
    from scipy.spatial import KDTree  # start-up stays short without it

    sites = KDTree([(cell.x_m, cell.y_m) for cell in scenario.cells])
    return sites.query(np.where(np.isfinite(points_m), points_m, 2e7))[0]


def heights_m(table: Table, scenario: Scenario, ground_altitude_m: float | None) -> Array:
    """Above the ground, and NaN where there is none that the model covers."""
    above_sea = f.ALTITUDE in table and (ground_altitude_m is not None or f.HEIGHT not in table)
    column = f.ALTITUDE if above_sea else f.HEIGHT
    values, header = table.peek(column), table.header(column)
    one_height = f"height_m for one height above ground ({_LOWEST_M:g} for a drive test)"
    if not (known := values[~np.isnan(values)]).size:
        raise InputError(f"it has no heights: add {one_height}.")
    middle_m = np.median(known) - (ground_altitude_m or 0)
    span = f"{header!r} runs from {known.min():g} to {known.max():g} m"
    if ground_altitude_m is None and (above_sea or middle_m > _HIGHEST_M):
        raise InputError(
            f"{span}, which seems to be above the sea: add ground_altitude_m, the ground's "
            f"altitude on that scale (0 if these are heights above ground), or {one_height}."
        )
    if not _DEEPEST_M / 2 <= middle_m <= _HIGHEST_M:
        raise InputError(
            f"{span}, so most of it is {middle_m:.0f} m above the ground, and the model covers "
            f"0 to {_HIGHEST_M:g} m: correct ground_altitude_m, or give {one_height}."
        )
    tops_m = [
        each.height_m[1] if isinstance(each, Sky) else max(p[2] for p in each.waypoints_m)
        for each in scenario.corridors
    ]
    above_m = middle_m - max(tops_m, default=_HIGHEST_M)
    if ground_altitude_m is None and above_m > _FAR_ABOVE_CORRIDORS_M:
        warn(
            f"{table.path}: {span}, far above the corridors. If that is above the sea, set "
            "ground_altitude_m to the ground's altitude; if not, set it to 0."
        )
    values = values - (ground_altitude_m or 0)
    covered = (values >= _DEEPEST_M) & (values <= _HIGHEST_M - _DEEPEST_M)
    return np.where(covered, values.clip(_LOWEST_M, _HIGHEST_M), np.nan)

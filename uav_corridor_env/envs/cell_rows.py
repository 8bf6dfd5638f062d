"""A row for each cell: what the town environment shows."""

from dataclasses import fields

import numpy as np
from numpy.typing import NDArray

from uav_corridor_env.scenario import Scenario
from uav_corridor_env.scenario.geometry import direction_of
from uav_corridor_env.simulation.counters import Counters
from uav_corridor_env.simulation.simulator import Simulator

Array = NDArray[np.float64]

COUNTER_NAMES = tuple(field.name for field in fields(Counters))
_TILTS_DEG = (-10, 0, 5, 10, 15, 20)
COLUMNS = (
    *("mask", "tilt", "power", "tilt_change", "power_change", "changed", "changes_left"),
    *COUNTER_NAMES,
    *("height", "route_distance", "route_elevation", "route_share"),
    *(f"route_level_at_{tilt_deg}" for tilt_deg in _TILTS_DEG),
)
COUNTERS = slice(7, 13)
FACTS = 5 + len(COLUMNS) - COUNTERS.stop  # five of its own, then the last columns as they are
_ROUTE_POINTS = 400


def recorded(records: Scenario) -> Array:
    """[fact, cell]: all that `cell_rows` needs of the records. It never changes, so keep it."""
    n, today = records.n_bs, records.baseline
    cells = np.array([(c.x_m, c.y_m, c.height_m, c.azimuth_deg) for c in records.cells])
    cap = getattr(records.limits, "max_changed_cells", None) or n
    full_dbm = records.radio.max_power_dbm
    own = [np.full(n, each) for each in (1, cap, full_dbm)]
    heights = (cells[:, 2] - 25) / 25
    return np.vstack([*own, today.tilt_deg, today.power_dbm, heights, _routes(records, cells)])


def _routes(records: Scenario, cells: Array) -> Array:
    """How each cell stands to the routes, in free space."""
    if not records.n_uavs:
        return np.zeros((3 + len(_TILTS_DEG), len(cells)))
    drops = min(-(-_ROUTE_POINTS // records.n_uavs), 16)
    users = Simulator(records).sample(records.baseline, drops=drops)
    points_m = np.c_[users.x_m, users.y_m, users.height_m][users.is_uav]
    points_m = points_m[:: max(len(points_m) // _ROUTE_POINTS, 1)]
    east_m, north_m, up_m = (points_m[:, None] - cells[:, :3]).T  # [cell, point]
    flat_m, bearing_deg, elevation_deg = direction_of(east_m, north_m, up_m)
    range_m = np.hypot(flat_m, up_m).clip(10)
    off_deg = (bearing_deg - cells[:, 3:] + 180) % 360 - 180
    bs = np.arange(len(cells))[:, None]
    gain_dbi = [records.antenna_gain_dbi(bs, off_deg, elevation_deg, t) for t in _TILTS_DEG]
    level = 10 ** (np.array(gain_dbi) / 10) * (100 / range_m) ** 2  # [tilt, cell, point]
    best = level.max(axis=0)
    return np.vstack(
        [
            np.log10(range_m.min(axis=1) / 200),
            np.average(elevation_deg, axis=1, weights=best) / 45,
            np.log1p((best / best.sum(axis=0)).mean(axis=1) * len(cells)) / 2,
            np.log10(level.mean(axis=2)) / 3,
        ]
    )


def cell_rows(facts: Array, settings: Array, counters: Array) -> NDArray[np.float32]:
    """[..., cell, column], from -1 to 1. A cell whose facts are zeros is padding, and reads 0.

    Args:
        facts: [..., fact, cell], from `recorded`.
        settings: [..., (tilt_deg, power_dbm), cell].
        counters: [..., each of COUNTER_NAMES, cell].
    """
    facts, settings, counters = (each.swapaxes(0, -2) for each in (facts, settings, counters))
    mask, cap, full_dbm = facts[:3]
    rows = np.empty((len(COLUMNS), *mask.shape), np.float32)
    change = settings - facts[3:5]
    changed = (np.abs(change) > 1e-6).any(axis=0)
    rows[0], rows[1], rows[2] = mask, settings[0] / 20, (settings[1] - full_dbm) / 6
    rows[3], rows[4], rows[5] = change[0] / 40, change[1] / 6, changed
    cells = mask.sum(axis=-1, keepdims=True)
    rows[6] = (cap - changed.sum(axis=-1, keepdims=True)) / np.maximum(cells, 1)
    users, counted = counters[::3], rows[COUNTERS]
    counted[::3] = np.log1p(users * cells / np.maximum(users.sum(axis=-1, keepdims=True), 1e-9)) / 3
    counted[1::3], counted[2::3] = counters[1::3] / 30, np.log1p(counters[2::3]) / 5
    rows[COUNTERS.stop :] = facts[5:]
    return np.minimum(np.maximum(rows * rows[0], -1), 1).transpose(*range(1, rows.ndim), 0)

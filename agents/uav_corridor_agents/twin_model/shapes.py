"""The shapes that a correction to one cell may take, as functions of that cell's setting."""

import numpy as np

from uav_corridor_agents.search.fixed_drops import Array

# The first three say how far the cell is from today's setting, and the next two in which
# direction. The rest are for a beam that points up.
NUDGED, TURNED, POWER_MOVED, TILT, POWER, POWER_UP, BUMPS = range(7)
_BUMPS_DEG, _BUMP_WIDTH_DEG = np.arange(0.0, 21, 4), 4.0
SHAPES = BUMPS + len(_BUMPS_DEG)


def shapes_of(settings: Array, today: Array, full_dbm: float) -> Array:
    """[setting, shape], from `settings` and `today` as [(tilt_deg, power_dbm), setting]."""
    tilt_deg, power_dbm = settings
    turn_deg, power_db = tilt_deg - today[0], power_dbm - today[1]
    up = (1 + np.tanh(tilt_deg / 4)) / 2
    shapes = np.empty((len(tilt_deg), SHAPES))
    shapes[:, NUDGED] = -np.expm1(-np.abs(turn_deg) / 2)
    shapes[:, TURNED] = -np.expm1(-((turn_deg / 10) ** 2))
    shapes[:, POWER_MOVED] = -np.expm1(-np.abs(power_db) / 3) * (1 - up)
    shapes[:, TILT] = np.tanh(turn_deg / 4) * (1 - up)
    shapes[:, POWER] = 3 * np.tanh(power_db / 12) * (1 - up)
    shapes[:, POWER_UP] = 3 * np.tanh((power_dbm - full_dbm + 3) / 12) * up
    shapes[:, BUMPS:] = np.exp(-(((tilt_deg[:, None] - _BUMPS_DEG) / _BUMP_WIDTH_DEG) ** 2))
    return shapes

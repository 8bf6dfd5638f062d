"""The basis functions ψ of a correction to one cell, of that cell's setting."""

import numpy as np

from uav_corridor_agents.search.plan_model import Array

# The first three say how far the cell is from today's setting, and the next two in which
# direction. The rest are for a beam that points up.
NUDGED, TURNED, POWER_MOVED, TILT, POWER, POWER_UP, BUMPS = range(7)
_BUMPS_DEG, _BUMP_WIDTH_DEG = np.arange(0.0, 21, 4), 4.0
BASIS_SIZE = BUMPS + len(_BUMPS_DEG)


def basis_at(settings: Array, today: Array, full_dbm: float) -> Array:
    """[setting, function], from `settings` and `today` as [(tilt_deg, power_dbm), setting]."""
    tilt_deg, power_dbm = settings
    turn_deg, power_db = tilt_deg - today[0], power_dbm - today[1]
    up = (1 + np.tanh(tilt_deg / 4)) / 2
    basis = np.empty((len(tilt_deg), BASIS_SIZE))
    basis[:, NUDGED] = -np.expm1(-np.abs(turn_deg) / 2)
    basis[:, TURNED] = -np.expm1(-((turn_deg / 10) ** 2))
    basis[:, POWER_MOVED] = -np.expm1(-np.abs(power_db) / 3) * (1 - up)
    basis[:, TILT] = np.tanh(turn_deg / 4) * (1 - up)
    basis[:, POWER] = 3 * np.tanh(power_db / 12) * (1 - up)
    basis[:, POWER_UP] = 3 * np.tanh((power_dbm - full_dbm + 3) / 12) * up
    basis[:, BUMPS:] = np.exp(-(((tilt_deg[:, None] - _BUMPS_DEG) / _BUMP_WIDTH_DEG) ** 2))
    return basis

"""The rate objectives of one drop, from its users' SINRs. `objectives.py` defines them."""

import math
from typing import Any

import numpy as np

from uav_corridor_env.simulation.kernel import tables as t
from uav_corridor_env.simulation.kernel.compiler import apart, inlined_hot
from uav_corridor_env.simulation.kernel.fast_math import fine_exp2, fine_log, maximum
from uav_corridor_env.simulation.kernel.simd import LANES, Floats, load, store
from uav_corridor_env.simulation.kernel.tables import PER_DB

MEAN_SINR, LOG_RATE, CAPACITY = range(3)
GOALS = {"mean-sinr": MEAN_SINR, "log-rate": LOG_RATE, "capacity": CAPACITY}

_USERS, _AMOUNT = range(2)


@inlined_hot
def alone_mbps(constants: Any, sinr_db: Floats) -> Floats:
    """The Shannon rate of a user who has a cell's whole bandwidth."""
    sinr = fine_exp2(maximum(sinr_db * PER_DB, -120.0))
    return fine_log(sinr, 1.0) * (constants[t.BANDWIDTH_MHZ] / math.log(2))


@apart
def scores(
    goal: int,
    constants: Any,
    sinr_db: Any,
    serving: Any,
    n_gues: int,
    n_users: int,
    amounts: Any,
    loads: Any,
) -> tuple[float, float]:
    """(GUE, UAV) sums over users. `amounts` [user] and `loads` [cell, 2, 2] are scratch arrays."""
    for start in range(0, n_users, LANES):
        mbps = alone_mbps(constants, load(sinr_db, start))
        store(amounts, start, fine_log(mbps, 0.0) if goal == LOG_RATE else mbps)
    for cell in range(len(loads)):
        for group in range(2):
            loads[cell, group, _USERS] = loads[cell, group, _AMOUNT] = 0.0
    for group in range(2):
        for user in range(np.uint64(group * n_gues), np.uint64(n_users if group else n_gues)):
            own = np.uint32(np.int32(serving[user]))
            loads[own, group, _USERS] += 1.0
            loads[own, group, _AMOUNT] += amounts[user]
    gue = uav = 0.0
    for cell in range(len(loads)):
        users = max(loads[cell, 0, _USERS] + loads[cell, 1, _USERS], 1.0)
        if goal == LOG_RATE:
            sharing = math.log(users)
            gue += loads[cell, 0, _AMOUNT] - loads[cell, 0, _USERS] * sharing
            uav += loads[cell, 1, _AMOUNT] - loads[cell, 1, _USERS] * sharing
        else:
            share = 1 / (users * constants[t.AREA_KM2])
            gue, uav = gue + loads[cell, 0, _AMOUNT] * share, uav + loads[cell, 1, _AMOUNT] * share
    return gue, uav

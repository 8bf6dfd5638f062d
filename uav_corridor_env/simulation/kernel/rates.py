"""The rate objectives of one drop, from its users' SINRs. `objectives.py` defines them."""

import math
from typing import Any

import numpy as np

from uav_corridor_env.simulation.kernel import tables as t
from uav_corridor_env.simulation.kernel.compiler import inlined_hot, stage
from uav_corridor_env.simulation.kernel.fast_math import fine_exp2, fine_log, maximum
from uav_corridor_env.simulation.kernel.quads import QUAD, add_quad, store_quads
from uav_corridor_env.simulation.kernel.simd import (
    LANES,
    Floats,
    align_stack,
    full,
    load,
)
from uav_corridor_env.simulation.kernel.tables import PER_DB

MEAN_SINR, LOG_RATE, CAPACITY = range(3)
GOALS = {"mean-sinr": MEAN_SINR, "log-rate": LOG_RATE, "capacity": CAPACITY}

# What is summed over the users of a cell. The amount is what the goal adds up.
USERS, SINR_DB, ALONE_MBPS, _AMOUNT = range(4)
SUMS = QUAD


@inlined_hot
def _alone_mbps(constants: Any, sinr_db: Floats) -> Floats:
    """The Shannon rate of a user who has a cell's whole bandwidth."""
    sinr = fine_exp2(maximum(sinr_db * PER_DB, -120.0))
    return fine_log(sinr, 1.0) * (constants[t.BANDWIDTH_MHZ] / math.log(2))


@stage
def sum_by_cell(
    sums: Any, goal: int, constants: Any, sinr_db: Any, serving: Any, n_gues: int, terms: Any
) -> None:
    """Fill `sums` [group, cell, SUMS] from one drop's users. `terms` [user, SUMS] is scratch."""
    align_stack()
    n_users, n_cells = len(terms) - LANES, sums.shape[1]
    for start in range(0, n_users, LANES):
        own_db = load(sinr_db, start)
        mbps = _alone_mbps(constants, own_db)
        amount = fine_log(mbps, 0.0) if goal == LOG_RATE else mbps
        store_quads(terms, start * SUMS, SUMS, (full(1.0), own_db, mbps, amount))
    for group in range(2):
        for cell in range(n_cells):
            for column in range(SUMS):
                sums[group, cell, column] = 0.0
        for user in range(np.uint64(group * n_gues), np.uint64(n_users if group else n_gues)):
            add_quad(
                sums,
                (group * n_cells + np.int32(serving[user])) * SUMS,
                terms,
                user * np.uint64(SUMS),
            )


@stage
def add_scores(scores: Any, goal: int, constants: Any, sums: Any) -> None:
    """Add a drop's sums over its (GUEs, UAVs) to `scores`."""
    gue = uav = 0.0
    for cell in range(sums.shape[1]):
        users = max(sums[0, cell, USERS] + sums[1, cell, USERS], 1.0)
        if goal == LOG_RATE:
            sharing = math.log(users)
            gue += sums[0, cell, _AMOUNT] - sums[0, cell, USERS] * sharing
            uav += sums[1, cell, _AMOUNT] - sums[1, cell, USERS] * sharing
        else:
            share = 1 / (users * constants[t.AREA_KM2])
            gue, uav = gue + sums[0, cell, _AMOUNT] * share, uav + sums[1, cell, _AMOUNT] * share
    scores[0] += gue
    scores[1] += uav

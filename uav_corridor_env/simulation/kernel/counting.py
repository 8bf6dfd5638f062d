"""Each cell's counters, from its users' SINRs. The rows are the fields of `Counters`."""

from typing import Any

import numpy as np

from uav_corridor_env.simulation.kernel.compiler import apart
from uav_corridor_env.simulation.kernel.rates import alone_mbps
from uav_corridor_env.simulation.kernel.simd import LANES, load, store

_USERS, _SINR_DB, _RATE_MBPS = range(3)
GROUP_ROWS, COUNTER_ROWS = 3, 6


@apart
def add_drop(
    counters: Any,
    constants: Any,
    sinr_db: Any,
    serving: Any,
    n_gues: int,
    n_users: int,
    rates_mbps: Any,
    sums: Any,
) -> None:
    """Add to `counters` [row, cell]. Scratch: `rates_mbps` [user] and `sums` [group, cell, 3]."""
    for start in range(0, n_users, LANES):
        store(rates_mbps, start, alone_mbps(constants, load(sinr_db, start)))
    for group in range(2):
        for cell in range(sums.shape[1]):
            for row in range(GROUP_ROWS):
                sums[group, cell, row] = 0.0
        for user in range(np.uint64(group * n_gues), np.uint64(n_users if group else n_gues)):
            own = np.uint32(np.int32(serving[user]))
            sums[group, own, _USERS] += 1.0
            sums[group, own, _SINR_DB] += sinr_db[user]
            sums[group, own, _RATE_MBPS] += rates_mbps[user]
    for cell in range(sums.shape[1]):
        share = 1 / max(sums[0, cell, _USERS] + sums[1, cell, _USERS], 1.0)
        for group in range(2):
            sums[group, cell, _RATE_MBPS] *= share
            for row in range(GROUP_ROWS):
                counters[group * GROUP_ROWS + row, cell] += sums[group, cell, row]


@apart
def to_means(counters: Any, drops: int) -> None:
    for first in range(0, COUNTER_ROWS, GROUP_ROWS):
        for cell in range(counters.shape[1]):
            users = max(counters[first + _USERS, cell], 1.0)
            counters[first + _SINR_DB, cell] /= users
            counters[first + _RATE_MBPS, cell] /= users
            counters[first + _USERS, cell] /= drops

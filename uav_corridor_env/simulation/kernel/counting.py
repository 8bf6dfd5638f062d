"""Each cell's counters, from its users' SINRs. The rows are the fields of `Counters`."""

from typing import Any

from uav_corridor_env.simulation.kernel import rates
from uav_corridor_env.simulation.kernel.compiler import stage

_USERS, _SINR_DB, _RATE_MBPS = range(3)
_GROUP_ROWS, COUNTER_ROWS = 3, 6


@stage
def clear(counters: Any) -> None:
    for row in range(COUNTER_ROWS):
        for cell in range(counters.shape[1]):
            counters[row, cell] = 0.0


@stage
def add_drop(counters: Any, sums: Any) -> None:
    """Add `rates.sum_by_cell` to `counters` [row, cell]."""
    for cell in range(sums.shape[1]):
        share = 1 / max(sums[0, cell, rates.USERS] + sums[1, cell, rates.USERS], 1.0)
        for group in range(2):
            first = group * _GROUP_ROWS
            counters[first + _USERS, cell] += sums[group, cell, rates.USERS]
            counters[first + _SINR_DB, cell] += sums[group, cell, rates.SINR_DB]
            counters[first + _RATE_MBPS, cell] += sums[group, cell, rates.ALONE_MBPS] * share


@stage
def to_means(counters: Any, drops: int) -> None:
    for first in range(0, COUNTER_ROWS, _GROUP_ROWS):
        for cell in range(counters.shape[1]):
            users = max(counters[first + _USERS, cell], 1.0)
            counters[first + _SINR_DB, cell] /= users
            counters[first + _RATE_MBPS, cell] /= users
            counters[first + _USERS, cell] /= drops

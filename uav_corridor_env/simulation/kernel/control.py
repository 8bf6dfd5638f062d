"""From actions to settings, and from settings to observations, for a batch of episodes."""

import math
from typing import Any

import numpy as np

from uav_corridor_env.simulation.kernel.axes import action_of, linear, set_all, set_one
from uav_corridor_env.simulation.kernel.compiler import entry_point, inlined_hot, stage
from uav_corridor_env.simulation.kernel.simd import empty
from uav_corridor_env.simulation.kernel.sinr import simulate

SELECT, CYCLIC, JOINT = range(3)


@inlined_hot
def _apply_actions(
    actions: Any,
    mode: int,
    tunable: Any,
    axes: Any,
    cap: int,
    visits: int,
    steps: Any,
    settings: Any,
) -> bool:
    """Change `settings` [batch, (tilt, power), BS], unless an action is not finite: then False."""
    for value in actions.flat:
        if not math.isfinite(value):
            return False
    n = len(tunable)
    for entry in range(len(actions)):
        action = actions[entry]
        if mode == JOINT:
            set_all(axes, cap, visits, tunable, action, settings[entry])
            continue
        i = steps[entry] % n if mode == CYCLIC else min(int(linear(action[0], 0, n)), n - 1)
        set_one(axes, cap, visits, tunable, i, action[-2], action[-1], settings[entry])
    return True


@entry_point
def apply_actions(
    actions: Any,
    mode: int,
    tunable: Any,
    axes: Any,
    cap: int,
    visits: int,
    steps: Any,
    settings: Any,
) -> bool:
    return bool(_apply_actions(actions, mode, tunable, axes, cap, visits, steps, settings))


@entry_point
def observe(
    out: Any,
    tunable: Any,
    axes: Any,
    steps: Any,
    settings: Any,
    values: Any,
    scale: float,
    budget: int,
) -> None:
    """Fill `out` [batch, 3n + 2] with tilts, powers, last objective, budget left and turn."""
    n = len(tunable)
    for entry in range(len(out)):
        for kind in range(2):
            for i in range(n):
                out[entry, kind * n + i] = action_of(
                    axes, kind, i, settings[entry, kind, tunable[i]]
                )
        out[entry, 2 * n] = values[entry] / (abs(values[entry]) + scale)
        out[entry, 2 * n + 1] = 1 - steps[entry] / budget
        for i in range(n):
            out[entry, 2 * n + 2 + i] = i == steps[entry] % n


_simulate, _observe = stage(simulate), stage(observe)


@entry_point
def step(
    constants: Any,
    masts: Any,
    cells: Any,
    triangles: Any,
    regions: Any,
    gains: Any,
    nearest_cells: Any,
    mode: int,
    tunable: Any,
    axes: Any,
    cap: int,
    visits: int,
    drops: int,
    goal: int,
    uav_weight: float,
    scale: float,
    budget: int,
    actions: Any,
    seeds: Any,
    steps: Any,
    settings: Any,
    means: Any,
    values: Any,
    counters: Any,
    observations: Any,
) -> bool:
    """A whole step on one of `rates.GOALS`, since each call from Python costs microseconds."""
    if not _apply_actions(actions, mode, tunable, axes, cap, visits, steps, settings):
        return False
    tables = constants, masts, cells, triangles, regions, gains, nearest_cells
    no_users, first_drops = empty((0, 0, 0), np.float32), empty(steps.shape, np.int64)
    for entry in range(len(steps)):
        first_drops[entry] = steps[entry] * drops
    _simulate(*tables, settings, seeds, first_drops, drops, goal, means, no_users, counters)
    for entry in range(len(values)):
        gue, uav = means[entry, 2], means[entry, 3]
        values[entry] = uav_weight * uav + (1 - uav_weight) * gue  # the paper's equation (2)
        steps[entry] += 1
    _observe(observations, tunable, axes, steps, settings, values, scale, budget)
    return True

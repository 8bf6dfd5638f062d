"""A task's objective on fixed drops, at a cost of O(users) for each trial of one BS."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uav_corridor_agents.search import compiled
from uav_corridor_env import Sample, Scenario, Simulator
from uav_corridor_env.simulation.kernel import sinr
from uav_corridor_env.simulation.kernel.maps import POINT_ROWS
from uav_corridor_env.simulation.kernel.simd import LANES
from uav_corridor_env.simulation.kernel.tables import build_tables
from uav_corridor_env.simulation.objectives import Objective

Array = NDArray[np.float64]

_KINDS = {
    "mean-sinr": compiled.MEAN_SINR,
    "mean-rss": compiled.MEAN_RSS,
    "coverage": compiled.COVERAGE,
    "capacity": compiled.CAPACITY,
    "log-rate": compiled.LOG_RATE,
}
_PER_USER = (compiled.MEAN_SINR, compiled.MEAN_RSS, compiled.COVERAGE)
_SAMPLE_USERS = 4_000_000  # the most that are handed to Python at a time, over all trials
_NO_USERS = np.empty((0, 0, 0, 0), np.float32)


def relative_cost(objective: Objective) -> int:
    """Roughly how much dearer a trial is than one of mean SINR."""
    kind = _KINDS.get(objective.metric_name or "")
    return 25 if kind is None else 1 if kind in _PER_USER else 4


def bytes_per_user(scenario: Scenario) -> int:
    masts = len({(cell.site, cell.x_m, cell.y_m, cell.height_m) for cell in scenario.cells})
    tallies = compiled.TALLY_ROWS * math.isqrt(scenario.n_bs)
    links = POINT_ROWS if scenario.channel else compiled.LINK_ROWS * masts
    return 4 * (links + scenario.n_bs + tallies)


def _aligned(*shape: int) -> NDArray[np.float32]:
    """Zeros that start on a cache line, so that no SIMD load straddles two."""
    size = math.prod(shape)
    room = np.zeros(size + 16, np.float32)
    skip = -(room.ctypes.data // 4) % 16
    return room[skip : skip + size].reshape(shape)


class FixedDrops:
    """The first `drops` drops of `seed`, and the `settings` [(tilt_deg, power_dbm), BS] on them.

    Change the settings through `move_to` and `set_bs` only.
    """

    def __init__(self, scenario: Scenario, objective: Objective, seed: int, drops: int) -> None:
        self.scenario, self._objective = scenario, objective
        self._kind = _KINDS.get(objective.metric_name or "", compiled.EACH_USER)
        tables, self._area_km2 = build_tables(scenario)
        weights, self._offset = self._weights()
        first_user = 0
        if self._kind in _PER_USER:  # a population without weight need not be simulated
            first_user, weights = int(weights.nonzero()[0][0]), np.trim_zeros(weights)
        room = -(-len(weights) // LANES) * LANES
        padded = _aligned(room)
        padded[: len(weights)] = weights
        self._goal = (self._kind, padded, len(weights), 10 ** (objective.threshold_db / 10))

        on_maps = scenario.channel is not None
        links = _aligned(drops, 0 if on_maps else len(tables.masts), compiled.LINK_ROWS, room)
        points = _aligned(drops, POINT_ROWS if on_maps else 0, room).view(np.uint32)
        fading = _aligned(drops, scenario.n_bs, room)
        keep, kept = (compiled.keep_points, points) if on_maps else (compiled.keep_links, links)
        keep(tuple(tables), np.uint64(seed), first_user, kept, fading)
        self._groups = math.isqrt(scenario.n_bs)
        self._group_size = -(-scenario.n_bs // self._groups)
        tallies = _aligned(drops, self._groups, compiled.TALLY_ROWS, room)
        self._network = (
            tables.constants,
            tables.cells,
            links,
            fading,
            tallies,
            tables.gains,
            points,
        )
        self._scratch = _aligned(compiled.SCRATCH_ROWS, room)
        if self._kind == compiled.EACH_USER:
            users = Simulator(scenario).sample(scenario.baseline, seed, drops)
            east_m, north_m = scenario.centre_m
            self._rows = np.empty((sinr.OUTPUT_ROWS, drops * scenario.n_users), np.float32)
            self._rows[sinr.X_M :] = users.x_m - east_m, users.y_m - north_m, users.height_m

        self.settings = np.array([scenario.baseline.tilt_deg, scenario.baseline.power_dbm])
        self._stale = set(range(self._groups))

    def _weights(self) -> tuple[Array, float]:
        """Each user's weight in the compiled sum, and what is added to that sum."""
        counts = np.array([self.scenario.n_gues, self.scenario.n_uavs])
        shares = np.array([1 - self._objective.uav_weight, self._objective.uav_weight])
        bandwidth_mhz = self.scenario.radio.bandwidth_mhz
        if self._kind == compiled.CAPACITY:
            return np.repeat(shares * bandwidth_mhz / self._area_km2, counts), 0.0
        offset = math.log(bandwidth_mhz) if self._kind == compiled.LOG_RATE else 0.0
        return np.repeat(shares / counts.clip(1), counts), offset

    def move_to(self, settings: Array) -> None:
        changed = np.flatnonzero((settings != self.settings).any(axis=0))
        self._stale.update((changed // self._group_size).tolist())
        self.settings[:] = settings

    def set_bs(self, bs: int, setting: Any) -> None:
        self.settings[:, bs] = setting
        self._stale.add(bs // self._group_size)

    def value(self) -> float:
        return float(self.try_bs(0, self.settings[:, :1].T.copy())[0])

    def try_bs(self, bs: int, trials: Array) -> Array:
        """The objective with `bs` at each of `trials` [trial, (tilt_deg, power_dbm)]."""
        own = {bs // self._group_size}  # is worked out cell by cell, so its tally can wait
        for group in self._stale - own:
            compiled.tally_group(self._network, self.settings, group)
        self._stale &= own
        if self._kind != compiled.EACH_USER:
            return self._run(bs, trials, _NO_USERS) + self._offset
        drops, room = len(self._network[2]), self._scratch.shape[1]
        values, chunk = [], max(1, _SAMPLE_USERS // (drops * room))
        for first in range(0, len(trials), chunk):
            part = trials[first : first + chunk]
            out = np.empty((len(part), drops, 3, room), np.float32)
            self._run(bs, part, out)
            for served in out[..., : self.scenario.n_users]:
                self._rows[: sinr.X_M].reshape(3, drops, -1)[:] = served.swapaxes(0, 1)
                values.append(self._objective(Sample(self._rows, self.scenario, self._area_km2)))
        return np.array(values)

    def _run(self, bs: int, trials: Array, out: NDArray[np.float32]) -> Array:
        return compiled.try_settings(
            self._network, self.settings, bs, trials, self._goal, self._scratch, out
        )

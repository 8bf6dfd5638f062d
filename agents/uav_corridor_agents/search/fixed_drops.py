"""A task's objective on fixed drops, at a cost of O(users) for each trial of one BS."""

import copy
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from uav_corridor_agents.search import compiled
from uav_corridor_agents.search.plan_model import Array, PlanModel
from uav_corridor_env import Sample, Scenario, Simulator
from uav_corridor_env.simulation.kernel import sinr
from uav_corridor_env.simulation.kernel.maps import POINT_ROWS
from uav_corridor_env.simulation.kernel.simd import LANES
from uav_corridor_env.simulation.kernel.tables import build_tables
from uav_corridor_env.simulation.objectives import Objective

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


def _link_rows(scenario: Scenario) -> int:
    return compiled.LINK_ROWS if scenario._brackets else compiled.UPRIGHT_LINK_ROWS


def bytes_per_user(scenario: Scenario, cells: int | None = None) -> int:
    """Or in a district of it that has so many `cells`."""
    cells = scenario.n_bs if cells is None else cells
    masts = len({(cell.site, cell.x_m, cell.y_m, cell.height_m) for cell in scenario.cells})
    rows = _link_rows(scenario)
    links = POINT_ROWS if scenario.channel else rows * masts * cells // scenario.n_bs
    return 4 * (links + cells + compiled.POWER_ROWS * math.isqrt(cells))


def _aligned(*shape: int) -> NDArray[np.float32]:
    """Zeros that start on a cache line, so that no SIMD load straddles two."""
    size = math.prod(shape)
    memory = np.zeros(size + 16, np.float32)
    skip = -(memory.ctypes.data // 4) % 16
    return memory[skip : skip + size].reshape(shape)


class FixedDrops(PlanModel):
    """The objective on the first `drops` drops of `seed`. It starts at today's settings."""

    def __init__(self, scenario: Scenario, objective: Objective, seed: int, drops: int) -> None:
        self.scenario, self._objective, self.drops = scenario, objective, drops
        self._kind = _KINDS.get(objective.metric_name or "", compiled.EACH_USER)
        tables, self._area_km2 = build_tables(scenario)
        weights, self._offset = self._weights()
        first_user = 0
        if self._kind in _PER_USER:  # a population without weight need not be simulated
            first_user, weights = int(weights.nonzero()[0][0]), np.trim_zeros(weights)
        stride = -(-len(weights) // LANES) * LANES
        padded = _aligned(stride)
        padded[: len(weights)] = weights
        threshold = 10 ** (objective.threshold_db / 10)
        self._goal = compiled.UserSum(self._kind, padded, len(weights), threshold)

        on_maps = scenario.channel is not None
        links = _aligned(drops, 0 if on_maps else len(tables.masts), _link_rows(scenario), stride)
        points = _aligned(drops, POINT_ROWS if on_maps else 0, stride).view(np.uint32)
        fading = _aligned(drops, scenario.n_bs, stride)
        keep, kept = (compiled.keep_points, points) if on_maps else (compiled.keep_links, links)
        keep(tuple(tables), np.uint64(seed), first_user, kept, fading)
        self._groups = math.isqrt(scenario.n_bs)
        self._group_size = -(-scenario.n_bs // self._groups)
        sums = _aligned(drops, self._groups, compiled.POWER_ROWS, stride)
        as_recorded = (np.empty((0,) * axes, np.float32) for axes in (3, 4, 4, 2))
        self._kept = compiled.KeptLinks(
            tables.constants, tables.cells, links, fading, sums, tables.gains, points, *as_recorded
        )
        self._scratch = _aligned(compiled.SCRATCH_ROWS, stride)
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

    def set_bs(self, bs: int, setting: Array) -> None:
        self.settings[:, bs] = setting
        self._stale.add(bs // self._group_size)

    def values(self, bs: int, trials: Array) -> Array:
        if self._kind == compiled.EACH_USER:
            return np.array([self._objective(sample) for sample in self.samples(bs, trials)])
        return self._try(bs, trials, self._goal, _NO_USERS) + self._offset

    def samples(self, bs: int, trials: Array) -> Iterator[Sample]:
        """The users at each trial, for an objective in Python. Each overwrites the one before."""
        chunk = max(1, _SAMPLE_USERS // (self.drops * self._scratch.shape[1]))
        for first in range(0, len(trials), chunk):
            for served in self._each_user(bs, trials[first : first + chunk]):
                self._rows[: sinr.X_M].reshape(served.shape)[:] = served
                yield Sample(self._rows, self.scenario, self._area_km2)

    def places_m(self) -> Array:
        """[drop, user, (x, y, height)], for an objective in Python."""
        return (
            self._rows[sinr.X_M :].T.reshape(self.drops, -1, 3) + np.r_[self.scenario.centre_m, 0]
        )

    def sinr_db(self, bs: int, trials: Array) -> NDArray[np.float32]:
        """[trial, drop, user]"""
        return self._each_user(bs, trials)[:, 0]

    def outage(self, bs: int, trials: Array, threshold_db: float) -> NDArray[np.float32]:
        """[trial, (outage, dB below the threshold), user]: the means of `try_outage`."""
        self._update_sums(bs)
        out, threshold = _aligned(len(trials), 2, self._scratch.shape[1]), np.float32(threshold_db)
        compiled.try_outage(self._kept, self.settings, bs, trials, threshold, self._scratch, out)
        return out[..., : self.scenario.n_users] / np.float32(self.drops)

    def ground_rates_mbps(self, bs: int, trials: Array) -> NDArray[np.float32]:
        """[trial, ground user of any drop]"""
        self._update_sums(bs)
        scenario = self.scenario
        out = np.empty((len(trials), self.drops, scenario.n_gues), np.float32)
        compiled.try_rates(
            self._kept, self.settings, bs, trials, scenario.n_users, self._scratch, out
        )
        return out.reshape(len(trials), -1) * np.float32(scenario.radio.bandwidth_mhz)

    def copy(self) -> "FixedDrops":
        """It shares the kept links, and moves by itself."""
        other = copy.copy(self)
        other._kept = self._kept._replace(group_sums=_aligned(*self._kept.group_sums.shape))
        other.settings, other._stale = self.settings.copy(), set(range(self._groups))
        return other

    def _each_user(self, bs: int, trials: Array) -> NDArray[np.float32]:
        """[trial, (SINR in dB, RSS in dBm, serving BS), drop, user]"""
        out = np.empty((len(trials), self.drops, 3, self._scratch.shape[1]), np.float32)
        self._try(bs, trials, self._goal._replace(kind=compiled.EACH_USER), out)
        return out[..., : self.scenario.n_users].swapaxes(1, 2)

    def _try(
        self, bs: int, trials: Array, goal: compiled.UserSum, out: NDArray[np.float32]
    ) -> Array:
        self._update_sums(bs)
        return compiled.try_settings(
            self._kept, self.settings, bs, trials, goal, self._scratch, out
        )

    def _update_sums(self, bs: int) -> None:
        own = {bs // self._group_size}  # is worked out cell by cell, so its sums can wait
        for group in self._stale - own:
            compiled.sum_group(self._kept, self.settings, group)
        self._stale &= own

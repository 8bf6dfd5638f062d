"""The moves of a search without limits, in which most BSs end up switched off."""

import numpy as np

from uav_corridor_agents.search.local_search import LocalSearch
from uav_corridor_agents.search.plan_model import Array, Indices, PlanModel
from uav_corridor_env import Scenario
from uav_corridor_env.scenario.bounds import TILT_BOUNDS_DEG

_NEAR_TRIALS, _COPIED_TRIALS, _RANDOM_TRIALS = 8, 8, 10
_NEIGHBOURS = 30  # the BSs that may answer a kick at once
# Where a beam is first pointed: at the ground, at the sky, or anywhere.
_TILT_RANGES_DEG = np.array([(-22.0, 0.0)] * 4 + [(0.0, 50.0)] * 5 + [TILT_BOUNDS_DEG])


class UnlimitedSearch(LocalSearch):
    """A setting is (tilt_deg, power_dbm)."""

    def __init__(
        self, model: PlanModel, scenario: Scenario, rng: np.random.Generator, tolerance: float
    ) -> None:
        super().__init__(model, scenario, rng, tolerance)
        self._low, self._high = np.array([TILT_BOUNDS_DEG, scenario.power_bounds_dbm]).T
        self._off = self._low

    def _active(self, among: Indices) -> Indices:
        """Those that are not off. Even at the lowest power, a BS serves if it points at users."""
        tilt_deg, power_dbm = self.model.settings[:, among]
        return among[(np.abs(tilt_deg) < 60) | (power_dbm > self._low[1] + 3)]

    def _random(self, *shape: int) -> Array:
        low, high = _TILT_RANGES_DEG[self.rng.integers(len(_TILT_RANGES_DEG), size=shape)].T
        back_off = self.rng.uniform(-0.5, 1.15, shape).clip(0, 1) * (self._high[1] - self._low[1])
        return np.stack(
            [np.transpose(self.rng.uniform(low, high)), self._high[1] - back_off], axis=-1
        )

    def _copied(self, *shape: int) -> Array:
        """About what an active BS has: the powers that suit a network are found only once."""
        active = self._active(self._tunable)
        if not len(active):
            return self._random(*shape)
        copies = self.model.settings.T[self.rng.choice(active, shape)]
        return (copies + self.rng.normal(0, 1.5, copies.shape)).clip(self._low, self._high)

    def random_start(self) -> Array:
        """A network to climb from: some BSs point at the ground, some at the sky, the rest are off.

        Good networks differ most in how many do each, and in how far the ground's power is below
        the sky's. No move of one BS changes that, so starts are spread widely over all three.
        """
        rng, n = self.rng, len(self._tunable)
        chosen = np.tile(self._off, (n, 1))
        ground = rng.random(n) < rng.choice([0, 0.3, 0.5, 1])
        level = rng.uniform(-0.4, 1.3)
        chosen[ground] = rng.uniform(-16, -8), self._low[1] + level * (self._high[1] - self._low[1])
        sky = rng.choice(n, int(max(n / 3, 1) ** rng.uniform(0, 1) - rng.random()), replace=False)
        chosen[sky] = np.column_stack(
            [rng.uniform(5, 35, len(sky)), np.full(len(sky), self._high[1])]
        )
        settings = self.settings
        settings[:, self._tunable] = chosen.clip(self._low, self._high).T
        return settings

    def _trials(self, bss: Indices, wide: bool) -> Array:
        """[BS, trial, setting]. The first trial of each BS is what it has now."""
        now, n = self.model.settings.T[bss, None], len(bss)
        sizes = np.exp(self.rng.uniform(np.log(0.1), np.log(5), (n, _NEAR_TRIALS // 2, 1)))
        steps = sizes * np.array([(1, 0), (0, 1), (1, 0), (0, 1)])
        steps[:, 2:] += sizes[:, 2:] * self.rng.normal(0, 0.5, (n, 2, 2))
        parts = [now, now + steps, now - steps, np.broadcast_to(self._off, (n, 1, 2))]
        if wide:
            parts += [self._copied(n, _COPIED_TRIALS), self._random(n, _RANDOM_TRIALS)]
        return np.ascontiguousarray(np.concatenate(parts, axis=1).clip(self._low, self._high))

    def _sweep(self, bss: Indices, wide: bool) -> None:
        order = self.rng.permutation(bss)
        for bs, trials in zip(order.tolist(), self._trials(order, wide), strict=True):
            values = self.model.values(bs, trials)
            if best := values.argmax():
                self.model.set_bs(bs, trials[best])
            self.value = values[best]
        self.scans += len(order)

    def _shift_powers(self) -> None:
        """Raise or lower all down- or uptilted BSs together, which no BS gains by doing alone."""
        active = self._active(self._tunable)
        up = self.model.settings[0, active] > 0
        for group in (active[~up], active[up]):
            step_db = self.rng.choice([-1, 1]) * np.exp(self.rng.uniform(-1.5, 1.5))
            for _ in range(2 if len(group) > 1 else 0):
                before, value = self.settings, self.value
                shifted = before.copy()
                shifted[1, group] = (before[1, group] + step_db).clip(self._low[1], self._high[1])
                self.move_to(shifted)
                self.scans += 2
                if self.value <= value:
                    self.move_to(before, value)
                    step_db = -step_db

    def finish(self, until_scans: float) -> None:
        self.tolerance, tolerance = self.tolerance / 50, self.tolerance
        self.climb(until_scans)
        self.tolerance = tolerance

    def _sweep_network(self) -> bool:
        before = self.value
        self._sweep(self._tunable, wide=True)
        self._shift_powers()
        self._sweep(self._active(self._tunable), wide=False)
        return self.value - before > self.tolerance

    def _intensify(self) -> None:
        self._sweep_network()

    def _kick(self) -> tuple[Array, Indices, Indices]:
        rng, settings = self.rng, self.settings
        active = self._active(self._tunable)
        # The few uptilted BSs matter as much as all the others, and they reach further.
        uptilted = active[settings[0, active] > 0]
        sky = len(uptilted) > 0 and rng.random() < 0.5
        bs = rng.choice(uptilted if sky else active if len(active) else self._tunable)
        nearest = self._nearest(bs)
        other = nearest[
            int(min(len(nearest), 2 * _NEIGHBOURS) * rng.random() ** (1.5 if sky else 3))
        ]
        near = np.union1d(nearest[:_NEIGHBOURS], self._nearest(other)[: _NEIGHBOURS // 3])
        kind, kicked = rng.random(), np.array([bs, other])
        if kind < 0.5:  # hand a role to a neighbour
            settings[:, kicked] = settings[:, kicked[::-1]]
        elif kind < 0.65:  # do without a BS
            kicked = kicked[:1]
            settings[:, bs] = self._off
        elif kind < 0.85:  # force a role on a BS
            kicked = kicked[1:]
            settings[:, other] = (self._copied(1) if kind < 0.75 else self._random(1))[0]
        else:  # clear a district, or the sky above it, and build it anew around one BS
            cleared = nearest[: rng.integers(1, 16)] if kind < 0.93 else near[settings[0, near] > 0]
            settings[:, cleared] = self._off[:, None]
            kicked = kicked[1:]
            settings[:, other] = self.model.settings[:, bs]
        return settings, kicked, near

    def _recover(self, kicked: Indices, near: Indices, threshold: float) -> None:
        for _ in range(3):
            self._sweep(self._active(kicked), wide=False)
        self._sweep(np.setdiff1d(near, kicked), wide=True)
        for turn in range(6):
            before, wide = self.value, turn % 3 == 1
            self._sweep(near if wide else self._active(near), wide)
            gain = self.value - before
            if self.value + 4 * gain + 2 * self.tolerance < threshold:
                break
            if turn and gain <= self.tolerance / 2:
                break

"""Local search on fixed drops: one BS at a time, with kicks out of local optima."""

import numpy as np
from numpy.typing import NDArray

from uav_corridor_agents.search.fixed_drops import Array, FixedDrops
from uav_corridor_env import Scenario
from uav_corridor_env.scenario import hex_grid
from uav_corridor_env.scenario.bounds import TILT_BOUNDS_DEG

Indices = NDArray[np.int64]

_NEAR_TRIALS, _COPIED_TRIALS, _RANDOM_TRIALS = 8, 8, 10
_NEIGHBOURS = 30  # the BSs that may answer a kick at once
# Where a beam is first pointed: at the ground, at the sky, or anywhere.
_TILT_RANGES_DEG = np.array([(-22.0, 0.0)] * 4 + [(0.0, 50.0)] * 5 + [TILT_BOUNDS_DEG])


class Moves:
    """Draws the settings that are worth a trial. A setting is (tilt_deg, power_dbm)."""

    def __init__(self, scenario: Scenario, rng: np.random.Generator) -> None:
        self.rng = rng
        self.tunable = np.array(scenario.tunable_bs)
        self.low, self.high = np.array([TILT_BOUNDS_DEG, scenario.power_bounds_dbm]).T
        self.off = np.array([self.low[0], self.low[1]])
        layout = scenario.layout
        self._places_m = np.array([(cell.x_m, cell.y_m) for cell in scenario.cells])
        shifts_m = hex_grid.wrap_shifts_m(layout.rings, layout.isd_m)
        self._shifts_m = np.array([(0.0, 0.0), *(() if layout.cells else shifts_m)])

    def active(self, settings: Array, among: Indices) -> Indices:
        """Those that are not off. Even at the lowest power, a BS serves if it points at users."""
        tilt_deg, power_dbm = settings[:, among]
        return among[(np.abs(tilt_deg) < 60) | (power_dbm > self.low[1] + 3)]

    def nearest(self, bs: int) -> Indices:
        """The tunable BSs by distance from `bs`, the equally far in random order."""
        others = self.rng.permutation(self.tunable)
        offsets_m = self._places_m[others, None] + self._shifts_m - self._places_m[bs]
        return others[np.linalg.norm(offsets_m, axis=2).min(axis=1).round().argsort(kind="stable")]

    def random(self, *shape: int) -> Array:
        low, high = _TILT_RANGES_DEG[self.rng.integers(len(_TILT_RANGES_DEG), size=shape)].T
        back_off = self.rng.uniform(-0.5, 1.15, shape).clip(0, 1) * (self.high[1] - self.low[1])
        return np.stack(
            [np.transpose(self.rng.uniform(low, high)), self.high[1] - back_off], axis=-1
        )

    def copied(self, settings: Array, *shape: int) -> Array:
        """About what an active BS has: the powers that suit a network are found only once."""
        active = self.active(settings, self.tunable)
        if not len(active):
            return self.random(*shape)
        copies = settings.T[self.rng.choice(active, shape)]
        return (copies + self.rng.normal(0, 1.5, copies.shape)).clip(self.low, self.high)

    def start(self, settings: Array) -> Array:
        """A network to climb from: some BSs point at the ground, some at the sky, the rest are off.

        Good networks differ most in how many do each, and in how far the ground's power is below
        the sky's. No move of one BS changes that, so starts are spread widely over all three.
        """
        rng, n = self.rng, len(self.tunable)
        chosen = np.tile(self.off, (n, 1))
        ground = rng.random(n) < rng.choice([0, 0.3, 0.5, 1])
        level = rng.uniform(-0.4, 1.3)
        chosen[ground] = rng.uniform(-16, -8), self.low[1] + level * (self.high[1] - self.low[1])
        sky = rng.choice(n, int(max(n / 3, 1) ** rng.uniform(0, 1) - rng.random()), replace=False)
        chosen[sky] = np.column_stack(
            [rng.uniform(5, 35, len(sky)), np.full(len(sky), self.high[1])]
        )
        settings = settings.copy()
        settings[:, self.tunable] = chosen.clip(self.low, self.high).T
        return settings

    def trials(self, settings: Array, bss: Indices, wide: bool) -> Array:
        """[BS, trial, setting]. The first trial of each BS is what it has now."""
        now, n = settings.T[bss, None], len(bss)
        sizes = np.exp(self.rng.uniform(np.log(0.1), np.log(5), (n, _NEAR_TRIALS // 2, 1)))
        steps = sizes * np.array([(1, 0), (0, 1), (1, 0), (0, 1)])
        steps[:, 2:] += sizes[:, 2:] * self.rng.normal(0, 0.5, (n, 2, 2))
        parts = [now, now + steps, now - steps, np.broadcast_to(self.off, (n, 1, 2))]
        if wide:
            parts += [self.copied(settings, n, _COPIED_TRIALS), self.random(n, _RANDOM_TRIALS)]
        return np.ascontiguousarray(np.concatenate(parts, axis=1).clip(self.low, self.high))


class Climber:
    """Improves the settings of `drops`. `visits` counts the work: BSs whose trials were run.

    `tolerance` is a gain in the objective that is too small to go on for.
    """

    def __init__(self, drops: FixedDrops, moves: Moves, tolerance: float) -> None:
        self.drops, self.moves, self.tolerance = drops, moves, tolerance
        self.visits = 0
        self.value = drops.value()

    def move_to(self, settings: Array, value: float | None = None) -> None:
        self.drops.move_to(settings)
        self.value = self.drops.value() if value is None else value

    def sweep(self, bss: Indices, wide: bool) -> None:
        drops, order = self.drops, self.moves.rng.permutation(bss)
        trials_by_bs = self.moves.trials(drops.settings, order, wide)
        for bs, trials in zip(order.tolist(), trials_by_bs, strict=True):
            values = drops.try_bs(bs, trials)
            best = values.argmax()
            if best:
                drops.set_bs(bs, trials[best])
            self.value = values[best]
        self.visits += len(order)

    def shift_powers(self) -> None:
        """Raise or lower all down- or uptilted BSs together, which no BS gains by doing alone."""
        moves = self.moves
        active = moves.active(self.drops.settings, moves.tunable)
        up = self.drops.settings[0, active] > 0
        for group in (active[~up], active[up]):
            step_db = moves.rng.choice([-1, 1]) * np.exp(moves.rng.uniform(-1.5, 1.5))
            for _ in range(2 if len(group) > 1 else 0):
                before, value = self.drops.settings.copy(), self.value
                shifted = before.copy()
                shifted[1, group] = (before[1, group] + step_db).clip(moves.low[1], moves.high[1])
                self.move_to(shifted)
                self.visits += 2
                if self.value <= value:
                    self.move_to(before, value)
                    step_db = -step_db

    def climb(self, until_visits: float) -> None:
        """Sweep over the whole network, at least once, until that no longer pays."""
        while True:
            before = self.value
            self.sweep(self.moves.tunable, wide=True)
            self.shift_powers()
            self.sweep(self.moves.active(self.drops.settings, self.moves.tunable), wide=False)
            if self.value - before <= self.tolerance or self.visits >= until_visits:
                break

    def wander(self, until_visits: float) -> None:
        """Iterated local search. It accepts small losses on the way, and ends at its best."""
        best = here = (self.drops.settings.copy(), self.value)
        while self.visits < until_visits:
            bar = here[1] - 2 * self.tolerance * self.moves.rng.exponential()
            self._recover(*self._kick(), bar)
            if self.value > bar:
                if self.value > best[1] + self.tolerance:
                    self.climb(self.visits)
                here = (self.drops.settings.copy(), self.value)
                best = max(best, here, key=lambda pair: pair[1])
            else:
                self.move_to(*here)
        self.move_to(*best)

    def _kick(self) -> tuple[Indices, Indices]:
        """Change a few BSs for the worse. Gives those, and the BSs that may answer."""
        moves, rng, settings = self.moves, self.moves.rng, self.drops.settings.copy()
        active = moves.active(settings, moves.tunable)
        # The few uptilted BSs matter as much as all the others, and they reach further.
        uptilted = active[settings[0, active] > 0]
        sky = len(uptilted) > 0 and rng.random() < 0.5
        bs = rng.choice(uptilted if sky else active if len(active) else moves.tunable)
        nearest = moves.nearest(bs)
        other = nearest[
            int(min(len(nearest), 2 * _NEIGHBOURS) * rng.random() ** (1.5 if sky else 3))
        ]
        near = np.union1d(nearest[:_NEIGHBOURS], moves.nearest(other)[: _NEIGHBOURS // 3])
        kind, kicked = rng.random(), np.array([bs, other])
        if kind < 0.5:  # hand a role to a neighbour
            settings[:, kicked] = settings[:, kicked[::-1]]
        elif kind < 0.65:  # do without a BS
            kicked = kicked[:1]
            settings[:, bs] = moves.off
        elif kind < 0.85:  # force a role on a BS
            kicked = kicked[1:]
            settings[:, other] = (moves.copied(settings, 1) if kind < 0.75 else moves.random(1))[0]
        else:  # clear a district, or the sky above it, and build it anew around one BS
            cleared = nearest[: rng.integers(1, 16)] if kind < 0.93 else near[settings[0, near] > 0]
            settings[:, cleared] = moves.off[:, None]
            kicked = kicked[1:]
            settings[:, other] = self.drops.settings[:, bs]
        self.drops.move_to(settings)
        return kicked, near

    def _recover(self, kicked: Indices, near: Indices, bar: float) -> None:
        """Let the neighbours adapt while the kick is held, then all, while `bar` is in reach."""
        self.value = self.drops.value()
        self.visits += 1
        for _ in range(3):
            self.sweep(self.moves.active(self.drops.settings, kicked), wide=False)
        self.sweep(np.setdiff1d(near, kicked), wide=True)
        for turn in range(6):
            before, wide = self.value, turn % 3 == 1
            self.sweep(near if wide else self.moves.active(self.drops.settings, near), wide)
            gain = self.value - before
            if self.value + 4 * gain + 2 * self.tolerance < bar:
                break
            if turn and gain <= self.tolerance / 2:
                break

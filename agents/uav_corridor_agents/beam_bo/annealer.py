"""Maximize the footprint model, one BS at a time. It costs no evaluation."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from uav_corridor_agents.beam_bo.footprint import Footprints
from uav_corridor_agents.beam_bo.geometry import Array, Array32
from uav_corridor_agents.problem import Problem
from uav_corridor_env import Configuration

# (BS, tilts, powers) -> what to add to the model's value of each
Correction = Callable[[int, Array32, Array32], Array]

_PLAIN, _NUDGED, _AIMED = 5, 8, 10  # candidates of each kind, at each scan


def legalized(problem: Problem, settings: Array32) -> Array32:
    if problem.limits is None:
        return settings
    legal = problem.nearest_legal(Configuration(*settings))
    return np.array([legal.tilt_deg, legal.power_dbm], np.float32)


class Annealer:
    """A plan, `settings` [(tilt_deg, power_dbm), BS], valued as statistics times `weights`."""

    def __init__(
        self,
        problem: Problem,
        model: Footprints,
        weights: Array,
        correction: Correction | None,
        settings: Array32,
        rng: np.random.Generator,
    ) -> None:
        self.settings, self._problem = settings.copy(), problem
        self._model, self._weights, self._correction, self._rng = model, weights, correction, rng
        self._tunable = np.array(problem.tunable_bs)
        self._low, self._high = np.array([problem.tilt_bounds_deg, problem.power_bounds_dbm]).T
        self._nudge = np.array(
            [model.probes.beamwidth_deg / 4, (self._high[1] - self._low[1]) / 10]
        )

    def _candidates(self, bs: int) -> Array32:
        """[(tilt, power), candidate]: as it is, off, at full power, nudged, and aimed anew."""
        rng, tilt_deg = self._rng, self.settings[0, bs]
        (down_deg, low_dbm), (up_deg, high_dbm) = self._low, self._high
        options = np.empty((_PLAIN + _NUDGED + _AIMED, 2))
        options[:] = self.settings[:, bs]
        options[1:_PLAIN] = (
            (down_deg, low_dbm),
            (up_deg, low_dbm),
            (rng.uniform(down_deg, up_deg), low_dbm),
            (tilt_deg, high_dbm),
        )
        sizes = 2 * self._nudge * rng.random((_NUDGED, 2))
        options[_PLAIN:-_AIMED] += sizes * rng.normal(size=sizes.shape)
        options[-_AIMED:, 0] = self._model.probes.aimed_tilts_deg(bs, _AIMED, rng)
        options[-_AIMED:, 1] = high_dbm - (high_dbm - low_dbm) * rng.random(_AIMED) ** 3
        if (legal := self._problem._legal) is not None:
            options[1] = legal.today[:, bs]
            settings = self.settings.astype(np.float64)
            changed, visited = legal.changed(settings), legal.visited(settings)
            if changed.sum() - changed[bs] >= legal.cap:
                options = options[:1]
            may_visit = visited.sum() - visited[bs] < legal.max_visits
            return legal.nearest_trials(bs, options, may_visit).T.astype(np.float32)
        return np.minimum(np.maximum(options, self._low), self._high).T.astype(np.float32)

    def sweep(self, order: Iterable[int], temperature: float = 0.0) -> None:
        """Give each BS its best candidate or, when warm, one drawn by Boltzmann's weights."""
        self._light_probes()
        for bs in order:
            options, strengths, values = self._take_out(bs)
            if temperature:
                values += temperature * self._rng.gumbel(size=len(values))
            best = values.argmax()
            self.settings[:, bs] = options[:, best]
            self._put_back(bs, strengths[best])

    def best_move(self) -> None:
        """Change the one BS that gains most. In a sweep, the first to come would take its place."""
        self._light_probes()
        moves = []
        for bs in self._tunable:
            options, strengths, values = self._take_out(bs)
            moves.append((values.max() - values[0], bs, options[:, values.argmax()]))
            self._put_back(bs, strengths[0])
        _, bs, setting = max(moves)
        self.settings[:, bs] = setting

    def _light_probes(self) -> None:
        self._strength = strength = self._model.strength(slice(None), *self.settings)
        self._total = strength.sum(axis=0, dtype=np.float64)
        self._leader, self._leader_bs = strength.max(axis=0), strength.argmax(axis=0)

    def _take_out(self, bs: int) -> tuple[Array32, Array32, Array]:
        """(Candidates, strengths, values). Without `bs`, each costs one pass over the probes."""
        model, leader, leader_bs = self._model, self._leader, self._leader_bs
        self._total -= self._strength[bs]
        self._strength[bs] = 0
        led = np.flatnonzero(leader_bs == bs)
        others = self._strength[:, led]
        leader[led], leader_bs[led] = others.max(axis=0), others.argmax(axis=0)

        tilt_deg, power_dbm = options = self._candidates(bs)
        own = model.strength(bs, tilt_deg, power_dbm)
        rest = np.maximum(self._total - leader, 0).astype(np.float32) + np.minimum(own, leader)
        load = self._loads(own > leader) if model.goal.counts_load else None
        values = model.statistics(np.maximum(own, leader), rest, load) @ self._weights
        if self._correction is not None:
            values += self._correction(bs, tilt_deg, power_dbm)
        return options, own, values

    def _put_back(self, bs: int, strength: Array32) -> None:
        self._strength[bs] = strength
        self._total += strength
        self._leader_bs[strength > self._leader] = bs
        np.maximum(self._leader, strength, out=self._leader)

    def shift_powers(self) -> None:
        """Try other powers for all skyward BSs at once, then for all the others that are on.

        Amid interference only relative powers matter, so no BS gains by moving alone.
        """
        for skyward in (True, False):
            tilt_deg, power_dbm = self.settings[:, self._tunable]
            group = self._tunable[((tilt_deg > 0) == skyward) & (power_dbm > self._low[1])]
            options = np.tile(self.settings, (3, 1, 1))
            steps_db = np.array([[0], [1], [-1]]) * self._nudge[1] * self._rng.exponential()
            powers_dbm = options[:, 1, group] + steps_db
            options[:, 1, group] = powers_dbm.clip(self._low[1], self._high[1])
            options = np.array([legalized(self._problem, each) for each in options])
            values = self._model.features(options) @ self._weights
            if self._correction is not None:
                values += sum(self._correction(bs, *options[:, :, bs].T) for bs in group)
            self.settings = options[values.argmax()]

    def _loads(self, taken: NDArray[np.bool_]) -> Array32:
        """[candidate, probe]: the users of the probe's BS, if the scanned BS takes `taken`."""
        users, n_bs = self._model.users, self.settings.shape[1]
        slots = np.where(taken, n_bs, self._leader_bs) + (n_bs + 1) * np.arange(len(taken))[:, None]
        totals = np.bincount(slots.ravel(), np.tile(users, len(taken)))
        return totals.astype(np.float32)[slots]

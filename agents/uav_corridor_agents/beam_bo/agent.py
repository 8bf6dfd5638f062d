"""`beam-bo`: Bayesian optimization that knows where the beams land."""

from collections.abc import Iterator

import numpy as np

from uav_corridor_agents.agent import Agent
from uav_corridor_agents.beam_bo.annealer import Annealer, legalized
from uav_corridor_agents.beam_bo.belief import Belief
from uav_corridor_agents.beam_bo.geometry import Array, Array32
from uav_corridor_agents.problem import Problem
from uav_corridor_env import Configuration
from uav_corridor_env.errors import check_flag

_MOST_EVALUATIONS = 1500  # the Gaussian process costs their cube, and has long stopped gaining
_SURVEY = 30
_REBUILD_SHARE = 0.6  # of the evaluations
_ANNEALING_SCANS = 20_000  # over all rebuilds: it bounds the agent's own time
_TRIALS_PER_PLAN = 15


class BeamBO(Agent):
    """Learn a geometric model of the objective from observations, and plan on it.

    1. Survey: today's settings, then a few BSs or many, aimed at the ground or the sky.
    2. Rebuild: switch off part or all of a good plan, and add BSs back by annealing on the model.
    3. Refine: polish the plans that may be best, trying a few BSs at a time by Thompson sampling.

    It recommends the evaluated plan with the highest posterior mean less one standard deviation.
    Each option, set to false, takes one part away for ablation.

    Args:
        footprints: Use the geometric model as the Gaussian process's mean.
        learn: Fit the model's shape to the observations, rather than keep the prior's centre.
        residual: Let the Gaussian process steer the annealer, and not only rank the plans.
        rebuild: Make the large moves of step 2.
    """

    informed = True

    def __init__(
        self,
        problem: Problem,
        *,
        footprints: bool = True,
        learn: bool = True,
        residual: bool = True,
        rebuild: bool = True,
    ) -> None:
        super().__init__(problem)
        footprints, learn = check_flag("footprints", footprints), check_flag("learn", learn)
        self._belief = Belief(problem, self.rng, footprints=footprints, learn=learn)
        self._residual = check_flag("residual", residual)
        self._rebuilds = check_flag("rebuild", rebuild)
        self._tunable = np.array(problem.tunable_bs)
        self._horizon = min(problem.budget, _MOST_EVALUATIONS)
        today = problem.knowledge.baseline
        self._today = np.array([today.tilt_deg, today.power_dbm], np.float32)
        # What a BS without a role is set to: off or, under limits, as it is today.
        self._idle = self._today.copy()
        if problem.limits is None:
            self._idle[:] = [[problem.tilt_bounds_deg[0]], [problem.power_bounds_dbm[0]]]
        self._plans = self._search()

    def ask(self) -> Configuration | None:
        if self._belief.count >= self._horizon:
            return None
        return self._configuration(next(self._plans))

    def tell(self, configuration: Configuration, value: float) -> None:
        super().tell(configuration, value)
        settings = np.array([configuration.tilt_deg, configuration.power_dbm], np.float32)
        self._belief.add(settings, value)

    def recommend(self) -> Configuration:
        if not self._belief.count:
            return self.problem.knowledge.baseline
        best = self._belief.best()
        return self.best_configuration if best is None else self._configuration(best)

    def _configuration(self, settings: Array32) -> Configuration:
        start = self.problem.start
        exact = np.array([start.tilt_deg, start.power_dbm])  # fixed cells must not be rounded
        exact[:, self._tunable] = settings[:, self._tunable]
        return self.problem.nearest_legal(Configuration(*exact))

    def _search(self) -> Iterator[Array32]:
        belief, n = self._belief, len(self._tunable)
        yield from [self._today] * 2  # a repeat tells the noise from the model's errors
        for _ in range(min(max(self._horizon // 4, 4), _SURVEY)):
            yield self._survey_plan()
        stake = float(np.std(belief.values)) / n  # roughly what one BS's setting is worth
        sweeps = min(max(500 // n, 6), 20)
        rebuilds = min(max(_ANNEALING_SCANS // (sweeps * n), 5), 40)
        rebuild_until = _REBUILD_SHARE * self._horizon if self._rebuilds else 0
        while True:
            belief.update()
            settings = belief.promising()
            if belief.count < rebuild_until:
                settings = self._rebuilt(settings, stake, sweeps)
                trials = int(rebuild_until / rebuilds)
            else:
                settings = self._polished(settings)
                trials = min(_TRIALS_PER_PLAN, self._horizon // 20)
            yield settings
            # The last evaluation is left for after a final update.
            for _ in range(min(trials, self._horizon - 1 - belief.count)):
                yield self._trial(settings)

    def _survey_plan(self) -> Array32:
        rng, (low_dbm, high_dbm) = self.rng, self.problem.power_bounds_dbm
        settings = self._today.copy()
        settings[:, self._tunable] = self._idle[:, self._tunable]
        count, sky_share = 1 + int(rng.random() ** 2 * len(self._tunable)), rng.random()
        powers_dbm = high_dbm - 0.75 * (high_dbm - low_dbm) * rng.random(2) ** 3  # ground, sky
        for bs in rng.choice(self._tunable, count, replace=False):
            tilts_deg = self._belief.model.probes.aimed_tilts_deg(bs, 8, rng)
            tilt_deg = tilts_deg[((tilts_deg > 0) == (rng.random() < sky_share)).argmax()]
            settings[:, bs] = tilt_deg, powers_dbm[int(tilt_deg > 0)]
        return legalized(self.problem, settings)

    def _annealer(self, settings: Array32, heights: Array) -> Annealer:
        """An annealer on the model and, if it steers, on the Gaussian process's bump `heights`."""
        belief = self._belief

        def correction(bs: int, tilt_deg: Array32, power_dbm: Array32) -> Array:
            return belief.bumps(tilt_deg, power_dbm) @ heights[bs]

        steering = correction if self._residual else None
        return Annealer(self.problem, belief.model, belief.weights, steering, settings, self.rng)

    def _rebuilt(self, settings: Array32, stake: float, sweeps: int) -> Array32:
        rng, tunable, settings = self.rng, self._tunable, settings.copy()
        skyward = settings[0, tunable] > 0
        ruins = (tunable, tunable[skyward], tunable[~skyward], rng.permutation(tunable)[::2])
        ruin = ruins[rng.integers(len(ruins))]
        settings[:, ruin] = self._idle[:, ruin]
        annealer = self._annealer(settings, self._belief.heights)
        for _ in range(rng.integers(3)):
            annealer.best_move()
        hottest = stake * 0.1 * 10 ** rng.random()
        for temperature in (*np.geomspace(hottest, hottest / 20, sweeps - 2), 0, 0):
            annealer.sweep(rng.permutation(tunable), temperature)
            annealer.shift_powers()
        return annealer.settings

    def _polished(self, settings: Array32) -> Array32:
        annealer = self._annealer(settings, self._belief.heights)
        annealer.sweep(self.rng.permutation(self._tunable)[:200])
        annealer.shift_powers()
        return annealer.settings

    def _trial(self, settings: Array32) -> Array32:
        """`settings` with a few BSs, mostly among those that are on, set by a posterior draw."""
        tunable = self._tunable
        on = settings[1, tunable] > self._idle[1, tunable]
        if self.problem.limits is not None:
            on = (settings != self._idle).any(axis=0)[tunable]
        odds = on / max(on.sum(), 1) + 0.5 / len(on)
        order = self.rng.choice(tunable, min(len(tunable), 7), replace=False, p=odds / odds.sum())
        annealer = self._annealer(settings, self._belief.drawn_heights())
        annealer.sweep(order)
        return annealer.settings

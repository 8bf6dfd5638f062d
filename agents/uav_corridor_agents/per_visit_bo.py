"""A variant of `paper-bo` that is not Algorithm 1: a small search of its own at each BS.

The design follows the first author's public code (GitHub, MohamedBenz1997/high-dim-bo-4wicom).
"""

import numpy as np

from uav_corridor_agents.agent import Agent
from uav_corridor_agents.problem import Problem
from uav_corridor_agents.support import paper_steps
from uav_corridor_agents.support.gaussian_process import GaussianProcess
from uav_corridor_agents.support.matern import Array, MaternPosterior
from uav_corridor_agents.support.paper_steps import StoppingRule, log_expected_improvement
from uav_corridor_env import Configuration
from uav_corridor_env.errors import check_integer, check_number
from uav_corridor_env.scenario.bounds import TILT_BOUNDS_DEG

_REFIT_EVERY, _FIT_ITERATIONS = 10, 8


class PerVisitBO(Agent):
    """Visit the BSs in turn, fit a fresh 2-D GP at each, and keep the visit's best observation.

    A visit costs `initial_points + steps` evaluations: the BS as it is, random settings up to
    `initial_points`, then `steps` settings chosen by expected improvement. New tilts lie between
    `min_tilt_deg` and `max_tilt_deg`, or within the scenario's limits if it has any.
    It recommends the network as the last whole visit left it.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        initial_points: int = 10,
        steps: int = 20,
        min_tilt_deg: float = -90,
        max_tilt_deg: float = 90,
    ) -> None:
        super().__init__(problem)
        self._initial_points = check_integer("initial_points", initial_points, 1)
        self._visit_length = self._initial_points + check_integer("steps", steps, 1)
        least, most = TILT_BOUNDS_DEG
        low = check_number("min_tilt_deg", min_tilt_deg, least, most - 1)
        high = check_number("max_tilt_deg", max_tilt_deg, low + 1, most)
        if problem.limits is not None:  # they already say which tilts are worth a trial
            low, high = least, most
        # The GP's unit square, as a part of the problem's (tilt, power).
        self._corner = np.array([(low - least) / (most - least), 0])
        self._sides = np.array([(high - low) / (most - least), 1])
        self._stopping_rule = StoppingRule(paper_steps.STOP_AFTER_LOOPS)
        self._network = problem.start
        self._visits = 0
        self._tried: list[Configuration] = []  # in this visit
        self._values: list[float] = []

    @property
    def _free(self) -> list[int]:
        n_bs = len(self.problem.tunable_bs)
        return [self._visits % n_bs, n_bs + self._visits % n_bs]

    def _pair(self, configuration: Configuration) -> Array:
        return (self.problem.to_vector(configuration)[self._free] - self._corner) / self._sides

    def ask(self) -> Configuration | None:
        if self._stopping_rule.met:
            return None
        if not self._tried:
            return self._network
        step = len(self._tried) - self._initial_points
        pair = self.rng.random(2) if step < 0 else self._best_candidate(step)
        x = self.problem.to_vector(self._network)
        x[self._free] = self._corner + self._sides * pair
        return self.problem.to_configuration(x)

    def _best_candidate(self, step: int) -> Array:
        if step == 0:
            self._process = GaussianProcess(2, priors="gamma", events=self.events)
        if step % _REFIT_EVERY == 0:
            points, values = np.array([*map(self._pair, self._tried)]), np.array(self._values)
            self._process.fit(points, values, max_iterations=_FIT_ITERATIONS)
            self._posterior = MaternPosterior(self._process.hyperparameters, points, values)
        pairs = self.rng.random((paper_steps.CANDIDATES, 2))
        mean, variance = self._posterior.predict(pairs[0], [0, 1], [pairs])
        scores = log_expected_improvement(mean, variance, mean.max(), paper_steps.XI, "textbook")
        return pairs[scores.argmax()]

    def tell(self, configuration: Configuration, value: float) -> None:
        super().tell(configuration, value)
        self._tried.append(configuration)
        self._values.append(value)
        if len(self._tried) == self._visit_length:
            self._network = self._tried[int(np.argmax(self._values))]
            self._tried, self._values = [], []
            self._visits += 1
            if self._visits % len(self.problem.tunable_bs) == 0:
                self._stopping_rule.end_loop(self.best_value)
        elif len(self._tried) > self._initial_points:
            self._posterior.add(self._pair(configuration), value)

    def recommend(self) -> Configuration:
        return self._network

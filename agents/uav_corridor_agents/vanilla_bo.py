"""`vanilla-bo`: after Hvarfner et al., Vanilla BO Performs Great in High Dimensions, ICML 2024."""

import numpy as np
from scipy.optimize import Bounds, minimize

from uav_corridor_agents.agent import Agent
from uav_corridor_agents.problem import Problem
from uav_corridor_agents.support.acquisition import log_ei_and_slopes, sparse_candidates
from uav_corridor_agents.support.gaussian_process import GaussianProcess
from uav_corridor_agents.support.matern import Array, MaternPosterior
from uav_corridor_env import Configuration
from uav_corridor_env.errors import check_integer, check_number

_RAW_SAMPLES, _RESTARTS, _ASCENT_STEPS = 256, 4, 30  # raw: so many anywhere, and so many nearby
_FIT_ITERATIONS = 15
_MOST_POINTS = 1000  # a long run keeps its latest


class VanillaBO(Agent):
    """One GP with dimension-scaled priors, and log expected improvement climbed by L-BFGS.

    It recommends the evaluated point of best posterior mean, which is also EI's incumbent.

    Args:
        initial_points: The start and then random points, at most a quarter of the budget.
        perturbed: The mean number of variables in which those differ from the start. By default
            all or, under limits, 4: today's settings are far better than random ones.
        refit_every: Evaluations between fits of the hyperparameters.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        initial_points: int = 40,
        perturbed: float | None = None,
        refit_every: int = 10,
    ) -> None:
        super().__init__(problem)
        count = min(check_integer("initial_points", initial_points, 2), max(2, problem.budget // 4))
        self._refit_every = check_integer("refit_every", refit_every, 1)
        start = problem.to_vector(problem.start)
        if perturbed is None:
            perturbed = 2 * problem.dim if problem.limits is None else 4
        perturbed = check_number("perturbed", perturbed, 1, 10**6)
        self._design = [start, *sparse_candidates(self.rng, start, 2.0, count - 1, perturbed)]
        self._gp = GaussianProcess(problem.dim, events=self.events)
        self._posterior: MaternPosterior | None = None
        self._x, self._y, self._told = np.empty((0, problem.dim)), np.empty(0), 0

    def ask(self) -> Configuration:
        if self._posterior is None:
            return self.problem.to_configuration(self._design[self._told])
        return self._most_promising(self._posterior)

    def tell(self, configuration: Configuration, value: float) -> None:
        super().tell(configuration, value)
        x = self.problem.to_vector(configuration)
        self._x, self._y = np.vstack([self._x, x]), np.append(self._y, value)
        self._told += 1
        since_design = self._told - len(self._design)
        if since_design >= 0 and since_design % self._refit_every == 0:
            self._x, self._y = self._x[-_MOST_POINTS:], self._y[-_MOST_POINTS:]
            self._gp.fit(self._x, self._y, max_iterations=_FIT_ITERATIONS)
            self._posterior = MaternPosterior(self._gp.hyperparameters, self._x, self._y)
        elif self._posterior is not None:
            self._posterior.add(x, value)

    def recommend(self) -> Configuration:
        if self._posterior is None:
            return self.best_configuration
        return self.problem.to_configuration(self._x[self._posterior.mean_at_data().argmax()])

    def _most_promising(self, posterior: MaternPosterior) -> Configuration:
        problem, rng, means = self.problem, self.rng, posterior.mean_at_data()
        shape = (_RAW_SAMPLES, problem.dim)

        def log_ei(points: Array) -> Array:
            mean, variance = posterior.predict(points[0], list(range(problem.dim)), [points])
            return log_ei_and_slopes(mean, variance, means.max())[0]

        def loss(flat: Array) -> tuple[float, Array]:
            mean, variance, *gradients = posterior.with_gradients(flat.reshape(_RESTARTS, -1))
            value, *slopes = log_ei_and_slopes(mean, variance, means.max())
            gradient = slopes[0][:, None] * gradients[0] + slopes[1][:, None] * gradients[1]
            return -value.sum(), -gradient.ravel()

        nudges = rng.normal(0, 0.1, shape) * (rng.random(shape) < 20 / problem.dim)
        raw = np.vstack([rng.random(shape), (self._x[means.argmax()] + nudges).clip(0, 1)])
        starts = raw[log_ei(raw).argsort()[-_RESTARTS:]]
        options = {"maxiter": _ASCENT_STEPS}
        bounds = Bounds(0, 1)
        peaks = minimize(loss, starts.ravel(), jac=True, bounds=bounds, options=options).x
        # Limits may move a point, so the choice is among what would really be evaluated.
        plans = [problem.to_configuration(x) for x in (*peaks.reshape(_RESTARTS, -1), *starts)]
        return plans[log_ei(np.array([problem.to_vector(plan) for plan in plans])).argmax()]

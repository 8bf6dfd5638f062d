"""`paper-bo`: Algorithm 1 of Benzaghta et al. (arXiv 2308.05052)."""

import math

import numpy as np

from uav_corridor_agents.agent import Agent
from uav_corridor_agents.problem import Problem
from uav_corridor_agents.support import paper_steps
from uav_corridor_agents.support.gaussian_process import GaussianProcess
from uav_corridor_agents.support.matern import Array, MaternPosterior
from uav_corridor_agents.support.options import check_choice
from uav_corridor_agents.support.paper_steps import StoppingRule, log_expected_improvement
from uav_corridor_env import Configuration
from uav_corridor_env.errors import check_flag, check_integer, check_number

INITIAL_POINTS = 30
_BATCH = 50


class PaperBO(Agent):
    """One BS an iteration, set by expected improvement under one GP over all tilts and powers.

    Every move is kept, good or bad. It recommends the iteration with the best observation.

    Options for what the paper leaves open:
        initial_points: The random initial dataset, paid from the budget. By default
            `INITIAL_POINTS`, or a third of the budget if that is less.
        priors: "dim-scaled" or "gamma", as in `GaussianProcess`.
        ard: A lengthscale for each variable, or one for all.
        normalize: The GP sees the unit cube, or else degrees and dBm.
        ei: As "printed", with the variance, or "textbook", with the standard deviation.
        incumbent: The best posterior mean of the "candidates" or of the "evaluated" points, or the
            best "observed" value.
        shuffle: Number the BSs at random, once, and not site by site.
        refit_every: Iterations between fits of the hyperparameters. The posterior takes in every
            observation at once.
        fit_iterations: L-BFGS steps of a fit, which starts from the last one.

    `candidates`, `xi` and `stop_after_loops` are the paper's N_c, ξ and ℓ_max.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        initial_points: int | None = None,
        priors: str = "dim-scaled",
        ard: bool = True,
        normalize: bool = True,
        ei: str = "printed",
        incumbent: str = "candidates",
        shuffle: bool = False,
        refit_every: int = 20,
        fit_iterations: int = 10,
        candidates: int = paper_steps.CANDIDATES,
        xi: float = paper_steps.XI,
        stop_after_loops: int = paper_steps.STOP_AFTER_LOOPS,
    ) -> None:
        super().__init__(problem)
        if initial_points is None:
            initial_points = default_initial_points(problem.budget)
        self._initial_points = check_integer("initial_points", initial_points, 1)
        if self._initial_points >= problem.budget:
            self.events.append("the initial dataset takes the whole budget: no iteration is run")
        self._ei = check_choice("ei", ei, paper_steps.EI_FORMS)
        self._incumbent = check_choice(
            "incumbent", incumbent, ("candidates", "evaluated", "observed")
        )
        self._refit_every = check_integer("refit_every", refit_every, 1)
        self._fit_iterations = check_integer("fit_iterations", fit_iterations, 1)
        self._candidates = check_integer("candidates", candidates, 1, 10**6)
        self._xi = check_number("xi", xi, 0, 1)
        self._stopping_rule = StoppingRule(check_integer("stop_after_loops", stop_after_loops, 1))
        self._process = GaussianProcess(
            problem.dim, priors=priors, ard=check_flag("ard", ard), events=self.events
        )
        n_bs = len(problem.tunable_bs)
        self._order = self.rng.permutation(n_bs) if check_flag("shuffle", shuffle) else range(n_bs)
        spans = np.ptp([problem.tilt_bounds_deg, problem.power_bounds_dbm], axis=1)
        spans = np.where(spans > 0, spans, 1).repeat(n_bs)  # limits may hold a kind of setting
        self._units = np.ones(problem.dim) if check_flag("normalize", normalize) else spans
        self._points: list[Array] = []  # with `_values`, the dataset D
        self._values: list[float] = []
        self._x = problem.to_vector(problem.start)  # x₀: 0° and full power, or today's

    def ask(self) -> Configuration | None:
        done = len(self._values) - self._initial_points  # n - 1
        if done < 0:
            return self.problem.to_configuration(self.rng.random(self.problem.dim))
        if self._stopping_rule.met:
            return None
        if done % self._refit_every == 0:
            points, values = np.array(self._points), np.array(self._values)
            self._process.fit(points, values, max_iterations=self._fit_iterations)
            self._posterior = MaternPosterior(self._process.hyperparameters, points, values)
        n_bs = len(self._order)
        bs = int(self._order[done % n_bs])
        x, free = self._x.copy(), [bs, n_bs + bs]
        x[free] = self._best_candidate(free)
        return self.problem.to_configuration(x)

    def _best_candidate(self, free: list[int]) -> Array:
        pairs = self.rng.random((self._candidates, 2))
        batches = np.split(pairs * self._units[free], range(_BATCH, len(pairs), _BATCH))
        mean, variance = self._posterior.predict(self._x * self._units, free, batches)  # eq. 5, 6
        if self._incumbent == "candidates":
            incumbent = mean.max()
        elif self._incumbent == "evaluated":
            incumbent = self._posterior.mean_at_data().max()
        else:
            incumbent = max(self._values)
        scores = log_expected_improvement(mean, variance, incumbent, self._xi, self._ei)  # eq. 7, 8
        return pairs[scores.argmax()]  # eq. 9

    def tell(self, configuration: Configuration, value: float) -> None:
        x = self.problem.to_vector(configuration)
        self._points.append(x * self._units)
        self._values.append(value)
        n = len(self._values) - self._initial_points
        if n == 1:
            self.best_value = -math.inf  # f*₀: the initial dataset only informs the GP
        super().tell(configuration, value)
        if n >= 1:
            self._x = x
            self._posterior.add(self._points[-1], value)
            if n % len(self._order) == 0:
                self._stopping_rule.end_loop(self.best_value)


def default_initial_points(budget: int) -> int:
    return max(1, min(INITIAL_POINTS, budget // 3))

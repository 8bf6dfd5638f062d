"""`turbo`: TuRBO-1 (Eriksson et al., Scalable Global Optimization via Local BO, NeurIPS 2019)."""

import math
from typing import Any

import numpy as np
import torch
from botorch.models import SingleTaskGP
from scipy.stats import norm, qmc

from uav_corridor_agents.agent import Agent
from uav_corridor_agents.problem import Problem
from uav_corridor_agents.support.acquisition import sparse_candidates
from uav_corridor_agents.support.gaussian_process import GaussianProcess
from uav_corridor_agents.support.matern import Array, MaternPosterior
from uav_corridor_agents.support.options import check_choice
from uav_corridor_env import Configuration
from uav_corridor_env.errors import check_integer, check_number

# initial_points, batch_size, perturbed, length
_DEFAULTS: tuple[Any, ...] = (100, 10, 20, 0.8)
_DEFAULTS_UNDER_LIMITS: tuple[Any, ...] = (10, 5, 2, 1.6)
_LENGTH_BOUNDS = (0.5**7, 1.6)
_SUCCESS_TOLERANCE = 3
_REFIT_EVERY, _FIT_ITERATIONS = 20, 12
_MOST_POINTS = 1000  # a long run keeps those nearest to the centre


def posterior_draws(
    rng: np.random.Generator, model: SingleTaskGP, candidates: Array, count: int
) -> Array:
    """[draw, candidate], each draw joint over all the candidates."""
    normals = torch.tensor(rng.standard_normal((len(candidates), count)))
    with torch.no_grad():
        joint = model.posterior(torch.tensor(candidates))
        root = joint.distribution.lazy_covariance_matrix.add_jitter(1e-8).cholesky()
        return (joint.mean + root @ normals).numpy().T


class TuRBO(Agent):
    """One trust region around the point of best posterior mean, which is also what it recommends.

    Args:
        initial_points: The size of the Latin hypercube that starts a region, at most a quarter
            of the budget. Under limits they are today's settings and candidates around them.
        batch_size: Points chosen from one set of candidates.
        candidates: How many are drawn in the region for each batch.
        perturbed: The mean number of variables in which a candidate differs from the centre.
        acquisition: "thompson" (sampling) or "ei" (expected improvement).
        length: The region's first side, as a share of each range.
        failure_tolerance: Evaluations without a new centre after which the side is halved.
            By default as many as there are variables, and at least four batches.
        priors: Those of `GaussianProcess`.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        initial_points: int | None = None,
        batch_size: int | None = None,
        candidates: int = 500,
        perturbed: float | None = None,
        acquisition: str = "thompson",
        length: float | None = None,
        failure_tolerance: int | None = None,
        priors: str = "dim-scaled",
    ) -> None:
        super().__init__(problem)
        self._acquisition = check_choice("acquisition", acquisition, ("ei", "thompson"))
        usual = _DEFAULTS if problem.limits is None else _DEFAULTS_UNDER_LIMITS
        given: tuple[Any, ...] = (initial_points, batch_size, perturbed, length)
        initial_points, batch_size, perturbed, length = (
            default if value is None else value for value, default in zip(given, usual, strict=True)
        )
        initial_points = check_integer("initial_points", initial_points, 2, _MOST_POINTS)
        self._initial_points = min(initial_points, max(2, problem.budget // 4))
        self._batch_size = check_integer("batch_size", batch_size, 1, 1000)
        self._candidates = check_integer("candidates", candidates, self._batch_size, 10_000)
        self._perturbed = check_number("perturbed", perturbed, 1, 20_000)
        self._first_length = check_number("length", length, *_LENGTH_BOUNDS)
        if failure_tolerance is None:
            failure_tolerance = max(problem.dim, 4 * self._batch_size)
        evaluations = check_integer("failure_tolerance", failure_tolerance, 1)
        self._failure_tolerance = math.ceil(evaluations / self._batch_size)
        self._priors = priors
        self._earlier_best = (-math.inf, problem.start)  # of the regions that have collapsed
        self._start_region()

    def _start_region(self) -> None:
        dim = self.problem.dim
        self._gp = GaussianProcess(dim, priors=self._priors, events=self.events)
        self._posterior: MaternPosterior | None = None
        self._x, self._y = np.empty((0, dim)), np.empty(0)
        if self.problem.limits is None:
            self._queue = list(qmc.LatinHypercube(dim, rng=self.rng).random(self._initial_points))
        else:
            today, count = self.problem.to_vector(self.problem.start), self._initial_points - 1
            near = sparse_candidates(self.rng, today, self._first_length, count, self._perturbed)
            self._queue = [*near, today]  # taken from the end
        self._length, self._streak, self._since_fit = self._first_length, 0, 0

    def ask(self) -> Configuration:
        if not self._queue:
            self._queue = list(self._next_batch())
        return self.problem.to_configuration(self._queue[-1])

    def tell(self, configuration: Configuration, value: float) -> None:
        super().tell(configuration, value)
        del self._queue[-1:]
        x = self.problem.to_vector(configuration)
        self._x, self._y = np.vstack([self._x, x]), np.append(self._y, value)
        self._since_fit += 1
        if self._posterior is not None:
            self._posterior.add(x, value)
        if self._queue:
            return
        if self._posterior is not None:
            self._resize(succeeded=self._centre()[1] >= len(self._y) - self._batch_size)
        if self._length < _LENGTH_BOUNDS[0]:
            self.events.append(f"the trust region collapsed after {len(self._y)} points: restarted")
            self._earlier_best = self._best()
            self._start_region()
        elif self._posterior is None or self._since_fit >= _REFIT_EVERY:
            self._refit()

    def recommend(self) -> Configuration:
        return self._best()[1]

    def _best(self) -> tuple[float, Configuration]:
        if not len(self._y):
            return self._earlier_best
        mean, index = self._centre()
        if mean <= self._earlier_best[0]:
            return self._earlier_best
        return mean, self.problem.to_configuration(self._x[index])

    def _centre(self) -> tuple[float, int]:
        """The best posterior mean among the region's points, and which point has it."""
        means = self._y if self._posterior is None else self._posterior.mean_at_data()
        return float(means.max()), int(means.argmax())

    def _resize(self, succeeded: bool) -> None:
        """`_streak` counts batches in a row: up for successes, down for failures."""
        self._streak = max(self._streak, 0) + 1 if succeeded else min(self._streak, 0) - 1
        if self._streak == _SUCCESS_TOLERANCE:
            self._length, self._streak = min(2 * self._length, _LENGTH_BOUNDS[1]), 0
        elif self._streak == -self._failure_tolerance:
            self._length, self._streak = self._length / 2, 0

    def _refit(self) -> None:
        if len(self._y) > _MOST_POINTS:
            distances = np.linalg.norm(self._x - self._x[self._centre()[1]], axis=1)
            kept = np.sort(distances.argsort(kind="stable")[:_MOST_POINTS])
            self._x, self._y = self._x[kept], self._y[kept]
        self._gp.fit(self._x, self._y, max_iterations=_FIT_ITERATIONS)
        self._posterior = MaternPosterior(self._gp.hyperparameters, self._x, self._y)
        self._since_fit = 0

    def _next_batch(self) -> Array:
        assert self._posterior is not None
        best_mean, index = self._centre()
        lengthscales = self._gp.hyperparameters.lengthscales
        sides = self._length * lengthscales / np.exp(np.log(lengthscales).mean())
        centre = self._x[index]
        candidates = sparse_candidates(self.rng, centre, sides, self._candidates, self._perturbed)
        if self._acquisition == "thompson":
            return candidates[self._thompson(candidates)]
        mean, variance = self._posterior.predict(centre, list(range(len(centre))), [candidates])
        z = (mean - best_mean) / np.sqrt(variance)
        improvement = np.sqrt(variance) * (z * norm.cdf(z) + norm.pdf(z))
        # Candidates move different variables, so the best few seldom repeat each other.
        return candidates[np.lexsort((z, improvement))[-self._batch_size :]]

    def _thompson(self, candidates: Array) -> list[int]:
        """The best candidate of each of `batch_size` joint posterior draws, without repeats."""
        model = self._gp.model(self._x, self._y)
        chosen: list[int] = []
        for draw in posterior_draws(self.rng, model, candidates, self._batch_size):
            draw[chosen] = -np.inf
            chosen.append(int(draw.argmax()))
        return chosen

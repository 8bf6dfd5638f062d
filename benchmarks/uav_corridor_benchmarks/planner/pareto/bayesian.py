"""`mobo`: multi-objective BO on BoTorch, after MORBO (Daulton et al., UAI 2022).

Each objective has a GP. Candidates are sparse changes to points of the estimated front, and each
point of a batch adds the most hypervolume under one posterior draw. Unlike MORBO's, the regions
share their GPs and keep their size. The settings are `turbo`'s.
"""

from collections.abc import Callable

import numpy as np
from scipy.stats import qmc

from uav_corridor_agents import Problem
from uav_corridor_agents.support.acquisition import sparse_candidates
from uav_corridor_agents.support.gaussian_process import GaussianProcess
from uav_corridor_agents.support.matern import MaternPosterior
from uav_corridor_agents.turbo import posterior_draws
from uav_corridor_benchmarks.planner.pareto.hypervolume import Array, front_of, improvements
from uav_corridor_benchmarks.planner.pareto.trade_off import near_today

_INITIAL_POINTS, _BATCH_SIZE, _PERTURBED, _LENGTH = 100, 10, 20, 1.6
_REGIONS, _CANDIDATES_A_REGION = 2, 250
_BATCHES_A_FIT, _FIT_ITERATIONS = 2, 12
_MOST_POINTS = 1000  # a long run keeps its front and its latest points


def find_front(
    problem: Problem, evaluate: Callable[[Array], Array], reference: Array
) -> tuple[Array, Array]:
    """The evaluated vectors whose posterior means are not dominated, and those means."""
    rng = np.random.default_rng(problem.seed)
    initial_points = min(_INITIAL_POINTS, max(2, problem.budget // 4), problem.budget)
    x = qmc.LatinHypercube(problem.dim, rng=rng).random(initial_points)
    if problem.limits is not None:
        x = near_today(problem, initial_points, rng)
    y = np.array([evaluate(vector) for vector in x])
    gps = [GaussianProcess(problem.dim) for _ in reference]
    left, batches = problem.budget - len(x), 0
    while True:
        if batches % _BATCHES_A_FIT == 0 and len(x) > 1:
            for gp, values in zip(gps, y.T, strict=True):
                gp.fit(x, values, max_iterations=_FIT_ITERATIONS)
        posteriors = (
            MaternPosterior(gp.hyperparameters, x, v) for gp, v in zip(gps, y.T, strict=True)
        )
        means = np.column_stack([posterior.mean_at_data() for posterior in posteriors])
        front = front_of(means)
        if not left:
            return x[front], means[front]

        lengthscales = np.log([gp.hyperparameters.lengthscales for gp in gps]).mean(axis=0)
        sides = _LENGTH * np.exp(lengthscales - lengthscales.mean())
        centres = rng.choice(x[front], _REGIONS, p=_shares(means[front], reference))
        candidates = np.concatenate(
            [sparse_candidates(rng, c, sides, _CANDIDATES_A_REGION, _PERTURBED) for c in centres]
        )
        size = min(_BATCH_SIZE, left)
        models = (gp.model(x, values) for gp, values in zip(gps, y.T, strict=True))
        draws = np.stack([posterior_draws(rng, each, candidates, size) for each in models], axis=2)
        batch = candidates[_choose(draws, means[front], reference)]

        kept = np.union1d(front, np.arange(len(x))[-_MOST_POINTS:])
        x = np.concatenate([x[kept], batch])
        y = np.concatenate([y[kept], [evaluate(vector) for vector in batch]])
        left, batches = left - size, batches + 1


def _shares(front: Array, reference: Array) -> Array | None:
    """Each point's share of the area that only one point dominates; None if there is none."""
    own = [
        improvements(point[None], np.delete(front, i, axis=0), reference)[0]
        for i, point in enumerate(front)
    ]
    return np.array(own) / sum(own) if sum(own) > 0 else None


def _choose(draws: Array, front: Array, reference: Array) -> list[int]:
    """One candidate for each of `draws` [draw, candidate, objective], without repeats."""
    chosen: list[int] = []
    for draw in draws:
        gains = improvements(draw, np.concatenate([front, draw[chosen]]), reference)
        gains[chosen] = -1
        # If nothing adds any, take what is furthest beyond the reference in its weaker objective.
        margins = ((draw - reference) / (draw.std(axis=0) + 1e-12)).min(axis=1)
        chosen.append(int(np.lexsort((margins, gains))[-1]))
    return chosen

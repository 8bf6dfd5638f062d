"""`nsga2`: Optuna's NSGA-II."""

from collections.abc import Callable

import numpy as np
import optuna

from uav_corridor_agents import Problem
from uav_corridor_benchmarks.planner.pareto.hypervolume import Array, front_of
from uav_corridor_benchmarks.planner.pareto.trade_off import near_today

_POPULATION = 10  # Optuna's 50 would leave a budget of 600 only twelve generations


def find_front(
    problem: Problem, evaluate: Callable[[Array], Array], reference: Array
) -> tuple[Array, Array]:
    """The evaluated vectors whose observations are not dominated, and those observations."""
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    sampler = optuna.samplers.NSGAIISampler(population_size=_POPULATION, seed=problem.seed % 2**32)
    study = optuna.create_study(directions=["maximize"] * len(reference), sampler=sampler)
    space = {f"x{i:05}": optuna.distributions.FloatDistribution(0, 1) for i in range(problem.dim)}
    if problem.limits is not None:
        for vector in near_today(problem, _POPULATION, np.random.default_rng(problem.seed)):
            study.enqueue_trial(dict(zip(space, vector.tolist(), strict=True)))
    x, y = np.empty((problem.budget, problem.dim)), np.empty((problem.budget, len(reference)))
    for i in range(problem.budget):
        trial = study.ask(space)
        values = trial.params
        x[i] = [values[name] for name in space]
        y[i] = evaluate(x[i])
        study.tell(trial, y[i].tolist())
    front = front_of(y)
    return x[front], y[front]

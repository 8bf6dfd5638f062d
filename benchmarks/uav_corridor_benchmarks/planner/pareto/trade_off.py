"""The rules: what a method observes, what it nominates, and how that is scored."""

import importlib
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from uav_corridor_agents import Problem
from uav_corridor_agents.search import rounded
from uav_corridor_agents.support.threads import one_thread
from uav_corridor_benchmarks.planner.pareto.hypervolume import Array
from uav_corridor_benchmarks.tasks import Task, scorer_for
from uav_corridor_env import Configuration, InputError, Sample
from uav_corridor_env.errors import check_integer
from uav_corridor_env.simulation.objectives import Objective

METHODS = {"mobo": "bayesian", "nsga2": "evolutionary"}  # name: module


@dataclass(frozen=True)
class Front:
    """What a method nominated. Both arrays are [configuration, (ground, UAV)]."""

    method: str
    seed: int | None
    configurations: tuple[Configuration, ...]
    estimates: Array  # the method's own
    scores: Array  # on held-out drops


def near_today(problem: Problem, count: int, rng: np.random.Generator) -> Array:
    """First vectors under limits: today's, then today's with one to three cells set at random."""
    cells = len(problem.tunable_bs)
    x = np.tile(problem.to_vector(problem.start).clip(0, 1), (count, 1)).reshape(count, 2, cells)
    for settings in x[1:]:
        changed = rng.permutation(cells)[: rng.integers(1, 4)]
        settings[:, changed] = rng.random((2, len(changed)))
    return x.reshape(count, -1)


class TradeOff:
    """The two objectives are the task's for the ground alone and for the UAVs alone."""

    def __init__(self, task: Task, budget: int) -> None:
        if not (task.scenario.n_gues and task.scenario.n_uavs):
            raise InputError("a front needs both ground users and UAVs: add them to the scenario.")
        if callable(task.objective):
            raise InputError("a function cannot be split into ground and UAV: name an objective.")
        # λ changes neither a run nor its scores, so it has no place in the name either.
        self.task = replace(task, name=task.name.partition("+")[0], uav_weight=0.5)
        self.budget = check_integer("budget", budget, 1, 10**6)
        self._objectives = (Objective(task.objective, 0), Objective(task.objective, 1))
        self.unit = self._objectives[0].unit

    def _per_drop(self, sample: Sample) -> Array:
        return np.column_stack([objective.per_drop(sample) for objective in self._objectives])

    def score(self, configuration: Configuration) -> Array:
        """(ground, UAV) on the held-out drops."""
        samples = scorer_for(self.task).samples(configuration)
        return np.concatenate([self._per_drop(sample) for sample in samples]).mean(axis=0)

    @cached_property
    def baseline(self) -> Array:
        return self.score(self.task.scenario.baseline)

    @cached_property
    def reference(self) -> Array:
        """Where hypervolume is measured from: a tenth of the baseline, in linear terms."""
        if self.unit.startswith("dB"):
            return (self.baseline - 10).round(1)
        if self.unit.startswith("ln"):
            return (self.baseline - math.log(10)).round(2)
        return (self.baseline / 10).round(3)

    def run(self, method: str, seed: int, progress: Callable[[], object] = lambda: None) -> Front:
        """One run, whose evaluation k meets drop k of `seed`. `progress` hears of each."""
        task, simulator = self.task, scorer_for(self.task).simulator
        problem = Problem.of(task.scenario, budget=self.budget, seed=seed)
        drops, values = task.drops_per_evaluation, list[Array]()

        def evaluate(vector: Array) -> Array:
            plan = problem.to_configuration(vector)
            sample = simulator.sample(plan, seed, drops, len(values) * drops)
            values.append(self._per_drop(sample).mean(axis=0))
            progress()
            return values[-1]

        module = importlib.import_module(f"{__package__}.{METHODS[method]}")
        with one_thread():
            vectors, estimates = module.find_front(problem, evaluate, self.reference)
        configurations = tuple(
            rounded(problem.to_configuration(vector), task.scenario) for vector in vectors
        )
        if problem.limits is not None and problem.start not in configurations:
            # Noise may hide today's settings, evaluated first, behind a plan that is worse.
            configurations += (problem.start,)
            estimates = np.vstack([estimates, values[0]])
        scores = np.array([self.score(each) for each in configurations])
        return Front(method, seed, configurations, estimates.round(4), scores.round(4))

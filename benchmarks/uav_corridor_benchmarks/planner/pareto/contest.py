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
from uav_corridor_env import Configuration, InputError, Sample, UAVCorridorEnv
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


class Contest:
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
        task, observed = self.task, []

        def observe(drop: Sample) -> float:
            observed.append(self._per_drop(drop)[0])
            return float(observed[-1].mean())

        env = UAVCorridorEnv(
            scenario=task.scenario,
            objective=observe,
            budget=self.budget,
            drops_per_step=task.drops_per_evaluation,
            action_mode="joint",
        )
        env.reset(seed=seed)

        def evaluate(vector: Array) -> Array:
            observed.clear()
            env.step(2 * vector - 1)
            progress()
            return np.mean(observed, axis=0)

        problem = Problem.of(task.scenario, budget=self.budget, seed=seed)
        module = importlib.import_module(f"{__package__}.{METHODS[method]}")
        with one_thread():
            vectors, estimates = module.find_front(problem, evaluate, self.reference)
        configurations = tuple(
            rounded(problem.to_configuration(vector), task.scenario) for vector in vectors
        )
        scores = np.array([self.score(each) for each in configurations])
        return Front(method, seed, configurations, estimates.round(4), scores.round(4))

"""Scores: a task's objective on held-out drops, which no episode can draw."""

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache

import numpy as np

from uav_corridor_benchmarks.tasks.digests.fingerprints import OWN_STATE
from uav_corridor_benchmarks.tasks.digests.reach import fingerprint_of
from uav_corridor_benchmarks.tasks.summary import Summary, summarize
from uav_corridor_benchmarks.tasks.task import Task
from uav_corridor_env import Configuration, Sample, Simulator
from uav_corridor_env.envs.episodes import FIRST_RESERVED_SEED
from uav_corridor_env.simulation.kernel.rates import GOALS
from uav_corridor_env.simulation.objectives import Objective, ObjectiveSpec

HELD_OUT_SEED = FIRST_RESERVED_SEED
_PILOT_SEED = FIRST_RESERVED_SEED + 1

_STANDARD_ERROR_DB = 0.02
_PILOT_DROPS = 50
_LEAST_USERS, _MOST_USERS = 400_000, 50_000_000


class Scorer:
    """Scores configurations of one task, always on the same drops."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.simulator = Simulator(task.scenario)
        self.objective = Objective(task.objective, task.uav_weight)

    @cached_property
    def drops(self) -> int:
        """Enough for a standard error of 0.02 dB on the baseline, or 0.2% of another unit's scale.

        A pilot on other drops gives the variance, which is doubled to cover the pilot's own error.
        An operator's task takes half as many.
        """
        scenario, objective = self.task.scenario, self.objective
        most = _MOST_USERS // scenario.n_users
        pilot = self.simulator.samples(scenario.baseline, _PILOT_SEED, min(_PILOT_DROPS, most))
        variance = np.concatenate([objective.per_drop(each) for each in pilot]).var(ddof=1)
        in_db = objective.unit.startswith("dB")
        target = _STANDARD_ERROR_DB if in_db else 0.002 * objective.scale
        needed = max(2 * variance / target**2, _LEAST_USERS / scenario.n_users)
        if self.task.hidden_maps:  # a normalized score's standard error still stays near 0.01
            needed /= 2
        # Coarse steps, so that a processor's rounding cannot change the count.
        step = 100 if needed > 50 else 10
        return min(step * math.ceil(needed / step), most)

    def samples(self, configuration: Configuration) -> Iterator[Sample]:
        return self.simulator.samples(configuration, HELD_OUT_SEED, self.drops)

    def score(self, configuration: Configuration) -> float:
        """The `score` of `summary`, at less cost."""
        if (metric := self.objective.metric_name) in GOALS:
            parts = self.simulator._scores(metric, configuration, HELD_OUT_SEED, self.drops)
            weight = self.objective.uav_weight
            return float(parts @ [1 - weight, weight])
        scores = [self.objective.per_drop(each) for each in self.samples(configuration)]
        return float(np.concatenate(scores).mean())

    def summary(self, configuration: Configuration) -> Summary:
        samples = self.samples(configuration)
        return summarize(samples, self.task.scenario, configuration, self.objective)

    @cached_property
    def baseline(self) -> Summary:
        return self.summary(self.task.scenario.baseline)


def scorer_for(task: Task) -> Scorer:
    """A shared `Scorer`, so that a task's pilot and baseline are worked out once a process.

    An objective function gets a new one once the code or the data that it reads are edited.
    """
    return _shared_scorer(task, _inputs_of(task.objective))


def _inputs_of(objective: ObjectiveSpec) -> frozenset[tuple[str, str]]:
    read = fingerprint_of(objective)
    return frozenset(item for item in read.items() if not item[1].startswith(OWN_STATE))


@lru_cache(maxsize=16)
def _shared_scorer(task: Task, inputs: frozenset[tuple[str, str]]) -> Scorer:
    return Scorer(task)

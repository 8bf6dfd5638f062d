"""What the blind rules, those that use the records, and the best-known plan achieve on one task."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from uav_corridor_agents import Problem
from uav_corridor_agents.blind import FAMILY
from uav_corridor_benchmarks.harness.plugins import AgentSpec
from uav_corridor_benchmarks.harness.records import Row
from uav_corridor_benchmarks.planner import search
from uav_corridor_benchmarks.tasks import (
    HELD_OUT_SEED,
    Summary,
    Task,
    best_known_configuration,
    best_known_score,
    has_scale,
    scorer_for,
)
from uav_corridor_benchmarks.tasks.scales import scales
from uav_corridor_env import Configuration, InputError

INFORMED_RULES = ("twin", "uptilts")
RULE_DRAWS, _DROPS_PER_DRAW = 32, 4


@dataclass(frozen=True)
class Fitness:
    """Scores are normalized."""

    task: str
    cells: int
    max_visits: int | None
    today: Summary
    best: Summary
    noise: float  # the standard error of a score
    evaluation_noise: float  # the standard deviation of one evaluation
    rules: NDArray[np.float64]  # the mean score of each of `FAMILY`
    informed: dict[str, float]  # the mean score of each of `INFORMED_RULES`
    lead: tuple[float, str] | None  # of the best run over the best-known plan, and its agent

    @property
    def outage_left(self) -> float:
        """The best-known plan's UAV outage, as a share of today's."""
        assert self.best.uav_outage is not None
        if not self.today.uav_outage:
            return np.inf if self.best.uav_outage else 0.0
        return self.best.uav_outage / self.today.uav_outage

    @property
    def ground_rate_change(self) -> float:
        """Of the median, as a share of today's."""
        assert self.best.gue_median_rate_mbps
        assert self.today.gue_median_rate_mbps
        return self.best.gue_median_rate_mbps / self.today.gue_median_rate_mbps - 1


def measure(task: Task, seeds: int, runs: Iterable[Row] = ()) -> Fitness:
    """`seeds` are the informed rules'. Where no plan is known, `search` finds one."""
    if not (task.scenario.n_gues and task.scenario.n_uavs):
        raise InputError(f"{task.name} lacks ground users or UAVs: fitness needs both.")
    scorer = scorer_for(task)
    known = has_scale(task) or best_known_score(task.name, task.version) is not None
    best = scorer.summary(best_known_configuration(task) if known else search(task))
    zero, one = scales().get((task.name, task.version), (scorer.baseline.score, best.score))
    if one <= zero:
        raise InputError(f"no plan for {task.name} beats today's: give a task with room to gain.")
    noise = best.score_standard_error / (one - zero)
    leads = [
        ((row.score - best.score) / (one - zero), row.agent)
        for row in runs
        if (row.task, row.task_version) == (task.name, task.version) and row.score is not None
    ]
    return Fitness(
        task=task.name,
        cells=task.scenario.n_bs,
        max_visits=getattr(task.scenario.limits, "max_visits", None),
        today=scorer.baseline,
        best=best,
        noise=noise,
        evaluation_noise=noise * math.sqrt(best.drops / task.drops_per_evaluation),
        rules=_rule_gains(task) / (one - zero),
        informed={n: (_mean_score(n, task, seeds) - zero) / (one - zero) for n in INFORMED_RULES},
        lead=max(leads, default=None),
    )


def _mean_score(agent: str, task: Task, seeds: int) -> float:
    spec = AgentSpec(agent)
    plans = (spec.build(spec.problem(task, budget=1, seed=s)).recommend() for s in range(seeds))
    return float(np.mean([scorer_for(task).score(plan) for plan in plans]))


def _rule_gains(task: Task) -> NDArray[np.float64]:
    """Over today. Rules differ more between draws of their cells than between drops of users."""
    scorer, problem = scorer_for(task), Problem.of(task.records, budget=1, seed=0)

    def value(plan: Configuration, draw: int) -> float:
        first = draw * _DROPS_PER_DRAW
        return scorer.objective(
            scorer.simulator.sample(plan, HELD_OUT_SEED, _DROPS_PER_DRAW, first)
        )

    gains = np.empty((RULE_DRAWS, len(FAMILY)))
    for draw in range(RULE_DRAWS):
        plans = (rule.plan(problem, np.random.default_rng(draw)) for rule in FAMILY)
        gains[draw] = [value(plan, draw) for plan in plans]
        gains[draw] -= value(task.scenario.baseline, draw)
    return gains.mean(axis=0)

"""Normalized scores over the tasks of one suite under one budget."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_corridor_benchmarks.reports import statistics
from uav_corridor_benchmarks.reports.comparison import BAND_RESAMPLES, Comparison, Curve, Estimate
from uav_corridor_benchmarks.reports.statistics import (
    SuiteBootstrap,
    as_interval,
    difference,
    weighted_iqm,
)
from uav_corridor_benchmarks.tasks import GROUPS, SUITES, groups_of, suite_of

_THRESHOLDS = 151
_bootstrap_of = lru_cache(maxsize=4)(SuiteBootstrap)  # most agents have the same seeds


@dataclass(frozen=True)
class Aggregate:
    """Some tasks, and the agents that ran every one of them."""

    comparisons: tuple[Comparison, ...]

    @cached_property
    def runs(self) -> dict[str, NDArray[np.float64]]:
        """For each agent, the normalized scores of its runs, task by task."""
        tasks = self.comparisons
        return {
            agent: np.concatenate([each.normalized(each.entries[agent].scores) for each in tasks])
            for agent in sorted(tasks[0].entries)
            if all(agent in each.entries for each in tasks)
        }

    @cached_property
    def scores(self) -> dict[str, Estimate]:
        """The best agent first."""
        estimates = {
            agent: Estimate(
                self.iqm(agent), as_interval(self._bootstrap(agent).band(self._iqms(agent)))
            )
            for agent in self.runs
        }
        return dict(sorted(estimates.items(), key=lambda item: -item[1].value))

    @cached_property
    def leads(self) -> dict[tuple[str, str], Estimate]:
        """How far each agent's IQM is above that of the next in the ranking."""
        leads = {}
        for agent, rival in pairwise(self.scores):
            band = self._bootstrap(agent).band(difference(self._iqms(agent), self._iqms(rival)))
            leads[agent, rival] = Estimate(
                float(difference(self.iqm(agent), self.iqm(rival))),
                as_interval(band) if self.scores[rival].interval else None,
            )
        return leads

    @cached_property
    def groups(self) -> dict[str, "Aggregate"]:
        """Each of `GROUPS` that has some of its tasks, but not all."""
        tasks = self.comparisons
        found = {g: tuple(c for c in tasks if g in groups_of(c.contest.task)) for g in GROUPS}
        return {group: Aggregate(own) for group, own in found.items() if 0 < len(own) < len(tasks)}

    def _bootstrap(self, agent: str, resamples: int = statistics.RESAMPLES) -> SuiteBootstrap:
        seeds = tuple(tuple(each.entries[agent].by_seed) for each in self.comparisons)
        return _bootstrap_of(seeds, resamples)

    def _iqms(self, agent: str) -> NDArray[np.float64]:
        return self._bootstrap(agent).resampled(weighted_iqm, self.runs[agent])

    def iqm(self, agent: str) -> float:
        return float(self._bootstrap(agent).estimate(weighted_iqm, self.runs[agent]))

    def is_reference(self, agent: str) -> bool:
        return self.comparisons[0].entries[agent].is_reference

    def curve(self, agent: str) -> Curve:
        """The IQM across tasks at each checkpoint."""
        tasks = self.comparisons
        counts = sorted({count for each in tasks for count in each.entries[agent].counts})
        scores = np.hstack([c.normalized(c.entries[agent].scores_at(counts)) for c in tasks])

        def at_each_count(scores: NDArray[np.float64], weights: NDArray[np.float64]) -> Any:
            iqms = [weighted_iqm(at_count, weights) for at_count in scores]
            return np.reshape(iqms, (len(counts), *weights.shape[:-1])).T

        return self._curve(agent, counts, at_each_count, scores)

    def profile(self, agent: str) -> Curve:
        scores = np.concatenate(list(self.runs.values()))
        # One run far below the baseline must not squeeze the rest into a corner.
        low = max(scores[np.isfinite(scores)].min(initial=0), -1)
        thresholds = np.linspace(low - 0.05, scores.max(initial=1) + 0.05, _THRESHOLDS)
        shares = partial(statistics.performance_profile, thresholds=thresholds)
        return self._curve(agent, thresholds, shares, self.runs[agent])

    def _curve(
        self, agent: str, x: ArrayLike, statistic: statistics.Weighted, values: NDArray[np.float64]
    ) -> Curve:
        bootstrap = self._bootstrap(agent, BAND_RESAMPLES)
        band = bootstrap.band(bootstrap.resampled(statistic, values))
        return Curve(np.array(x, np.float64), bootstrap.estimate(statistic, values), band)


@dataclass(frozen=True)
class Track:
    """A suite's tasks under one budget. Without a `suite`, the tasks that are in none."""

    suite: str | None
    budget: int
    comparisons: tuple[Comparison, ...]
    superseded: tuple[Comparison, ...]  # by another version of their task

    @cached_property
    def aggregates(self) -> list[Aggregate]:
        return aggregates(self.comparisons) if self.suite else []


def tracks(comparisons: Sequence[Comparison]) -> list[Track]:
    """By suite, then by budget. Suites, budgets and versions are never pooled."""
    groups = defaultdict(list)
    for each in comparisons:
        suite = suite_of(each.contest.task) if each.has_scale else None
        groups[suite, each.contest.budget].append(each)
    order = [
        *sorted({suite for suite, _ in groups if suite and suite not in SUITES}),
        *SUITES,
        None,
    ]
    found = []
    for suite, budget in sorted(groups, key=lambda key: (order.index(key[0]), key[1])):
        group = groups[suite, budget]
        newest = tuple(each for each in group if _is_newest(each, group))
        older = tuple(each for each in group if not _is_newest(each, group))
        found.append(Track(suite, budget, newest, older))
    return found


def _is_newest(comparison: Comparison, comparisons: Sequence[Comparison]) -> bool:
    task, version, _ = comparison.contest
    others = {c.contest.task_version for c in comparisons if c.contest.task == task} - {version}
    return all(v.isdecimal() and version.isdecimal() and int(v) < int(version) for v in others)


def aggregates(comparisons: Sequence[Comparison]) -> list[Aggregate]:
    """Over all the tasks, and over those that the agents with gaps have too, if that differs.

    No score is made up for a task that an agent lacks. An agent with one task sets no limit.
    """
    agents = {agent for each in comparisons for agent in each.entries}
    broad = {agent for agent in agents if sum(agent in each.entries for each in comparisons) > 1}
    shared = [each for each in comparisons if broad <= each.entries.keys()]
    choices = [comparisons, shared] if 1 < len(shared) < len(comparisons) else [comparisons]
    found = [Aggregate(tuple(choice)) for choice in choices]
    return [aggregate for aggregate in found if aggregate.runs]

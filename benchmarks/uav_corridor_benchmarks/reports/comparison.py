"""Agents side by side on one task under one budget."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_corridor_benchmarks.harness.records import Contest, Row
from uav_corridor_benchmarks.reports import statistics
from uav_corridor_benchmarks.reports.statistics import FAILED, iqm
from uav_corridor_benchmarks.tasks import SUITES, best_known_score
from uav_corridor_benchmarks.tasks.scales import Scale

REFERENCE_AGENTS = ("blind", "coordinate", "flip", "ridge", "twin", "uptilts", "vanilla-bo")
BAND_RESAMPLES = 2000  # enough for a drawing
# A checkpoint of the baseline must count as reaching it, although it was rounded.
_ROUNDING = 1e-5

_Array = NDArray[np.float64]


class Estimate(NamedTuple):
    value: float
    interval: tuple[float, float] | None


class Curve(NamedTuple):
    x: _Array
    y: _Array
    band: _Array | None  # [(low, high), x]


@dataclass(frozen=True)
class Entry:
    """One agent's runs in one contest."""

    agent: str
    rows: tuple[Row, ...]

    @cached_property
    def by_seed(self) -> dict[int, float]:
        return {row.seed: FAILED if row.score is None else row.score for row in self.rows}

    @cached_property
    def scores(self) -> _Array:
        return np.array(list(self.by_seed.values()))

    @cached_property
    def score(self) -> Estimate:
        return Estimate(float(iqm(self.scores)), statistics.bootstrap_interval(self.scores))

    @property
    def kind(self) -> str:
        # A run that was killed never learnt its agent's kind.
        kinds = {row.kind for row in self.rows}
        return next(
            (kind for kind in ("flights", "counters", "informed") if kind in kinds), "black-box"
        )

    @property
    def is_reference(self) -> bool:
        """Whatever its label, but only with its default options."""
        return self.rows[0].agent_source in REFERENCE_AGENTS and self.rows[0].options == "{}"

    @property
    def unmetered_drops(self) -> int:
        """The most in one run."""
        return max(row.unmetered_drops or 0 for row in self.rows)

    @property
    def finished(self) -> list[Row]:
        return [row for row in self.rows if row.ok]

    @property
    def middle(self) -> list[Row]:
        """The runs that the IQM is the mean of, so that figures beside it add up to it."""
        ranked = sorted(self.rows, key=lambda row: self.by_seed[row.seed])
        kept = ranked[len(ranked) // 4 : len(ranked) - len(ranked) // 4]
        return kept if kept[0].ok else []

    @property
    def counts(self) -> set[int]:
        """The evaluations at its checkpoints."""
        return {count for row in self.finished for count, _ in row.checkpoints}

    def scores_at(self, counts: Sequence[int]) -> _Array:
        """[count, run]. A run that failed counts as failed from its start."""
        scores = np.full((len(counts), len(self.rows)), FAILED)
        for column, row in enumerate(self.rows):
            for count, score in row.checkpoints if row.ok else ():
                scores[bisect_left(counts, count) :, column] = score
        return scores

    def curve(self) -> Curve:
        """The IQM at each checkpoint."""
        counts = sorted(self.counts)
        scores = self.scores_at(counts)
        ends = [statistics.bootstrap_interval(each, resamples=BAND_RESAMPLES) for each in scores]
        band = np.array(ends).T if ends and ends[0] else None
        return Curve(np.array(counts, np.float64), iqm(scores), band)

    def evaluations_to(self, target: float) -> list[float]:
        """For each run, its evaluations at the first checkpoint that reached `target`, or inf."""
        least = target - _ROUNDING * abs(target)
        firsts = []
        for row in self.rows:
            counts = [count for count, score in row.checkpoints if row.ok and score >= least]
            firsts.append(min(counts[0], row.evaluations) if counts else math.inf)
        return firsts


@dataclass(frozen=True)
class Comparison:
    """A contest's agents, the best first, and the scores that its targets lie between."""

    contest: Contest
    entries: dict[str, Entry]
    baseline: float | None
    best: float | None  # None if nothing is above the baseline
    best_is_known: bool  # else it is the best of these runs
    scale: Scale | None

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Comparison":
        agents = defaultdict(list)
        for row in sorted(rows, key=lambda row: (row.agent, row.seed)):
            agents[row.agent].append(row)
        entries = [Entry(agent, tuple(its)) for agent, its in agents.items()]
        entries.sort(key=lambda entry: -entry.score.value)
        contest = rows[0].contest
        baselines = [row.baseline_score for row in rows if row.baseline_score is not None]
        baseline = float(np.median(baselines)) if baselines else None
        # Another processor's search may have found another plan: all runs get the strictest scale.
        scales = (row.scale for row in rows if row.scale)
        scale = max(scales, key=lambda each: each.best_known, default=None)
        known = scale[1] if scale else best_known_score(contest.task, contest.task_version)
        best = max(float(entry.scores.max()) for entry in entries) if known is None else known
        above = baseline is not None and best > baseline + _ROUNDING * abs(baseline)
        by_agent = {entry.agent: entry for entry in entries}
        return cls(contest, by_agent, baseline, best if above else None, known is not None, scale)

    @property
    def rows(self) -> list[Row]:
        return [row for entry in self.entries.values() for row in entry.rows]

    @property
    def unit(self) -> str:
        return self.rows[0].unit

    @property
    def best_name(self) -> str:
        return "best known" if self.best_is_known else "best run here"

    @property
    def has_scale(self) -> bool:
        return self.scale is not None

    def normalized(self, scores: Any) -> Any:
        """Of a number or an array, if the task `has_scale`."""
        assert self.scale is not None
        return self.scale.normalized(scores)

    def anchor(self, column: str) -> float | None:
        """A figure of today's settings or of the best known, from the runs that hold it."""
        return mean_of(self.rows, column)

    def harm(self, agent: str, column: str) -> float | None:
        """Normalized, and None unless every finished run holds it."""
        rows = self.entries[agent].finished
        if not rows or any(getattr(row, column) is None for row in rows):
            return None
        return float(self.normalized(mean_of(rows, column)) - self.normalized(0.0))


def compare(rows: Iterable[Row]) -> list[Comparison]:
    """One comparison a contest: by budget, then the built-in tasks in their order, then others."""
    contests = defaultdict(list)
    for row in rows:
        contests[row.contest].append(row)
    place = {name: index for index, name in enumerate(chain(*SUITES.values()))}
    ordered = sorted(contests, key=lambda each: (each.budget, place.get(each.task, math.inf), each))
    return [Comparison.of(contests[contest]) for contest in ordered]


def mean_of(rows: Sequence[Row], column: str) -> float | None:
    values = [value for row in rows if (value := getattr(row, column)) is not None]
    return float(np.mean(values)) if values else None


def improvement(comparisons: Sequence[Comparison], agent: str, rival: str) -> Estimate | None:
    """The paired probability of improvement, averaged over tasks; None if one has no pair."""
    shares, pairs = [], []
    for comparison in comparisons:
        ours, theirs = (comparison.entries[name].by_seed for name in (agent, rival))
        seeds = [seed for seed in ours if seed in theirs]
        if not seeds:
            return None
        paired = ([scores[seed] for seed in seeds] for scores in (ours, theirs))
        shares.append(statistics.probability_of_improvement(*paired))
        pairs.append(len(seeds))
    share = float(np.mean(shares))
    if len(pairs) >= statistics.LEAST_FOR_INTERVAL:
        trials = float(len(pairs))  # a task's seeds may all agree, so it counts as one
    else:  # as many as would give one share the variance of this mean of shares
        trials = len(pairs) ** 2 / sum(1 / count for count in pairs)
    return Estimate(share, statistics.wilson_interval(share, trials))

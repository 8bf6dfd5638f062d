"""Each claim of the paper, measured seed by seed, and its verdict."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uav_corridor_benchmarks.harness.records import Run
from uav_corridor_benchmarks.reports.statistics import bootstrap_interval, wilson_interval
from uav_corridor_benchmarks.tasks import TASKS, Summary, scorer_for
from uav_corridor_benchmarks.tasks.classic import PAPER_GAIN_DB
from uav_corridor_env import Configuration

TASK_OF_WEIGHT = {0.0: "paper-ground", 0.5: "paper", 1.0: "paper-uav"}
PAPER_SHORTFALL_DB = {"uav": 1.2, "gue": 2.6}
TOLERANCE_DB = 0.5  # as far as the model is checked against outside figures

VERDICT_RULE = (
    "A claim is reproduced if the 95% Wilson interval of the share of seeds that meet it lies "
    "above one half, not reproduced if it lies below, and otherwise inconclusive."
)


@dataclass(frozen=True)
class Outcome:
    """A run that ended well. `iterations` are its observations after the initial dataset."""

    run: Run
    summary: Summary
    baseline: Summary
    configuration: Configuration
    iterations: NDArray[np.float64]

    @classmethod
    def of(cls, run: Run, iterations: Sequence[float] | NDArray[np.float64] = ()) -> "Outcome":
        if run.summary is None or run.baseline is None or run.recommendation is None:
            raise ValueError(f"the run of {run.agent} with seed {run.seed} failed.")
        return cls(run, run.summary, run.baseline, run.recommendation, np.asarray(iterations))

    def sinr_db(self, users: str) -> float:
        """`users` is "gue" or "uav"."""
        return float(getattr(self.summary, f"{users}_mean_sinr_db"))

    def gain_db(self, users: str) -> float:
        return self.sinr_db(users) - float(getattr(self.baseline, f"{users}_mean_sinr_db"))

    @property
    def headline_margin_db(self) -> float:
        """By how much the weaker of the two gains exceeds the paper's."""
        return min(self.gain_db(users) - gain_db for users, gain_db in PAPER_GAIN_DB.items())

    @property
    def uptilted(self) -> NDArray[np.bool_]:
        """[BS]. An idle BS that happens to point up does not count."""
        return (self.configuration.tilt_deg > 0) & (np.array(self.summary.roles) != "idle")

    @cached_property
    def uavs_on_uptilted_percent(self) -> float:
        samples = scorer_for(TASKS[self.run.task]).samples(self.configuration)
        serving = np.concatenate([sample.serving_bs[sample.is_uav] for sample in samples])
        return 100 * float(self.uptilted[serving].mean())

    @property
    def last_improvement(self) -> int:
        return int(self.iterations.argmax()) + 1

    def shortfall_percent(self, iteration: int) -> float:
        """Of the best observation so far, from the run's best."""
        best = self.iterations.max()
        return 100 * float((best - self.iterations[:iteration].max()) / abs(best))


Seed = dict[float, Outcome]  # one seed's three runs, by λ


@dataclass(frozen=True)
class Claim:
    """A seed meets the claim if `measure` gives from `low` to `high`."""

    key: str
    text: str
    paper: str
    low: float
    high: float
    measure: Callable[[Seed], float]

    def seeds_meeting(self, values: Sequence[float]) -> int:
        return sum(self.low <= value <= self.high for value in values)

    def verdict(self, values: Sequence[float]) -> str:
        low, high = wilson_interval(self.seeds_meeting(values) / len(values), len(values))
        return "reproduced" if low > 0.5 else "not reproduced" if high < 0.5 else "inconclusive"


def _gain(users: str, name: str) -> Claim:
    gain_db = PAPER_GAIN_DB[users]
    return Claim(
        f"{users}_gain_db",
        f"{name} gain over the baseline (dB)",
        f"+{gain_db}",
        gain_db - TOLERANCE_DB,
        math.inf,
        lambda seed: seed[0.5].gain_db(users),
    )


def _shortfall(users: str, name: str, weight: float) -> Claim:
    # Below zero, the run that the paper calls an upper bound is none.
    return Claim(
        f"{users}_shortfall_db",
        f"{name} SINR short of the λ = {weight:g} run (dB)",
        f"{PAPER_SHORTFALL_DB[users]}",
        0,
        PAPER_SHORTFALL_DB[users] + TOLERANCE_DB,
        lambda seed: seed[weight].sinr_db(users) - seed[0.5].sinr_db(users),
    )


def _converges(weight: float) -> Claim:
    return Claim(
        f"last_improvement_lambda_{weight:g}",
        f"Iteration of the last improvement, λ = {weight:g}",
        "under 170",
        -math.inf,
        169,
        lambda seed: seed[weight].last_improvement,
    )


def _is_close_early(weight: float) -> Claim:
    return Claim(
        f"shortfall_at_80_percent_lambda_{weight:g}",
        f"Short of the final value after 80 iterations, λ = {weight:g} (%)",
        "under 10",
        -math.inf,
        10,
        lambda seed: seed[weight].shortfall_percent(80),
    )


CLAIMS = (
    _gain("uav", "UAV"),
    _gain("gue", "Ground"),
    Claim(
        "headline_margin_db",
        "Both gains at once: the weaker, less the paper's (dB)",
        "0",
        -TOLERANCE_DB,
        math.inf,
        lambda seed: seed[0.5].headline_margin_db,
    ),
    _shortfall("uav", "UAV", 1),
    _shortfall("gue", "Ground", 0),
    *map(_converges, TASK_OF_WEIGHT),
    *map(_is_close_early, TASK_OF_WEIGHT),
    Claim("uptilted_bs", "Uptilted BSs", "13", 10, 16, lambda seed: int(seed[0.5].uptilted.sum())),
    Claim(
        "uavs_on_uptilted_percent",
        "UAVs served by uptilted BSs (%)",
        "100",
        99,
        math.inf,
        lambda seed: seed[0.5].uavs_on_uptilted_percent,
    ),
)


def median_index(outcomes: Sequence[Outcome]) -> int:
    """Of the run with the median score; of two, the lower."""
    ranked = np.argsort([each.summary.score for each in outcomes], kind="stable")
    return int(ranked[(len(outcomes) - 1) // 2])


def estimate(name: str, values: Sequence[float]) -> dict[str, Any]:
    """Columns for the mean and its 95% bootstrap interval."""
    low, high = bootstrap_interval(values, np.mean) or (None, None)
    return {name: float(np.mean(values)), f"{name}_low": low, f"{name}_high": high}


def with_interval(row: Mapping[str, Any], name: str) -> str:
    low, high = row[f"{name}_low"], row[f"{name}_high"]
    return f"{row[name]:z.1f}" + ("" if low is None else f" [{low:z.1f}, {high:z.1f}]")

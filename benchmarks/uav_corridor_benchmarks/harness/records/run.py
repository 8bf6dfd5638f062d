"""What comes of a run."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uav_corridor_benchmarks.tasks import Summary
from uav_corridor_env import Configuration


@dataclass(frozen=True, kw_only=True)
class Run:
    """One agent on one task with one seed. A failed run has an `error`, and no `summary`.

    A record stores these fields under the same names:
        scenario         whole, as Scenario.to_dict gives it
        agent            the label; agent_source is its origin
        options          one that JSON cannot hold is stored as its name and a digest
        versions         of Python and the libraries, where the run was done
        error            a line with the cause, and then the traceback
        evaluations      below the budget if the agent stopped early or failed
        checkpoints      pairs of evaluations and the recommendation's score then
        recommendation   the final tilt_deg and power_dbm
        summary          its score, SINR, rates, outage and the BSs' roles
        baseline         the same of today's settings
        best_known       the same of the best-known plan, if the task has a scale
        events           the lines that the agent logged

    The others are as the columns of runs.csv.
    """

    task: str
    task_version: str
    scenario: dict[str, Any]  # as `Scenario.to_dict` gives it
    objective: str
    unit: str
    uav_weight: float
    drops_per_evaluation: int
    agent: str
    agent_source: str
    options: dict[str, Any]
    informed: bool
    seed: int
    budget: int
    versions: dict[str, str]  # of the libraries
    agent_revision: int = 1  # of a built-in agent or adapter
    clip: bool = False  # whether proposals out of bounds were clipped, instead of failing the run
    error: str | None = None
    evaluations: int = 0
    checkpoints: tuple[tuple[int, float], ...] = ()  # (evaluations, score of the recommendation)
    recommendation: Configuration | None = None
    summary: Summary | None = None
    baseline: Summary | None = None
    best_known: Summary | None = None  # on a task with a normalized score
    search_mean: float | None = None  # the mean of the observed objective
    harm_mean: float | None = None  # how far an evaluation was below the baseline on its drops
    harm_worst: float | None = None
    bs_changes: int = 0  # BSs set anew, summed over the evaluations, from the baseline on
    agent_time_s: float = 0.0  # processor time, without evaluations and scoring
    unmetered_drops: int | None = None  # of the true network, by the agent itself, if counted
    events: tuple[str, ...] = ()
    uses_counters: bool = False  # such an agent is informed too
    uses_flights: bool = False  # and such a one has counters too

    @property
    def kind(self) -> str:
        if self.uses_flights:
            return "flights"
        return "counters" if self.uses_counters else "informed" if self.informed else "black-box"

    @property
    def status(self) -> str:
        return "ok" if self.error is None else "failed"

    @property
    def score(self) -> float | None:
        return None if self.summary is None else self.summary.score


@dataclass(frozen=True)
class Trace:
    """Every evaluation of a run, in order."""

    values: NDArray[np.float64]  # [evaluation]
    tilt_deg: NDArray[np.float32]  # [evaluation, BS]
    power_dbm: NDArray[np.float32]

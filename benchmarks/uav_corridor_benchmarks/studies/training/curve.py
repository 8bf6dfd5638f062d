"""The learning curve: scores on towns that training never sees, as a table and a picture."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from uav_corridor_agents.search import best_plan
from uav_corridor_benchmarks.reports.pictures import figure_bytes
from uav_corridor_benchmarks.tasks import get_task, scorer_for
from uav_corridor_env import Configuration
from uav_corridor_env.files.writing import csv_bytes, write_atomically
from uav_corridor_env.simulation.objectives import Objective

FIRST_HELD_OUT_TOWN = 100_000
BUDGET = 20
_SEARCH_EFFORT = 0.5


class Point(NamedTuple):
    method: str
    steps: int
    processor_s: float
    score: float  # the mean over the held-out towns
    standard_error: float


class HeldOut:
    """Towns on which today scores 0, and the plan of a short `search` 1."""

    def __init__(self, count: int) -> None:
        self.numbers = range(FIRST_HELD_OUT_TOWN, FIRST_HELD_OUT_TOWN + count)
        self.tasks = [get_task(f"town-{number}") for number in self.numbers]
        self._scorers = [scorer_for(task) for task in self.tasks]
        best = [
            best_plan(
                t.scenario, Objective(t.objective, t.uav_weight), seed=0, effort=_SEARCH_EFFORT
            )
            for t in self.tasks
        ]
        self._today = self._values([task.scenario.baseline for task in self.tasks])
        self._best = self._values(best)

    def _values(self, plans: Sequence[Configuration]) -> np.ndarray:
        return np.array([s.score(plan) for s, plan in zip(self._scorers, plans, strict=True)])

    def score(self, plans: Sequence[Configuration]) -> tuple[float, float]:
        """(mean, standard error) of a plan for each town."""
        scores = (self._values(plans) - self._today) / (self._best - self._today)
        return float(scores.mean()), float(scores.std(ddof=1) / np.sqrt(len(scores)))


def write_curve(out: Path, points: Sequence[Point]) -> None:
    rows = [(*p[:2], round(p.processor_s, 1), *np.round(p[3:], 4)) for p in points]
    write_atomically(out / "learning-curve.csv", csv_bytes([Point._fields, *rows]))

    figure = Figure(figsize=(9, 3.8), dpi=110, layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    labels = {"steps": "Evaluations in training", "processor_s": "Processor time in training (s)"}
    for axes, (column, label) in zip(panels, labels.items(), strict=True):
        for method in dict.fromkeys(point.method for point in points):
            own = [(getattr(p, column), *p[3:]) for p in points if p.method == method]
            x, score, error = np.array(own).T
            axes.plot(x, score, marker="o", label=method)
            axes.fill_between(x, score - error, score + error, alpha=0.2)
        axes.set_xlabel(label)
        axes.grid(alpha=0.3)
    panels[0].set_ylabel(f"Score at {BUDGET} evaluations")
    panels[0].legend()
    figure.suptitle("Held-out towns: mean and standard error (today is 0, search is 1)")
    write_atomically(out / "learning-curve.png", figure_bytes(figure, "png", metadata=None))

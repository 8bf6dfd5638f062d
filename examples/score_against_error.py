"""How far do wrong records mislead? Scores on the same towns, as the records' errors grow.

Writes errors.csv, errors.png and errors.pdf. The runs are kept in out/errors, so it resumes.
"""

import argparse
import csv
from collections import defaultdict
from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import bootstrap, trim_mean

from uav_corridor_benchmarks import bench, town_task
from uav_corridor_env import Uncertainty

FACTORS = (0, 1, 2, 4)  # times 1.5° of tilt, 7° of azimuth and 1 dB of gain


def errors(factor: float) -> Uncertainty:
    return Uncertainty(
        tilt_error_deg=1.5 * factor,
        azimuth_error_deg=7 * factor,
        gain_error_db=factor,
        echo_db=(-60, -60),
    )


def scores(agents: str, towns: int, budget: int) -> dict[str, np.ndarray]:
    """Each agent's normalized scores [town, factor]."""
    tasks = [town_task(200 + i, uncertainty=errors(f)) for i in range(towns) for f in FACTORS]
    found = defaultdict(list)
    for run in bench(agents, task=tasks, budget=budget, seeds=1, out="out/errors"):
        today, best = run.baseline.score, run.best_known.score
        found[run.agent].append((run.score - today) / (best - today))
    return {agent: np.reshape(own, (towns, -1)) for agent, own in found.items()}


def iqm(values: np.ndarray, axis: int = 0) -> np.ndarray:
    return trim_mean(values, 0.25, axis)


def draw(found: dict[str, np.ndarray]) -> Figure:
    figure = Figure((6.5, 3.8), layout="constrained")
    axes = figure.add_subplot(ylabel="Normalized score", xticks=FACTORS)
    axes.set_xlabel("Errors, in multiples of 1.5° tilt, 7° azimuth and 1 dB gain")
    axes.axhline(0, color="0.7", linewidth=0.8)
    for (agent, own), marker in zip(found.items(), cycle("osD^v")):
        (line,) = axes.plot(FACTORS, iqm(own), marker=marker, label=agent)
        if len(own) > 2:
            band = bootstrap((own,), iqm, method="percentile", rng=0).confidence_interval
            axes.fill_between(FACTORS, *band, color=line.get_color(), alpha=0.1, linewidth=0)
    figure.legend(loc="outside right upper", frameon=False)
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="a folder")
    parser.add_argument("--agents", default="twin,uptilts,flip,twin-bo,policy")
    parser.add_argument("--towns", type=int, default=8)
    parser.add_argument("--budget", type=int, default=20)
    given = parser.parse_args()
    found = scores(given.agents, given.towns, given.budget)
    given.out.mkdir(parents=True, exist_ok=True)
    with (given.out / "errors.csv").open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(["agent", "town", *(f"errors_x{factor}" for factor in FACTORS)])
        for agent, own in found.items():
            table.writerows([agent, 200 + i, *row.round(4)] for i, row in enumerate(own))
    for kind in ("png", "pdf"):
        draw(found).savefig(given.out / f"errors.{kind}", dpi=150)

"""The paper's five result figures, and one of the sensitivity table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from uav_corridor_benchmarks.planner.report.figures import draw_corridor_partition
from uav_corridor_benchmarks.planner.report.survey import (
    CDF_LEVELS,
    corridor_profiles,
    distributions,
)
from uav_corridor_benchmarks.reports.pages import finish
from uav_corridor_benchmarks.studies.paper.claims import Outcome, Seed
from uav_corridor_benchmarks.studies.paper.settings import Setting
from uav_corridor_benchmarks.tasks import TASKS
from uav_corridor_benchmarks.tasks.classic import PAPER_GAIN_DB

# The paper's own colours and markers, so that the figures can be laid beside its figures.
_WEIGHT_COLOURS = {0.0: "#d62728", 0.5: "#1f5fbf", 1.0: "#2ca02c"}
_ROLE_MARKS: dict[str, dict[str, Any]] = {
    "ground": {"label": "ground cell", "marker": "o", "color": "#2ca02c"},
    "uav": {"label": "UAV cell", "marker": "D", "color": "#1f5fbf"},
    "idle": {"label": "idle", "marker": "x", "color": "#d62728"},
}
_PAPER = TASKS["paper"]


def draw_convergence(axes: Axes, seeds: Sequence[Seed]) -> None:
    length = max(len(outcome.iterations) for seed in seeds for outcome in seed.values())
    n = np.arange(1, length + 1)
    for weight, colour in _WEIGHT_COLOURS.items():
        best = [np.maximum.accumulate(seed[weight].iterations) for seed in seeds]
        held = [np.pad(curve, (0, length - len(curve)), "edge") for curve in best]
        low, middle, high = np.percentile(held, [10, 50, 90], axis=0)
        axes.fill_between(n, low, high, color=colour, alpha=0.15, lw=0)
        axes.plot(n, middle, color=colour, label=f"λ = {weight:g}")
    for iteration in (80, 170):
        axes.axvline(iteration, color="#555555", lw=0.8, ls=":")
    axes.set(xlabel="iteration n", ylabel="best observed objective (dB)", xlim=(0, length + 1))
    finish(axes, 3)


def draw_tilts(axes: Axes, outcome: Outcome) -> None:
    _draw_by_site(axes, outcome, outcome.configuration.tilt_deg)
    axes.set(ylabel="tilt (°), negative is down", ylim=(-95, 95), yticks=range(-90, 91, 30))


def draw_powers(axes: Axes, outcome: Outcome) -> None:
    _draw_by_site(axes, outcome, outcome.configuration.power_dbm)
    axes.set(ylabel="power (dBm)", ylim=(4, 48), yticks=range(6, 47, 10))


def _draw_by_site(axes: Axes, outcome: Outcome, values: np.ndarray) -> None:
    site, sector = np.divmod(np.arange(len(values)), 3)
    for role, mark in _ROLE_MARKS.items():
        own = np.array(outcome.summary.roles) == role
        labelled: dict[str, Any] = mark | {"label": f"{mark['label']} ({own.sum()})"}
        axes.plot((site + (sector - 1) / 4)[own], values[own], ls="", ms=5.5, **labelled)
    axes.set(xlabel="site, with its three sectors side by side", xticks=np.unique(site))
    finish(axes, 3)


def draw_partition(axes: Axes, outcome: Outcome) -> None:
    (profiles,) = corridor_profiles(_PAPER.scenario, [outcome.configuration])
    draw_corridor_partition(axes, _PAPER.scenario, outcome.configuration, profiles)


def draw_sinr_cdfs(axes: Axes, seed: Seed) -> None:
    curves = [("baseline", "black", _PAPER.scenario.baseline)]
    curves += [(f"λ = {w:g}", _WEIGHT_COLOURS[w], each.configuration) for w, each in seed.items()]
    for label, colour, configuration in curves:
        sinr_db = distributions(_PAPER, configuration).sinr_db
        axes.plot(sinr_db["gue"], CDF_LEVELS, color=colour, label=f"ground, {label}")
        axes.plot(sinr_db["uav"], CDF_LEVELS, color=colour, ls="--", label=f"UAV, {label}")
    axes.set(xlabel="SINR (dB)", ylabel="share of users below", ylim=(0, 1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    finish(axes, 4)


def draw_gains(axes: Axes, results: Sequence[tuple[Setting, Sequence[Outcome]]]) -> None:
    """A point a run. Algorithm 1's settings share one mark; each of the variant's has its own."""

    def plot(outcomes: Sequence[Outcome], **mark: Any) -> None:
        gains_db = [[each.gain_db(users) for each in outcomes] for users in ("gue", "uav")]
        axes.plot(*gains_db, ls="", **mark)

    faithful = [each for setting, outcomes in results if setting.faithful for each in outcomes]
    plot(faithful, marker=".", color="#777777", alpha=0.5, label="Algorithm 1, every setting")
    variants = [(setting, outcomes) for setting, outcomes in results if not setting.faithful]
    for (setting, outcomes), marker in zip(variants, "osv^DP<>", strict=False):
        plot(outcomes, marker=marker, ms=5, mfc="none", label=setting.label)
    paper_db = PAPER_GAIN_DB["gue"], PAPER_GAIN_DB["uav"]
    axes.plot(*paper_db, "*", color="black", ms=12, label="the paper")
    axes.set(xlabel="ground gain (dB)", ylabel="UAV gain (dB)")
    finish(axes, 2)

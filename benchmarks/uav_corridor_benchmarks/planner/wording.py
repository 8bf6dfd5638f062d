"""A summary beside the baseline's, in words: for the terminal and for the network report."""

import math
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from uav_corridor_benchmarks.tasks import Summary, Task
from uav_corridor_env import Cell, Configuration, Scenario
from uav_corridor_env.simulation.legal import LegalPlans
from uav_corridor_env.simulation.objectives import Objective

POPULATIONS = {"gue": "ground", "uav": "UAV"}
_RATES = {"median_rate_mbps": "median rate", "p5_rate_mbps": "5th-percentile rate"}
_NOTABLE_RATE_LOSS = 0.1
LIMITS_BLOCK = """\
[limits]
downtilt_deg = [-15, 15]    # negative is up
remote_downtilt_deg = [0, 10]
tilt_step_deg = 1
power_change_db = [-3, 0]
power_step_db = 1
max_changed_cells = 10"""


class FigureRow(NamedTuple):
    """One figure, formatted. `trend` is "better", "worse" or empty."""

    label: str
    unit: str
    before: str
    after: str
    change: str
    trend: str


def summary_rows(summary: Summary, baseline: Summary, unit: str) -> list[FigureRow]:
    """The score, each population's figures and the active BSs, of summaries `as_reported`."""
    decimals = _score_decimals(baseline, unit)
    rows = [_difference("score", unit, baseline.score, summary.score, decimals)]
    for key, name in POPULATIONS.items():
        if (pair := _pair(summary, baseline, f"{key}_mean_sinr_db")) is None:
            continue
        rows.append(_difference(f"{name} mean SINR", "dB", *pair, 2))
        for figure, label in _RATES.items():
            rates = (getattr(each, f"{key}_{figure}") for each in (baseline, summary))
            rows.append(_ratio(f"{name} {label}", *rates))
        before, after = (100 * getattr(each, f"{key}_outage") for each in (baseline, summary))
        label = "UAV outage on the worst corridor" if key == "uav" else "ground outage"
        rows.append(_difference(label, "%", before, after, 1, good=-1))
    total = f"of {len(summary.roles)}"
    return [*rows, _difference("active BSs", total, baseline.active_bs, summary.active_bs, 0, 0)]


def summary_text(summary: Summary, baseline: Summary, unit: str) -> str:
    """A table of `summary` against `baseline`, and a warning if idle cells cost rates."""
    table: list[tuple[str, ...]] = [("", "baseline", "this plan", "change")]
    table += [
        (row.label + (f" ({row.unit})" if row.unit else ""), row.before, row.after, row.change)
        for row in summary_rows(summary, baseline, unit)
    ]
    if summary == baseline:
        table = [row[:2] for row in table]
    lines = [aligned(table), "", precision_note(summary, unit)]
    if warning := rate_warning(summary, baseline, unit):
        lines += ["", filled(f"Warning: {warning}")]
    return "\n".join(lines)


def aligned(table: Sequence[Sequence[str]]) -> str:
    """The first column to the left, and the others to the right."""
    first, *others = (max(map(len, column)) for column in zip(*table, strict=True))
    return "\n".join(
        "   ".join([label.ljust(first), *map(str.rjust, figures, others)])
        for label, *figures in table
    )


def filled(text: str) -> str:
    return textwrap.fill(text, 90, break_on_hyphens=False)


def cell_label(cell: Cell) -> str:
    return cell.name or f"{cell.site}/{cell.azimuth_deg:g}°"


def cell_and_site(cell: Cell) -> str:
    """On one line."""
    name = cell.name or f"the {cell.azimuth_deg:g}° cell"
    return " ".join(f"{name} at site {cell.site}".split())


def limits_warning(scenario: Scenario, plan: Configuration) -> str | None:
    """For a plan that changes a cell table without limits. `LIMITS_BLOCK` goes below it."""
    if scenario.layout.cells is None or plan == scenario.baseline or LegalPlans(scenario).limited:
        return None
    return (
        "the scenario has no limits, so a plan may change every free cell, to tilts and powers "
        "that no antenna can take. Paste this into the scenario file, and adapt it:"
    )


def task_line(task: Task) -> str:
    scenario = task.scenario
    return (
        f"Task: {task.name} (cells: {scenario.n_bs:,}, ground users: {scenario.n_gues:,}, "
        f"UAVs: {scenario.n_uavs:,}), {Objective(task.objective).name} at λ = {task.uav_weight:g}"
    )


def precision_note(summary: Summary, unit: str) -> str:
    error = f"{summary.score_standard_error:.2g} {_difference_unit(unit)}".strip()
    return f"From {summary.drops:,} held-out drops; the score's standard error is {error}."


def beats_baseline(summary: Summary, baseline: Summary) -> bool:
    """Whether the score is higher by more than two standard errors of the difference."""
    error = math.hypot(summary.score_standard_error, baseline.score_standard_error)
    return summary.score - baseline.score > 2 * error


def rate_warning(summary: Summary, baseline: Summary, unit: str) -> str | None:
    """Say so if a mean SINR rose while cells went idle and a rate fell by a tenth or more.

    Only an objective in dB, which is one of SINR, is blamed for it.
    """
    sinrs = (_pair(summary, baseline, f"{key}_mean_sinr_db") for key in POPULATIONS)
    sinr_rose = any(pair and pair[1] > pair[0] for pair in sinrs)
    losses = [
        f"the {name} {label} falls from {rate_text(pair[0])} to {rate_text(pair[1])} Mbit/s"
        for key, name in POPULATIONS.items()
        for figure, label in _RATES.items()
        if (pair := _pair(summary, baseline, f"{key}_{figure}"))
        and pair[1] <= (1 - _NOTABLE_RATE_LOSS) * pair[0]
    ]
    if not (sinr_rose and losses and summary.active_bs < baseline.active_bs):
        return None
    cause = "mean SINR is bought by switching cells off" if unit == "dB" else "cells go idle"
    advice = "" if "bit/s" in unit else " If rates matter, optimize with --objective log-rate."
    return (
        f"{cause}. Active BSs drop from {baseline.active_bs} to {summary.active_bs}, "
        f"so more users share each one: {'; '.join(losses)}.{advice}"
    )


def _pair(summary: Summary, baseline: Summary, key: str) -> tuple[float, float] | None:
    after = getattr(summary, key)
    return None if after is None else (getattr(baseline, key), after)


def _difference_unit(unit: str) -> str:
    return {"dBm": "dB", "share": "", "ln(Mbit/s)": ""}.get(unit, unit)


def _score_decimals(baseline: Summary, unit: str) -> int:
    """Two for decibels; otherwise down to the first digit of the standard error."""
    if unit.startswith("dB"):
        return 2
    error = baseline.score_standard_error
    return min(max(-math.floor(math.log10(error)), 1), 6) if error > 0 else 3


def _difference(
    label: str, unit: str, before: float, after: float, decimals: int, good: int = 1
) -> FigureRow:
    change = round(after, decimals) - round(before, decimals)  # so that the row adds up
    shown = f"{change:+.{decimals}f}" if change else f"{0:.{decimals}f}"
    figures = (f"{value:z.{decimals}f}" for value in (before, after))
    return FigureRow(label, unit, next(figures), next(figures), shown, _trend(good * change))


def _ratio(label: str, before: float, after: float) -> FigureRow:
    percent = round(100 * (after / before - 1), 1)
    shown = f"{after / before - 1:+z,.1%}"
    return FigureRow(label, "Mbit/s", rate_text(before), rate_text(after), shown, _trend(percent))


def chance_text(chance: float) -> str:
    """Rounded down, so that a miss never reads as the confidence. Samples prove no certainty."""
    percent = min(math.floor(100 * chance + 1e-9), 99)
    return f"{percent}%" if percent else "under 1%"


def rate_text(rate_mbps: float) -> str:
    return f"{rate_mbps:,.0f}" if rate_mbps >= 99.95 else f"{rate_mbps:#.3g}"


def _trend(change: float) -> str:
    return "better" if change > 0 else "worse" if change < 0 else ""

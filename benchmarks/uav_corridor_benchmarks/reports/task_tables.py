"""The tables of one task, as text."""

import math
from collections.abc import Sequence
from statistics import median_high

from uav_corridor_benchmarks.reports.comparison import (
    Comparison,
    Entry,
    Estimate,
    improvement,
    mean_of,
)
from uav_corridor_benchmarks.reports.document import Table

NONE = "-"
_TARGETS = (0.25, 0.5, 0.75, 0.9)  # of the way from the baseline to the best
_POPULATIONS = {"gue": "Ground", "uav": "UAV"}


def number(value: float | None, decimals: int = 2, sign: str = "") -> str:
    if value is None:
        return NONE
    if math.isinf(value):
        return "failed" if value < 0 else "inf"  # a lead over an agent that failed
    return f"{value:{sign}z,.{decimals}f}"


def interval(estimate: Estimate, decimals: int = 2) -> str:
    if estimate.interval is None:
        return NONE
    return "[{}, {}]".format(*(number(end, decimals) for end in estimate.interval))


def with_interval(estimate: Estimate | None) -> str:
    if estimate is None:
        return NONE
    return number(estimate.value) + (f" {interval(estimate)}" if estimate.interval else "")


def decimals_of(comparison: Comparison) -> int:
    """Hundredths of a dB, or three to four digits of another unit."""
    scores = [comparison.baseline, *(row.score for row in comparison.rows)]
    size = max(abs(score or 0) for score in scores)
    if comparison.unit.startswith("dB") or not size:
        return 2
    return max(3 - math.floor(math.log10(5 * size)), 0)


def normalized_score(comparison: Comparison, agent: str) -> str:
    if not comparison.has_scale or agent not in comparison.entries:
        return NONE
    return number(comparison.normalized(comparison.entries[agent].score.value))


def marks(entries: Sequence[Entry]) -> str:
    """What follows an agent's name: it is a reference, is published, or went beyond its budget."""
    return (
        " *" * entries[0].is_reference
        + " †" * any(row.published for entry in entries for row in entry.rows)
        + " ‡" * any(entry.unmetered_drops for entry in entries)
    )


def score_table(comparison: Comparison, caption: str, brief: bool = False) -> Table:
    """The main table. It is `brief` for a terminal."""
    decimals, rows = decimals_of(comparison), []
    for agent, entry in comparison.entries.items():
        finished, runs = len(entry.finished), len(entry.rows)
        rows.append(
            [
                agent + marks([entry]),
                entry.kind,
                str(runs) if finished == runs else f"{finished}/{runs}",
                number(entry.score.value, decimals),
                interval(entry.score, decimals),
                *([] if brief else [normalized_score(comparison, agent)]),
                *(_sinr(entry, population, 1 if brief else 2) for population in _POPULATIONS),
                number(mean_of(entry.middle, "active_bs"), 0),
            ]
        )
    last = ["Normalized", "Ground SINR, dB (gain)", "UAV SINR, dB (gain)", "Active BSs"]
    header = ["Agent", "Kind", "Runs", "Score", "95% interval"]
    return Table(caption, header + (["Ground dB", "UAV dB", "BSs"] if brief else last), rows, 2)


def _sinr(entry: Entry, population: str, decimals: int) -> str:
    sinr_db = mean_of(entry.middle, f"{population}_mean_sinr_db")
    gain_db = mean_of(entry.middle, f"{population}_gain_db")
    if sinr_db is None:
        return NONE
    return f"{number(sinr_db, decimals)} ({number(gain_db, decimals, '+')})"


def rate_table(comparison: Comparison) -> Table:
    figures = {
        "median rate": ("median_rate_mbps", 1, 3),
        "5% rate": ("p5_rate_mbps", 1, 3),
        "outage, %": ("outage", 100, 1),
    }
    rows = []
    for agent, entry in comparison.entries.items():
        rows.append([agent])
        for population in _POPULATIONS:
            for column, factor, decimals in figures.values():
                value = mean_of(entry.middle, f"{population}_{column}")
                rows[-1].append(number(None if value is None else factor * value, decimals))
    header = ["Agent", *(f"{who} {what}" for who in _POPULATIONS.values() for what in figures)]
    caption = "What users get in the IQM's runs: rates in Mbit/s, and the share below -5 dB SINR."
    return Table(caption, header, rows)


def improvement_table(comparisons: Sequence[Comparison], agents: Sequence[str]) -> Table:
    rows = []
    for place, agent in enumerate(agents[:-1]):  # the other half is 1 minus this one
        odds = (improvement(comparisons, agent, rival) for rival in agents[place + 1 :])
        rows.append([agent, *[""] * place, *map(with_interval, odds)])
    caption = (
        "Probability of improvement: how often the row's agent beats the column's on the same "
        "seed, with its 95% interval. A dash means that they share no seed."
    )
    return Table(caption, ["Agent", *agents[1:]], rows)


def target_table(comparison: Comparison, baseline: float) -> Table:
    targets = {"Baseline": baseline}
    if comparison.best is not None:
        targets |= {f"{s:.0%}": baseline + s * (comparison.best - baseline) for s in _TARGETS}
    rows = [
        [agent, *(_reached(entry.evaluations_to(target)) for target in targets.values())]
        for agent, entry in comparison.entries.items()
    ]
    decimals = decimals_of(comparison)
    header = ["Agent", *(f"{name} ({number(at, decimals)})" for name, at in targets.items())]
    caption = (
        f"Evaluations to reach a score, on the way from the baseline to the {comparison.best_name}"
        ": the median of all runs, and how many got there. A dash means that at most half did."
    )
    return Table(caption, header, rows)


def _reached(evaluations: Sequence[float]) -> str:
    median = median_high(evaluations)
    reached = f"({sum(map(math.isfinite, evaluations))}/{len(evaluations)})"
    return f"{number(median if math.isfinite(median) else None, 0)} {reached}"


def cost_table(comparison: Comparison) -> Table:
    columns = {
        "Evaluations used": ("evaluations", 0),
        "Mean objective during the search": ("search_mean", decimals_of(comparison)),
        "Mean harm": ("harm_mean", decimals_of(comparison)),
        "Worst harm": ("harm_worst", decimals_of(comparison)),
        "BS changes": ("bs_changes", 0),
        "Own processor time, s": ("agent_time_s", 2),
    }
    rows = [
        [
            agent,
            *(number(mean_of(entry.finished, name), places) for name, places in columns.values()),
        ]
        for agent, entry in comparison.entries.items()
    ]
    caption = (
        "What the search would cost a live network, and the agent: means of finished runs. "
        "Harm is in the score's unit."
    )
    return Table(caption, ["Agent", *columns], rows)

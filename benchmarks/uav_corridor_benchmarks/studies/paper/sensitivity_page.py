"""sensitivity.md: how the result depends on what the paper leaves open."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from uav_corridor_benchmarks.reports.document import Block, Paragraph, Picture, Table
from uav_corridor_benchmarks.reports.pages import Folder
from uav_corridor_benchmarks.studies.paper import figures
from uav_corridor_benchmarks.studies.paper.claims import (
    TOLERANCE_DB,
    Outcome,
    estimate,
    median_index,
    with_interval,
)
from uav_corridor_benchmarks.studies.paper.settings import FIRST_TUNING_SEED, REFERENCE, Setting


def write_sensitivity(folder: Folder, results: Sequence[tuple[Setting, Sequence[Outcome]]]) -> None:
    rows = [_sensitivity_row(setting, outcomes) for setting, outcomes in results]
    folder.table("sensitivity", rows)
    header = ["Setting", "Score (dB)", "Ground gain (dB)", "UAV gain (dB)", "Both gains"]
    header += ["Active BSs", "Uptilted", "Ground median rate (Mbit/s)", "Evaluations", "Drops"]
    lines: dict[bool, list[list[str]]] = {True: [], False: []}
    for row in rows:
        lines[row["algorithm_1"]].append(
            [
                row["setting"] + " (default)" * row["default"],
                *(with_interval(row, key) for key in ("score", "gue_gain_db", "uav_gain_db")),
                f"{row['seeds_with_both_gains']}/{row['seeds']}",
                *(f"{row[key]:.1f}" for key in ("active_bs", "uptilted_bs")),
                f"{row['gue_median_rate_mbps']:.2f}",
                *(f"{row[key]:,.0f}" for key in ("evaluations", "drops")),
            ]
        )
    blocks: list[Block] = [
        Paragraph(
            f"The task is paper (λ = 0.5), with seeds from {FIRST_TUNING_SEED} up. Figures are "
            "means over the seeds, with 95% bootstrap intervals. Both gains counts the seeds that "
            f"come within {TOLERANCE_DB} dB of both the paper's gains. Evaluations and drops are "
            "what a run really spent. sensitivity.csv has each row's budget and options."
        ),
        Table(
            f"Algorithm 1. The reference is paper-bo with {_listed(REFERENCE)}. "
            "Every other row differs from it as it says.",
            header,
            lines[True],
        ),
        Table(
            "A fresh 2-D GP at each visit to a BS, which is not Algorithm 1. A visit costs 30 "
            "evaluations of one drop each, unless the row says otherwise.",
            header,
            lines[False],
        ),
        folder.picture(
            "sensitivity",
            "Gains over the baseline",
            "One point for each run of the two tables.",
            figures.draw_gains,
            results,
            height_in=5.4,
        ),
        _best_variant(folder, results),
    ]
    folder.page("sensitivity", "What the paper leaves open", blocks)


def _best_variant(folder: Folder, results: Sequence[tuple[Setting, Sequence[Outcome]]]) -> Picture:
    setting, outcomes = max(
        (result for result in results if not result[0].faithful),
        key=lambda result: np.mean([each.summary.score for each in result[1]]),
    )
    shown = outcomes[median_index(outcomes)]
    return folder.picture(
        "per_visit_tilts",
        f"Tilts of seed {shown.run.seed} ({setting.label})",
        "The run with the median score, in the second table's row with the best mean score.",
        figures.draw_tilts,
        shown,
    )


def _sensitivity_row(setting: Setting, outcomes: Sequence[Outcome]) -> dict[str, Any]:
    def mean(measure: Callable[[Outcome], Any]) -> float:
        return float(np.mean([measure(each) for each in outcomes]))

    return {
        "setting": setting.label,
        "algorithm_1": setting.faithful,
        "default": setting.is_default,
        "seeds": len(outcomes),
        **estimate("score", [each.summary.score for each in outcomes]),
        **estimate("gue_gain_db", [each.gain_db("gue") for each in outcomes]),
        **estimate("uav_gain_db", [each.gain_db("uav") for each in outcomes]),
        "seeds_with_both_gains": sum(each.headline_margin_db >= -TOLERANCE_DB for each in outcomes),
        "best_headline_margin_db": max(each.headline_margin_db for each in outcomes),
        "active_bs": mean(lambda each: each.summary.active_bs),
        "uptilted_bs": mean(lambda each: each.uptilted.sum()),
        "gue_median_rate_mbps": mean(lambda each: each.summary.gue_median_rate_mbps),
        "uav_median_rate_mbps": mean(lambda each: each.summary.uav_median_rate_mbps),
        "budget": setting.budget,
        "drops_per_evaluation": setting.drops,
        "evaluations": mean(lambda each: each.run.evaluations),
        "drops": mean(lambda each: each.run.evaluations * setting.drops),
        "failed_fits": sum("fit" in event for each in outcomes for event in each.run.events),
        "options": _listed(setting.agent.options),
    }


def _listed(options: Mapping[str, object]) -> str:
    return ", ".join(f"{key}={value}" for key, value in options.items())

"""claims.md: the verdicts and the paper's five figures."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from uav_corridor_benchmarks.reports.document import Block, Picture, Table
from uav_corridor_benchmarks.reports.pages import QUICK_NOTE, Folder
from uav_corridor_benchmarks.studies.paper import figures
from uav_corridor_benchmarks.studies.paper.claims import (
    CLAIMS,
    TASK_OF_WEIGHT,
    VERDICT_RULE,
    Claim,
    Seed,
    estimate,
    median_index,
    with_interval,
)
from uav_corridor_benchmarks.tasks import Summary

_SERVICE_COLUMNS = {
    "score": "Score (dB)",
    "gue_mean_sinr_db": "Ground SINR (dB)",
    "uav_mean_sinr_db": "UAV SINR (dB)",
    "active_bs": "Active BSs",
    "gue_median_rate_mbps": "Ground median rate (Mbit/s)",
    "uav_median_rate_mbps": "UAV median rate (Mbit/s)",
}


def write_claims(folder: Folder, seeds: Sequence[Seed]) -> Table:
    """Returns the verdicts in a form for the terminal."""
    measured = [(claim, [claim.measure(seed) for seed in seeds]) for claim in CLAIMS]
    rows: list[dict[str, Any]] = [
        {"claim": claim.key, "paper": claim.paper, "met_by": _range(claim)}
        | estimate("mean", values)
        | {"median": float(np.median(values)), "seeds_meeting": claim.seeds_meeting(values)}
        | {"seeds": len(seeds), "verdict": claim.verdict(values)}
        for claim, values in measured
    ]
    folder.table("claims", rows)
    by_seed = [
        {"seed": seed[0.5].run.seed} | {claim.key: values[index] for claim, values in measured}
        for index, seed in enumerate(seeds)
    ]
    folder.table("claims_by_seed", by_seed)

    lines = [
        [
            *(claim.text, row["verdict"], claim.paper, with_interval(row, "mean")),
            *(f"{row['median']:.1f}", row["met_by"], f"{row['seeds_meeting']}/{len(seeds)}"),
        ]
        for claim, row in zip(CLAIMS, rows, strict=True)
    ]
    header = ["Claim", "Verdict", "Paper", "Mean [95% interval]", "Median", "Met by", "Seeds"]
    budget = seeds[0][0.5].run.budget
    runs = f"paper-bo with seeds 0 to {len(seeds) - 1} and a budget of {budget} evaluations"
    caption = f"Runs of {runs}, at λ = 0.5 unless said. {VERDICT_RULE}"
    blocks: list[Block] = [
        Table(caption, header, lines, 2),
        _service(seeds),
        *_pictures(folder, seeds),
    ]
    folder.page("claims", "The paper's claims", blocks)
    short = [[text, paper, ours, verdict] for text, verdict, paper, ours, *_ in lines]
    note = f" {QUICK_NOTE}" * folder.quick
    return Table(f"Runs of {runs}.{note}", ["Claim", "Paper", header[3], "Verdict"], short)


def _service(seeds: Sequence[Seed]) -> Table:
    def line(label: str, summaries: Sequence[Summary]) -> list[str]:
        means = {key: np.mean([getattr(s, key) for s in summaries]) for key in _SERVICE_COLUMNS}
        return [label, *(f"{m:.{1 if key == 'active_bs' else 2}f}" for key, m in means.items())]

    lines = [line("baseline, scored at λ = 0.5", [seeds[0][0.5].baseline])]
    lines += [line(f"λ = {w:g}", [seed[w].summary for seed in seeds]) for w in TASK_OF_WEIGHT]
    runs = [outcome.run for seed in seeds for outcome in seed.values()]
    stopped = sum(run.evaluations < run.budget for run in runs)
    caption = (
        "The recommended networks on held-out drops: means over the seeds. "
        f"The stopping rule ended {stopped} of the {len(runs)} runs before the budget did."
    )
    return Table(caption, ["Network", *_SERVICE_COLUMNS.values()], lines)


def _pictures(folder: Folder, seeds: Sequence[Seed]) -> list[Picture]:
    shown = seeds[median_index([seed[0.5] for seed in seeds])]
    outcome, number = shown[0.5], shown[0.5].run.seed
    which = f"λ = 0.5, seed {number}"
    return [
        folder.picture(
            "convergence",
            f"Convergence over {len(seeds)} seeds",
            "The median and the 10th to 90th percentile, after the initial dataset. A run that "
            "has stopped keeps its value. Dotted lines mark 80 and 170 iterations.",
            figures.draw_convergence,
            seeds,
        ),
        folder.picture(
            "tilts",
            f"Tilts, {which}",
            f"This figure and the next three show seed {number}, which has the median score at "
            "λ = 0.5 (the lower of two).",
            figures.draw_tilts,
            outcome,
        ),
        folder.picture(
            "powers",
            f"Powers, {which}",
            "A BS counts as active while it serves a tenth of the mean load, even near 6 dBm.",
            figures.draw_powers,
            outcome,
        ),
        folder.picture(
            "corridor_partition",
            f"Cells along the corridors, {which}",
            "Each stretch has the colour of the BS that serves most of its UAVs. With "
            "wrap-around, a site at one edge also reaches the opposite edge.",
            figures.draw_partition,
            outcome,
            height_in=6.6,
        ),
        folder.picture(
            "sinr_cdfs",
            f"SINR, seed {number}",
            "Users of the held-out drops. The baseline is -12° and 46 dBm at every BS.",
            figures.draw_sinr_cdfs,
            shown,
        ),
    ]


def _range(claim: Claim) -> str:
    if claim.high == math.inf:
        return f"≥ {claim.low:g}"
    return f"≤ {claim.high:g}" if claim.low == -math.inf else f"{claim.low:g} to {claim.high:g}"

"""What the best-known configurations say about the paper, and about its question on capacity."""

from dataclasses import replace
from pathlib import Path

from uav_corridor_benchmarks.planner.report.figures import draw_role_map
from uav_corridor_benchmarks.reports.document import Block, Heading, Paragraph, Picture, Table
from uav_corridor_benchmarks.reports.pages import Folder
from uav_corridor_benchmarks.tasks import TASKS, Summary, scorer_for
from uav_corridor_benchmarks.tasks.best_known import Reference, reference_for
from uav_corridor_benchmarks.tasks.classic import PAPER_GAIN_DB

_PAPER = TASKS["paper"]
_BALANCED = replace(_PAPER, uav_weight=0.3)
_FIGURES = {  # a field of Summary: (label, format)
    "gue_mean_sinr_db": ("Ground mean SINR (dB)", ".2f"),
    "uav_mean_sinr_db": ("UAV mean SINR (dB)", ".2f"),
    "gue_median_rate_mbps": ("Ground median rate (Mbit/s)", "#.3g"),
    "uav_median_rate_mbps": ("UAV median rate (Mbit/s)", "#.3g"),
    "gue_p5_rate_mbps": ("Ground 5th-percentile rate (Mbit/s)", "#.3g"),
    "uav_p5_rate_mbps": ("UAV 5th-percentile rate (Mbit/s)", "#.3g"),
    "gue_outage": ("Ground outage", ".1%"),
    "uav_outage": ("UAV outage", ".1%"),
    "active_bs": ("Active BSs", "d"),
}


def write_optima(out: Path, quick: bool) -> None:
    """Score the shipped configurations anew. `quick` keeps to the paper's own scenario."""
    folder = Folder(Path(out), quick)
    blocks = [*_best_known(folder), *_beating_the_paper(folder), *_objectives(folder)]
    folder.page("optima", "Best-known configurations", blocks)


def _summary(reference: Reference) -> Summary:
    return scorer_for(reference.task).summary(reference.configuration)


def _best_known(folder: Folder) -> list[Block]:
    rows, lines = [], []
    for task in TASKS.values():
        if folder.quick and task.scenario != _PAPER.scenario:
            continue
        reference, scorer = reference_for(task), scorer_for(task)
        summary = _summary(reference)
        figures = {
            "baseline": scorer.baseline.score,
            "score": summary.score,
            "score_standard_error": summary.score_standard_error,
            "gue_mean_sinr_db": summary.gue_mean_sinr_db,
            "uav_mean_sinr_db": summary.uav_mean_sinr_db,
        }
        words = {"task": task.name, "command": reference.command, "unit": scorer.objective.unit}
        rows.append(words | figures | {"active_bs": summary.active_bs})
        active = f"{summary.active_bs} of {task.scenario.n_bs}"
        numbers = (f"{value:.{3 if 'error' in key else 2}f}" for key, value in figures.items())
        lines.append([*words.values(), *numbers, active])
    folder.table("best-known", rows)
    header = ["Task", "Found by", "Unit", "Baseline", "Best known", "Standard error"]
    header += ["Ground SINR (dB)", "UAV SINR (dB)", "Active BSs"]
    return [Table("Scores on held-out drops, which no search sees.", header, lines, 3)]


def _beating_the_paper(folder: Folder) -> list[Block]:
    reference = reference_for(_BALANCED)
    summary, baseline = _summary(reference), scorer_for(_PAPER).baseline
    lines = []
    for users, name in (("gue", "Ground"), ("uav", "UAV")):
        before, after = (getattr(each, f"{users}_mean_sinr_db") for each in (baseline, summary))
        gains = (f"{after - before:+.2f}", f"{PAPER_GAIN_DB[users]:+.1f}")
        lines.append([name, f"{before:.2f}", f"{after:.2f}", *gains])
    reference.configuration.save(folder.path / "beats-the-paper.csv", _PAPER.scenario)
    header = ["Users", "Baseline", "This plan", "Gain", "The paper's gain"]
    return [
        Heading("Against the paper's gains"),
        Table("Mean SINR in dB, of the plan in beats-the-paper.csv.", header, lines),
        _map(folder, "beats-the-paper", f"mean SINR at λ = {_BALANCED.uav_weight}", reference),
    ]


def _objectives(folder: Folder) -> list[Block]:
    tasks = {
        name: replace(_PAPER, objective=name) for name in ("mean-sinr", "capacity", "log-rate")
    }
    found = {name: reference_for(task) for name, task in tasks.items()}
    plans = {"baseline": _PAPER.scenario.baseline}
    plans |= {name: reference.configuration for name, reference in found.items()}
    plans["beats-the-paper"] = reference_for(_BALANCED).configuration
    rows: list[dict[str, object]] = []
    for name, plan in plans.items():
        summary = scorer_for(_PAPER).summary(plan)
        scores = {key: scorer_for(task).score(plan) for key, task in tasks.items()}
        rows.append({"plan": name} | scores | {key: getattr(summary, key) for key in _FIGURES})
    folder.table("objectives", rows)
    shown = {
        name: (f"Objective {name} ({scorer_for(task).objective.unit})", ".2f")
        for name, task in tasks.items()
    } | _FIGURES
    lines = [
        [text, *(format(row[key], form) for row in rows)] for key, (text, form) in shown.items()
    ]
    return [
        Heading("Capacity against mean SINR"),
        Paragraph("The paper's scenario at λ = 0.5. Outage is the share of users below -5 dB."),
        Table("An objective's column is its best-known plan.", ["", *plans], lines),
        *(_map(folder, name, name, reference) for name, reference in found.items()),
    ]


def _map(folder: Folder, name: str, goal: str, reference: Reference) -> Picture:
    title, plan = f"Best known for {goal}", (reference.configuration, _summary(reference).roles)
    caption = f"A longer wedge has more power. Found by: {reference.command}"
    return folder.picture(
        f"map-{name}", title, caption, draw_role_map, _PAPER.scenario, *plan, height_in=7.2
    )

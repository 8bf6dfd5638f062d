"""What `pareto` writes: two tables, a plot, a page, and each configuration on the fronts."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from uav_corridor_benchmarks.planner.pareto.fronts import WHITE_BOX, label
from uav_corridor_benchmarks.planner.pareto.hypervolume import front_of, hypervolume
from uav_corridor_benchmarks.planner.pareto.trade_off import Front, TradeOff
from uav_corridor_benchmarks.reports import document
from uav_corridor_benchmarks.reports.document import Paragraph, Table
from uav_corridor_benchmarks.reports.pages import Folder, finish
from uav_corridor_benchmarks.tasks import TASKS
from uav_corridor_benchmarks.tasks.classic import PAPER_GAIN_DB
from uav_corridor_env.files.writing import csv_bytes, write_atomically

_TITLE = "Ground against UAV"
_HEADERS = {
    "fronts.csv": "method,seed,ground,uav,estimated_ground,estimated_uav,on_front,configuration",
    "hypervolume.csv": "method,seed,hypervolume,nominated,on_front,score_at_weight,"
    "configuration_at_weight",
}
_LOOKS: dict[str, dict[str, Any]] = {
    "mobo": {"label": "multi-objective BO", "color": "#0072b2", "marker": "o", "ms": 3},
    "nsga2": {"label": "NSGA-II", "color": "#d55e00", "marker": "s", "ms": 3},
    WHITE_BOX: {"label": "white-box", "color": "#000000", "marker": "D", "ms": 4.5},
}


def check_folder(out: Path) -> None:
    Folder(out).check({**_HEADERS, "pareto.md": _TITLE}, ["fronts"])


def write_results(
    trade_off: TradeOff, fronts: Sequence[Front], uav_weight: float, out: Path
) -> str:
    """Gives the summary for the terminal. `uav_weight` picks one configuration of each front."""
    weights = np.array([1 - uav_weight, uav_weight])
    points, runs = ([header.split(",")] for header in _HEADERS.values())
    figures: dict[str, list[tuple[float, float, float]]] = {}
    for front in fronts:
        run = [front.method, "" if front.seed is None else str(front.seed)]
        on_front, count = front_of(front.scores), len(front.configurations)
        files = [f"configurations/{label(front.method, front.seed)}-{i}.csv" for i in range(count)]
        for i, configuration in enumerate(front.configurations):
            configuration.save(out / files[i], trade_off.task.scenario)
            values = [*front.scores[i], *front.estimates[i], int(i in on_front), files[i]]
            points.append([*run, *map(str, values)])
        area = hypervolume(front.scores, trade_off.reference)
        pick = int((front.estimates @ weights).argmax())
        score = float(front.scores[pick] @ weights)
        runs.append(
            [*run, f"{area:.6g}", str(count), str(len(on_front)), f"{score:.4f}", files[pick]]
        )
        figures.setdefault(front.method, []).append((area, len(on_front), score))
    for name, lines in zip(_HEADERS, (points, runs), strict=True):
        write_atomically(out / name, csv_bytes(lines))

    ground, uav = trade_off.reference
    rule = Paragraph(
        f"{trade_off.task.name}, {trade_off.task.objective}, {trade_off.budget:,} evaluations "
        "a run. "
        f"Hypervolume is on held-out drops, from the reference point (ground {ground:g}, "
        f"UAV {uav:g}) in {trade_off.unit}. The baseline alone has "
        f"{hypervolume(trade_off.baseline[None], trade_off.reference):.4g}."
    )
    table = _summary(figures, uav_weight)
    caption = (
        f"Each line is one run's front after {trade_off.budget:,} evaluations, on held-out drops. "
        "Faint marks fell behind it."
    )
    folder = Folder(out)
    picture = folder.picture("fronts", "", caption, _draw, trade_off, fronts, height_in=5.6)
    folder.page("pareto", _TITLE, [rule, table, picture])
    return document.terminal([rule, table])


def _summary(figures: dict[str, list[tuple[float, float, float]]], uav_weight: float) -> Table:
    whole, rows = figures[WHITE_BOX][0][0], []
    for method, runs in figures.items():
        area, points, score = np.array(runs).T
        spread = f"{area.min():.4g} to {area.max():.4g}" if len(runs) > 1 else "-"
        share = f"{area.mean() / whole:.0%}" if whole else "-"
        means = (f"{points.mean():.0f}", f"{score.mean():.2f}")
        rows.append([method, str(len(runs)), f"{area.mean():.4g}", spread, share, *means])
    header = ["Method", "Runs", "Hypervolume", "Range", "Of white-box", "Points"]
    return Table("Means over the runs.", [*header, f"Score at λ = {uav_weight:g}"], rows)


def _draw(axes: Axes, trade_off: TradeOff, fronts: Sequence[Front]) -> None:
    named = set()
    for front in fronts:
        look, on_front = dict(_LOOKS[front.method]), front_of(front.scores)
        name = look.pop("label")
        axes.plot(*np.delete(front.scores, on_front, axis=0).T, ls="", alpha=0.2, mew=0, **look)
        name = "" if front.method in named else name
        axes.plot(*front.scores[on_front].T, drawstyle="steps-pre", lw=0.9, label=name, **look)
        named.add(front.method)
    task, paper = trade_off.task, TASKS["paper"]
    axes.plot(*trade_off.baseline, "P", color="#666666", ms=9, label="baseline")
    if (task.scenario, task.objective) == (paper.scenario, paper.objective):
        point = trade_off.baseline + np.array([PAPER_GAIN_DB["gue"], PAPER_GAIN_DB["uav"]])
        axes.plot(
            *point, "*", color="#009e73", mec="black", mew=0.5, ms=15, label="the paper's gains"
        )
    axes.plot(*trade_off.reference, "x", color="#666666", ms=7, label="reference point")
    quantity = f"{task.objective} ({trade_off.unit})"
    axes.set(xlabel=f"ground: {quantity}", ylabel=f"UAV: {quantity}")
    finish(axes, 3)

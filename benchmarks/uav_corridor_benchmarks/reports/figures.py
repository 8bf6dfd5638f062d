"""A report's figures: untitled, and as wide as a two-column page. Equal data give equal bytes."""

import io
import textwrap
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullFormatter, StrMethodFormatter
from numpy.typing import NDArray
from PIL import Image
from scipy.optimize import isotonic_regression

from uav_corridor_benchmarks.reports.across_tasks import Aggregate
from uav_corridor_benchmarks.reports.comparison import Comparison, Curve, Estimate
from uav_corridor_benchmarks.reports.document import printable
from uav_corridor_benchmarks.reports.pictures import figure_bytes
from uav_corridor_benchmarks.reports.statistics import iqm
from uav_corridor_benchmarks.reports.styles import Style
from uav_corridor_benchmarks.reports.task_tables import with_interval
from uav_corridor_benchmarks.tasks import short_name

_LOG_AXIS_FROM = 5000  # evaluations
_MOST_BANDS = 5  # across tasks they are wide, and more would hide the curves
# A normalized axis reaches down to the lowest final score, but stops within these.
_FLOORS = (-1.0, -0.25)
_WIDTH_IN, _DPI = 7.2, 200
_REFERENCE: dict[str, Any] = {"color": "#444444", "linewidth": 0.7, "zorder": 1}
_REFERENCE_LINES = (":", (0, (6, 3)))  # the baseline, the best
_SETTINGS = {
    "text.parse_math": False,  # a $ in a user's name is a dollar
    "pdf.fonttype": 42,  # publishers refuse Type 3
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "grid.color": "#e8e8e8",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "legend.frameon": False,
}

Files = dict[str, bytes]  # by format


def convergence(comparison: Comparison, styles: Mapping[str, Style]) -> Files:
    """The score against evaluations, and beside it each run's final score."""
    entries, budget = comparison.entries, comparison.contest.budget
    unit = f" ({comparison.unit})" if comparison.unit else ""
    levels = {"baseline": comparison.baseline, comparison.best_name: comparison.best}
    with _style():
        figure, left, right = _panels(list(entries))
        for agent, entry in reversed(entries.items()):
            _draw_curve(left, entry.curve(), styles[agent], markevery=0.12)
        handles = {agent: Line2D([], [], **styles[agent]) for agent in entries}
        for (name, level), line in zip(levels.items(), _REFERENCE_LINES, strict=True):
            if level is not None:
                handles[f"{name} "] = left.axhline(level, linestyle=line, **_REFERENCE)
                right.axvline(level, linestyle=line, **_REFERENCE)
        _evaluations_axis(left, budget)
        left.set(xlabel="Evaluations", ylabel=_label(f"Score{unit}"))
        scores = {agent: entry.score for agent, entry in entries.items()}
        _draw_estimates(right, scores, {a: entry.scores for a, entry in entries.items()}, styles)
        right.set(xlabel=_label(f"Final score{unit}"))
        return _files(figure, handles)


def profiles(aggregate: Aggregate, styles: Mapping[str, Style]) -> Files:
    """Performance profiles, and beside them the IQM across tasks."""
    scores = aggregate.scores
    with _style():
        figure, left, right = _panels(list(scores))
        for agent in reversed(scores):
            _draw_curve(
                left, aggregate.profile(agent), styles[agent], 0.15, len(scores) <= _MOST_BANDS
            )
        handles = {agent: Line2D([], [], **styles[agent]) for agent in scores}
        for level, line in enumerate(_REFERENCE_LINES):
            left.axvline(level, linestyle=line, **_REFERENCE)
            right.axvline(level, linestyle=line, **_REFERENCE)
        left.set(xlabel="Normalized score τ (today 0, best 1)", ylabel="Share of runs above τ")
        left.set(ylim=(-0.03, 1.03), xmargin=0)
        _draw_estimates(right, scores, aggregate.runs, styles)
        right.set(xlabel="Normalized score (IQM)")
        return _files(figure, handles)


def progress(aggregate: Aggregate, styles: Mapping[str, Style]) -> Files:
    """The normalized score across tasks against evaluations. Each curve ends in its name."""
    scores = aggregate.scores
    curves = {agent: aggregate.curve(agent) for agent in scores}
    with _style():
        figure = Figure((_WIDTH_IN, max(3.9, 1.2 + 0.19 * len(scores))), layout="constrained")
        axes = figure.subplots()
        low, high = _normalized_axes(axes, aggregate, [curve.y for curve in curves.values()])
        ends = [(1.0, "1.00  best known", _REFERENCE), (0.0, "0.00  today's settings", _REFERENCE)]
        for agent, score in reversed(scores.items()):
            reference = aggregate.is_reference(agent)
            style = styles[agent] | ({"linestyle": (0, (4, 1.5))} if reference else {})
            _draw_curve(axes, curves[agent], style | {"marker": ""}, 1, len(scores) <= _MOST_BANDS)
            figures = with_interval(score).replace("-", "−")
            name = _label(agent, 40, lines=1) + " *" * reference
            ends.append((score.value, f"{figures}  {name}", style))
        ends.sort(key=lambda end: -end[0])
        places = _spread([value for value, *_ in ends], low, high, figure)
        for (value, text, style), place in zip(ends, places, strict=True):
            look = {"color": style["color"], "transform": axes.get_yaxis_transform()}
            line = [1, 1.03], [np.clip(value, low, high), place]
            axes.plot(*line, linewidth=0.5, clip_on=False, **look)
            weight = "normal" if style is _REFERENCE else "bold"
            axes.text(1.04, place, text, va="center", weight=weight, **look)
        axes.set(xlabel="Evaluations", ylabel="Normalized score")
        return _files(figure)


def task_by_task(aggregate: Aggregate, styles: Mapping[str, Style]) -> Files:
    """A small panel a task, without bands."""
    tasks = aggregate.comparisons
    agents = dict.fromkeys([*aggregate.scores, *(a for task in tasks for a in task.entries)])
    rows = -(-len(tasks) // 4)
    with _style():
        figure = Figure((_WIDTH_IN, 1 + 1.5 * rows), layout="constrained")
        panels = figure.subplots(rows, 4, sharex=True, sharey=True, squeeze=False).ravel()
        drawn = []
        for axes, task in zip(panels, tasks, strict=False):
            axes.set_title(short_name(task.contest.task))
            for agent, entry in reversed(task.entries.items()):
                counts = sorted(entry.counts)
                drawn.append(task.normalized(iqm(entry.scores_at(counts))))
                look = styles[agent] | {"linewidth": 0.9, "markevery": slice(-1, None)}
                axes.plot(counts, _gaps(drawn[-1]), **look)
        for axes in panels[: len(tasks)]:
            _normalized_axes(axes, aggregate, drawn, ticks=4, margin=1.05)
        for axes in panels[len(tasks) :]:
            axes.set_visible(False)
        figure.supylabel("Normalized score", size="medium")
        for axes in panels[: len(tasks)][-4:]:
            axes.set_xlabel("Evaluations")
            axes.tick_params(labelbottom=True)
        return _files(figure, {agent: Line2D([], [], **styles[agent]) for agent in agents})


def _evaluations_axis(axes: Axes, budget: int, ticks: int = 7, margin: float = 1.015) -> None:
    if budget >= _LOG_AXIS_FROM:
        axes.set(xscale="log", xlim=(1, budget * margin**7))
        axes.xaxis.set_minor_formatter(NullFormatter())
    else:
        axes.set_xlim(0, margin * budget)
        axes.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))


def _normalized_axes(
    axes: Axes,
    aggregate: Aggregate,
    curves: Sequence[NDArray[np.float64]],
    ticks: int = 7,
    margin: float = 1,
) -> tuple[float, float]:
    """Return the lowest and highest score shown. An agent far below today squeezes no other."""
    values = np.concatenate(curves)
    values = values[np.isfinite(values)]
    floor = np.clip(min((y[-1] for y in curves if len(y)), default=0), *_FLOORS)
    low, high = max(values.min(initial=0), floor) - 0.05, values.max(initial=1) + 0.08
    for level, line in enumerate(_REFERENCE_LINES):
        axes.axhline(level, linestyle=line, **_REFERENCE)
    _evaluations_axis(axes, aggregate.comparisons[0].contest.budget, ticks, margin)
    axes.set_ylim(low, high)
    axes.grid(True)
    return low, high


def _spread(falling: Sequence[float], low: float, high: float, figure: Figure) -> list[float]:
    """Heights for labels: as near to `falling` as they can be, a line apart and within the axes."""
    gap = (high - low) * 0.16 / (figure.get_figheight() - 0.6)
    offsets = gap * np.arange(len(falling))
    fitted = isotonic_regression(np.clip(falling, low, high) + offsets, increasing=False).x
    return list(np.clip(fitted, low + offsets[-1], high) - offsets)


@contextmanager
def _style() -> Iterator[None]:
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def _label(text: str, width: int = 26, lines: int = 4) -> str:
    return textwrap.fill(printable(text), width, max_lines=lines, placeholder="…")


def _legend_columns(names: Sequence[str]) -> int:
    return 5 if max(map(len, names)) <= 14 else 3


def _panels(agents: Sequence[str]) -> tuple[Figure, Axes, Axes]:
    lines = max(_label(agent).count("\n") + 1 for agent in agents)
    legend_in = 0.17 * lines * -(-(len(agents) + 2) // _legend_columns(agents))
    height_in = max(2.8, 0.6 + len(agents) * (0.08 + 0.14 * lines)) + legend_in
    figure = Figure((_WIDTH_IN, height_in), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=(2, 1))
    left.grid()
    right.grid(axis="x")
    return figure, left, right


def _gaps(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """What rests on failed runs is not drawn."""
    return np.where(np.isfinite(values), values, np.nan)


def _draw_curve(
    axes: Axes, curve: Curve, style: Style, markevery: float, band: bool = True
) -> None:
    if np.isfinite(curve.y).any():
        axes.plot(curve.x, _gaps(curve.y), markevery=markevery, **style)
    if band and curve.band is not None:
        low, high = _gaps(curve.band)
        axes.fill_between(curve.x, low, high, color=style["color"], alpha=0.16, linewidth=0)


def _draw_estimates(
    axes: Axes,
    scores: Mapping[str, Estimate],
    runs: Mapping[str, NDArray[np.float64]],
    styles: Mapping[str, Style],
) -> None:
    """A row an agent. An interval that reaches down to failed runs leaves by the left edge."""
    labels = []
    for place, (agent, estimate) in enumerate(scores.items()):
        axes.plot(_gaps(np.array([estimate.value])), [place], zorder=3, **styles[agent])
        ticks = _gaps(runs[agent])
        colour, below = styles[agent]["color"], np.full(len(ticks), place + 0.28)
        axes.plot(ticks, below, "|", color=colour, alpha=0.7, markeredgewidth=0.7)
        failed = np.isnan(ticks).sum()
        labels.append(_label(agent + (f", {failed} failed" if failed else "")))
    edge, _ = axes.set_xlim(axes.get_xlim())
    for place, (agent, estimate) in enumerate(scores.items()):
        if estimate.interval is not None:
            ends = np.maximum(estimate.interval, edge)
            axes.hlines(place, *ends, color=styles[agent]["color"], linewidth=5, alpha=0.4)
    axes.set_yticks(range(len(scores)), labels)
    axes.set_ylim(len(scores) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.locator_params(axis="x", nbins=4)


def _files(figure: Figure, handles: Mapping[str, Line2D] | None = None) -> Files:
    if handles:
        names = list(handles)
        legend = figure.legend(
            handles.values(),
            ["x"] * len(names),
            loc="outside lower center",
            ncols=_legend_columns(names),
        )
        for text, name in zip(legend.get_texts(), names, strict=True):
            text.set_text(_label(name))  # set afterwards: a label that starts with _ is hidden
    png = figure_bytes(figure, "png", dpi=_DPI, pil_kwargs={"compress_level": 0})
    figure.set_layout_engine("none")
    return {"png": _with_palette(png), "pdf": figure_bytes(figure, "pdf")}


def _with_palette(png: bytes) -> bytes:
    """In 256 colours, a figure takes a third of the bytes."""
    picture, smaller = Image.open(io.BytesIO(png)).convert("RGB"), io.BytesIO()
    picture.quantize(method=Image.Quantize.MAXCOVERAGE).save(smaller, "png", dpi=(_DPI, _DPI))
    return smaller.getvalue()

"""The measured antenna patterns, as the simulator reads them."""

from collections import Counter
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from uav_corridor_benchmarks.planner.report.figures import plain_label
from uav_corridor_env import Scenario

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#444444")
_RANGE_DB = 45


def pattern_figure(scenario: Scenario, width_in: float) -> Figure:
    """Both cuts through the peak of the patterns that most cells have, at their measured tilt."""
    patterns = scenario.antenna.measured
    counts = Counter(scenario.antenna.pattern_numbers(scenario.cells).tolist())
    drawn = counts.most_common(len(_COLOURS))
    figure = Figure((width_in, 4.2 + 0.1 * len(drawn)), layout="constrained")
    grid = figure.add_gridspec(1, 2, width_ratios=(4, 5))
    around: Any = figure.add_subplot(grid[0], projection="polar")
    upward = figure.add_subplot(grid[1])
    top_dbi = 5 * (max(patterns[number].max_gain_dbi for number, _ in drawn) // 5 + 1)
    limits_dbi = (top_dbi - _RANGE_DB, top_dbi)
    bearings_deg, elevations_deg = np.linspace(0, 360, 721), np.linspace(-90, 90, 721)
    for (number, cells), colour in zip(drawn, _COLOURS, strict=False):
        pattern = patterns[number]
        tilt_deg = pattern.tilt_deg
        around_dbi = pattern.gain_dbi(bearings_deg, tilt_deg, tilt_deg)
        around.plot(np.radians(bearings_deg), around_dbi.clip(*limits_dbi), color=colour, lw=1.4)
        facts = [
            f"{cells:,} cell{'s' * (cells > 1)}",
            f"{pattern.max_gain_dbi:.1f} dBi",
            f"{abs(tilt_deg):g}° {'up' if tilt_deg > 0 else 'down'}",
            *([f"{pattern.frequency_mhz:g} MHz"] if pattern.frequency_mhz else []),
        ]
        label = f"{plain_label(pattern.name or 'pattern', 36)}: {', '.join(facts)}"
        upward_dbi = pattern.gain_dbi(bearings_deg[around_dbi.argmax()], elevations_deg, tilt_deg)
        upward.plot(elevations_deg, upward_dbi, color=colour, lw=1.4, label=label)
    around.set(theta_zero_location="N", theta_direction=-1, ylim=limits_dbi, rlabel_position=200)
    around.set_yticks(top_dbi - np.arange(5, _RANGE_DB - 10, 10))
    upward.axvspan(0, 90, color="#eef5fb", zorder=0)
    upward.set(xlim=(-90, 90), xticks=range(-90, 91, 15), ylim=limits_dbi, ylabel="gain (dBi)")
    upward.set_xlabel("elevation (°), with the sky shaded")
    around.set_xlabel("gain (dBi) seen from above")
    for axes in (around, upward):
        axes.grid(color="#e0e0e0", lw=0.6)
    lines = upward.get_lines()
    legend = figure.legend(
        lines,
        [f" {line.get_label()}" for line in lines],  # Matplotlib hides what starts with _
        loc="outside lower center",
        ncols=2,
        fontsize="small",
        frameon=False,
        title=f"The {len(drawn)} most used of {len(counts):,}"
        if len(counts) > len(drawn)
        else None,
    )
    for label_text in legend.get_texts():
        label_text.set_parse_math(False)
    return figure

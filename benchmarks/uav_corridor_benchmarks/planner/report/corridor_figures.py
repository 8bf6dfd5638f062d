"""Figures along one corridor, drawn on the Axes that they are given."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba

from uav_corridor_benchmarks.planner.report.figures import OUTAGE_COLOUR, ROLE_COLOURS, plain_label
from uav_corridor_benchmarks.planner.report.survey import Profile
from uav_corridor_benchmarks.planner.wording import cell_label
from uav_corridor_env import Scenario

_LETTERS_ACROSS = 150  # of a strip as wide as the report


def draw_profiles(axes: Axes, profiles: Mapping[str, Profile], threshold_db: float) -> None:
    """Mean SINR, shaded down to the 5th percentile. The last profile is in colour."""
    for i, (label, profile) in enumerate(profiles.items(), 1):
        colour, style = (ROLE_COLOURS["uav"], "-") if i == len(profiles) else ("#666666", "--")
        edges_m = profile.edges_m
        x_m = np.r_[edges_m[0], (edges_m[:-1] + edges_m[1:]) / 2, edges_m[-1]]
        mean_db, p5_db = (np.pad(v, 1, "edge") for v in (profile.mean_sinr_db, profile.p5_sinr_db))
        axes.plot(x_m, mean_db, style, color=colour, lw=1.8, label=label)
        axes.fill_between(x_m, p5_db, mean_db, color=colour, alpha=0.18, lw=0)
    axes.axhline(threshold_db, color=OUTAGE_COLOUR, lw=0.7, label="outage threshold")
    axes.set(ylabel="UAV SINR (dB)", xlim=edges_m[[0, -1]])
    axes.locator_params("y", nbins=7, steps=[1, 2, 5, 10])
    axes.grid(color="#e6e6e6", lw=0.6)
    axes.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        borderaxespad=0,
        ncols=len(profiles) + 1,
        fontsize="small",
        frameon=False,
    )


def draw_serving_strips(
    axes: Axes, scenario: Scenario, profiles: Mapping[str, Profile], colours: Mapping[int, str]
) -> None:
    """A bar for each profile, cut where the serving cell changes, and named where there is room."""
    for row, profile in enumerate(profiles.values()):
        runs = profile.runs()
        serving = profile.serving_bs[[run.start for run in runs]].tolist()
        spans_m = [(profile.edges_m[r.start], np.diff(profile.edges_m)[r].sum()) for r in runs]
        tints = [to_rgba(colours[bs], 0.6) for bs in serving]
        axes.broken_barh(spans_m, (row - 0.45, 0.9), facecolors=tints, edgecolor="white", lw=0.8)
        for bs, (start_m, length_m) in zip(serving, spans_m, strict=True):
            room = int(_LETTERS_ACROSS * length_m / profile.edges_m[-1])
            names = (plain_label(cell_label(scenario.cells[bs]), 40), f"BS {bs}", "")
            name = next(name for name in names if len(name) <= room)
            place = (start_m + length_m / 2, row)
            axes.text(*place, name, ha="center", va="center", size=7.5, parse_math=False)
    axes.set_yticks(range(len(profiles)), profiles, fontsize="small")
    axes.set_ylim(len(profiles) - 0.5, -0.5)
    axes.tick_params(left=False)
    axes.spines[:].set_visible(False)

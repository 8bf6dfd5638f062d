"""Figures of a configured network, each drawn on the Axes that it is given.

`survey` measures what they show: `distributions` and `corridor_profiles`.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any, Literal

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from uav_corridor_benchmarks.planner.report.survey import CDF_LEVELS, Distributions, Profile
from uav_corridor_env import Area, Cell, Configuration, Route, Scenario, Sky
from uav_corridor_env.envs.drawing import CORRIDOR_COLOUR, area_patch, draw_cells, draw_ground
from uav_corridor_env.simulation.objectives import OUTAGE_THRESHOLD_DB

ROLE_COLOURS = {"ground": "#e08a1e", "uav": "#2171b5", "idle": "#d9d9d9"}
ROLE_NAMES = {"ground": "ground", "uav": "UAV", "idle": "idle"}
OUTAGE_COLOUR = "#b2182b"
_POPULATION_ROLES = {"gue": "ground", "uav": "uav"}
_MOST_LABELS = 70
_MOST_CELLS_IN_VIEW = 200
_FIXED_HATCH = "/////"
_LABEL: dict[str, Any] = {
    "ha": "center",
    "va": "center",
    "size": 7,
    "zorder": 5,
    "parse_math": False,
}


def draw_role_map(
    axes: Axes,
    scenario: Scenario,
    configuration: Configuration,
    roles: Sequence[str],
    *,
    legend: bool = True,
) -> None:
    """A wedge a cell, coloured by `Summary.roles`, longer for more power, hatched if fixed."""
    draw_ground(axes, scenario)
    faces = [ROLE_COLOURS[role] for role in roles]
    wedges = draw_cells(axes, scenario, configuration, facecolor=faces).get_paths()
    counts = Counter(roles)
    handles: list[Artist] = [
        Patch(facecolor=colour, edgecolor="#333333", lw=0.5, label=f"{name} ({counts[role]})")
        for (role, colour), name in zip(ROLE_COLOURS.items(), ROLE_NAMES.values(), strict=True)
    ]
    uptilted = np.flatnonzero((configuration.tilt_deg > 0) & (np.array(roles) != "idle"))
    if len(uptilted) and scenario.n_bs <= _MOST_CELLS_IN_VIEW:
        middles_m = np.array([np.array(wedge.vertices).mean(axis=0) for wedge in wedges])[uptilted]
        mark: dict[str, Any] = {"ms": 5, "mfc": "white", "mec": "#333333", "mew": 0.5, "zorder": 4}
        handles += axes.plot(*middles_m.T, "^", label="uptilted", **mark)
    if fixed := [bs for bs, cell in enumerate(scenario.cells) if cell.fixed]:
        hatched: dict[str, Any] = {"facecolor": "none", "hatch": _FIXED_HATCH}
        draw_cells(axes, scenario, configuration, fixed, **hatched)
        handles.append(Patch(label=f"fixed ({len(fixed)})", edgecolor="#333333", lw=0.5, **hatched))
    if any(not isinstance(corridor, Sky) for corridor in scenario.corridors):
        handles.append(Patch(color=CORRIDOR_COLOUR, alpha=0.5, lw=0, label="corridor"))
    _label_sites(axes, scenario.cells)
    if legend:
        _legend_below(axes, handles)


def bs_colours(*profile_sets: Sequence[Profile]) -> dict[int, str]:
    """A colour for each BS that serves a stretch. Colours repeat after the first 18."""
    shades = [to_hex(colormaps["tab20"](i)) for i in range(20) if i // 2 != 7]  # grey is idle
    serving = dict.fromkeys(
        bs
        for profiles in profile_sets
        for profile in profiles
        if isinstance(profile.stretches[0], Area | Route)
        for bs in profile.serving_bs.tolist()
    )
    return dict(zip(serving, cycle(shades[::2] + shades[1::2])))


def draw_corridor_partition(
    axes: Axes,
    scenario: Scenario,
    configuration: Configuration,
    profiles: Sequence[Profile],
    colours: Mapping[int, str] | None = None,
) -> None:
    """A map with each stretch of corridor in the colour of its serving BS, and tied to it."""
    colours = bs_colours(profiles) if colours is None else colours
    draw_ground(axes, scenario, corridors=False)
    lines, ties, serving = [], [], []
    for profile in profiles:
        for run in profile.runs():
            routes = [each for each in profile.stretches[run] if isinstance(each, Route)]
            if routes:
                bs = int(profile.serving_bs[run.start])
                line_m = np.concatenate([route.waypoints_m for route in routes])[:, :2]
                middle_m = line_m[[(len(line_m) - 1) // 2, len(line_m) // 2]].mean(axis=0)
                lines.append(line_m)
                ties.append([middle_m, (scenario.cells[bs].x_m, scenario.cells[bs].y_m)])
                serving.append(bs)
    tints, used, outlines = [colours[bs] for bs in serving], set(serving), []
    for profile in profiles:
        for tile, bs in zip(profile.stretches, profile.serving_bs.tolist(), strict=True):
            if isinstance(tile, Area):
                axes.add_patch(area_patch(tile, facecolor=colours[bs], lw=0, alpha=0.75))
                site_m = scenario.cells[bs].x_m, scenario.cells[bs].y_m
                outlines.append(np.array([*tile.outline_m, site_m]))
                used.add(bs)
    faces = [colours[bs] if bs in used else "#ffffff" for bs in range(scenario.n_bs)]
    edges = ["#333333" if bs in used else "#bbbbbb" for bs in range(scenario.n_bs)]
    draw_cells(axes, scenario, configuration, facecolor=faces, edgecolor=edges)
    axes.add_collection(LineCollection(ties, colors=tints, lw=0.7, zorder=3.2))
    width = 6 if len(profiles) <= 8 else 3
    axes.add_collection(LineCollection(lines, colors=tints, lw=width, zorder=3.5, capstyle="butt"))
    axes.autoscale_view()
    named = scenario.cells
    if scenario.n_bs > _MOST_CELLS_IN_VIEW and used:  # close in on the corridors
        named = tuple(scenario.cells[bs] for bs in sorted(used))
        points_m = np.concatenate([*lines, *ties, *outlines])
        middle_m = (points_m.min(axis=0) + points_m.max(axis=0)) / 2
        x_m, y_m = middle_m[:, None] + (np.ptp(points_m, axis=0).max() + 500) * np.r_[-0.55, 0.55]
        axes.set(xlim=x_m, ylim=y_m)
    _label_sites(axes, named)
    _number_corridors(axes, scenario)


def draw_cdfs(
    axes: Axes,
    curves: Mapping[str, Distributions],
    quantity: Literal["sinr_db", "rate_mbps"] = "sinr_db",
    threshold_db: float = OUTAGE_THRESHOLD_DB,
) -> None:
    """CDFs, a colour a population and a line style a label. The last label's lines are solid."""
    styles: list[Any] = [*("--", ":", "-.", (0, (6, 1, 1, 1, 1, 1))) * len(curves)]
    styles[len(curves) - 1] = "-"
    handles = []
    for key, role in _POPULATION_ROLES.items():
        for (label, each), style in zip(curves.items(), styles, strict=False):
            if (values := getattr(each, quantity).get(key)) is not None:
                line = {"color": ROLE_COLOURS[role], "ls": style, "lw": 1.8}
                axes.plot(values, CDF_LEVELS, **line)
                handles.append(Line2D([], [], label=f"{ROLE_NAMES[role]}, {label}", **line))
    if quantity == "sinr_db":
        axes.axvline(threshold_db, color=OUTAGE_COLOUR, lw=0.7)
        axes.set_xlabel("SINR (dB)")
    else:
        axes.set(xscale="log", xlabel="user rate (Mbit/s)")
        axes.xaxis.set_major_formatter("{x:g}")
    axes.set(ylim=(0, 1), ylabel="share of users below")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(color="#e6e6e6", lw=0.6)
    for text in axes.legend(handles=handles, fontsize="small", loc="lower right").get_texts():
        text.set_parse_math(False)


def plain_label(text: str, longest: int = 18) -> str:
    """Users' text, fit to be drawn with `parse_math=False`: one short printable line."""
    line = "".join(letter if letter.isprintable() else " " for letter in text)
    return line if len(line) <= longest else line[: longest - 1] + "…"


def _label_sites(axes: Axes, cells: Sequence[Cell]) -> None:
    sites = {cell.site: (cell.x_m, cell.y_m) for cell in cells}
    if len(sites) <= _MOST_LABELS:
        halo = {"boxstyle": "round,pad=0.12", "fc": "white", "lw": 0, "alpha": 0.8}
        for site, place_m in sites.items():
            axes.text(*place_m, plain_label(site), bbox=halo, **_LABEL)


def _number_corridors(axes: Axes, scenario: Scenario) -> None:
    box = {"boxstyle": "square,pad=0.2", "fc": "#333333", "lw": 0}
    for number, corridor in enumerate(scenario.corridors[:_MOST_LABELS], 1):
        if not isinstance(corridor, Sky):
            axes.text(*corridor.waypoints_m[0][:2], str(number), color="white", bbox=box, **_LABEL)


def _legend_below(axes: Axes, handles: Sequence[Artist]) -> None:
    axes.legend(
        handles=handles,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4.2,
        ncols=len(handles) if len(handles) <= 5 else 3,
        fontsize="small",
        frameon=False,
        handlelength=1.2,
        handletextpad=0.4,
        columnspacing=1,
    )

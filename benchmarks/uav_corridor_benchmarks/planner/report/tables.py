"""The rows of the network report's tables. Lists of two hold the baseline and then the plan."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from uav_corridor_benchmarks.planner.report.figures import ROLE_NAMES
from uav_corridor_benchmarks.planner.report.survey import Profile
from uav_corridor_benchmarks.planner.wording import cell_label, rate_text
from uav_corridor_benchmarks.planner.work_order import WorkOrder, number_text, positions
from uav_corridor_benchmarks.tasks import Summary
from uav_corridor_env import Area, Configuration, Scenario, Sky


def order_rows(scenario: Scenario, order: WorkOrder) -> list[dict[str, Any]]:
    """A row for each change, with the figures after it."""
    _, places = positions(scenario, order.changes)
    return [
        {
            "change": change,
            "position": ", ".join(place),
            "downtilt": [*map(number_text, change.downtilt_deg)],
            "mechanical": [*map(number_text, change.mechanical_downtilt_deg or (None,))],
            "electrical": [*map(number_text, change.electrical_downtilt_deg or (None,))],
            "power": [*map(number_text, change.power_dbm)],
            "figures": step_figures(order, step),
        }
        for step, (change, place) in enumerate(zip(order.changes, places, strict=True), 1)
    ]


def step_figures(order: WorkOrder, step: int) -> list[str]:
    """The worst corridor's outage and the ground's two rates, for those who are present."""
    today = order.today
    if (reading := order.readings.get(step)) is None:
        return [""] * (bool(len(today.outage)) + len(today.ground_mbps))
    rates = [
        rate_text(rate_mbps) + (f" ({-loss:+z.1%})" if step or loss else "")
        for rate_mbps, loss in zip(reading.ground_mbps, reading.loss(today)[:2], strict=True)
    ]
    return [f"{reading.outage.max():.1%}", *rates] if len(reading.outage) else rates


def cell_rows(
    scenario: Scenario, configurations: Sequence[Configuration], summaries: Sequence[Summary]
) -> list[dict[str, Any]]:
    rows = []
    for bs, cell in enumerate(scenario.cells):
        settings = [(each.tilt_deg[bs], each.power_dbm[bs]) for each in configurations]
        rows.append(
            {
                "bs": bs,
                "cell": cell,
                "changed": settings[0] != settings[-1],
                "tilt": [f"{tilt_deg:z.1f}" for tilt_deg, _ in settings],
                "downtilt": [f"{-tilt_deg:z.1f}" for tilt_deg, _ in settings],
                "power": [f"{power_dbm:z.1f}" for _, power_dbm in settings],
                "role": [ROLE_NAMES[each.roles[bs]] for each in summaries],
            }
        )
    return rows


def corridor_rows(
    scenario: Scenario, profiles: Sequence[Sequence[Profile]], outages: Sequence[np.ndarray]
) -> list[dict[str, Any]]:
    """`profiles` and `outages` are [configuration][corridor]."""
    rows = []
    for i, (corridor, *each) in enumerate(zip(scenario.corridors, *profiles, strict=True)):
        sky = isinstance(corridor, Sky)
        name = corridor.name or ("Whole sky" if sky else "")
        if isinstance(corridor, Sky):
            heights_m = list(corridor.height_m)
        else:
            heights_m = [height_m for _, _, height_m in corridor.waypoints_m]
        rows.append(
            {
                "name": f"{i + 1}. {name}" if name else f"Corridor {i + 1}",
                "sky": sky,
                "line": not isinstance(corridor, Area | Sky),
                "length": f"{each[0].edges_m[-1]:,.0f}",
                "height": _span(min(heights_m), max(heights_m)),
                "mean": [f"{profile.mean(profile.mean_sinr_db):z.1f}" for profile in each],
                "weakest": [f"{profile.mean_sinr_db.min():z.1f}" for profile in each],
                "outage": [f"{100 * outage[i]:.1f}" for outage in outages],
                "handovers": [str(len(profile.runs()) - 1) for profile in each],
                "stretches": [] if sky else _stretch_rows(scenario, each[-1]),
            }
        )
    return rows


def _stretch_rows(scenario: Scenario, profile: Profile) -> list[dict[str, Any]]:
    edges, runs = profile.edges_m, profile.runs()
    parts: list[tuple[str, Any]] = [(_span(edges[r.start], edges[r.stop]), r) for r in runs]
    if isinstance(profile.stretches[0], Area):
        served = [profile.serving_bs == bs for bs in np.unique(profile.serving_bs)]
        parts = [(f"{np.diff(edges)[tiles].sum():.1f}% of the area", tiles) for tiles in served]
    return [
        {
            "span": span,
            "bs": (bs := int(profile.serving_bs[run][0])),
            "label": cell_label(scenario.cells[bs]),
            "share": f"{100 * profile.mean(profile.serving_share, run):.0f}",
            "mean": f"{profile.mean(profile.mean_sinr_db, run):z.1f}",
        }
        for span, run in parts
    ]


def _span(low_m: float, high_m: float) -> str:
    return "–".join(dict.fromkeys(f"{end_m:,.0f}" for end_m in (low_m, high_m)))

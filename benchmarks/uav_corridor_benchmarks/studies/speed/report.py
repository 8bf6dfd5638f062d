"""What the report of a plan costs, for a city's worth of cells with a vendor's pattern."""

from dataclasses import replace
from typing import Any

import numpy as np

from uav_corridor_benchmarks.studies.speed import workloads
from uav_corridor_benchmarks.studies.speed.comparison import Comparison
from uav_corridor_benchmarks.studies.speed.figures import Section
from uav_corridor_benchmarks.studies.speed.fresh_process import Version
from uav_corridor_benchmarks.studies.speed.planning import LIMITS, TWO_REQUIREMENTS
from uav_corridor_benchmarks.studies.speed.step import with_pattern
from uav_corridor_env import Layout, Scenario

_CHANGES, _UPTILT_DEG = 9, 15


def _case(cells: int, changes: int) -> dict[str, Any]:
    """The arguments of `workloads.report`. The plan turns up one cell of each central site."""
    grid = Scenario(layout=Layout(rings=7)).cells
    table = sorted(grid, key=lambda cell: round(np.hypot(cell.x_m, cell.y_m)))[:cells]
    network = replace(with_pattern(), layout=Layout(cells=tuple(table)))
    scenario = replace(network, limits=LIMITS, requirements=TWO_REQUIREMENTS)
    tilt_deg, power_dbm = scenario.baseline.tilt_deg.copy(), scenario.baseline.power_dbm
    tilt_deg[: 3 * changes : 3] = _UPTILT_DEG
    return {
        "scenario": scenario.to_dict(),
        "tilt_deg": tilt_deg.tolist(),
        "power_dbm": power_dbm.tolist(),
    }


def measure(quick: bool, other: Version | None = None) -> Section:
    cells, both = 30 if quick else 434, Comparison(other)
    # So that the measured processes have nothing to compile.
    both.take_turns(1, lambda version: version.run(workloads.report, **_case(6, 2)))
    found = both.take_turns(1, lambda each: each.run(workloads.report, **_case(cells, _CHANGES)))
    both.add("time", "s", found, "seconds")
    both.add("processor time", "s", found, "processor_s")
    both.add("peak memory", "MB", found, "peak_mb")
    return both.section(
        "The report of a plan",
        f"`evaluate(plan, task, out)` in a new process with the kernels compiled, for a table of "
        f"{cells} cells with a measured pattern, the paper's corridors, and requirements on UAV "
        f"outage and ground loss. The plan turns up {_CHANGES} cells. It writes the work order and "
        "the page, with all that a version says there: 0ac54ce had no chance and no weak points.",
    )

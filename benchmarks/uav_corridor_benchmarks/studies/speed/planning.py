"""What a plan with the fewest changes costs."""

import json
import sys
import time
import warnings
from dataclasses import replace

from uav_corridor_benchmarks.planner import search
from uav_corridor_benchmarks.planner.verdict import verdict_on
from uav_corridor_benchmarks.studies.speed.figures import Figure, Section
from uav_corridor_benchmarks.studies.speed.fresh_process import NO_MEMORY_GAUGE, run_python
from uav_corridor_benchmarks.studies.speed.step import with_pattern
from uav_corridor_benchmarks.studies.speed.workloads import peak_memory_mb
from uav_corridor_benchmarks.tasks import Task
from uav_corridor_env import Layout, Limits, Requirements

LIMITS = Limits(tilt_deg=(-15, 20), tilt_step_deg=1)
TWO_REQUIREMENTS = Requirements(max_uav_outage=0.02, max_ground_rate_loss=0.1)
_ALL = replace(TWO_REQUIREMENTS, max_stretch_outage=0.2, height_margin_m=10, max_cell_rate_loss=0.8)
_CASES = {
    "two requirements": (LIMITS, TWO_REQUIREMENTS),
    "all requirements, two kinds of tilt": (replace(LIMITS, remote_downtilt_deg=(0, 10)), _ALL),
}


def measure(quick: bool) -> Section:
    effort, rings = (0.03, 1) if quick else (1, 6)
    for case in _CASES:  # so that the measured processes have nothing to compile
        _search(case, 0, 0.001)
    figures, times_s, left_out = [], [], set()
    for case in _CASES:
        printed = run_python("-m", __name__, json.dumps([case, rings, effort]))
        seconds, memory_mb, changed, met = json.loads(printed.splitlines()[-1])
        times_s.append(seconds)
        figures += [
            Figure(f"{case}: changed, {'met' if met else 'missed'}", "cells", changed),
            Figure(f"{case}: time", "s", seconds),
            Figure(f"{case}: time against two requirements", "×", seconds / times_s[0]),
        ]
        if memory_mb:
            figures.append(Figure(f"{case}: peak memory", "MB", memory_mb))
        else:
            left_out.add(NO_MEMORY_GAUGE)
    return Section(
        "A plan with the fewest changes",
        f"`search` at effort {effort:g} in a new process, in processor time, with its verdict. The "
        f"paper's corridors over a grid of {len(_task(case, rings).scenario.cells)} cells with a "
        "measured pattern; tilts of -15° to 20° in steps of 1°. The two requirements are 2% UAV "
        "outage and 10% ground loss. All adds 20% on any 100 m, 10 m of height and 80% a cell.",
        figures,
        [*left_out],
    )


def _task(case: str, rings: int) -> Task:
    limits, required = _CASES[case]
    network = replace(with_pattern(), layout=Layout(rings=rings))
    scenario = replace(network, limits=limits, requirements=required)
    return Task("grid", scenario=scenario, objective="log-rate", uav_weight=0.2)


def _search(case: str, rings: int, effort: float) -> tuple[float, float | None, int, bool]:
    """(seconds, peak memory in MB, changed cells, whether the requirements are met)"""
    task, started_s = _task(case, rings), time.process_time()
    with warnings.catch_warnings(action="ignore"):  # a miss is reported as a figure
        verdict = verdict_on(task, search(task, effort=effort))
    seconds = time.process_time() - started_s
    return seconds, peak_memory_mb(), verdict.changed_cells, bool(verdict.requirements_met)


if __name__ == "__main__":
    print(json.dumps(_search(*json.loads(sys.argv[1]))))

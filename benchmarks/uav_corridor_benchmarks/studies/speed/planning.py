"""What a plan with the fewest changes costs, from the scenario file to the report."""

import tempfile
import time
from pathlib import Path

from uav_corridor_benchmarks.planner.output import CHANGES
from uav_corridor_benchmarks.studies.speed.figures import Figure, Section
from uav_corridor_benchmarks.studies.speed.fresh_process import NO_MEMORY_GAUGE, run_python
from uav_corridor_env.files.writing import write_atomically

_SCENARIO = """\
[layout]
rings = {rings}
[limits]
tilt_deg = [-15, 20]
tilt_step_deg = 1
[requirements]
max_uav_outage = 0.02
max_ground_rate_loss = 0.10
"""
_COMMAND = """\
import sys
from uav_corridor_benchmarks.cli import main
from uav_corridor_benchmarks.studies.speed.fresh_process import peak_memory_mb
status = main(sys.argv[1:])
if status not in (0, 3):
    sys.exit(status)
print(status, peak_memory_mb() or 0)
"""


def measure(quick: bool) -> Section:
    effort = 0.03 if quick else 1
    _search(0, 0.001)  # so that the measured processes have nothing to compile
    figures, left_out, failed = [], set(), False
    for cells, rings in ((57, 2),) if quick else ((57, 2), (507, 7)):
        seconds, memory_mb, changed, met = _search(rings, effort)
        verdict = "met" if met else "MISSED"
        failed |= not met
        figures += [
            Figure(f"{cells} cells: changed, requirements {verdict}", "cells", changed),
            Figure(f"{cells} cells: time", "s", seconds),
        ]
        if memory_mb:
            figures.append(Figure(f"{cells} cells: peak memory", "MB", memory_mb))
        else:
            left_out.add(NO_MEMORY_GAUGE)
    return Section(
        "A plan with the fewest changes",
        f"`uav-corridor search` at effort {effort:g} in a new process, by the wall clock, with "
        "start-up, verdict and report. The paper's corridors over a grid of its cells; tilts of "
        "-15° to 20° in steps of 1°; UAV outage at most 2% on every corridor, and ground loss at "
        "most 10%.",
        figures,
        [*left_out],
        failed,
    )


def _search(rings: int, effort: float) -> tuple[float, float, int, bool]:
    """(seconds, peak memory in MB or 0, changed cells, whether the requirements are met)"""
    with tempfile.TemporaryDirectory() as name:
        scenario, out = Path(name, "grid.toml"), Path(name, "plan")
        write_atomically(scenario, _SCENARIO.format(rings=rings).encode())
        words = ["search", "--scenario", str(scenario), "--effort", str(effort), "--out", str(out)]
        started_s = time.perf_counter()
        status, memory_mb = run_python("-c", _COMMAND, *words).split()[-2:]
        seconds = time.perf_counter() - started_s
        changed = len((out / CHANGES).read_bytes().splitlines()) - 1
    return seconds, float(memory_mb), changed, status == "0"

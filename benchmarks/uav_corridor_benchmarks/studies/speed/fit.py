"""What it costs to fit the possible truths to a large log."""

import json
import sys
import time
from dataclasses import replace

import numpy as np

from uav_corridor_agents.twin_model.radio import RadioTruths
from uav_corridor_agents.twin_model.truths import TRUTHS
from uav_corridor_benchmarks.planner.calibration.squares import part_of
from uav_corridor_benchmarks.studies.speed.figures import Figure, Section
from uav_corridor_benchmarks.studies.speed.fresh_process import NO_MEMORY_GAUGE, run_python
from uav_corridor_benchmarks.studies.speed.workloads import peak_memory_mb
from uav_corridor_env import Ground, Layout, Route, Scenario
from uav_corridor_env.scenario.observations import Observation
from uav_corridor_env.simulation.flying import fly

_LANES, _LANE_APART_M, _HALF_LANE_M = 40, 100, 2000


def measure(quick: bool) -> Section:
    rings, readings = (2, 3000) if quick else (7, 100_000)
    _fit(1, 100)  # so that the measured process has nothing to compile
    printed = run_python("-m", __name__, json.dumps([rings, readings]))
    cells, readings, seconds, memory_mb = json.loads(printed.splitlines()[-1])
    figures = [Figure("time", "s", seconds)]
    if memory_mb:
        figures.append(Figure("peak memory", "MB", memory_mb))
    return Section(
        "Fitting the model to a log",
        f"{TRUTHS} possible truths, fitted in a new process to {readings:,} readings of a grid of "
        f"{cells} cells, by the wall clock. The log is that of `fly`, along lanes "
        f"{_LANE_APART_M} m apart that never repeat a place. The memory includes simulating it.",
        figures,
        [] if memory_mb else [NO_MEMORY_GAUGE],
    )


def _fit(rings: int, readings: int) -> tuple[int, int, float, float | None]:
    """(cells, readings, seconds, peak memory in MB)"""
    lanes = int(np.ceil(_LANES * readings / 100_000))
    routes = tuple(
        Route(waypoints_m=((-_HALF_LANE_M, y_m, 100), (_HALF_LANE_M, y_m, 100)))
        for y_m in (np.arange(lanes) - lanes // 2) * float(_LANE_APART_M)
    )
    network = Scenario(layout=Layout(rings=rings), corridors=routes)
    flight, _ = fly(replace(network, ground=Ground(users_per_sector=0)), network.baseline)
    log = part_of(Observation(network.baseline, flight, None), np.arange(len(flight)) < readings)
    started_s = time.perf_counter()
    RadioTruths(network, [log], TRUTHS)
    seconds = time.perf_counter() - started_s
    return network.n_bs, min(readings, len(flight)), seconds, peak_memory_mb()


if __name__ == "__main__":
    print(json.dumps(_fit(*json.loads(sys.argv[1]))))

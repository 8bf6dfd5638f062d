"""A step on a city's gain maps against a statistical step, and against tracing the change."""

import sys
import time
from dataclasses import replace

import numpy as np

from uav_corridor_agents.support.threads import one_thread
from uav_corridor_benchmarks.planner.tracing.llvm import start_sionna
from uav_corridor_benchmarks.planner.tracing.settings import Settings
from uav_corridor_benchmarks.studies.speed.figures import Figure, Section
from uav_corridor_benchmarks.studies.speed.fresh_process import run_python
from uav_corridor_benchmarks.studies.speed.timing import interleave
from uav_corridor_benchmarks.studies.speed.workloads import env_step
from uav_corridor_env import InputError, Limits
from uav_corridor_env.towns.cities import CITIES, HEIGHTS_M
from uav_corridor_env.towns.traced import traced_city

_CITY = "munich"
_QUICK_RAYS = 10_000
_STEPS: dict[str, dict[str, object]] = {
    "one cell": {},
    "all cells": {"action_mode": "joint"},
    "all cells, 16 drops": {"action_mode": "joint", "drops_per_step": 16},
}


def measure(quick: bool) -> Section:
    city = traced_city(_CITY)
    assert city.channel is not None
    (tilts_deg,) = city.channel.tilt_bounds.values()
    statistical = replace(city, channel=None, limits=Limits(tilt_deg=tilts_deg))
    rivals = {
        f"{name}, {kind}": env_step(scenario=scenario, **options)
        for name, options in _STEPS.items()
        for kind, scenario in (("maps", city), ("statistical", statistical))
    }
    with one_thread():
        seconds = interleave(rivals, quick)
    figures, left_out = [], []
    for name in _STEPS:
        maps_s, statistical_s = seconds[f"{name}, maps"], seconds[f"{name}, statistical"]
        figures.append(Figure(f"`env.step` on maps, {name}", "µs", 1e6 * maps_s))
        figures.append(Figure(f"maps / statistical, {name}", "×", maps_s / statistical_s))
    rays = _QUICK_RAYS if quick else Settings().rays
    answer = run_python("-m", __name__, str(rays)).splitlines()[-1]
    try:
        trace_s = float(answer)
    except ValueError:
        left_out.append(f"Sionna RT was skipped: {answer}")
    else:
        figures.append(Figure("Sionna RT, one cell", "s", trace_s))
        ratio = trace_s / np.median(seconds["one cell, maps"])
        figures.append(Figure("Sionna RT / `env.step` on maps", "×", ratio))
    return Section(
        "One step on gain maps",
        f"{_CITY.capitalize()}, with {city.n_bs} cells and {city.n_users} users, on one thread. "
        "Each step gives one cell, or all, a random tilt and power. The statistical step has the "
        "same cells, antenna, users and limits. Sionna RT traces what changes with one cell's "
        f"tilt: one mast to the ground and {len(HEIGHTS_M)} heights, with {rays:,} rays. Its time "
        "is the processor time of all its threads, after a first, small trace.",
        figures,
        left_out,
    )


def _trace_s(rays: int) -> float:
    start_sionna()
    from uav_corridor_benchmarks.planner.tracing.maps import Tracer
    from uav_corridor_benchmarks.planner.tracing.scenes import Scene

    city = CITIES[_CITY]
    scene = Scene(city.scene, city.network.radio.carrier_ghz)
    for count in (_QUICK_RAYS, rays):  # the first compiles
        settings = Settings(heights_m=HEIGHTS_M, tilts_deg=(0,), rays=count)
        tracer = Tracer(city.network, scene, settings)
        started_s = time.process_time()
        tracer.gains_db(next(iter(tracer.masts)))
    return time.process_time() - started_s


if __name__ == "__main__":  # in a process of its own, since Sionna RT brings another LLVM
    try:
        print(_trace_s(int(sys.argv[1])))
    except InputError as error:
        print(error)

"""`UAVCorridorTown-v0`: what a new town, a step and a reset cost, and what threads gain."""

import time
from contextlib import ExitStack, closing

import gymnasium as gym

from uav_corridor_benchmarks.studies.speed import workloads
from uav_corridor_benchmarks.studies.speed.comparison import Comparison
from uav_corridor_benchmarks.studies.speed.figures import Figure, Section
from uav_corridor_benchmarks.studies.speed.fresh_process import Version
from uav_corridor_benchmarks.studies.speed.timing import interleave
from uav_corridor_benchmarks.studies.speed.vector import vector_step
from uav_corridor_env.envs.threads import available_cores

_ENVS = 16


def measure(quick: bool, other: Version | None = None) -> Section:
    rounds, count, for_s, pool = (1, 2, 0.05, 2) if quick else (3, 4, 0.4, _ENVS)
    cores, both = available_cores(), Comparison(other)
    found = both.take_turns(
        rounds, lambda each: each.run_without_towns(workloads.new_towns, count=count, for_s=for_s)
    )
    both.add("building a town", "ms", found, "build_s", 1e3)
    both.add("the first reset in a town", "ms", found, "first_reset_s", 1e3)
    both.add("a step in a town", "µs", found, "step_s", 1e6)
    both.add("a later reset", "µs", found, "reset_s", 1e6)
    with ExitStack() as stack:
        rivals = {}
        for name, threads in (("one", 1), ("all", cores)):
            envs = gym.make_vec(workloads.TOWN, _ENVS, threads=threads, towns=pool)
            rivals[name] = vector_step(stack.enter_context(closing(envs)))
        seconds = interleave(rivals, quick, time.perf_counter)
    both.figures += [
        Figure(f"{_ENVS} towns, all threads", "steps/s", _ENVS / seconds["all"]),
        Figure(f"{_ENVS} towns, all threads / one", "×", seconds["one"] / seconds["all"]),
    ]
    return both.section(
        "The town environment",
        f"Each round is a new process with the kernel compiled and no town cached, and a mean over "
        f"{count} towns. Building is `towns.town`, and the first reset includes it; both are timed "
        f"by the wall clock. `gym.make_vec` has a pool of {pool} towns, and is timed by the wall "
        f"clock, with `threads=1` and `threads={cores}`, and with its resets.",
    )

"""`UAVCorridorTown-v0`: what threads gain, what a reset costs, and what the pool holds."""

import itertools
import time
from contextlib import ExitStack, closing

import gymnasium as gym
import numpy as np

from uav_corridor_benchmarks.studies.speed.figures import Figure, Section
from uav_corridor_benchmarks.studies.speed.timing import Call, interleave, random_actions
from uav_corridor_benchmarks.studies.speed.vector import vector_step
from uav_corridor_env.envs.threads import available_cores
from uav_corridor_env.envs.town_episodes import pooled_town
from uav_corridor_env.towns import FIRST_TRAINING_TOWN

_ID = "uav_corridor_env:UAVCorridorTown-v0"
_ENVS = 16


def _single(towns: int) -> dict[str, Call]:
    """Both go through all towns in turn, so that neither finds its town in the cache."""
    envs = [gym.make(_ID, budget=10**9) for _ in range(towns)]
    for i, env in enumerate(envs):
        env.reset(seed=0, options={"town": FIRST_TRAINING_TOWN + i})
    turns, actions = itertools.cycle(envs), random_actions(envs[0].action_space)
    drawing = gym.make(_ID, towns=towns)
    drawing.reset(seed=0)
    return {"step": lambda: next(turns).step(next(actions)), "reset": drawing.reset}


def measure(quick: bool) -> Section:
    cores, towns = available_cores(), 2 if quick else _ENVS
    pool = [pooled_town(FIRST_TRAINING_TOWN + i) for i in range(towns)]
    sizes_mb = np.array([sum(np.asarray(t).nbytes for t in town.tables) / 1e6 for town in pool])
    single = interleave(_single(towns), quick)
    with ExitStack() as stack:
        rivals = {}
        for name, threads in (("one", 1), ("all", cores)):
            envs = gym.make_vec(_ID, _ENVS, threads=threads, towns=towns)
            rivals[name] = vector_step(stack.enter_context(closing(envs)))
        seconds = interleave(rivals, quick, time.perf_counter)
    return Section(
        "The town environment",
        f"A pool of {towns} towns, already built. The single environment is timed in processor "
        f"time. `gym.make_vec` is timed by the wall clock, with `threads=1` and `threads={cores}`, "
        "and with its resets.",
        [
            Figure("one environment", "steps/s", 1 / single["step"]),
            Figure("reset / step", "×", single["reset"] / single["step"]),
            Figure(f"{_ENVS} towns, all threads", "steps/s", _ENVS / seconds["all"]),
            Figure(f"{_ENVS} towns, all threads / one", "×", seconds["one"] / seconds["all"]),
            Figure("a town in the pool", "MB", sizes_mb),
        ],
    )

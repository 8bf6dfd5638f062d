"""The throughput of `gym.make_vec`."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from typing import Any

import gymnasium as gym
from gymnasium.vector import VectorEnv

from uav_corridor_benchmarks.studies.speed.figures import Figure, Section
from uav_corridor_benchmarks.studies.speed.timing import Call, interleave
from uav_corridor_benchmarks.studies.speed.workloads import random_actions
from uav_corridor_env import Simulator
from uav_corridor_env.envs.threads import available_cores

_ENVS_A_CORE = (8, 128, 512)
_BARE_DROPS_A_CORE = 500


def vector_step(envs: VectorEnv[Any, Any, Any]) -> Call:
    envs.reset(seed=0)
    actions = random_actions(envs.action_space)
    return lambda: envs.step(next(actions))


def _bare_kernels(pool: ThreadPoolExecutor, threads: int, drops: int) -> Call:
    """`drops` drops, shared among threads that have nothing else to do."""
    simulator = Simulator()

    def share(seed: int) -> object:
        return simulator.mean_sinr_db(simulator.scenario.baseline, seed, drops // threads)

    return lambda: list(pool.map(share, range(threads)))


def measure(quick: bool) -> Section:
    cores, figures = available_cores(), []
    for count in (cores * each for each in _ENVS_A_CORE):
        with ExitStack() as stack:
            rivals = {}
            for name, threads in (("one", 1), ("all", cores)):
                envs = gym.make_vec("uav_corridor_env:UAVCorridor-v0", count, threads=threads)
                rivals[name] = vector_step(stack.enter_context(closing(envs)))
                pool = stack.enter_context(ThreadPoolExecutor(threads))
                rivals[f"bare {name}"] = _bare_kernels(pool, threads, _BARE_DROPS_A_CORE * cores)
            seconds = interleave(rivals, quick, time.perf_counter)
        figures += [
            Figure(f"{count} envs, one thread", "steps/s", count / seconds["one"]),
            Figure(f"{count} envs, all threads", "steps/s", count / seconds["all"]),
            Figure(f"{count} envs, all threads / one", "×", seconds["one"] / seconds["all"]),
            Figure(
                f"the machine's own gain, beside {count} envs",
                "×",
                seconds["bare one"] / seconds["bare all"],
            ),
            Figure(
                f"{count} envs, gain / the machine's own",
                "×",
                seconds["one"] / seconds["all"] * seconds["bare all"] / seconds["bare one"],
            ),
        ]
    return Section(
        "Vector throughput",
        f"`gym.make_vec` on the paper's network, with `threads=1` and `threads={cores}`. "
        "A step is one step of one environment. Times are by the wall clock. The machine's own "
        "gain is that of the bare kernel on independent threads, in the same rounds: it is well "
        "below the number of cores if those are shared, or are halves of one physical core.",
        figures,
    )

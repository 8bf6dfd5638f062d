"""What is measured in new processes: this file is their script, and prints one's figures as JSON.

It also runs on other versions, so it uses only released interfaces, and imports them late.
"""

import itertools
import json
import os
import statistics
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any

PAPER, TOWN = "uav_corridor_env:UAVCorridor-v0", "uav_corridor_env:UAVCorridorTown-v0"
FIRST_TOWN = 1000
_BATCH = 32  # calls between two readings of the clock, which take time too
# Other programs barely move processor time, but on Windows it ticks too coarsely.
ONE_THREAD_CLOCK = time.perf_counter if sys.platform == "win32" else time.process_time

Figures = dict[str, float | None]  # None where this system has no gauge


def peak_memory_mb() -> float | None:
    # On Linux, ru_maxrss starts from the parent's size, but this figure starts afresh.
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return _sum_mb(["/proc/self/status"], "VmHWM")


def pss_mb(processes: Iterable[object] = ("self",)) -> float | None:
    """Proportional set size: a page that several processes share counts once among them."""
    return _sum_mb([f"/proc/{each}/smaps_rollup" for each in processes], "Pss")


def _sum_mb(paths: Sequence[str], key: str) -> float | None:
    with suppress(OSError, IndexError):
        texts = [Path(path).read_text(encoding="utf-8") for path in paths]
        return sum(int(text.split(f"\n{key}:")[1].split()[0]) for text in texts) * 1024 / 1e6
    return None


def _seconds(call: Callable[[], object]) -> float:
    started_s = time.perf_counter()
    call()
    return time.perf_counter() - started_s


def random_actions(space: Any) -> "itertools.cycle[Any]":
    """Drawn ahead, since `sample` takes a good part of a step's time."""
    space.seed(0)
    return itertools.cycle([space.sample() for _ in range(256)])


def env_step(**options: Any) -> Callable[[], None]:
    """A step as a user takes it: through `gym.make` and its wrappers, with resets."""
    import gymnasium as gym

    env = gym.make(PAPER, **options)
    env.reset(seed=0)
    actions = random_actions(env.action_space)

    def step() -> None:
        if env.step(next(actions))[3]:
            env.reset()

    return step


def _seconds_a_call(call: Callable[[], object], for_s: float) -> float:
    """The median of short batches, which a burst of other work does not move."""
    call()  # may compile, or fill caches
    ends_s = [ONE_THREAD_CLOCK()]
    while ends_s[-1] - ends_s[0] < for_s:
        for _ in range(_BATCH):
            call()
        ends_s.append(ONE_THREAD_CLOCK())
    return statistics.median(end - start for start, end in itertools.pairwise(ends_s)) / _BATCH


def episode(counts: Sequence[int], scenario: Mapping[str, Any] | None = None) -> Figures:
    """The time from the import to the last step, and the peak memory after each count of steps."""
    started_s = time.perf_counter()
    import gymnasium as gym

    from uav_corridor_env import Scenario

    network = Scenario.from_dict(scenario) if scenario else None
    env = gym.make(PAPER, scenario=network, budget=max(counts))
    env.reset(seed=0)
    figures: Figures = {}
    for step in range(1, max(counts) + 1):
        env.step(env.action_space.sample())
        if step in counts:
            figures[f"peak_mb {step}"] = peak_memory_mb()
    return {"seconds": time.perf_counter() - started_s, **figures}


def paper_step(for_s: float) -> Figures:
    return {"step_s": _seconds_a_call(env_step(), for_s)}


def new_towns(count: int, for_s: float) -> Figures:
    """Steps go through all towns in turn, so that none stays in the processor's cache."""
    import gymnasium as gym

    from uav_corridor_env.towns import town

    drawing = gym.make(TOWN, towns=count)
    drawing.reset(seed=0, options={"town": 0})  # compiles
    build_s = sum(_seconds(partial(town, FIRST_TOWN + count + i)) for i in range(count))
    envs = [gym.make(TOWN, budget=10**9) for _ in range(count)]
    first_reset_s = sum(
        _seconds(partial(env.reset, seed=0, options={"town": FIRST_TOWN + i}))
        for i, env in enumerate(envs)
    )
    turns, actions = itertools.cycle(range(count)), random_actions(drawing.action_space)
    step_s = _seconds_a_call(lambda: envs[next(turns)].step(next(actions)), for_s)
    envs.clear()  # or a reset would find its town in another environment
    return {
        "build_s": build_s / count,
        "first_reset_s": first_reset_s / count,
        "step_s": step_s,
        "reset_s": _seconds_a_call(drawing.reset, for_s / 4),
    }


def towns_in_workers(count: int, workers: int) -> Figures:
    """Each worker of a `SubprocVecEnv` visits every town, from a start of its own."""
    import gymnasium as gym
    from stable_baselines3.common.vec_env import SubprocVecEnv

    with closing(SubprocVecEnv([partial(gym.make, TOWN, towns=count)] * workers)) as envs:
        processes = [each.pid for each in envs.processes]

        def memory_after(visits: Iterable[int]) -> float | None:
            for i in visits:
                towns = [(i + worker * count // workers) % count for worker in range(workers)]
                envs.set_options([{"town": FIRST_TOWN + town} for town in towns])
                envs.reset()
            return pss_mb(processes)

        first_mb, all_mb = memory_after([0]), memory_after(range(1, count))
    files = Path(os.environ["XDG_CACHE_HOME"], "uav-corridor").rglob("*")
    disk_mb = sum(path.stat().st_size for path in files if path.is_file()) / 1e6
    return {"first_mb": first_mb, "all_mb": all_mb, "disk_mb": disk_mb}


def ppo(towns: int, first_s: float, rollout: int) -> Figures:
    """With no `towns`, on the paper's network. The steady rate is that of two whole updates."""
    import gymnasium as gym
    import torch
    from stable_baselines3 import PPO

    class Timed(gym.Wrapper[Any, Any, Any, Any]):
        spent_s = 0.0

        def timed(self, call: Callable[[], Any]) -> Any:
            started_s = time.perf_counter()
            result = call()
            self.spent_s += time.perf_counter() - started_s
            return result

        def step(self, action: Any) -> Any:
            return self.timed(lambda: self.env.step(action))

        def reset(self, **options: Any) -> Any:
            return self.timed(lambda: self.env.reset(**options))

    torch.set_num_threads(1)
    env = Timed(gym.make(TOWN, towns=towns) if towns else gym.make(PAPER))
    env.reset(seed=0, options={"town": 0} if towns else None)  # compiles
    env.step(env.action_space.sample())
    model = PPO("MlpPolicy", env, n_steps=rollout, seed=0, device="cpu")
    figures: Figures = {}
    if towns:
        figures["before_mb"], end_s = pss_mb(), time.perf_counter() + first_s
        seconds = _seconds(lambda: model.learn(10**9, lambda *_: time.perf_counter() < end_s))
        figures["first_per_s"] = model.num_timesteps / seconds
        for i in range(towns):
            env.reset(options={"town": FIRST_TOWN + i})
    env.spent_s = 0.0
    seconds = _seconds(lambda: model.learn(2 * rollout))
    figures |= {"steady_per_s": model.num_timesteps / seconds, "share": env.spent_s / seconds}
    figures["after_mb"] = pss_mb()
    env.close()
    return figures | {"closed_mb": pss_mb()}


def report(scenario: Mapping[str, Any], tilt_deg: list[float], power_dbm: list[float]) -> Figures:
    from uav_corridor_benchmarks import Task, evaluate
    from uav_corridor_env import Configuration, Scenario

    task = Task("plan", scenario=Scenario.from_dict(scenario), objective="log-rate", uav_weight=0.2)
    with tempfile.TemporaryDirectory() as out:
        started_s = time.process_time()
        seconds = _seconds(lambda: evaluate(Configuration(tilt_deg, power_dbm), task, out))
    processor_s = time.process_time() - started_s
    return {"seconds": seconds, "processor_s": processor_s, "peak_mb": peak_memory_mb()}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(json.dumps(globals()[sys.argv[1]](**json.load(sys.stdin))))

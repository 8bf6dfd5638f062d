"""Training with Stable-Baselines3: frames a second, the environment's share, and towns' memory."""

import importlib.util

from uav_corridor_benchmarks.studies.speed import workloads
from uav_corridor_benchmarks.studies.speed.comparison import Comparison
from uav_corridor_benchmarks.studies.speed.figures import Section
from uav_corridor_benchmarks.studies.speed.fresh_process import Version

_TITLE = "Training with PPO"


def measure(quick: bool, other: Version | None = None) -> Section:
    if importlib.util.find_spec("stable_baselines3") is None:
        cure = 'Stable-Baselines3 is not installed. In the checkout, run `pip install ".[rl]"`.'
        return Section(_TITLE, "Stable-Baselines3 is an optional extra.", left_out=[cure])
    towns, first_s, rollout = (4, 1, 128) if quick else (256, 60, 2048)
    shared_towns, workers = (4, 2) if quick else (32, 4)
    both = Comparison(other)

    found = both.take_turns(
        1,
        lambda each: each.run_without_towns(
            workloads.ppo, towns=towns, first_s=first_s, rollout=rollout
        ),
    )
    for each in found:
        each["first_share"] = each["first_per_s"] / each["steady_per_s"]
    both.add(f"towns, the first {first_s} s", "frames/s", found, "first_per_s")
    both.add("towns, steady", "frames/s", found, "steady_per_s")
    both.add(f"towns, the first {first_s} s / steady", "%", found, "first_share", 100)
    both.add("towns, the environment's share", "%", found, "share", 100)
    both.add("the process, before training", "MB", found[:1], "before_mb")
    both.add(f"the process, after {towns} towns", "MB", found, "after_mb")
    both.add("the process, after `close()`", "MB", found, "closed_mb")

    found = Comparison(None).take_turns(
        1, lambda each: each.run(workloads.ppo, towns=0, first_s=0, rollout=rollout)
    )
    both.add("the paper's network", "frames/s", found, "steady_per_s")
    both.add("the paper's network, the environment's share", "%", found, "share", 100)

    found = both.take_turns(
        1,
        lambda each: each.run_without_towns(
            workloads.towns_in_workers, count=shared_towns, workers=workers
        ),
    )
    both.add(f"{workers} workers, after one town each", "MB", found, "first_mb")
    both.add(f"{workers} workers, after {shared_towns} towns each", "MB", found, "all_mb")
    both.add(f"{shared_towns} towns in the cache folder", "MB", found[:1], "disk_mb")
    return both.section(
        _TITLE,
        f'Stable-Baselines3\'s `PPO("MlpPolicy", env)` with rollouts of {rollout:,} steps, on one '
        "thread, by the wall clock, in a new process with the kernel compiled and no town cached. "
        f"The steady rate is that of two rollouts and their updates, once all {towns} towns are "
        "built. The environment's share is its steps and resets. The workers are those of a "
        "`SubprocVecEnv`, and each visits every town. Memory is the sum of proportional set sizes "
        "(PSS), which leaves out the system's one copy of the cache folder.",
    )

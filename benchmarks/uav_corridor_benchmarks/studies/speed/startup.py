"""How long a user waits for the first step, and for help."""

import shutil
import time

from uav_corridor_benchmarks.studies.speed import workloads
from uav_corridor_benchmarks.studies.speed.comparison import Comparison
from uav_corridor_benchmarks.studies.speed.figures import Figure, Section
from uav_corridor_benchmarks.studies.speed.fresh_process import Version, empty_cache, run_python


def _help_s() -> float:
    started_s = time.perf_counter()
    run_python("-m", "uav_corridor_benchmarks", "--help")
    return time.perf_counter() - started_s


def _cold(version: Version) -> workloads.Figures:
    run_python("-c", "import uav_corridor_env", variables=version.variables)  # as pip's bytecode
    with empty_cache("NUMBA_CACHE_DIR") as kernels, empty_cache() as others:
        figures = version.run(workloads.episode, kernels | others, counts=[1])
        if own := version.variables.get("NUMBA_CACHE_DIR"):  # or it would compile once more
            shutil.copytree(kernels["NUMBA_CACHE_DIR"], own, dirs_exist_ok=True)
    version.run(workloads.episode, counts=[1])  # so that its own cache is warm
    return figures


def measure(quick: bool, other: Version | None = None) -> Section:
    rounds, both = 1 if quick else 3, Comparison(other)
    both.add("import to first step, cold cache", "s", both.take_turns(1, _cold), "seconds")
    warm = both.take_turns(rounds, lambda version: version.run(workloads.episode, counts=[1]))
    both.add("import to first step, warm cache", "s", warm, "seconds")
    both.figures.append(Figure("`uav-corridor --help`", "s", [_help_s() for _ in range(rounds)]))
    return both.section(
        "Start-up",
        "Each round is a new process, timed by the wall clock. With a cold cache, Numba compiles "
        "the kernel, which happens once after an install. The time of `--help` includes Python's "
        "own start.",
    )

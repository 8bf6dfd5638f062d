"""How long a user waits for the first step, and for help."""

import tempfile
import time

from uav_corridor_benchmarks.studies.speed.figures import Figure, Section
from uav_corridor_benchmarks.studies.speed.fresh_process import run_python, step_afresh


def _help_s() -> float:
    started_s = time.perf_counter()
    run_python("-m", "uav_corridor_benchmarks", "--help")
    return time.perf_counter() - started_s


def measure(quick: bool) -> Section:
    rounds = 1 if quick else 7
    with tempfile.TemporaryDirectory() as folder:
        cache = {"NUMBA_CACHE_DIR": folder}
        cold_s, *warm_s = (
            step_afresh([1], variables=cache)[0].since_import_s for _ in range(1 + rounds)
        )
    return Section(
        "Start-up",
        "Each round is a new process, timed by the wall clock. "
        "With a cold cache, Numba compiles the kernel, which happens "
        "once after an install. The time of `--help` includes Python's own start.",
        [
            Figure("import to first step, cold cache", "s", cold_s),
            Figure("import to first step, warm cache", "s", warm_s),
            Figure("`uav-corridor --help`", "s", [_help_s() for _ in range(rounds)]),
        ],
    )

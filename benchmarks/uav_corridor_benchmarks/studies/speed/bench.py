"""What a first `bench` on a fresh suite costs."""

import tempfile
import time

from uav_corridor_benchmarks.studies.speed.figures import Figure, Section
from uav_corridor_benchmarks.studies.speed.fresh_process import empty_cache, run_python

_SUITE = "fresh:speed"
_OPTIONS = ["--agents", "flip", "--budget", "20", "--seeds", "1"]


def _bench_s(task: str, variables: dict[str, str]) -> float:
    with tempfile.TemporaryDirectory() as out:
        words = ["bench", "--task", task, *_OPTIONS, "--out", out]
        started_s = time.perf_counter()
        run_python("-m", "uav_corridor_benchmarks", *words, variables=variables)
        return time.perf_counter() - started_s


def measure(quick: bool) -> Section:
    task = f"{_SUITE}:00" if quick else _SUITE
    with empty_cache() as variables:
        _bench_s("fresh:warm-up:01", variables)  # so that nothing is left to compile
        seconds = _bench_s(task, variables)
    return Section(
        "A benchmark on a fresh suite",
        f"`uav-corridor bench --task {task} {' '.join(_OPTIONS)}` by the wall clock, on all cores, "
        "with the kernels compiled and no task cached. It builds each task, searches for its "
        "scale, runs the agent, scores it and writes the report.",
        [Figure("the whole command", "s", seconds)],
    )

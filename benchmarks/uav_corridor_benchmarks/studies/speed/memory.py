"""Peak memory against the number of steps."""

from uav_corridor_benchmarks.studies.speed.figures import Figure, Section
from uav_corridor_benchmarks.studies.speed.fresh_process import NO_MEMORY_GAUGE, THIS
from uav_corridor_benchmarks.studies.speed.workloads import episode


def measure(quick: bool) -> Section:
    counts = (100, 3000) if quick else (100, 1000, 10_000, 100_000)
    THIS.run(episode, counts=[1])  # so that the measured process has nothing to compile
    found = THIS.run(episode, counts=counts)
    figures = [
        Figure(f"after {count:,} steps", "MB", peak_mb)
        for count in counts
        if (peak_mb := found[f"peak_mb {count}"])
    ]
    return Section(
        "Memory against the number of steps",
        "The peak resident size of a new process, during one long episode on the paper's network.",
        figures,
        [] if figures else [NO_MEMORY_GAUGE],
    )

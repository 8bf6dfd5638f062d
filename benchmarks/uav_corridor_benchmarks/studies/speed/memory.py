"""Peak memory against the number of steps."""

from uav_corridor_benchmarks.studies.speed.figures import Figure, Section
from uav_corridor_benchmarks.studies.speed.fresh_process import NO_MEMORY_GAUGE, step_afresh


def measure(quick: bool) -> Section:
    counts = (100, 3000) if quick else (100, 1000, 10_000, 100_000)
    step_afresh([1])  # so that the measured process has nothing to compile
    figures = [
        Figure(f"after {count:,} steps", "MB", reading.peak_memory_mb)
        for count, reading in zip(counts, step_afresh(counts), strict=True)
        if reading.peak_memory_mb
    ]
    return Section(
        "Memory against the number of steps",
        "The peak resident size of a new process, during one long episode on the paper's network.",
        figures,
        [] if figures else [NO_MEMORY_GAUGE],
    )

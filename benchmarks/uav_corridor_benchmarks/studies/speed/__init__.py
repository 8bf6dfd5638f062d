"""The speed and memory benchmark behind `uav-corridor speed`. Each part is a module."""

import importlib

from uav_corridor_benchmarks.studies.speed.figures import Section

# A part is imported only when it is measured. Those that load torch come after the others.
PARTS = {
    "vector": "the vector environment on one and on all threads",
    "towns": "the town environment: threads, resets and the pool's memory",
    "scaling": "time and peak memory against cells and users",
    "memory": "peak memory against the number of steps",
    "startup": "import to first step, and --help",
    "planning": "a plan on 381 cells, with two requirements and with all",
    "fit": "fitting the model to 100,000 readings of 507 cells",
    "step": "a whole env.step against the NumPy model",
    "maps": "a step on a city's gain maps against a statistical one, and against Sionna RT",
    "sionna": "a whole env.step against Sionna's path-loss step",
    "agents": "each agent's own time for a run",
}


def measure(part: str, quick: bool = False) -> Section:
    """Measure one of `PARTS`. A quick measurement is short and rough."""
    section: Section = importlib.import_module(f"{__name__}.{part}").measure(quick)
    return section

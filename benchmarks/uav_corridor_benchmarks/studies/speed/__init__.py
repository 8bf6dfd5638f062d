"""The speed and memory benchmark behind `uav-corridor speed`. Each part is a module."""

import importlib
from typing import TYPE_CHECKING

from uav_corridor_benchmarks.studies.speed.figures import Section

if TYPE_CHECKING:
    from uav_corridor_benchmarks.studies.speed.fresh_process import Version

# A part is imported only when it is measured. Those that load torch come after those that
# time threads in this process.
PARTS = {
    "startup": "import to first step, and --help",
    "vector": "the vector environment on one and on all threads",
    "towns": "the town environment: a new town, a step, a reset and threads",
    "ppo": "Stable-Baselines3's PPO: frames a second, and the memory of towns",
    "report": "the report of a plan for 434 cells",
    "bench": "a whole bench of one cheap agent on a fresh suite",
    "scaling": "time and peak memory against cells and users",
    "memory": "peak memory against the number of steps",
    "step": "a whole env.step against the NumPy model",
    "sionna": "a whole env.step against Sionna's path-loss step",
    "maps": "a step on a city's gain maps against a statistical one, and against Sionna RT",
    "planning": "a plan on 381 cells, with two requirements and with all",
    "fit": "fitting the model to 100,000 readings of 507 cells",
    "agents": "each agent's own time for a run",
}
COMPARED = ("startup", "towns", "ppo", "report", "step")  # also with another version


def measure(part: str, quick: bool = False, other: "Version | None" = None) -> Section:
    """Measure one of `PARTS`. A quick measurement is short and rough. A failure is a result."""
    try:
        module = importlib.import_module(f"{__name__}.{part}")
        section: Section = module.measure(quick, *[other] * (part in COMPARED))
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        return Section(f"The part `{part}`", "It failed.", left_out=[cause], failed=True)
    return section

"""The suite `classic`: the paper's network, and eight variations."""

from dataclasses import replace

from uav_corridor_benchmarks.tasks.task import Task, released
from uav_corridor_env import Antenna, Corridor, Ground, Layout, Scenario
from uav_corridor_env.scenario import PAPER_CORRIDORS
from uav_corridor_env.towns import irregular_town


def _square(half_side_m: float) -> tuple[Corridor, ...]:
    """The paper's four corridors around a square of another size."""
    along = (-half_side_m - 150, half_side_m + 150)
    low, high = ((side - 20, side + 20) for side in (-half_side_m, half_side_m))
    return (
        Corridor(x_m=low, y_m=along, height_m=150),
        Corridor(x_m=along, y_m=low, height_m=120),
        Corridor(x_m=along, y_m=high, height_m=120),
        Corridor(x_m=high, y_m=along, height_m=150),
    )


_LOW_CORRIDORS = tuple(
    replace(corridor, height_m=height_m)
    for corridor, height_m in zip(PAPER_CORRIDORS, (60, 40, 40, 60), strict=True)
)

_FIRST_VERSIONS = (
    Task("paper", description="the paper's 57 cells and four corridors, λ = 0.5"),
    Task("paper-ground", uav_weight=0, description="the same for ground users alone, λ = 0"),
    Task("paper-uav", uav_weight=1, description="the same for UAVs alone, λ = 1"),
    Task("log-rate", objective="log-rate", description="the paper's network, for fair rates"),
    Task(
        "indoor-array",
        scenario=Scenario(antenna=Antenna(elements=10), ground=Ground(indoor_share=0.8)),
        description="80% of ground users indoors, and 10-element arrays with side lobes",
    ),
    Task(
        "low-corridors",
        scenario=Scenario(corridors=_LOW_CORRIDORS),
        description="corridors at 40 m and 60 m, where line of sight is not certain",
    ),
    Task(
        "irregular",
        scenario=irregular_town(),
        description="a made-up town of 39 cells, 6 of them fixed, with two bent routes",
    ),
    Task(
        "small",
        scenario=Scenario(layout=Layout(rings=1), corridors=_square(330)),
        description="21 cells, for quick trials",
    ),
    Task(
        "large",
        scenario=Scenario(layout=Layout(rings=4), corridors=PAPER_CORRIDORS + _square(1400)),
        description="183 cells and eight corridors, for scale",
    ),
)
TASKS = {task.name: released(1, task) for task in _FIRST_VERSIONS}


PAPER_GAIN_DB = {"uav": 23.4, "gue": 1.3}  # in mean SINR, as the paper reports them for `paper`

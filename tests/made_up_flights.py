"""A small network of three sites, and flights through truths that differ from its records."""

from dataclasses import replace

from uav_corridor_env import Antenna, Cell, Ground, Layout, Route, Scenario
from uav_corridor_env.scenario.observations import Observation
from uav_corridor_env.simulation.flying import fly

_SITES = ("A", -300, -150), ("B", 300, -150), ("C", 0, 350)
_RING_M = (-600, -450), (600, -450), (600, 650), (-600, 650), (-600, 50), (550, 50)
RECORDS = Scenario(
    layout=Layout(
        cells=tuple(
            Cell(site=s, name=f"{s}{k}", x_m=x, y_m=y, height_m=25, azimuth_deg=30 + 120 * k)
            for s, x, y in _SITES
            for k in range(3)
        )
    ),
    antenna=Antenna(elements=10),
    ground=Ground(users_per_sector=0),
    corridors=(Route(waypoints_m=tuple((*each, 80) for each in _RING_M)),),
)


def with_cells(scenario, **changes):
    """`changes` maps a cell's name to its new keys."""
    cells = tuple(replace(cell, **changes.get(cell.name, {})) for cell in scenario.cells)
    return replace(scenario, layout=replace(scenario.layout, cells=cells))


def flown(truth, plan=None, seed=0):
    plan = plan or truth.baseline
    return Observation(plan, fly(truth, plan, seed)[0], None)

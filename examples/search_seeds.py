"""Does `search` depend on its seed? Ten seeds on five networks, with requirements near the edge.

Prints (visits, changes) for each seed, with a ! where the requirements were missed.
"""

import sys
import warnings
from dataclasses import replace
from pathlib import Path

from uav_corridor_benchmarks import Task, get_task, search, verdict
from uav_corridor_env import Limits, Requirements, Scenario

LIMITS = Limits(tilt_deg=(-20, 20), tilt_step_deg=1, power_step_db=1, power_change_db=(-3, 0))
ALL = Requirements(
    max_uav_outage=0.02,
    max_ground_rate_loss=0.05,
    max_stretch_outage=0.2,
    height_margin_m=10,
    max_cell_rate_loss=0.5,
)
CITY = replace(ALL, max_cell_rate_loss=0.7)
TWO = Requirements(max_uav_outage=0.01, max_ground_rate_loss=0.03)
TWO_TILTS = replace(LIMITS, remote_downtilt_deg=(0, 10), max_changed_cells=10)
NETWORKS = {
    "city": (Scenario.load(Path(__file__).with_name("city") / "city.toml"), TWO_TILTS, CITY),
    "irregular": (get_task("irregular").scenario, LIMITS, TWO),
    "town-0": (get_task("town-0").scenario, LIMITS, TWO),
    "town-3": (get_task("town-3").records, TWO_TILTS, ALL),
    "munich-a": (get_task("munich-a").scenario, LIMITS, TWO),
}

warnings.simplefilter("ignore")
for name in sys.argv[1:] or NETWORKS:
    network, limits, required = NETWORKS[name]
    scenario = replace(network, limits=limits, requirements=required)
    task = Task(name, scenario=scenario, objective="log-rate", uav_weight=0.2)
    print(f"{name:10}", end="")
    for seed in range(10):
        found = verdict(search(task, seed=seed), task)
        mark = "" if found.requirements_met else "!"
        print(f" ({found.visits or 0}, {found.changed_cells}){mark}", end="", flush=True)
    print()

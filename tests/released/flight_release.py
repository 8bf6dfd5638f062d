"""What the release with flights and fresh suites added. Paths start in `stored_flights/`.

`python -m tests.released.flight_release` wrote that folder, apart from its scenarios. Run again, it
only adds new names, arguments, flags and options to interface.json, and fails if one was lost.
"""

import json
import os
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np

from tests.released import observations as seen
from tests.released import operator_release, write_stored
from tests.released.comparing import assert_flags_and_options_stay, assert_same_calls_work
from uav_corridor_benchmarks import Task, as_function, get_task, town_task
from uav_corridor_benchmarks.harness.plugins import BUILT_IN
from uav_corridor_env import Antenna, Configuration, Uncertainty

STORED = Path(__file__).with_name("stored_flights")
EVALUATE = "evaluate --scenario scenarios/records.toml --config work_order/config.csv"
FLY = "fly --scenario scenarios/records.toml --config work_order/config.csv --seed 3"
SEARCHES = {
    "search": "search --scenario scenarios/measured.toml --effort 0.02",
    "visit": "search --scenario scenarios/visit.toml --effort 0.02",  # which has `fewer_visits`
}
BENCH = "bench --task fresh:released:01 --agents flip --budget 3 --seeds 1 --out campaign"
# What the manual, an example or a Gymnasium spec has named.
PATHS = (
    "uav_corridor_env.town_env:UAVCorridorTownEnv",
    "uav_corridor_env.town_vector_env:UAVCorridorTownVectorEnv",
    "uav_corridor_env.towns:town",
    "uav_corridor_benchmarks.planner.report.coverage:draw_coverage",
    "uav_corridor_benchmarks.planner.report.survey:corridor_profiles",
)


def function_and_menu():
    f = as_function(Task("records", scenario=seen.scenario("records")), seed=2)
    menu, x = f.problem.menu(), np.linspace(0, 1, f.problem.dim)
    return seen.plain(
        {
            "values": f(np.array([x, x**2])),
            "score": f.score(x),
            "evaluations": f.evaluations,
            "settings": menu.settings,
            "plan": menu.to_configuration(np.array(menu.sizes) - 1),
            "menu": seen.interface(type(menu))["members"],
        }
    )


def numbers():
    family = {"sites": 4, "carrier_ghz": 3.5, "antenna": Antenna(elements=6)}
    return {
        "scenarios": {name: seen.scenario_contents(name) for name in ("records", "measured")},
        "draws": seen.draws(seen.scenario("records")),
        "function": function_and_menu(),
        "family": town_task(7, uncertainty=Uncertainty(tilt_error_deg=3), **family).name,
        "records": [
            {**each, "run": each["run"] | {"scenario": {}}} for each in seen.records("campaign")
        ],
    }


def fresh_digests():
    """Of the contents of a town under each limit, and of every city. All 24 would take long."""
    names = (f"fresh:released:{index:02}" for index in (0, 1, 2, *range(18, 24)))
    return {name: replace(get_task(name)).version for name in names}


def write_files():
    scenario = seen.scenario("records")
    tilt_deg, power_dbm = scenario.baseline.tilt_deg.copy(), scenario.baseline.power_dbm.copy()
    tilt_deg[[0, 5]], power_dbm[7] = (10, -3), 44  # a visit, a remote tilt and a power
    Configuration(tilt_deg, power_dbm).save("work_order/config.csv", scenario)
    seen.command(f"{EVALUATE} --out work_order", statuses=(0, 3))
    searches = (f"{line} --out {folder}" for folder, line in SEARCHES.items())
    for line in (f"{FLY} --out flight", *searches, BENCH):
        seen.command(line, statuses=(0, 3))
    write_stored.trim()
    shutil.rmtree("campaign/tables")
    for path in Path().glob("*/plan.geojson"):
        path.unlink()
    write_stored.write_json("numbers.json", numbers() | {"fresh": fresh_digests()})


def write_interface():
    if Path("interface.json").exists():
        stored = json.loads(Path("interface.json").read_text())
        assert_flags_and_options_stay(stored)
        for path, released in stored["names"].items():
            assert_same_calls_work(path, released)
    commands = re.findall(r"^ {4}(\S+)", seen.command("--help"), re.MULTILINE)
    now = write_stored.interface([target for target, _ in BUILT_IN.values()], commands)
    now["names"] |= {path: seen.interface(seen.imported(path)) for path in PATHS}
    before = json.loads((operator_release.STORED / "interface.json").read_text())
    for part in ("names", "agent_options", "flags"):
        now[part] = {key: each for key, each in now[part].items() if each != before[part].get(key)}
    write_stored.write_json("interface.json", now)


if __name__ == "__main__":
    os.chdir(STORED)
    if not Path("numbers.json").exists():
        write_files()
    write_interface()

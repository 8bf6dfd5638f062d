"""The operator release's plans, verdicts and runs. Paths start in `stored_operator/`.

`python -m tests.released.operator_plans` wrote plans.json, `work_order` and `agents` on 0ac54ce.
"""

import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import gymnasium as gym
import numpy as np

from tests.released import observations as seen
from tests.released import write_stored
from tests.released.operator_release import STORED
from uav_corridor_agents import Problem
from uav_corridor_benchmarks import get_suite
from uav_corridor_env import Configuration

AGENTS = "coordinate,policy,sparse-bo,twin[effort=0.01],twin-bo[effort=0.05],vanilla-bo"
BENCH = f"bench --task town-2 --agents {AGENTS} --budget 4 --seeds 1 --out agents"
EVALUATE = "evaluate --scenario scenarios/export.toml --config work_order/config.csv"
# What the manual, an example or a Gymnasium spec has named.
PATHS = (
    "uav_corridor_env.env:UAVCorridorEnv",
    "uav_corridor_env.vector_env:UAVCorridorVectorEnv",
    "uav_corridor_env.town_env:UAVCorridorTownEnv",
    "uav_corridor_env.town_vector_env:UAVCorridorTownVectorEnv",
    "uav_corridor_env.files.gain_maps:GainMaps",
    "uav_corridor_env.towns:traced_city",
    "uav_corridor_benchmarks.planning.report.coverage:draw_coverage",
    "uav_corridor_benchmarks.planning.report.survey:corridor_profiles",
)


def legal_plans():
    scenario = seen.scenario("export")
    problem = Problem.of(scenario, budget=1, seed=0)
    vector = np.linspace(0, 1, problem.dim) ** 2
    plans = problem.to_configuration(vector), problem.nearest_legal(seen.uneven(scenario))
    return seen.plain(plans)


def town_vector_rewards():
    env = gym.make_vec("UAVCorridorTown-v0", 2, towns=2, threads=1)
    env.reset(seed=5)
    actions = np.linspace(-1, 1, np.prod(env.action_space.shape), dtype=np.float32)
    return seen.plain([env.step(sign * actions.reshape(2, -1))[1] for sign in (1, -1)])


def numbers():
    verdict = json.loads(seen.command(f"{EVALUATE} --json"))
    return {
        "paths": {path: seen.interface(seen.imported(path)) for path in PATHS},
        "tasks": {
            task.name: replace(task).version  # the digest of its contents, maps included
            for task in get_suite("operator")
        },
        "legal_plans": legal_plans(),
        "verdict": {key: value for key, value in verdict.items() if not isinstance(value, str)},
        "town_vector_rewards": town_vector_rewards(),
        "records": [
            {**each, "run": each["run"] | {"scenario": {}}} for each in seen.records("agents")
        ],
    }


def write():
    os.chdir(STORED)
    assert not Path("plans.json").exists(), "the release's files are already there"
    scenario = seen.scenario("export")
    tilt_deg, power_dbm = scenario.baseline.tilt_deg.copy(), scenario.baseline.power_dbm.copy()
    tilt_deg[[3, 18, 7]], power_dbm[18] = (11, 12, -10), power_dbm[18] - 1
    Configuration(tilt_deg, power_dbm).save("work_order/config.csv", scenario)
    seen.command(f"{EVALUATE} --out work_order")
    seen.command(BENCH)
    shutil.rmtree("agents/figures")
    for name in (
        "agents/report.html",
        "agents/report.md",
        "agents/.lock",
        "work_order/report.html",
    ):
        Path(name).unlink(missing_ok=True)
    write_stored.write_json("plans.json", numbers())


if __name__ == "__main__":
    write()

"""The compiled rate objectives against their definition in NumPy."""

import numpy as np
import pytest

from tests.env.made_up_maps import on_maps
from uav_corridor_env import Ground, Layout, Radio, Scenario, Simulator, UAVCorridorEnv
from uav_corridor_env.simulation.objectives import Objective

SCENARIOS = {
    "paper": (Scenario(), 0.3),
    "weak": (Scenario(radio=Radio(min_power_dbm=-30, max_power_dbm=-20, bandwidth_mhz=400)), 0.5),
    "no UAVs": (Scenario(layout=Layout(rings=1), corridors=()), 0),
    "no ground users": (Scenario(ground=Ground(users_per_sector=0)), 1),
    "maps": (on_maps(), 0.2),
}


@pytest.mark.parametrize("objective", ["log-rate", "capacity"])
@pytest.mark.parametrize("name", SCENARIOS)
def test_a_step_has_the_objective_of_its_users(name, objective):
    scenario, weight = SCENARIOS[name]
    options = {"objective": objective, "uav_weight": weight, "drops_per_step": 3}
    env, simulator = (
        UAVCorridorEnv(scenario=scenario, action_mode="joint", **options),
        Simulator(scenario),
    )
    env.reset(seed=5)
    env.action_space.seed(0)
    for step in range(3):
        _, value, _, _, info = env.step(env.action_space.sample())
        sample = simulator.sample(env.configuration, 5, 3, 3 * step)
        slack = 1e-6 if objective == "log-rate" else 0  # which may be near zero
        assert value == pytest.approx(Objective(objective, weight)(sample), rel=1e-6, abs=slack)
        if scenario.n_uavs:
            assert info["uav_mean_sinr_db"] == pytest.approx(sample.sinr_db[sample.is_uav].mean())
        assert np.isfinite(value)

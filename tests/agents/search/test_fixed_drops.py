"""The search's incremental values against whole drops of the simulator."""

from dataclasses import replace

import numpy as np
import pytest

from tests.env.made_up_maps import on_maps
from tests.env.pattern_files import mixed_network
from tests.env.simulation.kernel.test_kernel_against_reference import as_built
from uav_corridor_agents.search.fixed_drops import FixedDrops
from uav_corridor_benchmarks.tasks import TASKS
from uav_corridor_env import Configuration, Layout, Radio, Simulator
from uav_corridor_env.simulation.objectives import METRICS, Objective

SMALL = TASKS["small"].scenario
SCENARIOS = {
    "small": replace(SMALL, radio=Radio(bandwidth_mhz=20, fading=False)),
    "array": replace(TASKS["indoor-array"].scenario, layout=Layout(rings=1)),
    "irregular": TASKS["irregular"].scenario,
    "patterns": mixed_network(),
    "maps": on_maps(),
    "one cell": replace(SMALL, layout=Layout(rings=0, azimuths_deg=(60,))),
}
SCENARIOS |= {
    f"{k}, as built": as_built(SCENARIOS[k]) for k in ("array", "irregular", "patterns", "maps")
}
SEED, DROPS = 2**63 + 5, 3


def east_side(sample):
    return float(sample.rate_mbps[sample.x_m > 0].mean() + sample.rss_dbm[sample.is_uav].mean())


def check(scenario, objective):
    rng, simulator = np.random.default_rng(0), Simulator(scenario)
    drops = FixedDrops(scenario, objective, SEED, DROPS)
    for bs in rng.choice(scenario.tunable_bs, 5):
        # Full power at the zenith ties with the site's other cells, at the antenna's floor.
        trials = np.array([rng.uniform((-30, 6), (40, 46)), (90, 46), (-90, 6)])
        if scenario.channel:
            trials[:, 0] = trials[:, 0].clip(-16, 30)
        expected = []
        for trial in trials:
            settings = drops.settings.copy()
            settings[:, bs] = trial
            expected.append(objective(simulator.sample(Configuration(*settings), SEED, DROPS)))
        assert drops.values(bs, trials) == pytest.approx(expected, rel=2e-5, abs=2e-4)
        drops.set_bs(bs, trials[0])
        assert drops.value_at(drops.settings) == pytest.approx(expected[0], rel=2e-5, abs=2e-4)


@pytest.mark.parametrize("objective", [*METRICS, "coverage:3", east_side])
@pytest.mark.parametrize("scenario", SCENARIOS)
def test_a_trial_has_the_simulators_value(scenario, objective):
    check(SCENARIOS[scenario], Objective(objective, 0.3))


@pytest.mark.parametrize("objective", ["mean-sinr", "log-rate"])
@pytest.mark.parametrize("uav_weight", [0, 1])
def test_a_population_without_weight_is_left_out_only_where_it_has_no_effect(objective, uav_weight):
    check(SMALL, Objective(objective, uav_weight))
    check(SCENARIOS["maps"], Objective(objective, uav_weight))


def test_many_bss_can_change_at_once():
    drops = FixedDrops(SMALL, Objective(), SEED, DROPS)
    drops.value_at(drops.settings)
    settings = np.random.default_rng(1).uniform((-30, 6), (40, 46), (SMALL.n_bs, 2)).T
    drops.move_to(settings)
    expected = np.mean(Simulator(SMALL).mean_sinr_db(Configuration(*settings), SEED, DROPS))
    assert drops.value_at(drops.settings) == pytest.approx(expected, abs=2e-4)

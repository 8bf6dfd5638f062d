import math
import statistics
from collections import Counter
from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest

from tests.env.by_hand import AREA_KM2, SCENARIO, db_for, sample_of
from uav_corridor_env import Ground, InputError, Layout, Scenario, Simulator
from uav_corridor_env.simulation.objectives import METRICS, Objective

SMALL = Scenario(layout=Layout(rings=1), ground=Ground(users_per_sector=4))

# Cell 0 has two ground users and a UAV; cells 1 and 2 have one user each.
SHARED = sample_of([db_for(bits) for bits in (3, 6, 1, 1.5, 4)], serving_bs=[0, 0, 1, 0, 2])
SHARED_RATES_MBPS = [20, 40, 20, 10, 80]
SPREAD = sample_of([-10, 0, 25, -4, -6], rss_dbm=[-100, -90, -50, -70, -60])


def test_ground_users_and_uavs_share_a_cells_bandwidth_equally():
    assert SHARED.rate_mbps == pytest.approx(SHARED_RATES_MBPS)


def test_users_of_different_drops_share_nothing():
    sample = sample_of(db_for(1), serving_bs=[[0, 0, 0, 0, 0], [0, 1, 1, 2, 2]])
    assert sample.rate_mbps == pytest.approx([4, 4, 4, 4, 4, 20, 10, 10, 10, 10])


@pytest.mark.parametrize("weight", [0, 0.3, 1])
@pytest.mark.parametrize(
    ("name", "sample", "ground", "uav"),
    [
        ("mean-sinr", SPREAD, 5, -5),
        ("mean-rss", SPREAD, -80, -65),
        ("p5-sinr", SPREAD, -10 + 0.1 * 10, -6 + 0.05 * 2),
        ("coverage", SPREAD, 2 / 3, 1 / 2),
        ("coverage:-7", SPREAD, 2 / 3, 1),
        ("coverage:0", SPREAD, 1 / 3, 0),
        ("capacity", SHARED, 80 / AREA_KM2, 90 / AREA_KM2),
        ("log-rate", SHARED, math.log(20 * 40 * 20) / 3, math.log(10 * 80) / 2),
    ],
)
def test_an_objective_weighs_the_two_populations(name, sample, ground, uav, weight):
    expected = (1 - weight) * ground + weight * uav
    assert Objective(name, weight)(sample) == pytest.approx(expected)


def in_plain_python(name, drop, weight):
    """The definitions of docs/objectives.md, user by user, for one drop of SMALL."""
    load = Counter(drop.serving_bs.tolist())
    area_km2 = 7 * math.sqrt(3) / 2 * 0.5**2
    total = 0
    for is_uav, share in ((False, 1 - weight), (True, weight)):
        users = [user for user, flag in enumerate(drop.is_uav) if flag == is_uav]
        sinrs = [drop.sinr_db[user] for user in users]
        rates = [
            10 * math.log2(1 + 10 ** (drop.sinr_db[user] / 10)) / load[drop.serving_bs[user]]
            for user in users
        ]
        values = {
            "mean-sinr": statistics.fmean(sinrs),
            "mean-rss": statistics.fmean(drop.rss_dbm[user] for user in users),
            "p5-sinr": statistics.quantiles(sinrs, n=20, method="inclusive")[0],
            "coverage": sum(sinr > -5 for sinr in sinrs) / len(users),
            "capacity": sum(rates) / area_km2,
            "log-rate": math.log(statistics.geometric_mean(rates)),
        }
        total += share * values[name]
    return total


@pytest.mark.parametrize("name", METRICS)
def test_the_reward_is_the_objective_averaged_over_the_steps_drops(name):
    options = {"objective": name, "uav_weight": 0.3, "drops_per_step": 3}
    env = gym.make("UAVCorridor-v0", scenario=SMALL, **options).unwrapped
    env.reset(seed=5)
    reward = env.step(env.encode_action(bs=2, tilt_deg=20))[1]
    drops = [Simulator(SMALL).sample(env.configuration, 5, first_drop=i) for i in range(3)]
    expected = statistics.fmean(in_plain_python(name, drop, 0.3) for drop in drops)
    assert reward == pytest.approx(expected, abs=1e-4)


def test_a_function_sees_one_drop_at_a_time_and_is_not_weighted():
    sample = sample_of([[1, 2, 3, 4, 5], [0, 0, 0, 9, 7]])
    worst_uav = Objective(lambda drop: drop.sinr_db[drop.is_uav].min(), uav_weight=0.1)
    assert worst_uav.per_drop(sample).tolist() == [4, 7]
    assert worst_uav(sample) == 5.5


@pytest.mark.parametrize("value", [math.nan, -math.inf, None, "3", np.ones(2)])
def test_a_function_must_give_a_finite_number(value):
    with pytest.raises(InputError, match="return a finite number"):
        Objective(lambda _: value)(SPREAD)


@pytest.mark.parametrize(
    ("written", "name"),
    [
        (" Mean_SINR", "mean-sinr"),
        ("coverage:-5.0", "coverage"),
        ("coverage:+2.50", "coverage:2.5"),
    ],
)
def test_spellings_have_one_name(written, name):
    assert Objective(written).name == name


@pytest.mark.parametrize(
    ("spec", "weight", "message"),
    [
        ("capcity", 0.5, "Did you mean 'capacity'"),
        ("log-rate:3", 0.5, "takes no threshold"),
        ("coverage:high", 0.5, "coverage:-3"),
        ("coverage:nan", 0.5, "coverage:-3"),
        ("mean-sinr", 1.5, "from 0 to 1"),
        ("mean-sinr", math.nan, "from 0 to 1"),
    ],
)
def test_a_bad_objective_is_refused(spec, weight, message):
    with pytest.raises(InputError, match=message):
        Objective(spec, weight)


@pytest.mark.parametrize("name", METRICS)
@pytest.mark.parametrize(
    ("changes", "weight"), [({"corridors": ()}, 0), ({"ground": Ground(users_per_sector=0)}, 1)]
)
def test_an_absent_population_needs_a_weight_of_zero(name, changes, weight):
    scenario = replace(SCENARIO, **changes)
    sample = Simulator(scenario).sample(scenario.baseline, drops=2)
    assert math.isfinite(Objective(name, weight)(sample))
    with pytest.raises(InputError, match=f"set uav_weight to {weight}"):
        Objective(name, 0.5)(sample)

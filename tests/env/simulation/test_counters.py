import threading
import time

import gymnasium as gym
import numpy as np
import pytest

from uav_corridor_benchmarks.tasks import get_task
from uav_corridor_env import InputError
from uav_corridor_env.envs.crew import Crew
from uav_corridor_env.envs.episodes import Episodes, Rules


def by_numpy(sample):
    n, rows = sample.scenario.n_bs, []
    for group in (~sample.is_uav, sample.is_uav):
        cells = sample.serving_bs[group]
        users = np.bincount(cells, minlength=n)
        rows.append(users / sample.drops)
        for each in (sample.sinr_db, sample.rate_mbps):
            rows.append(np.bincount(cells, each[group], n) / np.maximum(users, 1))
    return np.array(rows)


def median_sinr(sample):
    return float(np.median(sample.sinr_db))


@pytest.mark.parametrize("objective", ["mean-sinr", "log-rate", "capacity", median_sinr])
@pytest.mark.parametrize("scenario", [None, "munich-b"])
def test_counters_are_those_of_the_sample_and_change_no_value(scenario, objective):
    if scenario:
        scenario = get_task(scenario).scenario
    rules = Rules(scenario, objective, drops_per_step=3, action_mode="joint")
    counted, plain = Episodes(rules, 2, counters=True), Episodes(rules, 2)
    for actions in np.random.default_rng(0).uniform(-1, 1, (2, 2, rules.action_size)):
        np.testing.assert_equal(counted.step(actions), plain.step(actions))
        np.testing.assert_equal(counted.values, plain.values)
    sample = rules.simulator.sample(counted.configuration(1), 0, 3, first_drop=3)
    np.testing.assert_allclose(counted.counters[1], by_numpy(sample), rtol=1e-5, atol=1e-9)
    expected = counted.values[1], counted.counters[1]
    np.testing.assert_equal(rules.measure(counted.settings[1], 0, 3), expected)


@pytest.mark.parametrize("count", [0, 1, 5, 100])
def test_a_crew_covers_each_entry_once(count):
    seen = []
    Crew(3).share(count, lambda own: seen.extend(range(count)[own]))
    assert sorted(seen) == list(range(count))


def test_helpers_sleep_wake_and_survive_a_bad_action():
    one, many = (gym.make_vec("UAVCorridor-v0", 7, threads=threads) for threads in (1, 3))
    before = set(threading.enumerate())
    np.testing.assert_equal(one.reset(seed=0), many.reset(seed=0))
    for i, actions in enumerate(np.random.default_rng(0).uniform(-1, 1, (200, 7, 3))):
        if i % 50 == 10:
            time.sleep(0.01)
        if i == 100:
            with pytest.raises(InputError, match="NaN"):
                many.step(np.r_[actions[1:], np.full((1, 3), np.nan)])
        np.testing.assert_equal(many.step(actions), one.step(actions))
    helpers = set(threading.enumerate()) - before
    many.close()
    for helper in helpers:
        helper.join(30)
    assert helpers
    assert not any(helper.is_alive() for helper in helpers)

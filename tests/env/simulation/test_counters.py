import numpy as np
import pytest

from uav_corridor_benchmarks.tasks import get_task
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

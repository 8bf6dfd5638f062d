import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

from uav_corridor_env import Configuration, InputError, Layout, Measurement, Scenario
from uav_corridor_env.scenario.observations import CellCounters, Flight

GRID = Scenario(layout=Layout(rings=1))
PLAN = Configuration([-5] * 21, [40] * 21)
COUNTERS = CellCounters(users=np.arange(21) / 7, load=[np.nan] * 21, rate_mbps=np.ones(21))


def flight_of(samples):
    rng, sample = np.random.default_rng(0), np.repeat(np.arange(samples), 8)
    x_m, y_m, height_m, sinr_db = rng.uniform(2, 200, (4, samples))[:, sample]
    bs, rsrp_dbm = rng.integers(-1, 21, len(sample)), rng.integers(-110, -60, len(sample))
    return Flight(
        sample=sample,
        x_m=x_m,
        y_m=y_m,
        height_m=height_m,
        bs=bs,
        rsrp_dbm=rsrp_dbm,
        sinr_db=sinr_db,
    )


def measured(**keys):
    return replace(GRID, measurements=[Measurement(**keys)])


def test_the_contents_survive_json_and_pickles_compactly():
    flight = flight_of(12_500)
    scenario = measured(flight=flight, counters=COUNTERS, config=PLAN)
    text, pickled = json.dumps(scenario.to_dict()), pickle.dumps(scenario)
    assert max(len(text), len(pickled)) < 15 * 100_000
    for copy in (Scenario.from_dict(json.loads(text)), pickle.loads(pickled)):
        assert copy == scenario
        ((config, again, counters),) = copy._observations
        assert config == PLAN
        np.testing.assert_equal(vars(again), vars(flight))
        np.testing.assert_equal(vars(counters), vars(COUNTERS))


def test_equality_follows_the_contents():
    flight = flight_of(3)
    assert "measurements" not in GRID.to_dict()
    assert measured(flight=flight) == measured(flight=flight_of(3), config=GRID.baseline) != GRID
    assert measured(flight=flight) != measured(flight=flight, config=PLAN)
    assert measured(flight=flight) != measured(flight=replace(flight, x_m=flight.x_m + 1e-9))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "nothing to read"),
        ({"flight": 3}, "give the path"),
        ({"counters": COUNTERS, "height_m": 50}, "height_m describes a log"),
        ({"counters": COUNTERS, "config": Scenario().baseline}, "measurement 1: config: .*57 BSs"),
        ({"counters": CellCounters(users=[1], load=[1], rate_mbps=[1])}, "of 1 cells"),
        ({"flight": replace(flight_of(1), bs=[21] * 8)}, "other cells"),
    ],
)
def test_what_does_not_fit_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        measured(**keys)


def test_a_files_measurements_are_counted_from_one(tmp_path):
    (path := tmp_path / "net.toml").write_text('[[measurements]]\nlog = "flight.csv"\n')
    with pytest.raises(InputError, match="measurement 1: unknown key 'log'"):
        Scenario.load(path)

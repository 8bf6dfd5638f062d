import hashlib
import json
from dataclasses import replace

import numpy as np
import pytest

from uav_corridor_env import Configuration, InputError, Simulator
from uav_corridor_env.simulation.objectives import Objective
from uav_corridor_env.towns import town, truth
from uav_corridor_env.towns.operators import town_cells


@pytest.fixture(scope="module")
def small_town():
    return town(1003)


def test_a_town_is_the_same_everywhere(small_town):
    """Its plain form holds the maps' digest and today's settings."""
    text = json.dumps(small_town.to_dict(), sort_keys=True)
    assert hashlib.sha256(text.encode()).hexdigest()[:12] == "450d6dd98b2c"


def test_towns_have_21_to_60_cells(small_town):
    assert {town_cells(number) for number in [*range(1000, 1060), 10**30]} == set(range(21, 61, 3))
    assert town_cells(1003) == small_town.n_bs


@pytest.mark.parametrize("number", [-1, 0.5, "3", True])
def test_only_whole_numbers_name_towns(number):
    with pytest.raises(InputError, match="whole number"):
        town(number)


def test_todays_settings_beat_plain_changes_on_the_ground(small_town):
    simulator, objective = Simulator(replace(small_town, corridors=())), Objective("log-rate", 0)
    tilt_deg, power_dbm = small_town.baseline.tilt_deg, small_town.baseline.power_dbm

    def score(tilt_deg, power_dbm):
        return objective(simulator.sample(Configuration(tilt_deg, power_dbm), drops=200))

    today, full_dbm = score(tilt_deg, power_dbm), np.full(len(tilt_deg), 46)
    assert today > score(np.full(len(tilt_deg), -12), full_dbm) + 0.1
    assert today > score(tilt_deg, full_dbm)
    assert today > max(score((tilt_deg + step).clip(-20, 20), power_dbm) for step in (-1, 1))


def test_the_truth_differs_from_the_records_in_detail_but_not_in_level(small_town):
    """The compiled statistical model is independent of the NumPy one that made the maps."""
    maps = small_town.channel.gain_maps
    evenly = replace(small_town.channel, maps=replace(maps, weight=None), digest="")
    true, even, recorded = (
        Simulator(replace(small_town, channel=channel)).sample(small_town.baseline, drops=100)
        for channel in (small_town.channel, evenly, None)
    )
    for users in (true.is_uav, ~true.is_uav):
        assert even.rss_dbm[users].mean() == pytest.approx(recorded.rss_dbm[users].mean(), abs=1.5)
    load, even_load, recorded_load = (np.bincount(s.serving_bs) for s in (true, even, recorded))
    assert np.abs(load - recorded_load).sum() > 1.5 * np.abs(even_load - recorded_load).sum()


def test_shadowing_decorrelates_over_50_m():
    field = truth._fields(np.random.RandomState(0), (60, 60), 25, 10).reshape(60, 60, -1)
    assert field.std() == pytest.approx(1, abs=0.03)
    for lines in (field, field.swapaxes(0, 1)):
        assert (lines[2:] * lines[:-2]).mean() == pytest.approx(np.exp(-1), abs=0.03)
    assert (field[..., 1:] * field[..., :-1]).mean() == pytest.approx(0, abs=0.03)

import hashlib
import json
from dataclasses import replace

import numpy as np
import pytest

from uav_corridor_env import Antenna, Configuration, InputError, Limits, Simulator, Uncertainty
from uav_corridor_env.scenario.geometry import direction_of
from uav_corridor_env.simulation.objectives import Objective
from uav_corridor_env.towns import town, truth
from uav_corridor_env.towns.family import Family
from uav_corridor_env.towns.operators import town_cells, town_of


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


EXACT = Uncertainty(tilt_error_deg=0, azimuth_error_deg=0, gain_error_db=0, echo_db=(-60, -60))


def _maps(**errors):
    return town(1003, sites=4, uncertainty=replace(EXACT, **errors)).channel.gain_maps


def test_each_error_changes_its_own_part_of_the_same_town():
    exact = _maps()
    offset_db = _maps(gain_error_db=3).gain_db - exact.gain_db
    assert np.ptp(offset_db, axis=(1, 2)).max() <= 0.125
    assert 1.5 < offset_db.mean(axis=(1, 2)).std() < 4.5
    echo_db = _maps(echo_db=(0, 0)).gain_db - exact.gain_db
    assert echo_db.min() == echo_db[..., exact.on_ground].max() == 0
    down, up = echo_db[:, [2, -3]][..., ~exact.on_ground].mean(axis=(0, 2))
    assert down > up + 2  # a beam that points down is mirrored into the sky
    for key in ("tilt_error_deg", "azimuth_error_deg"):
        small, large = (np.abs(_maps(**{key: s}).gain_db - exact.gain_db).mean() for s in (1, 4))
        assert 0 < 1.5 * small < large
    assert set(_maps(hot_spot_share=0).weight[exact.on_ground]) == {1}
    untuned = town(1003, sites=4, uncertainty=replace(EXACT, tuned_for_the_ground=False))
    assert set(untuned.baseline.tilt_deg) == {-12}
    assert untuned.uncertainty is None


def test_the_truth_has_the_familys_carrier_and_antenna():
    def air_db(**family):
        own = town(1003, sites=4, uncertainty=EXACT, **family)
        assert own.n_bs == 12
        return own.channel.gain_maps.gain_db[..., ~own.channel.gain_maps.on_ground]

    other_db = air_db(carrier_ghz=4, antenna=Antenna(elements=10, max_gain_dbi=10))
    np.testing.assert_allclose(other_db - air_db(), 2 - 20 * np.log10(2), atol=0.13)


def test_with_two_kinds_of_tilt_the_truths_brackets_are_those_of_the_records():
    family, limits = Family(sites=4, uncertainty=EXACT), Limits(remote_downtilt_deg=(0, 10))
    own = town_of(family, 1003, limits)
    maps, records = own.channel.gain_maps, replace(own, channel=None)
    for bs, cell in enumerate(own.cells):
        east_m, north_m = maps.x_m - cell.x_m, maps.y_m - cell.y_m
        _, bearing_deg, up_deg = direction_of(east_m, north_m, maps.height_m - cell.height_m)
        off_deg, tilts_deg = bearing_deg - cell.azimuth_deg, maps.tilt_deg[:, None]
        loss_db = records.antenna_gain_dbi(bs, off_deg, up_deg, tilts_deg) - maps.gain_db[bs]
        assert np.ptp(loss_db, axis=0).max() < 0.13  # the same at every tilt


@pytest.mark.parametrize(
    "family", [{"sites": 2}, {"carrier_ghz": 2000}, {"antenna": "big"}, {"uncertainty": 1.5}]
)
def test_a_bad_family_is_named(family):
    with pytest.raises(InputError, match=next(iter(family))):
        town(0, **family)

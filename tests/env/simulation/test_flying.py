from dataclasses import replace

import numpy as np
import pytest

from uav_corridor_env import Area, InputError, Layout, Radio, Route, Scenario, Simulator, Sky
from uav_corridor_env.simulation.flying import fly, track_m
from uav_corridor_env.towns import traced_city

GRID = Scenario(layout=Layout(rings=1), radio=Radio(load=0.5))


def firsts(flight):
    return np.unique(flight.sample, return_index=True)[1]


@pytest.mark.parametrize("mapped", [False, True])
def test_a_flight_sees_what_the_simulator_gives_on_the_centre_line(mapped):
    truth = traced_city("munich") if mapped else GRID
    lines = [Route(waypoints_m=each.waypoints_m, width_m=0) for each in truth.corridors]
    truth = replace(truth, corridors=lines)
    flight, counters = fly(truth, truth.baseline, 1)
    sample = Simulator(truth).sample(truth.baseline, 5, 200)
    lengths = [len(track_m(truth, line)) for line in lines]
    weights = np.repeat(1 / np.array(lengths), lengths)
    flown_db = np.average(flight.sinr_db[firsts(flight)], weights=weights)
    assert flown_db == pytest.approx(sample.sinr_db[sample.is_uav].mean(), abs=0.6)
    best_dbm = np.average(flight.rsrp_dbm[firsts(flight)], weights=weights)
    per_element_db = 10 * np.log10(60 * truth.radio.bandwidth_mhz)
    offset_db = best_dbm + per_element_db - sample.rss_dbm[sample.is_uav].mean()
    assert -5 < offset_db < 5 + 1.5  # the strongest of several noisy readings reads high
    assert counters.users.sum() == pytest.approx(truth.n_users)
    mean_mbps = np.nansum(counters.users * counters.rate_mbps) / truth.n_users
    assert mean_mbps == pytest.approx(sample.rate_mbps.mean(), rel=0.03)


def test_two_flights_differ_by_the_noise_alone():
    one, other = (fly(GRID, GRID.baseline, seed)[0] for seed in (1, 2))
    assert one == fly(GRID, GRID.baseline, 1)[0] != other
    apart_db = one.sinr_db[firsts(one)] - other.sinr_db[firsts(other)]
    assert apart_db.std() == pytest.approx(2**0.5, rel=0.1)
    assert (one.x_m[firsts(one)] - other.x_m[firsts(other)]).std() == pytest.approx(4.24, rel=0.1)
    assert np.bincount(one.sample).max() == 8
    assert (one.rsrp_dbm >= one.rsrp_dbm[firsts(one)][one.sample] - 21).all()


def test_areas_and_the_sky_are_surveyed_within_a_bounded_length():
    corner = Area(outline_m=[(0, 0), (9000, 0), (0, 9000)], height_m=80)
    x_m, y_m, height_m = track_m(GRID, corner).T
    assert 500 < len(x_m) <= 2000
    assert (x_m + y_m < 9000).all()
    assert set(height_m) == {80}
    assert set(track_m(GRID, Sky(height_m=(30, 150)))[:, 2]) == {50, 90, 130}


def test_there_must_be_a_corridor():
    with pytest.raises(InputError, match="no corridor"):
        fly(replace(GRID, corridors=()), GRID.baseline)

from dataclasses import replace

import numpy as np
import pytest

from uav_corridor_env import Antenna, Cell, InputError, Layout, Limits, Radio, Scenario, Simulator
from uav_corridor_env.simulation.drop_count import drop_count_of

CELL = Cell(site="a", x_m=0, y_m=0, height_m=25, azimuth_deg=0, tilt_deg=-8)
REMOTE = Limits(remote_downtilt_deg=(0, 10))


def network(limits=None, **cell):
    return Scenario(layout=Layout(cells=(replace(CELL, **cell), CELL)), limits=limits)


def test_load_is_stored_only_where_it_is_set():
    assert "load" not in str(network().to_dict())
    loaded = replace(network(load=1), radio=Radio(load=0.5))
    assert Scenario.from_dict(loaded.to_dict())._loads.tolist() == [1, 0.5]
    with pytest.raises(InputError, match=r"0\.5 is 50%"):
        Radio(load=50)


@pytest.mark.parametrize(("limits", "counts"), [(None, False), (Limits(), False), (REMOTE, True)])
def test_the_mechanical_part_counts_only_with_two_kinds_of_tilt(limits, counts):
    one, other = (network(limits, mechanical_downtilt_deg=angle) for angle in (2, 4))
    assert len({one, other}) == 1 + counts
    assert (one.to_dict() != other.to_dict()) == counts
    assert (drop_count_of(one) is not drop_count_of(other)) == counts
    assert Scenario.from_dict(one.to_dict()) == one


def test_load_scales_interference_and_nothing_else():
    full, half, idle = (
        Simulator(Scenario(radio=Radio(load=load, fading=False))).sample(Scenario().baseline)
        for load in (1, 0.5, 0)
    )
    np.testing.assert_array_equal(half.serving_bs, full.serving_bs)
    np.testing.assert_array_equal(half.rss_dbm, full.rss_dbm)
    np.testing.assert_allclose(idle.sinr_db, full.rss_dbm - Radio().noise_dbm, atol=0.01)
    full_unwanted, half_unwanted, noise = (10 ** (-s.sinr_db / 10) for s in (full, half, idle))
    np.testing.assert_allclose(half_unwanted, (full_unwanted + noise) / 2, rtol=1e-3)


def test_a_bracket_lifts_the_back_and_leaves_the_sides():
    """At 14° down, the bracket has 4° and the electrical tilt 10°."""
    scenario = replace(network(REMOTE), antenna=Antenna(horizontal_hpbw_deg=360))
    elevation_deg = np.arange(-200, 0) / 10
    gain_dbi = scenario.antenna_gain_dbi(0, [[0], [90], [180]], elevation_deg, -14)
    assert elevation_deg[gain_dbi.argmax(axis=1)] == pytest.approx([-14, -10, -6], abs=0.11)


def test_a_reach_under_a_degree_needs_whole_steps():
    network(Limits(remote_downtilt_deg=(4, 4), tilt_step_deg=1))
    with pytest.raises(InputError, match="tilt_step_deg = 1"):
        network(Limits(remote_downtilt_deg=(4, 4.5)))


def test_an_electrical_tilt_beyond_the_reach_is_warned_of_once(tmp_path):
    (tmp_path / "cells.csv").write_text(
        "site,x_m,y_m,height_m,azimuth_deg,mechanical_downtilt_deg,electrical_downtilt_deg\n"
        "a,0,0,25,0,2,4\nb,300,0,25,0,2,12\nc,0,300,25,0,0,11\n"
    )
    (tmp_path / "s.toml").write_text(
        '[layout]\ncells = "cells.csv"\n[limits]\nremote_downtilt_deg = [0, 10]\n'
        "[[corridors]]\nwhole_sky = true\nheight_m = [50, 100]\n"
    )
    with pytest.warns(UserWarning, match="2 of 3 cells.*site b.*12°") as caught:
        replace(Scenario.load(tmp_path / "s.toml"), radio=Radio(load=0.5))
    assert len(caught) == 1

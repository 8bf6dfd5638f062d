"""On the same random draws, the kernel and the plain NumPy model give each user the same SINR."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.env.pattern_files import mixed_network, panel
from tests.env.simulation.kernel.kernel_probe import kernel_drops
from uav_corridor_benchmarks.tasks import TASKS
from uav_corridor_env import (
    Antenna,
    Cell,
    Configuration,
    Ground,
    Layout,
    Limits,
    Radio,
    Route,
    Scenario,
    Simulator,
    Sky,
)
from uav_corridor_env.simulation import reference

TOLERANCE_DB = 0.01
EVERY_HEIGHT = (Sky(height_m=(1.5, 300), uavs=600), Sky(height_m=(10, 30), uavs=400))


def split_sites():
    """Six sites far from the origin, whose cells stand on different roofs at different heights."""
    rng = np.random.default_rng(0)
    cells = []
    for site, centre_m in enumerate(rng.uniform(-900, 900, (6, 2))):
        for azimuth_deg in (-100, 10, 200, 360):
            x_m, y_m = centre_m + rng.choice([0, 12], 2) + (430_000, 4_580_000)
            height_m = rng.choice([10, 14, 25, 150])
            cells.append(
                Cell(site=str(site), x_m=x_m, y_m=y_m, height_m=height_m, azimuth_deg=azimuth_deg)
            )
    shuffled = tuple(cells[i] for i in rng.permutation(len(cells)))
    route = Route(waypoints_m=((429_000, 4_580_000, 1.5), (431_000, 4_580_500, 300)))
    return Scenario(
        layout=Layout(cells=shuffled),
        ground=Ground(indoor_share=0.5),
        corridors=(route, *EVERY_HEIGHT),
    )


def as_built(scenario, reach_deg=(0, 10)):
    """With two kinds of tilt, some cells' own brackets, and loads from idle to full."""
    own = itertools.cycle([(None, None), (2.5, 0), (-4, 1), (0, 0.2), (7, None)])
    cells = tuple(
        replace(cell, mechanical_downtilt_deg=bracket_deg, load=load)
        for cell, (bracket_deg, load) in zip(scenario.cells, own, strict=False)
    )
    return replace(
        scenario,
        layout=Layout(cells=cells),
        radio=replace(scenario.radio, load=0.5),
        limits=Limits(remote_downtilt_deg=reach_deg),
    )


SCENARIOS = {task.scenario: name for name, task in reversed(TASKS.items())}
SCENARIOS = {name: scenario for scenario, name in SCENARIOS.items()} | {
    "every height": Scenario(corridors=EVERY_HEIGHT),
    "model boundaries": Scenario(
        corridors=tuple(Sky(height_m=(h, h), uavs=70) for h in (13, 13.5, 22.5, 22.6, 100, 101))
    ),
    "split sites": split_sites(),
    "rural, beyond the distance range": Scenario(
        layout=Layout(isd_m=5000), radio=Radio(carrier_ghz=0.7), corridors=EVERY_HEIGHT
    ),
    "millimetre waves": Scenario(
        layout=Layout(isd_m=200, bs_height_m=10, azimuths_deg=(0, 90, 180, 270)),
        antenna=Antenna(elements=16, max_gain_dbi=20),
        radio=Radio(carrier_ghz=28, bandwidth_mhz=400, noise_figure_db=5, fading=False),
        corridors=EVERY_HEIGHT,
    ),
    "one pattern": Scenario(antenna=Antenna(pattern=panel()), corridors=EVERY_HEIGHT),
    "mixed patterns": replace(mixed_network(), corridors=EVERY_HEIGHT),
    "idle": Scenario(radio=Radio(load=0), corridors=EVERY_HEIGHT),
    "brackets on a grid": Scenario(limits=Limits(remote_downtilt_deg=(2, 8))),
    "as built": as_built(split_sites()),
    "as built, arrays": as_built(replace(split_sites(), antenna=Antenna(elements=8))),
    "as built, patterns": as_built(replace(mixed_network(), corridors=EVERY_HEIGHT), (-2, 12)),
    "one cell": Scenario(layout=Layout(rings=0, azimuths_deg=(0,)), corridors=EVERY_HEIGHT),
    "no ground users": Scenario(ground=Ground(users_per_sector=0)),
    "no UAVs": Scenario(corridors=()),
}


def random_configuration(scenario, seed, tilt_deg=90):
    rng = np.random.default_rng(seed)
    return Configuration(
        rng.uniform(-tilt_deg, tilt_deg, scenario.n_bs),
        rng.uniform(*scenario.power_bounds_dbm, scenario.n_bs),
    )


def near_a_tie(scenario, configuration, drop):
    """Users whose server, or a LOS state, hE or wrapped image of a link, hangs on a rounding."""
    power_dbm = reference.received_power_dbm(scenario, configuration, drop)
    tie = (power_dbm > power_dbm.max(axis=1, keepdims=True) - 0.005).sum(axis=1) > 1
    for nudge in (-1e-4, 1e-4):
        nudged = replace(
            drop,
            los_uniform=drop.los_uniform * (1 + nudge),
            clutter_uniform=drop.clutter_uniform + nudge / 10,
            position_m=drop.position_m + np.array([2 * nudge, nudge, 0]),
        )
        moved_db = reference.received_power_dbm(scenario, configuration, nudged) - power_dbm
        tie |= (np.abs(moved_db) > 0.05).any(axis=1)
    return tie


def largest_error_db(scenario, configuration, seed, number=0):
    """Over one drop's users, after checking that they have the same servers and few are ties."""
    (drop,) = kernel_drops(scenario, seed, [number])
    sample = Simulator(scenario).sample(configuration, seed, first_drop=number)
    sinr_db, rss_dbm, serving = reference.evaluate(scenario, configuration, drop)
    error_db = np.maximum(np.abs(sample.sinr_db - sinr_db), np.abs(sample.rss_dbm - rss_dbm))
    differs = (error_db > TOLERANCE_DB) | (sample.serving_bs != serving)
    excused = differs & near_a_tie(scenario, configuration, drop) if differs.any() else differs
    assert excused.sum() <= max(2, 0.005 * scenario.n_users)
    np.testing.assert_array_equal(sample.serving_bs[~excused], serving[~excused])
    np.testing.assert_array_equal(np.c_[sample.x_m, sample.y_m, sample.height_m], drop.position_m)
    return error_db[~excused].max()


@pytest.mark.parametrize("name", SCENARIOS)
def test_each_user_agrees(name):
    scenario = SCENARIOS[name]
    assert largest_error_db(scenario, scenario.baseline, seed=1) < TOLERANCE_DB
    for seed, tilt_deg in ((2, 90), (2**64 - 1, 25)):
        configuration = random_configuration(scenario, seed, tilt_deg)
        assert largest_error_db(scenario, configuration, seed, number=7) < TOLERANCE_DB


@pytest.mark.parametrize("beyond_deg", [0, 1e-6, 1e-3])
def test_a_bracket_moves_at_the_same_tilts(beyond_deg):
    scenario = as_built(split_sites(), (0.3, 9.3))
    edges_deg = scenario._brackets.remote_tilts_deg
    for edge_deg, outward in zip(edges_deg, (-1, 1), strict=True):
        tilt_deg = edge_deg + outward * (np.arange(scenario.n_bs) % 4 + beyond_deg)
        configuration = Configuration(tilt_deg, scenario.baseline.power_dbm)
        assert largest_error_db(scenario, configuration, seed=3) < TOLERANCE_DB


@settings(max_examples=40)
@given(
    layout=st.builds(
        Layout,
        isd_m=st.floats(100, 10_000),
        rings=st.integers(0, 1),
        bs_height_m=st.floats(10, 150),
    ),
    antenna=st.builds(
        Antenna,
        max_gain_dbi=st.floats(-10, 40),
        horizontal_hpbw_deg=st.floats(10, 360),
        vertical_hpbw_deg=st.floats(2, 180),
        elements=st.sampled_from([1, 2, 8]),
    ),
    radio=st.builds(
        Radio,
        carrier_ghz=st.floats(0.5, 6),
        bandwidth_mhz=st.floats(0.1, 2000),
        fading=st.booleans(),
    ),
    ground=st.builds(Ground, users_per_sector=st.floats(0, 10), indoor_share=st.floats(0, 1)),
    uavs=st.integers(1, 130),
    seed=st.integers(0, 2**64 - 1),
)
def test_any_grid_agrees(layout, antenna, radio, ground, uavs, seed):
    sky = Sky(height_m=(1.5, 300), uavs=uavs)
    scenario = Scenario(layout=layout, antenna=antenna, radio=radio, ground=ground, corridors=[sky])
    assert largest_error_db(scenario, random_configuration(scenario, seed), seed) < TOLERANCE_DB

"""The model against numbers that come from elsewhere. docs/model.md names each source."""

import numpy as np
import pytest

from uav_corridor_env import (
    Antenna,
    Cell,
    Configuration,
    Ground,
    Layout,
    Radio,
    Route,
    Scenario,
    Simulator,
)
from uav_corridor_env.scenario.regions import user_regions
from uav_corridor_env.simulation import reference

PERCENTILES = (5, 25, 50, 75, 95)
DROPS = 1000
# From ns-3's 3GPP tests, at 5 GHz from 25 m to 1.5 m: 2D distance in m, LOS and NLOS loss in dB.
NS3_LOSSES = (
    (10, 72.9380, 82.5131),
    (100, 86.2362, 106.1356),
    (1000, 109.7252, 144.7641),
    (5000, 137.6794, 172.0753),
)


def baseline_sample(**parts):
    scenario = Scenario(radio=Radio(fading=False), **parts)
    return Simulator(scenario).sample(scenario.baseline, seed=0, drops=DROPS)


def assert_percentiles(name, values, expected, tolerance_db):
    measured = np.percentile(values, PERCENTILES)
    print(name, measured.round(2))
    np.testing.assert_allclose(measured, expected, rtol=0, atol=tolerance_db)


def test_the_samples_of_the_papers_first_author():
    sample = baseline_sample(antenna=Antenna(max_gain_dbi=14, horizontal_hpbw_deg=70))
    uav_db, gue_db = sample.sinr_db[sample.is_uav], sample.sinr_db[~sample.is_uav]
    assert_percentiles("UAV SINR", uav_db, (-11.09, -9.92, -8.88, -7.59, -5.77), 0.15)
    assert_percentiles("GUE SINR", gue_db, (-1.98, 1.89, 6.85, 13.73, 22.72), 0.5)


def test_the_calibration_of_3gpp_tr_36_873():
    sample = baseline_sample(
        antenna=Antenna(elements=10), ground=Ground(indoor_share=0.8), corridors=()
    )
    assert_percentiles("GUE SINR", sample.sinr_db, (-1.4, 2.7, 8.4, 16.4, 25.4), 0.6)
    assert_percentiles("gain", sample.rss_dbm - 46, (-133.3, -123.3, -112.3, -98.2, -78.9), 1.5)


@pytest.mark.parametrize(("tilt_deg", "expected_db"), [(-12, (7.01, -8.72)), (0, (1.47, -7.04))])
def test_the_means_of_a_separate_implementation(tilt_deg, expected_db):
    configuration = Configuration([tilt_deg] * 57, [46] * 57)
    means_db = Simulator().mean_sinr_db(configuration, seed=0, drops=DROPS)
    print(f"GUE and UAV means at {tilt_deg}°", np.round(means_db, 2))
    assert means_db == pytest.approx(expected_db, abs=0.05)


def test_the_noise_of_one_drop():
    simulator = Simulator()
    sample = simulator.sample(simulator.scenario.baseline, seed=0, drops=DROPS)
    sinr_db = sample.sinr_db.reshape(DROPS, -1)
    objective_db = (sinr_db[:, :855].mean(axis=1) + sinr_db[:, 855:].mean(axis=1)) / 2
    print("objective", objective_db.mean().round(2), "noise", objective_db.std().round(3))
    assert objective_db.mean() == pytest.approx(-0.86, abs=0.03)
    assert objective_db.std() == pytest.approx(0.18, abs=0.015)


def test_the_numpy_model_on_its_own_draws():
    scenario, rng = Scenario(), np.random.default_rng(0)
    regions = user_regions(scenario)
    drops = [reference.random_drop(scenario, regions, rng) for _ in range(60)]
    sinr_db = np.array([reference.evaluate(scenario, scenario.baseline, d)[0] for d in drops])
    assert sinr_db[:, :855].mean() == pytest.approx(7.01, abs=0.15)
    assert sinr_db[:, 855:].mean() == pytest.approx(-8.72, abs=0.06)


@pytest.mark.parametrize(("distance_m", "los_db", "nlos_db"), NS3_LOSSES)
def test_the_path_losses_of_ns3(distance_m, los_db, nlos_db):
    # ns-3 rounds the speed of light to 3e8 m/s, which adds 0.005 dB beyond the breakpoint.
    losses_db = reference.terrestrial_loss_db(distance_m, 1.5, 25, 1, 5)
    print(f"LOS and NLOS loss at {distance_m} m", np.round(losses_db, 4))
    assert losses_db == pytest.approx((los_db, nlos_db), abs=0.006)


@pytest.mark.parametrize(("distance_m", "los_db", "nlos_db"), NS3_LOSSES)
def test_the_kernel_mixes_those_losses_by_the_los_probability(distance_m, los_db, nlos_db):
    spot = Route(waypoints_m=((0, distance_m, 1.5), (0.01, distance_m, 1.5)), width_m=0, uavs=10**5)
    scenario = Scenario(
        layout=Layout(cells=[Cell(site="a", x_m=0, y_m=0, height_m=25, azimuth_deg=0)]),
        radio=Radio(carrier_ghz=5),
        ground=Ground(users_per_sector=0),
        corridors=[spot],
    )
    aimed = Configuration([-np.degrees(np.arctan2(23.5, distance_m))], [46])
    loss_db = 46 + 8 - Simulator(scenario).sample(aimed, drops=5).rss_dbm
    p = reference.terrestrial_los_probability(distance_m, 1.5)
    variance = p * 4**2 + (1 - p) * 6**2 + p * (1 - p) * (nlos_db - los_db) ** 2
    assert loss_db.mean() == pytest.approx(p * los_db + (1 - p) * nlos_db, abs=0.05)
    assert loss_db.std() == pytest.approx(np.sqrt(variance), abs=0.05)


def test_a_lone_link_has_the_budget_that_one_works_out_by_hand():
    """1 km away at 125 m, on the beam: 46 dBm + 8 dBi - (28 + 66 + 6.02) dB, over -95 dBm."""
    north_m = np.sqrt(1000**2 - 100**2)
    spot = Route(waypoints_m=((0, north_m, 125), (0.01, north_m, 125)), width_m=0, uavs=10**5)
    scenario = Scenario(
        layout=Layout(cells=[Cell(site="a", x_m=0, y_m=0, height_m=25, azimuth_deg=0)]),
        ground=Ground(users_per_sector=0),
        corridors=[spot],
    )
    sample = Simulator(scenario).sample(Configuration([5.739], [46]))
    assert sample.sinr_db.mean() == pytest.approx(48.98, abs=0.03)
    assert sample.sinr_db.std() == pytest.approx(2.033, abs=0.02)  # 4.64 exp(-0.825), no fading


@pytest.mark.parametrize("elements", [2, 10, 64])
def test_the_array_gain_is_the_sum_of_its_elements_waves(elements):
    elevation_deg, tilt_deg = np.linspace(-90, 90, 721), -12
    lag = np.pi * (np.sin(np.radians(elevation_deg)) - np.sin(np.radians(tilt_deg)))
    factor = np.abs(np.exp(1j * np.outer(lag, range(elements))).sum(axis=1)) ** 2 / elements
    element_dbi = reference.antenna_gain_dbi(Antenna(vertical_hpbw_deg=65), 20, elevation_deg, 0)
    array_dbi = reference.antenna_gain_dbi(Antenna(elements=elements), 20, elevation_deg, tilt_deg)
    np.testing.assert_allclose(10 ** ((array_dbi - element_dbi) / 10), factor, atol=1e-8)


def test_the_aerial_formulas_worked_by_hand():
    """TR 36.777 tables B-1 and B-2 at 100 m: d1 is 220 m and p1 4,800 m. The link is 1 km."""
    assert reference.aerial_los_probability(220, 100) == 1
    assert reference.aerial_los_probability(1000, 100) == pytest.approx(0.8533, abs=1e-4)
    assert reference.aerial_los_probability(4000, 100.1) == 1
    losses_db = reference.aerial_loss_db(np.sqrt(1000**2 - 75**2), 100, 25, 2)
    assert losses_db == pytest.approx((28 + 66 + 6.02, -17.5 + 32 * 3 + 38.46), abs=0.01)

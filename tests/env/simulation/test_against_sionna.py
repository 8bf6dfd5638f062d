"""Sionna implements TR 38.901 independently. It has no aerial model, so users stay low."""

import numpy as np
import pytest
from scipy import stats

from uav_corridor_benchmarks.studies.speed.sionna import urban_macro
from uav_corridor_env import Antenna, Cell, Layout, Limits, Scenario
from uav_corridor_env.simulation import reference

sionna = pytest.importorskip("sionna.phy", reason="Sionna is in the extra `speed`")

SITES_M = np.array([(100 * i - 1500, 0, 25 if i % 2 else 40) for i in range(30)], float)
H_BS = SITES_M[:, 2]


def links(carrier_ghz, height_m, reach_m):
    """Sionna's (2D distance, LOS probability, LOS state, path loss) [user, site]."""
    sionna.config.seed = 0
    place_m = np.random.default_rng(0).uniform(-reach_m, reach_m, (len(height_m), 2))
    model = urban_macro(carrier_ghz, SITES_M, np.c_[place_m, height_m], "double")
    found = model.distance_2d, model.los_probability, model.los, model.basic_pathloss
    return (each[0].numpy().T for each in found)


def test_los_probability():
    height_m = np.linspace(1.5, 22.5, 400)
    distance_m, expected, _, _ = links(2, height_m, 200)
    assert distance_m.min() < 18
    found = reference.terrestrial_los_probability(distance_m, height_m[:, None])
    np.testing.assert_allclose(found, expected, rtol=1e-9)


@pytest.mark.parametrize("carrier_ghz", [0.7, 2, 28])
def test_path_loss_below_the_clutter(carrier_ghz):
    height_m = np.linspace(1.5, 13, 400)
    distance_m, _, los, expected_db = links(carrier_ghz, height_m, 1000)
    assert 100 < los.sum() < los.size - 100
    losses_db = reference.terrestrial_loss_db(distance_m, height_m[:, None], H_BS, 1, carrier_ghz)
    np.testing.assert_allclose(np.where(los, *losses_db), expected_db, atol=1e-6)


def test_the_environment_height_of_tall_users():
    """Sionna hides its draw of hE, but beyond the breakpoint the LOS loss gives it away."""
    carrier_ghz, height_m, choices_m = 0.5, 22.5, np.array([1, 12, 15, 18, 21])
    distance_m, _, los, sionna_db = links(carrier_ghz, np.full(1000, height_m), 600)
    los = los & (distance_m >= 10)  # where TR 38.901 holds
    d, h_bs = distance_m[los], np.broadcast_to(H_BS, los.shape)[los]

    def choice(loss_db):
        options_db = reference.terrestrial_loss_db(
            d, height_m, h_bs, choices_m[:, None], carrier_ghz
        )[0]
        error_db = np.abs(options_db - loss_db)
        assert error_db.min(axis=0).max() < 1e-6
        return np.bincount(error_db.argmin(axis=0), minlength=len(choices_m))

    uniform = np.random.default_rng(1).random(len(d))
    h_e = reference.environment_height_m(d, height_m, h_bs, uniform)
    ours_db = reference.terrestrial_loss_db(d, height_m, h_bs, h_e, carrier_ghz)[0]
    assert stats.chi2_contingency([choice(ours_db), choice(sionna_db[los])]).pvalue > 1e-4


def test_the_antenna_element():
    import torch

    rng = np.random.default_rng(0)
    azimuth_deg, elevation_deg = rng.uniform(-180, 180, 1000), rng.uniform(-90, 90, 1000)
    element = sionna.channel.tr38901.AntennaElement("38.901", precision="double", device="cpu")
    field = element.field(*torch.tensor(np.radians([90 - elevation_deg, azimuth_deg])))
    expected_dbi = 10 * np.log10(sum(part.numpy() ** 2 for part in field))
    ours = Antenna(vertical_hpbw_deg=65)
    found_dbi = reference.antenna_gain_dbi(ours, azimuth_deg, elevation_deg, 0)
    np.testing.assert_allclose(found_dbi, expected_dbi, atol=1e-6)


@pytest.mark.parametrize("bracket_deg", [-19, 6, 40])
def test_a_bracket_rotates_the_panel(bracket_deg):
    """Sionna turns a panel by (bearing, downtilt, slant), and counts angles from the zenith."""
    import torch

    rng = np.random.default_rng(0)
    off_deg, elevation_deg = rng.uniform(-180, 180, 1000), rng.uniform(-90, 90, 1000)
    tr38901, options = sionna.channel.tr38901, {"precision": "double", "device": "cpu"}
    panel = tr38901.Antenna("single", "V", "38.901", 2e9, **options)
    generator = tr38901.ChannelCoefficientsGenerator(2e9, panel, panel, False, **options)
    orientation = torch.tensor(np.radians([[0, bracket_deg, 0]] * 1000))
    angles = torch.tensor(np.radians([90 - elevation_deg, -off_deg]))
    field = panel.ant_pol1.field(*generator._gcs_to_lcs(orientation, *angles))
    expected_dbi = 10 * np.log10(sum(part.numpy() ** 2 for part in field))
    ours = Scenario(
        layout=Layout(
            cells=(Cell(site="a", x_m=0, y_m=0, height_m=25, azimuth_deg=0, tilt_deg=0),)
        ),
        antenna=Antenna(vertical_hpbw_deg=65),
        limits=Limits(remote_downtilt_deg=(0, 0), tilt_step_deg=1),
    )
    found_dbi = ours.antenna_gain_dbi(0, off_deg, elevation_deg, -bracket_deg)
    np.testing.assert_allclose(found_dbi, expected_dbi, atol=1e-6)

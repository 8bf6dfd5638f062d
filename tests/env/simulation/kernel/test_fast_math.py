"""Each approximated function keeps the error bound that its docstring gives."""

import numpy as np
import pytest
from scipy import special

from tests.env.simulation.kernel.kernel_probe import approximate


def floats(low, high, space=np.linspace):
    """A dense sweep of values that float32 holds exactly."""
    return space(low, high, 1_000_003).astype(np.float32).astype(float)


@pytest.fixture(scope="module")
def uniforms():
    """Of the 2**23 values that `rng.uniform` gives, every seventh, and all of both tails."""
    steps = np.r_[:10_000, 10_000 : 2**23 : 7, 2**23 - 10_000 : 2**23]
    return (steps + 0.5) / 2**23


def test_exp2():
    x = np.r_[floats(-125, 125), floats(-1, 1)]
    np.testing.assert_allclose(approximate("exp2", x), np.exp2(x), rtol=8e-5)


def test_log2():
    x = np.r_[floats(1.2e-38, 3.4e38, np.geomspace), floats(0.5, 2), floats(0.999, 1.001)]
    error = np.abs(approximate("log2", x) - np.log2(x))
    assert error.max() <= 4e-5
    assert (error <= 6e-5 * np.abs(np.log2(x))).all()


def test_fine_exp2_and_log():
    x = np.r_[floats(-125, 125), floats(-1, 1)]
    np.testing.assert_allclose(approximate("fine_exp2", x), np.exp2(x), rtol=3e-7)
    x = np.r_[floats(1e-36, 1e36, np.geomspace), floats(0.1, 3)]
    np.testing.assert_allclose(approximate("fine_log", x, 0 * x), np.log(x), rtol=5e-7)
    np.testing.assert_allclose(approximate("fine_log", x, 0 * x + 1), np.log1p(x), rtol=5e-7)


@pytest.mark.parametrize("radius_m", [0.01, 500, 400_000])
def test_angles(radius_m):
    angle = floats(-np.pi, np.pi)
    east, north = np.float32(radius_m * np.array([np.sin(angle), np.cos(angle)])).astype(float)
    east[:4], north[:4] = (0, 0, radius_m, -radius_m), (radius_m, -radius_m, 0, 0)
    bearing_deg = 360 * approximate("bearing", east, north)
    assert np.abs(bearing_deg - np.degrees(np.arctan2(east, north))).max() <= 2e-4
    lengths = np.abs(east), np.abs(north)
    acute_deg = 360 * approximate("angle", *lengths)
    assert np.abs(acute_deg - np.degrees(np.arctan2(*lengths))).max() <= 2e-4


def test_a_user_straight_above_a_mast_has_a_bearing():
    assert np.isfinite(approximate("bearing", np.zeros(1), np.zeros(1))).all()


def test_sine():
    x = np.r_[floats(-32, 32), floats(1e-6, 0.5, np.geomspace)]
    exact = np.abs(np.sin(np.pi * x))
    np.testing.assert_allclose(np.abs(approximate("sin_pi", x)), exact, rtol=2e-6, atol=1e-13)


def test_arcsine():
    x = floats(-1, 1)
    assert np.abs(360 * approximate("arcsine", x) - np.degrees(np.arcsin(x))).max() <= 1e-4
    assert approximate("arcsine", [1 + 2e-7]) == pytest.approx(0.25, abs=2e-4)


def test_normal_quantile(uniforms):
    normal = approximate("to_normal", uniforms)
    assert np.abs(normal - special.ndtri(uniforms)).max() <= 6e-4
    assert -normal.min() == normal.max() == pytest.approx(5.3, abs=0.01)


def test_exponential_quantile_is_positive_even_in_the_deepest_fade(uniforms):
    np.testing.assert_allclose(approximate("to_exponential", uniforms), -np.log(uniforms), 6e-5)

import numpy as np
import pytest

from uav_corridor_env.scenario.geometry import direction_of


@pytest.mark.parametrize(
    ("offset_m", "expected"),
    [
        ((0, 100, 0), (100, 0, 0)),
        ((100, 0, 100), (100, 90, 45)),
        ((-3, -3, -np.sqrt(6)), (np.sqrt(18), -135, -30)),
        ((0, 0, 50), (0, 0, 90)),
    ],
)
def test_bearings_run_clockwise_from_north_and_elevations_upward(offset_m, expected):
    assert direction_of(*offset_m) == pytest.approx(expected, abs=1e-5)

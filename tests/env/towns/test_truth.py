"""The compiled loops keep float64's precision."""

import numpy as np
import pytest

from uav_corridor_env import Antenna
from uav_corridor_env.towns import truth


@pytest.mark.parametrize("elements", [2, 10, 64])
def test_an_arrays_quick_gain_is_the_antennas(elements):
    random, antenna = np.random.default_rng(0), Antenna(elements=elements)
    tilts_deg = np.arange(-20.0, 21, 2)
    elevation_deg = np.r_[tilts_deg, -90, 90, random.uniform(-90, 90, 2000)]
    off_deg, path_db = random.uniform(-400, 400, (2, len(elevation_deg)))
    levels_db = truth._Rays(antenna, elevation_deg, path_db).levels_db(off_deg, tilts_deg)
    errors_db = levels_db - path_db - antenna.gain_dbi(off_deg, elevation_deg, tilts_deg[:, None])
    assert np.abs(errors_db).max() < 1e-8  # in a null
    assert np.abs(errors_db).mean() < 1e-12

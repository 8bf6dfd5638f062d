"""Samples whose every value is chosen by the test."""

import math

import numpy as np

from uav_corridor_env import Corridor, Ground, Layout, Radio, Sample, Scenario
from uav_corridor_env.simulation.kernel import sinr

AREA_KM2 = 2.0
# One site of three cells, three ground users and two UAVs, on 20 MHz.
SCENARIO = Scenario(
    layout=Layout(rings=0),
    radio=Radio(bandwidth_mhz=20),
    ground=Ground(users_per_sector=1),
    corridors=(Corridor(x_m=(0, 100), y_m=(0, 10), height_m=100, uavs=2),),
)


def db_for(bits_per_hz):
    """The SINR at which Shannon's formula gives this spectral efficiency."""
    return 10 * math.log10(2**bits_per_hz - 1)


def sample_of(sinr_db, serving_bs=0, rss_dbm=-80, scenario=SCENARIO):
    """The arguments are [drop, user], or broadcast to it."""
    values = np.broadcast_arrays(sinr_db, serving_bs, rss_dbm)
    rows = np.zeros((sinr.OUTPUT_ROWS, values[0].size), np.float32)
    rows[[sinr.SINR_DB, sinr.SERVING_BS, sinr.RSS_DBM]] = [each.ravel() for each in values]
    return Sample(rows, scenario, AREA_KM2)

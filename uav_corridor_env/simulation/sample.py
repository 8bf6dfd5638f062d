"""What each user experienced in one or more drops."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from uav_corridor_env.scenario import Scenario
from uav_corridor_env.simulation.kernel import sinr


class Sample:
    """Flat arrays with one entry a user: drop after drop, the GUEs and then each corridor's UAVs.

    `Simulator.sample` makes these. `area_km2` is the area that the ground users fill.
    """

    def __init__(self, rows: NDArray[np.float32], scenario: Scenario, area_km2: float) -> None:
        self._rows = rows
        self.scenario = scenario
        self.area_km2 = area_km2
        self.drops = rows.shape[1] // scenario.n_users

    @cached_property
    def sinr_db(self) -> NDArray[np.float64]:
        return self._rows[sinr.SINR_DB].astype(np.float64)

    @cached_property
    def rss_dbm(self) -> NDArray[np.float64]:
        """The power received from the serving BS, without fading."""
        return self._rows[sinr.RSS_DBM].astype(np.float64)

    @cached_property
    def serving_bs(self) -> NDArray[np.int64]:
        return self._rows[sinr.SERVING_BS].astype(np.int64)

    @cached_property
    def is_uav(self) -> NDArray[np.bool_]:
        return np.tile(np.arange(self.scenario.n_users) >= self.scenario.n_gues, self.drops)

    @cached_property
    def corridor(self) -> NDArray[np.int64]:
        """The index into `scenario.corridors`, or -1 for a GUE."""
        counts = [self.scenario.n_gues, *(corridor.uavs for corridor in self.scenario.corridors)]
        return np.tile(np.repeat(np.arange(-1, len(counts) - 1), counts), self.drops)

    @cached_property
    def x_m(self) -> NDArray[np.float64]:
        return self._rows[sinr.X_M].astype(np.float64) + self.scenario.centre_m[0]

    @cached_property
    def y_m(self) -> NDArray[np.float64]:
        return self._rows[sinr.Y_M].astype(np.float64) + self.scenario.centre_m[1]

    @cached_property
    def height_m(self) -> NDArray[np.float64]:
        return self._rows[sinr.HEIGHT_M].astype(np.float64)

    @cached_property
    def rate_mbps(self) -> NDArray[np.float64]:
        """The Shannon rate, where a cell's users in a drop share its bandwidth equally."""
        offset = np.arange(self.drops)[:, None] * self.scenario.n_bs
        cell = (self.serving_bs.reshape(self.drops, -1) + offset).ravel()
        bits_per_hz = np.log1p(np.exp(self.sinr_db * (math.log(10) / 10))) / math.log(2)
        return self.scenario.radio.bandwidth_mhz * bits_per_hz / np.bincount(cell)[cell]

    def each_drop(self) -> list["Sample"]:
        parts = np.split(self._rows, self.drops, axis=1)
        return [Sample(rows, self.scenario, self.area_km2) for rows in parts]

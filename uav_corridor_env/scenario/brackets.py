"""The two kinds of tilt: a plan has one tilt a cell, and this says how a rigger would set it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_corridor_env.scenario.bounds import SAME_SETTING
from uav_corridor_env.scenario.layout import Cell

Array = NDArray[np.float64]


class Brackets:
    """Each cell's mechanical downtilt. The rest of its downtilt is electrical.

    `today_deg` [BS] is the table's mechanical part, or else the least that brings today's tilt
    within `reach_deg`. `remote_tilts_deg` [(lowest, highest), BS] are the tilts that need no visit.
    Today's always is one: an electrical part beyond the reach widens that cell's.
    """

    def __init__(self, cells: Sequence[Cell], reach_deg: tuple[float, float]) -> None:
        down_deg = -np.array([cell.tilt_deg for cell in cells])
        given_deg = np.array([cell.mechanical_downtilt_deg for cell in cells], np.float64)
        least_deg = _whole_degrees(down_deg - down_deg.clip(*reach_deg))
        self.today_deg = np.where(np.isnan(given_deg), least_deg, given_deg)
        electrical_deg = down_deg - self.today_deg
        self.remote_tilts_deg = -self.today_deg - np.array(
            [np.maximum(electrical_deg, reach_deg[1]), np.minimum(electrical_deg, reach_deg[0])]
        )

    def downtilt_deg(self, bs: ArrayLike | slice, tilt_deg: ArrayLike) -> Array:
        """The bracket for `tilt_deg`: today's, moved by the fewest whole degrees that reach it."""
        index = bs if isinstance(bs, slice) else np.asarray(bs)
        nearest_deg = np.clip(tilt_deg, *self.remote_tilts_deg[:, index])
        return np.asarray(self.today_deg[index] + _whole_degrees(nearest_deg - tilt_deg))

    def visited(self, tilt_deg: Array) -> NDArray[np.bool_]:
        """[..., BS]: whether each bracket has to move."""
        low_deg, high_deg = self.remote_tilts_deg
        return np.asarray(
            (tilt_deg < low_deg - SAME_SETTING) | (tilt_deg > high_deg + SAME_SETTING)
        )


def _whole_degrees(angle_deg: Array) -> Array:
    """Rounded away from 0."""
    return np.asarray(np.sign(angle_deg) * np.ceil(np.abs(angle_deg) - SAME_SETTING) + 0.0)

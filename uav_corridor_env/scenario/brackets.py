"""The two kinds of tilt: a plan has one tilt a cell, and this says how a rigger would set it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_corridor_env.errors import InputError, warn
from uav_corridor_env.scenario.bounds import SAME_SETTING
from uav_corridor_env.scenario.layout import Cell, describe
from uav_corridor_env.scenario.limits import Limits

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


def check_reach(limits: Limits) -> None:
    """Raise `InputError` if a legal tilt may fall between two of a bracket's whole degrees."""
    if limits.remote_downtilt_deg is None:
        return
    low_deg, high_deg = limits.remote_downtilt_deg
    whole_steps = limits.tilt_step_deg is not None and limits.tilt_step_deg.is_integer()
    if high_deg - low_deg < 1 - SAME_SETTING and not whole_steps:
        raise InputError(
            f"limits.remote_downtilt_deg is [{low_deg:g}, {high_deg:g}], and a bracket moves in "
            "whole degrees, so some tilts cannot be set: widen it to 1° or more, or set "
            "tilt_step_deg = 1."
        )


def warn_beyond_reach(cells: Sequence[Cell], limits: Limits | None) -> None:
    if limits is None or (reach_deg := limits.remote_downtilt_deg) is None:
        return
    electrical_deg = -Brackets(cells, reach_deg).today_deg - [cell.tilt_deg for cell in cells]
    beyond = np.abs(electrical_deg - electrical_deg.clip(*reach_deg)) > SAME_SETTING
    if beyond.any():
        bs = int(beyond.argmax())
        warn(
            f"today's electrical downtilt is outside limits.remote_downtilt_deg for {beyond.sum()} "
            f"of {len(cells)} cells, such as {describe(bs, cells[bs])} with "
            f"{electrical_deg[bs]:g}°, so their reach is widened to it: check that key and the "
            "table's mechanical tilts."
        )


def _whole_degrees(angle_deg: Array) -> Array:
    """Rounded away from 0."""
    return np.asarray(np.sign(angle_deg) * np.ceil(np.abs(angle_deg) - SAME_SETTING) + 0.0)

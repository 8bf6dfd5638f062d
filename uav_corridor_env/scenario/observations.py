"""What was measured on the real network, matched to a scenario's cells."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_corridor_env.scenario.configuration import Configuration


@dataclass(frozen=True, eq=False, kw_only=True)
class Flight:
    """A drone's or a car's log. Each entry is a reading: one cell, heard at one place.

    The readings of one `sample` were listed together, so a cell that is not among them was weaker.
    `bs` is -1 for a cell on the same channel that the scenario lacks. `rsrp_dbm` has an unknown
    offset from the model's levels.
    """

    sample: NDArray[np.int64]  # rising from 0, in the order of the log
    x_m: NDArray[np.float64]
    y_m: NDArray[np.float64]
    height_m: NDArray[np.float64]
    bs: NDArray[np.int64]
    rsrp_dbm: NDArray[np.float64]
    sinr_db: NDArray[np.float64]  # of the sample's serving cell; NaN where the log has none


@dataclass(frozen=True, eq=False, kw_only=True)
class CellCounters:
    """Arrays over all BSs: means over the periods, and NaN where a cell reported nothing."""

    users: NDArray[np.float64]
    load: NDArray[np.float64]  # 0 to 1
    rate_mbps: NDArray[np.float64]  # a user's mean


class Observation(NamedTuple):
    """One measurement, read. `configuration` was on the air."""

    configuration: Configuration
    flight: Flight | None
    counters: CellCounters | None

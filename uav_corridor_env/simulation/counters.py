"""What each cell reports of an evaluation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Counters:
    """What each cell reports: arrays over all BSs, fixed ones included.

    Users are a mean per drop. SINRs and rates are means over the users that the cell served in all
    of those drops, and 0 if there were none. They come from an evaluation's own drops, so they are
    as noisy as its value, which they do not change.
    """

    gue_users: NDArray[np.float64]
    gue_mean_sinr_db: NDArray[np.float64]
    gue_mean_rate_mbps: NDArray[np.float64]
    uav_users: NDArray[np.float64]
    uav_mean_sinr_db: NDArray[np.float64]
    uav_mean_rate_mbps: NDArray[np.float64]

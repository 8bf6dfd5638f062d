"""Where the ground users really are. The records spread them evenly."""

import numpy as np
from numpy.random import RandomState
from numpy.typing import NDArray

from uav_corridor_env.towns.networks import squared_distances_m2

_CELLS_PER_SPOT = 4
_SPOT_SIGMA_M = (40, 100)


def draw_weight(
    random: RandomState,
    xy_m: NDArray[np.float64],
    on_ground: NDArray[np.bool_],
    cells: int,
    hot_share: float = 0.5,
) -> NDArray[np.float64]:
    """The users' density at points [point, 2]: 1 on average on the ground, with hot spots."""
    ground_m, count = xy_m[on_ground], max(cells // _CELLS_PER_SPOT, 1)
    centres_m = ground_m[random.randint(len(ground_m), size=count)]
    sigma_m = random.uniform(*_SPOT_SIGMA_M, count)
    spots = np.exp(-squared_distances_m2(ground_m, centres_m) / (2 * sigma_m**2))
    hot = (spots / spots.mean(axis=0)).mean(axis=1)
    weight = np.zeros(len(xy_m))
    weight[on_ground] = np.round(1 - hot_share + hot_share * hot, 2)
    return weight

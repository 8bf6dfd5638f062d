"""The steps that Algorithm 1 and its per-visit variant share."""

import math

import numpy as np

from uav_corridor_agents.support.acquisition import log_improvement
from uav_corridor_agents.support.matern import Array

EI_FORMS = ("printed", "textbook")
CANDIDATES, XI, STOP_AFTER_LOOPS = 500, 0.01, 3  # the paper's N_c, ξ and ℓ_max


def log_expected_improvement(
    mean: Array, variance: Array, incumbent: float, xi: float, form: str
) -> Array:
    """The log of equations 7 and 8, which have the variance where textbooks have its root."""
    spread = variance if form == "printed" else np.sqrt(variance)
    delta = (mean - incumbent - xi) / spread
    return np.log(spread) + log_improvement(delta)


class StoppingRule:
    """Stop once the best observation has stood for `loops` whole loops over the BSs."""

    def __init__(self, loops: int) -> None:
        self._most_loops = loops
        self._loop, self._best_value = 1, -math.inf  # ℓ and f*

    @property
    def met(self) -> bool:
        return self._loop > self._most_loops

    def end_loop(self, best_value: float) -> None:
        self._loop = 1 if best_value > self._best_value else self._loop + 1
        self._best_value = best_value

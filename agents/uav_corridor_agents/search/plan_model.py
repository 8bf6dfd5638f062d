"""What a local search needs to know of plans: their values."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]


class PlanModel(ABC):
    """The value of plans, higher being better. It is cheap for those that differ in one BS.

    It stands at `settings` [(tilt_deg, power_dbm), BS], which change through its methods only.
    """

    settings: Array

    @abstractmethod
    def move_to(self, settings: Array) -> None: ...

    @abstractmethod
    def values(self, bs: int, trials: Array) -> Array:
        """With `bs` at each of `trials` [trial, (tilt_deg, power_dbm)].

        A trial that is unlikely to be the best may get -inf.
        """

    def set_bs(self, bs: int, setting: Array) -> None:
        settings = self.settings.copy()
        settings[:, bs] = setting
        self.move_to(settings)

    def upper_bounds(self, bs: int, trials: Array) -> Array:
        """At least `values`, and perhaps cheaper."""
        return self.values(bs, trials)

    def no_change(self) -> tuple[int, Array]:
        """The arguments of `values` for the present plan."""
        return 0, self.settings[:, :1].T.copy()

    def value_with(self, bs: int, setting: Array) -> float:
        return float(self.values(bs, np.array([setting]))[0])

    def value_at(self, settings: Array) -> float:
        """It moves there."""
        self.move_to(settings)
        return self.value_with(0, settings[:, 0])

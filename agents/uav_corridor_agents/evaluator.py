"""What a method that runs its own loop is given."""

from collections.abc import Sequence
from typing import Any, Protocol

import gymnasium as gym
from numpy.typing import ArrayLike

from uav_corridor_env import Configuration, Counters
from uav_corridor_env.scenario.observations import Flight


class BudgetSpent(BaseException):
    """Ends a method that asks for one evaluation too many. `except Exception` lets it pass."""


class Evaluator(Protocol):
    """The `objective` of `method(objective, problem)`, or of a class's `run(objective)`.

    The method is scored on what it last returned or gave to `recommend`; failing both, on the
    best that it has observed.
    """

    def __call__(self, vector: ArrayLike | Configuration | Sequence[Configuration], /) -> Any:
        """Spend one evaluation on a point of [0, 1]^dim, and get a float. Higher is better.

        A `Configuration` works too. A matrix, or a list of points, is evaluated row by row, and
        gives an array. A batch that passes the budget is evaluated up to it.
        """

    @property
    def remaining(self) -> int:
        """How many evaluations are left."""

    @property
    def counters(self) -> Counters:
        """Those of the last evaluation, for a method that sets `uses_counters = True`."""

    @property
    def flight(self) -> Flight:
        """The log under the last evaluation's plan, for one that sets `uses_flights = True`."""

    def recommend(self, vector: ArrayLike | Configuration, /) -> None:
        """Declare what to be scored on from now on. It costs no evaluation."""

    def env(
        self,
        *,
        action_mode: str = "select",
        reward_mode: str = "objective",
        episode_steps: int | None = None,
    ) -> gym.Env[Any, Any]:
        """A new `UAVCorridor-v0` whose every step spends one evaluation of this budget."""

    def town_env(self, *, episode_steps: int | None = None) -> gym.Env[Any, Any]:
        """`UAVCorridorTown-v0` on this task, with counters. A reset spends an evaluation too."""

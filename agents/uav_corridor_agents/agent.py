"""The agent interface."""

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from uav_corridor_agents.problem import Problem
from uav_corridor_env import Configuration, Counters
from uav_corridor_env.scenario.observations import Flight


class Agent(ABC):
    """An optimizer. The runner calls `ask` and `tell` in turn until the budget is spent.

    Options are keyword arguments of `__init__`. Take all randomness from `self.rng` or
    `problem.seed`. `tell` keeps `self.best_configuration` and `self.best_value`. Lines added to
    `self.events` are kept in the run's record.

    `informed = True` gives it `problem.knowledge`. `uses_counters = True` does so too, and gives
    `tell` the `counters`. `uses_flights = True` adds the `flight` to those. Reports show the kind.
    """

    informed: ClassVar[bool] = False  # True gives `problem.knowledge`, and is shown in reports
    uses_counters: ClassVar[bool] = False  # True makes it informed, and gives `tell` the counters
    uses_flights: ClassVar[bool] = False  # True gives it those, and a flight's log too

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.rng = np.random.default_rng(problem.seed)
        self.events: list[str] = []
        self.best_configuration, self.best_value = problem.start, -math.inf

    @abstractmethod
    def ask(self) -> Configuration | None:
        """The configuration to evaluate next, or None to stop early."""

    if TYPE_CHECKING:  # a subclass may take `counters` and `flight`, or leave them out

        def tell(self, *args: Any, **kwargs: Any) -> None: ...

    else:

        def tell(
            self,
            configuration: Configuration,
            value: float,
            counters: Counters | None = None,
            flight: Flight | None = None,
        ) -> None:
            """Learn the noisy objective of what `ask` last gave. Higher is better."""
            if value > self.best_value:
                self.best_configuration, self.best_value = configuration, value

    def recommend(self) -> Configuration:
        """What to be scored on; by default the best observed. It must not change the search."""
        return self.best_configuration

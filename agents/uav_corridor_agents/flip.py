"""`flip`: turn one cell up, and keep it if that is better."""

from collections.abc import Generator

import numpy as np

from uav_corridor_agents.agent import Agent
from uav_corridor_agents.menu import Choices
from uav_corridor_agents.problem import Problem
from uav_corridor_agents.support.options import check_asked
from uav_corridor_env import Configuration


class Flip(Agent):
    """It tries each setting of `problem.menu()` in turn, and recommends where it stands."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._menu = problem.menu()
        self._plan: Choices = np.zeros(len(problem.tunable_bs), np.int64)
        self._search = self._trials()
        self._next = next(self._search)

    def ask(self) -> Configuration:
        return self._menu.to_configuration(self._next)

    def tell(self, configuration: Configuration, value: float) -> None:
        check_asked("flip", configuration, self.ask())
        super().tell(configuration, value)
        self._next = self._search.send(value)

    def recommend(self) -> Configuration:
        return self._menu.to_configuration(self._plan)

    def _trials(self) -> Generator[Choices, float, None]:
        sizes, values = np.array(self._menu.sizes), []
        gains = np.zeros(len(sizes))  # what each cell's change has brought
        while True:
            values.append((yield self._plan))
            for choice in range(1, sizes.max()):
                for cell in self.rng.permutation(np.flatnonzero(sizes > choice)):
                    wanted = 0 if self._plan[cell] == choice else choice
                    # At a limit, it displaces the cell that has brought the least.
                    trials = self._menu.changes(self._plan, cell, wanted)
                    trial = max(trials, key=lambda each: gains @ (each > 0))
                    seen = [(yield trial)]
                    if seen[0] > np.mean(values):  # it may have been lucky
                        seen.append((yield trial))
                    if (gain := np.mean(seen) - np.mean(values)) > 0:
                        gains[cell] += gain + gains @ ((trial == 0) & (self._plan > 0))
                        gains[trial == 0] = 0
                        self._plan, values = trial, seen

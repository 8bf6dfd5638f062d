"""`coordinate`: plain coordinate search."""

from collections.abc import Generator

import numpy as np

from uav_corridor_agents.agent import Agent
from uav_corridor_agents.problem import Problem
from uav_corridor_agents.support.options import check_asked
from uav_corridor_env import Configuration
from uav_corridor_env.errors import check_number

_LEAST_STEP = 0.02


class CoordinateSearch(Agent):
    """From the start, move one tilt or power at a time, up or else down, and keep what is better.

    A sweep takes the tilts in random order, and then the powers. It recommends where it stands.

    Args:
        step_size: The first sweep's step, as a share of each range.
        shrink: What the step is multiplied by after a sweep. Once it is tiny, it starts over.
        margin: By how many standard errors a move has to be better. One that seems to be is
            measured again before it is kept, and such repeats tell the noise.
    """

    def __init__(
        self, problem: Problem, *, step_size: float = 0.8, shrink: float = 0.85, margin: float = 1.0
    ) -> None:
        super().__init__(problem)
        self._first_step = check_number("step_size", step_size, _LEAST_STEP, 1)
        self._shrink = check_number("shrink", shrink, 0.01, 0.99)
        self._margin = check_number("margin", margin, 0, 10)
        self._squares: list[float] = []  # each an estimate of the noise's variance
        self._plan, self._search = problem.start, self._moves()
        self._next = next(self._search)

    def ask(self) -> Configuration:
        return self._next

    def tell(self, configuration: Configuration, value: float) -> None:
        check_asked("coordinate", configuration, self._next)
        super().tell(configuration, value)
        self._next = self._search.send(value)

    def recommend(self) -> Configuration:
        return self._plan

    def _moves(self) -> Generator[Configuration, float, None]:
        problem, n, step = self.problem, len(self.problem.tunable_bs), self._first_step
        values = [(yield self._plan)]
        while True:
            yield from self._repeat(self._plan, values)
            tried = False
            for axis in np.r_[self.rng.permutation(n), n + self.rng.permutation(n)]:
                here = problem.to_vector(self._plan)
                for direction in (1, -1):
                    x = here + direction * step * (np.arange(2 * n) == axis)
                    trial = problem.to_configuration(x.clip(0, 1))
                    if np.allclose(problem.to_vector(trial), here):
                        continue
                    tried, seen = True, [(yield trial)]
                    if seen[0] > np.mean(values):
                        yield from self._repeat(trial, seen)
                        if self._beats(seen, values):
                            self._plan, values = trial, seen
                            yield from self._repeat(trial, values)  # the first two were lucky
                            break
            step *= self._shrink
            if not tried:  # the step is below that of the limits
                step = self._first_step = min(2 * self._first_step, 1)
            elif step < _LEAST_STEP:
                step = self._first_step

    def _repeat(
        self, plan: Configuration, values: list[float]
    ) -> Generator[Configuration, float, None]:
        values.append((yield plan))
        self._squares.append((values[-1] - values[-2]) ** 2 / 2)

    def _beats(self, seen: list[float], values: list[float]) -> bool:
        error = np.sqrt(np.mean(self._squares) * (1 / len(seen) + 1 / len(values)))
        return bool(np.mean(seen) - np.mean(values) > self._margin * error)

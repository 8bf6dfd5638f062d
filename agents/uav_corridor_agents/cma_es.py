"""`cma`: standard CMA-ES, through Nevergrad."""

import math

import nevergrad as ng
import numpy as np
from numpy.typing import NDArray

from uav_corridor_agents.agent import Agent
from uav_corridor_agents.problem import Problem
from uav_corridor_agents.support.global_random import PrivateRandomState
from uav_corridor_env import Configuration
from uav_corridor_env.errors import check_integer, check_number


class CMAES(Agent):
    """Full-covariance, non-elitist CMA-ES from the middle of the bounds. It recommends its mean.

    Under limits it starts from today's settings.

    The search is unbounded, and a point is clipped to be evaluated: good networks have many
    powers at a bound, which reflection would almost never hit.

    Args:
        step_size: The first standard deviation, as a share of each range. By default
            0.05; under limits 0.01, or 0.3 if they cap the number of changed cells.
        population: Evaluations a generation. By default half the root of the budget, at least 6.
    """

    def __init__(
        self, problem: Problem, *, step_size: float | None = None, population: int | None = None
    ) -> None:
        super().__init__(problem)
        limited = problem.limits is not None
        self._centre = problem.to_vector(problem.start) if limited else 0.5
        if step_size is None:
            capped = limited and getattr(problem.limits, "max_changed_cells", None)
            step_size = 0.3 if capped else 0.01 if limited else 0.05
        if population is None:
            population = max(6, round(math.sqrt(problem.budget) / 2))
        family = ng.families.ParametrizedCMA(
            scale=check_number("step_size", step_size, 1e-6, 1),
            popsize=check_integer("population", population, 3, 100_000),
        )
        space = ng.p.Array(shape=(problem.dim,))
        space.random_state = np.random.RandomState(self.rng.bit_generator)
        # From 300 dimensions up, pycma checks itself with NumPy's global generator.
        self._global_state = PrivateRandomState(problem.seed)
        with self._global_state:
            # Nevergrad's own ask and tell would give the same points, but copy and archive each,
            # at more than an evaluation's cost, and would drop the mean at a restart.
            self._strategy = family(space, budget=problem.budget).es
        self._generation: list[NDArray[np.float64]] = []
        self._losses: list[float] = []
        self._asked: Configuration | None = None

    def ask(self) -> Configuration:
        if not self._generation:
            with self._global_state:
                self._generation = self._strategy.ask()
        self._asked = self._configuration(self._generation[len(self._losses)])
        return self._asked

    def tell(self, configuration: Configuration, value: float) -> None:
        super().tell(configuration, value)
        if configuration != (self._asked or self.ask()):  # it takes the asked one's place
            offset = self.problem.to_vector(configuration) - self._centre
            self._generation[len(self._losses)] = offset
        self._asked = None
        self._losses.append(-value)
        if len(self._losses) == len(self._generation):
            with self._global_state:
                self._strategy.tell(self._generation, self._losses)
            self._generation, self._losses = [], []

    def recommend(self) -> Configuration:
        return self._configuration(self._strategy.mean)

    def _configuration(self, offset: NDArray[np.float64]) -> Configuration:
        return self.problem.to_configuration((self._centre + offset).clip(0, 1))

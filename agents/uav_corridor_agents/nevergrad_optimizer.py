"""`nevergrad:NAME`: any Nevergrad optimizer."""

import inspect
from typing import Any

import nevergrad as ng
import numpy as np

from uav_corridor_agents.agent import Agent
from uav_corridor_agents.problem import Problem
from uav_corridor_agents.support.global_random import PrivateRandomState
from uav_corridor_agents.support.options import check_asked, check_options, unknown_class
from uav_corridor_env import Configuration
from uav_corridor_env.errors import check_flag


class NevergradOptimizer(Agent):
    """Run an entry of `ng.optimizers.registry` or `ng.families` on the unit cube.

    `noisy` is what it is told of the function: wizards such as NgIohTuned choose a method by it.
    `options` change its family's settings. It recommends what Nevergrad recommends.
    """

    def __init__(
        self, problem: Problem, *, optimizer: str, noisy: bool = True, **options: Any
    ) -> None:
        super().__init__(problem)
        # Some of the optimizers ignore the space's generator, and use the global ones.
        self._global_state = PrivateRandomState(problem.seed)
        self._random_state = np.random.RandomState(self.rng.bit_generator)
        start = np.full(problem.dim, 0.5)
        if problem.limits is not None:
            start = problem.to_vector(problem.start)
        with self._global_state:
            space = ng.p.Array(init=start, lower=0, upper=1)
            space.function.deterministic = not check_flag("noisy", noisy)
            space.random_state = self._random_state
            self._optimizer = _configure(optimizer, options)(space, budget=problem.budget)

    def ask(self) -> Configuration | None:
        with self._global_state:
            try:
                self._candidate = self._optimizer.ask()
            except ng.errors.NevergradEarlyStopping:
                return None
        return self.problem.to_configuration(self._candidate.value)

    def tell(self, configuration: Configuration, value: float) -> None:
        asked = self.problem.to_configuration(self._candidate.value)
        check_asked("a Nevergrad optimizer", configuration, asked)
        super().tell(configuration, value)
        with self._global_state:
            self._optimizer.tell(self._candidate, -value)

    def recommend(self) -> Configuration:
        if not self._optimizer.num_tell:
            return self.problem.start
        # Some draw random numbers to recommend, which must not move the search's.
        state = self._random_state.get_state(legacy=False)
        with PrivateRandomState(self.problem.seed):
            vector = self._optimizer.recommend().value
        self._random_state.set_state(state)
        return self.problem.to_configuration(vector)


def _configure(name: str, options: dict[str, Any]) -> Any:
    configured = ng.optimizers.base.ConfiguredOptimizer
    families = {key: kind for key, kind in vars(ng.families).items() if inspect.isclass(kind)}
    known = {**families, **ng.optimizers.registry}
    if name not in known:
        where = "nevergrad.optimizers.registry or nevergrad.families"
        raise unknown_class("Nevergrad optimizer", name, known, where)
    found = known[name]
    if isinstance(found, configured):
        if not options:
            return found
        family, settings = type(found), found.config()
    elif issubclass(found, configured):
        family, settings = found, {}
    else:
        # A plain class takes its options after the space, the budget and the number of workers.
        check_options(name, list(inspect.signature(found).parameters.values())[3:], options)
        return lambda space, budget: found(space, budget=budget, **options)
    check_options(name, inspect.signature(family).parameters.values(), options)
    return family(**{**settings, **options})

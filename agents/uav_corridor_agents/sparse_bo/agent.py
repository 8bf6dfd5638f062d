"""The search: climb on the model, then test a few promising changes at once."""

import numpy as np
from scipy.special import ndtr

from uav_corridor_agents.agent import Agent
from uav_corridor_agents.problem import Problem
from uav_corridor_agents.sparse_bo.choices import CellChoices, Floats, Plan
from uav_corridor_agents.sparse_bo.surrogate import NearlyAdditiveGP
from uav_corridor_agents.support.options import check_asked
from uav_corridor_env import Configuration
from uav_corridor_env.errors import check_flag, check_integer

_MOST_EVALUATIONS = 1500  # the model costs their cube
_BATCH = 4  # evaluations between updates, and as many more for each hundred
_MOVES = 4  # of the incumbent, for each update
_TEST_NOISE = 2.0  # the noise of one test, in the prior's unit


class SparseBO(Agent):
    """Each evaluation changes a few cells of the incumbent, which is also the recommendation.

    Args:
        group: How many cells an evaluation tests.
        prior: Whether to start from the mean response of a cell in the training towns.
        interactions: Whether a cell's effect may depend on the other cells.
        learn: Whether to look at the values. Without, the prior alone makes the plan.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        group: int = 4,
        prior: bool = True,
        interactions: bool = True,
        learn: bool = True,
    ) -> None:
        super().__init__(problem)
        self._space = CellChoices(problem, prior=check_flag("prior", prior))
        self._model = NearlyAdditiveGP(
            self._space, interactions=check_flag("interactions", interactions)
        )
        self._group = min(check_integer("group", group, 1), self._space.cap)
        self._learn = check_flag("learn", learn)
        self._budget = min(problem.budget, _MOST_EVALUATIONS)
        self._plan: Plan = np.zeros_like(self._space.cells)
        self._queue = [self._plan] * 2

    def ask(self) -> Configuration | None:
        if len(self._model) >= self._budget:
            return None
        if not self._queue:
            self._queue = self._tests()
        return self._space.configuration(self._queue[-1])

    def tell(self, configuration: Configuration, value: float) -> None:
        check_asked("sparse-bo", configuration, self.ask())
        super().tell(configuration, value)
        plan, space = self._queue.pop(), self._space
        self._model.add(plan, value if self._learn else space.mean[space.cells, plan].sum())
        if not self._queue or len(self._model) == self._budget:
            self._model.update()
            if len(self._model) > 2 * _BATCH:  # before that, the values' unit is a guess
                self._climb()

    def recommend(self) -> Configuration:
        return self._space.configuration(self._plan)

    def _climb(self) -> None:
        for _ in range(_MOVES):
            effects = self._model.effects(self._plan)
            gains = self._gains(effects)
            cell = gains.max(axis=1).argmax(keepdims=True)
            plan = self._with(cell, gains.argmax(axis=1), effects)
            if self._model.value(plan) <= self._model.value(self._plan):
                break
            self._plan = plan

    def _tests(self) -> list[Plan]:
        """A batch of groups, drawn by each cell's best expected improvement after one test."""
        effects, variances = self._model.effects(self._plan), self._model.variances(self._plan)
        spread = variances / np.sqrt(variances + _TEST_NOISE**2)
        z = self._gains(effects) / spread
        promise = spread * (np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) + z * ndtr(z))
        choices, worth, tests = promise.argmax(axis=1), promise.max(axis=1), []
        for _ in range(int(_BATCH * max(1, len(self._model) / 100))):
            cells = np.argsort(-worth * self.rng.lognormal(0, 0.6, len(worth)))[: self._group]
            worth[cells] /= 2  # so that a batch spreads over the cells
            tests.append(self._with(cells, choices, effects))
        return tests

    def _gains(self, effects: Floats) -> Floats:
        """What each single change gains. At a cap, a new cell pays for the one it displaces."""
        held = effects[self._space.cells, self._plan]
        changed = self._space.changed[self._space.cells, self._plan]
        if changed.sum() == self._space.cap:
            held = held + ~changed * max(held[changed].min(), 0)
        gains = effects - held[:, None]
        visited = self._space.visited[self._space.cells, self._plan]
        if 0 < visited.sum() == self._space.max_visits:
            gains -= (self._space.visited & ~visited[:, None]) * max(held[visited].min(), 0)
        return gains

    def _with(self, cells: Plan, choices: Plan, effects: Floats) -> Plan:
        """The incumbent with `cells` changed. Beyond a cap, the least useful others go back."""
        space, plan = self._space, self._plan.copy()
        plan[cells] = choices[cells]
        worth = effects[space.cells, plan]
        worth[cells] = np.inf
        worth[~space.changed[space.cells, plan]] = -np.inf
        visited = np.flatnonzero(space.visited[space.cells, plan])
        ranks = np.lexsort((effects[visited, plan[visited]], worth[visited]))[::-1]
        beyond = visited[ranks[space.max_visits :]]
        plan[beyond], worth[beyond] = 0, -np.inf
        plan[np.argsort(-worth)[space.cap :]] = 0
        return plan

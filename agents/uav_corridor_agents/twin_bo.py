"""`twin-bo`: measure a plan that a draw from the posterior favours, correct the model, repeat."""

from collections.abc import Generator

import numpy as np

from uav_corridor_agents.agent import Agent
from uav_corridor_agents.problem import Problem
from uav_corridor_agents.search import check_settings
from uav_corridor_agents.search.fixed_drops import Array
from uav_corridor_agents.twin_model import Model, Planner
from uav_corridor_agents.twin_model.posterior import Posterior
from uav_corridor_agents.twin_model.prior import prior_of
from uav_corridor_env import Configuration
from uav_corridor_env.errors import check_flag

_MOST_EVALUATIONS = 1000  # the posterior's cost grows with the cube
_ROUNDS = 12  # each ends by refitting, and by planning on the posterior's mean
_ROUND_VISITS, _LAST_VISITS, _DRAW_VISITS = 50, 400, 18
# Of the first draw and of the last: its spread against the posterior's own, and `Planner.vary`'s.
_SPREADS, _TURNOVERS = (1.0, 0.6), (0.5, 0.1)
_CAUTION = 0.5  # standard deviations that are taken off a plan's gain before recommending


class TwinBO(Agent):
    """Thompson sampling on the records' planning model, whose errors it learns.

    Args:
        effort: Scales the simulated users and the search, and so the agent's own time.
        users: Whether to learn how much each simulated user counts.
        cells: Whether to learn a correction for each cell's own setting.
        tuned: Whether to expect that today's settings are the best for the ground.
    """

    informed = True

    def __init__(
        self,
        problem: Problem,
        *,
        effort: float = 1.0,
        users: bool = True,
        cells: bool = True,
        tuned: bool = True,
    ) -> None:
        super().__init__(problem)
        _, self._effort = check_settings(0, effort)
        parts = {"users": users, "cells": cells, "tuned": tuned}
        self._parts = {name: check_flag(name, value) for name, value in parts.items()}
        self._plan = problem.knowledge.baseline
        self._next: Configuration | None = self._plan
        self._search = self._plans()
        next(self._search)

    def ask(self) -> Configuration | None:
        return self._next

    def tell(self, configuration: Configuration, value: float) -> None:
        super().tell(configuration, value)
        try:
            self._next = self._search.send(value)
        except StopIteration:
            self._next = None

    def recommend(self) -> Configuration:
        return self._plan

    def _plans(self) -> Generator[Configuration, float, None]:
        # The model is built after this: agents are also made only to check their options.
        value = yield self._plan
        budget, rng, work = min(self.problem.budget, _MOST_EVALUATIONS), self.rng, self._effort**0.5
        model = Model(self.problem.knowledge, rng, self._effort)
        if not len(model.menu.movable):
            return
        posterior = Posterior(prior_of(model, **self._parts), budget, rescale=not model.exact)
        planner = Planner(model)
        look = max(3, round(_DRAW_VISITS * work * min(1, 150 / budget) ** 0.5))
        ends = {1, *np.ceil(np.linspace(0, budget, _ROUNDS + 1)).astype(int).tolist()}

        best = settings = model.today
        measured: list[Array] = []
        for count in range(1, budget + 1):
            posterior.add(model.features(settings), value)
            measured.append(settings)
            if count in ends:
                posterior.fit()
                model.weigh(posterior.weights(rng))
                leaders = [measured[i] for i in np.argsort(-posterior.gains())[:3]]
                visits = work * (_LAST_VISITS if count == budget else _ROUND_VISITS)
                best = settings = planner.improve([best, *leaders], visits)
                options = [best, *leaders, model.today]
                gains = np.array([posterior.gain(model.features(each)) for each in options])
                self._plan = Configuration(*options[int((gains @ [1, -_CAUTION]).argmax())])
            else:
                spread, turnover = (
                    float(np.interp(count, (0, budget), each)) for each in (_SPREADS, _TURNOVERS)
                )
                model.weigh(posterior.weights(rng, spread))
                settings = planner.vary(settings, look, turnover)
            if count < budget:
                value = yield Configuration(*settings)

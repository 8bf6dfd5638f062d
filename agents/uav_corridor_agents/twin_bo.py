"""`twin-bo`: measure a plan that a draw from the posterior favours, correct the model, repeat.

The features φ are in `twin_model/model.py`, and the numbered equations in `posterior.py` there.
"""

import numpy as np

from uav_corridor_agents.agent import Agent
from uav_corridor_agents.problem import Problem
from uav_corridor_agents.search import check_settings
from uav_corridor_agents.search.plan_model import Array
from uav_corridor_agents.twin_model.model import CorrectedModel
from uav_corridor_agents.twin_model.planning import ModelSearch
from uav_corridor_agents.twin_model.posterior import WeightPosterior
from uav_corridor_agents.twin_model.prior import prior_of
from uav_corridor_env import Configuration, InputError
from uav_corridor_env.errors import check_flag
from uav_corridor_env.simulation.legal import settings_of

_MOST_EVALUATIONS = 1000  # the posterior's cost grows with the cube
_ROUNDS = 12  # each ends by refitting, and by planning on the posterior's mean
_ROUND_SCANS, _LAST_SCANS, _DRAW_SCANS = 50, 400, 18
# Of the first draw and of the last: its spread against the posterior's own, and `vary`'s turnover.
_SPREADS, _TURNOVERS = (1.0, 0.6), (0.5, 0.1)
_LEADERS = 3  # the measured plans that compete with the model's best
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
        self._parts = [check_flag(name, value) for name, value in parts.items()]
        self._next: Configuration | None = problem.knowledge.baseline
        self._budget, self._measured = min(problem.budget, _MOST_EVALUATIONS), list[Array]()
        self._round_ends = {1, *np.ceil(np.linspace(0, self._budget, _ROUNDS + 1)).tolist()}

    def ask(self) -> Configuration | None:
        return self._next

    def tell(self, configuration: Configuration, value: float) -> None:
        """It learns from any legal plan, asked for or not."""
        if self._next is None:  # it has stopped
            return
        if configuration not in (self._next, self.problem.nearest_legal(configuration)):
            raise InputError("twin-bo was told an illegal plan: measure problem.nearest_legal's.")
        super().tell(configuration, value)
        if not self._measured and not self._start():
            self._next = None
            return
        self._measured.append(settings := settings_of(configuration))
        self._posterior.add(self._model.features(settings), value)  # eq. 1
        count = len(self._measured)
        settings = self._end_round() if count in self._round_ends else self._thompson(settings)
        self._next = Configuration(*settings) if count < self._budget else None

    def recommend(self) -> Configuration:
        """By a lower confidence bound, given every value so far."""
        if not self._measured:
            return self.problem.knowledge.baseline
        model, posterior = self._model, self._posterior
        options = [self._best, *self._leaders(), model.today]
        mean, sd = np.transpose([posterior.gain(model.features(each)) for each in options])  # eq. 4
        return Configuration(*options[int((mean - _CAUTION * sd).argmax())])

    def _leaders(self) -> list[Array]:
        return [self._measured[i] for i in np.argsort(-self._posterior.gains())[:_LEADERS]]

    def _start(self) -> bool:
        """Gives whether any cell can move. Not sooner: agents are also made to check options."""
        known, (users, cells, tuned) = self.problem.knowledge, self._parts
        model = self._model = CorrectedModel(known, self.rng, self._effort, tuned=tuned)
        if not len(model.trials.movable):
            return False
        prior = prior_of(model, users, cells)
        self._posterior = WeightPosterior(prior, self._budget, rescale=not model.exact)
        self._search, self._best = ModelSearch(model), model.today
        return True

    def _thompson(self, settings: Array) -> Array:
        """Raise φ(x)ᵀ w for one draw of w, over a few cells of the plan that was measured last."""
        spread, turnover = (
            float(np.interp(len(self._measured), (0, self._budget), each))
            for each in (_SPREADS, _TURNOVERS)
        )
        self._model.weigh(self._posterior.weights(self.rng, spread))  # eq. 3
        scans = _DRAW_SCANS * self._effort**0.5 * min(1, 150 / self._budget) ** 0.5
        return self._search.vary(settings, max(3, round(scans)), turnover)

    def _end_round(self) -> Array:
        """Refit θ, and maximize φ(x)ᵀ E[w]."""
        model, posterior = self._model, self._posterior
        posterior.fit()
        model.weigh(posterior.weights(self.rng))  # eq. 3, without a draw
        scans = _LAST_SCANS if len(self._measured) == self._budget else _ROUND_SCANS
        self._best = self._search.improve([self._best, *self._leaders()], self._effort**0.5 * scans)
        return self._best

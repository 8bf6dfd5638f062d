"""The records as a linear model: a plan's value is its features times their weights.

The features are each simulated user's term of the objective, and then the shapes of each cell's
own setting. With weights of 1 for the first and 0 for the second, the model is the records.
"""

import numpy as np

from uav_corridor_agents.problem import Knowledge
from uav_corridor_agents.search.crowd import METRICS, Crowd
from uav_corridor_agents.search.fixed_drops import Array
from uav_corridor_agents.search.menu import Menu
from uav_corridor_agents.search.sizing import drop_seeds, drops_for, fit_to_memory
from uav_corridor_agents.search.walker import Landscape
from uav_corridor_agents.twin_model.shapes import SHAPES, shapes_of
from uav_corridor_env.simulation.objectives import Objective

_USERS_PER_CELL, _USERS = 300, (8_000, 40_000)
_AZIMUTH_ERROR_DEG, _TILT_ERROR_DEG = 7.0, 1.5  # docs/operator-suite.md has their sources


class Model(Landscape):
    """Features and values count from `today`, which is [(tilt_deg, power_dbm), BS].

    `exact` is False if the log rate stands in for an objective that is no mean over users.
    `unit` is what a large change of one cell typically does to the objective.
    """

    def __init__(self, known: Knowledge, rng: np.random.Generator, effort: float) -> None:
        records, uav_weight = known.scenario, known.uav_weight
        self.exact = known.objective.partition(":")[0] in METRICS
        if known.objective.startswith("custom:"):
            uav_weight = (bool(records.n_uavs) + (not records.n_gues)) / 2
        objective = Objective(known.objective if self.exact else "log-rate", uav_weight)
        thinned, most_users = fit_to_memory(records, objective)
        users = np.clip(_USERS_PER_CELL * records.n_bs, *_USERS) * effort**0.5
        seed = drop_seeds(int(rng.integers(2**32)))[0]
        self.crowd = Crowd(thinned, objective, seed, drops_for(users, thinned, most_users))
        self.crowd.misalign(rng, _AZIMUTH_ERROR_DEG, _TILT_ERROR_DEG)
        super().__init__(self.crowd)

        self.menu, self.today = Menu(records, rng), self.settings.copy()
        self._full_dbm = records.radio.max_power_dbm
        self._terms_today = self.crowd.terms()
        self._shapes_today = shapes_of(self.today, self.today, self._full_dbm)
        self._table, self._own = np.zeros((records.n_bs, SHAPES)), np.zeros(records.n_bs)
        self.unit = self._typical_effect()

    def features(self, settings: Array) -> Array:
        """It moves the model to `settings`."""
        self.move_to(settings)
        return np.r_[self.crowd.terms() - self._terms_today, self._all_shapes().ravel()]

    def shapes(self, bs: int, trials: Array) -> Array:
        """[trial, shape]"""
        return shapes_of(trials.T, self.today[:, bs], self._full_dbm) - self._shapes_today[bs]

    def weigh(self, weights: Array, presence: Array | None = None) -> None:
        """`presence` is as in `Crowd.weigh`."""
        users = len(self._terms_today)
        self.crowd.weigh(weights[:users], presence)
        self._table = weights[users:].reshape(self._table.shape)
        self.move_to(self.settings)

    def move_to(self, settings: Array) -> None:
        super().move_to(settings)
        self._own = (self._all_shapes() * self._table).sum(axis=1)

    def bounds(self, bs: int, trials: Array) -> Array:
        own = self.shapes(bs, trials) @ self._table[bs]
        return np.asarray(super().bounds(bs, trials) + own + (self._own.sum() - self._own[bs]))

    def _all_shapes(self) -> Array:
        return shapes_of(self.settings, self.today, self._full_dbm) - self._shapes_today

    def _typical_effect(self) -> float:
        menu, today = self.menu, self.value_with(0, self.today[:, 0])
        effects = [
            self.values(bs, menu.snapped(bs, menu.random(bs, 12))) - today
            for bs in menu.rng.permutation(menu.movable)[:60].tolist()
        ]
        return max(float(np.sqrt(np.mean(np.square(effects or [np.zeros(1)])))), 1e-6)

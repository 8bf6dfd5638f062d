"""`ridge`: the records, plus a linear correction that is fitted to the measured values."""

import numpy as np

from uav_corridor_agents.agent import Agent
from uav_corridor_agents.menu import Choices
from uav_corridor_agents.problem import Problem
from uav_corridor_agents.search.fixed_drops import FixedDrops
from uav_corridor_agents.search.plan_model import Array
from uav_corridor_agents.search.sizing import drop_seeds, drops_for, fit_to_memory
from uav_corridor_agents.twin import named_objective
from uav_corridor_env import Configuration
from uav_corridor_env.errors import check_number
from uav_corridor_env.simulation.legal import settings_of

_USERS, _MOST_EVALUATIONS = 8_000, 1000
_UP_TILTS_DEG = (20, 15, 10)
_CELLS_A_DRAW = 20
# The sizes of features: of one uptilt, of another change, and of what all cells share.
_UPTILT, _OTHER, _SHARED = 0.55, 0.17, 0.55
_INTERCEPT_VARIANCE = 1e3  # next to no penalty


class Ridge(Agent):
    """Ridge regression of (measured - simulated) on which setting of the menu each cell has.

    Args:
        penalty: Of the regression: the noise's variance over that of a cell's correction.
        spread: Scales the draw from the posterior, by which the next plan is chosen.
    """

    informed = True

    def __init__(self, problem: Problem, *, penalty: float = 0.5, spread: float = 0.5) -> None:
        super().__init__(problem)
        self._penalty = check_number("penalty", penalty, 1e-3, 1e3)
        self._spread = check_number("spread", spread, 0, 10)
        self._objective, self._menu = named_objective(problem, "ridge"), problem.menu(_UP_TILTS_DEG)
        self._cells, most = np.arange(len(self._menu.sizes)), max(self._menu.sizes, default=1)
        self._features = np.zeros((len(self._cells), most, most))  # [cell, choice, feature]
        for features, own in zip(self._features, self._menu.settings, strict=True):
            for choice, (tilt_deg, _) in enumerate(own[1:], 1):
                features[choice, [0, choice]] = (1, _UPTILT) if tilt_deg > 0 else (0, _OTHER)
        self._next = np.zeros_like(self._cells)
        self._plans, self._simulated, self._errors = list[Choices](), list[float](), list[float]()

    def ask(self) -> Configuration | None:
        stopped = len(self._plans) >= _MOST_EVALUATIONS
        return None if stopped else self._menu.to_configuration(self._next)

    def tell(self, configuration: Configuration, value: float) -> None:
        super().tell(configuration, value)
        if not self._plans:  # not sooner: agents are also built only to check their options
            self._simulate_records()
        self._plans.append(plan := self._menu.to_choices(configuration))
        self._simulated.append(self._records.value_at(settings_of(configuration)))
        self._errors.append(value - self._simulated[-1])
        cells = np.r_[np.flatnonzero(plan), self.rng.permutation(self._cells)[:_CELLS_A_DRAW]]
        self._next = self._climb(plan, self._corrections(self._spread), cells)

    def recommend(self) -> Configuration:
        """The top of the corrected records, from the measured plan that they rate highest."""
        if not self._plans:
            return self.problem.start
        corrections = self._corrections(spread=0)
        values = self._simulated + corrections[self._cells, self._plans].sum(axis=1)
        plan = self._climb(self._plans[values.argmax()], corrections, np.tile(self._cells, 2))
        return self._menu.to_configuration(plan)

    def _simulate_records(self) -> None:
        scenario, most = fit_to_memory(self.problem.knowledge.scenario, self._objective)
        seed, drops = (
            drop_seeds(int(self.rng.integers(2**32)))[0],
            drops_for(_USERS, scenario, most),
        )
        self._records = FixedDrops(scenario, self._objective, seed, drops)
        each = map(self._records.values, self.problem.tunable_bs, self._menu.settings)
        self._unit = np.sqrt(np.mean(np.concatenate([v - v[0] for v in each]) ** 2))

    def _corrections(self, spread: float) -> Array:
        """[cell, choice]. Fitted to noisy values around a random prior, it is a posterior draw."""
        own = self._features[self._cells, self._plans]  # [plan, cell, feature]
        x = np.c_[own.reshape(len(own), -1), _SHARED * own.sum(axis=1)]
        y, weights = np.subtract(self._errors, self._errors[0]), np.zeros(x.shape[1])
        if spread:
            weights = self.rng.normal(0, spread * self._unit, len(weights))
            y += self.rng.normal(0, spread * self._unit * self._penalty**0.5, len(y))
        gram = x @ x.T + _INTERCEPT_VARIANCE + self._penalty * np.eye(len(y))
        weights += x.T @ np.linalg.solve(gram, y - x @ weights)
        by_cell = weights.reshape(len(self._cells) + 1, -1)
        return np.asarray(
            np.einsum("csf,cf->cs", self._features, by_cell[:-1] + _SHARED * by_cell[-1])
        )

    def _climb(self, plan: Choices, corrections: Array, cells: Choices) -> Choices:
        """Give each of `cells` in turn its best choice."""

        def value(choices: Choices) -> float:
            simulated = self._records.value_at(settings_of(self._menu.to_configuration(choices)))
            return float(simulated + corrections[self._cells, choices].sum())

        value(plan)  # which moves the records there
        for cell in cells.tolist():
            own = self._menu.settings[cell]
            values = self._records.values(self.problem.tunable_bs[cell], own)
            values += corrections[cell, : len(own)]
            if better := np.flatnonzero(values > values[plan[cell]]).tolist():
                trials = [t for choice in better for t in self._menu.changes(plan, cell, choice)]
                plan = max([plan, *trials], key=value)
                value(plan)
        return plan

"""After each evaluation: correct the model by counters and values, and climb."""

from typing import TYPE_CHECKING

import numpy as np

from uav_corridor_agents.agent import Agent
from uav_corridor_agents.policy.inputs import CellInputs
from uav_corridor_agents.problem import Problem
from uav_corridor_agents.search.plan_model import Array
from uav_corridor_agents.twin_model.feedback import Feedback
from uav_corridor_agents.twin_model.model import CorrectedModel
from uav_corridor_agents.twin_model.planning import ModelSearch
from uav_corridor_env import Configuration, Counters
from uav_corridor_env.envs.cell_rows import COUNTER_NAMES
from uav_corridor_env.errors import check_flag
from uav_corridor_env.simulation.legal import settings_of

if TYPE_CHECKING:
    from uav_corridor_agents.policy.network import Network

_MOST_EVALUATIONS = 40
_SCANS = 100


class Policy(Agent):
    """It measures the model's best plan, and recommends it unless the values put it in doubt.

    Args:
        weights: A file from `uav-corridor train`, in place of the shipped one.
        network: Whether a network corrects the model, in place of the discount on the ground's
            gains. By default it does only if `weights` are given.
        calibrate: Whether the model's users are weighted to fit the counters.
        feedback: Whether the measured values correct the model too.
    """

    uses_counters = True

    def __init__(
        self,
        problem: Problem,
        *,
        weights: str | None = None,
        network: bool | None = None,
        calibrate: bool = True,
        feedback: bool = True,
    ) -> None:
        super().__init__(problem)
        self.network: Network | None = None
        if bool(weights) if network is None else check_flag("network", network):
            from uav_corridor_agents.policy import network as nn  # torch takes seconds to import

            self.network = nn.Network.load(str(weights or nn.SHIPPED_WEIGHTS))
        self._discounts = self.network is None  # a network has learnt the ground's costs itself
        self._calibrates = check_flag("calibrate", calibrate)
        self._listens = check_flag("feedback", feedback)
        self._plan, self._told = settings_of(problem.knowledge.baseline), 0
        self._surest = self._plan

    def ask(self) -> Configuration | None:
        return Configuration(*self._plan) if self._told < _MOST_EVALUATIONS else None

    def tell(self, configuration: Configuration, value: float, counters: Counters) -> None:
        super().tell(configuration, value)
        if not self._told:  # not before: agents are also made only to check their options
            model = CorrectedModel(self.problem.knowledge, self.rng, 1, tuned=self._discounts)
            self.inputs, self._search = CellInputs(model), ModelSearch(model)
            listens = self._listens and len(model.trials.movable) > 0
            self._feedback = Feedback(model, _MOST_EVALUATIONS, listens)
        self._told += 1
        inputs, model, settings = self.inputs, self.inputs.model, settings_of(configuration)
        if not len(model.trials.movable):
            return
        inputs.add(settings, np.array([getattr(counters, name) for name in COUNTER_NAMES]))
        users = inputs.calibration.weights if self._calibrates else np.ones(len(model.users.in_air))
        weights = self._weights(users)
        self._feedback.add(settings, value)
        leaders = self._feedback.weigh(weights, users)
        self._plan = self._search.improve([self._plan, *leaders], _SCANS)
        self._surest = self._feedback.surest(self._plan)

    def _weights(self, users: Array) -> Array:
        """The model's, before the values have their say."""
        inputs = self.inputs
        if self.network is None:
            return inputs.model.weights_of(users)
        table = self.network.table(inputs.cells(self._plan, users), inputs.neighbours)
        return np.r_[users, inputs.model.unit * table.ravel()]

    def recommend(self) -> Configuration:
        return Configuration(*self._surest)

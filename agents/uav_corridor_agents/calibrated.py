"""`calibrated`: fly, narrow the possible truths by all that was measured, plan, and fly again."""

from typing import NamedTuple

import numpy as np

from uav_corridor_agents.agent import Agent
from uav_corridor_agents.problem import Problem
from uav_corridor_agents.search.plan_model import Array
from uav_corridor_agents.twin_model.calibration import Calibration
from uav_corridor_agents.twin_model.feedback import Feedback
from uav_corridor_agents.twin_model.model import CorrectedModel
from uav_corridor_agents.twin_model.planning import ModelSearch
from uav_corridor_agents.twin_model.radio import RadioTruths
from uav_corridor_env import Configuration, Counters
from uav_corridor_env.envs.cell_rows import COUNTER_NAMES
from uav_corridor_env.errors import check_integer
from uav_corridor_env.scenario.observations import Flight, Observation
from uav_corridor_env.simulation.legal import settings_of

_TRUTHS, _EFFORT, _SCANS = 32, 2.0, 600


class _Measured(NamedTuple):
    settings: Array
    value: float
    counters: Array  # [field of `Counters`, BS]


class Calibrated(Agent):
    """Logs correct the links in the air, counters the ground, and values what is left.

    Args:
        flights: How many evaluations it makes at most. Each one refits all logs.
    """

    uses_flights = True

    def __init__(self, problem: Problem, *, flights: int = 5) -> None:
        super().__init__(problem)
        self._flights = check_integer("flights", flights, 1)
        self._next = self._plan = problem.knowledge.baseline
        self._logs, self._measured = list[Observation](), list[_Measured]()

    def ask(self) -> Configuration | None:
        return self._next if len(self._measured) < self._flights else None

    def tell(
        self, configuration: Configuration, value: float, counters: Counters, flight: Flight
    ) -> None:
        super().tell(configuration, value)
        table = np.array([getattr(counters, name) for name in COUNTER_NAMES])
        self._measured.append(_Measured(settings_of(configuration), value, table))
        self._logs.append(Observation(configuration, flight, None))
        known = self.problem.knowledge
        model = CorrectedModel(
            known, self.rng, _EFFORT, RadioTruths(known.scenario, self._logs, _TRUTHS)
        )
        if not len(model.trials.movable):
            return
        calibration, feedback = Calibration(model.users), Feedback(model, len(self._measured))
        for each in self._measured:
            calibration.add(each.settings, each.counters)
            feedback.add(each.settings, each.value)
        users = np.where(model.users.in_air, 1, calibration.weights)  # the logs explain the air
        leaders = feedback.weigh(model.weights_of(users), users)
        best = ModelSearch(model).improve([settings_of(self._next), *leaders], _SCANS)
        self._next, self._plan = Configuration(*best), Configuration(*feedback.surest(best))

    def recommend(self) -> Configuration:
        return self._plan

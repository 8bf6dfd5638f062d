"""The end of a search: its plans are rounded, and compared on drops that it has not seen."""

import math
from collections.abc import Sequence

import numpy as np

from uav_corridor_agents.search.plan_model import Array
from uav_corridor_env import Configuration, Scenario, Simulator
from uav_corridor_env.simulation.legal import LegalPlans, settings_of
from uav_corridor_env.simulation.objectives import Objective

_USERS, _LEAST_DROPS = 500_000, 8


class Validation:
    """`tolerance` is a gain too small to go on for, of a size that suits any objective's unit."""

    def __init__(self, scenario: Scenario, objective: Objective, seed: int, effort: float) -> None:
        self._simulator, self._objective, self._seed = Simulator(scenario), objective, seed
        self._drops = max(_LEAST_DROPS, round(_USERS * min(effort, 1) / scenario.n_users))
        self._baseline_values = self._values(scenario.baseline)
        self.tolerance = 0.05 * float(self._baseline_values.std())

    def _values(self, configuration: Configuration) -> Array:
        samples = self._simulator.samples(configuration, self._seed, self._drops)
        return np.concatenate([self._objective.per_drop(sample) for sample in samples])

    def gains(self, configuration: Configuration) -> Array:
        """Over the baseline, drop by drop."""
        return self._values(configuration) - self._baseline_values

    def best(self, finalists: Sequence[Configuration]) -> Configuration:
        """Or the baseline, unless that is beaten by two standard errors."""
        gains = [self.gains(finalist) for finalist in finalists]
        best = int(np.mean(gains, axis=1).argmax())
        standard_error = gains[best].std(ddof=1) / math.sqrt(self._drops)
        clear = gains[best].mean() > 2 * standard_error
        return finalists[best] if clear else self._simulator.scenario.baseline


def rounded(configuration: Configuration, scenario: Scenario) -> Configuration:
    """To a hundredth of a degree and of a dB, where limits allow. Fixed cells keep every digit."""
    legal, settings = LegalPlans(scenario), settings_of(configuration)
    if legal.limited:
        return legal.nearest(
            Configuration(*np.where(settings == legal.today, settings, settings.round(2)))
        )
    settings[:, legal.tunable] = settings[:, legal.tunable].round(2)
    settings[1, legal.tunable] = settings[1, legal.tunable].clip(*scenario.power_bounds_dbm)
    return Configuration(*settings)

"""What the measured values say that the counters and the network have not explained."""

from dataclasses import replace

import numpy as np

from uav_corridor_agents.search.plan_model import Array
from uav_corridor_agents.twin_model.model import CorrectedModel
from uav_corridor_agents.twin_model.posterior import WeightPosterior
from uav_corridor_agents.twin_model.prior import prior_of

_LEADERS = 2


class Feedback:
    """`twin-bo`'s regression, on the errors of a model whose weights keep changing."""

    def __init__(self, model: CorrectedModel, capacity: int) -> None:
        prior = prior_of(model, users=True, cells=True, tuned=False)
        self._posterior = WeightPosterior(
            replace(prior, mean=0 * prior.mean), capacity, rescale=False
        )
        self._model, self._plans, self._values = model, list[Array](), list[float]()

    def add(self, settings: Array, value: float) -> None:
        self._posterior.add(self._model.features(settings), value)
        self._plans.append(settings)
        self._values.append(value)

    def corrections(self) -> tuple[Array, list[Array]]:
        """What to add to the model's present weights, and the measured plans that then lead."""
        model, posterior = self._model, self._posterior
        expected = np.array([model.value_at(settings) for settings in self._plans])
        posterior.revalue(self._values - expected)
        posterior.fit()
        order = np.argsort(-(expected / model.unit + posterior.gains()))
        return posterior.weights(model.trials.rng), [self._plans[i] for i in order[:_LEADERS]]

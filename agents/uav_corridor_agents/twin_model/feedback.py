"""What the measured values say that the counters and the logs have not explained."""

from dataclasses import replace

import numpy as np

from uav_corridor_agents.search.plan_model import Array
from uav_corridor_agents.twin_model.model import CorrectedModel
from uav_corridor_agents.twin_model.posterior import WeightPosterior
from uav_corridor_agents.twin_model.prior import prior_of

_LEADERS = 2
_CAUTION = 2.0  # standard deviations by which a plan has to gain, if it was not measured
_BEST_SHARE = 0.25  # of the measured values, among which the model chooses


class Feedback:
    """`twin-bo`'s regression, on the errors of a model whose weights keep changing.

    Unless it `corrects`, the values only rank the measured plans. So it is where the log rate
    stands in, since the model's errors would be in another unit than the values.
    """

    def __init__(self, model: CorrectedModel, capacity: int, corrects: bool = True) -> None:
        self._model, self._plans, self._values = model, list[Array](), list[float]()
        self._posterior: WeightPosterior | None = None
        if corrects and model.exact:
            prior = prior_of(model)
            prior = replace(prior, mean=0 * prior.mean)
            self._posterior = WeightPosterior(prior, capacity, rescale=False)

    def add(self, settings: Array, value: float) -> None:
        if self._posterior:
            self._posterior.add(self._model.features(settings), value)
        self._plans.append(settings)
        self._values.append(value)

    def weigh(self, weights: Array, presence: Array) -> list[Array]:
        """Give the model `weights`, corrected by the values. Gives the plans that then lead."""
        model, posterior = self._model, self._posterior
        model.weigh(weights, presence)
        if posterior is None:
            return []
        expected = np.array([model.value_at(settings) for settings in self._plans])
        posterior.revalue(self._values - expected)
        posterior.fit()
        order = np.argsort(-(expected / model.unit + posterior.gains()))
        model.weigh(weights + posterior.weights(model.trials.rng), presence)
        return [self._plans[i] for i in order[:_LEADERS]]

    def surest(self, unmeasured: Array) -> Array:
        """What to recommend, after `weigh`: a plan that measured better than the first, or that.

        A search finds the model's errors, so its `unmeasured` best is far less sure than the
        posterior says. It is a candidate only while there is no other.
        """
        model, posterior, values = self._model, self._posterior, np.array(self._values)
        if len(values) == 1:
            if posterior is None:
                return unmeasured
            sd = posterior.gain(model.features(unmeasured))[1] * model.unit
            gain = model.value_at(unmeasured) - model.value_at(self._plans[0])
            return unmeasured if gain > _CAUTION * sd else self._plans[0]
        best = np.argsort(-values)[: max(_LEADERS, round(_BEST_SHARE * len(values)))]
        if posterior is None:
            return self._plans[int(best[0])]
        least = values[0]
        if np.median(values[1:]) < least:  # the model mostly errs, so the best must be beyond luck
            least += posterior.noise_sd * np.sqrt(2 * np.log(len(values)))
        plans = [self._plans[i] for i in best if values[i] >= least]
        return max([*plans, self._plans[0]], key=model.value_at)

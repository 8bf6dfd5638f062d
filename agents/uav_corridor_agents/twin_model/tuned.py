"""If today's settings are the best for the ground, no change of one cell gains there."""

import numpy as np
from scipy.special import erfcx

from uav_corridor_agents.search.plan_model import Array
from uav_corridor_agents.twin_model.basis import BASIS_SIZE
from uav_corridor_agents.twin_model.model import CorrectedModel
from uav_corridor_env import Uncertainty

_TRIALS, _PENALTY = 24, 0.01  # of the ridge regression on a cell's basis functions
# The model errs by so many of its units after a large change, and by this share of the effect.
# From towns 1000 to 1004, and from other layouts of the cities than the suites'.
_ERROR, _RELATIVE_ERROR = 0.6, 0.3
_LARGE_CHANGE = np.array([8.0, 12.0])  # in degrees and dB


def tuned_weights(model: CorrectedModel, users: Array) -> Array:
    """`users`' weights, and the cells' that take away what the ground would seem to gain.

    A change's true effect there is normal around the model's, given that it is at most 0.
    """
    trials, today, cells = model.trials, model.today, np.zeros((model.today.shape[1], BASIS_SIZE))
    records = trials.scenario
    tuned = (records.uncertainty or Uncertainty()).tuned_for_the_ground
    if not tuned or records.limits is None:
        return np.r_[users, cells.ravel()]
    model.weigh(np.r_[users * ~model.users.in_air, cells.ravel()], users)
    now = model.value_at(today)
    for bs in trials.movable.tolist():
        settings = np.r_[trials.around(bs, today[:, bs], wide=True), trials.random(bs, _TRIALS)]
        effects, basis = model.values(bs, settings) - now, model.basis(bs, settings)
        change = np.tanh((np.abs(settings - today[:, bs]) / _LARGE_CHANGE).sum(axis=1))
        sd = np.hypot(_ERROR * model.unit * change, _RELATIVE_ERROR * effects) + 1e-12
        shift = -sd * np.sqrt(2 / np.pi) / erfcx(effects / sd / np.sqrt(2))  # a truncated normal's
        cells[bs] = np.linalg.solve(
            basis.T @ basis + _PENALTY * np.eye(BASIS_SIZE), basis.T @ shift
        )
    return np.r_[users, cells.ravel()]

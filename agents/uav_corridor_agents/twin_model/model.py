"""The possible truths as a linear model. The gain of a plan x over today's x₀ is φ(x)ᵀ w:

    Σᵤ wᵤ (tᵤ(x) - tᵤ(x₀)) + Σ_c w_cᵀ (ψ(x_c) - ψ(x₀_c))

tᵤ is the simulated user u's term of the objective, and ψ are basis functions of the cell c's own
setting. With every wᵤ = 1 and w_c = 0, the model is the mean over the possible truths.
"""

import numpy as np

from uav_corridor_agents.problem import Knowledge
from uav_corridor_agents.search.legal_trials import LegalTrials
from uav_corridor_agents.search.plan_model import Array, PlanModel
from uav_corridor_agents.search.sizing import drop_seeds, drops_for, fit_to_memory
from uav_corridor_agents.search.weighted_users import METRICS, WeightedUsers
from uav_corridor_agents.twin_model.basis import BASIS_SIZE, basis_at
from uav_corridor_agents.twin_model.pooled import draw_truths
from uav_corridor_agents.twin_model.radio import RadioTruths
from uav_corridor_env import Uncertainty
from uav_corridor_env.simulation.objectives import Objective

_USERS_PER_CELL, _USERS = 300, (8_000, 40_000)
# Today's settings fit the real streets, so what the ground seems to gain is partly false: 0.1 to
# 0.6 of it in the tuning networks. A search finds the false gains, so a high share does best.
_FALSE_GAINS = 0.5


class CorrectedModel(PlanModel):
    """Features count from `today` [(tilt_deg, power_dbm), BS]. Values are true up to a constant.

    `exact` is False if the log rate stands in for an objective that is no mean over users.
    With `radio`, the air has the truths that logs have left. With `tuned`, the ground's gains are
    discounted, if the records have limits and are tuned for the ground.
    `unit` is what a large change of one cell typically does to the objective.
    """

    def __init__(
        self,
        known: Knowledge,
        rng: np.random.Generator,
        effort: float,
        radio: RadioTruths | None = None,
        tuned: bool = True,
    ) -> None:
        records, uav_weight = known.scenario, known.uav_weight
        self.exact = known.objective.partition(":")[0] in METRICS
        if known.objective.startswith("custom:"):
            uav_weight = (bool(records.n_uavs) + (not records.n_gues)) / 2
        objective = Objective(known.objective if self.exact else "log-rate", uav_weight)
        thinned, most_users = fit_to_memory(records, objective)
        users = np.clip(_USERS_PER_CELL * records.n_bs, *_USERS) * effort**0.5
        seed = drop_seeds(int(rng.integers(2**32)))[0]
        self.users = WeightedUsers(thinned, objective, seed, drops_for(users, thinned, most_users))
        self.echo_db = draw_truths(self.users, rng, radio)
        self.settings = self.users.settings
        tuned &= (records.uncertainty or Uncertainty()).tuned_for_the_ground
        if tuned and records.limits is not None:
            self.users.discount_ground_gains(_FALSE_GAINS)

        self.trials, self.today = LegalTrials(records, rng), self.settings.copy()
        self._full_dbm = records.radio.max_power_dbm
        self._terms_today = self.users.terms()
        self._basis_today = basis_at(self.today, self.today, self._full_dbm)
        self._cell_weights, self._own = np.zeros((records.n_bs, BASIS_SIZE)), np.zeros(records.n_bs)
        self.unit = self._typical_effect()

    def features(self, settings: Array) -> Array:
        """φ. It moves the model to `settings`."""
        self.move_to(settings)
        return np.r_[self.users.terms() - self._terms_today, self._all_basis().ravel()]

    def basis(self, bs: int, trials: Array) -> Array:
        """[trial, basis function]"""
        return basis_at(trials.T, self.today[:, bs], self._full_dbm) - self._basis_today[bs]

    def weights_of(self, users: Array) -> Array:
        """w, with these weights for the users and none for the cells."""
        return np.r_[users, np.zeros(self._cell_weights.size)]

    def weigh(self, weights: Array, presence: Array | None = None) -> None:
        """`presence` is as in `WeightedUsers.weigh`."""
        users = len(self._terms_today)
        self.users.weigh(weights[:users], presence)
        self._cell_weights = weights[users:].reshape(self._cell_weights.shape)
        self.move_to(self.settings)

    def move_to(self, settings: Array) -> None:
        self.users.move_to(settings)
        self._own = (self._all_basis() * self._cell_weights).sum(axis=1)

    def values(self, bs: int, trials: Array) -> Array:
        own = self.basis(bs, trials) @ self._cell_weights[bs]
        return np.asarray(self.users.values(bs, trials) + own + (self._own.sum() - self._own[bs]))

    def _all_basis(self) -> Array:
        return basis_at(self.settings, self.today, self._full_dbm) - self._basis_today

    def _typical_effect(self) -> float:
        trials, today = self.trials, self.value_at(self.today)
        effects = [
            self.values(bs, trials.random(bs, 12)) - today
            for bs in trials.rng.permutation(trials.movable)[:60].tolist()
        ]
        return max(float(np.sqrt(np.mean(np.square(effects or [np.zeros(1)])))), 1e-6)

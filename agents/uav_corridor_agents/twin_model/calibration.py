"""Which simulated users are real: Bayesian linear regression of their weights on the counters.

A cell's users are the sum of the weights of those that it serves in the model. Their SINRs, less
the reported mean, have a weighted sum of zero. Both are linear in the weights.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import cho_factor, cho_solve

from uav_corridor_agents.search.plan_model import Array
from uav_corridor_agents.search.weighted_users import WeightedUsers

# On the ground and in the air: buildings and hot spots stay in place, so the truth is like a
# sample of this many users a cell; and how much the SINRs in one cell differ.
_REAL_USERS, _SINR_SPREAD_DB = (40.0, 2.5), (8.0, 4.0)
_MOST_READINGS = 2500  # of one population; the fit costs their cube


class Calibration:
    """`weights` are the posterior mean for the simulated users, or 0 where that is negative."""

    def __init__(self, simulated: WeightedUsers) -> None:
        self._simulated, self.weights = simulated, np.ones(len(simulated.in_air))
        self._populations = {
            i: _Population(i, np.flatnonzero(simulated.in_air == i), simulated.drops)
            for i in range(2)
            if (simulated.in_air == i).any()
        }
        self.residuals = np.zeros((4, simulated.scenario.n_bs))

    def add(self, settings: Array, counters: Array) -> None:
        """Take in `counters` [field of `Counters`, BS], which were measured at `settings`.

        `residuals` [(population, users or SINR), BS] is then their distance from what was expected
        before, in standard errors of the measurement.
        """
        self._simulated.move_to(settings)
        served, drops = self._simulated.served(), _drops_behind(counters[::3])
        for i, population in self._populations.items():
            own, reported = population.members, counters[3 * i : 3 * i + 2]
            rows, values = population.readings(served.bs[own], served.sinr_db[own], reported, drops)
            self.residuals[2 * i : 2 * i + 2] = (values - rows @ self.weights[own]).reshape(2, -1)
            self.weights[own] = population.fit(rows, values).clip(0)


def _drops_behind(users: Array) -> int:
    """Users are whole in each drop, so their means give away how many drops there were."""
    return next((n for n in range(1, 200) if np.allclose(users * n, (users * n).round())), 200)


class _Population:
    def __init__(self, kind: int, members: NDArray[np.intp], model_drops: int) -> None:
        self._kind, self.members, self._model_drops = kind, members, model_drops
        self._rows, self._values = sparse.csr_array((0, len(members))), np.zeros(0)
        self._gram, self._variances = np.zeros((0, 0)), np.zeros(0)

    def readings(
        self, bs: NDArray[np.intp], sinr_db: NDArray[np.float32], reported: Array, drops: int
    ) -> tuple[sparse.csr_array, Array]:
        """(rows, values), so that rows @ weights ≈ values with an error of 1."""
        (users, mean_db), n, count = reported, reported.shape[1], len(bs)
        if not len(self._variances):  # a busy cell has a hot spot, whose few streets matter more
            busy = (users + 2) / (np.bincount(bs, minlength=n) / self._model_drops + 2)
            factors = np.ones(count) if self._kind else busy.clip(0.4)[bs] ** 2
            self._variances = factors * count / (_REAL_USERS[self._kind] * n)
        error = np.sqrt((users + 0.3) / drops)
        apart = (sinr_db - mean_db[bs]) * (users[bs] > 0) / _SINR_SPREAD_DB[self._kind]
        entries = np.r_[np.ones(count), apart] / np.tile(error[bs] * self._model_drops, 2)
        places = np.r_[bs, bs + n], np.tile(np.arange(count), 2)
        return sparse.csr_array((entries, places), (2 * n, count)), np.r_[users / error, [0] * n]

    def fit(self, rows: sparse.csr_array, values: Array) -> Array:
        """The weights, given these readings and the latest earlier ones."""
        used = np.flatnonzero(np.diff(rows.indptr))
        rows, values = rows[used], values[used]
        old = max(0, min(len(self._values), len(self._values) + len(used) - _MOST_READINGS))
        self._rows = sparse.vstack([self._rows[old:], rows], format="csr")
        self._values = np.r_[self._values[old:], values]
        new = (self._rows @ (rows * self._variances).T).toarray()
        self._gram = np.pad(self._gram[old:, old:], (0, len(used)))
        self._gram[:, -len(used) :], self._gram[-len(used) :] = new, new.T
        factor = cho_factor(self._gram + np.eye(len(self._gram)), check_finite=False)
        alpha = cho_solve(factor, self._values - self._rows.sum(axis=1), check_finite=False)
        return np.asarray(1 + self._variances * (alpha @ self._rows))

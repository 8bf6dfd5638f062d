"""A Gaussian process for what the footprint model gets wrong.

Its kernel has a linear part in the model's statistics, one function of tilt and power for each
BS, one that all BSs share, and a part for whole plans that are alike. The two kinds of function
are sums of bumps, so a posterior draw is a table that the annealer can look up.
"""

import numpy as np
from scipy import sparse

from uav_corridor_agents.beam_bo.geometry import Array, Array32
from uav_corridor_agents.problem import Problem
from uav_corridor_agents.support.kernel_sum import KernelSumGP

_OWN, _SHARED, _PLAN, _NOISE = range(4)
_LINEAR_VARIANCE = 1e3  # next to flat, in units of the residuals' variance
_PLAN_CHANGES = 4  # plans that differ in about so many BSs are no longer alike


class Bumps:
    """A basis over (tilt, power) that vanishes for a BS that is off."""

    def __init__(self, problem: Problem, beamwidth_deg: float) -> None:
        self._width_deg = np.float32(max(beamwidth_deg, 5) / 2)
        (low_deg, high_deg), (self._low_dbm, self._high_dbm) = (
            problem.tilt_bounds_deg,
            problem.power_bounds_dbm,
        )
        if problem.limits is not None:  # no legal setting is off, and a range may be one point
            high_deg, self._low_dbm = high_deg + float(self._width_deg), self._low_dbm - 10
        self._centres_deg = np.arange(low_deg, high_deg, self._width_deg, dtype=np.float32)
        self.size = 2 * len(self._centres_deg)

    def __call__(self, tilt_deg: Array32, power_dbm: Array32) -> Array32:
        offset = (tilt_deg[:, None] - self._centres_deg) / self._width_deg
        tilts = np.maximum(np.exp(-np.minimum(offset * offset, 9)) - 0.01, 0)
        on = (power_dbm[:, None] - self._low_dbm) / (self._high_dbm - self._low_dbm)
        return np.concatenate([tilts * on, tilts * (2 * on * (1 - on))], axis=1)


class ResidualGP:
    """The posterior, from each observation's bumps (`rows`), model `features` and residual."""

    def __init__(
        self, bumps: Bumps, rows: sparse.csr_array, features: Array, residuals: Array
    ) -> None:
        self._bumps, self._rows = bumps, rows
        self._scale = float(residuals.std()) + 1e-12
        self._y = residuals / self._scale
        n_bs = rows.shape[1] // bumps.size
        pool = sparse.vstack([sparse.eye_array(bumps.size)] * n_bs)
        self._pooled = (rows @ pool).toarray()
        own = (rows @ rows.T).toarray().astype(np.float64)
        distance = np.add.outer(np.diag(own), np.diag(own)) - 2 * own
        self._prior_variances = np.array([0.3 / np.diag(own).mean().clip(1), 0.003, 0.3, 0.3])
        grams = own, self._pooled @ self._pooled.T, np.exp(-distance / _PLAN_CHANGES)
        self._grams = np.array(grams) * self._prior_variances[:_NOISE, None, None]
        self._gp = KernelSumGP(len(grams), self._prior_variances[_NOISE])
        self._feature_scale = features.std(axis=0) + 1e-12
        standard = (features - features.mean(axis=0)) / self._feature_scale
        self._linear = np.c_[standard, np.ones(len(standard))]
        self._fixed = _LINEAR_VARIANCE * self._linear @ self._linear.T

    def learn(self) -> Array:
        """The most probable variances of the four parts."""
        self._gp.fit(self._grams, self._fixed, self._y, 2.0, (-7, 3), evaluations=12)
        return np.exp(self._gp.logs) * self._prior_variances * self._scale**2

    def condition(self, variances: Array) -> None:
        self._variances = variances / self._scale**2
        self._gp.logs = np.log(self._variances / self._prior_variances)
        self._gp.condition(self._grams, self._fixed)
        self._alpha = self._gp.solve(self._y)

    def noise_left(self) -> tuple[Array, Array]:
        """The posterior (mean, standard deviation) of each observation's noise."""
        noise = self._variances[_NOISE]
        inverse = self._gp.solve(np.eye(len(self._y)))
        deviation = np.sqrt(np.maximum(noise - noise**2 * np.diag(inverse), 0))
        return noise * self._alpha * self._scale, deviation * self._scale

    def weight_changes(self) -> Array:
        """What to add to the weights of the model's statistics."""
        change = _LINEAR_VARIANCE * self._alpha @ self._linear[:, :-1]
        return change * self._scale / self._feature_scale

    def heights(self, rng: np.random.Generator | None = None) -> Array:
        """Bump heights [BS, bump]: the posterior mean or, with `rng`, a draw by Matheron's rule."""
        own, shared = self._variances[_OWN], self._variances[_SHARED]
        heights, alpha = np.zeros(self._rows.shape[1]), self._alpha
        if rng is not None:
            heights = rng.normal(0, np.sqrt(own), len(heights))
            unexplained = rng.normal(0, np.sqrt(self._variances[_NOISE]), len(alpha))
            alpha = alpha - self._gp.solve(self._rows @ heights + unexplained)
        heights = (heights + own * (self._rows.T @ alpha)).reshape(-1, self._bumps.size)
        return (heights + shared * (alpha @ self._pooled)) * self._scale

"""A Gaussian process whose kernel is a sum of known ones, each of unknown variance.

    y ~ N(0, K),  K = Σₖ exp(θₖ) Gₖ + C + exp(θ_last) σ² I

Equations are those of Rasmussen and Williams, Gaussian Processes for Machine Learning.
"""

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.linalg.lapack import dpotri
from scipy.optimize import minimize

from uav_corridor_agents.support.matern import Array


class KernelSumGP:
    """`logs` is θ, which starts at 0. `grams` are G [kernel, point, point], and `fixed` is C."""

    def __init__(self, kernels: int, noise_variance: float) -> None:
        self.logs, self._noise_variance = np.zeros(kernels + 1), noise_variance
        self._lower = np.zeros((0, 0))  # L, with L Lᵀ = K

    def condition(self, grams: Array, fixed: Array | float) -> None:
        covariance = np.tensordot(np.exp(self.logs[:-1]), grams, 1) + fixed
        covariance.flat[:: len(covariance) + 1] += self._noise_variance * np.exp(self.logs[-1])
        self._lower = cholesky(covariance, lower=True, check_finite=False)

    def append(self, columns: Array, fixed: float, jitter: float) -> None:
        """One more point, in O(n²). `columns` [kernel, point] is the new last column of each G."""
        column = np.exp(self.logs[:-1]) @ columns
        noise = self._noise_variance * np.exp(self.logs[-1]) + jitter * column[-1]
        row = self.whiten(column[:-1] + fixed)
        self._lower = np.pad(self._lower, (0, 1))
        self._lower[-1] = *row, np.sqrt(max(column[-1] + fixed - row @ row, 0) + noise)

    def fit(
        self,
        grams: Array,
        fixed: Array | float,
        y: Array,
        log_sd: float,
        log_bounds: tuple[float, float],
        evaluations: int,
    ) -> None:
        """Condition on the most probable θ, under the prior θ ~ N(0, log_sd² I)."""

        def loss(logs: Array) -> tuple[float, Array]:
            self.logs = logs
            self.condition(grams, fixed)
            alpha, half = cho_solve((self._lower, True), y), dpotri(self._lower, lower=True)[0]
            inner = half + np.tril(half, -1).T - np.outer(alpha, alpha)  # K⁻¹ - ααᵀ
            traces = np.r_[np.tensordot(grams, inner, 2), self._noise_variance * inner.trace()]
            misfit = (y @ alpha + logs @ logs / log_sd**2) / 2
            value = misfit + np.log(self._lower.diagonal()).sum()  # eq. 5.8
            return value, traces * np.exp(logs) / 2 + logs / log_sd**2  # eq. 5.9

        bounds, options = [log_bounds] * len(self.logs), {"maxfun": evaluations}
        self.logs = minimize(loss, self.logs, jac=True, bounds=bounds, options=options).x
        self.condition(grams, fixed)

    def whiten(self, y: Array) -> Array:
        """L⁻¹ y"""
        return solve_triangular(self._lower, y, lower=True, check_finite=False) if len(y) else y

    def solve(self, y: Array) -> Array:
        """K⁻¹ y"""
        whitened = self.whiten(y)
        return solve_triangular(self._lower, whitened, trans="T", lower=True, check_finite=False)

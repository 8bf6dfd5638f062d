"""Bayesian linear regression of the model's weights on the measured values.

    yᵢ - y₁ = b + φ(xᵢ)ᵀ w + εᵢ,   w = m + Σₖ Aₖ zₖ                                    (1)
    zₖ ~ N(0, exp(θₖ) I),   b ~ N(0, s²),   εᵢ ~ N(0, exp(θ_last) σ²)

With far more weights than plans, it is solved as a Gaussian process. Let Bₖ have the rows
φ(xᵢ)ᵀ Aₖ. The residuals rᵢ = yᵢ - y₁ - φ(xᵢ)ᵀ m then have the covariance

    K = Σₖ exp(θₖ) Bₖ Bₖᵀ + s² + exp(θ_last) σ² I                                      (2)
"""

import numpy as np

from uav_corridor_agents.search.plan_model import Array
from uav_corridor_agents.support.kernel_sum import KernelSumGP
from uav_corridor_agents.twin_model.prior import WeightPrior

_OFFSET_VARIANCE, _NOISE_VARIANCE = 30.0**2, 0.1  # s², which is next to flat, and σ²
_LOG_SD, _LOG_BOUNDS, _FIT_EVALUATIONS = 1.5, (-7.0, 9.0), 8  # of θ
_JITTER = 1e-5  # covers single precision


class WeightPosterior:
    """Of at most `capacity` plans. Values and gains are in the prior's unit.

    With `rescale`, the measurements are in an unknown unit, which their spread has to tell.
    """

    def __init__(self, prior: WeightPrior, capacity: int, rescale: bool) -> None:
        self._prior, self._rescale, self._unit = prior, rescale, prior.unit
        parts = self._parts = prior.components
        self._rows = [np.zeros((capacity, len(part.sizes)), np.float32) for part in parts]  # Bₖ
        self._grams = np.zeros((len(parts), capacity, capacity))  # Bₖ Bₖᵀ
        self._measured, self._expected = np.zeros(capacity), np.zeros(capacity)  # y, φᵀ m
        self._gp, self.count = KernelSumGP(len(parts), _NOISE_VARIANCE), 0

    def add(self, features: Array, value: float) -> None:
        n, scaled = self.count, features / self._prior.unit
        for part, rows, gram in zip(self._parts, self._rows, self._grams, strict=True):
            rows[n] = part.loadings(scaled)
            gram[n, : n + 1] = gram[: n + 1, n] = rows[: n + 1] @ rows[n]
        self._measured[n], self._expected[n] = value, scaled @ self._prior.mean
        self._gp.append(self._grams[:, n, : n + 1], _OFFSET_VARIANCE, _JITTER)
        self.count += 1

    def revalue(self, values: Array) -> None:
        """Replace the values of all plans so far."""
        self._measured[: self.count] = values

    def fit(self) -> None:
        """Find θ by the marginal likelihood."""
        n = self.count
        if self._rescale and np.ptp(self._measured[:n]):
            self._unit = float(self._measured[:n].std() / max(self._expected[:n].std(), 3))
        grams, residuals = self._grams[:, :n, :n].copy(), self._residuals()
        grams[:, range(n), range(n)] *= 1 + _JITTER
        self._gp.fit(grams, _OFFSET_VARIANCE, residuals, _LOG_SD, _LOG_BOUNDS, _FIT_EVALUATIONS)

    @property
    def noise_sd(self) -> float:
        """Of one measured value, in that value's own unit."""
        return float(self._unit * np.sqrt(_NOISE_VARIANCE * np.exp(self._gp.logs[-1])))

    def weights(self, rng: np.random.Generator, spread: float = 0.0) -> Array:
        """The mean, plus `spread` times a draw's distance from it.

        By Matheron's rule, where z', b' and ε' are `spread` times a draw from the prior:

            α = K⁻¹ (r - Σₖ Bₖ z'ₖ - b' - ε'),   w = m + Σₖ Aₖ (z'ₖ + exp(θₖ) Bₖᵀ α)     (3)
        """
        n, (*sds, noise_sd) = self.count, np.exp(self._gp.logs / 2).tolist()
        residuals, draws = self._residuals(), [np.zeros(r.shape[1], np.float32) for r in self._rows]
        if spread:
            noise = rng.normal(0, _NOISE_VARIANCE**0.5 * noise_sd, n)
            residuals -= spread * (noise + rng.normal(0, _OFFSET_VARIANCE**0.5))
            for z, rows, sd in zip(draws, self._rows, sds, strict=True):
                z += spread * sd * rng.standard_normal(len(z), np.float32)
                residuals -= rows[:n] @ z
        alpha, weights = self._gp.solve(residuals).astype(np.float32), self._prior.mean.copy()
        for part, z, rows, sd in zip(self._parts, draws, self._rows, sds, strict=True):
            weights[part.which] += part.weights(z + sd**2 * (alpha @ rows[:n]))
        return weights

    def gains(self) -> Array:
        """The mean of (4) at each measured plan."""
        n = self.count
        corrections = self._grams[:, :n, :n] @ self._gp.solve(self._residuals())
        return np.asarray(self._expected[:n] + np.exp(self._gp.logs[:-1]) @ corrections)

    def gain(self, features: Array) -> tuple[float, float]:
        """The mean and the standard deviation of a plan's gain over today, φᵀ w.

        With c = Σₖ exp(θₖ) Bₖ Aₖᵀ φ:

            mean = φᵀ m + cᵀ K⁻¹ r,   variance = Σₖ exp(θₖ) |Aₖᵀ φ|² - cᵀ K⁻¹ c          (4)
        """
        scaled, n = features / self._prior.unit, self.count
        covariances, variance = np.zeros(n), 0.0
        for part, rows, log in zip(self._parts, self._rows, self._gp.logs[:-1], strict=True):
            loadings = part.loadings(scaled)
            covariances += np.exp(log) * (rows[:n] @ loadings)
            variance += np.exp(log) * float(loadings @ loadings)
        whitened = self._gp.whiten(covariances)
        mean = scaled @ self._prior.mean + whitened @ self._gp.whiten(self._residuals())
        return float(mean), float(np.sqrt(np.maximum(variance - whitened @ whitened, 0)))

    def _residuals(self) -> Array:
        measured = self._measured[: self.count]
        return np.asarray((measured - measured[0]) / self._unit - self._expected[: self.count])

"""The Matérn-5/2 GP's formulas in NumPy, for the two steps that a run repeats thousands of times.

They give BoTorch's numbers, without the cost of its general machinery.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas, cho_solve, cholesky, lapack

Array = NDArray[np.float64]


class Hyperparameters(NamedTuple):
    """Of a GP on standardized values."""

    lengthscales: Array  # [dim]
    signal_variance: float
    noise_variance: float
    mean: float


def _scaled(hyperparameters: Hyperparameters, x: Array) -> Array:
    """Points between which the distance is the kernel's √5·r."""
    return (x - 0.5) * (math.sqrt(5) / hyperparameters.lengthscales)


def _squared_distances(a: Array, b: Array) -> Array:
    squares = (-2 * a) @ b.T
    squares += (a * a).sum(axis=1)[:, None]
    squares += (b * b).sum(axis=1)
    return np.abs(squares, out=squares)  # rounding can leave a zero just negative


def _correlation(squares: Array) -> tuple[Array, Array]:
    """The kernel at these squared distances, and -6 times its slope in them."""
    distances = np.sqrt(squares)
    decay = np.exp(-distances)
    distances += 1
    slope = np.multiply(distances, decay, out=distances)
    decay *= squares
    decay *= 1 / 3
    return np.add(decay, slope, out=decay), slope


def _factor(hyperparameters: Hyperparameters, correlation: Array) -> Array:
    covariance = hyperparameters.signal_variance * correlation
    covariance.flat[:: len(covariance) + 1] += hyperparameters.noise_variance
    return cholesky(covariance.T, lower=True, overwrite_a=True, check_finite=False)


def log_likelihood(
    hyperparameters: Hyperparameters, x: Array, y: Array
) -> tuple[float, Hyperparameters]:
    """The log marginal likelihood of standardized `y`, and its gradient.

    Rasmussen and Williams, Gaussian Processes for Machine Learning, equations 5.8 and 5.9.
    """
    z, residuals = _scaled(hyperparameters, x), y - hyperparameters.mean
    correlation, slope = _correlation(_squared_distances(z, z))
    factor = _factor(hyperparameters, correlation)
    alpha = cho_solve((factor, True), residuals, check_finite=False)
    value = -0.5 * residuals @ alpha - np.log(math.sqrt(math.tau) * factor.diagonal()).sum()

    # One triangle of K⁻¹ - ααᵀ, with zeros in the other.
    inverse = lapack.dpotri(factor, lower=True, overwrite_c=True)[0]
    weights = blas.dsyr(-1.0, alpha, a=inverse, lower=True, overwrite_a=True).T
    by_noise = -0.5 * weights.trace()
    by_signal = -np.vdot(weights, correlation) - by_noise
    weights *= slope
    spread = (weights.sum(axis=0) + weights.sum(axis=1)) @ z**2 - 2 * (z * (weights @ z)).sum(0)
    by_lengthscales = -hyperparameters.signal_variance / 3 * spread / hyperparameters.lengthscales
    return float(value), Hyperparameters(by_lengthscales, by_signal, by_noise, alpha.sum())


class MaternPosterior:
    """Equations 5 and 6 of the paper for fixed hyperparameters. A new point costs O(n²)."""

    def __init__(self, hyperparameters: Hyperparameters, x: Array, y: Array) -> None:
        self._hyperparameters = hyperparameters
        self._z = _scaled(hyperparameters, x)
        correlation, _ = _correlation(_squared_distances(self._z, self._z))
        factor = _factor(hyperparameters, correlation)
        self._inverse_factor = lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
        self._set_values(y)

    def add(self, x: Array, y: float) -> None:
        z, n = _scaled(self._hyperparameters, x)[None], len(self._y)
        _, signal, noise, _ = self._hyperparameters
        row = self._inverse_factor @ (signal * _correlation(_squared_distances(z, self._z))[0][0])
        corner = math.sqrt(max(signal - row @ row, 0) + noise)
        grown = np.zeros((n + 1, n + 1), order="F")
        grown[:n, :n] = self._inverse_factor
        grown[n] = np.append(-row @ self._inverse_factor, 1) / corner
        self._inverse_factor, self._z = grown, np.concatenate([self._z, z])
        self._set_values(np.append(self._y, y))

    def _set_values(self, y: Array) -> None:
        spread = y.std(ddof=1) if len(y) > 1 else 0.0
        self._y, self._scale = y, spread if spread >= 1e-8 else 1.0  # as BoTorch's Standardize
        self._prior_mean = y.mean() + self._scale * self._hyperparameters.mean
        self._whitened = self._inverse_factor @ (y - self._prior_mean)

    def mean_at_data(self) -> Array:
        alpha = self._whitened @ self._inverse_factor
        return self._y - self._hyperparameters.noise_variance * alpha

    def predict(self, x: Array, free: list[int], batches: list[Array]) -> tuple[Array, Array]:
        """Mean and variance at `x` with its `free` entries set to each row of each batch.

        The share of the distances that comes from the other entries is worked out once.
        """
        signal = self._hyperparameters.signal_variance
        offsets = self._z - _scaled(self._hyperparameters, x)
        offsets[:, free] = 0
        shared, known = np.einsum("ij,ij->i", offsets, offsets), self._z[:, free]
        of_free = self._hyperparameters._replace(
            lengthscales=self._hyperparameters.lengthscales[free]
        )
        means, variances = [], []
        for batch in batches:
            squares = _squared_distances(_scaled(of_free, batch), known)
            squares += shared
            correlation = _correlation(squares)[0].T  # [point, candidate]
            rows = blas.dtrmm(signal, self._inverse_factor, correlation, lower=1, overwrite_b=1)
            means.append(self._prior_mean + self._whitened @ rows)
            variances.append(signal - np.einsum("ij,ij->j", rows, rows))
        return np.concatenate(means), self._scale**2 * np.concatenate(variances).clip(1e-12)

    def with_gradients(self, x: Array) -> tuple[Array, Array, Array, Array]:
        """Mean and variance at each row of `x`, and the gradients [row, dim] of both."""
        lengthscales, signal, _, _ = self._hyperparameters
        z = _scaled(self._hyperparameters, x)
        correlation, slope = _correlation(_squared_distances(z, self._z))
        rows = signal * correlation @ self._inverse_factor.T

        def gradient(weights: Array) -> Array:  # of the kernel's values, summed with `weights`
            weighted = weights * slope
            towards = weighted @ self._z - weighted.sum(axis=1, keepdims=True) * z
            return towards * (signal / 3 * math.sqrt(5) / lengthscales)

        return (
            self._prior_mean + rows @ self._whitened,
            self._scale**2 * (signal - np.einsum("ij,ij->i", rows, rows)).clip(1e-12),
            gradient(self._whitened @ self._inverse_factor),
            -2 * self._scale**2 * gradient(rows @ self._inverse_factor),
        )

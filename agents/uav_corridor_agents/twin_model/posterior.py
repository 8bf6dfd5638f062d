"""What the measurements say of the model's weights, and of how far to trust the records."""

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.linalg.lapack import dpotri
from scipy.optimize import minimize

from uav_corridor_agents.search.fixed_drops import Array
from uav_corridor_agents.twin_model.prior import Prior

_LEVEL_VARIANCE = 30.0**2  # of today's value about its first measurement, in units
_LOG_SPREAD, _LOG_BOUNDS = 1.5, (-7.0, 9.0)  # of each variance's factor
_NOISE = 0.1  # the variance of a measurement that is expected at first
_JITTER = 1e-5  # covers single precision


class Posterior:
    """A Gaussian process over at most `room` plans. Values are kept in the prior's unit.

    With `rescale`, the measurements are in an unknown unit, which their spread has to tell.
    """

    def __init__(self, prior: Prior, room: int, rescale: bool) -> None:
        self._prior, self._rescale, self._unit = prior, rescale, prior.unit
        self._rows = [np.zeros((room, len(doubt.sizes)), np.float32) for doubt in prior.doubts]
        self._grams = np.zeros((len(prior.doubts), room, room))
        self._measured, self._expected = np.zeros(room), np.zeros(room)
        self._logs = np.zeros(len(prior.doubts) + 1)  # each doubt's factor, and the noise's
        self._lower, self.count = np.zeros((0, 0)), 0

    def add(self, features: Array, value: float) -> None:
        n = self.count
        scaled = features / self._prior.unit
        for doubt, rows, gram in zip(self._prior.doubts, self._rows, self._grams, strict=True):
            rows[n] = doubt.loadings(scaled)
            gram[n, : n + 1] = gram[: n + 1, n] = rows[: n + 1] @ rows[n]
        self._measured[n], self._expected[n] = value, scaled @ self._prior.mean
        self.count += 1
        column = np.exp(self._logs[:-1]) @ self._grams[:, n, : n + 1]
        noise = _NOISE * np.exp(self._logs[-1]) + _JITTER * column[n]
        row = self._whiten(column[:n] + _LEVEL_VARIANCE)
        self._lower = np.pad(self._lower, (0, 1))
        self._lower[n] = *row, np.sqrt(max(column[n] + _LEVEL_VARIANCE - row @ row, 0) + noise)

    def revalue(self, values: Array) -> None:
        """Replace the values of all plans so far."""
        self._measured[: self.count] = values

    def fit(self) -> None:
        """Size each doubt, and the noise, by the marginal likelihood."""
        n = self.count
        if self._rescale and np.ptp(self._measured[:n]):
            self._unit = float(self._measured[:n].std() / max(self._expected[:n].std(), 3))
        grams, errors = self._grams[:, :n, :n].copy(), self._errors()
        grams[:, range(n), range(n)] *= 1 + _JITTER

        def factor(logs: Array) -> Array:
            covariance = np.tensordot(np.exp(logs[:-1]), grams, 1) + _LEVEL_VARIANCE
            covariance[range(n), range(n)] += _NOISE * np.exp(logs[-1])
            return np.asarray(cholesky(covariance, lower=True, check_finite=False))

        def loss(logs: Array) -> tuple[float, Array]:
            lower = factor(logs)
            pull, half = cho_solve((lower, True), errors), dpotri(lower, lower=True)[0]
            inner = half + np.tril(half, -1).T - np.outer(pull, pull)
            slopes = np.r_[np.tensordot(grams, inner, 2), _NOISE * inner.trace()] * np.exp(logs) / 2
            misfit = (errors @ pull + logs @ logs / _LOG_SPREAD**2) / 2
            return misfit + np.log(lower.diagonal()).sum(), slopes + logs / _LOG_SPREAD**2

        bounds, options = [_LOG_BOUNDS] * len(self._logs), {"maxfun": 8}
        self._logs = minimize(loss, self._logs, jac=True, bounds=bounds, options=options).x
        self._lower = factor(self._logs)

    def weights(self, rng: np.random.Generator, spread: float = 0.0) -> Array:
        """The mean, plus `spread` times a draw's distance from it."""
        n, sizes = self.count, np.exp(self._logs / 2).tolist()
        errors, normals = self._errors(), [np.zeros(r.shape[1], np.float32) for r in self._rows]
        if spread:  # draw from the prior, and correct the draw by what it would have measured
            errors -= spread * (
                rng.normal(0, _NOISE**0.5 * sizes[-1], n) + rng.normal(0, _LEVEL_VARIANCE**0.5)
            )
            for own, rows, size in zip(normals, self._rows, sizes, strict=False):
                own += spread * size * rng.standard_normal(len(own), np.float32)
                errors -= rows[:n] @ own
        pull, weights = self._solve(errors).astype(np.float32), self._prior.mean.copy()
        for doubt, own, rows, size in zip(
            self._prior.doubts, normals, self._rows, sizes, strict=False
        ):
            weights[doubt.which] += doubt.weights(own + size**2 * (pull @ rows[:n]))
        return weights

    def gains(self) -> Array:
        """The expected gain over today of each measured plan, in the prior's unit."""
        n = self.count
        pulled = self._grams[:, :n, :n] @ self._solve(self._errors())
        return np.asarray(self._expected[:n] + np.exp(self._logs[:-1]) @ pulled)

    def gain(self, features: Array) -> tuple[float, float]:
        """The mean and the standard deviation of a plan's gain over today, in the prior's unit."""
        scaled, n = features / self._prior.unit, self.count
        shared, variance = np.zeros(n), 0.0
        for doubt, rows, log in zip(self._prior.doubts, self._rows, self._logs, strict=False):
            own = doubt.loadings(scaled)
            shared += np.exp(log) * (rows[:n] @ own)
            variance += np.exp(log) * float(own @ own)
        told = self._whiten(shared)
        mean = scaled @ self._prior.mean + told @ self._whiten(self._errors())
        return float(mean), float(np.sqrt(np.maximum(variance - told @ told, 0)))

    def _errors(self) -> Array:
        n = self.count
        return np.asarray(
            (self._measured[:n] - self._measured[0]) / self._unit - self._expected[:n]
        )

    def _whiten(self, vector: Array) -> Array:
        if not len(vector):
            return vector
        return np.asarray(solve_triangular(self._lower, vector, lower=True, check_finite=False))

    def _solve(self, vector: Array) -> Array:
        whitened = self._whiten(vector)
        return np.asarray(
            solve_triangular(self._lower, whitened, trans="T", lower=True, check_finite=False)
        )

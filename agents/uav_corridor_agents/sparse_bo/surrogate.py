"""A Gaussian process over plans that is nearly a sum of the cells' effects."""

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular

from uav_corridor_agents.sparse_bo.choices import CellChoices, Floats, Plan

_REACH = 170.0  # the distance between points over which a cell's effect changes
_NOISES = 4.5 * 2 ** np.linspace(-2, 2, 13)  # in the prior's unit; the prior centres on the middle
_OFFSET_VARIANCE = 1e4


class NearlyAdditiveGP:
    """The kernel is linear in the cells' features, but for a share that is squared-exponential.

    That share lets cells interact: an evaluation says less of a cell's effect, the further it
    lies from the plan in question.
    """

    def __init__(self, space: CellChoices, *, interactions: bool) -> None:
        self._space, self._share = space, 0.75 * interactions
        self._seen: list[tuple[Floats, float, float]] = []  # point, prior mean, value
        self._scale, self._noise, self._fitted_at = 1.0, float(np.median(_NOISES)), 0

    def __len__(self) -> int:
        return len(self._seen)

    def add(self, plan: Plan, value: float) -> None:
        self._seen.append((self._space.point(plan), self._prior(plan), value))

    def update(self) -> None:
        """Take in all that was added."""
        self._points, means, values = map(np.array, zip(*self._seen, strict=True))
        values = values - values[0]
        products = self._points @ self._points.T
        self._halves = products.diagonal() / 2
        near = np.exp((products - self._halves - self._halves[:, None]) / _REACH**2)
        kernel = (1 - self._share) * products + self._share * _REACH**2 * near + _OFFSET_VARIANCE
        if len(self) >= 1.3 * self._fitted_at and values.any():
            self._fit(kernel, means, values)
        self._factor = cholesky(kernel + self._noise**2 * np.eye(len(self)), lower=True)
        self._weights = cho_solve((self._factor, True), self._scale * values - means)

    def value(self, plan: Plan) -> float:
        """The posterior mean, up to a constant."""
        point = self._space.point(plan)
        kernel = (1 - self._share) * (self._points @ point) + _REACH**2 * self._near(point)
        return float(kernel @ self._weights) + self._prior(plan)

    def effects(self, plan: Plan) -> Floats:
        """[cell, choice]: the mean gain over the cell's start, to first order around `plan`."""
        weights = self._space.of_cells(self._weights @ self._slopes(plan))
        return self._space.mean + (self._space.features @ weights[:, :, None])[..., 0]

    def variances(self, plan: Plan) -> Floats:
        """[cell, choice]: the variance of what that one change to `plan` would gain."""
        space = self._space
        known = space.of_cells(solve_triangular(self._factor, self._slopes(plan), lower=True))
        prior = (1 + space.shared**2) * np.eye(known.shape[-1])
        covariances = prior - known.transpose(1, 2, 0) @ known.transpose(1, 0, 2)
        steps = space.features - space.features[space.cells, plan][:, None]
        return np.maximum((steps @ covariances * steps).sum(axis=-1), 1e-9)

    def _prior(self, plan: Plan) -> float:
        return float(self._space.mean[self._space.cells, plan].sum())

    def _near(self, point: Floats) -> Floats:
        exponents = self._points @ point - self._halves - point @ point / 2
        return self._share * np.exp(exponents / _REACH**2)

    def _slopes(self, plan: Plan) -> Floats:
        """The covariance of each evaluation with the gradient at `plan`."""
        point = self._space.point(plan)
        near = self._near(point)[:, None]
        return (1 - self._share + near) * self._points - near * point

    def _fit(self, kernel: Floats, means: Floats, values: Floats) -> None:
        """Find the likeliest noise, and the factor from values to the prior's unit."""
        spectrum, basis = np.linalg.eigh(kernel)
        variances = spectrum + _NOISES[:, None] ** 2
        y, m, n = values @ basis, means @ basis, len(self) - 1
        yy, ym, mm = np.array([y * y, y * m, m * m]) @ (1 / variances).T
        scales = (ym + np.sqrt(ym**2 + 4 * n * yy)) / (2 * yy)  # where the likelihood is flat
        misfit = scales**2 * yy - 2 * scales * ym + mm - 2 * n * np.log(scales)
        surprise = (np.log(_NOISES / np.median(_NOISES)) / 0.4) ** 2
        best = np.argmin(misfit + np.log(variances).sum(axis=1) + surprise)
        self._scale, self._noise, self._fitted_at = scales[best], _NOISES[best], len(self)

"""Estimates from a few tasks and seeds, of the kinds that the rliable library recommends.

A failed run enters as `FAILED`, below every score, so that no estimate can gain by a failure.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr, stdtrit

FAILED = -math.inf
# Resamples of two values only give those two back, which would pass for a 95% interval.
LEAST_FOR_INTERVAL = 3
RESAMPLES = 10_000

_TAILS = (0.025, 0.975)
_NORMAL_QUANTILE = 1.959963984540054  # at 0.975

_Array = NDArray[np.float64]
Weighted = Callable[[_Array, _Array], Any]  # a statistic of values [run] under weights [..., run]


def iqm(values: ArrayLike, axis: int = -1) -> Any:
    """The interquartile mean: the mean without the lowest and the highest `n // 4` values."""
    ordered = np.sort(np.moveaxis(np.asarray(values, np.float64), axis, -1))
    count = ordered.shape[-1]
    return ordered[..., count // 4 : count - count // 4].mean(axis=-1)


def bootstrap_interval(
    values: ArrayLike, statistic: Callable[..., Any] = iqm, resamples: int = RESAMPLES
) -> tuple[float, float] | None:
    """The 95% percentile interval of `statistic(values, axis=-1)`, such as `iqm` or `np.mean`.

    The same values, in any order, give the same interval. Fewer than three give None.
    """
    ordered = np.sort(np.asarray(values, np.float64))
    if (count := len(ordered)) < LEAST_FOR_INTERVAL:
        return None
    drawn = np.random.default_rng(0).integers(count, size=(resamples, count))
    return as_interval(_quantiles(statistic(ordered[drawn], axis=-1), _TAILS))


def as_interval(band: _Array | None) -> tuple[float, float] | None:
    return None if band is None else (float(band[0]), float(band[1]))


def _quantiles(values: _Array, shares: ArrayLike) -> _Array:
    # No interpolation, which would make NaN of a failed run.
    return np.asarray(np.quantile(values, np.asarray(shares), axis=0, method="inverted_cdf"))


class SuiteBootstrap:
    """Resamples of one agent's runs: tasks with replacement, then the seeds of each task drawn.

    Agents with the same tasks meet the same draws of them, and on a task where their seeds are the
    same, the same draws of those. So their resamples are paired. Too few tasks are not resampled.
    Values are [run]: task by task, in the order of `seeds`.
    """

    def __init__(self, seeds: Sequence[Sequence[int]], resamples: int = RESAMPLES) -> None:
        tasks, sizes = len(seeds), [len(each) for each in seeds]
        self._has_interval = max(tasks, min(sizes)) >= LEAST_FOR_INTERVAL
        self._tails, draws = np.array(_TAILS), np.ones((resamples, tasks), int)
        if tasks >= LEAST_FOR_INTERVAL:
            draws = np.random.default_rng(0).multinomial(tasks, [1 / tasks] * tasks, resamples)
            # Plain percentiles of a dozen tasks are too narrow. These are as wide as Student's
            # interval: the expanded percentile interval of Hesterberg (2015).
            self._tails = ndtr(math.sqrt(tasks / (tasks - 1)) * stdtrit(tasks - 1, _TAILS))
        counts = [
            np.random.default_rng([task, *its]).multinomial(size * drawn, [1 / size] * size)
            for task, (its, size, drawn) in enumerate(zip(seeds, sizes, draws.T, strict=True))
        ]
        # Each task weighs the same. Whole numbers, so that a quartile cuts exactly between runs.
        self._weights = np.repeat([float(4 * math.lcm(*sizes) // size) for size in sizes], sizes)
        self._resampled_weights = self._weights * np.concatenate(counts, axis=1)

    def estimate(self, statistic: Weighted, values: _Array) -> Any:
        return statistic(values, self._weights)

    def resampled(self, statistic: Weighted, values: _Array) -> _Array:
        """[resample, ...]"""
        return np.asarray(statistic(values, self._resampled_weights))

    def band(self, resampled: _Array) -> _Array | None:
        """The 95% interval, as [(low, high), ...]."""
        return _quantiles(resampled, self._tails) if self._has_interval else None


def weighted_iqm(values: _Array, weights: _Array) -> Any:
    """The mean of the middle half of `values` [run], for each row of `weights` [..., run]."""
    order = np.argsort(values)
    total = weights.sum(axis=-1, keepdims=True)
    ends = np.clip(np.cumsum(weights[..., order], axis=-1), total / 4, 3 * total / 4)
    inside = np.diff(ends, axis=-1, prepend=total / 4)
    kept = np.where(inside > 0, values[order], 0.0)
    return (kept * inside).sum(axis=-1) / inside.sum(axis=-1)


def performance_profile(values: _Array, weights: _Array, thresholds: _Array) -> _Array:
    """[..., threshold]: the share of `values` [run] above each, under `weights` [..., run]."""
    above = weights @ (values[:, None] > thresholds)
    return np.asarray(above / weights.sum(axis=-1, keepdims=True))


def difference(ours: ArrayLike, theirs: ArrayLike) -> Any:
    """Two estimates that both failed are level."""
    ours, theirs = np.asarray(ours, np.float64), np.asarray(theirs, np.float64)
    return np.subtract(ours, theirs, out=np.zeros(ours.shape), where=ours != theirs)


def probability_of_improvement(scores: ArrayLike, rival_scores: ArrayLike) -> float:
    """The share of seeds on which `scores` is the higher, a tie counting half. Pairs by index."""
    ours, theirs = np.asarray(scores, np.float64), np.asarray(rival_scores, np.float64)
    if ours.shape != theirs.shape or not ours.size:
        raise ValueError(f"{ours.size} scores cannot be paired with {theirs.size}.")
    return float(np.mean((ours > theirs) + 0.5 * (ours == theirs)))


def wilson_interval(share: float, trials: float) -> tuple[float, float]:
    """The 95% interval of a share. A bootstrap would make a certainty of five wins in five."""
    spread = _NORMAL_QUANTILE**2 / trials
    middle = (share + spread / 2) / (1 + spread)
    half = math.sqrt(spread * share * (1 - share) + spread**2 / 4) / (1 + spread)
    return max(middle - half, 0.0), min(middle + half, 1.0)

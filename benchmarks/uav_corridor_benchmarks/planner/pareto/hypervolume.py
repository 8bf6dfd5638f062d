"""Fronts of two objectives, both maximized. Points are [point, (ground, UAV)]."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def front_of(points: Array) -> NDArray[np.int64]:
    """The indices of the points that no other dominates, once each, by rising first objective."""
    order = np.lexsort((-points[:, 1], -points[:, 0]))
    second = points[order, 1]
    best_before = np.maximum.accumulate(np.append(-np.inf, second))[:-1]
    return order[second > best_before][::-1]


def _steps(points: Array, reference: Array) -> Array:
    """The front's corners that lie beyond `reference`, measured from it."""
    corners = points[front_of(points)] - reference
    return corners[(corners > 0).all(axis=1)]


def hypervolume(points: Array, reference: Array) -> float:
    """The area that `points` dominate and that dominates `reference`."""
    steps = _steps(points, reference)
    return float(np.diff(steps[:, 0], prepend=0) @ steps[:, 1])


def improvements(candidates: Array, points: Array, reference: Array) -> Array:
    """The hypervolume that each of `candidates` alone would add to `points`."""
    steps, (right, top) = _steps(points, reference), (candidates - reference).T[:, :, None]
    widths = np.minimum(right, np.append(steps[:, 0], np.inf)) - np.append(0, steps[:, 0])
    return (widths.clip(0) * (top - np.append(steps[:, 1], 0)).clip(0)).sum(axis=1)

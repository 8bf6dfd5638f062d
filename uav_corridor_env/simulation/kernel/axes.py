"""The one place that maps an action's entry, from -1 to 1, onto a legal setting and back.

`axes` is [(tilt, power), free BS, column]. A setting is legal at TODAY, and from LOW to HIGH in
steps of STEP, or anywhere between if that is 0. Two values within SAME of each other are one.
REMOTE_LOW and REMOTE_HIGH are the outermost legal values that need no visit to the mast.
"""

import math
from typing import Any

import numpy as np

from uav_corridor_env.simulation.kernel.compiler import entry_point, inlined, inlined_hot, stage
from uav_corridor_env.simulation.kernel.simd import empty

LOW, HIGH, STEP, TODAY, SAME, REMOTE_LOW, REMOTE_HIGH = range(7)
# Without steps, a value of today's that lies outside the range gets this much of the axis.
_TODAY_SHARE = 0.1


@inlined_hot
def _axis(axes: Any, kind: int, i: int) -> tuple[float, float, float, float, Any, Any]:
    """(low, high, step, today, 1 if today is below the range, 1 if it is above)"""
    low, high, today = axes[kind, i, LOW], axes[kind, i, HIGH], axes[kind, i, TODAY]
    step = 1.0 if low == high else axes[kind, i, STEP]
    return low, high, step, today, np.int64(today < low), np.int64(today > high)


@inlined
def linear(action: float, low: float, high: float) -> float:
    return min(max((low + high) / 2 + action * (high - low) / 2, low), high)


@inlined_hot
def setting_of(axes: Any, kind: int, i: int, action: float) -> float:
    low, high, step, today, below, above = _axis(axes, kind, i)
    if step:
        steps = round((high - low) / step) + 1
        count = steps + below + above
        index = min(math.floor(linear(action, 0, count)), count - 1) - below
        if not 0 <= index < steps:
            return today
        value = min(max(np.rint((low + index * step) * 1e9) / 1e9, low), high)
    elif below or above:
        side = above - below
        if action * side > 1 - 2 * _TODAY_SHARE:
            return today
        value = linear((action + side * _TODAY_SHARE) / (1 - _TODAY_SHARE), low, high)
    else:
        value = linear(action, low, high)
    return today if abs(value - today) <= axes[kind, i, SAME] else value


@inlined_hot
def action_of(axes: Any, kind: int, i: int, value: float) -> float:
    """The action of the legal setting that is nearest to `value`."""
    low, high, step, today, below, above = _axis(axes, kind, i)
    inside = min(max(value, low), high)
    if not (step or below or above):
        return (inside - low) * (2 / (high - low)) - 1
    stays = abs(value - today) < abs(value - inside)
    if step:
        count = round((high - low) / step) + 1 + below + above
        index = above * (count - 1) if stays else round((inside - low) / step) + below
        return (2 * index + 1) / count - 1
    side = above - below
    if stays:
        return side * (1 - _TODAY_SHARE)
    # Just short of the end that borders on today's share, even after rounding to float32.
    scaled = ((inside - low) * (2 / (high - low)) - 1) * (1 - _TODAY_SHARE) - side * _TODAY_SHARE
    return side * min(side * scaled, 1 - 2 * _TODAY_SHARE - 5e-8)


@inlined_hot
def change(axes: Any, i: int, tilt_deg: float, power_dbm: float) -> float:
    """How far a BS is from today's: the sum of both changes, each as a share of its range."""
    total = 0.0
    for kind in range(2):
        low, high, _, today, _, _ = _axis(axes, kind, i)
        distance = abs((power_dbm if kind else tilt_deg) - today)
        if distance:
            total += distance / (max(high, today) - min(low, today))
    return np.rint(total * 1e9)  # so that equal changes tie


@inlined_hot
def _remote_tilt(axes: Any, i: int, tilt_deg: float) -> float:
    return min(max(tilt_deg, axes[0, i, REMOTE_LOW]), axes[0, i, REMOTE_HIGH])


@inlined_hot
def _needs_visit(axes: Any, i: int, tilt_deg: float) -> bool:
    return abs(tilt_deg - _remote_tilt(axes, i, tilt_deg)) > axes[0, i, SAME]


@entry_point
def decode(axes: Any, cap: int, visits: int, tunable: Any, action: Any, settings: Any) -> None:
    """Set every free BS, with at most `cap` changed and, of those, at most `visits` visited."""
    n = len(tunable)
    for kind in range(2):
        for i in range(n):
            settings[kind, tunable[i]] = setting_of(axes, kind, i, action[kind * n + i])
    if cap < n:
        _limit_changes(axes, cap, tunable, settings, empty((n,), np.float64))
    if visits < n:
        _limit_visits(axes, visits, tunable, settings[0], empty((n,), np.float64))


set_all = stage(decode)


@stage
def _limit_changes(axes: Any, cap: int, tunable: Any, settings: Any, sizes: Any) -> None:
    """The largest changes stay, the first if equal. `sizes` [free BS] is scratch."""
    n = len(tunable)
    for i in range(n):
        sizes[i] = change(axes, i, settings[0, tunable[i]], settings[1, tunable[i]])
    for _ in range(cap):
        sizes[sizes.argmax()] = -1.0
    for i in range(n):
        if sizes[i] != -1.0:
            for kind in range(2):
                settings[kind, tunable[i]] = axes[kind, i, TODAY]


@stage
def _limit_visits(axes: Any, visits: int, tunable: Any, tilts_deg: Any, moves: Any) -> None:
    """The largest moves keep their visits, the first if equal. The others stop short.

    `moves` [free BS] is scratch.
    """
    for i, bs in enumerate(tunable):
        moves[i] = 0.0
        if _needs_visit(axes, i, tilts_deg[bs]):
            moves[i] = np.rint(abs(tilts_deg[bs] - axes[0, i, TODAY]) * 1e9)
    for _ in range(visits):
        moves[moves.argmax()] = 0.0
    for i, bs in enumerate(tunable):
        if moves[i]:
            tilts_deg[bs] = _remote_tilt(axes, i, tilts_deg[bs])


@inlined_hot
def set_one(
    axes: Any, cap: int, visits: int, tunable: Any, i: int, tilt: float, power: float, settings: Any
) -> None:
    """Set free BS `i` from two entries of an action."""
    tilt_deg, power_dbm = setting_of(axes, 0, i, tilt), setting_of(axes, 1, i, power)
    if cap < len(tunable) or visits < len(tunable):
        _set_within_caps(axes, cap, visits, tunable, i, tilt_deg, power_dbm, settings)
    else:
        settings[0, tunable[i]], settings[1, tunable[i]] = tilt_deg, power_dbm


@stage
def _set_within_caps(
    axes: Any,
    cap: int,
    visits: int,
    tunable: Any,
    i: int,
    tilt_deg: float,
    power_dbm: float,
    settings: Any,
) -> None:
    """Do nothing if `cap` others are changed already.

    If `visits` others are visited already, the tilt stops short of needing one.
    """
    others = 0
    for j in range(len(tunable) if cap < len(tunable) else 0):
        others += j != i and change(axes, j, settings[0, tunable[j]], settings[1, tunable[j]]) > 0
    if others >= cap:
        return
    if visits < len(tunable) and _needs_visit(axes, i, tilt_deg):
        visited = 0
        for j, bs in enumerate(tunable):
            visited += j != i and _needs_visit(axes, j, settings[0, bs])
        if visited >= visits:
            tilt_deg = _remote_tilt(axes, i, tilt_deg)
    settings[0, tunable[i]], settings[1, tunable[i]] = tilt_deg, power_dbm


@entry_point
def encode(axes: Any, values: Any, action: Any) -> None:
    """Fill `action` from `values`, both [(tilt, power), free BS]."""
    for kind in range(2):
        for i in range(values.shape[1]):
            action[kind, i] = action_of(axes, kind, i, values[kind, i])

"""The loops in which a town's time would go: its millions of gains, and its tuning.

They keep float64's precision, since a town has to be the same on every processor.
"""

import math
from typing import Any, NamedTuple

import numba
import numpy as np

from uav_corridor_env.simulation.kernel.compiler import entry_point, inlined

_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
_LN2, _TEN_OVER_LN10 = math.log(2), 10 / math.log(10)
_NO_PATH_DB = -200.0


@numba.njit(forceinline=True, error_model="numpy", fastmath={"contract"})
def _log(x: float, offset: float) -> float:
    """ln(offset + x) for an `offset` of 0 or 1, to a relative 1e-15. libm's would bar SIMD."""
    bits: Any = np.float64(x + offset).view(np.int64)
    exponent = (bits - _SQRT_HALF_BITS) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
    f = x + (offset - 1) if exponent == 0 else mantissa - 1
    z = f / (f + 2)  # ln(1 + f) = 2 artanh(z)
    s = z * z
    s2 = s * s
    even = (((2 / 17 * s2 + 2 / 13) * s2 + 2 / 9) * s2 + 2 / 5) * s2 + 2
    odd = ((2 / 15 * s2 + 2 / 11) * s2 + 2 / 7) * s2 + 2 / 3
    return float((even + odd * s) * z + np.int32(exponent) * _LN2)


@entry_point
def add_array_gain(elements: int, tilts: Any, points: Any, element_db: Any, out_db: Any) -> None:
    """Fill `out_db` [tilt, point] with `element_db` [point] and the array factor of `Antenna`.

    `tilts` and `points` are `phases`: the sine of a difference then takes two products.
    """
    for tilt in range(tilts.shape[1]):
        sin, cos, m_sin, m_cos = tilts[0, tilt], tilts[1, tilt], tilts[2, tilt], tilts[3, tilt]
        for i in range(len(element_db)):
            one = points[0, i] * cos - points[1, i] * sin
            whole = points[2, i] * m_cos - points[3, i] * m_sin
            gain = elements if abs(one) < 1e-9 else whole * whole / (elements * one * one)
            out_db[tilt, i] = element_db[i] + _log(max(gain, 1e-10), 0.0) * _TEN_OVER_LN10


def phases(elements: int, elevation_deg: Any) -> Any:
    """[(sin x, cos x, sin mx, cos mx), angle]: 2x is the phase from one element to the next."""
    x = np.pi / 2 * np.sin(np.radians(elevation_deg))
    return np.array([np.sin(x), np.cos(x), np.sin(elements * x), np.cos(elements * x)])


@entry_point
def round_into(out_db: Any, level_db: Any, offset_db: float, steps_per_db: int) -> None:
    for tilt in range(len(level_db)):
        for i in range(level_db.shape[1]):
            out_db[tilt, i] = np.rint((level_db[tilt, i] + offset_db) * steps_per_db) / steps_per_db


@entry_point
def snr_db(gain_db: Any, share: float, points: Any, budget_db: float) -> Any:
    """At `points`, and `share` of the way from the first row of `gain_db` to the second."""
    out_db = np.empty(len(points))
    for i in range(len(points)):
        low_db, high_db = gain_db[0, points[i]], gain_db[1, points[i]]
        low_db = low_db if low_db > _NO_PATH_DB else _NO_PATH_DB  # NaN too
        high_db = high_db if high_db > _NO_PATH_DB else _NO_PATH_DB
        out_db[i] = budget_db + (1 - share) * low_db + share * high_db
    return out_db


class Ground(NamedTuple):
    """What the ground's points receive, over the noise. Arrays are [point], but for the first."""

    levels: Any  # [cell, point]
    total: Any
    strongest: Any
    serving: Any
    users: Any


@entry_point
def retune(ground: Ground, bs: int, snr: Any, tilts: Any, powers: Any, least_gain: float) -> int:
    """Give cell `bs` the trial with the best sum of log rates, and return its number.

    Trial k has the levels `snr[tilts[k]] * powers[k]`. Gains over the first count in whole
    `least_gain`s. There is no fading, and a user shares its cell with the expected load.
    """
    levels, total, strongest, serving, users = ground
    own, loads = levels[bs], np.zeros(len(levels))
    for i in range(len(users)):
        total[i] -= own[i]
        own[i] = 0
    for i in range(len(users)):
        if serving[i] == bs:
            serving[i], strongest[i] = 0, 0
            for cell in range(len(levels)):
                if levels[cell, i] > strongest[i]:
                    serving[i], strongest[i] = cell, levels[cell, i]
        loads[serving[i]] += users[i]
    values = np.empty(len(tilts))
    for k in range(len(tilts)):
        values[k] = _sum_log_rate(ground, bs, snr[tilts[k]], powers[k], loads)
    best, most = 0, 0.0
    for k in range(len(tilts)):
        gain = np.rint((values[k] - values[0]) / least_gain)
        if gain > most:
            best, most = k, gain
    at_tilt, power = snr[tilts[best]], powers[best]
    for i in range(len(users)):
        own[i] = at_tilt[i] * power
        total[i] += own[i]
        if own[i] > strongest[i]:
            serving[i], strongest[i] = bs, own[i]
    return best


@inlined
def _sum_log_rate(ground: Ground, bs: int, snr: Any, power: float, loads: Any) -> float:
    """If cell `bs`, which `ground` and `loads` lack, came on."""
    _, total, strongest, serving, users = ground
    row, value = np.empty(len(users)), 0.0
    lost, won = np.zeros(len(loads)), 0.0
    for i in range(len(users)):
        signal = max(snr[i] * power, strongest[i])
        row[i] = signal / (1 + total[i] + snr[i] * power - signal)
    for i in range(len(users)):  # short loops keep the processor's pipelines full
        row[i] = _log(row[i], 1.0)
    for i in range(len(users)):
        row[i] = users[i] * _log(row[i], 0.0)
    for i in range(len(users)):
        value += row[i]
        if snr[i] * power > strongest[i]:
            lost[serving[i]] += users[i]
            won += users[i]
    lost[bs] -= won
    for cell in range(len(loads)):
        load = loads[cell] - lost[cell]
        value -= load * math.log1p(load)
    return value

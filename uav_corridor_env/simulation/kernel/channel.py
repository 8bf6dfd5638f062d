"""Geometry, path loss and shadowing from one mast to a block of users, in log2 units.

TR 38.901 UMa and TR 36.777 UMa-AV have the same form, so each user carries the coefficients of
the model for its height and one code path serves both. `reference.py` has the formulas as printed.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from uav_corridor_env.simulation.kernel import placement
from uav_corridor_env.simulation.kernel import tables as t
from uav_corridor_env.simulation.kernel.compiler import inlined, inlined_hot
from uav_corridor_env.simulation.kernel.fast_math import exp2, flip_sign, log2, maximum
from uav_corridor_env.simulation.kernel.rng import uniform
from uav_corridor_env.simulation.kernel.simd import (
    Flags,
    Floats,
    any_of,
    fabs,
    floor,
    full,
    multiply_add,
    sqrt,
    where,
)
from uav_corridor_env.simulation.kernel.tables import PER_DB

_LOG2_E = math.log2(math.e)
_LOG10_2 = math.log10(2)
_AERIAL_NLOS_DB = -17.5 + 20 * math.log10(40 * math.pi / 3)
_BREAKPOINT_PER_GHZ = 4e9 / 299_792_458
_FAR_M = 1e9  # a distance that no link reaches


class Users(NamedTuple):
    """A block of users, with what their links to all masts have in common."""

    x_m: Floats
    y_m: Floats
    height_m: Floats
    indoor: Flags
    key: Any
    los_within_m: Floats  # 18 m, or d1
    los_decay: Floats  # -log2(e) / 63 m, or / p1
    tall: Floats  # the factor of C that depends on height alone
    breakpoint_scale: Floats
    los_intercept: Any
    nlos_intercept: Floats
    nlos_slope: Floats  # per log2 of the squared distance
    los_sigma: Floats
    nlos_sigma: Floats
    any_indoor: bool
    any_tall: bool
    any_nlos: bool


@inlined_hot
def load_users(drop: Any, start: int, constants: Any) -> Users:
    x_m, y_m, h, indoor, key = placement.load_block(drop, start)
    carrier_ghz = constants[t.CARRIER_GHZ]
    band_db = 20 * math.log10(carrier_ghz)
    aerial = h > 22.5
    log_h = log2(h) * _LOG10_2
    above = where(aerial, 0.0, maximum(h - 13.0, 0.0)) * 0.1
    los_within_m = where(aerial, maximum(460.0 * log_h - 700.0, 18.0), 18.0)
    los_within_m = where(h > 100.0, _FAR_M, los_within_m)
    nlos_db = where(aerial, _AERIAL_NLOS_DB, 13.54 - 0.6 * (h - 1.5)) + band_db
    los_sigma_db = where(aerial, 4.64 * exp2(-0.0066 * _LOG2_E * h), 4.0)
    return Users(
        x_m,
        y_m,
        h,
        indoor,
        key,
        los_within_m,
        -_LOG2_E / where(aerial, 4300.0 * log_h - 3800.0, 63.0),
        1.25 * above * sqrt(above),
        where(aerial, _FAR_M, _BREAKPOINT_PER_GHZ * carrier_ghz),
        np.float32((28 + band_db) * PER_DB),
        nlos_db * PER_DB,
        where(aerial, 46.0 - 7.0 * log_h, 39.08) * 0.05,
        where(indoor, 7.0, los_sigma_db) * PER_DB,
        where(indoor, 7.0, 6.0) * PER_DB,
        any_of(indoor),
        any_of(above > 0.0),
        any_of(los_within_m < _FAR_M),
    )


@inlined_hot
def wrap_shifts_m(constants: Any) -> Any:
    """(Whether the network wraps around, and the east and north of two shifts)."""
    at = t.SHIFTS_M
    return (
        constants[t.WRAPS],
        constants[at],
        constants[at + 1],
        constants[at + 2],
        constants[at + 3],
    )


@inlined_hot
def offset_m(users: Users, masts: Any, mast: int, shifts_m: Any) -> tuple[Floats, Floats]:
    """(east, north) from the nearest of the mast's seven images to the users."""
    east, north = users.x_m - masts[mast, t.X], users.y_m - masts[mast, t.Y]
    wraps, ax, ay, bx, by = shifts_m
    if not wraps:
        return east, north
    # The shifts are ±a, ±b and ±(b - a). The one most in line with the offset is the only
    # candidate, and it wins once the offset reaches half way along it.
    on_a, on_b = east * ax + north * ay, east * bx + north * by
    on_c = on_b - on_a
    is_b = fabs(on_b) > fabs(on_a)
    most = maximum(fabs(on_b), fabs(on_a))
    is_c = fabs(on_c) > most
    along = where(is_c, on_c, where(is_b, on_b, on_a))
    wins = fabs(along) > np.float32(0.5) * (ax * ax + ay * ay)
    step = where(wins, flip_sign(full(1.0), along), 0.0)
    east -= step * where(is_c, bx - ax, where(is_b, bx, ax))
    north -= step * where(is_c, by - ay, where(is_b, by, ay))
    return east, north


@inlined
def distance_level(users: Users, mast_height_m: Any, distance_m: Floats) -> Floats:
    """log2 of the squared 3D distance."""
    rise_m = users.height_m - mast_height_m
    return log2(maximum(multiply_add(distance_m, distance_m, rise_m * rise_m), 100.0))


@inlined
def breakpoint_level(users: Users, mast_height_m: Any, clutter_m: Floats) -> Floats:
    """log2 of the squared 3D distance at the breakpoint, where the two LOS slopes meet."""
    breakpoint_m = (
        users.breakpoint_scale * (mast_height_m - clutter_m) * (users.height_m - clutter_m)
    )
    rise_m = users.height_m - mast_height_m
    return log2(multiply_add(breakpoint_m, breakpoint_m, rise_m * rise_m))


@inlined
def _clutter_m(users: Users, mast_height_m: Any, c: Floats, u: Floats) -> Floats:
    """The environment height hE: the part of `u` beyond 1 / (1 + C) picks among 12, 15, ..."""
    choices = floor((users.height_m - 10.5) / 3.0)
    beyond = u * (1.0 + c) - 1.0
    clutter_m = 12.0 + 3.0 * floor(beyond / (c + 1e-30) * choices)
    raised = (beyond > 0.0) & (choices > 0.0) & (clutter_m < mast_height_m)
    return where(raised, clutter_m, 1.0)


@inlined_hot
def path_loss(
    users: Users,
    site_keys: Any,
    mast: int,
    mast_height_m: Any,
    distance_m: Floats,
    level: Floats,
    knee: Floats,
    shadow: Floats,
    in_full: bool,
) -> Floats:
    """Path loss with shadowing. `level` is `distance_level`.

    `knee` is `breakpoint_level` for an environment height of 1 m.
    Unless `in_full`, nobody is indoors or tall, and the compiler drops that code.
    """
    loss, sigma = 1.1 * level + users.los_intercept, users.los_sigma
    if users.any_nlos:
        walls = full(0.0)
        if in_full and users.any_indoor:
            depth_m = 25.0 * uniform(users.key, site_keys[mast, placement.DEPTH])
            walls = where(users.indoor, (20.0 + 0.5 * depth_m) * PER_DB, 0.0)
            distance_m = where(users.indoor, maximum(distance_m - depth_m, 1.0), distance_m)
        # The LOS probability times the distance, which spares a division.
        decay = exp2(maximum(distance_m * users.los_decay, -100.0))
        reach_m = users.los_within_m + decay * (distance_m - users.los_within_m)
        if in_full and users.any_tall:
            cube = distance_m * distance_m * distance_m * 1e-6
            fall = exp2(maximum(distance_m * (-_LOG2_E / 150), -100.0))
            c = where(distance_m > 18.0, users.tall * cube * fall, 0.0)
            reach_m *= 1.0 + c
            u = uniform(users.key, site_keys[mast, placement.CLUTTER])
            knee = breakpoint_level(users, mast_height_m, _clutter_m(users, mast_height_m, c, u))
        drawn_m = uniform(users.key, site_keys[mast, placement.LOS]) * distance_m
        nlos = drawn_m > where(distance_m > users.los_within_m, reach_m, _FAR_M)
        loss += 0.9 * maximum(level - knee, 0.0)
        loss = where(nlos, maximum(users.nlos_slope * level + users.nlos_intercept, loss), loss)
        sigma = where(nlos, users.nlos_sigma, sigma)
        if in_full and users.any_indoor:
            loss += walls
    return loss + sigma * shadow

"""What a block of users' links are before any tilt or power is chosen.

Only one block's links exist at a time, so memory grows with cells plus users, not their product.
The loops are short, since a processor cannot overlap long chains of dependent instructions, and
the divider's work is spread over them. In between, a row holds what its value is made from.
"""

from typing import Any

import numpy as np

from uav_corridor_env.simulation.kernel import channel, placement
from uav_corridor_env.simulation.kernel import tables as t
from uav_corridor_env.simulation.kernel.compiler import inlined, inlined_hot, stage
from uav_corridor_env.simulation.kernel.fast_math import (
    angle_tangent,
    angle_turns,
    bearing_tangent,
    bearing_turns,
    flip_sign,
)
from uav_corridor_env.simulation.kernel.rng import tail_level, to_exponential, to_normal, uniform
from uav_corridor_env.simulation.kernel.simd import (
    LANES,
    Floats,
    align_stack,
    empty,
    fabs,
    full,
    lane_numbers,
    load,
    multiply_add,
    signed_value,
    sqrt,
    store,
    where,
)

# A mast's rows. The two angles are in turns, the elevation times `VERTICAL_SCALE`. EAST, NORTH and
# twice HALF_SINE_ELEVATION are the unit vector towards the user.
BEARING, SCALED_ELEVATION, LOSS, HALF_SINE_ELEVATION, EAST, NORTH, _DISTANCE, _LEVEL = range(8)
MAST_ROWS = 8
# What a mast's cells need, as bits: upright panels the angles, and rotated ones the unit vector.
ANGLES, UNIT_VECTOR = 1, 2


@inlined
def empty_links(masts: Any, cells: Any) -> tuple[Any, Any]:
    """Buffers for one block's (mast_links, fading)."""
    return empty((len(masts) * MAST_ROWS, LANES), np.float32), empty(
        (len(cells), LANES), np.float32
    )


@inlined_hot
def read(mast_links: Any, mast: int, row: int) -> Floats:
    return load(mast_links, (mast * MAST_ROWS + row) * LANES)


@inlined_hot
def _write(mast_links: Any, mast: int, row: int, values: Floats) -> None:
    store(mast_links, (mast * MAST_ROWS + row) * LANES, values)


@stage
def fill_links(
    mast_links: Any, drop: Any, start: int, constants: Any, masts: Any, needs: Any
) -> None:
    """Work out the links of the `LANES` users from `start` on, as far as `needs` [mast] asks."""
    align_stack()
    users, site_keys = channel.load_users(drop, start, constants), drop[2]
    shifts_m = channel.wrap_shifts_m(constants)
    for mast in range(len(masts)):
        east_m, north_m = channel.offset_m(users, masts, mast, shifts_m)
        _write(mast_links, mast, EAST, east_m)
        _write(mast_links, mast, NORTH, north_m)
        _write(mast_links, mast, _DISTANCE, sqrt(east_m * east_m + (north_m * north_m + 1e-12)))

    for mast in range(len(masts)):
        east_m, north_m = read(mast_links, mast, EAST), read(mast_links, mast, NORTH)
        if needs[mast] & ANGLES:
            _write(mast_links, mast, BEARING, bearing_tangent(east_m, north_m))
        _write(mast_links, mast, LOSS, uniform(users.key, site_keys[mast, placement.SHADOW]))

    for mast in range(len(masts)):
        if needs[mast] & ANGLES:
            rise_m = users.height_m - masts[mast, t.HEIGHT]
            tangent = angle_tangent(fabs(rise_m), read(mast_links, mast, _DISTANCE))
            _write(mast_links, mast, SCALED_ELEVATION, tangent)
            east_m, north_m = read(mast_links, mast, EAST), read(mast_links, mast, NORTH)
            bearing = bearing_turns(east_m, north_m, read(mast_links, mast, BEARING))
            _write(mast_links, mast, BEARING, bearing)

    for mast in range(len(masts)):
        rise_m = users.height_m - masts[mast, t.HEIGHT]
        if needs[mast] & ANGLES:
            elevation = flip_sign(angle_turns(read(mast_links, mast, SCALED_ELEVATION)), rise_m)
            _write(mast_links, mast, SCALED_ELEVATION, elevation * constants[t.VERTICAL_SCALE])
        distance_m = read(mast_links, mast, _DISTANCE)
        if needs[mast] & UNIT_VECTOR:
            per_m = 1.0 / sqrt(multiply_add(distance_m, distance_m, rise_m * rise_m))
            _write(mast_links, mast, EAST, read(mast_links, mast, EAST) * per_m)
            _write(mast_links, mast, NORTH, read(mast_links, mast, NORTH) * per_m)
            _write(mast_links, mast, HALF_SINE_ELEVATION, 0.5 * rise_m * per_m)
        elif constants[t.ELEMENTS] > 1:
            sine = rise_m / sqrt(multiply_add(distance_m, distance_m, rise_m * rise_m))
            _write(mast_links, mast, HALF_SINE_ELEVATION, 0.5 * sine)

    for mast in range(len(masts)):
        _write(mast_links, mast, _LEVEL, tail_level(read(mast_links, mast, LOSS)))

    for mast in range(len(masts)):
        shadow = to_normal(read(mast_links, mast, LOSS), read(mast_links, mast, _LEVEL))
        _write(mast_links, mast, LOSS, shadow)
        distance_m = read(mast_links, mast, _DISTANCE)
        level = channel.distance_level(users, masts[mast, t.HEIGHT], distance_m)
        _write(mast_links, mast, _LEVEL, level)

    if users.any_indoor or users.any_tall:
        _fill_losses_in_full(mast_links, drop, start, constants, masts)
    else:
        _fill_losses(mast_links, users, site_keys, masts, False)


@stage
def _fill_losses_in_full(
    mast_links: Any, drop: Any, start: int, constants: Any, masts: Any
) -> None:
    align_stack()
    _fill_losses(mast_links, channel.load_users(drop, start, constants), drop[2], masts, True)


@inlined_hot
def _fill_losses(mast_links: Any, users: Any, site_keys: Any, masts: Any, in_full: bool) -> None:
    knee, height_m = full(0.0), np.float32(-1)
    for mast in range(len(masts)):
        if masts[mast, t.HEIGHT] != height_m:
            height_m = masts[mast, t.HEIGHT]
            knee = channel.breakpoint_level(users, height_m, full(1.0))
        distance_m, shadow = read(mast_links, mast, _DISTANCE), read(mast_links, mast, LOSS)
        link = distance_m, read(mast_links, mast, _LEVEL), knee, shadow
        loss = channel.path_loss(users, site_keys, mast, height_m, *link, in_full)
        _write(mast_links, mast, LOSS, loss)


@stage
def fill_fading(
    fading: Any, drop: Any, start: int, n_gues: int, constants: Any, cells: Any
) -> None:
    """A block's fading from each cell, times that cell's load. Only GUEs fade."""
    align_stack()
    user_key, cell_keys = placement.load_keys(drop[1], start), drop[3]
    fading_lanes = n_gues - start if constants[t.FADING] else 0
    if fading_lanes > 0:
        for cell in range(len(cell_keys)):
            store(fading, cell * LANES, uniform(user_key, cell_keys[cell]))
        for cell in range(len(cell_keys)):
            store(fading, cell * LANES, to_exponential(load(fading, cell * LANES)))
    else:
        for cell in range(len(cell_keys)):
            store(fading, cell * LANES, full(1.0))
    if 0 < fading_lanes < LANES:
        for cell in range(len(cell_keys)):
            store(fading, cell * LANES, only_first(load(fading, cell * LANES), fading_lanes))
    if constants[t.LOADED]:
        for cell in range(len(cell_keys)):
            store(fading, cell * LANES, load(fading, cell * LANES) * cells[cell, t.LOAD])


@inlined
def fade(user_key: Any, cell_key: Any) -> Floats:
    """Rayleigh fading, as a factor of power."""
    return to_exponential(uniform(user_key, cell_key))


@inlined
def only_first(fades: Floats, count: int) -> Floats:
    return where(signed_value(lane_numbers()) < count, fades, 1.0)

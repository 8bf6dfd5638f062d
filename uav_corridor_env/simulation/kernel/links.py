"""What a block of users' links are before any tilt or power is chosen.

Only one block's links exist at a time, so memory grows with cells plus users, not their product.
Each stage is its own short loop, which keeps its constants in registers.
"""

from typing import Any

import numpy as np

from uav_corridor_env.simulation.kernel import channel, placement
from uav_corridor_env.simulation.kernel import tables as t
from uav_corridor_env.simulation.kernel.compiler import inlined, inlined_hot
from uav_corridor_env.simulation.kernel.fast_math import angle_turns, bearing_turns, flip_sign
from uav_corridor_env.simulation.kernel.rng import to_exponential, to_normal, uniform
from uav_corridor_env.simulation.kernel.simd import (
    LANES,
    Floats,
    fabs,
    full,
    lane_numbers,
    load,
    signed_value,
    sqrt,
    store,
    where,
)

# A mast's rows. The two angles are in turns, the elevation times `VERTICAL_SCALE`. EAST, NORTH and
# twice HALF_SINE_ELEVATION are the unit vector towards the user. Until these are known, EAST and
# NORTH are in metres, and LOSS holds the shadowing draw.
BEARING, SCALED_ELEVATION, LOSS, HALF_SINE_ELEVATION, EAST, NORTH, _DISTANCE = range(7)
MAST_ROWS = 7
# What a mast's cells need, as bits: upright panels the angles, and rotated ones the unit vector.
ANGLES, UNIT_VECTOR = 1, 2
_LINE = 16  # floats in a cache line


@inlined
def aligned(size: int) -> Any:
    # A SIMD load that straddles two cache lines costs double, and Numba aligns to half a line.
    buffer = np.empty(size + _LINE, np.float32)
    skip = -np.int64(buffer.ctypes.data // 4) % _LINE
    return buffer[skip : skip + size]


@inlined
def empty_links(masts: Any, cells: Any) -> tuple[Any, Any]:
    """Buffers for one block's (mast_links, fading)."""
    return aligned(len(masts) * MAST_ROWS * LANES), aligned(len(cells) * LANES)


@inlined_hot
def read(mast_links: Any, mast: int, row: int) -> Floats:
    return load(mast_links, (mast * MAST_ROWS + row) * LANES)


@inlined_hot
def _write(mast_links: Any, mast: int, row: int, values: Floats) -> None:
    store(mast_links, (mast * MAST_ROWS + row) * LANES, values)


@inlined_hot
def fill_links(
    mast_links: Any, drop: Any, start: int, constants: Any, masts: Any, needs: Any
) -> None:
    """Work out the links of the `LANES` users from `start` on, as far as `needs` [mast] asks."""
    site_keys = drop[2]
    users = channel.load_users(drop, start, constants)
    for mast in range(len(masts)):
        east_m, north_m = channel.offset_m(users, masts, mast, constants)
        _write(mast_links, mast, EAST, east_m)
        _write(mast_links, mast, NORTH, north_m)
        _write(mast_links, mast, _DISTANCE, sqrt(east_m * east_m + (north_m * north_m + 1e-12)))

    for mast in range(len(masts)):
        east_m, north_m = read(mast_links, mast, EAST), read(mast_links, mast, NORTH)
        distance_m = read(mast_links, mast, _DISTANCE)
        rise_m = users.height_m - masts[mast, t.HEIGHT]
        if needs[mast] & ANGLES:
            _write(mast_links, mast, BEARING, bearing_turns(east_m, north_m))
            elevation = flip_sign(angle_turns(fabs(rise_m), distance_m), rise_m)
            _write(mast_links, mast, SCALED_ELEVATION, elevation * constants[t.VERTICAL_SCALE])
        if needs[mast] & UNIT_VECTOR:
            per_m = 1.0 / sqrt(distance_m * distance_m + rise_m * rise_m)
            _write(mast_links, mast, EAST, east_m * per_m)
            _write(mast_links, mast, NORTH, north_m * per_m)
            _write(mast_links, mast, HALF_SINE_ELEVATION, 0.5 * rise_m * per_m)
        elif constants[t.ELEMENTS] > 1:
            sine = rise_m / sqrt(distance_m * distance_m + rise_m * rise_m)
            _write(mast_links, mast, HALF_SINE_ELEVATION, 0.5 * sine)

    for mast in range(len(masts)):
        _write(
            mast_links, mast, LOSS, to_normal(uniform(users.key, site_keys[mast, placement.SHADOW]))
        )

    knee, height_m = full(0.0), np.float32(-1)
    for mast in range(len(masts)):
        if masts[mast, t.HEIGHT] != height_m:
            height_m = masts[mast, t.HEIGHT]
            knee = channel.breakpoint_level(users, height_m, full(1.0))
        distance_m, shadow = read(mast_links, mast, _DISTANCE), read(mast_links, mast, LOSS)
        loss = channel.path_loss(users, site_keys, mast, height_m, distance_m, knee, shadow)
        _write(mast_links, mast, LOSS, loss)


@inlined_hot
def fill_fading(
    fading: Any, drop: Any, start: int, n_gues: int, constants: Any, cells: Any
) -> None:
    """A block's fading from each cell, times that cell's load. Only GUEs fade."""
    user_key, cell_keys = placement.load_keys(drop[1], start), drop[3]
    fading_lanes = n_gues - start if constants[t.FADING] else 0
    if fading_lanes > 0:
        for cell in range(len(cell_keys)):
            store(fading, cell * LANES, fade(user_key, cell_keys[cell]))
    if fading_lanes < LANES:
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

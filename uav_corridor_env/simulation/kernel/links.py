"""What a block of users' links are before any tilt or power is chosen.

Only one block's links exist at a time, so memory grows with cells plus users, not their product.
Each stage is its own short loop, which keeps its constants in registers.
"""

from typing import Any

import numpy as np

from uav_corridor_env.simulation.kernel import channel
from uav_corridor_env.simulation.kernel import tables as t
from uav_corridor_env.simulation.kernel.compiler import inlined, inlined_hot
from uav_corridor_env.simulation.kernel.fast_math import angle_turns, bearing_turns, flip_sign
from uav_corridor_env.simulation.kernel.placement import SHADOW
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

# A mast's rows. LOSS holds the shadowing draw until it is known.
BEARING, SCALED_ELEVATION, LOSS, HALF_SINE_ELEVATION, _EAST, _NORTH, _DISTANCE = range(7)
MAST_ROWS = 7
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
    mast_links: Any, fading: Any, drop: Any, start: int, n_gues: int, constants: Any, masts: Any
) -> None:
    """Work out the links of the `LANES` users from `start` on."""
    site_keys, cell_keys = drop[2], drop[3]
    users = channel.load_users(drop, start, constants)
    for mast in range(len(masts)):
        east_m, north_m = channel.offset_m(users, masts, mast, constants)
        _write(mast_links, mast, _EAST, east_m)
        _write(mast_links, mast, _NORTH, north_m)
        _write(mast_links, mast, _DISTANCE, sqrt(east_m * east_m + (north_m * north_m + 1e-12)))

    for mast in range(len(masts)):
        bearing = bearing_turns(read(mast_links, mast, _EAST), read(mast_links, mast, _NORTH))
        _write(mast_links, mast, BEARING, bearing)
        rise_m, distance_m = (
            users.height_m - masts[mast, t.HEIGHT],
            read(mast_links, mast, _DISTANCE),
        )
        elevation = flip_sign(angle_turns(fabs(rise_m), distance_m), rise_m)
        _write(mast_links, mast, SCALED_ELEVATION, elevation * constants[t.VERTICAL_SCALE])
        if constants[t.ELEMENTS] > 1:
            sine = rise_m / sqrt(distance_m * distance_m + rise_m * rise_m)
            _write(mast_links, mast, HALF_SINE_ELEVATION, 0.5 * sine)

    for mast in range(len(masts)):
        _write(mast_links, mast, LOSS, to_normal(uniform(users.key, site_keys[mast, SHADOW])))

    knee, height_m = full(0.0), np.float32(-1)
    for mast in range(len(masts)):
        if masts[mast, t.HEIGHT] != height_m:
            height_m = masts[mast, t.HEIGHT]
            knee = channel.breakpoint_level(users, height_m, full(1.0))
        distance_m, shadow = read(mast_links, mast, _DISTANCE), read(mast_links, mast, LOSS)
        loss = channel.path_loss(users, site_keys, mast, height_m, distance_m, knee, shadow)
        _write(mast_links, mast, LOSS, loss)

    fill_fading(fading, users.key, cell_keys, n_gues - start, constants)


@inlined_hot
def fill_fading(fading: Any, user_key: Any, cell_keys: Any, gues: int, constants: Any) -> None:
    """A block's fading from each cell. Its first `gues` users are GUEs, and only they fade."""
    fading_lanes = gues if constants[t.FADING] else 0
    if fading_lanes > 0:
        for cell in range(len(cell_keys)):
            store(fading, cell * LANES, fade(user_key, cell_keys[cell]))
    if fading_lanes < LANES:
        for cell in range(len(cell_keys)):
            store(fading, cell * LANES, only_first(load(fading, cell * LANES), fading_lanes))


@inlined
def fade(user_key: Any, cell_key: Any) -> Floats:
    """Rayleigh fading, as a factor of power."""
    return to_exponential(uniform(user_key, cell_key))


@inlined
def only_first(fades: Floats, count: int) -> Floats:
    return where(signed_value(lane_numbers()) < count, fades, 1.0)

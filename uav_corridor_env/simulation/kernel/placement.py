"""One drop's users and random keys."""

from typing import Any

import numpy as np

from uav_corridor_env.simulation.kernel import tables as t
from uav_corridor_env.simulation.kernel.compiler import inlined, inlined_hot, stage
from uav_corridor_env.simulation.kernel.rng import KEY_STEP, child_key, mix
from uav_corridor_env.simulation.kernel.simd import (
    LANES,
    Words,
    align_stack,
    empty,
    full,
    lane_numbers,
    load,
    low_half,
    store,
    widen,
)

# Rows of `users` and columns of `site_keys`.
X, Y, HEIGHT, INDOOR = range(4)
LOS, SHADOW, DEPTH, CLUTTER = range(4)

_USER_STREAM, _SITE_STREAM, _CELL_STREAM = range(3)


@inlined
def empty_drop(masts: Any, cells: Any, regions: Any) -> Any:
    """Buffers for (users, user_keys, site_keys, cell_keys, place_keys), with one spare block."""
    stride = LANES
    for region in range(len(regions)):
        stride += int(regions[region, t.USERS])
    return (
        empty((4, stride), np.float32),
        empty((2, stride), np.uint32),
        empty((len(masts), 4), np.uint32),
        empty((len(cells),), np.uint32),
        empty((2, stride), np.uint64),
    )


@inlined
def share(key: Any, shift: int) -> Any:
    """24 bits of `key` as a number in [0, 1)."""
    bits = (key >> np.uint64(shift)) & np.uint64(0xFFFFFF)
    return np.float32(np.int32(bits)) * np.float32(2.0**-24)


@inlined
def _indoor_rise_m(key: Any) -> Any:
    """The height of a uniform floor, in a building of 4 to 8 floors (TR 36.873, table 6-1)."""
    floors = 4 + int(5 * np.float64(share(key, 0)))
    return np.float32(3 * int(floors * np.float64(share(key, 32))))


@stage
def _move_indoors(users: Any, place_keys: Any, n_gues: int, indoor_share: float) -> None:
    for user in range(n_gues):
        if share(place_keys[0, user], 0) < indoor_share:
            users[INDOOR, user] = 1
            users[HEIGHT, user] += _indoor_rise_m(child_key(place_keys[0, user], 1))


@stage
def draw_keys(drop: Any, key: Any, place_rows: int) -> None:
    """The cells' keys, the users' keys, and the first `place_rows` of their `place_keys`."""
    align_stack()
    _, user_keys, _, cell_keys, place_keys = drop
    stream = child_key(key, _CELL_STREAM)
    for cell in range(len(cell_keys)):
        cell_keys[cell] = child_key(stream, cell)
    stream, stride = child_key(key, _USER_STREAM), user_keys.shape[1]
    for row in range(2):  # a block may start at any user, and so read the spare one
        store(user_keys, (row + 1) * stride - LANES, full(0))
    for start in range(0, stride - LANES, LANES):  # `child_key`, for a block at a time
        own = mix(widen(lane_numbers()) * KEY_STEP + (stream + np.uint64(start + 1) * KEY_STEP))
        store(user_keys, start, low_half(own))
        store(user_keys, stride + start, low_half(own >> 32) | 1)
        for row in range(place_rows):
            own += KEY_STEP
            store(place_keys, row * stride + start, mix(own))


@inlined_hot
def _place(drop: Any, start: int, end: int, triangles: Any, nearest_m: float) -> None:
    """Put users uniformly on `triangles`, at least `nearest_m` from the triangle's first corner."""
    users, place_keys = drop[0], drop[4]
    count, nearest_m2 = np.uint64(len(triangles)), np.float32(nearest_m * nearest_m)
    for user in range(np.uint64(start), np.uint64(end)):
        which, spot = place_keys[0, user], place_keys[1, user]
        while True:
            scaled = (which >> np.uint64(32)) * count
            row = scaled >> np.uint64(32)
            if share(scaled, 8) >= triangles[row, t.KEEP]:
                row = np.uint64(triangles[row, t.ALIAS])
            # The gaps between two sorted uniforms are uniform on a triangle.
            u, v = spot & np.uint64(0xFFFFFFFF), spot >> np.uint64(32)
            a, b = share(min(u, v), 8), share(max(u, v) - min(u, v), 8)
            x = a * triangles[row, t.EDGE_A] + b * triangles[row, t.EDGE_B]
            y = a * triangles[row, t.EDGE_A + 1] + b * triangles[row, t.EDGE_B + 1]
            if x * x + y * y >= nearest_m2:
                break
            which, spot = child_key(which, 0), child_key(spot, 0)
        rise = a * triangles[row, t.EDGE_A + 2] + b * triangles[row, t.EDGE_B + 2]
        users[X, user] = triangles[row, t.CORNER] + x
        users[Y, user] = triangles[row, t.CORNER + 1] + y
        users[HEIGHT, user] = triangles[row, t.CORNER + 2] + rise


@stage
def fill_drop(
    drop: Any, key: Any, constants: Any, masts: Any, cells: Any, triangles: Any, regions: Any
) -> None:
    draw_keys(drop, key, 2)
    users, _, site_keys, _, place_keys = drop
    stream = child_key(key, _SITE_STREAM)
    for mast in range(len(masts)):
        for quantity in range(4):
            site_keys[mast, quantity] = child_key(stream, 4 * int(masts[mast, t.SITE]) + quantity)
    stride, start = users.shape[1], 0
    for user in range(0, stride - LANES, LANES):
        store(users, INDOOR * stride + user, full(0.0))
    for region in range(len(regions)):
        first, count = int(regions[region, t.FIRST_TRIANGLE]), int(regions[region, t.TRIANGLES])
        end, rise_m = start + int(regions[region, t.USERS]), regions[region, t.RISE_M]
        _place(drop, start, end, triangles[first : first + count], regions[region, t.NEAREST_M])
        # The low half of a user's first place key has not been used yet.
        if region == 0 and constants[t.INDOOR_SHARE] > 0:
            _move_indoors(users, place_keys, end, constants[t.INDOOR_SHARE])
        elif rise_m > 0:
            for user in range(start, end):
                users[HEIGHT, user] += rise_m * share(place_keys[0, user], 0)
        start = end
    # The last block reads past the users: give it harmless copies of the last one.
    for row in range(4):
        store(users, row * stride + start, full(users[row, start - 1]))


@inlined_hot
def load_block(drop: Any, start: int) -> tuple[Any, ...]:
    """(x, y, height, indoor flags, key) of the `LANES` users from `start` on."""
    users = drop[0]
    stride = users.shape[1]
    return (
        load(users, X * stride + start),
        load(users, Y * stride + start),
        load(users, HEIGHT * stride + start),
        load(users, INDOOR * stride + start) > 0.0,
        load_keys(drop[1], start),
    )


@inlined_hot
def load_keys(user_keys: Any, start: int) -> tuple[Words, Words]:
    return load(user_keys, start), load(user_keys, user_keys.shape[1] + start)

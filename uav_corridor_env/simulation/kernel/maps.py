"""Users on gain maps, and what a block of them receives from one cell. Levels are in log2 units.

A step waits for memory more than it computes. So a drop's users are sorted by their points, and a
cell's gains are read for all of them in one sweep, which the processor can fetch ahead of.
"""

from typing import Any

import numpy as np

from uav_corridor_env.simulation.kernel import placement
from uav_corridor_env.simulation.kernel import tables as t
from uav_corridor_env.simulation.kernel.compiler import apart, inlined, inlined_hot
from uav_corridor_env.simulation.kernel.fast_math import exp2, maximum
from uav_corridor_env.simulation.kernel.simd import (
    LANES,
    Floats,
    fabs,
    load,
    load_shorts,
    pick,
    signed_value,
    store,
    where,
)
from uav_corridor_env.simulation.kernel.tables import PER_DB

# Rows of `own`, which has a column for each user. The first two are what `received_mw` reads.
POINT, NEAREST_CELL, _DRAWN, _SORTED, _BUCKETS = range(5)
POINT_ROWS, OWN_ROWS = 2, 5

_MOST_IN_TABLE = 2**22


@inlined_hot
def aim(constants: Any, gains: Any, tilt_deg: float, power_dbm: float) -> Any:
    """A cell's *beam*: its level, the maps' last tilt up to its own, and the next one's share."""
    tilts = gains.shape[1]
    first, tilt, below = len(constants) - tilts, np.float32(tilt_deg), 0
    for i in range(1, tilts):
        below += constants[first + i] <= tilt
    share, beyond = np.float32(0), tilt - constants[first + below]
    if below + 1 < tilts and beyond > 0:
        share = beyond / (constants[first + below + 1] - constants[first + below])
    return np.float32(power_dbm * PER_DB), np.float32(below), share


@inlined_hot
def _rows(gains: Any, cell: int, beam: Any) -> tuple[int, int]:
    """Where the gains at the tilts on both sides start. On one of the tilts, they are the same."""
    _, tilts, count = gains.shape
    low = (cell * tilts + int(beam[1])) * count
    return low, low + count * (beam[2] > 0)


@inlined_hot
def _power_mw(constants: Any, cell: int, beam: Any, sides: Any, nearest: Any) -> Floats:
    (level, _, share), (low, high) = beam, sides
    mean_mw = exp2((low + (high - low) * share) * (t.GAIN_UNIT_DB * PER_DB) + level)
    is_nearest = fabs(signed_value(nearest - cell)) < 0.5
    return maximum(mean_mw, where(is_nearest, constants[t.LEAST_MW], 0.0))


@inlined_hot
def received_mw(
    constants: Any, gains: Any, cell: int, beam: Any, own: Any, at: int, stride: int
) -> Floats:
    """The mean power from `cell`. The users' row r is at `at + r * stride` in `own`."""
    sides = pick(gains, _rows(gains, cell, beam), own, at + POINT * stride)
    return _power_mw(constants, cell, beam, sides, load(own, at + NEAREST_CELL * stride))


@inlined
def empty_table(gains: Any, users: int) -> Any:
    """A buffer for `tabulate`, if `users` are so many that it pays. It changes no result."""
    cells, _, count = gains.shape
    pays = 2 * users > count >= LANES and cells * count <= _MOST_IN_TABLE
    return np.empty((cells, count * pays), np.float32)


@apart
def tabulate(table_mw: Any, constants: Any, gains: Any, beams: Any, nearest_cells: Any) -> None:
    """Fill `table_mw` [cell, point] with the mean power."""
    count = len(nearest_cells)
    for cell in range(len(beams)):
        beam = beams[cell, 0], beams[cell, 1], beams[cell, 2]
        low, high = _rows(gains, cell, beam)
        for start in range(0, count, LANES):
            at = min(start, count - LANES)
            sides = load_shorts(gains, low + at), load_shorts(gains, high + at)
            mean_mw = _power_mw(constants, cell, beam, sides, load(nearest_cells, at))
            store(table_mw, cell * count + at, mean_mw)


@apart
def place_users(drop: Any, key: Any, places: Any, regions: Any, nearest: Any, own: Any) -> None:
    """Draw a drop: its keys, and each user's column of `own`."""
    placement.draw_keys(drop, key, 1)
    place_keys, start, shift = drop[4], np.uint64(0), np.uint64(32)
    for region in range(len(regions)):
        first = np.uint64(regions[region, t.FIRST_TRIANGLE])
        count, n = np.uint64(regions[region, t.TRIANGLES]), np.uint64(regions[region, t.USERS])
        for bucket in range(start, start + n):
            own[_BUCKETS, bucket] = 0
        # Walker's alias method, and then a counting sort into as many buckets as there are users.
        per_place = (n << shift) // max(count, np.uint64(1))
        for user in range(start, start + n):
            which = place_keys[0, user]
            slot = (which >> shift) * count >> shift
            # A look-up, since the processor could not predict a branch.
            keeps = placement.share(which, 0) < places[first + slot, t.PLACE_KEEP]
            place = np.uint64(np.int64(places[first + slot, np.uint64(t.PLACE_ALIAS + keeps)]))
            own[_DRAWN, user] = place
        for user in range(start, start + n):
            place = np.uint64(own[_DRAWN, user])
            own[_BUCKETS, start + (place * per_place >> shift)] += 1
        before = start
        for bucket in range(start, start + n):
            before, own[_BUCKETS, bucket] = before + np.uint64(own[_BUCKETS, bucket]), before
        for user in range(start, start + n):
            place = np.uint64(own[_DRAWN, user])
            at = start + (place * per_place >> shift)
            own[_SORTED, own[_BUCKETS, at]] = first + place
            own[_BUCKETS, at] += 1
        start += n
    for user in range(start):
        point = np.uint32(np.int32(places[own[_SORTED, user], t.PLACE_POINT]))
        own[POINT, user], own[NEAREST_CELL, user] = point, nearest[point]
    for user in range(start, np.uint64(own.shape[1])):  # the last block reads past the users
        own[POINT, user] = own[NEAREST_CELL, user] = 0


@inlined_hot
def fill_positions(users: Any, places: Any, own: Any) -> None:
    for user in range(own.shape[1] - LANES):
        for axis in range(3):
            users[axis, user] = places[own[_SORTED, user], axis]
